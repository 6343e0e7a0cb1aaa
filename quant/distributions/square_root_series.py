"""The explicit series of Nagaradjasarma (2003) for dX = (a - b X) dt + sigma sqrt(X) dW and its integral Y.

Each gives partial sums, from no term on, at mpmath's working precision. They cancel badly, and their first terms can be
tiny long before they have converged.
"""

import math
from collections.abc import Iterable
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any

import mpmath as mp
import numpy as np

from quant.numerics import Array
from quant.numerics.series import added


def truncated_transform(
    x0: float, a: float, b: float, sigma: float, t: float, y: float, lam: Any, terms: int
) -> list[Any]:
    """E[exp(-lam Y); Y <= y], equations 1.69 and 3.21 with the recursions derived anew.

    The work is cubic in the terms, so the tables are in Decimal, which is ten times as fast as mpmath.
    """
    x0, a, b, t, variance = *map(mp.mpf, (x0, a, b, t)), mp.mpf(sigma) ** 2
    root, clock, first = mp.sqrt(b * b + 2 * lam * variance), y / (2 * variance), (a * t + x0) / variance
    with localcontext(prec=mp.mp.dps, Emin=-(10**9), Emax=10**9):
        weights, sums = _weights(-x0 / variance, 2 * a / variance, terms), [Decimal(0)] * terms
        for m in range(terms):
            row, sources = _first_row(first + m * t, b, root, clock, terms)
            drift, square = _decimals([b, root * root])
            for k in range(terms):
                if k >= m:
                    ways = [math.comb(q, m + q - k) for q in range(k - m, k + 1)]
                    sums[k] += (-1) ** m * np.dot(weights[k][k - m :] * ways, row[k - m : k + 1])
                row = np.append(square * row[1] + sources[k], row[:-1]) - drift * row
    return [mp.exp(b * first) * total for total in accumulate(map(mp.mpf, map(str, sums)), initial=mp.mpf(0))]


def _decimals(values: Iterable[Any]) -> Array:
    return np.array(
        [Decimal(mp.nstr(value, mp.mp.dps)) if abs(value) > _TINY else Decimal(0) for value in values], object
    )


_TINY = mp.mpf(10) ** -(10**8)


def _weights(start: Any, shape: Any, terms: int) -> list[Array]:
    start, shape = _decimals([start, shape])
    powers = list(accumulate(range(1, terms), lambda power, j: power * start / j, initial=Decimal(1)))
    rows = []
    for k in range(terms):
        halves = accumulate(range(1, k + 1), lambda ways, q, k=k: ways * (k + shape - q) / (2 * q), initial=Decimal(1))  # type: ignore[misc]
        rows.append(np.array([half * powers[k - q] for q, half in enumerate(halves)], object))
    return rows


def _first_row(w: Any, b: Any, root: Any, clock: Any, terms: int) -> tuple[Array, Array]:
    """B[0, q] for every q, and Q A[p, 1] for every p."""
    width, damped = 2 * mp.sqrt(clock), mp.exp(-root * root * clock)
    up, down = (mp.exp(side * root * w) * mp.erfc((w + side * 2 * clock * root) / width) for side in (1, -1))
    seeds = [damped * mp.exp(-((w / width) ** 2)) / mp.sqrt(mp.pi * clock), damped * mp.erfc(w / width)]
    first, second, w, b, square, twice, *row = _decimals(
        [*seeds, w, b, root * root, 2 * clock, (down + up) / 2, (down - up) / (2 * root)]
    )
    across, sources = [Decimal(0), first, second], [first, first * (w / twice - b)]
    for q in range(2, terms + 2):
        across.append((twice * across[q - 1] - w * across[q]) / (q - 1))
        row.append((row[q - 2] - across[q]) / square)
        sources.append((w / twice - b) * sources[-1] - (q - 1) / twice * sources[-2])
    return np.array(row, object), np.array(sources, object)


def _laguerre(order: Any, line: Array, count: int) -> list[Array]:
    """L_n^order(line[0] + line[1] G) as polynomials in G, for n below count."""
    rows = [np.array([mp.mpf(1)]), added(np.array([1 + order], object), -line)]
    for n in range(1, count - 1):
        ahead = np.convolve(added(np.array([2 * n + 1 + order], object), -line), rows[n])
        rows.append(added(ahead, -(n + order) * rows[n - 1]) / (n + 1))
    return rows[:count]


def joint_density(x0: float, a: float, b: float, sigma: float, t: float, x: float, y: float, terms: int) -> list[Any]:
    """Of (X, Y) for x above 0: theorems 1.1.6 and 1.1.7, as one series of parabolic cylinder functions."""
    x0, a, b, t, x, y, sigma = map(mp.mpf, (x0, a, b, t, x, y, sigma))
    order, scale = 2 * a / sigma**2 - 1, 2 / (sigma * mp.sqrt(y))
    at_end, at_start = (_laguerre(order, np.array([mp.mpf(0), scale * level]), terms) for level in (x, x0))
    front = x**order * scale ** (order + 1) / (mp.sqrt(2 * mp.pi) * y)
    front *= mp.exp((a * b * t - b * b * y / 2 - b * (x - x0)) / sigma**2)
    parts = []
    for n in range(terms):
        z = scale * (x + x0 + (a + n * sigma**2) * t) / 2
        cylinders = [mp.pcfd(order + 2, z), mp.pcfd(order + 3, z)]
        for j in range(1, 2 * n):
            cylinders.append(z * cylinders[-1] - (order + 2 + j) * cylinders[-2])
        total = mp.fdot(np.convolve(at_end[n], at_start[n]), cylinders[: 2 * n + 1])
        parts.append(front * mp.factorial(n) * mp.rgamma(n + order + 1) * mp.exp(-z * z / 4) * total)
    return list(accumulate(parts, initial=mp.mpf(0)))


def equity_put(spot: float, growth: float, sigma: float, t: float, y: float, terms: int) -> list[Any]:
    """E(y - Y)+ for a = 0 and b = -growth: section 2.3.3, with the absorbed and the surviving paths in one series."""
    b, variance, y = mp.mpf(growth), mp.mpf(sigma) ** 2, mp.mpf(y)
    start, u = spot / variance, mp.sqrt(y / variance)
    laguerres, binomial, parts = _laguerre(-1, np.array([2 * start * b, 2 * start]), terms), np.array([mp.mpf(1)]), []
    depth = 30 + int(8 * abs(b) * u * (1 + abs(b) * u))  # of the two binomial series that do not end
    for n in range(terms):
        if n < 2:  # (G + 2b)^(n-2), from the power n - 2 - depth upwards
            factor, lowest = np.array([mp.binomial(n - 2, j) * (2 * b) ** j for j in range(depth, -1, -1)]), -4 - depth
        else:
            factor, lowest, binomial = binomial, -n - 2, np.convolve(binomial, np.array([2 * b, mp.mpf(1)]))
        powers, distance = np.convolve(laguerres[n], factor), start + n * mp.mpf(t)
        tails = _repeated_tails(distance / u - b * u, -lowest - len(powers) - 1, -lowest)
        inverses = [u**k * (tails[k - 2] + b * u * tails[k - 1]) for k in range(-lowest, -lowest - len(powers), -1)]
        parts.append((-1) ** n * 4 * variance**2 * mp.exp(-b * (start + distance)) / y * mp.fdot(powers, inverses))
    return list(accumulate(parts, initial=mp.mpf(0)))


def _repeated_tails(d: Any, low: int, high: int) -> dict[int, Any]:
    """Hh_k(d), the repeated integrals of the normal tail, and its derivatives for k below 0."""
    tails = {-1: mp.npdf(d), 0: mp.ncdf(-d)}
    for k in range(1, high + 1):
        tails[k] = (tails[k - 2] - d * tails[k - 1]) / k
    for k in range(0, low + 1, -1):
        tails[k - 2] = k * tails[k] + d * tails[k - 1]
    return tails
