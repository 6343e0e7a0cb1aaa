"""One claim on one level of the time-stepping grid.

A level solves on two grids, of which one has twice the nodes in the spot and twice the steps in time. Their errors are
of second order, so (4 fine - coarse) / 3 removes the leading term. The volatility factor has the polynomials of the
Galerkin method's level in both.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quant.market.curves import Rates, Segment
from quant.methods import capabilities
from quant.methods.pde.adi import stepping
from quant.methods.pde.adi.conditions import Conditions
from quant.methods.pde.adi.equation import Equation, Terms, has_equation, nodes_of
from quant.methods.pde.adi.spot_grid import Mesh, mesh_for, scales_of
from quant.methods.pde.grid_problem import natural_units
from quant.methods.pde.levels import LEVELS, Level
from quant.models.base import AssetModel, Model, TradedAsset
from quant.models.dynamics import LogDynamics
from quant.numerics import Array
from quant.products.claims import Claim

# The constants below are choices.
_PARTS = dict(zip(LEVELS, (2, 3, 4, 6, 8, 12, 16, 24, 32), strict=True))  # of each cell and step, on the coarse grid
_WITH_ONE_FACTOR = 2  # times those, because a step is then so cheap
# No grid is tried if the log return has a smaller standard deviation than this, and a drift of more than so many of
# them.
NEARLY_CERTAIN = 1e-3
_MOST_DRIFT = 150
_STEPS = 4  # for each part of a cell, if the claim has one period
_MORE_STEPS = 4  # with early exercise, and again with jumps
_ROUNDING_PER_STEP = 2e-15  # relative to the size of the values
_SAMPLING_ERROR = 1e-9  # of the same size: a kink is sampled a little to each side of it
_SECONDS_PER_EVENT = 3e-4  # rough timings on a typical core
_SECONDS_PER_NODE = 1.5e-8
_SECONDS_PER_VALUE = 8e-9
_SECONDS_PER_PRODUCT = 9e-11


class Stretch(NamedTuple):
    """A segment and its steps. They are equal in the square root of the time to the next event, `wait` later."""

    segment: Segment
    wait: float
    steps: int  # on the coarse grid

    def lengths(self, refinement: int) -> Array:
        """Return the lengths of the steps, from the latest to the earliest. The refinement is 1 or 2."""
        count = self.steps * refinement
        first = math.sqrt(self.wait)
        spacing = (math.sqrt(self.wait + self.segment.length) - first) / count
        return spacing * (2 * first + spacing * np.arange(1, 2 * count, 2))


def applies(model: Model, claim: Claim) -> bool:
    """Return whether the time-stepping grid holds for the trade."""
    if not (claim.has_step_condition and has_equation(model)):
        return False
    scales = scales_of(model, claim)
    if scales.travel > _MOST_DRIFT * scales.high_deviation and scales.high_deviation < NEARLY_CERTAIN:
        return False
    # An asset that is not a martingale loses part of its mean on paths that no grid holds. An American is exercised
    # first.
    return not (_loses_mean(model, claim) and claim.grows_with_asset and not claim.is_american)


def _loses_mean(model: Model, claim: Claim) -> bool:
    if not isinstance(model, TradedAsset) or model.martingale:
        return False
    return bool(model.mean(claim.maturity) < (1 - _SAMPLING_ERROR) * model.forward(claim.maturity))


class SteppedProblem:
    """A `GridProblem`. With `like`, it has the mesh and the numbers of steps of that nearly equal problem."""

    def __init__(self, model: AssetModel, claim: Claim, level: Level, like: "SteppedProblem | None" = None) -> None:
        self.model = model
        self.claim = claim
        self.level = level
        self.mesh: Mesh = like.mesh if like else mesh_for(model, claim)
        self.factor = nodes_of(model, claim.maturity, level)
        width = len(self.factor.weights)
        self.parts = _PARTS[level] * (_WITH_ONE_FACTOR if width == 1 else 1)
        self.stretches: list[Stretch] = list(self._stretches())[::-1]
        if like and len(like.stretches) == len(self.stretches):
            pairs = zip(self.stretches, like.stretches, strict=True)
            self.stretches = [own._replace(steps=other.steps) for own, other in pairs]
        self.resolved = self.mesh.scales.resolved
        self.rounding = 0.0
        self._steps = 2 * sum(stretch.steps for stretch in self.stretches)
        nodes = 2 * self.parts * len(self.mesh.vertices)
        sweeps = (_SECONDS_PER_NODE + _SECONDS_PER_VALUE * width) * (2 if claim.is_american else 1)
        products = _SECONDS_PER_PRODUCT * width * (6 * width + (2 * nodes if self._jump_rate else 0))
        per_state = self._steps * nodes * (sweeps + products) + 2 * len(self.stretches) * _SECONDS_PER_EVENT
        self.seconds = 1.25 * claim.state_count * per_state

    @property
    def _jump_rate(self) -> float:
        dynamics = self.model.dynamics
        return dynamics.jumps.rate if isinstance(dynamics, LogDynamics) and dynamics.jumps else 0.0

    def _stretches(self) -> Iterator[Stretch]:
        """Yield the stretches from the last to the first. The jumps are explicit, so a step may hold only a few."""
        claim = self.claim
        rates = claim.curves or Rates(self.model.rate, self.model.rates.dividend)
        scales = self.mesh.scales
        extras = [claim.is_american, self._jump_rate > 0].count(True)
        density = _STEPS + extras * _MORE_STEPS + scales.peclet + scales.reversion / 2
        wait = 0.0
        for segment in reversed(rates.segments(claim.maturity, claim.events)):
            wait = 0.0 if segment.dated else wait
            share = (math.sqrt(wait + segment.length) - math.sqrt(wait)) / math.sqrt(claim.maturity)
            steps = self.parts * max(density * share, self._jump_rate * segment.length, 1.0)
            yield Stretch(segment, wait, math.ceil(steps - 1e-9))
            wait += segment.length

    def solve(self) -> float:
        """Return today's price."""
        coarse, fine = self._readings(1), self._readings(2)
        self._found = {name: (4 * fine[name] - coarse[name]) / 3 for name in fine}
        self._size = fine["size"]
        self.rounding = (_ROUNDING_PER_STEP * self._steps + _SAMPLING_ERROR) * self._size
        exercised = self.claim.early_exercise(np.array([self.model.spot]))
        return self._found["price"] if exercised is None else max(self._found["price"], float(exercised[0]))

    def greeks(self) -> dict[str, float]:
        """Return the Greeks that the solution holds. Call `solve` first."""
        names = ["delta", "gamma", "decay", *(["vega"] if len(self.factor.weights) > 1 else [])]
        return {name: self._found[name] for name in names}

    def greek_units(self) -> dict[str, float]:
        """Return a typical move in the input of each Greek."""
        return natural_units(self._size, self.model.scale, self.mesh.scales.unit, self.claim.maturity)

    def equation(self, spots: Array) -> Equation:
        """Return the equation on the nodes of one grid."""
        model, claim = self.model, self.claim
        explodes = capabilities.has_power_law(model) and isinstance(model, TradedAsset) and not model.martingale
        return Equation(model, spots, self.factor, is_flat_above=explodes and not claim.grows_with_asset)

    def _readings(self, refinement: int) -> dict[str, float]:
        """Solve on one grid, and return the price and the Greeks at today's spot."""
        conditions = Conditions(self.claim, self.mesh, refinement * self.parts, len(self.factor.weights))
        equation = self.equation(conditions.spots)
        floor = conditions.floor
        values = live = key = None
        for stretch in reversed(self.stretches):
            segment = stretch.segment
            if segment.dated or values is None:
                values = conditions.before(segment.end, values, live)
            live = conditions.live((segment.start + segment.end) / 2)
            conditions.hold_beyond(values, live)
            if key != (key := (segment.rate, segment.dividend, live.low, live.high)):
                terms = equation.terms(segment, live.low, live.high)
            stepping.advance(values, stretch.lengths(refinement), *terms, floor)
        assert values is not None
        return self._at_spot(values[0], equation, terms, floor)

    def _at_spot(self, values: Array, equation: Equation, terms: Terms, floor: Array) -> dict[str, float]:
        """Read the node that is nearest to the spot. If that is not the spot itself, Taylor's series goes the rest."""
        spot = self.model.spot
        today = self.factor.today
        first = self.stretches[0].segment
        vertices = self.mesh.level_at(self.mesh.vertices)
        node = int(np.abs(equation.spots - vertices[np.abs(vertices - spot).argmin()]).argmin())
        gap = spot - equation.spots[node]
        near = values[node - 1 : node + 2]
        below, above = np.diff(equation.spots[node - 1 : node + 2])
        # The spacing changes at this node, which spoils its own second difference. Those of its neighbours are smooth.
        lower, upper = (equation.second[:, each] @ values[each - 1 : each + 2] for each in (node - 1, node + 1))
        curvatures = (lower * (above - gap) + upper * (below + gap)) / (below + above)
        slopes = equation.first[:, node] @ near - (above - below) / 2 * curvatures
        at_spot = near[1] + gap * (slopes + gap * curvatures / 2)
        speeds = (terms.in_spot[:, node] * near).sum(axis=0) + near[1] @ terms.generator
        speeds += terms.slope[:, node * len(today)] @ near @ terms.cross
        if len(terms.jumps):
            speeds += (terms.jumps.T if len(today) == 1 else terms.jumps)[node] @ values
        if len(floor):  # A step cannot take the value below the payoff, so where it is exercised it stays still.
            last_step = self.stretches[0].lengths(2)[-1]
            speeds = np.maximum(speeds, (floor[node * len(today)] - near[1]) / last_step)
        price, delta = float(at_spot @ today), float((slopes + gap * curvatures) @ today)
        within_reach = np.abs(equation.spots - spot) <= self.mesh.scales.unit * self.model.scale
        return {
            "price": price,
            "delta": delta,
            "gamma": float(curvatures @ today),
            "vega": float(at_spot @ self.factor.vega),
            "decay": first.carry * spot * delta - first.rate * price - float(speeds @ today),
            "size": float(np.abs(values[within_reach] @ self.factor.weights).max(initial=abs(price))),
        }
