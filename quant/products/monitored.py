"""The terms and the contract logic that all products with barriers share."""

import math
from dataclasses import dataclass
from typing import Any, Self

from quant.errors import InputError
from quant.fields import Moment, replace_unchecked
from quant.products.claims import NOTHING, Boundary, DoubleKnockOut, European, KnockIn, KnockOut, Payoff, Times, Window
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import Observed

_SAME_TIME = 1e-12  # years: a date this near to an end of the window is in the window


@dataclass(frozen=True, kw_only=True)
class Monitored(Observed):
    """The base of a product that a hit of a barrier knocks out or in. A subclass says what its barriers are."""

    watches_every_fixing = True

    window_start: Moment | None = None
    window_end: Moment | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        start, end = self._window
        if end > self.maturity + _SAME_TIME:
            raise InputError("window_end", end, f"it must not be after maturity = {self.maturity:.15g}")
        if start > end + _SAME_TIME:
            raise InputError("window_start", start, f"it must not be after the end of the window, {end:.15g}")
        dates = self.observation_dates or self.future_dates
        if dates and start > 0 and not any(map(self._is_in_window, dates)):
            raise InputError("window_start", start, "none of the observation dates is in the window")

    @property
    def knocks_in(self) -> bool:
        """Whether a hit starts the trade. If not, a hit ends it."""
        raise NotImplementedError

    @property
    def _boundaries(self) -> dict[str, Boundary]:
        """The barriers, by the names of their fields."""
        raise NotImplementedError

    def _knock_out(self, payoff: Payoff, **terms: Any) -> KnockOut | DoubleKnockOut:
        """Return the claim that these barriers knock out. The `terms` are its keywords."""
        raise NotImplementedError

    @property
    def _window(self) -> Window:
        start = -math.inf if self.window_start is None else self.window_start
        return start, self.maturity if self.window_end is None else self.window_end

    def _is_in_window(self, time: float) -> bool:
        start, end = self._window
        return start - _SAME_TIME <= time <= end + _SAME_TIME

    @property
    def is_monitored(self) -> bool:
        """Whether the barrier is still monitored, today or later."""
        if self.observation_dates or (self.observations and self.maturity):
            return any(map(self._is_in_window, self.future_dates or ()))
        return self._window[1] >= 0

    @property
    def _is_monitored_today(self) -> bool:
        return self.is_monitored and self._window[0] <= 0

    @property
    def _watched_fixings(self) -> tuple[float, ...]:
        """The past fixings that fell in the window. Those that have no dates are taken to have done so."""
        fixings = self.past_fixings or ()
        if not self.observation_dates:
            return fixings if self._window[0] <= 0 else ()
        pairs = zip(self.observation_dates, fixings, strict=False)
        return tuple(fixing for date, fixing in pairs if self._is_in_window(date))

    def _hit_by(self, *levels: float) -> str | None:
        """Return the field of the first barrier that one of some levels is at or beyond, or None."""
        barriers = self._boundaries.items()
        return next((name for level in levels for name, barrier in barriers if barrier.is_reached(level)), None)

    def _breach(self, spot: float) -> str | None:
        return self._hit_by(*self._watched_fixings, *([spot] if self._is_monitored_today else []))

    def breached(self, spot: float) -> bool:
        """Return whether a past fixing or this spot has breached a barrier."""
        return self._breach(spot) is not None

    def room_for_spot(self, spot: float) -> tuple[float, float]:
        """Return how far the spot can fall and rise before it reaches a barrier that is live today."""
        if not self._is_monitored_today or self.breached(spot):
            return math.inf, math.inf
        room = {barrier.side: abs(barrier.level - spot) for barrier in self._boundaries.values()}
        return room.get(-1, math.inf), room.get(1, math.inf)

    def with_past_of(self, original: Self, old_spot: float, new_spot: float) -> Self:
        """Return this shifted product, with a past fixing at its barrier if that keeps an earlier breach."""
        name = original._breach(old_spot)
        if name is None or self.breached(new_spot):
            return self
        return self._with_breach(name, new_spot)

    def _with_breach(self, name: str, spot: float) -> Self:
        """Return the product with a hit of the barrier in the field `name` in its past."""
        level = getattr(self, name)
        if not self.observation_dates:
            return replace_unchecked(self, past_fixings=(level,))
        past = self.past_fixings or ()
        dates = (*self.observation_dates[: len(past)], 0.0, *self.observation_dates[len(past) :])
        return replace_unchecked(self, observation_dates=dates, past_fixings=(level,) * (len(past) + 1))

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day. A rebate that has become due stays in its price."""
        if self.future_dates is not None:
            return self._with_new_fixings(history), 0.0
        fixings = (*self._watched_fixings, *history.levels_between(*self._window))
        return replace_unchecked(
            self, **self._with_each_date(history.from_later_day), past_fixings=fixings or None
        ), 0.0

    def _is_breached(self, parts: Decomposition) -> bool:
        """Return whether a past fixing or today's spot has breached a barrier."""
        if self._hit_by(*self._watched_fixings):
            return True
        return self._is_monitored_today and any(map(parts.has_reached, self._boundaries.values()))

    def _add_flat_barrier(self, parts: Decomposition, payoff: Payoff, rebate: float) -> None:
        """Add a payoff at maturity that the barriers knock out or in, and the rebate that is paid in its place."""
        if self._is_breached(parts):
            if self.knocks_in:
                parts.add(European(payoff, self.maturity))
            else:
                parts.add_known(rebate)
        elif not self.is_monitored:  # The trade has survived its last observation.
            parts.add(European(Payoff(0.0, rebate) if self.knocks_in else payoff, self.maturity))
        elif self.knocks_in:  # It is the vanilla, less a knock-out that gives up the rebate if it survives.
            parts.add(KnockIn(payoff, self.maturity, self._live_claim(payoff, bonus=-rebate)))
        else:
            parts.add(self._live_claim(payoff, rebate=rebate))

    def _add_payment_at_hit(self, parts: Decomposition, payout: str) -> None:
        """Add a touch that pays 1 or the asset at the moment of the hit."""
        if not self.knocks_in:
            raise InputError("pay_at", "hit", "a knock-out pays only if there is no hit, so it pays at maturity")
        levels = [barrier.level for barrier in self._boundaries.values()]
        if self._is_breached(parts):
            parts.add_known(1.0 if payout == "cash" else parts.level)
        elif not self.is_monitored:
            parts.add_known(0.0)
        elif payout == "cash":
            parts.add(self._live_claim(NOTHING, rebate=1.0))
        elif len(levels) == 1 and parts.has_continuous_paths and self._is_monitored_today and not self.future_dates:
            parts.add(self._live_claim(NOTHING, rebate=1.0), levels[0])  # The asset is then exactly at the barrier.
        else:
            parts.add(self._live_claim(NOTHING, rebate_units=1.0))

    def _live_claim(self, payoff: Payoff, **payments: float) -> KnockOut | DoubleKnockOut:
        """Return the knock-out for barriers that are still monitored and have not been breached."""
        start, end = self._window
        is_whole_life = start <= 0 and end >= self.maturity
        observations, times = self.claim_schedule()
        window = None
        if observations and not is_whole_life:
            times = self._dates_in_window
            observations = len(times)
        elif not is_whole_life:
            window = max(start, 0.0), end if end < self.maturity else math.inf
        return self._knock_out(payoff, observations=observations, times=times, window=window, **payments)

    @property
    def _dates_in_window(self) -> Times:
        return tuple(filter(self._is_in_window, self.future_dates or ()))
