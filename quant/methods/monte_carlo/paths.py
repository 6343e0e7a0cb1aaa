"""Simulated paths of a model's underlying. Arrays have a row for each time or step, and a column for each path."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from quant.methods import capabilities
from quant.methods.monte_carlo import schemes
from quant.methods.monte_carlo.noise import Noise
from quant.methods.monte_carlo.time_grid import TimeGrid
from quant.models import Model
from quant.models.dynamics import Jumps, LogDynamics, PowerLaw, unknown_kind
from quant.models.factors import FACTORS, LogVolatility, OrnsteinUhlenbeck, SquareRoot
from quant.models.gaussian import Gaussian
from quant.numerics import Array, NumberOrArray

_LOWEST_LEVEL = 1e-100  # A negative power of a level of 0 would be infinite.


def brownian_motions(model: Model) -> int:
    """Return how many Brownian motions drive the model."""
    return 2 if capabilities.has_log_dynamics(model) and not capabilities.has_constant_volatility(model) else 1


def jumps_of(model: Model) -> Jumps | None:
    """Return the jumps of the model's log price, if it has any."""
    dynamics = model.dynamics
    return dynamics.jumps if isinstance(dynamics, LogDynamics) else None


class SimulatedPaths:
    """A batch of paths. A scheme gives either `levels` or `logs`, and the other is computed when it is needed."""

    before_dividends: Mapping[int, Array] = {}
    """For the index of each ex-date, the `logs` just before the spot falls."""

    def __init__(self, model: Model, grid: TimeGrid, noise: Noise, random: np.random.Generator) -> None:
        self.model = model
        self.grid = grid
        self.jumps = noise.jumps
        dynamics = model.dynamics
        if isinstance(dynamics, PowerLaw):
            self.levels, before = _power_law_levels(dynamics, grid, noise.normals[0], random)
            self.before_dividends = {index: self.distance_to(levels) for index, levels in before.items()}
        elif isinstance(dynamics, Gaussian):
            self.levels = _gaussian_levels(dynamics, grid, noise.normals[0])
        else:
            self._factor_integrals = _factor_integrals(dynamics, noise.normals[-1], grid.lengths)
            self._own_normals = noise.normals[0]
            self.variances = self._factor_integrals[schemes.VARIANCE]
            self.logs = self._log_prices(self._own_normals)
            self._pay_dividends()

    def _pay_dividends(self) -> None:
        """Lower `logs` by each dividend. The later returns do not depend on the level, so they stay as they are."""
        before = {}
        for index in np.flatnonzero(self.grid.dividends).tolist():
            before[index] = self.logs[index].copy()
            share = self.grid.dividends[index] / self.levels_at(index)
            self.logs[index:] += np.log(np.maximum(1 - share, _LOWEST_LEVEL))
        self.before_dividends = before

    @property
    def ends(self) -> Array:
        """`logs` at the end of each step, before any dividend of that time."""
        ends = self.logs[1:].copy() if self.before_dividends else self.logs[1:]
        for index, logs in self.before_dividends.items():
            ends[index - 1] = logs
        return ends

    def for_nearby_model(self, model: Model, grid: TimeGrid) -> "SimulatedPaths | None":
        """Return another model's paths on the same noise, or None unless its volatilities are those of these paths."""
        if "_factor_integrals" not in vars(self) or model.log_dynamics.factor != self.model.log_dynamics.factor:
            return None
        if not np.array_equal(grid.times, self.grid.times) or grid.dividends.any() or self.before_dividends:
            return None
        other = self._copy(model, grid, "jumps", "_factor_integrals", "_own_normals", "variances")
        if model.dynamics == self.model.dynamics and np.array_equal(grid.excess_growth, self.grid.excess_growth):
            vars(other).update({name: vars(self)[name] for name in ("logs", "along_end_point") if name in vars(self)})
        else:
            other.logs = other._log_prices(other._own_normals)
        return other

    def with_levels(self, levels: Array) -> "SimulatedPaths":
        """Return paths that have these levels, and the same variances and jumps."""
        other = self._copy(self.model, self.grid, "jumps", "variances")
        other.levels = levels
        return other

    def _copy(self, model: Model, grid: TimeGrid, *shared: str) -> "SimulatedPaths":
        other = object.__new__(SimulatedPaths)
        vars(other).update({name: getattr(self, name) for name in shared}, model=model, grid=grid)
        return other

    @property
    def maturity(self) -> float:
        return float(self.grid.times[-1])

    @property
    def steps(self) -> int:
        return len(self.grid.times) - 1

    def _log_prices(self, own_normals: Array) -> Array:
        """Return `logs` for these increments of the asset's own Brownian motion."""
        dynamics = self.model.log_dynamics
        lengths = self.grid.lengths
        drifts = dynamics.drift * lengths + np.diff(self.grid.excess_growth)
        rho = 0.0 if dynamics.factor.steady else dynamics.rho
        terms = dynamics.reversion, dynamics.premium, dynamics.vol_premium
        integrals = self._factor_integrals
        if dynamics.has_premium_on_root:  # The factor's scheme gives no integral of the volatility.
            integrals = integrals.copy()
            integrals[schemes.VOLATILITY] = np.sqrt(self.variances * lengths[:, None])
        return schemes.log_price(integrals, own_normals, self.jumps, lengths, drifts, rho, *terms)

    @cached_property
    def along_end_point(self) -> tuple[Array, Array]:
        """(a, b) such that `logs` = a + b Z, where Z is the standardised end of the asset's own Brownian motion."""
        unit = self.steps**-0.5
        slopes = self._log_prices(self._own_normals + unit) - self.logs
        return self.logs - slopes * (unit * self._own_normals.sum(axis=0)), slopes

    @cached_property
    def levels(self) -> Array:
        """The underlying at each time."""
        return self.model.today * np.exp(self.logs)

    @cached_property
    def logs(self) -> Array:
        """`distance_to` the level at each time."""
        return self.distance_to(self.levels)

    def distance_to(self, level: NumberOrArray) -> Array:
        """Return ln(level / spot) or, for an underlying that can be negative, level - spot."""
        today = self.model.today
        return np.subtract(level, today) if capabilities.is_gaussian(self.model) else np.log(level / today)

    @cached_property
    def variances(self) -> Array:
        """The variance of `logs` over each step."""
        dynamics = self.model.level_dynamics
        if isinstance(dynamics, Gaussian):
            return np.outer(dynamics.sigma**2 * self.grid.lengths, np.ones(self.levels.shape[1]))
        ends = self.model.today * np.exp(self.ends) if self.before_dividends else self.levels[1:]
        middle = np.maximum((ends + self.levels[:-1]) / 2, _LOWEST_LEVEL)
        return dynamics.sigma**2 * middle ** (2 * dynamics.elasticity - 2) * self.grid.lengths[:, None]

    def levels_at(self, index: int) -> Array:
        """Return one row of `levels`, without computing the others."""
        return self.levels[index] if "levels" in vars(self) else self.model.today * np.exp(self.logs[index])

    @cached_property
    def discount(self) -> Array | float:
        """The discount factor to maturity. Under a short rate there is one for each path."""
        if capabilities.is_asset(self.model):
            return math.exp(-self.model.rate * self.maturity)
        return np.exp(-self.maturity * weighted_sum(self.levels, self.grid.trapezoid_weights))


def weighted_sum(values: Array, weights: Array) -> Array:
    """Return the weighted sum over the times of each path. A time with no weight is left out, even if it is NaN."""
    return np.einsum("k,kp->p", weights[weights > 0], values if weights.all() else values[weights > 0])


def _power_law_levels(
    dynamics: PowerLaw, grid: TimeGrid, normals: Array, random: np.random.Generator
) -> tuple[Array, dict[int, Array]]:
    """Return the levels, and for the index of each ex-date the levels just before the spot falls."""
    decays = dynamics.decay - np.diff(grid.excess_growth) / grid.lengths
    levels = np.full((len(grid.times), normals.shape[1]), dynamics.today)
    before = {}
    for start, end in pairwise(sorted({0, *np.flatnonzero(grid.dividends).tolist(), len(normals)})):
        terms = dynamics.drift_constant, decays[start:end], dynamics.sigma, dynamics.elasticity, dynamics.absorbed
        steps = slice(start, end)
        levels[start : end + 1] = schemes.power_law(normals[steps], random, grid.lengths[steps], levels[start], *terms)
        if grid.dividends[end]:
            before[end] = levels[end].copy()
            levels[end] = np.maximum(levels[end] - grid.dividends[end], 0.0)
    return levels, before


def _gaussian_levels(dynamics: Gaussian, grid: TimeGrid, normals: Array) -> Array:
    """Return the level at each time, by exact steps of its distance from its mean."""
    gaps = np.zeros((len(grid.times), normals.shape[1]))
    for step, length in enumerate(grid.lengths.tolist()):
        gaps[step + 1] = math.exp(-dynamics.decay * length) * gaps[step] + dynamics.deviation(length) * normals[step]
    return gaps + np.asarray(dynamics.path(grid.times))[:, None]


def _factor_integrals(dynamics: LogDynamics, normals: Array, lengths: Array) -> Array:
    """Return the four integrals of the volatility over each step, which the module `schemes` describes."""
    factor = dynamics.factor
    if factor.steady:
        zeros = np.zeros_like(lengths)
        integrals = np.array([dynamics.volatility**2 * lengths, dynamics.volatility * lengths, zeros, zeros])
        return np.ascontiguousarray(np.broadcast_to(integrals[:, :, None], (4, *normals.shape)))
    if isinstance(factor, SquareRoot):
        return schemes.square_root(normals, lengths, factor.today, factor.kappa, factor.theta, factor.xi)
    if isinstance(factor, OrnsteinUhlenbeck):
        return schemes.ornstein_uhlenbeck(normals, lengths, factor.today, factor.kappa, factor.theta, factor.xi)
    if isinstance(factor, LogVolatility):
        return schemes.log_volatility(normals, lengths, factor.v0, factor.a, factor.c, factor.xi)
    raise unknown_kind("factor", factor, FACTORS)
