"""Book and Convergence: trades and a market to start from, and the sheets that the buttons fill."""

from collections.abc import Sequence
from dataclasses import replace

from addin.ribbon import TEMPLATES
from addin.sheets import explain, layout, risk, scenarios
from addin.sheets.convergence import CONVERGENCE
from addin.sheets.fit import FIT
from addin.sheets.layout import Column, Contents, LabelledCell, Page, Table
from addin.sheets.paint import paint
from addin.sheets.results import PRICED, RESULTS, TERMS
from addin.sheets.style import Workbook
from addin.sheets.summary import SUMMARY, VALUATION_DATE
from addin.templates import example
from quant.book import sample
from quant.book.positions import SIDE
from quant.book.side_tables import EARLIER_SHEETS
from quant.book.vocabulary import AMOUNTS, GREEKS
from quant.book.vocabulary import RESULTS as RESULT_NAMES
from quant.fields import Choices, fields_of
from quant.market.calendars import FREQUENCIES
from quant.models import MODELS
from quant.products import PRODUCTS

TEMPLATE_CHOICE = LabelledCell(22, "template to insert", entered=True, choices=TEMPLATES)
LADDER_SHIFTS = [
    LabelledCell(4, "spot shifts", entered=True),
    LabelledCell(6, "volatility shifts", entered=True, note="Or give relative shifts of today's volatility, as 25%"),
    LabelledCell(5, "volatility points", entered=True, note="These move every implied volatility"),
]
KEPT_STAMP = LabelledCell(2, layout.STAMP)
KEPT_TOP = 5  # the row of the headers, on a sheet that keeps one of yesterday's tables
CALIBRATION_INPUTS = [
    LabelledCell(4, "model to fit", entered=True, choices=tuple(MODELS)),
    LabelledCell(5, "save as", entered=True, note="Its name on the Models sheet"),
    LabelledCell(6, "held fixed", entered=True, note="Parameters that are not to be fitted, as in kappa=2"),
]
# A row of Models that has this word in this column was written by the button, which may write it again.
SOURCE = "source"
CALIBRATED = "Calibrate"
_GUIDANCE = {
    "Market": [
        "Enter one underlying in each row. A trade takes from here what its own row leaves empty.",
        "A rate or a dividend is a number or a curve's name. A pair's dividend is the rate of its first currency.",
        "The model is a name from Models, or a model such as heston with its parameters in this row.",
    ],
    "Fixings": [
        "Enter one past value in each row. Asians and barriers take their history from here.",
        "Roll day adds each spot as that day's fixing, unless you have entered one.",
    ],
    "Models": [
        "Enter one model in each row, and give it a name. A parameter in Market or in a trade's row takes precedence.",
        "Rates are continuously compounded. v0 and Heston's theta are variances: 20% volatility is 0.04.",
        f"The next calibration replaces a row whose {SOURCE} is {CALIBRATED}. Clear that cell to keep the row.",
    ],
    "Curves": [
        "Enter one continuously compounded zero rate in each row. A rate or dividend cell may hold a curve's name.",
        "The log of the discount factor is linear between pillars. In a cir model, a curve under rate gives CIR++.",
    ],
}
_PERCENTS = ("rate", "dividend", "zero_rate", "implied_vol", "vol")
_LEVEL = "[>=1000]#,##0.00;[>=10]0.00;0.0000"
_WIDTHS_OF_WORDS = {
    "id": 14, "name": 17, "scenario": 20, "field": 33, "type": 12, SOURCE: 12, "portfolio": 15, "side": 7,
    "currency": 11, "calendar": 11,
}  # fmt: skip
_KNOWN = {
    column.name: replace(column, hide_if_empty=False)
    for column in (
        *TERMS,
        *(Column(name, width, words=True) for name, width in _WIDTHS_OF_WORDS.items()),
        *(Column(name, 12, layout.DATE) for name in ("start_date", "date")),
        *(Column(name, width, "#,##0") for name, width in (("quantity", 11), ("multiplier", 11), ("notional", 13))),
        *(Column(name, 11, _LEVEL) for name in ("spot", "value", "strike", "barrier")),
    )
}
WORDS = (
    {
        field.name: field.accepts.words
        for product in reversed(PRODUCTS.values())
        for field in fields_of(product).values()
        if isinstance(field.accepts, Choices)
    }
    | {"barrier_type": ("down_out", "down_in", "up_out", "up_in", "knock_out", "knock_in")}
    | {"product": tuple(PRODUCTS), "type": ("absolute", "relative"), "side": SIDE.words, "frequency": FREQUENCIES}
)


def draw(book: Workbook) -> None:
    """Add the sheets of the template Book."""
    settings = {VALUATION_DATE: sample.TODAY, "base currency": sample.CURRENCY, TEMPLATE_CHOICE.label: "Pricer"}
    paint(book, replace(SUMMARY, labelled=[*SUMMARY.labelled, TEMPLATE_CHOICE]), Contents(settings))
    _inputs(book, "Market", example.BOOK["market"])
    guidance = [
        "Enter one trade in each row of cream cells. Its underlying is a row of Market. Give a quantity or a notional.",
        "You can add columns from the manual, or your own. The buttons write only under the dark blue headers.",
    ]
    _trades(book, example.BOOK["trades"], guidance, ["update", "revalue", "selection", "greeks", "convergence"])
    for page in (risk.risk_page(), explain.page(), risk.watch_page(), risk.buckets_page(), scenarios.ladder_page()):
        paint(book, page, Contents())
    _scenarios(book)
    for page in (scenarios.pnl_page(), RESULTS):
        paint(book, page, Contents())
    for name in ("Fixings", "Curves", "Models"):
        _inputs(book, name, example.BOOK[name.lower()])
    _quotes(book)
    paint(book, FIT, Contents())
    for kind in EARLIER_SHEETS:
        rows = example.BOOK[f"yesterday_{kind}"]
        facts = {layout.STAMP: "This is the sample's own.", VALUATION_DATE: sample.YESTERDAY}
        paint(book, kept_page(kind, list(rows[0])), Contents(facts, [rows]))


def draw_convergence(book: Workbook) -> None:
    """Add the sheets of the template Convergence. If it goes into another workbook, it uses the trades there."""
    if not book.buttons:
        paint(book, CONVERGENCE, Contents())
        return
    trade, *facts = CONVERGENCE.labelled
    page = replace(CONVERGENCE, labelled=[replace(trade, choices="=Trades!$A$8:$A$1000"), *facts])
    paint(book, page, Contents({"trade": example.STUDIES[0]["id"]}))
    guidance = [
        "These trades are from the four papers. Change them or add your own, select a row, and press Convergence.",
        "The model is a name from Models. The buttons write only under the dark blue headers.",
    ]
    _trades(book, example.STUDIES, guidance, ["convergence", "selection"])
    _inputs(book, "Models", example.STUDIED_MODELS)


def _trades(book: Workbook, rows: Sequence[layout.Line], guidance: list[str], buttons: list[str]) -> None:
    *names, message = RESULT_NAMES
    if "quantity" in rows[0]:
        names += AMOUNTS
    written = [replace(PRICED[name], hide_if_empty=False) for name in names]
    table = Table(6, 0, [*_entered(rows), *written, *(PRICED[name] for name in (*GREEKS, message))])
    page = Page(
        "Trades", "Trades", guidance, [LabelledCell(4, layout.STAMP)], [table], buttons=buttons, frozen_ids=True
    )
    paint(book, page, Contents({}, [rows]))


def input_page(name: str, rows: Sequence[layout.Line]) -> Page:
    """Return the page Market, Fixings, Models or Curves, with the columns that these rows have."""
    columns = [replace(c, choices=tuple(MODELS)) if c.name == "model" else c for c in _entered(rows)]
    buttons = ["update", "roll"] if name == "Market" else []
    table = Table(len(_GUIDANCE[name]) + (3 if buttons else 2), 0, columns)
    return Page(name, name, _GUIDANCE[name], tables=[table], buttons=buttons)


def kept_page(kind: str, headers: Sequence[str]) -> Page:
    """Return the page on which Roll day keeps yesterday's market, curves or models."""
    entered = _entered([dict.fromkeys(headers)])
    columns = [replace(column, entered=False, choices=(), width=max(column.width, 15)) for column in entered]
    labelled = [KEPT_STAMP, *([LabelledCell(3, VALUATION_DATE, layout.DATE, entered=True)] if kind == "market" else [])]
    guidance = ["Explain takes the earlier of its two days from here. Each Roll day replaces this table."]
    title = EARLIER_SHEETS[kind]
    return Page(title, title, guidance, labelled, [Table(KEPT_TOP, 0, columns)] if columns else [])


def _inputs(book: Workbook, name: str, rows: Sequence[layout.Line]) -> None:
    paint(book, input_page(name, rows), Contents({}, [rows]))


def _quotes(book: Workbook) -> None:
    guidance = [
        "Enter implied volatilities by strike and maturity. Or clear the rows from spot down, and paste a chain.",
        "Press Calibrate, and then Update all. The trades on SPX use this fit, with the spot and the rates of Market.",
    ]
    market = [
        LabelledCell(7, "spot", "#,##0.00", True),
        LabelledCell(8, "rate", layout.PERCENT, True),
        LabelledCell(9, "dividend", layout.PERCENT, True),
    ]
    corner, *tenors = example.QUOTES[0]
    columns = [Column(corner, 19, entered=True), *(Column(tenor, 12, layout.PERCENT, entered=True) for tenor in tenors)]
    buttons = ["quotes", "calibrate", "update", "greeks", "scenarios"]
    page = Page("Quotes", "Quotes", guidance, [*CALIBRATION_INPUTS, *market], [Table(11, 0, columns)], buttons=buttons)
    fitted = example.BOOK["models"][0]
    facts = {CALIBRATION_INPUTS[0].label: fitted["model"], CALIBRATION_INPUTS[1].label: fitted["name"]}
    facts |= {name: example.BOOK["market"][0][name] for name in ("spot", "rate", "dividend")}
    paint(book, page, Contents(facts, [example.QUOTES]))


def _scenarios(book: Workbook) -> None:
    guidance = [
        "Each row shifts one input, and rows with the same name combine. The field implied_vol works in any model.",
        "Press Scenarios. The P&L sheet shows the result by trade. The Ladder sheet combines the lists below.",
    ]
    table = Table(8, 0, _entered(example.SCENARIOS))
    page = Page("Scenarios", "Scenarios", guidance, LADDER_SHIFTS, [table], buttons=["scenarios"])
    ladder = {"spot shifts": "-10%; -5%; -2%; 0; 2%; 5%; 10%", "volatility points": "-2; 0; 2; 5"}
    paint(book, page, Contents(ladder, [example.SCENARIOS]))


def _entered(rows: Sequence[layout.Line]) -> list[Column]:
    """Return the input columns for these rows, each with its drop-down list if it has one."""
    columns = []
    for name in rows[0]:
        plain = Column(name, max(len(name) + 2.5, 10.5), layout.PERCENT if name in _PERCENTS else layout.TEXT)
        column = _KNOWN.get(name, plain)
        columns.append(replace(column, entered=True, choices=WORDS.get(name, ()), words=column.words or name in WORDS))
    return columns
