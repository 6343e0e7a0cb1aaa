"""Curves as central banks and vendors save them, turned into a list with one pillar in each row.

The tenors may run down or across. The other edge holds the names of several curves, or the days of a history.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from quant.book.settings import Settings
from quant.book.vocabulary import CURVE_LIST
from quant.errors import InputError
from quant.tables import coerce, truncation
from quant.tables.finder import find_table, fitted, is_empty
from quant.tables.headers import header_matches
from quant.tables.layout import Row
from quant.tables.notation import Notation, is_number

_ROWS_SEARCHED = 30  # for the headers: a choice that leaves room for title lines
_FEWEST_TENORS = 3  # across, if they are plain numbers
_NO_VALUE = ("n/a", "na", "nd", ".", "_", "nan", "#n/a", "null")
_TENOR_IN_HEADER = re.compile(r"(?:^|[ _])([0-9.]+)[ _-]?(y|yrs?|years?|m|mos?|months?|w|wks?|weeks?|d|days?)$", re.I)
# These are the US Treasury's own headers for its par yields, and those of the same series at the St. Louis Fed.
_TREASURY_HEADER = re.compile(r"[0-9.]+ (?:Mo|Month|Yr)|DGS[0-9]+(?:MO)?")
_SERIES = re.compile(r"(?:DGS|SVENY)0?([0-9]+)(MO)?")
_KINDS = {"discount_factor": r"discount|\bdfs?\b", "zero_rate": r"zero|spot", "par_rate": r"\bpar|swap|ytm"}
_NOT_A_CURVE = re.compile(r"strike|vol|price|premium|call|put|moneyness|\batm\b|\bbid|\bask|delta", re.IGNORECASE)
_ANY_DATE = Notation("point", "dmy", "1950-01-01")


class CurveList(NamedTuple):
    """A table that has the headers of CURVE_LIST."""

    headers: Row
    rows: Sequence[Row]


class _Grid(NamedTuple):
    """The values of each curve or day by tenor, and all the words around them that may say what they are."""

    tenors: Sequence[object]
    lines: Sequence[tuple[object, Row]]
    words: str


def curve_list(cells: Sequence[Row], settings: Settings) -> CurveList | None:
    """Return the pillars on a sheet, or None if it does not look like curves."""
    cells = [row for row in cells if not (row and truncation.CUT in row[-1:])]
    for top, row in enumerate(cells[:_ROWS_SEARCHED]):
        if found := find_table([_renamed(row, cells[top + 1 :])], CURVE_LIST, settings):
            table = find_table([_renamed(row, cells[top + 1 :]), *cells[top + 1 :]], CURVE_LIST, settings) or found
            return CurveList(table.headers, table.rows)
        if grid := _tenors_across(cells, top) or _tenors_down(cells, top):
            return None if _NOT_A_CURVE.search(grid.words) else _as_list(grid)
    return None


def holds_only_curves(cells: Sequence[Row], settings: Settings) -> bool:
    """Return whether a sheet can be nothing but curves. A grid of numbers with no such sign may be volatilities."""
    if settings.columns or any("strike" in str(cell).lower() for row in cells[:_ROWS_SEARCHED] for cell in row):
        return False
    found = curve_list(cells, settings)
    if found is None or not found.rows:
        return False
    if found.headers[1] != "maturity" or len(found.headers) != 3 or find_table(cells, CURVE_LIST, settings):
        return True  # It is a list whose headers say what it is.
    are_strikes = any(coerce.is_plain_number(row[0]) or coerce.label(row[0]) == "atm" for row in found.rows)
    return not are_strikes and (found.headers[2] != "zero_rate" or all(_tenor(row[1]) for row in found.rows))


def _renamed(headers: Row, rows: Sequence[Row]) -> list[object]:
    """Return the headers of a list, with those that depend on the other columns made clear."""
    labels = [coerce.label(header) for header in headers]
    names = [
        f"maturity ({label})" if label in ("days", "months") else h for label, h in zip(labels, headers, strict=True)
    ]
    maturities = {match.place for match in header_matches(names, CURVE_LIST) if match.name == "maturity"}
    if len(maturities) > 1 and "date" in labels:  # It is the day of the curve if it repeats, and else the pillar's.
        place = labels.index("date")
        dates = [str(row[place]) for row in rows if not is_empty(row[place : place + 1])]
        names[place] = "curve_date" if len(set(dates)) < len(dates) else "# date"
    return names


def _tenor(cell: object) -> object:
    """Return the tenor that a header or a label stands for, or None."""
    text = str(cell).strip()
    if series := _SERIES.fullmatch(text):
        return f"{series[1]}{'M' if series[2] else 'Y'}"
    if found := _TENOR_IN_HEADER.search(text):
        return found[1] + found[2]
    with suppress(InputError):
        if isinstance(cell, str) and not _is_date(cell) and not is_number(cell):
            coerce.years("maturity", cell)
            return cell
    return None


def _is_date(cell: object) -> bool:
    with suppress(InputError):
        return not coerce.is_blank(cell) and bool(coerce.date_or_none("", cell, *_ANY_DATE.date_reading))
    return False


def _tenors_across(cells: Sequence[Row], top: int) -> _Grid | None:
    header = cells[top]
    tenors = {place: tenor for place, cell in enumerate(header) if (tenor := _tenor(cell))}
    if not tenors and _is_rising(
        numbers := {p: c for p, c in enumerate(header) if coerce.is_plain_number(c) and not _is_date(c)}
    ):
        tenors = numbers
    if len(tenors) < 2:
        return None
    left = min(tenors) - 1
    body = [fitted(row, len(header)) for row in cells[top + 1 :]]
    lines = [(row[left] if left >= 0 else None, [row[place] for place in tenors]) for row in body]
    lines = [(label, values) for label, values in lines if any(map(coerce.is_plain_number, values))]
    if not lines or any(
        coerce.is_plain_number(label) and not _is_date(label) for label, _ in lines
    ):  # Such labels are strikes.
        return None
    is_treasury = all(_TREASURY_HEADER.fullmatch(str(header[place]).strip()) for place in tenors)
    words = _words(*cells[:top], header[: left + 1], [label for label, _ in lines[:_ROWS_SEARCHED]])
    return _Grid(list(tenors.values()), lines, f"{words} par" if is_treasury else words)


def _is_rising(numbers: dict[int, object]) -> bool:
    with suppress(InputError):
        values = [coerce.number("maturity", cell) for cell in numbers.values()]
        return len(values) >= _FEWEST_TENORS and all(0 <= a < b <= 100 for a, b in pairwise(values)) and values[-1] >= 1
    return False


def _tenors_down(cells: Sequence[Row], top: int) -> _Grid | None:
    """Return the grid whose first row of values is `top`. Its headers, if it has any, are in the row above."""
    filled = [place for place, cell in enumerate(cells[top]) if not coerce.is_blank(cell)]
    if len(filled) < 2 or not all(coerce.is_plain_number(cells[top][place]) for place in filled[1:]):
        return None
    left = filled[0]
    above = cells[top - 1] if top else []
    width = max(len(above), filled[-1] + 1)
    body = [fitted(row, width) for row in cells[top:] if not is_empty(row)]
    body = [row for row in body if _tenor(row[left]) or coerce.is_plain_number(row[left]) or _is_date(row[left])]
    labels = fitted(above, width)[left + 1 : width]
    if len(body) < 2 or (
        len(labels) > 1 and any(coerce.is_plain_number(cell) and not _is_date(cell) for cell in labels)
    ):
        return None
    lines = [(label, [row[place] for row in body]) for place, label in enumerate(labels, start=left + 1)]
    lines = [(label, values) for label, values in lines if any(map(coerce.is_plain_number, values))]
    return _Grid([_tenor(row[left]) or row[left] for row in body], lines, _words(*cells[:top]))


def _words(*rows: Row) -> str:
    return " ".join(cell.lower().replace("_", " ") for row in rows for cell in row if isinstance(cell, str))


def _as_list(grid: _Grid) -> CurveList:
    is_history = all(_is_date(label) for label, _ in grid.lines)
    kind = next((kind for kind, pattern in _KINDS.items() if re.search(pattern, grid.words)), None)
    kind = kind or ("discount_factor" if _are_discount_factors(grid.lines[0][1]) else "zero_rate")
    if kind == "par_rate" and "swap" in grid.words:
        kind = "swap_rate"
    return CurveList(["curve_date" if is_history else "name", "maturity", kind], list(_pillars(grid)))


def _pillars(grid: _Grid) -> Iterator[Row]:
    for label, values in grid.lines:
        for tenor, value in zip(grid.tenors, values, strict=True):
            if not coerce.is_blank(value) and coerce.label(value) not in _NO_VALUE:
                yield [label, tenor, value]


def _are_discount_factors(cells: Row) -> bool:
    """Return whether numbers with no label start near 1 and fall, as no curve of rates is likely to."""
    with suppress(InputError):
        values = [
            coerce.number("", cell) for cell in cells if coerce.is_plain_number(cell) and not coerce.is_percent(cell)
        ]
        return len(values) > 1 and 0.9 < values[0] < 1.01 and all(a > b > 0 for a, b in pairwise(values))
    return False
