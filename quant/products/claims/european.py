"""Claims that pay once, at maturity, a function of the asset, a zero bond or the savings account."""

from dataclasses import dataclass
from typing import ClassVar, final

import numpy as np

from quant.errors import InputError
from quant.numerics import Array
from quant.products.claims.base import Claim, Continuation, Times
from quant.products.claims.paths import Paths
from quant.products.claims.payoff import NOTHING, Payoff


@dataclass(frozen=True)
class _PayoffFirst:
    """This base puts `payoff` before `maturity` among the arguments: a dataclass takes its last base's fields first."""

    payoff: Payoff


@dataclass(frozen=True)
class PayoffClaim(Claim, _PayoffFirst):
    """A claim that pays a `Payoff` of one quantity at maturity. The special formulas solve claims of this kind."""

    basic_terms: ClassVar[tuple[str, ...]] = ("payoff", "maturity")

    @property
    def levels(self) -> tuple[float, ...]:
        return (self.payoff.strike,) if self.payoff.side else ()

    @property
    def survival_bonus(self) -> float:
        """The cash that is paid together with the payoff on a path that has not hit a barrier."""
        return 0.0

    @property
    def is_worthless(self) -> bool:
        return self.payoff == NOTHING

    @property
    def is_linear(self) -> bool:
        return not self.payoff.side

    @property
    def may_jump(self) -> bool:
        return bool(self.payoff.side and self.payoff.jump)

    @property
    def may_pay_early(self) -> bool:
        return False

    @property
    def grows_with_asset(self) -> bool:
        units, _ = self.payoff.far(1)
        return units != 0

    def typical_change(self, move: float) -> float:
        cash = abs(self.payoff.jump) + abs(self.survival_bonus) + sum(barrier.rebate for barrier in self.barriers)
        return abs(self.payoff.units) * move + cash

    def payoff_argument(self, paths: Paths) -> Array:
        """Return, for each path, the quantity to which the payoff is applied."""
        return paths.final


@final
@dataclass(frozen=True)
class European(PayoffClaim):
    """A claim that pays a `Payoff` of the underlying at maturity. It has a formula or a transform under most models.

    Parameters
    ----------
    payoff : Payoff
        What is paid, as a function of the underlying at maturity.
    maturity : float
        The time of the payment, in years from today.

    Examples
    --------
    >>> from quant.products import European, Payoff
    >>> European(Payoff.option(1, 100.0), maturity=1.0).levels
    (100.0,)
    """

    def cash_flows(self, paths: Paths) -> Array:
        """Return the discounted payoff on each path."""
        return paths.discount(self.maturity) * self.payoff(paths.final)

    def step_condition(self, date: float, spots: Array, continuation: Continuation) -> Array:
        """Return the payoff: maturity is the only date."""
        return self.payoff(spots)

    def check(self, spot: float) -> None:
        """Raise InputError if the date is in the past."""
        if not self.maturity >= 0:
            raise InputError("maturity", self.maturity, "a European claim cannot pay before today")

    def check_levels_are_positive(self) -> None:
        """Raise InputError if the strike is one that the formulas cannot take."""
        if self.payoff.side and not self.payoff.strike > 0:
            advice = "the strike of a European claim must be above 0; Payoff.when_positive() removes any other"
            raise InputError("strike", self.payoff.strike, advice)


@final
@dataclass(frozen=True)
class OnBond(PayoffClaim):
    """A claim that pays, at maturity, a `Payoff` of the zero bond that then has `tenor` years left."""

    tenor: float

    underlyings = ("rate",)
    basic_terms = ("payoff", "maturity", "tenor")

    @property
    def dates(self) -> Times:
        return ()  # the discount factor depends on the whole path

    def cash_flows(self, paths: Paths) -> Array:
        return paths.discount(self.maturity) * self.payoff(self.payoff_argument(paths))

    def payoff_argument(self, paths: Paths) -> Array:
        return np.exp(-self.tenor * paths.final_yield(self.tenor))


@final
@dataclass(frozen=True)
class OnSavings(PayoffClaim):
    """A claim that pays a call or a put on the savings account, exp(integral of r), at maturity."""

    underlyings = ("rate",)

    @property
    def dates(self) -> Times:
        return ()

    def cash_flows(self, paths: Paths) -> Array:
        # The discount factor is 1 over the savings. Multiplying it in first cannot overflow.
        return np.maximum(self.payoff.units + self.payoff.cash * paths.discount(self.maturity), 0.0)

    def payoff_argument(self, paths: Paths) -> Array:
        return np.atleast_1d(paths.discount(self.maturity) * self.payoff.strike)
