"""One curve from the rows of its pillars, which may be zero rates, discount factors or par yields."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from quant.book.layout import BookLayout
from quant.book.vocabulary import CURVE_VALUES, word
from quant.errors import InputError, one_of
from quant.fields import Bounds
from quant.market.bootstrap import bootstrapped
from quant.market.curves import Curve
from quant.tables import coerce
from quant.tables.layout import Row
from quant.tables.notation import Notation

Cells = Mapping[str, object]

_DISCOUNT_FACTOR = Bounds("must be above 0, and at most about 1", 0, 2, low_open=True)
_TIMES_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12, "1": 1, "2": 2, "4": 4, "12": 12}
# These four are choices. As decimals, few markets have had rates outside the first two.
_LOWEST_DECIMAL = -0.05
_HIGHEST_DECIMAL = 0.25
_STEEPEST = 0.1  # the largest usual difference between two rates of one curve
_MIXED_UNITS = 25  # Of two neighbouring pillars that differ by this factor, one is a decimal and one is in percent.


class ReadCurve(NamedTuple):
    """A curve. `notes` say what had to be chosen or converted, and `doubts` what may have been misread."""

    curve: Curve
    notes: list[str]
    doubts: list[str]


class Pillars:
    """The rows of one curve. If `prefers_decimals`, rates from 0.25 to 1 are read as decimals, and not as percent."""

    def __init__(self, layout: BookLayout, rows: Sequence[Row], prefers_decimals: bool) -> None:
        self._layout = layout
        self._rows: list[Cells] = [layout.cells(row) for row in rows]
        self._prefers_decimals = prefers_decimals
        self._notes: list[str] = []
        self._doubts: list[str] = []

    def read(self, trade_notation: Notation) -> ReadCurve:
        """Return the curve. Dates count from a row's own valuation date if it has one, and else from the trade's."""
        notation = replace(self._layout.notation(), day_count=trade_notation.day_count)
        today = None if coerce.is_blank(trade_notation.valuation_date) else coerce.valuation_day(trade_notation)
        rows, day = self._rows_of_day(today, notation)
        notation = replace(notation, valuation_date=today or day)
        kind = self._kind(rows)
        for name in ("maturity", kind):
            if any(coerce.is_blank(cells[name]) for cells in rows):
                raise InputError(name, None, "each row of a curve needs it")
        timed = [(coerce.years("maturity", cells["maturity"], coerce.on_row(notation, cells)), cells) for cells in rows]
        timed = sorted((pair for pair in timed if pair[0] or kind == "zero_rate"), key=lambda pair: pair[0])
        times = [time for time, _ in timed]
        values = [coerce.number(kind, cells[kind], notation) for _, cells in timed]
        if kind == "discount_factor":
            rates = [-math.log(_DISCOUNT_FACTOR.check(kind, value)) / t for t, value in zip(times, values, strict=True)]
            return ReadCurve(Curve(tuple(times), tuple(rates)), self._notes, self._doubts)
        if self._is_in_percent(kind, values, notation):
            values = [
                v if coerce.is_percent(cells[kind]) else v / 100 for v, (_, cells) in zip(values, timed, strict=True)
            ]
        if kind == "par_rate":
            return ReadCurve(self._from_par_rates(times, values, rows[0]), self._notes, self._doubts)
        rates = [_continuous(value, t, cells) for value, (t, cells) in zip(values, timed, strict=True)]
        return ReadCurve(Curve(tuple(times), tuple(rates)), self._notes, self._doubts)

    def _rows_of_day(self, today: date | None, notation: Notation) -> tuple[list[Cells], date | None]:
        """Return the rows of one day of a history, and that day: the valuation date, or else the latest before it."""
        repeats = len({str(cells["maturity"]) for cells in self._rows}) < len(self._rows)
        field = "curve_date" if "curve_date" in self._layout.places else "valuation_date"
        if field not in self._layout.places or (field == "valuation_date" and not repeats):
            return self._rows, None
        days = [coerce.day(field, cells[field], *notation.date_reading) for cells in self._rows]
        chosen = max((day for day in days if day <= (today or date.max)), default=max(days))
        if today in (None, chosen):
            self._notes.append(f"is that of {chosen}" + ("" if today or len(set(days)) == 1 else " (the latest day)"))
        else:
            self._doubts.append(f"is that of {chosen}, because the table has none for the valuation date {today}")
        return [cells for cells, day in zip(self._rows, days, strict=True) if day == chosen], chosen

    def _kind(self, rows: Sequence[Cells]) -> str:
        """Return which values are used. Beside discount factors, a column that says only "rate" may be any kind."""
        kinds = [kind for kind in CURVE_VALUES if not all(coerce.is_blank(cells.get(kind)) for cells in rows)]
        if kinds[1:] and kinds[0] == "zero_rate" and self._header("zero_rate").startswith(("rate", "yield")):
            return kinds[1]
        return kinds[0] if kinds else next(kind for kind in CURVE_VALUES if kind in self._layout.places)

    def _header(self, field: str) -> str:
        return coerce.label(self._layout.headers[self._layout.places[field]])

    def _is_in_percent(self, kind: str, values: Sequence[float], notation: Notation) -> bool:
        """Return whether the rates that have no unit are in percent. All the days of a history are taken together."""
        cells = [cells[kind] for cells in self._rows if not coerce.is_blank(cells[kind])]
        bare = [cell for cell in cells if not coerce.is_percent(cell) and "bp" not in str(cell).lower()]
        numbers = [coerce.number(kind, cell, notation) for cell in bare if kind not in self._layout.units]
        if all(_LOWEST_DECIMAL <= number <= _HIGHEST_DECIMAL for number in numbers):
            if numbers and max(values) - min(values) > _STEEPEST:
                span = f"runs from {min(values):.2%} to {max(values):.2%}"
                self._doubts.append(f"{span}: if its numbers are already in percent, write % after each")
            return False
        for small, large in (sorted(map(abs, pair)) for pair in pairwise(values)):
            if large > 1 and _MIXED_UNITS * small < large:
                raise InputError(kind, large, f"its neighbour is {small:g}: write all as decimals, or all in percent")
        largest = max(numbers, key=abs)
        if abs(largest) > 1 or (min(numbers) < _LOWEST_DECIMAL and len(numbers) > 1):
            self._notes.append("is read in percent")
            return True
        reading = largest if self._prefers_decimals else largest / 100
        self._doubts.append(f"has the rate {largest:g}, which is read as {reading:.2%}: to be sure, write % after each")
        return not self._prefers_decimals

    def _from_par_rates(self, times: Sequence[float], rates: Sequence[float], first: Cells) -> Curve:
        is_swap = self._header("par_rate").startswith(("swap", "ois"))
        cell = first.get("frequency")
        coupons = (1 if is_swap else 2) if coerce.is_blank(cell) else _times_a_year("frequency", cell)
        self._notes.append(f"is bootstrapped from par yields with {coupons} coupon{'s' if coupons > 1 else ''} a year")
        return bootstrapped(times, rates, coupons)


def _continuous(rate: float, t: float, cells: Cells) -> float:
    """Return a zero rate with continuous compounding. The row's cell `compounding` says what it has now."""
    cell = cells.get("compounding")
    if coerce.is_blank(cell) or coerce.label(cell).startswith("cont"):
        return rate
    period = t if coerce.label(cell) == "simple" else 1 / _times_a_year("compounding", cell)
    if rate * period <= -1:
        raise InputError("zero_rate", rate, "with this compounding it gives no discount factor")
    return math.log1p(rate * period) / period if period else rate


def _times_a_year(field: str, cell: object) -> int:
    name = word("frequency", cell)
    if name not in _TIMES_A_YEAR:
        raise InputError(field, cell, f"it {one_of(_TIMES_A_YEAR, name)}")
    return _TIMES_A_YEAR[name]
