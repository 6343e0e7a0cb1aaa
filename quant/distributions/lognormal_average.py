"""The average A over (0, 1) of a geometric Brownian motion from 1, with drift `growth` and total `variance`.

Geman and Yor (1993) give the Laplace transform in time of E(A - k)+ as z^a I / (Gamma(a) l (l - growth)), where I
is the integral over (0, 1) of e^(-zx) x^(a-1) (1 - x)^(c-1). Fixed contours lose it at low variance; one through
the saddle point does not. All is in logarithms.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import exprel, loggamma

from quant.numerics import Array
from quant.numerics.contour import hyperbola, trapezoids

_SEARCH = 1.25 ** np.arange(110.0)
_INNER = 0.6 * np.arange(-40.0, 41.0)
_TILT = -0.45


def calls(growth: float, variance: float, strike: float, digital: bool = False) -> Iterator[tuple[float, float]]:
    """E(A - strike)+, or P(A > strike) if `digital`, and its error, ever finer."""
    mean, pole = float(exprel(growth)), max(growth, 0.0)
    if math.log(strike / mean) < -8 * math.sqrt(variance * min(1, 1 / 3 + pole / 10)) - variance / 2:
        yield (1.0 if digital else mean - strike), 1e-14 * mean
        return
    z = 2 / (variance * strike)

    def log_transform(point: Array, rough: bool = False) -> Array:
        a, c = _exponents(growth, variance, point)
        a, c, below = (a + 1, c - 1, point) if digital else (a, c, point * (point - growth))
        return point + a * math.log(z) + _log_integral(a, c, z, rough) - np.log(below)

    with np.errstate(all="ignore"):
        heights = log_transform(pole + _SEARCH, rough=True)
    lowest = np.nanmin(heights)
    if np.nanmin(heights + np.log(_SEARCH)) < -45:
        yield 0.0, 1e-18
        return
    distance = _SEARCH[np.flatnonzero(heights < lowest + 1)[-1]]

    def integrand(u: Array) -> tuple[Array, Array]:
        point, speed = hyperbola(pole + distance, 1.6 * distance, _TILT, u)
        a, _ = _exponents(growth, variance, point)
        return np.exp(log_transform(point)) * speed, 100 + np.abs(a) * abs(math.log(z)) + z / 4

    probes = np.arange(0.05, 6, 0.15)
    with np.errstate(all="ignore"):
        far = log_transform(hyperbola(pole + distance, 1.6 * distance, _TILT, probes)[0], rough=True).real
    yield from trapezoids(integrand, probes[np.argmax(far < lowest - 40) or -1], 0.06 / (1 + distance / 400) ** 0.5)


def _exponents(growth: float, variance: float, point: Array) -> tuple[Array, Array]:
    nu, scaled = 2 * growth / variance - 1, 8 * point / variance
    larger = np.sqrt(nu * nu + scaled) + abs(nu)
    minus, plus = (scaled / larger, larger) if nu > 0 else (larger, scaled / larger)
    return minus / 2 - 1, plus / 2 + 2


def _log_integral(a: Array, c: Array, z: float, rough: bool) -> Array:
    """ln(I / Gamma(a)): by the trapezoid rule through its saddle in logit(x), or by Kummer's series."""
    spread = np.sqrt((z + c - a) ** 2 + 4 * a * c)
    x = 2 * a / (z + a + c + spread)
    width = 1 / np.sqrt(spread * x * (1 - x))
    logs = a * np.log(x) + c * np.log1p(-x) - z * x + np.log(width) - loggamma(a)
    if rough:
        return logs + 0.5 * math.log(2 * math.pi)
    series = (np.abs(a) < 25) | (z < 120)
    if not series.all():
        a_, c_, x_, shift = (column[~series, None] for column in (a, c, x, width))
        grown = np.expm1(shift * _INNER)
        terms = a_ * shift * _INNER - (a_ + c_) * np.log(1 + x_ * grown) - z * x_ * (1 - x_) * grown / (1 + x_ * grown)
        # Past the point where the terms have died, the straight line may run into the integrand's other hills.
        alive = terms.real > -36
        alive[:, 40:] = np.logical_and.accumulate(alive[:, 40:], axis=1)
        alive[:, 40::-1] = np.logical_and.accumulate(alive[:, 40::-1], axis=1)
        logs[~series] += np.log(0.6 * np.exp(np.where(alive, terms, -np.inf)).sum(axis=1))
    if series.any():
        logs[series] = _log_kummer(a[series], c[series], z)
    return logs


def _log_kummer(a: Array, c: Array, z: float) -> Array:
    """ln(e^-z M(c, a + c, z) Gamma(c) / Gamma(a + c)), from the terms near the largest."""
    first = max(int(z - 10 * math.sqrt(z)) - 100, 0)
    n = np.arange(first, z + 10 * math.sqrt(z) + 60)
    lead = loggamma(c + first) - loggamma(a + c + first) + first * math.log(z) - math.lgamma(first + 1) - z
    ratios = (c[:, None] + n) / ((a + c)[:, None] + n) * (z / (n + 1))
    return lead + np.log(1 + np.cumprod(ratios, axis=1).sum(axis=1))
