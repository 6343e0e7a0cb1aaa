"""Claims with one barrier or two."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Self, final

from quant.errors import InputError
from quant.market.curves import Rates
from quant.market.dividends import Dividends
from quant.numerics import Array
from quant.products.claims.base import Continuation, Times, equal_dates
from quant.products.claims.european import PayoffClaim
from quant.products.claims.paths import Boundary, Paths
from quant.products.claims.payoff import NOTHING

Window = tuple[float, float]
"""The first and the last time at which a continuous barrier is monitored."""

_ALWAYS = 0.0, math.inf


@dataclass(frozen=True)
class _BarrierClaim(PayoffClaim):
    """What the claims with a barrier have in common."""

    underlyings = ("asset",)

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def may_jump(self) -> bool:
        # At a continuous barrier a simulated path has a probability of survival, which changes smoothly.
        return super().may_jump or not self.is_continuous

    @property
    def smoothing_time(self) -> float:
        return self.maturity


@dataclass(frozen=True)
class _KnockOutBase(_BarrierClaim):
    """What the knock-outs with one barrier and with two have in common."""

    _: KW_ONLY
    observations: int | None = None
    rebate: float = 0.0
    bonus: float = 0.0
    times: Times | None = None
    window: Window | None = None
    rebate_units: float = 0.0

    @property
    def dates(self) -> Times:
        return self.times or equal_dates(self.maturity, self.observations or 0)

    @property
    def ends_early(self) -> bool:
        """Whether the last monitoring date is before maturity, so that the asset may end beyond the barrier."""
        return (self.times or self.window or _ALWAYS)[-1] < self.maturity

    def cash_flows(self, paths: Paths) -> Array:
        survival = paths.survival(self.maturity)
        return paths.discount(self.maturity) * survival * (self.payoff(paths.final) + self.bonus) + paths.rebates

    def step_condition(self, date: float, spots: Array, continuation: Continuation) -> Array:
        return self.payoff(spots) + self.bonus if date == self.maturity else continuation(spots)

    @property
    def survival_bonus(self) -> float:
        return self.bonus

    @property
    def may_pay_early(self) -> bool:
        return self.rebate != 0 or self.rebate_units != 0

    def check(self, spot: float) -> None:
        """Raise InputError if a continuous barrier has been reached, or if the dates are out of order."""
        self._check_description(spot)


@final
@dataclass(frozen=True)
class KnockOut(_KnockOutBase):
    """A claim that pays payoff(S) + bonus at maturity, or the rebate at once if the barrier is hit first.

    `side` is 1 for a barrier above the spot and -1 for a barrier below it. The barrier is monitored continuously, or
    on `observations` dates. Those are equally spaced, with the last at maturity, unless `times` lists them. A
    continuous barrier may have a `window`. A hit also pays `rebate_units` of the asset.
    """

    barrier: float
    side: int

    basic_terms = ("payoff", "maturity", "barrier", "side", "observations", "rebate", "bonus")

    @property
    def barriers(self) -> tuple[Boundary]:
        start, end = self.window or _ALWAYS
        return (Boundary(self.barrier, self.side, self.rebate, not self.observations, start, end, self.rebate_units),)

    @property
    def is_worthless(self) -> bool:
        pays_only_beyond = self.payoff.side == self.side and self.side * (self.payoff.strike - self.barrier) >= 0
        never_in_the_money = (pays_only_beyond and not self.ends_early) or self.payoff == NOTHING
        return never_in_the_money and not (self.may_pay_early or self.bonus)

    @property
    def grows_with_asset(self) -> bool:
        capped_by_barrier = self.side > 0 and not self.ends_early
        return super().grows_with_asset and not capped_by_barrier


@final
@dataclass(frozen=True)
class DoubleKnockOut(_KnockOutBase):
    """A claim that pays payoff(S) + bonus at maturity, or the rebate at once if either barrier is hit first.

    The barriers are monitored in the same ways as that of a `KnockOut`.
    """

    lower: float
    upper: float

    basic_terms = ("payoff", "maturity", "lower", "upper", "observations", "rebate", "bonus")

    @property
    def barriers(self) -> tuple[Boundary, ...]:
        terms = self.rebate, not self.observations, *(self.window or _ALWAYS), self.rebate_units
        return Boundary(self.lower, -1, *terms), Boundary(self.upper, 1, *terms)

    @property
    def is_worthless(self) -> bool:
        return self.payoff == NOTHING and not (self.may_pay_early or self.bonus)

    @property
    def grows_with_asset(self) -> bool:
        return super().grows_with_asset and self.ends_early


@final
@dataclass(frozen=True)
class KnockIn(_BarrierClaim):
    """A claim that pays payoff(S) at maturity, less the knock-out `out`: this is in-out parity.

    A simulation prices the two together, because their noise then cancels. Other methods price them apart.
    """

    out: KnockOut | DoubleKnockOut

    basic_terms = ("payoff", "maturity", "out")

    @property
    def dates(self) -> Times:
        return self.out.dates

    @property
    def barriers(self) -> tuple[Boundary, ...]:
        return self.out.barriers

    def cash_flows(self, paths: Paths) -> Array:
        return paths.discount(self.maturity) * self.payoff(paths.final) - self.out.cash_flows(paths)

    @property
    def survival_bonus(self) -> float:
        return self.out.bonus

    @property
    def is_worthless(self) -> bool:
        return self.payoff == NOTHING and self.out.is_worthless

    @property
    def may_pay_early(self) -> bool:
        return self.out.may_pay_early

    def with_curves(self, curves: Rates) -> Self:
        return replace(self, curves=curves, out=self.out.with_curves(curves))

    def with_dividends(self, dividends: Dividends) -> Self:
        return replace(self, cash_dividends=dividends, out=self.out.with_dividends(dividends))

    def features(self) -> list[str]:
        return list(dict.fromkeys(super().features() + self.out.features()))


@final
@dataclass(frozen=True)
class MovingKnockOut(_BarrierClaim):
    """A knock-out whose barrier moves with the volatility: Sousa, Cruzeiro and Guerra (2017), equation 16.

    It depends on the path of the variance, so only that paper's methods price it.
    """

    barrier: float
    side: int
    bonus: float = 0.0

    basic_terms = ("payoff", "maturity", "barrier", "side", "bonus")
    from_paper = True
    # The paper's methods also price a KnockOut, and read these from either.
    observations = None
    rebate = 0.0

    @property
    def dates(self) -> Times:
        return ()

    @property
    def barriers(self) -> tuple[Boundary]:
        return (Boundary(self.barrier, self.side),)

    @property
    def survival_bonus(self) -> float:
        return self.bonus

    @property
    def grows_with_asset(self) -> bool:
        return super().grows_with_asset and self.side < 0

    def with_curves(self, curves: Rates) -> Self:
        raise InputError("barrier_shape", "moving", "it is defined for a constant rate and dividend, not for a curve")

    def with_dividends(self, dividends: Dividends) -> Self:
        raise InputError("barrier_shape", "moving", "it is not defined for an asset with cash dividends")
