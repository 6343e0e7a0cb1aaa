"""Forwards and discount factors from put-call parity, in a way that a few stale quotes do not move.

For European options of one expiry, with the discount factor D and the forward F,

    call - put = D (F - strike).

So the differences lie on a line. Theil's (1950) median of slopes gives a first line. Tukey's biweight then refines it
(Beaton and Tukey, 1974), and gives no weight to a point that is far from it. A short expiry says little about D, so
each rate is averaged with those of the other expiries, by their precisions.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quant.numerics import Array

_BIWEIGHT = 4.685  # robust standard deviations, beyond which a point has no weight: the usual constant
_MEDIAN_TO_DEVIATION = 1.4826  # for normal errors
# The other constants are choices.
_FURTHEST = 0.35  # from the forward, in the logarithm of the strike, for the slope
_NEAREST_STRIKES = 10  # for the forward
_MOST_FOR_SLOPES = 60
_FEWEST_FOR_SCATTER = 5  # With fewer points, the spreads say how precise the line is.
_ROUNDS = 8
_LEAST_SCATTER = 1e-9  # as a share of the spreads
_RATE_CHANGE = 0.004  # how much zero rates are expected to differ between maturities that differ by the factor e


class Pairs(NamedTuple):
    """For each strike of one expiry that has both options: the call less the put, and how uncertain that is."""

    strikes: Array
    differences: Array
    noise: Array

    def nearest(self, forward: float, count: int) -> "Pairs":
        chosen = np.sort(np.argsort(np.abs(self.strikes - forward), kind="stable")[:count])
        return Pairs(*(column[chosen] for column in self))


def forward(pairs: Pairs, discount: float) -> float:
    """Return the forward at a known discount factor, from the strikes nearest to it."""
    level = float(np.median(pairs.strikes + pairs.differences / discount))
    for _ in range(2):
        near = pairs.nearest(level, _NEAREST_STRIKES)
        implied = near.strikes + near.differences / discount
        level = float(np.median(implied))
    for _ in range(_ROUNDS):
        level = float(np.average(implied, weights=_weights(implied - level, near.noise)[0]))
    return level


def zero_rate(pairs: Pairs, maturity: float) -> tuple[float, float]:
    """Return the rate that the slope implies, and its standard error. That is infinite if there is no slope."""
    centre = forward(pairs, 1.0)
    inside = int(np.sum(np.abs(np.log(pairs.strikes / centre)) < _FURTHEST)) if centre > 0 else 0
    strikes, differences, noise = pairs.nearest(centre, max(inside, _NEAREST_STRIKES))
    if len(strikes) < 2:
        return 0.0, math.inf
    some = np.unique(np.linspace(0, len(strikes) - 1, _MOST_FOR_SLOPES).astype(int))
    low, high = (some[places] for places in np.triu_indices(len(some), 1))
    slope = float(np.median((differences[high] - differences[low]) / (strikes[high] - strikes[low])))
    residuals = differences - slope * strikes
    residuals -= np.median(residuals)
    for _ in range(_ROUNDS):
        weights, scatter = _weights(residuals, noise)
        x = strikes - np.average(strikes, weights=weights)
        if not (spread := weights @ x**2) > 0:
            return 0.0, math.inf
        change = float(weights @ (x * residuals) / spread)
        residuals -= np.average(residuals, weights=weights) + change * x
        slope += change
    error = (scatter if len(strikes) >= _FEWEST_FOR_SCATTER else 1.0) / math.sqrt(spread)
    return (-math.log(-slope) / maturity, error / -slope / maturity) if slope < 0 else (0.0, math.inf)


def pooled(maturity: float, estimates: Sequence[tuple[float, float, float]]) -> tuple[float, float]:
    """Return the rate to a maturity and its error, from the (maturity, rate, error) of every expiry."""
    times, rates, errors = np.array(estimates).T
    weights = 1 / (errors**2 + (_RATE_CHANGE * np.log(times / maturity)) ** 2)
    return (float(weights @ rates / weights.sum()), float(weights.sum() ** -0.5)) if weights.any() else (0.0, math.inf)


def _weights(residuals: Array, noise: Array) -> tuple[Array, float]:
    """Return each point's weight, and the usual residual as a multiple of a point's noise."""
    scaled = residuals / noise
    scatter = max(_MEDIAN_TO_DEVIATION * float(np.median(np.abs(scaled))), _LEAST_SCATTER)
    return np.maximum(1 - (scaled / (_BIWEIGHT * scatter)) ** 2, 0.0) ** 2 / noise**2, scatter
