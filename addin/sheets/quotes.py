"""Cleaned quotes on three sheets: those that are kept with a chart of their smiles, those dropped, and the forwards."""

from dataclasses import replace
from itertools import groupby

from addin.sheets import layout, style
from addin.sheets.layout import Column, Contents, LabelledCell, Line, Page, Table
from addin.sheets.paint import workbook_bytes
from addin.sheets.results import stamp
from quant.book.quotes import table
from quant.book.quotes.listed import Cleaned
from quant.book.quotes.report import Rows

_TOP = 8  # the row of the headers of the quotes that are kept
_PLOTTED_ROWS = 10_000  # The chart has room for so many quotes.
_LEVEL = "[>=1000]#,##0.00;[>=10]0.00;0.0000"
_COLUMNS = {
    column.name: column
    for column in (
        Column("row", 15),
        Column("expires", 12, layout.DATE),
        Column("maturity", 11, "0.0000"),
        Column("option", 9, words=True),
        *(Column(name, 12, _LEVEL) for name in ("strike", "spot", "forward", "bid", "ask")),
        Column("discount_factor", 17, "0.000000"),
        *(Column(name, 13, layout.PERCENT) for name in ("implied_vol", "rate", "dividend", "atm_vol")),
        *(Column(name, 10, layout.PERCENT, hide_if_empty=True) for name in ("bid_vol", "ask_vol")),
        Column("quoted_price", 15, _LEVEL, hide_if_empty=True),
        Column("weight", 9, "0.000"),
        Column("label", 11, words=True, hide_if_empty=True),
        *(Column(name, 9, "#,##0") for name in ("quotes", "pairs")),
        Column("reason", 70, words=True),
        Column("source", 24, words=True),
    )
}
_PLOT = Table(_TOP, 28, [Column(f"plot: {name}", 15) for name in ("years", "across", "smile")])


def _chart(book: style.Workbook, sheet: style.Worksheet, page: Page) -> None:
    x, y = ([page.name, _TOP + 1, _PLOT.left + k, _TOP + _PLOTTED_ROWS, _PLOT.left + k] for k in (1, 2))
    axes = {"name": "strike", "num_format": "General"}, {"num_format": "0%"}
    chart = style.scatter(book, "Implied volatility, with one line for each expiry", *axes, legend=False)
    chart.add_series({"name": "smile", "categories": x, "values": y, **style.series(0, True, "none")})
    sheet.insert_chart(_TOP + 1, len(table.KEPT), chart, style.stacked(0))


def _table(top: int, names: tuple[str, ...]) -> Table:
    return Table(top, 0, [_COLUMNS[name] for name in names])


KEPT = Page(
    "Clean quotes",
    "Clean quotes",
    [
        "These are the quotes that a model is fitted to. A row number refers to the table that they came from.",
        "The sheet Dropped has the others, each with its reason. The sheet Forwards has one row for each expiry.",
    ],
    [LabelledCell(4, "what was read"), LabelledCell(5, "warnings"), LabelledCell(6, layout.STAMP)],
    [_table(_TOP, table.KEPT), _PLOT],
    buttons=["quotes", "calibrate"],
    charts=_chart,
)
DROPPED = Page(
    "Dropped",
    "Dropped quotes",
    ["No model is fitted to these quotes.", "A row number refers to the table that they came from."],
    [LabelledCell(4, layout.STAMP)],
    [_table(6, table.DROPPED)],
)
FORWARDS = Page(
    "Forwards",
    "Forwards",
    [
        "Each row is one expiry. Its rate and its dividend yield are continuously compounded.",
        "The column pairs counts the strikes that have both a call and a put.",
    ],
    [LabelledCell(4, layout.STAMP)],
    [Table(6, 0, [replace(_COLUMNS["expires"], width=15), *_table(6, table.FORWARDS[1:]).columns])],
)


def quote_sheets(found: Cleaned) -> list[tuple[Page, Contents]]:
    """Return the three pages, each with its contents."""
    run = {layout.STAMP: stamp(None, ()).partition(", the usual")[0]}
    facts = {"what was read": " ".join(table.summary(found)), "warnings": "; ".join(found.warnings) or "none"}
    kept = _lines(table.kept_table(found))
    return [
        (KEPT, Contents(facts | run, [kept, _plot(kept)])),
        (DROPPED, Contents(run, [_lines(table.dropped_table(found))])),
        (FORWARDS, Contents(run, [_lines(table.forwards_table(found))])),
    ]


def quotes_bytes(found: Cleaned) -> bytes:
    """Return the workbook of `deskquant quotes`. Its first sheet is named Quotes, so that `calibrate` reads it."""
    (page, contents), *others = quote_sheets(found)
    return workbook_bytes([(replace(page, name="Quotes"), contents), *others])


def _lines(rows: Rows) -> list[Line]:
    return [dict(zip(map(str, rows.headers), row, strict=True)) for row in rows.rows]


def _plot(kept: list[Line]) -> list[Line]:
    """Return the data of the chart. A row that has only a maturity breaks the line between two smiles."""
    years, across, smile = (column.name for column in _PLOT.columns)
    rows: list[Line] = []
    for t, lines in groupby(kept, key=lambda line: line["maturity"]):
        rows += [{years: t, across: line["strike"], smile: line["implied_vol"]} for line in lines]
        rows.append({years: t})
    return rows
