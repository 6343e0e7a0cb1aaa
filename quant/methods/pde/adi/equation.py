"""A model's pricing equation on the nodes of a grid.

With t the time left, s the volatility of the factor y, and a(S) s the noise of the spot S, the price solves

    V_t = (a s)^2 / 2 V_SS + (m0 + m1 s + m2 s^2) V_S + rho a s b V_Sy + (the generator of y) V - rate V + the jumps.

The derivatives in S are central differences on three nodes. They are exact for a price that is linear in S. At the two
ends of the grid the price is taken to be linear.
"""

from typing import NamedTuple, TypeGuard

import numpy as np
from scipy.special import ndtr

from quant.market.curves import Segment
from quant.methods import capabilities
from quant.methods.pde.factor_basis import FactorNodes, factor_nodes
from quant.methods.pde.levels import Level
from quant.methods.pde.operators import has_operator
from quant.models.base import AssetModel, Model, TradedAsset
from quant.models.dynamics import Jumps, LogDynamics
from quant.models.factors import constant
from quant.numerics import Array

_LEAST_JUMP_VOL = 1e-9  # Jumps of a fixed size get this volatility, so that they have a density.
_NO_JUMPS = np.zeros((0, 0))


class Terms(NamedTuple):
    """What `stepping` needs for a stretch of time. A matrix in the factor multiplies a row of values from the right."""

    in_spot: Array  # by band (below, on and above the diagonal), node and factor node
    slope: Array  # the bands of rho a d/dS, with each node repeated for each factor node
    cross: Array
    generator: Array
    jumps: Array  # a dense matrix, which is transposed if the factor has one node, or an empty one

    def transposed(self) -> "Terms":
        """Return the terms of the forward equation, which moves the probabilities of the nodes."""
        width = len(self.generator)
        in_spot, slope = (
            np.array([np.roll(bands[2], shift, axis=0), bands[1], np.roll(bands[0], -shift, axis=0)])
            for bands, shift in ((self.in_spot, 1), (self.slope, width))
        )
        return Terms(in_spot, slope, *(np.ascontiguousarray(matrix.T) for matrix in self[2:]))


def has_equation(model: Model) -> TypeGuard[AssetModel]:
    """Return whether this module can state the model."""
    return capabilities.is_asset(model) and (capabilities.is_gaussian(model) or has_operator(model))


def nodes_of(model: AssetModel, maturity: float, level: Level) -> FactorNodes:
    """Return the nodes of the model's volatility factor. A model that has none gets one node."""
    dynamics = model.dynamics
    return factor_nodes(dynamics.factor if isinstance(dynamics, LogDynamics) else constant(1.0), maturity, level)


class Equation:
    """The equation on one grid. If `is_flat_above`, the price is taken to be constant above the grid."""

    def __init__(self, model: AssetModel, spots: Array, factor: FactorNodes, is_flat_above: bool) -> None:
        self.spots = spots
        self.factor = factor
        self.first, self.second = derivatives(spots)
        if is_flat_above:
            self.first[:, -1] = 0.0
            self.second[:2, -1] = np.array([2.0, -2.0]) / (spots[-1] - spots[-2]) ** 2
        dynamics = model.dynamics
        self._takes_carry = isinstance(model, TradedAsset)
        self._jumps = self._sags = _NO_JUMPS
        self._rho = 0.0
        volatility = factor.volatility
        if isinstance(dynamics, LogDynamics):
            self.noise = spots
            self._rho = dynamics.rho
            trend = (
                dynamics.trend(volatility) + volatility**2 / 2 - (model.carry if isinstance(model, TradedAsset) else 0)
            )
            pull = dynamics.reversion * np.log(spots / model.spot)[:, None] if dynamics.reversion else 0.0
            drift = spots[:, None] * (trend - pull)
            if dynamics.jumps:
                self._jumps, self._sags = _jump_matrices(spots, dynamics.jumps)
        else:
            is_zero = (spots == 0) & capabilities.has_power_law(model)
            self.noise = np.where(is_zero, 0.0, dynamics.sigma * np.abs(spots) ** dynamics.elasticity)
            drift = np.zeros((len(spots), 1))
        variance = np.outer(self.noise, volatility) ** 2
        self._without_rates = self.second[:, :, None] * (variance / 2) + self.first[:, :, None] * drift

    def terms(self, segment: Segment, low: int, high: int) -> Terms:
        """Return the terms for the rates of a segment. Only the nodes from `low` up to but not `high` may change."""
        bands = self.first * (segment.carry * self.spots if self._takes_carry else 0.0)
        bands[1] -= segment.rate
        in_spot = self._without_rates + bands[:, :, None]
        slope = self.first * (self._rho * self.noise)
        slope[:, [0, -1]] = 0.0
        jumps = self._jump_matrix(low, high)
        for fixed in (slice(0, low), slice(high, None)):
            in_spot[:, fixed] = 0.0
            slope[:, fixed] = 0.0
            jumps[fixed] = 0.0
        factor = self.factor
        width = len(factor.weights)
        matrices = factor.cross.T, factor.generator.T, jumps.T if width == 1 else jumps
        return Terms(in_spot, np.repeat(slope, width, axis=1), *map(np.ascontiguousarray, matrices))

    def _jump_matrix(self, low: int, high: int) -> Array:
        """Return the matrix of the jumps. A cell's curvature is the mean of those at its two nodes."""
        matrix = self._jumps.copy()
        low, high = max(low, 1), min(high, len(matrix) - 1)
        if high > low:
            by_node = (self._sags[:, low - 1 : high - 1] + self._sags[:, low:high]) / 2
            for band in range(3):
                matrix[:, low - 1 + band : high - 1 + band] += by_node * self.second[band, low:high]
        return matrix


def derivatives(spots: Array) -> tuple[Array, Array]:
    """Return the three bands of the first and of the second derivative, as linear finite elements have them.

    The first is the slope from one neighbour to the other. The formula that is exact for a parabola would be unstable
    where the spacing changes, on the nodes of the factor at which there is a drift and almost no volatility.
    """
    gaps = np.diff(spots)
    below, above = gaps[:-1], gaps[1:]
    first, second = np.zeros((2, 3, len(spots)))
    second[:, 1:-1] = 2 / (below * (below + above)), -2 / (below * above), 2 / (above * (below + above))
    first[::2, 1:-1] = -1 / (below + above), 1 / (below + above)
    first[1:, 0] = -1 / gaps[0], 1 / gaps[0]
    first[:2, -1] = -1 / gaps[-1], 1 / gaps[-1]
    return first, second


def _jump_matrices(spots: Array, jumps: Jumps) -> tuple[Array, Array]:
    """Return the matrix of rate * (E[V(S e^J)] - V(S)), for a V that is linear between and beyond the nodes.

    The second matrix holds what a curvature of 1 in each cell adds to that. Without it the error would change
    irregularly from grid to grid, as long as the cells are wider than the spread of the jumps.
    """
    vol = max(jumps.vol, _LEAST_JUMP_VOL)
    edges = np.concatenate([[0.0], spots[1:-1], [np.inf]])
    with np.errstate(all="ignore"):
        distances = (np.log(edges) - np.log(np.maximum(spots, 1e-300))[:, None] - jumps.mean) / vol
    chances, means, squares = (  # of S e^J, on the jumps that land in each cell
        np.diff(ndtr(distances - k * vol)) * (spots[:, None] * np.exp(jumps.mean + k * vol**2 / 2)) ** k
        for k in range(3)
    )
    lows, highs = spots[:-1], spots[1:]
    upper_shares = (means - chances * lows) / (highs - lows)
    matrix = -np.eye(len(spots))
    matrix[:, :-1] += chances - upper_shares
    matrix[:, 1:] += upper_shares
    sags = (squares - means * (lows + highs) + chances * lows * highs) / 2
    sags[:, [0, -1]] = 0.0
    return jumps.rate * matrix, jumps.rate * sags
