"""Polynomial interpolation."""

import math
from collections.abc import Sequence

import numpy as np

from quant.numerics import Array


def lagrange_weights(nodes: Sequence[float], x: float) -> list[float]:
    """Return the weight of the value at each node in the interpolating polynomial at x. The nodes must differ."""
    return [math.prod((x - other) / (node - other) for other in nodes if other != node) for node in nodes]


def interpolated(nodes: Array, values: Array, points: Array, count: int = 6) -> Array:
    """Return, at each point, the polynomial through the values at the `count` nearest of some rising nodes."""
    places = np.clip(nodes.searchsorted(points) - count // 2, 0, len(nodes) - count)[:, None] + np.arange(count)
    near = nodes[places]
    others = ~np.eye(count, dtype=bool)
    ratios = (points[:, None, None] - near[:, None, :]) / np.where(others, near[:, :, None] - near[:, None, :], 1.0)
    return np.sum(ratios.prod(axis=2, where=others) * values[places], axis=1)
