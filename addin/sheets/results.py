"""A priced book: the sheet Results, with each trade's change since the last run."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from addin.sheets import layout
from addin.sheets.layout import Column, Contents, Line, Missing, Page, Table, Total
from quant.book.runner import Book
from quant.book.totals import ValueTotals
from quant.book.vocabulary import LEVELS_USED
from quant.errors import InputError
from quant.tables import coerce
from quant.tables.layout import Row
from quant.version import build_version

TERMS = (
    Column("id", 13, words=True),
    Column("underlying", 15, words=True, hide_if_empty=True),
    Column("model", 17, words=True, hide_if_empty=True),
    Column("product", 15, words=True),
    Column("option", 9, words=True),
    Column("barrier_type", 14, words=True),
    Column("strike", 10),
    Column("barrier", 10),
    Column("maturity", 12),
    Column("quantity", 13, "#,##0"),
)
PRICED = {
    column.name: column
    for column in (
        Column("price", 14, layout.PRICE),
        Column("error", 9, layout.SMALL),
        Column("method_used", 15, words=True),
        Column("status", 10, words=True),
        Column("value", 16, layout.MONEY),
        Column("signed_units", 18, "#,##0.00", hide_if_empty=True),
        Column("value_currency", 19, words=True, hide_if_empty=True),
        Column("previous_value", 16, layout.MONEY),
        Column("change", 14, layout.MONEY),
        Column("base_value", 16, layout.MONEY, hide_if_empty=True),
        *(
            Column(f"greek_{name}", 14, layout.GREEK, hide_if_empty=True)
            for name in ("delta", "gamma", "vega", "theta", "rho")
        ),
        Column("message", 70, words=True),
    )
}
BESIDE_TRADES = PRICED | {name: Column(name, 14, "#,##0.0000") for name in LEVELS_USED}
BESIDE_TRADES |= {
    column.name: column
    for column in (Column("expected_life", 14, "0.00"), Column("call_probabilities", 40, words=True))
}
RESULTS = Page("Results", tables=[Table(0, 0, (*TERMS, *PRICED.values()))])


def stamp(tol: float | None, statuses: Iterable[object]) -> str:
    """Return the line that records a run: its time, the version, the tolerance and the count of each status."""
    counts = Counter(statuses)
    tolerance = f"tolerance {tol:g}" if tol else "the usual tolerances"
    return (
        f"{datetime.now():%Y-%m-%d %H:%M:%S}, version {build_version()}, {tolerance}: "
        f"{counts['ok']} ok, {counts['warning']} with a warning, {counts['failed']} failed"
    )


def trade_line(book: Book, row: Row, result: Row) -> Line:
    """Return one trade's row for the sheet Results."""
    terms = {column: row[book.places[column.name]] for column in TERMS if column.name in book.places}
    cells = {column.name: cell if column.words else _as_number(book, column, cell) for column, cell in terms.items()}
    return cells | with_gaps_marked(dict(zip(book.columns, result, strict=True)))


def _as_number(book: Book, column: Column, cell: object) -> object:
    """Return a cell that was read as text as a number, if it spells one."""
    try:
        return coerce.number(column.name, cell, book.layout.notation()) if isinstance(cell, (str, int)) else cell
    except InputError:
        return cell


def with_gaps_marked(line: Line) -> dict[str, object]:
    """Return a trade's results with #N/A for each missing number, because a sum would pass over an empty cell."""
    expected: tuple[str, ...] = ("value", "base_value", "pnl", "greek_")
    if line["status"] == "failed":
        expected += ("price", "d_")
    return {name: Missing.NUMBER if cell is None and name.startswith(expected) else cell for name, cell in line.items()}


def total(cells: Iterable[object]) -> float | Missing:
    """Return the sum of the cells, or #N/A if one of them is not a number."""
    values = list(cells)
    numbers = [cell for cell in values if isinstance(cell, float)]
    return math.fsum(numbers) if len(numbers) == len(values) else Missing.NUMBER


def results(trades: Sequence[Line], earlier: Sequence[Line] = (), first: str = "id") -> Contents:
    """Return the contents of the sheet Results, from the rows of `trade_line`.

    `earlier` are the rows that the last run left. `first` is the sheet's first column, which holds the total's label.
    """
    rows = [dict(trade) for trade in trades]
    if earlier and rows and "value" in rows[0]:
        for row, before in zip(rows, _previous(rows, earlier), strict=True):
            row |= {"previous_value": before, "change": difference(row["value"], 0.0 if before is None else before)}
    totals = _totals(rows) if rows and "value" in rows[0] else []
    return Contents(tables=[[*rows, {}, *({first: layout.TOTAL, **each} for each in totals)] if totals else rows])


def value_totals(trades: Iterable[Line], base_currency: str | None = None) -> ValueTotals:
    totals = ValueTotals(base_currency)
    for trade in trades:
        totals.add(trade["value"], trade.get("value_currency"), trade.get("base_value"))
    return totals


def _totals(rows: Sequence[Line]) -> list[Line]:
    """Return a total for each currency. If there are several and a base currency, the total in that comes last."""
    names = [name for name in ("value", "base_value", "previous_value", "change") if name in rows[0]]
    currencies = value_totals(rows).currencies
    lines: list[Line] = []
    for currency in currencies:
        # A failed trade whose currency is not known may belong to any total.
        own = [row for row in rows if (row.get("value_currency") or "") == currency or _is_unplaced(row)]
        sums = {name: total(row[name] for row in own if row[name] is not None) for name in names}
        if len(currencies) == 1:  # It is then the sum of the whole column.
            sums = {name: Total(value) if isinstance(value, float) else value for name, value in sums.items()}
        lines.append({**sums, "value_currency": currency or None})
    if len(currencies) > 1 and "base_value" in names:
        lines.append({"base_value": total(row["base_value"] for row in rows)})
    return lines


def _is_unplaced(row: Line) -> bool:
    return not isinstance(row["value"], float) and not row.get("value_currency")


def difference(now: object, before: object) -> float | Missing:
    return now - before if isinstance(now, float) and isinstance(before, float) else Missing.NUMBER


def _previous(rows: Sequence[Line], earlier: Sequence[Line]) -> list[object]:
    """Return each trade's last value. Ids may repeat and rows may move, so match on all terms first, then on the id."""
    found: list[object] = [None] * len(rows)
    left = [line for line in earlier if line.get("status")]
    for names in ([column.name for column in TERMS], ["id"]):
        waiting = defaultdict(list)
        for line in reversed(left):
            waiting[tuple(map(line.get, names))].append(line)
        waiting.pop((None,), None)
        for place, row in enumerate(rows):
            if found[place] is None and (same := waiting.get(tuple(map(row.get, names)))):
                value = same.pop().get("value")
                found[place] = value if isinstance(value, float) else Missing.NUMBER
        left = [line for lines in waiting.values() for line in reversed(lines)]
    return found
