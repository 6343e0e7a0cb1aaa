"""The nodes in the spot. A coarse mesh has a vertex at each kink, and every grid cuts its cells into equal parts.

All the grids of one trade then share their kinks and their changes of spacing. The error has an expansion in even
powers of the spacing, which is what Richardson's extrapolation needs.
"""

import math
from typing import NamedTuple

import numpy as np

from quant.methods import capabilities
from quant.methods.pde.levels import LEVELS
from quant.methods.pde.mesh import Scales, Zone
from quant.methods.pde.operators import operator_of
from quant.models.base import AssetModel, TradedAsset
from quant.models.dynamics import Gaussian
from quant.numerics import Array
from quant.numerics.elements import graded_mesh, local_size
from quant.numerics.jit import kernel
from quant.products.claims import Boundary, Claim

# The constants below are choices. Lengths are in standard deviations of the log return to maturity.
_EXTENT = 6.0  # beyond the spot and the kinks
_CENTRAL_SIZE = 0.5  # of the cells at the spot and at a kink
_BARRIER_SIZE = 0.035
_EXERCISE_SIZE = 0.3  # where the boundary of early exercise may lie
_GROWTH = 0.45  # of a cell's size with its distance from those points
_DATED_REFINEMENT = 0.35  # The cells at a kink shrink as this power of the number of dates.
_FARTHEST = 25.0  # in the log spot, where a power law's volatility grows without limit
_LAST_CELL = 6.0, 1.5  # how far below the kinks the cell starts that reaches to a spot of 0: with no skew, and at least
_SPOT_CLEARANCE = 0.02  # The spot is a vertex unless a kink is within this share of a cell.
SAME_LEVEL = 1e-8  # Two kinks that are nearer than this in x share a vertex.


class Mesh(NamedTuple):
    """The vertices in x, which is ln(S / spot) or, if the price is normal, (S - spot) / scale."""

    vertices: Array
    kinks: Array  # the places of the vertices at which a value may have a kink or a jump
    scales: Scales
    spot: float
    scale: float  # 0 unless the price is normal
    reaches_zero: bool  # whether one more cell lies below the first vertex, and ends at a spot of 0

    def level_at(self, x: Array) -> Array:
        return self.spot + self.scale * x if self.scale else self.spot * np.exp(x)

    def spots(self, parts: int) -> Array:
        """Return the nodes of the grid that cuts each cell into so many parts."""
        count = len(self.vertices) - 1
        spots = self.level_at(np.interp(np.arange(count * parts + 1) / parts, np.arange(count + 1), self.vertices))
        return np.append(np.arange(parts) / parts * spots[0], spots) if self.reaches_zero else spots

    def kink_nodes(self, parts: int) -> Array:
        """Return the places of the kinks among the nodes."""
        return (self.kinks + self.reaches_zero) * parts


def mesh_for(model: AssetModel, claim: Claim) -> Mesh:
    """Return the coarse mesh of a trade."""
    scale = model.scale if capabilities.is_gaussian(model) else 0.0
    scales = scales_of(model, claim)
    unit = scales.unit

    def x_of(level: float) -> float:
        return (level - model.spot) / scale if scale else math.log(level / model.spot) if level > 0 else -math.inf

    paid = sum(amount for _, amount in claim.cash_dividends)
    lowest_centre = max(x_of(model.spot - paid), -_EXTENT * max(unit, 1.0))
    extent = _EXTENT * max(scales.high_deviation, unit)
    reach = 2 * (extent + scales.travel) - lowest_centre
    sizes = {x_of(level): size for level, size in _kinks(claim)}
    sizes = {x: size for x, size in sizes.items() if (scale or abs(x) < _FARTHEST) and abs(scales.lamperti(x)) < reach}
    shortest = np.diff(claim.dates, prepend=0.0).min(initial=claim.maturity)
    thinness = (claim.maturity / shortest) ** _DATED_REFINEMENT
    zones = [_path_zone(scales, lowest_centre)]
    for x, size in sizes.items():
        finest = unit * size * scales.shrinkage(x) / max(thinness, scales.peclet if size == _BARRIER_SIZE else 1.0)
        zones.append(Zone(x, x, finest, _GROWTH))
    zones += _other_zones(scales, claim, [x_of(level + shift) for level in claim.levels for shift in (0, paid)], reach)
    points = [0.0, lowest_centre, *sizes]
    low = scales.moved(min(points) - scales.travel, -extent, _FARTHEST)
    high = scales.moved(max(points) + scales.travel, extent, _FARTHEST)
    last_cell = min(points) - max(_LAST_CELL[0] / (1 + 4 * max(scales.skew, 0.0)), _LAST_CELL[1])
    reaches_zero = isinstance(model, TradedAsset) and (low < last_cell or model.spot * math.exp(low) < paid)
    low = max(low, last_cell) if reaches_zero else low
    walls = {each.side: x_of(each.level) for each in claim.barriers if _is_wall(each) and x_of(each.level) in sizes}
    if len(walls) == 2:  # Between two close barriers the price changes faster than the deviation suggests.
        zones.append(Zone(walls[-1], walls[1], (walls[1] - walls[-1]) / 4, _GROWTH))
    absorptions = [x_of(amount) for _, amount in claim.cash_dividends]
    ends = walls.get(-1, low), walls.get(1, high)
    vertices, kinks = _vertices(ends, [*sizes, *absorptions], np.array(zones), walls, 0.0 in sizes)
    return Mesh(vertices, kinks, scales, model.spot, scale, reaches_zero and -1 not in walls)


def scales_of(model: AssetModel, claim: Claim) -> Scales:
    """Return how far x moves by the claim's maturity."""
    if isinstance(model.dynamics, Gaussian):
        deviation = model.dynamics.deviation(claim.maturity) / model.scale
        return Scales(deviation, deviation, 0.0)
    return operator_of(model, claim.maturity, LEVELS[1]).scales().along(claim.curves, claim.maturity)


def _is_wall(barrier: Boundary) -> bool:
    """Return whether a barrier is monitored at every moment, so that the grid need not reach far beyond it."""
    return barrier.is_watched(0.0) and barrier.is_watched(math.inf)


def _kinks(claim: Claim) -> list[tuple[float, float]]:
    """Return each level at which the value has a kink or a jump at some time, with the size of the cells there."""
    kinks = [(level, _CENTRAL_SIZE) for level in claim.levels]
    barriers = [(barrier.level, _BARRIER_SIZE if barrier.continuous else _CENTRAL_SIZE) for barrier in claim.barriers]
    shifted = []
    for time, amount in claim.cash_dividends:  # Just before an ex-date, each of that date's kinks lies higher.
        is_date = time in claim.dates or time == claim.maturity
        watched = [each.level for each in claim.barriers if each.is_watched(time) or (is_date and not each.continuous)]
        shifted += [(level + amount, _CENTRAL_SIZE) for level in (*watched, *(claim.levels if is_date else ()))]
    return [*shifted, *kinks, *barriers]


def _path_zone(scales: Scales, lowest_centre: float) -> Zone:
    """Return the zone that the spot crosses without noise. A strong drift needs smaller cells."""
    low, high = sorted((scales.drift, 0.0))
    excess = scales.max_excess_growth
    size = _CENTRAL_SIZE * scales.unit / (1 + scales.peclet / 4)
    return Zone(low - excess + lowest_centre, high + excess, size, _GROWTH * scales.growth)


def _other_zones(scales: Scales, claim: Claim, strikes: list[float], reach: float) -> list[Zone]:
    """Return the zones for a power law, for the kinks that dividends move, and for early exercise."""
    unit = scales.unit
    zones = [Zone(0.0, 0.0, 1 / max(abs(scales.skew), 0.4), 0.1)] if scales.skew else []
    near = [x for x in strikes if abs(x) < reach]
    if near and claim.cash_dividends:
        zones.append(Zone(min(near), max(near), _CENTRAL_SIZE * unit, _GROWTH))
    if claim.is_american:
        width = min(unit, 2 * unit / (1 + scales.peclet))
        zones.append(Zone(-width, width, _EXERCISE_SIZE * width, _GROWTH / 2))
    return zones


def _vertices(
    ends: tuple[float, float], kinks: list[float], zones: Array, walls: dict[int, float], spot_is_kink: bool
) -> tuple[Array, Array]:
    """Return the vertices between two ends, and the places of the kinks among them. One cell lies beyond each wall."""
    breaks = list(ends)
    for x in kinks:
        if ends[0] < x < ends[1] and min(abs(x - other) for other in breaks) > SAME_LEVEL:
            breaks.append(x)
    inner = breaks[2:]
    if not spot_is_kink and all(abs(x) > _SPOT_CLEARANCE * local_size(zones, 0.0) for x in inner):
        breaks.append(0.0)
    vertices = graded_mesh(np.array(sorted(breaks)), zones)
    vertices = np.sort(np.append(vertices, [x + side * local_size(zones, x) for side, x in walls.items()]))
    return vertices, vertices.searchsorted(inner)


@kernel
def interpolate(nodes: Array, values: Array, points: Array, low: int, high: int) -> Array:
    """Return the cubic through the four nearest nodes from `low` to `high`, at each point. Beyond them it is linear.

    `values` has a row for each node. `points` and the result have a row for each point, and the same columns.
    """
    out = np.zeros(points.shape)
    weights = np.zeros(4)
    first, count, last_point = 0, 0, np.nan
    for i in range(points.shape[0]):
        for j in range(points.shape[1]):
            point = points[i, j]
            if point != last_point:
                last_point = point
                count = min(4, high - low + 1) if nodes[low] <= point <= nodes[high] else 2
                first = min(max(np.searchsorted(nodes, point) - count // 2, low), high - count + 1)
                for a in range(count):
                    weights[a] = 1.0
                    for b in range(count):
                        if a != b:
                            weights[a] *= (point - nodes[first + b]) / (nodes[first + a] - nodes[first + b])
            for a in range(count):
                out[i, j] += weights[a] * values[first + a, j]
    return out
