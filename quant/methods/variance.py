"""The expected realised variance, from the exact moments of the log price.

The generator of the log price x and of its volatility factor y maps each of a few monomials x^a y^b to a sum of others.
So their expectations solve a small linear equation, whose solution is a matrix exponential (Cuchiero, Keller-Ressel and
Teichmann, 2012). That gives the mean and the mean square of every return, jumps and mean reversion included. It holds
for a square-root variance, a Gaussian volatility and a lognormal volatility. Broadie and Jain (2008) give the same
result for the models of Heston, Merton and Bates.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import scipy  # which loads scipy.linalg on first use

from quant.methods import capabilities
from quant.methods.registry import Estimate, Request, method
from quant.models.base import AssetModel, Model
from quant.models.dynamics import LogDynamics
from quant.models.factors import LogVolatility, OrnsteinUhlenbeck, SquareRoot
from quant.numerics import Array
from quant.products.claims import RealisedVariance

_ROUNDING = 1e-13  # of the result, and again of each period's mean square of x: a choice that covers the exponentials

Polynomial = dict[int, float]
"""The coefficient of each power of y."""


def _has_moments(model: Model, claim: RealisedVariance) -> bool:
    if not (capabilities.is_asset(model) and capabilities.has_log_dynamics(model)):
        return False
    dynamics = model.log_dynamics
    factor = dynamics.factor
    if isinstance(factor, LogVolatility):
        return factor.steady or not factor.c
    return factor.steady or not dynamics.has_premium_on_root


@method("closed_form", RealisedVariance, _has_moments, honours=("curves",))
def expected_variance(model: AssetModel, claim: RealisedVariance, request: Request) -> Iterator[Estimate]:
    """Price the sum of squared returns, or the quadratic variation, from the moments of the log price."""
    moments = _Moments(model.log_dynamics)
    if claim.times:
        value, size = _on_dates(moments, model, claim)
    else:
        value = size = moments.quadratic_variation(claim.maturity)
    bond = model.discount(claim.maturity)
    yield Estimate(bond * value, bond * _ROUNDING * size)


def _on_dates(moments: "_Moments", model: AssetModel, claim: RealisedVariance) -> tuple[float, float]:
    """Return the expected sum of the squared returns, and the size of the numbers that it was made from."""
    times = np.array([0.0, *claim.times])
    shifts = np.diff(claim.curves.excess_growth(times, claim.maturity) if claim.curves else 0 * times)
    shifts[0] += 0.0 if claim.last is None else math.log(model.spot / claim.last)
    over = cache(moments.over)
    expected = moments.today
    total = size = 0.0
    for period, ((start, end), shift) in enumerate(zip(pairwise(times.tolist()), shifts.tolist(), strict=True)):
        step, mean, square = over(float(f"{end - start:.15g}"))
        if period or claim.last is not None:
            total += float(expected @ (square + 2 * shift * mean)) + shift * shift
        expected = expected @ step
        size += float(expected[-1])
    return total, total + size


class _Moments:
    """The monomials x^a y^b that the moments up to x^2 need. The last of them is x^2.

    y is the variance if that is a square-root process, and otherwise the volatility.
    """

    def __init__(self, dynamics: LogDynamics) -> None:
        self.dynamics = dynamics
        factor = dynamics.factor
        self.power = 1 if isinstance(factor, SquareRoot) and not factor.steady else 2  # of y, in the variance
        monomials = ((a, b) for a in range(3) for b in range((2 - a) * self.power + 1))
        self.places = {monomial: place for place, monomial in enumerate(monomials)}
        y = factor.today if self.power == 1 else dynamics.volatility
        self.today = np.array([0.0 if a else y**b for a, b in self.places])

    def _factor_terms(self) -> tuple[Polynomial, Polynomial, Polynomial]:
        """Return the drift of y, the square of its noise, and its noise times the volatility."""
        factor = self.dynamics.factor
        if factor.steady:
            return {}, {}, {}
        if isinstance(factor, LogVolatility):
            return {1: factor.a + factor.xi**2 / 2}, {2: factor.xi**2}, {2: factor.xi}
        drift = {0: factor.kappa * factor.theta, 1: -factor.kappa}
        return drift, {0 if isinstance(factor, OrnsteinUhlenbeck) else 1: factor.xi**2}, {1: factor.xi}

    @property
    def _jump_moments(self) -> tuple[float, float]:
        jumps = self.dynamics.jumps
        return (jumps.rate * jumps.mean, jumps.rate * (jumps.mean**2 + jumps.vol**2)) if jumps else (0.0, 0.0)

    @cached_property
    def generator(self) -> Array:
        """The matrix whose column for each monomial holds the generator applied to that monomial."""
        dynamics = self.dynamics
        drift, noise, cross = self._factor_terms()
        jump_mean, jump_square = self._jump_moments
        trend = {0: dynamics.drift + jump_mean, 1: -dynamics.vol_premium} | {self.power: -dynamics.premium}
        matrix = np.zeros((len(self.places),) * 2)
        for (a, b), column in self.places.items():
            terms = [  # each a weight, a polynomial in y, and the monomial that they multiply
                (a, trend, a - 1, b),
                (-a * dynamics.reversion, {0: 1.0}, a, b),
                (a * (a - 1) / 2, {0: jump_square, self.power: 1.0}, a - 2, b),
                (a * b * dynamics.rho, cross, a - 1, b - 1),
                (b, drift, a, b - 1),
                (b * (b - 1) / 2, noise, a, b - 2),
            ]
            for weight, polynomial, of_x, of_y in terms:
                for power, coefficient in polynomial.items() if weight else ():
                    matrix[self.places[of_x, of_y + power], column] += weight * coefficient
        return matrix

    def over(self, length: float) -> tuple[Array, Array, Array]:
        """Return the matrix that moves the moments over a period, and its return's mean and mean square."""
        step = scipy.linalg.expm(length * self.generator)
        x, x_squared = np.eye(len(step))[[self.places[1, 0], self.places[2, 0]]]
        mean = step @ x
        times_x = np.array([mean[self.places[a - 1, b]] if a else 0.0 for a, b in self.places])
        return step, mean - x, step @ x_squared - 2 * times_x + x_squared

    def quadratic_variation(self, t: float) -> float:
        """Return the expected integral of the variance, plus the expected sum of the squared jumps."""
        count = self.power + 1  # The powers of y up to the variance need no others.
        extended = np.zeros((count + 1, count + 1))
        extended[:count, :count] = self.generator[:count, :count]
        extended[self.power, count] = 1.0
        return float(self.today[:count] @ scipy.linalg.expm(t * extended)[:count, count]) + t * self._jump_moments[1]
