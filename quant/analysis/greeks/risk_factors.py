"""The inputs in which a price is differentiated, and over what distance in each the price keeps its shape."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from quant.fields import Bounds, fields_of, replace_unchecked
from quant.market import curves
from quant.methods import capabilities
from quant.models import Model
from quant.models.dynamics import LogDynamics
from quant.models.factors import LogVolatility
from quant.models.gaussian import Gaussian
from quant.numerics.special import decay_integral
from quant.pricing.position import Position
from quant.pricing.price import empty_position
from quant.products import Product
from quant.products.claims import Claim

# The constants below are choices. `benchmarks.greeks` measures the Greeks that result from all of them together.
_WIDEST = 0.5  # the largest relative deviation, so that a step leaves the spot above 0
_FINEST_ON_GRID = 1e-4  # the smallest on a grid or in a simulation, whose rounding would swamp a shorter step
_JUMPS_ONLY_DEVIATION = 1e-3  # the relative deviation of a model that has jumps and no diffusion
_LEVEL_IF_ZERO = 0.01  # the size of a short rate that is 0 and stays there
_SCALE_IF_ZERO = 0.1  # the scale of a volatility or a parameter that is 0
_SIGNED_SCALE = 0.3  # the least scale of a parameter that can have either sign, such as a correlation
_LEAST_LOG_LEVEL = 2.0  # The elasticity multiplies the log of the level, which is taken to be at least this large.
_STEPS_TO_BARRIER = 3  # Away from a barrier, the price is smooth over a third of the distance to it.
_PROBE = 1e-4  # of a parameter's scale: the move with which its effect on the drift is measured

Trade = tuple[Model, Product]


class RiskFactor(NamedTuple):
    """One input of a trade, as a finite difference sees it."""

    move: Callable[[float], Trade]  # returns the trade with the input changed by that amount
    scale: float  # the change over which the price curves; a step is a small fraction of it
    room_below: float = math.inf  # how far the input can fall before it leaves its range or meets a barrier
    room_above: float = math.inf


class RiskFactors:
    """The risk factors of some of a trade's live claims or, if there are none, of its known values."""

    def __init__(self, position: Position, product: Product, claims: Sequence[Claim], on_grid: bool = False) -> None:
        self.product = product
        self.claims = claims
        self.on_grid = on_grid  # On a grid or in a simulation, a step must stay within a deviation for any price.
        self.model = position.model
        self.flat_model = position.flat_model
        self._reached = position.reached
        self.dynamics = position.flat_model.dynamics
        self.level = self.flat_model.scale or _LEVEL_IF_ZERO
        self.horizon = max((claim.maturity for claim in claims), default=product.maturity)

    @cached_property
    def deviation(self) -> float:
        """The relative move in the underlying over which the sharpest of the claims curves."""
        sharpest = min(map(self._smooth_distance, self.claims), default=1.0)
        return min(max(sharpest, self._finest), _WIDEST)

    def spot(self) -> RiskFactor:
        """Return today's level of the underlying: the spot, or the short rate."""
        model = self.model
        product = self.product
        if capabilities.is_short_rate(model):
            if not self.on_grid and self._is_linear:  # A bond curves over a change in the rate of 1 / its maturity.
                return self._field("r0", 1 / max(self.horizon, 1.0))
            return self._field("r0", self._relative_deviation(self.horizon) * self.level)
        spot = model.today

        def move(step: float) -> Trade:
            return replace_unchecked(model, spot=spot + step), product.with_past_of(product, spot, spot + step)

        below, above = product.room_for_spot(spot)
        if not isinstance(self.dynamics, Gaussian):
            below = min(below, spot)
        for barrier in (barrier for claim in self.claims for barrier in claim.barriers if barrier.is_watched(0.0)):
            if barrier.side > 0:
                above = min(above, barrier.level - spot)
            else:
                below = min(below, spot - barrier.level)
        if type(product).with_past_of is Product.with_past_of:  # A move back across a barrier would undo its hit.
            for barrier in self._reached:
                if barrier.side > 0:
                    below = min(below, spot - barrier.level)
                else:
                    above = min(above, barrier.level - spot)
        return RiskFactor(move, self.deviation * self.level, below, above)

    def volatility(self, name: str, power: int) -> RiskFactor:
        """Return today's volatility, of which the model's field `name` holds that power."""
        today = getattr(self.model, name) ** (1 / power)
        dynamics = self.dynamics
        if not isinstance(dynamics, LogDynamics):
            scale = today or _SCALE_IF_ZERO * self.level ** (1 - dynamics.elasticity)
        elif isinstance(dynamics.factor, LogVolatility) or dynamics.factor.steady:
            scale = max(today, self._finest) or _SCALE_IF_ZERO
        else:
            scale = math.sqrt(dynamics.factor.mean_variance(self.horizon or 1.0))
        return RiskFactor(lambda step: self._with(name, (today + step) ** power), scale, today)

    def time(self) -> RiskFactor:
        """Return passing time: dates come nearer, an average accrues, and curves roll along their forward rates."""
        model = self.model
        product = self.product
        level = product.observed_level(empty_position(model, product.maturity))
        held = [value for value in vars(model).values() if isinstance(value, curves.Curve)]

        def move(step: float) -> Trade:
            return model.later(step), product.after(step, level)

        knots = (knot for curve in held for knot in curves.knots(curve, math.inf))
        claim_dates = (claim.events[0] for claim in self.claims)
        next_event = min([product.next_date, *knots, *claim_dates])
        return RiskFactor(move, next_event * min(self._share_of_drift(self._drift(self.flat_model)), 1.0), 0.0)

    def rate(self, name: str = "rate") -> RiskFactor:
        """Return an interest rate or a dividend yield. A curve moves in parallel."""
        today = getattr(self.model, name)
        if capabilities.is_short_rate(self.model) and not self._is_linear:
            scale = self._relative_deviation(self.horizon) * self.level
        else:
            scale = self.deviation / max(self.horizon, self.deviation)
        return RiskFactor(lambda step: self._with(name, curves.moved(today, step)), scale)

    def parameter(self, name: str) -> RiskFactor:
        """Return any number of the model. Its scale is its own size, or less if it moves the drift a long way."""
        value = getattr(self.model, name)
        accepts = fields_of(type(self.model))[name].accepts
        if accepts.takes_curve:
            return self.rate(name)
        if name == "elasticity":
            scale = 1 / max(abs(math.log(self.level)), _LEAST_LOG_LEVEL)
        elif isinstance(accepts, Bounds) and accepts.low < 0:
            scale = max(abs(value), _SIGNED_SCALE)
        else:
            scale = value or _SCALE_IF_ZERO
        probed = replace_unchecked(self.flat_model, **{name: value + _PROBE * scale})
        drift_per_scale = (self._drift(probed) - self._drift(self.flat_model)) / _PROBE
        return self._field(name, scale * min(self._share_of_drift(drift_per_scale), 1.0))

    @property
    def _finest(self) -> float:
        return _FINEST_ON_GRID if self.on_grid else 0.0

    @property
    def _is_linear(self) -> bool:
        return all(claim.is_linear for claim in self.claims)

    def _with(self, name: str, value: object) -> Trade:
        return replace_unchecked(self.model, **{name: value}), self.product

    def _field(self, name: str, scale: float) -> RiskFactor:
        """Return a number of the model that must stay within its bounds."""
        value = getattr(self.model, name)
        bounds = fields_of(type(self.model))[name].accepts
        assert isinstance(bounds, Bounds)
        return RiskFactor(lambda step: self._with(name, value + step), scale, value - bounds.low, bounds.high - value)

    def _drift(self, model: Model) -> float:
        """Return today's drift as a fraction of the underlying."""
        dynamics = model.dynamics
        if not isinstance(dynamics, LogDynamics):
            return (dynamics.drift_constant - dynamics.decay * dynamics.today) / self.level
        return dynamics.drift

    def _share_of_drift(self, drift: float) -> float:
        """Return the fraction of a drift that moves the underlying by one `deviation` over the horizon."""
        if not self.claims:
            return 1.0
        distance = abs(drift) * self.horizon
        return self.deviation / distance if distance else math.inf

    def _relative_deviation(self, t: float) -> float:
        """Return the underlying's standard deviation at t as a fraction of its level, on a path of low volatility."""
        dynamics = self.dynamics
        if isinstance(dynamics, Gaussian):
            return min(dynamics.deviation(t) / self.level, _WIDEST)
        if not isinstance(dynamics, LogDynamics):
            variance_time = decay_integral(2 * max(dynamics.decay, 0.0), t)
            midway = (dynamics.today + float(dynamics.path(t))) / 2 or self.level
            deviation = dynamics.sigma * midway**dynamics.elasticity * math.sqrt(variance_time)
            return min(deviation, _WIDEST * midway) / self.level
        variance = dynamics.factor.low_path_variance(t) * decay_integral(2 * dynamics.reversion, t)
        return math.sqrt(variance) or _JUMPS_ONLY_DEVIATION

    def _smooth_distance(self, claim: Claim) -> float:
        """Return the relative move in the underlying over which one claim's price curves."""
        if claim.is_linear:
            return 1.0
        whole = self._relative_deviation(claim.smoothing_time)
        if not claim.barriers:
            return whole
        # Beside a barrier the price turns within the deviation to the first date, or within the boundary layer that a
        # strong drift makes.
        boundary_layer = whole / (1 + abs(self._drift(self.flat_model)) * claim.maturity / whole)
        beside_barrier = min(self._relative_deviation(self.product.next_date), boundary_layer)
        distance = min(self._relative_distance(barrier.level) for barrier in claim.barriers)
        return min(max(distance / _STEPS_TO_BARRIER, beside_barrier), whole)

    def _relative_distance(self, level: float) -> float:
        today = self.flat_model.today
        return abs(level - today) / self.level if isinstance(self.dynamics, Gaussian) else abs(math.log(level / today))
