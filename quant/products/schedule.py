"""The terms that products with observation dates share."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from quant.errors import InputError
from quant.fields import Count, Dates, Levels, replace_unchecked
from quant.products.base import Product
from quant.products.claims import Times, equal_dates
from quant.products.history import History

# Listed dates count as equally spaced if they are this close to it, as a fraction of the maturity: a few roundings.
_SAME_DATE = 1e-15


def check_dates(dates: Times, maturity: float) -> None:
    """Raise InputError unless the dates are in order and none is after maturity."""
    for earlier, later in pairwise(dates):
        if later <= earlier and later > 0:  # The day count 30/360 can give two past days the same time.
            advice = f"the dates must be in order, and this one is not after the one before it ({earlier:g})"
            raise InputError("observation_dates", later, advice)
    if dates[-1] > maturity:
        raise InputError("observation_dates", dates[-1], f"a date must not be after maturity = {maturity:.15g}")


def check_count(observations: int | None, future: int) -> None:
    """Raise InputError if a number of observations contradicts the number of listed dates that are still to come."""
    if observations not in (None, future):
        advice = f"it must be empty, or the number of observation_dates to come, {future}"
        raise InputError("observations", observations, advice)


@dataclass(frozen=True, kw_only=True)
class Observed(Product):
    """The base of a product that observes its underlying, continuously or on dates.

    Parameters
    ----------
    maturity : float
        The time left, in years, from 0 to 200.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value of the underlying on each date in the past.

    Examples
    --------
    >>> from quant import Asian
    >>> Asian(option="call", strike=100, maturity=1, observations=4).future_dates
    (0.25, 0.5, 0.75, 1.0)
    """

    observations: Count | None = None
    observation_dates: Dates | None = None
    past_fixings: Levels | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.observation_dates is None:
            return
        check_dates(self.observation_dates, self.maturity)
        past = bisect_right(self.observation_dates, 0.0)
        future = len(self.observation_dates) - past
        if past != len(self.past_fixings or ()):
            advice = f"there must be one value for each of the {past} observation_dates that are today or past"
            raise InputError("past_fixings", self.past_fixings, advice)
        check_count(self.observations, future)

    @property
    def future_dates(self) -> Times | None:
        """The observation dates that are still to come, or None if the product observes continuously."""
        if self.observation_dates is not None:
            return self.observation_dates[bisect_right(self.observation_dates, 0.0) :]
        return equal_dates(self.maturity, self.observations) if self.observations else None

    @property
    def next_date(self) -> float:
        """The time to the next observation or, if there is none, to maturity."""
        dates = self.future_dates
        return dates[0] if dates else self.maturity

    @property
    def coming_dates(self) -> Times:
        """The observation dates that are still to come."""
        return self.future_dates or ()

    def claim_schedule(self) -> tuple[int | None, Times | None]:
        """Return the `observations` and the `times` of a claim on these dates. Equally spaced dates need no times."""
        if self.observation_dates is None:
            return self.observations, None
        dates = self.future_dates or ()
        pairs = zip(dates, equal_dates(self.maturity, len(dates)), strict=True)
        equally_spaced = all(abs(date - equal) <= _SAME_DATE * self.maturity for date, equal in pairs)
        return len(dates), None if equally_spaced else dates

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later. Equally spaced dates are then listed, as the first is nearer."""
        later = super().after(years, level)
        if self.observation_dates or not self.observations:
            return later
        past_dates = (0.0,) * len(self.past_fixings or ())
        dates = past_dates + equal_dates(self.maturity, self.observations)
        return replace_unchecked(later, observation_dates=tuple(date - years for date in dates))

    def _with_new_fixings(self, history: History) -> Self:
        """Return a contract with dates on a later day. Each date that has passed adds its value to `past_fixings`."""
        future = self.future_dates or ()
        past = self.past_fixings or ()
        later = tuple(map(history.from_later_day, future))
        new = tuple(history.fixing(date) for date, time in zip(future, later, strict=True) if time <= 0)
        changes = self._with_each_date(history.from_later_day)
        changes["observation_dates"] = (-history.years,) * len(past) + later
        return replace_unchecked(self, **changes, observations=None, past_fixings=past + new or None)
