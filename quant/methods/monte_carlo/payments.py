"""Shows simulated paths to a claim, which says what it pays on them."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from quant.errors import InputError
from quant.methods import capabilities
from quant.methods.monte_carlo.barriers import Steps, Survival
from quant.methods.monte_carlo.paths import SimulatedPaths, weighted_sum
from quant.methods.pde.markov_chain import MarkovChain
from quant.models.dynamics import LevelDynamics, PowerLaw
from quant.numerics import Array
from quant.products.claims import Claim, PayoffClaim

# Between two steps a path goes beyond its highest point by this many of a step's deviations, on average: Broadie,
# Glasserman and Kou (1999). It is -zeta(1/2) / sqrt(2 pi).
_OVERSHOOT = 0.5825971579390106
_LARGEST_VARIANCE = 1e100  # of a step: a power law's is infinite at 0
_SAME_TIME = 1e-12  # as a share of the maturity: a date that a claim computes again may differ by rounding
# The size of the grid for a zero yield with no formula: a choice, whose error is far below that of any simulation.
_YIELD_STATES = 16_000
_YIELD_STEPS = 16


class Payments(NamedTuple):
    """What a claim pays on each path of a batch."""

    values: Array  # the discounted payments
    argument: Array  # what the payoff is a function of; for a claim with no `Payoff`, the underlying at maturity


def payments(claim: Claim, paths: SimulatedPaths) -> Payments:
    """Return the claim's discounted cash flows on each path."""
    observed = ObservedPaths(claim, paths)
    values = np.asarray(claim.cash_flows(observed), float)
    if values.shape != observed.final.shape:
        advice = "its cash_flows must return an array with one number for each path"
        raise InputError("claim", type(claim).__name__, advice)
    return Payments(values, claim.payoff_argument(observed) if isinstance(claim, PayoffClaim) else observed.final)


class ObservedPaths:
    """Simulated paths as one claim sees them. The protocol `quant.products.Paths` documents the methods."""

    def __init__(self, claim: Claim, paths: SimulatedPaths) -> None:
        self._claim = claim
        self._paths = paths
        self._grid = paths.grid
        self._averages: dict[tuple[str, float], Array] = {}

    @cached_property
    def final(self) -> Array:
        return _read_only(self._paths.levels_at(-1))

    def at(self, date: float) -> Array:
        return _read_only(self._paths.levels_at(self._index(date)))

    def discount(self, date: float) -> Array | float:
        index = self._index(date)
        if index == self._paths.steps:
            return self._paths.discount
        if capabilities.is_asset(self._paths.model):
            return math.exp(self._grid.log_discounts[index])
        return np.exp(-self._rate_integrals[index])

    def average(self, tenor: float = 0.0) -> Array:
        if ("arithmetic", tenor) not in self._averages:
            self._averages["arithmetic", tenor] = _read_only(weighted_sum(*self._averaged(tenor)))
        return self._averages["arithmetic", tenor]

    def geometric_average(self, tenor: float = 0.0) -> Array:
        if ("geometric", tenor) not in self._averages:
            values, weights = self._averaged(tenor)
            logs = np.log(values)
            # A rate may start at 0. With this value, the trapezoid rule is exact for the log of a straight line.
            logs[0] = np.where(values[0] > 0, logs[0], logs[1] - 2)
            self._averages["geometric", tenor] = _read_only(np.exp(weighted_sum(logs, weights)))
        return self._averages["geometric", tenor]

    def extreme(self, side: int) -> Array:
        paths = self._paths
        if self._claim.dates:
            return side * np.max(side * paths.levels[self._grid.is_date], axis=0)
        overshoots = _OVERSHOOT * np.sqrt(np.minimum(paths.variances, _LARGEST_VARIANCE))
        if capabilities.has_power_law(paths.model) and (power := side * (1 - paths.model.level_dynamics.elasticity)):
            # The noise is constant in a power of the level. In the log price it grows without limit near 0.
            overshoots = np.log1p(np.maximum(power * overshoots, -1.0)) / power
        # A jump comes first in odd steps and last in even ones, as it does for a barrier.
        starts, ends = side * paths.logs[:-1], side * paths.ends
        diffused_starts, diffused_ends = starts.copy(), ends.copy()
        if len(paths.jumps):
            diffused_starts[1::2] += side * paths.jumps[1::2]
            diffused_ends[::2] -= side * paths.jumps[::2]
        within = np.fmax(diffused_starts, diffused_ends) + overshoots
        furthest = side * np.fmax.reduce([*within, starts.max(axis=0), ends.max(axis=0), side * paths.logs[-1]])
        today = paths.model.today
        return today + furthest if paths.model.can_be_negative else today * np.exp(furthest)

    def quadratic_variation(self) -> Array:
        paths = self._paths
        falls = sum((before - paths.logs[index]) ** 2 for index, before in paths.before_dividends.items())
        return paths.variances.sum(axis=0) + (paths.jumps**2).sum(axis=0) + falls

    def final_yield(self, tenor: float) -> Array:
        return self._yields(self.final, tenor)

    def survival(self, date: float) -> Array:
        return self._survival.until(self._index(date)) if self._claim.barriers else np.ones_like(self.final)

    @property
    def rebates(self) -> Array:
        return self._survival.rebates() if self._claim.barriers else np.zeros_like(self.final)

    @cached_property
    def _survival(self) -> Survival:
        paths = self._paths
        levels = paths.distance_to(np.array([barrier.level for barrier in self._claim.barriers]))
        steps = Steps(paths.logs, paths.ends, paths.variances, paths.jumps)
        return Survival(self._claim.barriers, levels, self._grid, steps, paths.model.today, paths.model.can_be_negative)

    @cached_property
    def _rate_integrals(self) -> Array:
        """The integral of the short rate up to each time, by the trapezoid rule."""
        rates = self._paths.levels
        over_steps = (rates[1:] + rates[:-1]) / 2 * self._grid.lengths[:, None]
        return np.concatenate([np.zeros_like(rates[:1]), np.cumsum(over_steps, axis=0)])

    def _index(self, date: float) -> int:
        """Return the place in the grid of one of the claim's dates, of today or of maturity."""
        times = self._grid.times
        index = int(np.abs(times - date).argmin())
        is_declared = index in (0, len(times) - 1) or self._grid.is_date[index]
        if not (is_declared and abs(times[index] - date) <= _SAME_TIME * times[-1]):
            raise InputError("date", date, f"{type(self._claim).__name__} reads it, but does not list it in its dates")
        return index

    def _averaged(self, tenor: float) -> tuple[Array, Array]:
        """Return the values in an average and their weights. Today's and the last are there even with no weight."""
        weights = self._grid.average_weights
        is_used = weights > 0
        is_used[[0, -1]] = True
        levels = self._paths.levels
        return self._yields(levels if is_used.all() else levels[is_used], tenor), weights[is_used]

    def _yields(self, rates: Array, tenor: float) -> Array:
        """Return the zero yields of that tenor at these short rates. For a tenor of 0, return the values themselves."""
        if not tenor:
            return rates
        model = self._paths.model
        if not capabilities.is_short_rate(model):
            raise InputError("tenor", tenor, f"{model.name} has no zero yields: only a short-rate model has them")
        return _yield_function(model.level_dynamics, self._paths.maturity, tenor)(rates)


def _read_only(values: Array) -> Array:
    """Return a view that cannot be written to, so that a claim cannot change the paths by accident."""
    view = values.view()
    view.flags.writeable = False
    return view


@lru_cache(maxsize=8)
def _yield_function(dynamics: LevelDynamics, t: float, tenor: float) -> Callable[[Array], Array]:
    """Return the zero yield as a function of the short rate, from the formula or else from a very fine grid."""
    if dynamics.affine or not isinstance(dynamics, PowerLaw):
        slope, level = dynamics.zero_yield(tenor)
        return lambda rates: slope * rates + level
    chain = MarkovChain(dynamics, t + tenor, _YIELD_STATES)
    yields = chain.yields(tenor, _YIELD_STEPS)
    return lambda rates: np.interp(rates, chain.states, yields)
