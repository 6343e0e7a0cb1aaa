"""The forward equation on the time-stepping grid: the chance that a barrier with dates is first hit on each of them.

The transposed equation carries the probability of each node from today to maturity. So one solve serves all the dates.
"""

import numpy as np

from quant.methods.pde.adi import stepping
from quant.methods.pde.adi.conditions import Conditions
from quant.methods.pde.adi.problem import SteppedProblem
from quant.methods.pde.adi.spot_grid import interpolate
from quant.methods.pde.levels import Level
from quant.models.base import AssetModel
from quant.numerics import Array
from quant.products.claims import KnockOut


def first_hits(model: AssetModel, claim: KnockOut, level: Level) -> Array:
    """Return the probability of a first hit on each date, for a knock-out that pays 1 and has no rebate."""
    problem = SteppedProblem(model, claim, level)
    coarse, fine = _on_grid(problem, 1), _on_grid(problem, 2)
    return (4 * fine - coarse) / 3


def _on_grid(problem: SteppedProblem, refinement: int) -> Array:
    claim = problem.claim
    conditions = Conditions(claim, problem.mesh, refinement * problem.parts, 1)
    spots = conditions.spots
    equation = problem.equation(spots)
    masses = np.outer(_spread(spots, np.array([problem.model.spot]))[0], problem.factor.today)
    dividends = dict(claim.cash_dividends)
    hits = []
    key = survives = None
    for stretch in problem.stretches:
        segment = stretch.segment
        if key != (key := segment.carry):
            undiscounted = segment._replace(rate=0.0, dividend=-segment.carry)
            terms = equation.terms(undiscounted, 0, len(spots)).transposed()
        stepping.advance_masses(masses, stretch.lengths(refinement)[::-1].copy(), *terms)
        if segment.end in claim.dates:
            if survives is None or dividends:
                survives = conditions.before(segment.end, np.ones((1, len(spots), 1)), conditions.live(segment.end))[0]
            hits.append(float(np.sum(masses * (1 - survives))))
            masses *= survives
        if segment.end in dividends:
            masses = _spread(spots, np.maximum(spots - dividends[segment.end], 0.0)).T @ masses
    return np.array(hits)


def _spread(spots: Array, levels: Array) -> Array:
    """Return, for each level, the weights of the nodes that stand for it."""
    return interpolate(spots, np.eye(len(spots)), np.tile(levels[:, None], len(spots)), 0, len(spots) - 1)
