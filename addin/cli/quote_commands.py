"""The commands that work with market quotes: quotes, calibrate, implied-vol and smile.

Many parameters look unused. `InputOptions.of` reads them by name from the command's context.
"""

from pathlib import Path
from typing import Annotated

import typer

from addin.cli import options
from addin.cli.messages import counted, exit_on_error, finish
from addin.cli.options import epilog, flag

app = typer.Typer()

_MARKET = "Values for the quotes that do not have their own"
_CURRENCY = "The conventions of currency quotes"
_ABOUT_QUOTES = (
    "spot", "rate", "dividend", "option", "exercise", "maturity", "underlying", "delta_type", "atm_type", "strangle",
)  # fmt: skip
_QUOTES = (
    "The file of quotes: an exchange's option chain, a table of currency quotes by delta, a list with one quote in "
    "each row, or a grid of strikes by maturities. It can be CSV, a workbook or Parquet."
)

Spot = Annotated[str | None, flag("Today's price of the underlying asset.", value="NUMBER", group=_MARKET)]
Rate = Annotated[
    str | None,
    flag("The continuously compounded interest rate, such as 3%, or the name of a curve.", value="RATE", group=_MARKET),
]
Dividend = Annotated[
    str | None,
    flag(
        "The continuous dividend yield, such as 1%, or the name of a curve. For a currency pair, it is the interest "
        "rate of the first currency.",
        "--dividend", "--foreign-rate", value="YIELD", group=_MARKET,
    ),
]  # fmt: skip
Option = Annotated[str | None, flag("The type of the options: call or put.", value="TYPE", group=_MARKET)]
Exercise = Annotated[
    str | None, flag("The style of the options: european (the default) or american.", value="STYLE", group=_MARKET)
]
Maturity = Annotated[
    str | None,
    flag("The expiry of a file that has only one, as a date or a tenor such as 7D.", value="WHEN", group=_MARKET),
]
Underlying = Annotated[
    str | None, flag("The one underlying to read, from a file that has several.", value="NAME", group=_MARKET)
]
DeltaType = Annotated[
    str | None,
    flag(
        "spot (the default), forward, spot_pa or forward_pa. pa means premium-adjusted.", value="WORD", group=_CURRENCY
    ),
]
AtmType = Annotated[
    str | None, flag("The strike at the money: delta_neutral (the default) or forward.", value="WORD", group=_CURRENCY)
]
Strangle = Annotated[
    str | None, flag("Whose strangle a butterfly is: smile (the default) or broker.", value="WORD", group=_CURRENCY)
]


@app.command(
    name="quotes",
    epilog=epilog(
        "deskquant quotes chain.csv -o quotes.xlsx --plot quotes.png",
        "The exit status is 0 if some quotes were kept, and 2 if none was or if the command could not run.",
    ),
)
def clean_quotes(
    context: typer.Context,
    quotes: Annotated[Path, typer.Argument(help=_QUOTES, show_default=False)],
    output: options.Output = None,
    dropped: Annotated[
        Path | None,
        flag("Write the quotes that were dropped, with their reasons, to this .csv or .xlsx file.", value="FILE"),
    ] = None,
    forwards: Annotated[
        Path | None, flag("Write each expiry's forward and discount factor to this .csv or .xlsx file.", value="FILE")
    ] = None,
    plot: Annotated[
        Path | None, flag("Draw the smiles and the forwards in this .png, .pdf or .svg file.", value="FILE")
    ] = None,
    spot: Spot = None,
    rate: Rate = None,
    dividend: Dividend = None,
    option: Option = None,
    exercise: Exercise = None,
    maturity: Maturity = None,
    underlying: Underlying = None,
    delta_type: DeltaType = None,
    atm_type: AtmType = None,
    strangle: Strangle = None,
    curves: options.Curves = None,
    valuation_date: options.ValuationDate = None,
    day_count: options.DayCount = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    column: options.Column = None,
) -> None:
    """Clean an option chain or currency quotes. A workbook as output also gets the dropped quotes and the forwards."""
    from addin.cli import quote_files
    from addin.cli.inputs import InputOptions

    with exit_on_error():
        outputs = quote_files.QuoteOutputs(output, dropped, forwards, plot)
        summary = quote_files.clean_file(quotes, outputs, _given(context), InputOptions.of(context.params))
    finish(summary, output, some_failed=False)


@app.command(
    epilog=epilog(
        "deskquant calibrate quotes.csv --model heston --fix kappa=2 -o models.csv",
        "The exit status is 0 if every quote was used, 1 if some were left out, and 2 if there is no fit.",
    )
)
def calibrate(
    context: typer.Context,
    quotes: Annotated[
        Path, typer.Argument(help=f"{_QUOTES} For a short-rate model, give a curve.", show_default=False)
    ],
    model: Annotated[str, flag("The model to fit, such as heston.", value="NAME")],
    output: options.Output = None,
    fix: Annotated[
        list[str] | None,
        flag("Keep a parameter at a fixed value, as in --fix kappa=2. You can repeat this flag.", value="NAME=VALUE"),
    ] = None,
    name: Annotated[
        str | None,
        flag("The name by which trades will refer to the fitted model. The default is that of --model.", value="NAME"),
    ] = None,
    residuals: Annotated[
        Path | None,
        flag("Write each quote's residual (model value minus market value) to this .csv or .xlsx file.", value="FILE"),
    ] = None,
    plot: Annotated[
        Path | None, flag("Draw the quotes and the fitted model in this .png, .pdf or .svg file.", value="FILE")
    ] = None,
    curves_output: Annotated[
        Path | None, flag("Write the curves that the fitted model uses to this .csv or .xlsx file.", value="FILE")
    ] = None,
    spot: Spot = None,
    rate: Rate = None,
    dividend: Dividend = None,
    option: Option = None,
    exercise: Exercise = None,
    maturity: Maturity = None,
    underlying: Underlying = None,
    delta_type: DeltaType = None,
    atm_type: AtmType = None,
    strangle: Strangle = None,
    curves: options.Curves = None,
    valuation_date: options.ValuationDate = None,
    day_count: options.DayCount = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    column: options.Column = None,
) -> None:
    """Fit a model to market quotes. The result is a table of models, which you can give to price --models."""
    from addin.cli import quote_files
    from addin.cli.inputs import InputOptions

    with exit_on_error():
        fixed = [*(fix or ()), *_given(context).items()]
        outputs = quote_files.CalibrationOutputs(output, residuals, plot, curves_output)
        fit = quote_files.calibrate_file(quotes, model, fixed, name, outputs, InputOptions.of(context.params))
    some_failed = "failed" in quote_files.statuses(fit.residual_table)
    finish(quote_files.calibration_summary(fit, outputs), output, some_failed)


@app.command(
    epilog=epilog(
        "deskquant implied-vol prices.csv --spot 100 --rate 3% -o vols.csv",
        "The exit status is 0 if every price has a volatility, 1 if some failed, and 2 if the command could not run.",
    )
)
def implied_vol(
    context: typer.Context,
    quotes: Annotated[Path, typer.Argument(help=f"{_QUOTES} The quotes must be option prices.", show_default=False)],
    output: options.Output = None,
    spot: Spot = None,
    rate: Rate = None,
    dividend: Dividend = None,
    option: Option = None,
    exercise: Exercise = None,
    maturity: Maturity = None,
    underlying: Underlying = None,
    delta_type: DeltaType = None,
    atm_type: AtmType = None,
    strangle: Strangle = None,
    curves: options.Curves = None,
    valuation_date: options.ValuationDate = None,
    day_count: options.DayCount = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    column: options.Column = None,
) -> None:
    """Calculate the Black-Scholes implied volatility of each option price in a file."""
    from addin.cli import quote_files
    from addin.cli.inputs import InputOptions

    with exit_on_error():
        table = quote_files.implied_vol_file(quotes, output, _given(context), InputOptions.of(context.params))
    statuses = quote_files.statuses(table)
    failed = statuses.count("failed")
    summary = (
        f"deskquant found the implied volatility of {len(statuses) - failed} of {counted(len(statuses), 'quote')}."
    )
    if failed:
        summary += " The message column says why the rest failed."
    finish(summary, output, some_failed=failed > 0)


@app.command(
    epilog=epilog(
        "deskquant smile heston --models models.csv --strikes 90%,100%,110% --maturities 3M,1Y",
        "The exit status is 0 if every cell is filled, 1 if some are empty, and 2 if the command could not run.",
    )
)
def smile(
    context: typer.Context,
    model: Annotated[
        str,
        typer.Argument(
            help="The name of a model in --models, or a model written out, such as 'heston spot=100 rate=0.03 v0=0.04 "
            "kappa=2 theta=0.04 xi=0.3'.",
            show_default=False,
        ),
    ],
    strikes: Annotated[
        str, flag("The strikes, as prices (80,100,120) or as percentages of the spot (90%,100%,110%).", value="LIST")
    ],
    maturities: Annotated[str, flag("The maturities, as years, tenors or dates, such as 1M,6M,2.", value="LIST")],
    output: options.Output = None,
    models: Annotated[Path | None, flag("A table of named models, such as calibrate writes.", value="FILE")] = None,
    curves: Annotated[
        Path | None, flag("A table of zero curves, to which the model can refer by name.", value="FILE")
    ] = None,
    valuation_date: options.ValuationDate = None,
    day_count: options.DayCount = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
) -> None:
    """Calculate a model's implied volatilities on a grid of strikes by maturities."""
    from addin.cli import quote_files
    from addin.cli.inputs import InputOptions

    with exit_on_error():
        table = quote_files.smile_file(model, strikes, maturities, output, InputOptions.of(context.params))
    empty = sum(row.count(None) for row in table.rows)
    summary = f"The grid has {counted(empty, 'empty cell')}, where the price is too small to imply a volatility."
    finish(summary if empty else "", output, some_failed=empty > 0)


def _given(context: typer.Context) -> dict[str, object]:
    """Return those of the flags about the quotes that the user gave."""
    return {name: context.params[name] for name in _ABOUT_QUOTES if context.params.get(name) is not None}
