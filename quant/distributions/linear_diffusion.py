"""dX = (inflow + growth X) dt + sigma X dW, to which every lognormal Asian reduces: Nagaradjasarma (2003), section 2.2.

`variance` is sigma^2. The sums run at mpmath's working precision.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath as mp

from quant.errors import InputError
from quant.fields import NonNegative, Positive, Real, Record


@dataclass(frozen=True, kw_only=True)
class LinearDiffusion(Record):
    """X from x0, with dX = (inflow + growth X) dt + sigma X dW. From 0, X has the law of inflow times the integral of
    a geometric Brownian motion."""

    name = "linear_diffusion"
    x0: NonNegative
    inflow: Real
    growth: Real
    sigma: Positive

    def hitting(self, level: float, lam: float) -> float:
        """E exp(-lam tau) for the first time at a level: section 2.2.2.

        With a negative inflow the level must lie below x0, and may be 0.
        """
        variance = mp.mpf(self.sigma) ** 2
        power, scale = _power(self.growth, variance, lam), 2 * self.inflow / variance
        if level < 0 or not self.inflow or not lam > 0 or (self.inflow < 0 and level > self.x0):
            raise InputError(
                "level", level, "needs lam above 0, an inflow, and with a negative inflow 0 <= level <= x0"
            )
        if level > self.x0:
            return float(
                _rising(self.growth, variance, lam, scale, self.x0) / _rising(self.growth, variance, lam, scale, level)
            )
        other = 2 * power + 2 - 2 * self.growth / variance

        def falling(x: float) -> Any:
            if x:
                return abs(scale / x) ** power * mp.hyp1f1(power, other, scale / x)
            return mp.gamma(other) * mp.rgamma(other - power) if scale < 0 else mp.inf

        return 1.0 if level == self.x0 else float(falling(self.x0) / falling(level))

    def laplace(self, lam: float, mu: float) -> float:
        """From x0 = 0: the Laplace transform in time, at lam, of E exp(-mu X) (section 1.2).

        At an exponential time, X is 2 inflow / sigma^2 times a beta variable over a gamma variable (Yor, 1992).
        """
        if self.x0 or not min(lam, mu, self.inflow) > 0:
            raise InputError("x0", self.x0, "must be 0 here, with lam, mu and the inflow above 0")
        variance = mp.mpf(self.sigma) ** 2
        other = _power(self.growth, variance, lam)
        shape, size = other + 1 - 2 * self.growth / variance, 2 * self.inflow * mu / variance

        def given_beta(u: Any) -> Any:
            z = size * (1 - u ** (1 / other))
            return 2 * z ** (shape / 2) * mp.besselk(shape, 2 * mp.sqrt(z)) * mp.rgamma(shape) if z else mp.mpf(1)

        return float(mp.quad(given_beta, [0, 0.5, 1]) / lam)


def _power(growth: Any, variance: Any, lam: Any) -> Any:
    """The root of variance / 2 p (p + 1) - growth p = lam with the larger real part."""
    half = growth / variance - 0.5
    return half + mp.sqrt(half * half + 2 * lam / variance)


def _rising(growth: Any, variance: Any, lam: Any, scale: Any, x: Any, slope: bool = False) -> Any:
    """The eigenfunction that is 1 at 0 (equation 2.66), or its slope."""
    power = _power(growth, variance, lam)
    other = 2 * power + 2 - 2 * growth / variance
    if slope:
        return mp.re(2 * lam / (variance * scale) * (scale / x) ** (power + 1) * mp.hyperu(power + 1, other, scale / x))
    return mp.re((scale / x) ** power * mp.hyperu(power, other, scale / x)) if x else mp.mpf(1)


def eigen_terms(growth: float, variance: float, start: float, strike: float, upper: float) -> Iterator[Any]:
    """The terms of E(strike - X_1)+ for unit inflow and X killed at `upper`: theorem 2.2.9.

    Green's identity gives the coefficients and the norms from the eigenfunction's values alone.
    """
    growth, variance = mp.mpf(growth), mp.mpf(variance)

    def at(lam: Any, x: float, slope: bool = False) -> Any:
        return _rising(growth, variance, lam, 2 / variance, mp.mpf(x), slope)

    def flux(x: float) -> Any:
        return mp.mpf(x) ** (2 * growth / variance) * mp.exp(-2 / (variance * x))

    for lam in _zeros(lambda lam: at(lam, upper), variance, 2 / (variance * upper)):
        step = mp.eps**0.4 * (abs(lam) + 1)
        norm = -flux(upper) * at(lam, upper, True) * (at(lam + step, upper) - at(lam - step, upper)) / (2 * step)
        load = flux(strike) * (at(lam, strike) - (1 + growth * strike) * at(lam, strike, True) / lam) / (lam - growth)
        yield mp.exp(lam) * load / norm * at(lam, start)


def _zeros(function: Any, variance: Any, z: Any) -> Iterator[Any]:
    """The negative zeros in order. In p = sqrt(-2 lam / variance) they lie at least pi / ln(4 p / z) apart, roughly."""
    p, value = mp.mpf(0), mp.mpf(1)
    while True:
        ahead = p + 1 / mp.log(4 + 4 * (p + 1) / z)
        following = function(-variance * ahead**2 / 2)
        if value * following < 0:
            size = abs(value) + abs(following)
            root = mp.findroot(
                lambda x, size=size: function(-variance * x * x / 2) / size, (p, ahead), solver="anderson", verify=False
            )
            yield -variance * root**2 / 2
        p, value = ahead, following


def dividend_call(spot: Any, strike: Any, dividend: Any, growth: Any, variance: Any) -> Any:
    """e^-growth E(S_1 - strike)+ for dS = (growth S - dividend) dt + sigma S dW, absorbed at 0.

    Theorem 2.2.5, equations 2.46 to 2.48; at strike 0 its limit, equations 2.49 to 2.51.
    """
    spot, strike, dividend, variance = map(mp.mpf, (spot, strike, dividend, variance))
    growth = mp.mpf(growth) + mp.mpf("1e-14") * mp.pi  # the residues are 0/0 at 0, and change form at whole betas
    beta, gamma = 2 * growth / variance, 2 * dividend / variance
    z, value = gamma / spot, mp.mpf(0)
    if beta > -1:
        value += spot - dividend / growth * (1 - z**beta * mp.rgamma(beta + 2) * mp.hyp1f1(beta, beta + 2, -z))
    if beta > 1:
        survival = 1 - z ** (beta - 1) * mp.rgamma(beta) * mp.hyp1f1(beta - 1, beta, -z)
        value += (dividend / growth - strike) * survival * mp.exp(-growth)
    for m in range(int(mp.floor((beta - 3) / 2)) + 1):
        c = beta - 2 - 2 * m
        at_strike = (
            (strike / gamma) ** (m + 2) * mp.laguerre(m + 2, c - 1, gamma / strike)
            if strike
            else (-1) ** m / mp.factorial(m + 2)
        )
        weight = at_strike * mp.factorial(m) * mp.laguerre(m, c - 1, z) / (mp.rf(c, m + 2) * mp.gamma(c - 1))
        value += gamma * z ** (beta - m - 2) * mp.exp(-z - variance / 2 * (m + 2) * (beta - 1 - m)) * weight

    def continuum(mu: Any) -> Any:
        a = (3 - beta) / 2 + 1j * mu
        at_strike = (gamma / strike) ** (a - 2) * mp.hyperu(a - 2, 1 + 2j * mu, gamma / strike) if strike else 1
        at_spot = z ** (1j * mu) * mp.hyperu(a, 1 + 2j * mu, z)
        density = abs(mp.gamma(a - 2) * mp.rgamma(2j * mu)) ** 2 / (2 * mp.pi)
        return mp.re(density * at_strike * at_spot) * mp.exp(-variance / 2 * ((beta + 1) ** 2 / 4 + mu * mu))

    front = spot ** ((1 - beta) / 2) * gamma ** ((1 + beta) / 2) * mp.exp(-z)
    pole = float(abs((beta + 1) / 2 - mp.nint((beta + 1) / 2)))

    def turning(mu: Any) -> Any:
        return sum(mp.log(2 + 4 * mu * level / gamma) for level in (spot, strike) if level)

    return value + _outward(lambda mu: front * continuum(mu), pole, turning, spot)


def _outward(function: Any, nearest_pole: float, turning: Any, size: Any) -> Any:
    """The integral over (0, infinity), on Gauss panels that start at the distance of the nearest pole.

    `turning` is about how many radians the integrand turns by in a unit.
    """
    nodes, weights = mp.gauss_quadrature(12 + mp.mp.dps // 3, "legendre01")
    total, edge, width, heights = mp.mpf(0), mp.mpf(0), max(nearest_pole, 1e-15), [mp.inf]
    while edge < 8 or heights[-1] > min(heights[-2], 1e-13 * size):
        values = [function(edge + width * node) for node in nodes]
        total += width * mp.fdot(weights, values)
        heights.append(max(map(abs, values)))
        edge += width
        width = min(3 * edge, 12, 24 / turning(edge + 4))
    return total


def integral_digits(variance: float) -> int:
    """The working precision for `dividend_call`, whose integrand cancels by about e^(1 / (4 variance))."""
    return 32 + math.ceil(0.12 / variance)
