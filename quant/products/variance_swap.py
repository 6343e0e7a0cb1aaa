"""The swap of an asset's realised variance against a fixed one."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from quant.errors import InputError
from quant.fields import Moment, Volatility, Years, replace_unchecked
from quant.products.claims import RealisedVariance
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import Observed


@dataclass(frozen=True, kw_only=True)
class VarianceSwap(Observed):
    """A swap that pays the annualised realised variance, less the square of its strike, at maturity.

    Parameters
    ----------
    strike : float
        The strike, as a volatility. 20% is 0.2.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the asset is observed continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    start : float, optional
        The time of the first fixing, if that is after today. It must be the first of the `observation_dates`.
    elapsed : float, default 0
        The years that the swap had already run before the first of its `past_fixings` or, if it has none, before today.
    realised_vol : float, optional
        The volatility that was realised in those years.

    Notes
    -----
    The realised variance is the sum of the squared log returns, divided by the years that they span. No mean is taken
    out, and no return is adjusted for a dividend. The first of the `past_fixings` starts the returns. If there are
    none, today's spot does, and Greeks and scenarios then keep that first fixing where it is.

    The price is for a variance notional of 1. A vega notional of N is a variance notional of ``100 N / (2 strike)``.

    References
    ----------
    .. [1] Broadie and Jain (2008), "The effect of jumps and discrete sampling on volatility and variance swaps".

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> round(quant.price(model, quant.VarianceSwap(strike=0.15, maturity=1, observations=12)).price, 6)
    0.038055
    """

    name = "variance_swap"
    plain_numbers = ("strike",)
    fixes_on_start = True

    strike: Volatility
    start: Moment | None = None
    elapsed: Years = 0.0
    realised_vol: Volatility | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.elapsed and self.realised_vol is None:
            raise InputError("realised_vol", None, "it is needed, because elapsed is above 0")
        if self.past_fixings and self.future_dates is None:
            advice = "they need observations or observation_dates: without dates, give elapsed and realised_vol"
            raise InputError("past_fixings", self.past_fixings, advice)
        if min(self.past_fixings or (1,)) <= 0:
            raise InputError("past_fixings", min(self.past_fixings or ()), "a log return needs fixings above 0")
        if self.start is not None and self.start != (self.observation_dates or (0.0,))[0]:
            raise InputError("start", self.start, "it must be the first of the observation_dates, or be left empty")
        if not self._years > 0:
            raise InputError("maturity", self.maturity, "the swap has no time over which a variance is realised")

    @property
    def pays_cash(self) -> bool:
        """True, because a notional multiplies the variance itself."""
        return True

    @property
    def _listed_dates(self) -> tuple[float, ...]:
        """The times of the past and the future fixings. Past ones with no dates are spaced as the future ones are."""
        if self.observation_dates or not self.observations:
            return self.observation_dates or ()
        period = self.maturity / self.observations
        past = (-period * count for count in reversed(range(len(self.past_fixings or ()))))
        return (*past, *(self.future_dates or ()))

    @property
    def _starts_today(self) -> bool:
        """Whether today's spot is the first fixing."""
        return self.future_dates is not None and not self.past_fixings and not (self.start and self.start > 0)

    @property
    def _years(self) -> float:
        """The time that all the returns span."""
        dates = self._listed_dates
        if not dates:
            return self.elapsed + self.maturity
        return self.elapsed + dates[-1] - (0.0 if self._starts_today else dates[0])

    def _with_first_fixing(self, spot: float) -> Self:
        """Return the swap with all its dates listed, and with today's spot as a fixing if it is the first."""
        if self.future_dates is None:
            return self
        if not self._starts_today:
            return replace_unchecked(self, observation_dates=self._listed_dates)
        return replace_unchecked(self, observation_dates=(0.0, *self._listed_dates), past_fixings=(spot,), start=None)

    def with_past_of(self, original: Self, old_spot: float, new_spot: float) -> Self:
        """Return this shifted product, with the original's spot as its first fixing if it starts today."""
        return self._with_first_fixing(old_spot) if self._starts_today and self.maturity else self

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later. The spot has stood still, so no variance has been realised."""
        if self.future_dates is None:
            return self._with_realised(years, 0.0)
        return super(Observed, self._with_first_fixing(level)).after(years, level)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day, with the returns that it has seen since."""
        if self.future_dates is None:
            levels = history.fixing(0.0), *history.known_levels, history.fixing(history.years)
            later = self._with_realised(history.years, _squared_returns(levels))
            return replace_unchecked(later, maturity=history.from_later_day(self.maturity)), 0.0
        listed = self._with_first_fixing(history.fixing(0.0) if self._starts_today else math.nan)
        dates = tuple(map(history.from_later_day, listed._listed_dates))
        return replace_unchecked(listed._with_new_fixings(history), observation_dates=dates), 0.0

    def _with_realised(self, years: float, squares: float) -> Self:
        elapsed = self.elapsed + years
        vol = math.sqrt((self.elapsed * (self.realised_vol or 0.0) ** 2 + squares) / elapsed) if elapsed else None
        return replace_unchecked(self, maturity=self.maturity - years, elapsed=elapsed, realised_vol=vol)

    def decompose(self, parts: Decomposition) -> None:
        """Add the variance so far less the strike's, and a claim on the squared returns that are still to come."""
        if self.realised_vol is not None and not self.elapsed:
            parts.warn_ignored("realised_vol", self.realised_vol, "elapsed is 0")
        past = self.past_fixings or ()
        so_far = self.elapsed * (self.realised_vol or 0.0) ** 2 + _squared_returns(past)
        parts.add_cash(so_far / self._years - self.strike**2, self.maturity)
        dates = self.future_dates
        if dates is None:
            # Reading the level makes theta come from a later day. The pricing equation leaves out the accrued variance.
            _ = parts.level
            parts.add(RealisedVariance(self.maturity), 1 / self._years)
        elif dates and self.maturity:
            last = parts.todays_fixing if self._starts_today else past[-1] if past else None
            parts.add(RealisedVariance(self.maturity, dates, last), 1 / self._years)


def _squared_returns(levels: tuple[float, ...]) -> float:
    return sum(math.log(later / earlier) ** 2 for earlier, later in pairwise(levels))
