"""What each command writes into an .xlsx: the pages that the buttons fill, and its whole table on a plain sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from addin.sheets import explain, layout, results, risk, summary
from addin.sheets import scenarios as scenario_pages
from addin.sheets.convergence import CONVERGENCE, STEPS, convergence
from addin.sheets.layout import Column, Contents, Line, Page, Table
from addin.sheets.paint import workbook_bytes
from quant.analysis.convergence import Step
from quant.book import diagnostics, scenarios
from quant.book.reports import lines as reports
from quant.book.runner import Book
from quant.tables import coerce
from quant.tables.layout import Row

# These limits are choices. The plain sheet always has everything.
MOST_CHARTED = 24  # trades that get a page of convergence charts
_MOST_IN_HEAT_MAP = 1000  # scenarios
_MEASURED_ROWS = 2000  # The width of a column comes from so many of its cells.
_WIDEST_COLUMN = 70  # characters

_KNOWN_COLUMNS = {column.name: column for column in (*STEPS, *results.PRICED.values(), Column("pnl", 16, layout.MONEY))}

Sheet = tuple[Page, Contents]


def table_bytes(title: str, headers: Row, rows: Sequence[Row]) -> bytes:
    """Return a workbook with one plain sheet."""
    return workbook_bytes([_plain_sheet(title, headers, rows)])


def priced_bytes(
    book: Book, rows: Sequence[Row], priced: Sequence[Row], others: Mapping[str, tuple[Row, Sequence[Row]]]
) -> bytes:
    """Return the workbook of a priced book, with the sheets Results, Book and Summary.

    Book has all that a CSV file would have. `others` has the headers and rows of further sheets, such as Models, so
    that the workbook can be priced again.
    """
    status = book.columns.index("status")
    lines = [results.trade_line(book, row, result) for row, result in zip(rows, priced, strict=True) if result[status]]
    kept = book.kept_columns()
    whole = []
    for row, result in zip(rows, priced, strict=True):
        cells = results.with_gaps_marked(dict(zip(book.columns, result, strict=True))).values()
        whole.append([*(row[place] for place in kept), *(cells if result[status] else result)])
    settings = book.settings
    now = settings.notation().valuation_date
    today = str(now) if settings.valuation_time else now  # As a text, its time of day shows, and keeps its zone.
    used = {"tolerance": settings.tol, "valuation date": today, "day count": settings.day_count}
    totals = summary.of_values(lines, settings)
    totals = totals._replace(labelled={**totals.labelled, **used, "base currency": settings.currency})
    sheets = [
        _results_sheet(book, lines),
        _plain_sheet("Book", [*kept.values(), *book.columns], whole, entered=len(kept)),
        (summary.page(layout.MONEY, with_reports=False), totals),
        *(_plain_sheet(name, headers, cells, entered=len(headers)) for name, (headers, cells) in others.items()),
    ]
    return workbook_bytes(sheets, day_zero=settings.day_zero)  # so that a serial number stays the same date


def _results_sheet(book: Book, lines: Sequence[Line]) -> Sheet:
    """Return the sheet Results, with only the columns that this book has, and any sensitivities before the message."""
    present = {*book.places, *book.columns}
    *usual, message = (column for column in results.RESULTS.tables[0].columns if column.name in present)
    usual = [_wide_enough(column, [line.get(column.name) for line in lines]) for column in usual]
    sensitivities = [Column(name, 14, layout.GREEK) for name in book.columns if name not in results.PRICED]
    page = replace(results.RESULTS, tables=[Table(0, 0, [*usual, *sensitivities, message])])
    return page, results.results(lines, first=usual[0].name)


def convergence_bytes(trades: Sequence[tuple[object, list[Step]]], tol: float | None) -> bytes:
    """Return a workbook with the table of all the trades, and a page with charts for each of the first ones."""
    names = [f"{CONVERGENCE.name} {place}".removesuffix(" 1") for place in range(1, MOST_CHARTED + 1)]
    pages = [
        (replace(CONVERGENCE, name=name), convergence(label, steps, tol))
        for name, (label, steps) in zip(names, trades, strict=False)
    ]
    lines = [line for trade in trades for line in diagnostics.lines(*trade)]
    return workbook_bytes([_plain_sheet("All steps", diagnostics.COLUMNS, lines), *pages], active=min(len(pages), 1))


def scenarios_bytes(
    rows: Sequence[Row], totals: scenarios.Totals, names: Sequence[str], ladder: scenarios.Ladder | None,
    tol: float | None,
) -> bytes:  # fmt: skip
    """Return the workbook of a scenario run. `rows` end with the totals, and `names` leave out the ladder's points."""
    lines = [scenarios.Line(*row) for row in rows]  # type: ignore[arg-type]
    trades = lines[: -len(totals.lines())]
    money = layout.money_format(line.pnl for line in lines)
    names = names[:_MOST_IN_HEAT_MAP]
    columns = scenarios.Line._fields[: len(rows[0])]
    cells = [list(results.with_gaps_marked(line._asdict()).values())[: len(columns)] for line in lines]
    sheets = [_plain_sheet("All lines", columns, cells)]
    if names:
        sheets.append((scenario_pages.pnl_page(len(names), money), scenario_pages.pnl(trades, totals, names, tol)))
    if ladder:
        sheets.append(ladder_sheet(trades, totals, ladder, tol))
    return workbook_bytes(sheets, active=1)


def ladder_sheet(
    trades: Sequence[scenarios.Line], totals: scenarios.Totals, ladder: scenarios.Ladder, tol: float | None
) -> Sheet:
    money = layout.money_format(cell for row in totals.grid(ladder) for cell in row)
    page = scenario_pages.ladder_page(len(ladder.spot_shifts), money)
    return page, scenario_pages.ladder(trades, totals, ladder, tol)


def risk_bytes(table: reports.Table, watch: reports.Table, ladder: Sequence[Sheet], tol: float | None) -> bytes:
    """Return the workbook of a risk run: the whole table, Risk, Buckets, Watch list and, if there is one, Ladder."""
    money = layout.money_format(line.get("cash_delta") or line.get("value") for line in table.lines)
    sheets = [
        _report_sheet(table, money),
        (risk.risk_page(money), risk.risk(table, tol)),
        (risk.buckets_page(money), risk.buckets(table, tol)),
        (risk.watch_page(money), risk.watch(watch, tol)),
    ]
    return workbook_bytes([*sheets, *ladder], active=1)


def watch_bytes(table: reports.Table, tol: float | None) -> bytes:
    money = layout.money_format(line.get("value_jump") for line in table.lines)
    plain = _plain_sheet("All lines", table.columns, table.rows())
    return workbook_bytes([plain, (risk.watch_page(money), risk.watch(table, tol))], active=1)


def explain_bytes(table: reports.Table, period: str, tol: float | None) -> bytes:
    money = layout.money_format(line.get("value_before") for line in table.lines)
    page = replace(explain.page(money), guidance=["Each cause is one more full revaluation.", explain.PREDICTED])
    return workbook_bytes([_report_sheet(table, money), (page, explain.explain(table, period, tol))], active=1)


def _report_sheet(table: reports.Table, money: str) -> Sheet:
    """Return a plain sheet with every column of a report, in the order of a CSV file."""
    numbers = [name for name in table.columns if name not in reports.TEXTS]
    lines = [risk.shown(line, numbers) for line in table.lines]
    page, contents = _plain_sheet("All lines", table.columns, [list(map(line.get, table.columns)) for line in lines])
    columns = [
        replace(column, format=money, width=max(len(column.name) + 4, 14)) if column.name in numbers else column
        for column in page.tables[0].columns
    ]
    return replace(page, tables=[Table(0, 0, columns)]), contents


def _plain_sheet(name: str, headers: Row, rows: Sequence[Row], entered: int = 0) -> Sheet:
    """Return a sheet with its headers in the first row. The first `entered` columns are the user's own."""
    columns = []
    for place, header in enumerate(headers):
        title = "" if coerce.is_blank(header) else str(header)
        cells = [row[place] for row in rows[:_MEASURED_ROWS]]
        column = Column(title, 0, words=any(isinstance(cell, str) and cell for cell in cells))
        if place >= entered:
            column = _KNOWN_COLUMNS.get(title, column)
        # The user's headers may repeat, so a cell is found by its place.
        columns.append(
            _wide_enough(replace(column, key=f"{place}", entered=place < entered, hide_if_empty=False), cells)
        )
    lines = [{f"{place}": cell for place, cell in enumerate(row)} for row in rows]
    return Page(name, tables=[Table(0, 0, columns)]), Contents({}, [lines])


def _wide_enough(column: Column, cells: Sequence[object]) -> Column:
    """Return the column, wide enough for its cells, and with no format that would round a quantity."""
    if column.name == "quantity" and any(isinstance(cell, float) and not cell.is_integer() for cell in cells):
        column = replace(column, format=layout.TEXT)
    widest = max(map(_shown_length, cells), default=0) if column.words or column.format == layout.TEXT else 0
    return replace(column, width=min(max(column.width, len(column.name) + 4, widest + 3), _WIDEST_COLUMN))


def _shown_length(cell: object) -> int:
    if isinstance(cell, float):
        return len(f"{cell:,.10g}")
    return len(layout.DATE if isinstance(cell, date) else str(cell or ""))
