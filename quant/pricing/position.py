"""The known values and the live claims to which a product reduces under one model."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from quant.errors import InputError, PriceWarning, WarningKind, one_of, show
from quant.fields import check_fields_are_read, check_levels_are_positive
from quant.market import curves
from quant.methods import capabilities
from quant.methods.forwards import time_average
from quant.methods.registry import methods_for
from quant.models import CIR, Model
from quant.pricing.early_exercise import never_exercised_early
from quant.pricing.flattening import flattened
from quant.pricing.growth import check_growth
from quant.pricing.result import Result
from quant.pricing.settlement import known_value
from quant.products import PRODUCTS, Product
from quant.products.claims import Average, Boundary, Claim, European, KnockIn, Payoff, PayoffClaim
from quant.products.claims.probe import check_cash_flows


class Holding(NamedTuple):
    """A number of units of a live claim, and the model with no curves under which it is priced."""

    weight: float
    model: Model
    claim: Claim


class Position:
    """The `Decomposition` that a product fills. It settles each claim that needs no method, and keeps the others."""

    def __init__(self, model: Model, maturity: float, method: str, price_bond: Callable[[float], Result]) -> None:
        self.model = model
        self.flat_model = model.flat(maturity)
        self.can_be_negative = capabilities.is_gaussian(self.flat_model)
        self.known: list[float] = []
        self.legs: list[Holding] = []
        self.warnings: list[PriceWarning] = []
        self.bonds: list[Result] = []  # those that the product asked for, whose errors are part of its own
        self.reached: list[Boundary] = []  # the barriers that the product has found to be reached
        self.reads_level = False  # whether the claims depend on today's spot or short rate
        self.reads_parameters = False  # whether they depend on the model's other numbers
        self.never_exercised: dict[int, bool] = {}  # by side: the answers that `is_never_exercised_early` has given
        self._method = method
        self._price_bond = price_bond

    def fill(self, product: Product) -> None:
        """Have the product add its parts, or raise InputError if it or the model is of a kind that is not known."""
        self.flat_model.check_is_known()
        check_fields_are_read(product, "decompose")
        if self.underlying not in product.underlyings:
            names = [name for name, kind in PRODUCTS.items() if self.underlying in kind.underlyings]
            raise InputError("product", product.name, f"under {self.model.name} it {one_of(names)}")
        if self.has_rate_shift and not product.honours_rate_shift:
            advice = f"{product.name} cannot be priced under a short rate that is fitted to a curve: leave rate empty"
            raise InputError("rate", "a curve", advice)
        if not self.can_be_negative:
            check_levels_are_positive(product)
        elif not product.allows_negative_levels:
            advice = (
                f"under {self.model.name} the underlying can be negative: its class must set allows_negative_levels"
            )
            raise InputError("product", product.name, advice)
        product.decompose(self)

    # The protocol `Decomposition` documents the methods from here to `linear_yield`.

    def add(self, claim: Claim, weight: float = 1.0) -> None:
        self._check(claim)
        if isinstance(claim, KnockIn) and not self._is_priced_whole(claim):
            self._hold(European(claim.payoff, claim.maturity), weight)
            self._hold(claim.out, -weight)
        else:
            self._hold(claim, weight)

    def add_cash(self, amount: float, date: float, weight: float = 1.0) -> None:
        self.add(European(Payoff(0.0, amount), date), weight * self.shift_discount(date))

    def add_known(self, value: float) -> None:
        self.known.append(value)

    def has_reached(self, barrier: Boundary) -> bool:
        is_reached = barrier.is_reached(self.model.today)
        if is_reached:
            self.reached.append(barrier)
        return is_reached

    def warn_ignored(self, field: str, value: object, reason: str) -> None:
        self.warnings.append(PriceWarning(WarningKind.IGNORED_INPUT, f"{field} = {show(value)} is ignored: {reason}"))

    @property
    def level(self) -> float:
        self.reads_level = True
        return self.model.today

    @property
    def todays_fixing(self) -> float:
        return self.model.today

    @property
    def has_continuous_paths(self) -> bool:
        return capabilities.is_diffusion(self.flat_model) and not self.model.has_cash_dividends

    def is_never_exercised_early(self, side: int, maturity: float) -> bool:
        if side not in self.never_exercised:  # A nearby trade for a Greek inherits the answer, and so keeps its claim.
            self.never_exercised[side] = never_exercised_early(self.model, side, maturity)
        return self.never_exercised[side]

    @property
    def underlying(self) -> Literal["asset", "rate"]:
        return self.model.underlying

    def simplified(self, payoff: Payoff) -> Payoff:
        return payoff if self.can_be_negative else payoff.when_positive()

    @property
    def is_deterministic(self) -> bool:
        return self.flat_model.noiseless

    @property
    def has_log_volatility(self) -> bool:
        return capabilities.has_log_volatility(self.flat_model)

    @property
    def has_rate_shift(self) -> bool:
        return self.underlying == "rate" and self.model.curved

    def shift_discount(self, date: float) -> float:
        return self.model.discount(date) / self.flat_model.discount(date) if self.has_rate_shift else 1.0

    def shift_in_average(self, claim: Average) -> float:
        if not self.has_rate_shift:
            return 0.0
        model = self.model
        assert isinstance(model, CIR)  # Only this model declares a shift.
        tenor = claim.tenor
        pillars = curves.knots(model.rate, claim.maturity + tenor)
        knots = [pillar - lag for pillar in pillars for lag in (0.0, tenor)]
        final_shift = float(model.shift(np.array([claim.maturity]), tenor)[0])
        return time_average(lambda times: model.shift(times, tenor), claim, knots) - claim.final * final_shift

    def zero_bond(self, tenor: float) -> float:
        self.reads_level = True
        self.reads_parameters = True
        self.bonds.append(self._price_bond(tenor))
        return self.bonds[-1].price

    def linear_yield(self, tenor: float) -> tuple[float, float] | None:
        self.reads_parameters = True
        model = self.flat_model
        return model.level_dynamics.zero_yield(tenor) if capabilities.has_linear_yields(model) else None

    def _check(self, claim: Claim) -> None:
        """Raise InputError unless the engines can read the claim rightly under this model."""
        if not isinstance(claim, Claim):
            raise InputError("claim", claim, "it must be an instance of quant.products.Claim")
        if self.underlying not in claim.underlyings or (self.underlying == "rate" and claim.barriers):
            advice = f"it cannot be priced under {self.model.name}, whose underlying is of the kind {self.underlying!r}"
            raise InputError("claim", type(claim).__name__, advice)
        if not self.can_be_negative:
            claim.check_levels_are_positive()
        claim.check(self.model.today)
        if not isinstance(claim, PayoffClaim):
            self._check_general(claim)

    def _check_general(self, claim: Claim) -> None:
        """Make the further checks of a claim that only the general engines can price."""
        if self.has_rate_shift:  # Its paths would show the model's own rate, without the shift.
            advice = "it cannot be priced under a short rate that is fitted to a curve: leave rate empty"
            raise InputError("claim", type(claim).__name__, advice)
        if claim.has_cash_flows:
            check_cash_flows(claim, self.model.today)

    def _without_curves(self, claim: Claim) -> tuple[Model, Claim]:
        """Return the model and the claim as a method sees them."""
        return (self.model, claim) if self.flat_model is self.model else flattened(self.model, claim)

    def _is_priced_whole(self, claim: KnockIn) -> bool:
        """Return whether the knock-out in a knock-in is live, and its first method also takes the whole knock-in."""
        model, knock_out = self._without_curves(claim.out)
        if known_value(model, knock_out) is not None:
            return False
        first_method = methods_for(model, knock_out, self._method)[:1]
        return any(entry.takes(*self._without_curves(claim)) for entry in first_method)

    def _hold(self, claim: Claim, weight: float) -> None:
        """Add the claim's value if it is known already, and otherwise keep the claim for a method."""
        model, claim = self._without_curves(claim)
        value = known_value(model, claim)
        if value is not None:
            self.known.append(weight * value)
            return
        warning = check_growth(model, claim)
        if warning and warning not in self.warnings:
            self.warnings.append(warning)
        self.legs.append(Holding(weight, model, claim))
