"""Paths of a model's underlying. Arrays have a row a step and a column a path."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from quant.methods import offers
from quant.methods.monte_carlo import schemes
from quant.methods.monte_carlo.noise import Noise
from quant.models.factors import LogVolatility, SquareRoot
from quant.numerics import Array


def motions(model: Any) -> int:
    """How many Brownian motions drive the model."""
    return 1 if offers.power_law(model) or offers.constant_volatility(model) else 2


class Paths:
    """`levels` is the underlying, and `logs` is ln(level / spot). Each is worked out from the other when first needed."""

    def __init__(self, model: Any, t: float, noise: Noise, random: np.random.Generator) -> None:
        self.model, self.t, self.jumps, self.steps = model, t, noise.jumps, noise.normals.shape[1]
        law, dt = model.dynamics, t / self.steps
        if offers.power_law(model):
            self.levels = schemes.power_law(
                noise.normals[0], random, dt, law.today, law.inflow, law.decay, law.sigma, law.elasticity, law.absorbed
            )
            return
        factor, rho = _factor(law, noise.normals[-1], dt), 0.0 if law.factor.steady else law.rho
        self.variances = factor[schemes.VARIANCE]
        self.logs = schemes.log_price(
            factor, noise.normals[0], noise.jumps, dt, law.drift, rho, law.reversion, law.premium, law.vol_premium
        )

    @cached_property
    def levels(self) -> Array:
        return self.model.spot * np.exp(self.logs)

    @cached_property
    def logs(self) -> Array:
        return np.log(self.levels / self.model.spot)

    @cached_property
    def variances(self) -> Array:
        """Of the log, over each step."""
        law, middle = self.model.dynamics, np.maximum((self.levels[1:] + self.levels[:-1]) / 2, 1e-100)
        return law.sigma**2 * middle ** (2 * law.elasticity - 2) * (self.t / self.steps)

    @property
    def last(self) -> Array:
        return self.levels[-1] if "levels" in vars(self) else self.model.spot * np.exp(self.logs[-1])

    @cached_property
    def discount(self) -> Array | float:
        if offers.rate(self.model):
            return np.exp(-self.t * average(self.levels, None))
        return math.exp(-self.model.rate * self.t)


def average(values: Array, dates: int | None) -> Array:
    """Over equal dates, or by the trapezoid rule."""
    if dates:
        return values[:: -((len(values) - 1) // dates)][:dates].mean(axis=0)
    return (values[1:-1].sum(axis=0) + (values[0] + values[-1]) / 2) / (len(values) - 1)


def _factor(law: Any, normals: Array, dt: float) -> Array:
    factor = law.factor
    if factor.steady:
        integrals = np.array([law.volatility**2 * dt, law.volatility * dt, 0.0, 0.0])
        return np.ascontiguousarray(np.broadcast_to(integrals[:, None, None], (4, *normals.shape)))
    if isinstance(factor, LogVolatility):
        return schemes.log_volatility(normals, dt, factor.v0, factor.a, factor.c, factor.xi)
    scheme = schemes.square_root if isinstance(factor, SquareRoot) else schemes.ornstein_uhlenbeck
    return scheme(normals, dt, factor.today, factor.kappa, factor.theta, factor.xi)
