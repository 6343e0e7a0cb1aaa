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
    """`levels` is the underlying, and `logs` is ln(level / spot). Each follows from the other when needed."""

    def __init__(self, model: Any, t: float, noise: Noise, random: np.random.Generator) -> None:
        self.model, self.t, self.jumps, self.steps = model, t, noise.jumps, noise.normals.shape[1]
        law, dt = model.dynamics, t / self.steps
        if offers.power_law(model):
            self.levels = schemes.power_law(
                noise.normals[0], random, dt, law.today, law.inflow, law.decay, law.sigma, law.elasticity, law.absorbed
            )
            return
        self._factor, self._own = _factor(law, noise.normals[-1], dt), noise.normals[0]
        self.variances, self.logs = self._factor[schemes.VARIANCE], self._logs(self._own)

    def _logs(self, own: Array) -> Array:
        law, dt = self.model.dynamics, self.t / self.steps
        rho = 0.0 if law.factor.steady else law.rho
        return schemes.log_price(
            self._factor, own, self.jumps, dt, law.drift, rho, law.reversion, law.premium, law.vol_premium
        )

    def along_end_point(self) -> tuple[Array, Array]:
        """`logs` as first + second * Z, for the standardised end point Z of the asset's own Brownian motion."""
        unit = self.steps**-0.5
        slopes = self._logs(self._own + unit) - self.logs
        return self.logs - slopes * (unit * self._own.sum(axis=0)), slopes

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


def weights(steps: int, dates: int | None) -> Array:
    """Of today and of each step in an average: over equal dates, or by the trapezoid rule."""
    shares = np.zeros(steps + 1)
    shares[:: steps // (dates or steps)] = 1 / (dates or steps)
    shares[[0, -1]] = (0.0, 1 / dates) if dates else 0.5 / steps
    return shares


def average(values: Array, dates: int | None) -> Array:
    shares = weights(len(values) - 1, dates)
    return np.einsum("k,kp->p", shares[shares > 0], values[shares > 0] if dates else values)


def _factor(law: Any, normals: Array, dt: float) -> Array:
    factor = law.factor
    if factor.steady:
        integrals = np.array([law.volatility**2 * dt, law.volatility * dt, 0.0, 0.0])
        return np.ascontiguousarray(np.broadcast_to(integrals[:, None, None], (4, *normals.shape)))
    if isinstance(factor, LogVolatility):
        return schemes.log_volatility(normals, dt, factor.v0, factor.a, factor.c, factor.xi)
    scheme = schemes.square_root if isinstance(factor, SquareRoot) else schemes.ornstein_uhlenbeck
    return scheme(normals, dt, factor.today, factor.kappa, factor.theta, factor.xi)
