"""What the words around a table of curves say about its numbers, and the columns that must be joined to read it."""

import re
from collections.abc import Sequence
from contextlib import suppress

from quant.errors import InputError, PricingError
from quant.tables import coerce
from quant.tables.finder import fitted
from quant.tables.layout import Row

_KINDS = {
    "discount_factor": r"discount (?!curve)|discount$|\bdfs?\b",
    "zero_rate": r"zero|spot",
    "par_rate": r"\bpar\b|swap|ytm",
}
_PERCENT = re.compile(r"\(%|unit.{0,3}%|\bin %|per ?cent|prozent")
_COMPOUNDING = re.compile(
    r"(semi.?annual|annual|quarterly|monthly)(?:ly)? compound|compounded (semi.?annual|annual|quarterly|monthly)"
)
_FORWARD_RATES = re.compile(r"\bforward (?:rate|curve)|\binstantaneous\b")
# The European Central Bank's data portal has these headers.
_OTHER_HEADERS = {"data_type_fm": "maturity", "time_period": "curve_date", "obs_value": "zero_rate (%)"}
_ECB_SERIES = re.compile(r"(SR|PY|IF)_((?:[0-9]+[YM])+)")


def words_of(*rows: Row) -> str:
    """Return all the text in some rows, in lower case."""
    return " ".join(cell.lower().replace("_", " ") for row in rows for cell in row if isinstance(cell, str))


def kind_in(words: str) -> str | None:
    """Return the header of the kind of value that some words name, or None. Forward rates are refused."""
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)
    if _FORWARD_RATES.search(words) and kind is None:
        raise PricingError("this table holds forward rates: give zero rates, discount factors or par yields")
    return "swap_rate" if kind == "par_rate" and "swap" in words else kind


def with_titles(headers: Row, rows: Sequence[Row], place: int, words: str) -> tuple[Row, Sequence[Row]]:
    """Return a list of pillars with the unit and the compounding that its titles give to the rates at a place."""
    headers = list(headers)
    if _PERCENT.search(words) and "%" not in str(headers[place]) and "discount" not in str(headers[place]).lower():
        headers[place] = f"{headers[place]} (%)"
    if (found := _COMPOUNDING.search(words)) and "compounding" not in map(coerce.label, headers):
        word = re.sub(r"\W", "", found[1] or found[2])
        return [*headers, "compounding"], [[*fitted(row, len(headers))[: len(headers)], word] for row in rows]
    return headers, rows


def with_joined_columns(cells: Sequence[Row], top: int) -> Sequence[Row]:
    """Return the rows with one column for a tenor that has its unit beside it, and one for a bid and an ask."""
    labels = [coerce.label(header) for header in cells[top]]
    headers = list(cells[top])
    rows = [list(fitted(row, len(headers))) for row in cells[top + 1 :]]
    if "unit" in labels[1:] and labels[(unit := labels.index("unit")) - 1] in ("term", "tenor", "maturity"):
        for row in (row for row in rows if not coerce.is_blank(row[unit])):
            row[unit - 1] = f"{coerce.text('', row[unit - 1])}{str(row[unit]).strip()[:1]}"
    elif labels[1:] == ["bid", "ask"] and kind_in(words_of(*cells[:top])):
        headers = [headers[0], "rate"]
        rows = [[row[0], _middle(row[1], row[2])] for row in rows]
    elif set(labels) >= _OTHER_HEADERS.keys():
        headers = [_OTHER_HEADERS.get(label, f"# {label}") for label in labels]
        tenor = labels.index("data_type_fm")
        series = [(row, found) for row in rows if (found := _ECB_SERIES.fullmatch(str(row[tenor])))]
        rows = [[*row[:tenor], found[2], *row[tenor + 1 :]] for row, found in series if found[1] == "SR"]
    else:
        return cells
    return [*cells[:top], headers, *rows]


def _middle(bid: object, ask: object) -> object:
    """Return the middle of two cells, or the first if either is no number."""
    with suppress(InputError):
        middle = (coerce.number("bid", bid) + coerce.number("ask", ask)) / 2
        return coerce.Percent(middle) if coerce.is_percent(bid) else middle
    return bid
