"""Caps, floors and swaps: one European payment on each of several dates."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from quant.errors import InputError
from quant.fields import Bounds, Dates, SignedStrike, SignedStrikes, replace_unchecked
from quant.products.base import Product
from quant.products.claims import European, Payoff, Times, equal_dates
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import check_dates

_Periods = Annotated[int, Bounds("must be a whole number from 1 to 1000", 1, 1000, whole=True)]


@dataclass(frozen=True, kw_only=True)
class Strip(Product):
    """The terms that caps, floors and swaps share."""

    never_negative = True
    allows_negative_levels = True
    side: ClassVar[int]  # Each payment is a call (1), a put (-1) or a forward (0).

    strike: SignedStrike | None = None
    periods: _Periods | None = None
    observation_dates: Dates | None = None
    strikes: SignedStrikes | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        count = self._count
        if self.strike is None and not self.strikes:
            raise InputError("strike", None, f"{self.name} needs it, or strikes with one for each period")
        if not count:
            raise InputError("periods", None, f"{self.name} needs it, or observation_dates")
        if self.observation_dates:
            check_dates(self.observation_dates, self.maturity)
        if self.periods not in (None, count):
            raise InputError("periods", self.periods, f"it must be empty, or {count}, the number of observation_dates")
        if self.strikes and len(self.strikes) != count:
            raise InputError("strikes", self.strikes, f"there must be one for each of the {count} periods")

    @property
    def _count(self) -> int:
        """The number of payments, those in the past included."""
        return len(self.observation_dates or ()) or self.periods or len(self.strikes or ())

    @property
    def _all_dates(self) -> Times:
        """The payment dates, those in the past included."""
        return self.observation_dates or equal_dates(self.maturity, self._count)

    @property
    def payments(self) -> list[tuple[float, float]]:
        """The date and the strike of each payment that is still to come."""
        strikes = self.strikes or [self.strike or 0.0] * self._count
        pairs = zip(self._all_dates, strikes, strict=True)
        return [(date, strike) for date, strike in pairs if date > 0 or not self.observation_dates]

    @property
    def dates(self) -> list[float]:
        """The date of each payment that is still to come."""
        return [date for date, _ in self.payments]

    @property
    def next_date(self) -> float:
        """The time to the next payment."""
        return min(self.dates, default=self.maturity)

    @property
    def coming_dates(self) -> Times:
        """The date of each payment that is still to come."""
        return tuple(self.dates)

    def decompose(self, parts: Decomposition) -> None:
        """Add one European claim for each payment that is still to come."""
        if self.strikes and self.strike:
            parts.warn_ignored("strike", self.strike, "strikes gives one for each period")
        for date, strike in self.payments:
            parts.add(European(parts.simplified(self._payoff(strike)), date))

    def _payoff(self, strike: float) -> Payoff:
        return Payoff.option(self.side, strike) if self.side else Payoff(1.0, -strike)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day, and the sum of the payments that were due up to that day."""
        due = [(date, strike) for date, strike in self.payments if history.from_later_day(date) <= 0]
        paid = sum(float(self._payoff(strike)(history.fixing(date))) for date, strike in due)
        dates = tuple(map(history.from_later_day, self._all_dates))
        return replace_unchecked(self, maturity=history.from_later_day(self.maturity), observation_dates=dates), paid

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later, with its dates listed."""
        dates = tuple(date - years for date in self._all_dates)
        return replace_unchecked(super().after(years, level), observation_dates=dates)


@dataclass(frozen=True, kw_only=True)
class Cap(Strip):
    """A series of calls on a price or a credit spread.

    Parameters
    ----------
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`. Give this or `strikes`.
    maturity : float
        The time to the last payment, in years, from 0 to 200.
    periods : int
        The number of equally spaced payments, from 1 to 1,000. Give this or `observation_dates`.
    observation_dates : sequence of float, optional
        The payment dates in years from today, in order. A date of 0 or less has been paid.
    strikes : sequence of float, optional
        One strike for each date.

    Notes
    -----
    On each date it pays ``max(S - strike, 0)``, where S is the underlying on that date. There is no accrual factor.

    Examples
    --------
    >>> import quant
    >>> model = quant.MRConstant(spot=0.02, rate=0.03, mu=-1.9, alpha=0.5, vol=0.3)
    >>> trade = quant.Cap(strike=0.02, maturity=2, periods=4)
    >>> round(quant.price(model, trade).price, 6)
    0.011358
    """

    name = "cap"
    side = 1


@dataclass(frozen=True, kw_only=True)
class Floor(Strip):
    """A series of puts on a price or a credit spread.

    Parameters
    ----------
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`. Give this or `strikes`.
    maturity : float
        The time to the last payment, in years, from 0 to 200.
    periods : int
        The number of equally spaced payments, from 1 to 1,000. Give this or `observation_dates`.
    observation_dates : sequence of float, optional
        The payment dates in years from today, in order. A date of 0 or less has been paid.
    strikes : sequence of float, optional
        One strike for each date.

    Notes
    -----
    On each date it pays ``max(strike - S, 0)``, where S is the underlying on that date. There is no accrual factor.

    Examples
    --------
    >>> import quant
    >>> model = quant.MRConstant(spot=0.02, rate=0.03, mu=-1.9, alpha=0.5, vol=0.3)
    >>> trade = quant.Floor(strike=0.02, maturity=2, periods=4)
    >>> round(quant.price(model, trade).price, 6)
    0.004973
    """

    name = "floor"
    side = -1


@dataclass(frozen=True, kw_only=True)
class Swap(Strip):
    """A series of forwards on a price or a credit spread. Its price may be negative.

    Parameters
    ----------
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`. Give this or `strikes`.
    maturity : float
        The time to the last payment, in years, from 0 to 200.
    periods : int
        The number of equally spaced payments, from 1 to 1,000. Give this or `observation_dates`.
    observation_dates : sequence of float, optional
        The payment dates in years from today, in order. A date of 0 or less has been paid.
    strikes : sequence of float, optional
        One strike for each date.

    Notes
    -----
    On each date it pays ``S - strike``, where S is the underlying on that date. There is no accrual factor.

    Examples
    --------
    >>> import quant
    >>> model = quant.MRConstant(spot=0.02, rate=0.03, mu=-1.9, alpha=0.5, vol=0.3)
    >>> trade = quant.Swap(strike=0.02, maturity=2, periods=4)
    >>> round(quant.price(model, trade).price, 6)
    0.006385
    """

    name = "swap"
    side = 0
    never_negative = False
