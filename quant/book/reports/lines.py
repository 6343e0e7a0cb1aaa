"""What the reports share: the labels of a trade's line, its status, and the totals under the lines."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, Protocol

from quant.book.market import underlying_key
from quant.book.runner import Book
from quant.book.scenarios import TOTAL
from quant.book.vocabulary import word
from quant.errors import PriceWarning, PricingError
from quant.tables import coerce
from quant.tables.layout import Row

Line = dict[str, Any]
"""One line of a report, by the names of its columns. A missing number is None, unless the line has failed."""

_MAIN_TERMS = ("product", "exercise", "option", "strike", "barrier_type", "barrier", "lower_barrier", "upper_barrier")
LABELS = ("id", "underlying", "portfolio", "description", "currency")
TEXTS = (*LABELS, "event", "status", "message")  # These columns hold no numbers.
UNNAMED = "(none)"  # the label of the total of those trades that name no underlying, or no portfolio
_MAX_IDS_IN_MESSAGE = 5  # a choice, which keeps the message of a total readable


class Table(NamedTuple):
    """A finished report. `totals` come after the `trades` in a file."""

    columns: Sequence[str]
    trades: list[Line]
    totals: list[Line]

    @property
    def lines(self) -> list[Line]:
        return [*self.trades, *self.totals]

    @property
    def grand_totals(self) -> list[Line]:
        """The totals of the whole book, one for each currency."""
        return [line for line in self.totals if not (line["underlying"] or line["portfolio"])]

    def rows(self) -> list[Row]:
        return [[line.get(name) for name in self.columns] for line in self.lines]


class Report(Protocol):
    """One kind of report on one book."""

    def of_row(self, row: Row) -> Any:
        """Do the work for one row. A row that is not a trade gives None, and a faulty trade raises nothing."""

    def table(self, found: Iterable[tuple[Line, Any]]) -> Table:
        """Return the report, from each trade's labels and what `of_row` gave for it."""


def finished(report: Report, book: Book, rows: Iterable[Row], results: Iterable[Row], first: int = 1) -> Table:
    """Return a report from the results of `tasks.reporting`. `first` is the number of the first row."""
    pairs = enumerate(zip(rows, results, strict=True), start=first)
    return report.table((labels(book, row, number), found) for number, (row, (found,)) in pairs if found is not None)


def labels(book: Book, row: Row, number: int) -> Line:
    """Return the LABELS of a row, even if the row is faulty."""
    return {
        "id": book.label(row, number),
        "underlying": _text(book.cell(row, "underlying")),
        "portfolio": _text(book.cell(row, "portfolio")),
        "description": _description(book, row),
        "currency": book.settings.currency or book.currency_if_known(row),
    }


def _description(book: Book, row: Row) -> str:
    """Return a trade's main terms in a few words, such as "call 5000 down_out 4500, 2027-03-19"."""
    terms = {name: _text(book.cell(row, name)) for name in _MAIN_TERMS}
    try:
        if word("exercise", terms["exercise"] or "european") == "european":
            del terms["exercise"]
        if word("product", terms["product"]) in ("vanilla", "barrier"):  # The other terms already say so.
            del terms["product"]
        day = coerce.date_or_none("maturity", book.cell(row, "maturity"), *book.layout.notation().date_reading)
    except PricingError:
        day = None
    maturity = _text(day or book.cell(row, "maturity"))
    return ", ".join(filter(None, [" ".join(filter(None, terms.values())), maturity]))


def _text(cell: object) -> str:
    if coerce.is_blank(cell):
        return ""
    if isinstance(cell, date):
        return cell.isoformat()[: len("2026-01-05")]
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def verdict(warnings: Iterable[PriceWarning], notes: Iterable[str] = ()) -> Line:
    """Return the status and the message of a line that did not fail. `notes` say what happened, and are no warnings."""
    texts = list(dict.fromkeys(warning.text for warning in warnings))
    return {"status": "warning" if texts else "ok", "message": "; ".join([*notes, *texts])}


def failure(book: Book, row: Row, error: Exception) -> Line:
    return {"status": "failed", "message": book.failure(row, error).message}


def amounts(numbers: Mapping[str, float]) -> Line:
    """Return numbers as cells, with None for NaN. Adding 0 turns -0.0 into 0.0."""
    return {name: float(number) + 0.0 if math.isfinite(number) else None for name, number in numbers.items()}


def totals(trades: Sequence[Line], names: Sequence[str], of_one_underlying: Sequence[str] = ()) -> list[Line]:
    """Return the sums of some columns by underlying, by portfolio and for the whole book, in each currency.

    The columns `of_one_underlying` are in units of the underlying, so they are added only where there is just one.
    """
    groups: list[tuple[Line, Sequence[Line]]] = []
    for label, key_of in (("underlying", underlying_key), ("portfolio", coerce.key)):
        by_key = defaultdict(list)
        for trade in trades if any(trade[label] for trade in trades) else ():
            by_key[key_of(trade[label])].append(trade)
        groups += [({label: group[0][label] or UNNAMED}, group) for group in by_key.values()]
    groups.append(({}, trades))
    lines = []
    for heading, group in groups:
        for currency, members in _by_currency(group).items():
            has_one = len({underlying_key(trade["underlying"]) or trade.get("spot") for trade in members}) == 1
            line = dict.fromkeys(LABELS, "") | {"id": TOTAL, "currency": currency} | heading
            lines.append(line | _sums(members, [*names, *(of_one_underlying if has_one else ())]))
    return lines


def _by_currency(trades: Sequence[Line]) -> dict[str, list[Line]]:
    """Group trades by currency. A failed trade whose currency is not known is in every group, since it may be."""
    unknown = [trade for trade in trades if trade["status"] == "failed" and not trade["currency"]]
    groups = defaultdict(list)
    for trade in trades:
        if trade["currency"] or trade["status"] != "failed":
            groups[trade["currency"]].append(trade)
    return {currency: [*group, *unknown] for currency, group in groups.items()} or {"": unknown}


def _sums(trades: Sequence[Line], names: Sequence[str]) -> Line:
    """Return the sums with their status. A sum that would lack a trade is left out."""
    if failed := [str(trade["id"]) for trade in trades if trade["status"] == "failed"]:
        ids = ", ".join(failed[:_MAX_IDS_IN_MESSAGE]) + (", ..." if len(failed) > _MAX_IDS_IN_MESSAGE else "")
        return {"status": "failed", "message": f"{len(failed)} of the trades failed ({ids}), so there is no total"}
    gaps = [name for name in names if any(trade[name] is None for trade in trades)]
    notes = [f"a trade lacks {', '.join(gaps)}, so that total is empty"] if gaps else []
    if warnings := sum(trade["status"] == "warning" for trade in trades):
        notes.append(f"there is a warning on {warnings} of the trades")
    sums = {name: math.fsum(trade[name] for trade in trades) + 0.0 for name in names if name not in gaps}
    return dict.fromkeys(gaps) | sums | {"status": "warning" if notes else "ok", "message": "; ".join(notes)}
