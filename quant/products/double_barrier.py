"""Products with one barrier below the spot and one above it."""

from dataclasses import dataclass
from typing import Any, Literal

from quant.errors import InputError
from quant.fields import NonNegative, SignedLevel, SignedStrike
from quant.products.base import SIDES, Option
from quant.products.claims import Boundary, DoubleKnockOut, Payoff
from quant.products.decomposition import Decomposition
from quant.products.monitored import Monitored


@dataclass(frozen=True, kw_only=True)
class DoubleBarrierProduct(Monitored):
    """The base of a product with two barriers."""

    barrier_type: Literal["knock_out", "knock_in"]
    lower_barrier: SignedLevel
    upper_barrier: SignedLevel

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.upper_barrier <= self.lower_barrier:
            advice = f"it must be above lower_barrier = {self.lower_barrier:.15g}"
            raise InputError("upper_barrier", self.upper_barrier, advice)

    @property
    def knocks_in(self) -> bool:
        """Whether a hit starts the trade. If not, a hit ends it."""
        return self.barrier_type == "knock_in"

    @property
    def _boundaries(self) -> dict[str, Boundary]:
        return {"lower_barrier": Boundary(self.lower_barrier, -1), "upper_barrier": Boundary(self.upper_barrier, 1)}

    def _knock_out(self, payoff: Payoff, **terms: Any) -> DoubleKnockOut:
        return DoubleKnockOut(payoff, self.maturity, self.lower_barrier, self.upper_barrier, **terms)


@dataclass(frozen=True, kw_only=True)
class DoubleBarrier(DoubleBarrierProduct):
    """A European call or put that either of two barriers knocks out or in.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`.
    barrier_type : {"knock_out", "knock_in"}
        Whether a hit of either barrier ends the trade or starts it.
    lower_barrier, upper_barrier : float
        The two barriers, in the units of the spot. They must be above 0, except under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    rebate : float, default 0
        Cash, 0 or more. A knock-out pays it at the hit. A knock-in that is never hit pays it at maturity.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the asset is observed continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    window_start, window_end : float, optional
        The first and the last time at which the barrier is monitored, in years from today. They may be in the past. By
        default the window is the whole life of the trade.

    Notes
    -----
    A barrier that is already breached is treated as that of a `Barrier` is.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> barriers = dict(barrier_type="knock_out", lower_barrier=75, upper_barrier=135)
    >>> round(quant.price(model, quant.DoubleBarrier(option="call", strike=100, maturity=1, **barriers)).price, 4)
    3.082
    """

    name = "double_barrier"
    never_negative = True
    allows_negative_levels = True

    option: Option
    strike: SignedStrike
    rebate: NonNegative = 0.0

    def decompose(self, parts: Decomposition) -> None:
        """Add the knock-out or the knock-in, or what is left of it after a breach."""
        self._add_flat_barrier(parts, parts.simplified(Payoff.option(SIDES[self.option], self.strike)), self.rebate)


@dataclass(frozen=True, kw_only=True)
class DoubleDigitalBarrier(DoubleBarrierProduct):
    """A double no-touch or a double touch option. It has no strike.

    Parameters
    ----------
    barrier_type : {"knock_out", "knock_in"}
        Whether a hit of either barrier ends the trade or starts it.
    lower_barrier, upper_barrier : float
        The two barriers, in the units of the spot. They must be above 0, except under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    payout : {"cash", "asset"}, default "cash"
        Whether the option pays 1, or the asset's price.
    pay_at : {"maturity", "hit"}, default "maturity"
        When a double touch pays.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the asset is observed continuously.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    window_start, window_end : float, optional
        The first and the last time at which the barrier is monitored, in years from today. They may be in the past. By
        default the window is the whole life of the trade.

    Notes
    -----
    A knock-out (double no-touch) pays if neither barrier is hit. A knock-in (double touch) pays if either is.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> trade = quant.DoubleDigitalBarrier(barrier_type="knock_out", lower_barrier=75, upper_barrier=135, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    0.4958
    """

    name = "double_digital_barrier"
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
