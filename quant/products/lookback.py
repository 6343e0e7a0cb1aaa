"""Options on the highest or the lowest level that the asset reaches."""

import math
from dataclasses import dataclass
from typing import Literal, Self

from quant.errors import InputError
from quant.fields import SignedLevel, SignedStrike, replace_unchecked
from quant.products.base import SIDES, Option
from quant.products.claims import European, Extreme, Payoff
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import Observed


@dataclass(frozen=True, kw_only=True)
class Lookback(Observed):
    """An option on the highest or the lowest level of the asset.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike_type : {"fixed", "floating"}, default "fixed"
        Whether the extreme takes the place of the asset, or of the strike.
    strike : float, optional
        The strike, in the units of the spot. A floating lookback has none.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    running_extreme : float, optional
        The extreme so far. If neither this nor `past_fixings` is given, it is today's spot.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the asset is observed continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.

    Notes
    -----
    With the asset at S at maturity, the option pays::

        fixed call: max(highest - strike, 0)       floating call: max(S - lowest, 0)
        fixed put:  max(strike - lowest, 0)        floating put:  max(highest - S, 0)

    Greeks and scenarios keep the extreme so far where it is, also if it is today's spot.

    References
    ----------
    .. [1] Goldman, Sosin and Gatto (1979), "Path dependent options: buy at the low, sell at the high".

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> round(quant.price(model, quant.Lookback(option="call", strike=105, maturity=1)).price, 4)
    18.5513
    """

    name = "lookback"
    never_negative = True
    allows_negative_levels = True
    watches_every_fixing = True

    option: Option
    strike_type: Literal["fixed", "floating"] = "fixed"
    strike: SignedStrike | None = None
    running_extreme: SignedLevel | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.strike_type == "fixed" and self.strike is None:
            raise InputError("strike", None, "a fixed-strike lookback needs it")
        dates = self.observation_dates
        if self.strike_type == "floating" and dates and dates[-1] < self.maturity and dates[-1] > 0:
            advice = "the last date of a floating lookback must be its maturity"
            raise InputError("observation_dates", dates[-1], advice)

    @property
    def _side(self) -> int:
        """1 if the option looks at the highest level, and -1 if it looks at the lowest."""
        return SIDES[self.option] * (1 if self.strike_type == "fixed" else -1)

    def _furthest(self, *levels: float) -> float:
        return max(levels) if self._side > 0 else min(levels)

    @property
    def _seen(self) -> tuple[float, ...]:
        return (*(self.past_fixings or ()), *(() if self.running_extreme is None else (self.running_extreme,)))

    def _extreme_so_far(self, spot: float) -> float:
        """Return the extreme so far. Between two dates, a spot beyond it has not yet been observed."""
        counts_spot = not self._seen or self.future_dates is None or (self.observations and not self.maturity)
        return self._furthest(*self._seen, *([spot] if counts_spot else []))

    def room_for_spot(self, spot: float) -> tuple[float, float]:
        """Return how far the spot can fall and rise before it makes a new extreme."""
        if self.future_dates is not None:
            return math.inf, math.inf
        room = abs(self._extreme_so_far(spot) - spot)
        return (math.inf, room) if self._side > 0 else (room, math.inf)

    def with_past_of(self, original: Self, old_spot: float, new_spot: float) -> Self:
        """Return this shifted product, with the extreme that the original's spot has set."""
        if original._seen and original._extreme_so_far(old_spot) == original._furthest(*original._seen):
            return self
        return replace_unchecked(self, running_extreme=self._furthest(*self._seen, old_spot))

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later."""
        return super(Lookback, self.with_past_of(self, level, level)).after(years, level)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day, with the levels that it has seen since."""
        pinned = self.with_past_of(self, history.fixing(0.0), 0.0)
        if self.future_dates is not None:
            return pinned._with_new_fixings(history), 0.0
        extreme = self._furthest(*pinned._seen, *history.known_levels)
        return replace_unchecked(self, maturity=history.from_later_day(self.maturity), running_extreme=extreme), 0.0

    def decompose(self, parts: Decomposition) -> None:
        """Add what the extreme so far already pays, and a claim on how much further the asset goes."""
        side = self._side
        level = self._extreme_so_far(parts.todays_fixing)
        is_over = self.future_dates == ()
        if self.strike_type == "fixed":
            assert self.strike is not None
            parts.add_cash(max(side * (level - self.strike), 0.0), self.maturity)
            level = self._furthest(level, self.strike)
        else:
            if self.strike is not None:
                parts.warn_ignored("strike", self.strike, "a floating strike is the extreme itself")
            payoff = Payoff.option(-side, level) if is_over else Payoff(-side, side * level)
            parts.add(European(parts.simplified(payoff), self.maturity))
        if not is_over and (level > 0 or side > 0 or parts.can_be_negative):
            parts.add(Extreme(self.maturity, level, side, *self.claim_schedule()))
