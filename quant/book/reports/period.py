"""The days between two valuations of one trade, and what its underlying did on them."""

from datetime import date, timedelta
from itertools import pairwise

from quant.analysis.passing_time import SAME_TIME, Path
from quant.book.fixings import Fixings
from quant.book.trade import Trade
from quant.fields import ANY_TIME, fields_of
from quant.market.dates import year_fraction
from quant.tables import coerce


class Days:
    """The calendar days of a trade's times, which count in years from its valuation date."""

    def __init__(self, trade: Trade) -> None:
        self.today = coerce.valuation_day(trade.notation)
        self._day_count = str(trade.notation.day_count)
        self._days_per_year = coerce.days_per_year(trade.notation)
        self._written: dict[float, date] = {}  # A time does not always show its day, as under 30/360.
        for name, field in fields_of(type(trade.product)).items():
            if field.accepts.takes_date and name in trade.cells:
                for cell in coerce.items(name, trade.cells[name], trade.notation):
                    if day := coerce.date_or_none(name, cell, *trade.notation.date_reading):
                        self._written[coerce.years(name, cell, trade.notation, ANY_TIME)] = day

    def time_of(self, day: date) -> float:
        return year_fraction(self.today, day, self._day_count)

    def day_of(self, time: float) -> date:
        """Return the day that was written for a time or, if it was written in years, the nearest day."""
        return self._written.get(time) or self.today + timedelta(days=round(time * self._days_per_year))

    def counted_from(self, day: date, time: float) -> float:
        """Return a time as it counts from another day. A written date gets the time that a valuation then gives it."""
        if time in self._written:
            return year_fraction(day, self._written[time], self._day_count)
        return time - self.time_of(day)


class Period:
    """The time from a trade's valuation date to a later day or, if that is sooner, to the trade's maturity."""

    def __init__(self, trade: Trade, later_day: date) -> None:
        self.days = Days(trade)
        self.later_day = later_day
        maturity = trade.product.maturity
        self.expires = self.days.counted_from(later_day, maturity) < SAME_TIME
        self.years = maturity if self.expires else self.days.time_of(later_day)
        self.last_day = self.days.day_of(maturity) if self.expires else later_day

    def unchanged_path(self, level: float, observed: float) -> Path:
        """Return the path on which the underlying stays at `level`, and what the product observes at `observed`."""
        return Path(self.years, observed, (), lambda time: level, self._from_last_day)

    def actual_path(self, fixings: Fixings, first: float, last: float, observed: tuple[float, float]) -> Path:
        """Return the path through the fixings, from the level `first` to the level `last`.

        `observed` is what the product observes at the two ends. If that is a yield, the fixings do not show it.
        """
        days = self.days
        known = fixings.between(days.today, self.last_day)
        ends = {days.today: first} | ({self.later_day: last} if self.later_day not in known else {})

        def level_at(time: float) -> float:
            day = days.day_of(time)
            return ends[day] if day in ends else fixings.on(day)

        inside = {days.time_of(day): level for day, level in known.items() if day < self.last_day}
        points = [(0.0, observed[0]), *(inside.items() if observed == (first, last) else ()), (self.years, observed[1])]
        area = sum((end - start) * (before + after) / 2 for (start, before), (end, after) in pairwise(points))
        mean = area / self.years if self.years else observed[1]
        return Path(
            self.years, mean, tuple(known.values()), level_at, self._from_last_day, tuple(map(days.time_of, known))
        )

    def _from_last_day(self, time: float) -> float:
        return time - self.years if self.expires else self.days.counted_from(self.later_day, time)
