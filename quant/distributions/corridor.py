"""Brownian motion with drift between two barriers, by the method of images (Kunitomo and Ikeda, 1992).

Let X_T have the mean m and the standard deviation s, and let the barriers l < 0 < u be w apart. The density of the
paths that have touched neither is a sum over the images of the start,

    the sum of  sign * exp(c m / s^2) n((x - c - m) / s) / s,

where c = 2 k w has the sign 1, and c = 2 u + 2 k w has the sign -1, for every whole number k. One of the barriers may
be infinite, and only one image is then left.
"""

import cmath
import math

import numpy as np
from scipy.special import log_ndtr

from quant.distributions import brownian
from quant.numerics import Array

_NEGLIGIBLE_DEVIATIONS = 9  # An image that is further away adds less than 1e-17.
_NARROW = 3  # If the deviation is this many times the width, less than 1e-19 of the paths survive.


def images(deviation: float, lower: float, upper: float) -> tuple[Array, Array]:
    """Return the places and the signs of the images that matter. There are none if no path survives."""
    width = upper - lower
    if width == math.inf:
        return np.array([0.0, 2 * (upper if upper < math.inf else lower)]), np.array([1.0, -1.0])
    count = math.ceil(_NEGLIGIBLE_DEVIATIONS * deviation / width / 2) + 1
    shifts = 2 * width * np.arange(-count, count + 1) if deviation < _NARROW * width else np.zeros(0)
    return np.append(shifts, shifts + 2 * upper), np.repeat([1.0, -1.0], len(shifts))


def log_normal_between(low: Array, high: Array) -> Array:
    """Return ln(N(high) - N(low)), with full precision in both tails."""
    is_upper_tail = low + high > 0
    near, far = log_ndtr(np.where(is_upper_tail, -low, high)), log_ndtr(np.where(is_upper_tail, -high, low))
    return near + np.log(-np.expm1(np.minimum(far - near, 0.0)))


def surviving(
    mean: float, deviation: float, lower: float, upper: float, low: float, high: float
) -> tuple[float, float]:
    """Return P(low < X_T < high, and no barrier is touched), and the size of the terms, whose rounding is its error."""
    low, high = max(low, lower), min(high, upper)
    if low >= high:
        return 0.0, 0.0
    places, signs = images(deviation, lower, upper)
    exponents = places * mean / deviation**2
    terms = np.exp(
        exponents + log_normal_between((low - places - mean) / deviation, (high - places - mean) / deviation)
    )
    return float(signs @ terms), 1 + float(terms @ (1 + np.abs(exponents)))


def hitting(mean: float, deviation: float, lower: float, upper: float, discount: float) -> float:
    """Return E[exp(-discount * tau / T); tau <= T], where tau is the first time at either barrier."""
    width = upper - lower
    return sum(
        _first_at(side * mean, deviation, side * end, width, discount) for side, end in ((1, upper), (-1, lower))
    )


def _first_at(mean: float, deviation: float, barrier: float, width: float, discount: float) -> float:
    """Return the part of `hitting` for the paths that reach the upper barrier first."""
    tilt = mean / deviation**2
    if deviation >= _NARROW * width:  # Every path has left by T, so the value is that with no time limit.
        root = cmath.sqrt(tilt * tilt + 2 * discount / deviation**2)
        share = cmath.sinh(root * (width - barrier)) / cmath.sinh(root * width) if root else 1 - barrier / width
        return math.exp(tilt * barrier) * share.real
    count = math.ceil(_NEGLIGIBLE_DEVIATIONS * deviation / width / 2) + 1
    total = 0.0
    for distance in (barrier + 2 * k * width for k in range(-count, count + 1)):
        weight = math.copysign(math.exp(tilt * barrier - abs(tilt * distance)), distance)
        total += weight * brownian.hitting(abs(mean), deviation, abs(distance), discount)
    return total
