"""The pricing equation of a model, as a sum of products of an operator in log-spot and one in the volatility factor.

With x = ln(S / spot), a factor y that gives the variance v, and the time left t, the undiscounted price solves

    U_t = v/2 U_xx + (carry - v/2) U_x + rho sqrt(v) diffusion U_xy + (generator of y) U.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from quant.methods.pde.factor_basis import factor_basis
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import Spread
from quant.numerics import Array
from quant.numerics.elements import Elements


class WeakForm(NamedTuple):
    """mass U_t = sum of outer (x) inner, applied to U. The first `inner` is the identity."""

    mass: Array
    outer: list[Array]
    inner: list[Array]


class Equation:
    """An asset that drifts at rate - dividend, with a volatility factor."""

    def __init__(self, model: Any, maturity: float, level: Level) -> None:
        self.model, self.maturity, self.level = model, maturity, level
        self.basis = factor_basis(model.factor, maturity, level)
        self.spot, self.dividend = model.spot, model.dividend

    def follow_forward(self) -> None:
        """With no barrier the forward can stand for the spot, which takes the drift out of the equation."""
        self.spot, self.dividend = float(self.model.mean(self.maturity)), self.model.rate

    def can_reach(self, barrier: float) -> bool:
        """Whether x gets there by maturity, even with the volatility at the top of its range throughout."""
        variance = self.basis.top_variance * self.maturity
        drift = max(math.copysign(1, barrier) * self.model.carry * self.maturity, 0.0) + variance / 2
        return abs(barrier) < drift + (self.level.far + 2) * math.sqrt(variance)

    def spread(self) -> Spread:
        factor, t = self.model.factor, self.maturity
        mean, top = factor.mean_variance(t), self.basis.top_variance
        wide = math.sqrt(t * (mean + math.sqrt(mean * top)) / 2)
        return Spread(math.sqrt(factor.calm_variance(t) * t), wide, (self.model.rate - self.dividend) * t)

    def weak_form(self, elements: Elements) -> WeakForm:
        basis, carry = self.basis, self.model.rate - self.dividend
        mass, stiffness, convection = elements.matrix(0, 0), elements.matrix(1, 1), elements.matrix(0, 1)
        return WeakForm(
            mass,
            outer=[carry * convection, -0.5 * (stiffness + convection), self.model.rho * convection, mass],
            inner=[np.eye(len(basis.today)), basis.variance, basis.cross, basis.generator],
        )
