"""Calls a claim's step condition, and finds a quadrature rule that resolves the kinks and jumps of the result.

A claim lists the levels of its kinks and jumps where it knows them. Others, such as an exercise boundary, are found
here. On each panel the value is expanded in Legendre polynomials. If the last two coefficients are not small, the value
is not smooth there, and the panel is cut in two.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from quant.errors import InputError
from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import Claim, Continuation

# These three are choices.
_MOST_BISECTIONS = 30  # They leave a jump within 1e-9 of a panel.
_MOST_NEW_PANELS = 24  # in one round; it bounds the work where the kink moves with the volatility
_END_MARGIN = 1e-9  # of a panel: its ends are sampled this far inside it, because a jump may be exactly at an end


class Panels(NamedTuple):
    """Intervals, given by their two ends."""

    low: Array
    high: Array


class Rule(NamedTuple):
    """A composite Gauss rule, and the values at its points. `values` has a row for each node of the volatility."""

    points: Array
    weights: Array
    values: Array
    error: float  # an estimate of what the rule's error adds to today's price
    size: float  # the typical size of the values


def apply_step_condition(claim: Claim, date: float, spots: Array, continuation: Continuation) -> Array:
    """Return the claim's value just before a date, after checking how the claim uses the arrays."""
    name = type(claim).__name__

    def checked_continuation(levels: Array) -> Array:
        if np.shape(levels) not in ((), spots.shape):
            raise InputError("claim", name, "it must give continuation one number, or an array shaped like spots")
        return continuation(np.asarray(levels) if np.ndim(levels) else np.broadcast_to(levels, spots.shape))

    values = np.asarray(claim.step_condition(date, spots.copy(), checked_continuation), float)
    states = claim.state_count
    shape = (states, *spots.shape) if states > 1 else spots.shape
    if values.shape not in ((), shape):
        for_each = " for each of its states" if states > 1 else ""
        raise InputError("claim", name, f"its step_condition must return an array shaped like spots{for_each}")
    values = values if values.ndim else np.broadcast_to(values, shape)
    if date in claim.dates:
        for barrier in claim.barriers:
            if not barrier.continuous:
                rebates = np.zeros((states, *spots.shape))
                rebates[0] = barrier.rebate + barrier.rebate_units * spots
                values = np.where(barrier.side * (spots - barrier.level) >= 0, rebates.reshape(shape), values)
    return values


def integrate(
    function: Callable[[Array], Array], panels: Panels, nodes: int, row_weights: Array,
    density: Callable[[Array], Array], tolerance: float,
) -> Rule:  # fmt: skip
    """Return a rule with `nodes` points in each panel, after cutting the panels in which the function is not smooth.

    `function` gives a row for each entry of `row_weights`. `density` is a rough upper bound on the probability density
    of the underlying, which turns the error in a panel into an error in the price. `tolerance` is relative.
    """
    fractions, shares = gauss_legendre(nodes)
    sampled = np.append(fractions, [_END_MARGIN, 1 - _END_MARGIN])
    kept = []
    error = 0.0
    size = 0.0
    for bisections in range(_MOST_BISECTIONS + 1):
        widths = panels.high - panels.low
        points = panels.low[:, None] + widths[:, None] * sampled
        values = function(points.ravel()).reshape(len(row_weights), *points.shape)
        probabilities = np.minimum(widths * density(points).max(axis=1), 1.0)
        if not bisections:
            size = float(np.max(probabilities * np.tensordot(row_weights, np.abs(values), 1).max(axis=1)))
        errors = probabilities * np.abs(np.tensordot(row_weights, values, 1) @ _roughness(nodes)).max(axis=1)
        cut = np.zeros(len(widths), bool)
        if bisections < _MOST_BISECTIONS:
            cut[np.argsort(-errors)[: _MOST_NEW_PANELS // 2]] = True
            cut &= errors > tolerance * size
        kept.append((points[~cut, :nodes], widths[~cut, None] * shares, values[:, ~cut, :nodes]))
        error += float(errors[~cut].sum())
        if not cut.any():
            break
        middles = (panels.low[cut] + panels.high[cut]) / 2
        panels = Panels(np.append(panels.low[cut], middles), np.append(middles, panels.high[cut]))
    all_points, all_weights, all_values = zip(*kept, strict=True)
    flat_values = np.concatenate(all_values, axis=1).reshape(len(row_weights), -1)
    return Rule(np.concatenate(all_points).ravel(), np.concatenate(all_weights).ravel(), flat_values, error, size)


@cache
def _roughness(nodes: int) -> Array:
    """Return the matrix that takes a panel's sampled values to four numbers, all of which are 0 for a low polynomial.

    They are the last two Legendre coefficients, and the two gaps between the interpolant and the values at the ends. A
    jump between an end and the nearest node shows only in a gap. Each is scaled to the mean error that it can cause.
    """
    fractions, _ = gauss_legendre(nodes)
    to_coefficients = np.linalg.inv(legendre.legvander(2 * fractions - 1, nodes - 1))
    to_ends = legendre.legvander(np.array([-1.0, 1.0]) * (1 - 2 * _END_MARGIN), nodes - 1) @ to_coefficients
    last_two = np.hstack([to_coefficients[-2:], np.zeros((2, 2))])
    gaps = np.hstack([to_ends, -np.eye(2)]) * fractions.min()
    return np.vstack([last_two, gaps]).T
