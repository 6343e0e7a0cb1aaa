"""One solve of a continuous arithmetic Asian under stochastic volatility, on one grid level.

Rogers and Shi (1995): with the asset as numeraire, Z = (strike - the average so far) / S is the only state besides the
factor, dZ = -(1/T + carry Z) dt - Z s dW, and the put is worth spot e^(-dividend T) E(Z_T + final)+.
"""

import math
from typing import Any

import numpy as np

from quant.methods import forwards
from quant.methods.pde import bordered
from quant.methods.pde.equation import Equation
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import MOST_PECLET
from quant.numerics import Array
from quant.numerics.elements import Elements, graded_mesh
from quant.numerics.special import decay_integral
from quant.products.claims import Average


def suits(model: Any, claim: Average) -> bool:
    """The kink travels the whole average's length. Below this deviation it is too sharp to carry that far."""
    return model.dynamics.factor.calm_variance(claim.maturity) * claim.maturity > 0.07**2


class AsianProblem:
    """For a fixed strike the unknown is the call, on z > 0; for a floating one it is the put, on z < 0."""

    def __init__(self, model: Any, claim: Average, level: Level) -> None:
        equation, t, final = Equation(model, claim.maturity, level), claim.maturity, claim.final
        self.model, self.claim, self.basis, self.start = model, claim, equation.basis, claim.payoff.strike / model.spot
        spread = equation.spread()
        # The payoff's kink starts at -final, and the drift carries it to here.
        kink = (decay_integral(model.carry, t) / t - final) * math.exp(model.carry * t)
        travel, size = abs(kink + final), max(final - 0.5, 0.5 * abs(kink), 0.5)
        self.resolved = min(spread.narrow, 0.5) * size * MOST_PECLET >= travel
        unit = max(min(spread.narrow, 0.5) * size, travel / MOST_PECLET)
        zones = [(*sorted((-final, kink)), level.width * unit, level.growth * min(spread.wide, 0.7))]
        zones.append((0.0, 0.0, 3 * level.first * min(unit, 0.2 / (1 + spread.wide**2)), level.growth))
        far = max(abs(self.start), abs(kink), final) * math.exp(min(level.far * spread.wide + abs(spread.drift), 25))
        breaks = [-far, -final, 0.0] if final else [0.0, far]
        self.elements = Elements(graded_mesh(np.array(breaks), np.array(zones)), level.degree)
        self.substeps, self.steps = math.ceil(travel / unit / 1.5), self.basis.steps(level)
        self.seconds = bordered.seconds(len(self.basis.today), 2 * self.elements.size, self.steps, self.substeps)
        self.rounding = 1e3 * forwards.rounding(model, claim)

    def solve(self) -> float:
        model, t, (lower, upper) = self.model, self.claim.maturity, self.elements.ends
        # At z = 0 the call is the mean of the average still to come: the second rider, which the first feeds.
        riders = np.array([[-model.carry, 0.0], [1 / t, 0.0]])
        held = {lower: [1]} if self.claim.final else {lower: [1], upper: []}
        advance = bordered.bordered_flow(self._weak_form(), 0.0, riders, held, t / self.substeps, self.steps)
        state = self._terminal_state()
        for _ in range(self.substeps):
            state = advance(state)
        values, shift = state[2:] @ self.basis.today, 1e-5 * self.start
        below, at, above = (self.elements.value(values, self.start + k * shift) for k in (-1, 0, 1))
        unit = math.exp(-model.dividend * t)
        if self.claim.final:
            return forwards.from_tails(model, self.claim, -1, unit * model.spot * at, 0.0)
        return forwards.from_tails(model, self.claim, 1, unit * model.spot * at, unit * (below - above) / (2 * shift))

    def _weak_form(self) -> bordered.WeakForm:
        elements, basis, rho = self.elements, self.basis, self.model.dynamics.rho
        mass, stretch = elements.matrix(0, 0), elements.matrix(0, 1, lambda z: z)
        drift = -elements.matrix(0, 1) / self.claim.maturity - self.model.carry * stretch
        return bordered.WeakForm(
            mass,
            outer=[drift, -0.5 * elements.matrix(1, 1, np.square) - stretch, -rho * stretch, mass],
            inner=[np.eye(len(basis.today)), basis.variance, basis.cross, basis.generator + rho * basis.cross],
        )

    def _terminal_state(self) -> Array:
        state = np.zeros((2 + self.elements.size, len(self.basis.today)))
        if self.claim.final:  # the kink is a vertex, so the payoff is a sum of hats
            state[2 + self.elements.hats, 0] = np.maximum(self.elements.vertices + self.claim.final, 0.0)
        else:
            state[0, 0] = 1.0
        return state
