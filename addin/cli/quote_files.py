"""The work of the commands for quotes: each reads its files and writes its tables."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from addin.cli.inputs import InputOptions, Inputs, read_side_table, side_sheet
from addin.cli.messages import counted, remark
from addin.cli.output import PICTURES, TABLES, check_output, is_workbook, picture_format, write_bytes, write_table
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.model_spec import NO_MODELS, ModelsTable
from quant.book.quotes import table as cleaned
from quant.book.quotes.calibration import calibrate_table
from quant.book.quotes.listed import Cleaned, Request
from quant.book.quotes.report import Calibration, Rows
from quant.book.quotes.sources import any_quotes
from quant.book.quotes.volatility import implied_vol_table, smile_table
from quant.book.settings import Settings
from quant.tables.files import FileError
from quant.tables.files.reader import Reader

_MOST_LISTED = 20  # a choice: about as many quotes as a terminal shows at once. --residuals has them all.

FixedValue = str | tuple[str, object]
"""A value that a calibration does not fit: a text such as "kappa=2", or a name and its value."""


class CalibrationOutputs(NamedTuple):
    """The files that a calibration writes. Each field has the name of its flag."""

    output: Path | None = None
    residuals: Path | None = None
    plot: Path | None = None
    curves_output: Path | None = None


class QuoteOutputs(NamedTuple):
    """The files that `deskquant quotes` writes. Each field has the name of its flag."""

    output: Path | None
    dropped: Path | None
    forwards: Path | None
    plot: Path | None


def _check(outputs: CalibrationOutputs | QuoteOutputs, sources: Sequence[Path]) -> None:
    """Refuse, before any work, a file that cannot be written or that two flags name."""
    for name, path in outputs._asdict().items():
        check_output(f"--{name.replace('_', '-')}", path, PICTURES if name == "plot" else TABLES, sources)
        if path and sum(other.resolve() == path.resolve() for other in outputs if other) > 1:
            raise FileError(f"{path} is named for two outputs: give each output its own file")


def clean_file(source: Path, outputs: QuoteOutputs, given: Mapping[str, object], options: InputOptions) -> str:
    """Write the cleaned quotes and the other outputs, and return the summary for the terminal."""
    _check(outputs, options.paths(source))
    with Inputs.open(source, "quotes", options) as inputs:
        found = any_quotes([inputs.headers, *inputs.spool], Request(inputs.settings, inputs.curves, given))
    if outputs.output and is_workbook(outputs.output):
        from addin.sheets.quotes import quotes_bytes

        write_bytes(outputs.output, quotes_bytes(found))
    else:
        write_table(outputs.output, *cleaned.kept_table(found))
    if outputs.dropped:
        write_table(outputs.dropped, *cleaned.dropped_table(found), "Dropped")
    if outputs.forwards:
        write_table(outputs.forwards, *cleaned.forwards_table(found), "Forwards")
    if outputs.plot:
        write_bytes(outputs.plot, cleaned.picture(found, picture_format(outputs.plot)))
    return "\n".join([*_account_of(found), *_forward_lines(found)])


def _account_of(found: Cleaned) -> list[str]:
    return [*cleaned.summary(found), *(f"Warning: {text}." for text in found.warnings)]


def _forward_lines(found: Cleaned) -> list[str]:
    rows = cleaned.forwards_table(found).rows
    lines = [f"{'expiry':>12} {'forward':>12} {'rate':>8} {'volatility':>13} {'quotes':>7}"]
    for expires, t, forward, _, rate, _, vol, count, *_ in rows[:_MOST_LISTED]:
        at_the_money = "" if vol is None else f"{vol:.2%}"
        lines.append(
            f"{expires or format(t, '.4g')!s:>12} {forward:>12.6g} {rate:>z8.2%} {at_the_money:>13} {count:>7}"
        )
    return lines + ([f"To see all {len(rows)} expiries, use --forwards."] if len(rows) > _MOST_LISTED else [])


def calibrate_file(
    source: Path,
    model: str,
    fixed: Sequence[FixedValue],
    name: str | None,
    outputs: CalibrationOutputs,
    options: InputOptions,
) -> Calibration:
    """Fit the model and write the outputs. If `outputs.output` is None, the Models table goes to standard output."""
    _check(outputs, options.paths(source))
    with Inputs.open(source, "quotes", options) as inputs:
        fit = calibrate_table(inputs.headers, inputs.spool, model, fixed, name, inputs.settings, inputs.curves)
    write_table(outputs.output, *fit.model_table, "Models")
    if outputs.residuals:
        write_table(outputs.residuals, *fit.residual_table, "Residuals")
    if outputs.curves_output:
        write_table(outputs.curves_output, *fit.curve_table, "Curves")
    if outputs.plot:
        write_bytes(outputs.plot, fit.chart(picture_format(outputs.plot)))
    return fit


def calibration_summary(fit: Calibration, outputs: CalibrationOutputs) -> str:
    """Return the quality of the fit, its warnings, and the quotes that the user should check."""
    quality = f"a root mean square error (rmse) of {fit.rmse:.3g} in {fit.measure}"
    lines = [*fit.notes, f"The model {fit.model.name} fits {counted(len(fit.points), 'quote')} with {quality}."]
    if fit.message:
        lines.append(f"Warning: {fit.message}")
    problems = [f"row {number}: {message}" for number, *_, message in fit.residual_table.rows if message]
    if len(problems) > 1:  # the warning above already quotes a single problem
        lines += problems[:_MOST_LISTED]
    if len(problems) > _MOST_LISTED:
        lines.append(f"In all, {len(problems)} quotes have a message. To see them all, use --residuals.")
    if fit.curve_table.rows and not outputs.curves_output:
        lines.append(
            "The model refers to curves. Save them with --curves-output, and give that file to price --curves."
        )
    return "\n".join(lines)


def statuses(quotes: Rows) -> list[object]:
    """Return the status of each quote in a table of results. A row that is not a quote has none."""
    place = quotes.headers.index("status")
    return [row[place] for row in quotes.rows if row[place]]


def implied_vol_file(source: Path, output: Path | None, given: Mapping[str, object], options: InputOptions) -> Rows:
    """Write the quotes with their implied volatilities. `given` has the values for quotes that lack their own."""
    check_output("--output", output, TABLES, options.paths(source))
    with Inputs.open(source, "quotes", options) as inputs:
        table = implied_vol_table(inputs.headers, inputs.spool, inputs.settings, inputs.curves, given, _remark_on)
    write_table(output, *table, "Quotes")
    return table


def _remark_on(found: Cleaned) -> None:
    for text in (*found.notes, *found.warnings):
        remark(text)


def smile_file(model: str, strikes: str, maturities: str, output: Path | None, options: InputOptions) -> Rows:
    """Write a model's implied volatilities, with a row for each strike and a column for each maturity."""
    check_output("--output", output, TABLES, options.files.values())
    settings = Settings(**options.settings)
    tables = {}
    with ExitStack() as stack:
        for kind, path in options.files.items():
            reader = Reader(path, stack, options.encoding)
            tables[kind] = read_side_table(reader, side_sheet(reader, kind, settings), kind, settings)
    models = ModelsTable(*tables["models"]) if "models" in tables else NO_MODELS
    curves = CurvesTable(*tables["curves"]) if "curves" in tables else NO_CURVES
    strikes = _with_semicolons(strikes, settings)
    maturities = _with_semicolons(maturities, settings)
    table = smile_table(models.resolve(model), strikes, maturities, settings, curves)
    write_table(output, *table, "Smile")
    return table


def _with_semicolons(items: str, settings: Settings) -> str:
    """Replace the commas in a list with semicolons, unless it has semicolons or the decimal mark is a comma."""
    return items if ";" in items or settings.decimal == "comma" else items.replace(",", ";")
