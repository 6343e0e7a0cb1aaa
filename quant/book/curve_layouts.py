"""Curves as central banks and vendors save them, turned into a list with one pillar in each row.

The tenors may run down or across. The other edge holds the names of several curves, or the days of a history.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from quant.book.curve_titles import kind_in, with_joined_columns, with_titles, words_of
from quant.book.settings import Settings
from quant.book.vocabulary import CURVE_LIST, CURVE_VALUES
from quant.errors import InputError, PricingError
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
_TENOR_IN_TITLE = re.compile(r"\b([0-9]+(?:[.,][0-9]+)?)[ -](?:(y)ear|(m)onth|(j)ahr)", re.IGNORECASE)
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
    for top in range(min(len(cells), _ROWS_SEARCHED)):
        cells = with_joined_columns(cells, top) if top < len(cells) else cells
        if top >= len(cells):
            break
        if listed := _listed(cells, top, settings):
            return listed
        if grid := _tenors_across(cells, top) or _tenors_down(cells, top):
            return None if _NOT_A_CURVE.search(grid.words) else _as_list(grid)
    return None


def _listed(cells: Sequence[Row], top: int, settings: Settings) -> CurveList | None:
    """Return the list whose headers are in the row `top`. A title says what a column that is only "rate" holds."""
    headers = _renamed(cells[top], cells[top + 1 :])
    found = find_table([headers], CURVE_LIST, settings)
    if not found:
        return None
    table = find_table([headers, *cells[top + 1 :]], CURVE_LIST, settings) or found
    headers = list(table.headers)
    values = [match.place for match in header_matches(headers, CURVE_LIST) if match.name in CURVE_VALUES]
    if len(values) != 1:
        return CurveList(headers, table.rows)
    words = words_of(*cells[:top])
    if plain := re.match(r"rate|yield", str(headers[values[0]]), re.IGNORECASE):
        headers[values[0]] = (kind_in(words) or plain[0]) + str(headers[values[0]])[plain.end() :]
    return CurveList(*with_titles(headers, table.rows, values[0], words))


def holds_only_curves(cells: Sequence[Row], settings: Settings) -> bool:
    """Return whether a sheet can be nothing but curves. A grid of numbers with no such sign may be volatilities."""
    if settings.columns or any("strike" in str(cell).lower() for row in cells[:_ROWS_SEARCHED] for cell in row):
        return False
    try:
        found = curve_list(cells, settings)
    except PricingError:  # They are forward rates.
        return True
    if found is None or not found.rows:
        return False
    if any(coerce.is_plain_number(cell) and not _is_date(cell) for row in cells[1:] for cell in row[:1]) and (
        coerce.is_blank(cells[0][0]) and sum(map(coerce.is_plain_number, cells[0])) > 1
    ):
        return False  # Both edges hold numbers, so one of them holds strikes.
    if found.headers[1] != "maturity" or len(found.headers) != 3 or find_table(cells, CURVE_LIST, settings):
        return True  # It is a list whose headers say what it is.
    are_strikes = any(coerce.is_plain_number(row[0]) or coerce.label(row[0]) == "atm" for row in found.rows)
    return not are_strikes and (
        not str(found.headers[2]).startswith("zero_rate") or all(_tenor(row[1]) for row in found.rows)
    )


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
    if len(titled := _TENOR_IN_TITLE.findall(text)) == 1 and len(text.split()) > 3:  # as in "... 5-year spot rate"
        return titled[0][0].replace(",", ".") + ("M" if titled[0][2] else "Y")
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
        unit = re.search(r"\b(month|day|week)s\b", words_of(header))
        tenors = {place: f"{cell}{unit[1][0]}" for place, cell in numbers.items()} if unit else numbers
    if len(tenors) < 2:
        return None
    left = min(tenors) - 1
    body = [fitted(row, len(header)) for row in cells[top + 1 :]]
    lines = [(row[left] if left >= 0 else None, [row[place] for place in tenors]) for row in body]
    units = [row for row in body[:3] if not any(coerce.is_plain_number(row[place]) for place in tenors)]
    lines = [(label, values) for label, values in lines if any(map(coerce.is_plain_number, values))]
    lines = [(label, values) for label, values in lines if coerce.label(label).rstrip(":") != "years"]
    if not lines or any(
        coerce.is_plain_number(label) and not _is_date(label) for label, _ in lines
    ):  # Such labels are strikes.
        return None
    is_treasury = all(_TREASURY_HEADER.fullmatch(str(header[place]).strip()) for place in tenors)
    titles = [header[place] for place in tenors if len(str(header[place]).split()) > 3]
    words = words_of(*cells[:top], *units, titles, header[: left + 1], [label for label, _ in lines[:_ROWS_SEARCHED]])
    return _Grid(list(tenors.values()), lines, f"{words} par" if is_treasury else words)


def _is_rising(numbers: dict[int, object]) -> bool:
    with suppress(InputError):
        values = [coerce.number("maturity", cell) for cell in numbers.values()]
        return (
            len(values) >= _FEWEST_TENORS and all(0 <= a < b <= 1200 for a, b in pairwise(values)) and values[-1] >= 1
        )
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
    unit = re.search(r"\b(month|day|week)s\b", words_of(above[left : left + 1]))
    tenors = [_tenor(row[left]) or (f"{row[left]}{unit[1][0]}" if unit else row[left]) for row in body]
    return _Grid(tenors, lines, words_of(*cells[:top])) if lines else None


def _as_list(grid: _Grid) -> CurveList:
    is_history = all(_is_date(label) for label, _ in grid.lines)
    kind = kind_in(grid.words) or ("discount_factor" if _are_discount_factors(grid.lines[0][1]) else "zero_rate")
    headers = ["curve_date" if is_history else "name", "maturity", kind]
    return CurveList(*with_titles(headers, list(_pillars(grid)), 2, grid.words))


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
