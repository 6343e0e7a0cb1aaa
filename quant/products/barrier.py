"""Products that a barrier knocks out or in."""

from dataclasses import dataclass
from typing import Any, Literal

from quant.errors import InputError
from quant.fields import NonNegative, SignedLevel, SignedStrike
from quant.products.base import SIDES, Option
from quant.products.claims import NOTHING, Boundary, European, KnockOut, MovingKnockOut, Payoff
from quant.products.decomposition import Decomposition
from quant.products.monitored import Monitored


@dataclass(frozen=True, kw_only=True)
class BarrierProduct(Monitored):
    """The base of a product with one barrier."""

    barrier_type: Literal["down_out", "down_in", "up_out", "up_in"]
    barrier: SignedLevel

    @property
    def side(self) -> int:
        """1 for a barrier above the spot, and -1 for a barrier below it."""
        return 1 if self.barrier_type.startswith("up") else -1

    @property
    def knocks_in(self) -> bool:
        """Whether a hit starts the trade. If not, a hit ends it."""
        return self.barrier_type.endswith("_in")

    @property
    def _boundaries(self) -> dict[str, Boundary]:
        return {"barrier": Boundary(self.barrier, self.side)}

    def _knock_out(self, payoff: Payoff, **terms: Any) -> KnockOut:
        return KnockOut(payoff, self.maturity, self.barrier, self.side, **terms)


@dataclass(frozen=True, kw_only=True)
class Barrier(BarrierProduct):
    """A European call or put that a barrier knocks out or in.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`.
    barrier_type : {"down_out", "down_in", "up_out", "up_in"}
        Whether the barrier is below or above the spot, and whether a hit ends the trade or starts it.
    barrier : float
        The barrier, in the units of the spot. It must be above 0, except under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    rebate : float, default 0
        Cash, 0 or more. A knock-out pays it at the hit. A knock-in that is never hit pays it at maturity.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the barrier is monitored continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    window_start, window_end : float, optional
        The first and the last time at which the barrier is monitored, in years from today. They may be in the past. By
        default the window is the whole life of the trade.
    barrier_shape : {"flat", "moving"}, default "flat"
        A "moving" barrier is that of [1]_, equation 16. It moves with the volatility, and equals `barrier` today and at
        maturity. It needs the model `Hypergeometric` or `HullWhiteSV`, continuous monitoring and no rebate.

    Notes
    -----
    A barrier that is already breached is not an error. It is breached if a past fixing is at or beyond it. It is also
    breached if today's spot is at or beyond it, unless the last observation date is in the past.
    A knock-out is then worth its rebate, and a knock-in is worth the vanilla.

    References
    ----------
    .. [1] Sousa, Cruzeiro and Guerra (2017), "Barrier option pricing under the 2-hypergeometric stochastic volatility
       model".

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Barrier(option="call", barrier_type="down_out", strike=100, barrier=90, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    7.7402
    """

    name = "barrier"
    never_negative = True
    allows_negative_levels = True

    option: Option
    strike: SignedStrike
    rebate: NonNegative = 0.0
    barrier_shape: Literal["flat", "moving"] = "flat"

    def decompose(self, parts: Decomposition) -> None:
        """Add the knock-out or the knock-in, or what is left of it after a breach."""
        payoff = parts.simplified(Payoff.option(SIDES[self.option], self.strike))
        if self.barrier_shape == "moving" and self._can_still_move(parts):
            self._add_moving_barrier(parts, payoff)
        else:
            self._add_flat_barrier(parts, payoff, self.rebate)

    def _can_still_move(self, parts: Decomposition) -> bool:
        """Return whether the barrier is live, and has both time and volatility to move with."""
        is_live = self.is_monitored and not self._is_breached(parts)
        return is_live and self.maturity > 0 and not parts.is_deterministic

    def _add_moving_barrier(self, parts: Decomposition, payoff: Payoff) -> None:
        """Add the knock-out at the moving barrier. A knock-in is the vanilla less that knock-out."""
        has_window = self.window_start is not None or self.window_end is not None
        if self.future_dates or self.rebate or has_window or not parts.has_log_volatility:
            advice = (
                "it needs the hypergeometric or hull_white_sv model, continuous monitoring, no window and no rebate"
            )
            raise InputError("barrier_shape", "moving", advice)
        knock_out = MovingKnockOut(payoff, self.maturity, self.barrier, self.side)
        parts.add(European(payoff if self.knocks_in else NOTHING, self.maturity))
        parts.add(knock_out, -1.0 if self.knocks_in else 1.0)


@dataclass(frozen=True, kw_only=True)
class DigitalBarrier(BarrierProduct):
    """A no-touch or a one-touch option. It has no strike.

    Parameters
    ----------
    barrier_type : {"down_out", "down_in", "up_out", "up_in"}
        Whether the barrier is below or above the spot, and whether a hit ends the trade or starts it.
    barrier : float
        The barrier, in the units of the spot. It must be above 0, except under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    payout : {"cash", "asset"}, default "cash"
        Whether the option pays 1, or the asset's price.
    pay_at : {"maturity", "hit"}, default "maturity"
        When a one-touch pays.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the barrier is monitored continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    window_start, window_end : float, optional
        The first and the last time at which the barrier is monitored, in years from today. They may be in the past. By
        default the window is the whole life of the trade.

    Notes
    -----
    A knock-out (no-touch) pays if the barrier is never hit. A knock-in (one-touch) pays if it is hit.

    A barrier that is already breached is not an error. It is breached if a past fixing is at or beyond it. It is also
    breached if today's spot is at or beyond it, unless the last observation date is in the past.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.DigitalBarrier(barrier_type="up_out", barrier=120, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    0.603
    """

    name = "digital_barrier"
    never_negative = True
    allows_negative_levels = True

    payout: Literal["cash", "asset"] = "cash"
    pay_at: Literal["maturity", "hit"] = "maturity"

    @property
    def pays_cash(self) -> bool:
        """Whether the option pays 1."""
        return self.payout == "cash"

    def decompose(self, parts: Decomposition) -> None:
        """Add the knock-out or the knock-in, or what is left of it after a breach."""
        if self.pay_at == "hit":
            self._add_payment_at_hit(parts, self.payout)
        else:
            self._add_flat_barrier(parts, Payoff.digital(self.payout), rebate=0.0)
