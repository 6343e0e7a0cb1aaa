"""Finds the quotes among a sheet's cells: a list, or a grid of strikes by maturities, perhaps under labelled values."""

import math
import re
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from quant.book.levels import is_share_of_spot
from quant.book.settings import Settings
from quant.book.vocabulary import CURVES, QUOTES
from quant.errors import InputError, PricingError
from quant.tables import coerce
from quant.tables.evidence import Evidence
from quant.tables.finder import find_table, fitted, is_empty
from quant.tables.headers import header_matches
from quant.tables.layout import Row
from quant.tables.notation import Notation

SHARED = ("spot", "rate", "dividend", "option", "exercise", "valuation_date", "day_count")
"""The values that may be given once, for all the quotes."""

_BY_MATURITY = ("forward", "discount_factor")  # A grid may have a row or a column for each of these too.
_QUOTED = {"implied_vol", "market_price", "zero_rate", "rate"}
_ANY_DATE = Notation("point", "dmy", "1950-01-01")  # Every date that a quote can have is after this valuation date.
_EDGE_NAME = re.compile(r"(?P<strike>strike|\bk\b|moneyness)|maturit|expir|tenor|term|\bt\b", re.IGNORECASE)

# These two are choices. An edge holds the strikes if all of it is near the spot, and the other edge clearly is not.
_FURTHEST_STRIKE = 2.5  # in the logarithm of the ratio to the spot: a factor of 12
_NEAREST_OTHER_EDGE = 1.0


class QuoteList(NamedTuple):
    """One row for each quote, the rows' numbers on the sheet, and the values that hold for all of them."""

    headers: Row
    rows: Sequence[Row]
    lines: Sequence[int]
    shared: dict[str, object]


class _Grid(NamedTuple):
    """A grid, cut out of its sheet. Each row of `body` starts with its label, and has its number on the sheet."""

    corner: str  # in lower case
    across: Row
    body: list[tuple[int, Row]]


def find_quotes(
    cells: Sequence[Row], settings: Settings, given: Mapping[str, object], prices: bool = False, first_line: int = 1
) -> QuoteList:
    """Return the quotes on a sheet, as a list. `given` has the values that come from outside the sheet.

    A grid holds volatilities, unless `prices` is true or its corner says that it holds prices.
    """
    top = next((line for line, row in enumerate(cells) if not is_empty(row)), 0)
    names = {match.name for match in header_matches(cells[top], QUOTES)} if cells else set()
    starts_a_list = "maturity" in names and names & _QUOTED and not any(map(could_be_on_edge, cells[top]))
    if not starts_a_list:
        if table := find_table(cells, QUOTES, settings) or find_table(cells, CURVES, settings):
            start = first_line + table.top + 1
            lines = range(start, start + len(table.rows))
            return QuoteList(table.headers, table.rows, lines, labelled_values(cells[: table.top]))
        if corner := _find_corner(cells):
            grid = _cut_grid(cells, *corner, first_line)
            return _grid_as_list(grid, labelled_values(cells[: corner[0]]), settings, given, prices)
    if not cells or not (names or settings.columns):
        raise PricingError(
            "no quotes were found: give a list with headers such as strike, maturity and implied_vol, "
            "or a grid with strikes along one edge and maturities along the other"
        )
    rows = [fitted(row, len(cells[top])) for row in cells[top + 1 :]]
    return QuoteList(cells[top], rows, range(first_line + top + 1, first_line + len(cells)), {})


def could_be_on_edge(cell: object) -> bool:
    """Return whether a cell could be a strike or a maturity."""
    return not coerce.is_blank(cell) and (
        coerce.is_plain_number(cell) or _is_tenor_or_date(cell) or coerce.label(cell) == "atm"
    )


def strike_of(cell: object, spot: float, notation: Notation) -> float:
    """Return a cell's strike. A percentage is a share of the spot, unless the spot is itself as small as a spread."""
    if coerce.label(cell) == "atm":
        return spot
    number = coerce.number("strike", cell, notation)
    return number * spot if coerce.is_percent(cell) and is_share_of_spot(number, spot) else number


def _shared_name(cell: object) -> str | None:
    """Return the name in `SHARED` of which the cell is a label, if it is one."""
    label = cell.strip().rstrip(":=") if isinstance(cell, str) else ""
    return next(
        (match.name for match in header_matches([label], QUOTES) if match.name in (*SHARED, *_BY_MATURITY)), None
    )


def labelled_values(cells: Sequence[Row], more: Container[str] = ()) -> dict[str, object]:
    """Return the shared values that stand after their labels, to the right of them or below them.

    `more` are further labels to look for.
    """
    found: dict[str, object] = {}
    for row, below in zip(cells, [*cells[1:], []], strict=False):
        for place, cell in enumerate(row):
            label, *after_label = re.split("[:=]", cell, maxsplit=1) if isinstance(cell, str) else [cell]
            if not (name := coerce.label(label) if coerce.label(label) in more else _shared_name(label)):
                continue
            near = [*after_label, *row[place + 1 : place + 2], *below[place : place + 1]]
            value = next((value for value in near if not coerce.is_blank(value) and not _shared_name(value)), None)
            if value is None:
                continue
            if "%" in str(label) and not coerce.is_percent(value):  # The label "Rate (%)" gives the value its unit.
                value = f"{value}%"
            if found.setdefault(name, value) != value:
                raise InputError(name, value, "it is given twice above the quotes")
    return found


def _is_tenor_or_date(cell: object) -> bool:
    with suppress(InputError):
        coerce.years("maturity", cell, _ANY_DATE)
        return not coerce.is_plain_number(cell)
    return False


def _find_corner(cells: Sequence[Row]) -> tuple[int, int] | None:
    """Return the row and the column of the first cell that has an edge to its right and another edge below it."""
    for top, (row, below) in enumerate(pairwise(cells)):
        left = next((place for place, cell in enumerate(row) if could_be_on_edge(cell)), 0) - 1
        if left < 0 or _shared_name(row[left]) or not could_be_on_edge(fitted(below, left + 1)[left]):
            continue
        if sum(map(could_be_on_edge, row)) > 1 or coerce.is_blank(row[left]) or _EDGE_NAME.search(str(row[left])):
            return top, left
    return None


def _cut_grid(cells: Sequence[Row], top: int, left: int, first_line: int) -> _Grid:
    corner, *across = cells[top][left:]
    rows = [(first_line + line, fitted(row[left:], len(across) + 1)) for line, row in enumerate(cells) if line > top]
    body = [(line, row) for line, row in rows if not is_empty(row[1:])]
    return _Grid("" if coerce.is_blank(corner) else str(corner).lower(), across, body)


def _grid_as_list(
    grid: _Grid, shared: dict[str, object], settings: Settings, given: Mapping[str, object], prices: bool
) -> QuoteList:
    """Return a row for each filled cell. A column or a row with a label such as "rate" gives each quote its own."""
    strikes_run_down = _strikes_run_down(grid, given.get("spot", shared.get("spot")), settings)
    if option := re.search(r"\b(call|put)", grid.corner):
        shared["option"] = option[1]
    labelled_columns = {name: place for place, cell in enumerate(grid.across, start=1) if (name := _shared_name(cell))}
    labelled_rows = {name: row for _, row in grid.body if (name := _shared_name(row[0]))}
    headers: list[object] = ["strike", "maturity", _value_header(grid.corner, prices)]
    headers += [grid.across[place - 1] for place in labelled_columns.values()]
    headers += [row[0] for row in labelled_rows.values()]
    quotes = []
    lines = []
    for line, row in grid.body:
        if _shared_name(row[0]):
            continue
        for place, (above, cell) in enumerate(zip(grid.across, row[1:], strict=True), start=1):
            if place in labelled_columns.values() or coerce.is_blank(cell):
                continue
            strike_and_maturity = (row[0], above) if strikes_run_down else (above, row[0])
            from_columns = [row[other] for other in labelled_columns.values()]
            from_rows = [other[place] for other in labelled_rows.values()]
            quotes.append([*strike_and_maturity, cell, *from_columns, *from_rows])
            lines.append(line)
    return QuoteList(headers, quotes, lines, shared)


def _value_header(corner: str, prices: bool) -> str:
    """Return the header for a grid's values, with the unit that its corner states."""
    header = "market_price" if prices or re.search("price|premium|call|put", corner) else "implied_vol"
    return f"{header} (%)" if "%" in corner and "vol" in corner else header


def _strikes_run_down(grid: _Grid, spot: object, settings: Settings) -> bool:
    """Return whether the first column holds the strikes.

    Dates and tenors are maturities, and strikes lie around the spot. If that leaves a doubt, the corner decides.
    """
    down = [row[0] for _, row in grid.body]
    times_run_down = any(map(_is_tenor_or_date, down))
    times_run_across = any(map(_is_tenor_or_date, grid.across))
    if times_run_down != times_run_across:
        return times_run_across
    if spot is None:
        raise InputError("spot", None, "give --spot, or put it above the grid, beside the label spot")
    evidence = Evidence()
    evidence.weigh([*down, *grid.across])
    notation = settings.notation(evidence)
    level = coerce.number("spot", spot, notation)
    distances = [_furthest_from_spot(edge, level, notation) for edge in (down, grid.across)]
    if min(distances) < _FURTHEST_STRIKE and max(distances) > max(2 * min(distances), _NEAREST_OTHER_EDGE):
        return distances[0] < distances[1]
    if named := _EDGE_NAME.search(grid.corner):
        return bool(named["strike"])
    advice = "write in its corner what its first column holds, strike or maturity"
    raise PricingError(f"it is not clear which edge of the grid has the strikes, at spot = {level:g}: {advice}")


def _furthest_from_spot(edge: Row, spot: float, notation: Notation) -> float:
    """Return the largest log distance from the spot of an edge's numbers, if they were strikes."""
    strikes = [
        strike_of(cell, spot, notation) for cell in edge if coerce.is_plain_number(cell) and could_be_on_edge(cell)
    ]
    return max((abs(math.log(strike / spot)) for strike in strikes if strike > 0 and spot > 0), default=math.inf)
