"""The meshes of finite elements in the log spot, x = ln(S / spot)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from quant.market.curves import Rates
from quant.methods.pde.levels import Level
from quant.numerics.elements import Elements, graded_mesh, local_size
from quant.numerics.special import decay_integral

# The constants below are choices.
MAX_PECLET = 60.0  # the most mesh units that the drift may cover: this limits the number of elements
_MAX_MOVE = 4  # times `Level.far`: the farthest move in x under a power law, where S = 0 or infinity may be near
_STRIKE_RANGE = 2  # a strike farther away than this many times the mesh's extent does not shape the mesh
_DATED_MARGIN = 1.3  # the mesh beyond a dated barrier, as a multiple of the distance that one period can cover
_DATED_REFINEMENT = 0.25  # on the general mesh, elements shrink as this power of the number of dates
# Under a power law, the elements must follow the change in the volatility, whatever the standard deviation is.
_MIN_SKEW = 0.4  # the elements at the spot are no larger than they would be for this skew
_SKEW_GROWTH = 0.05  # and they grow this slowly
# A very thin element would spoil the conditioning. A point becomes a vertex only if it is this far from the other
# chosen points, in local element sizes. The payoff has its kink at the strike, so the strike almost always does.
_SPOT_CLEARANCE = 0.3
_STRIKE_CLEARANCE = 1e-5


@dataclass(frozen=True)
class Scales:
    """How far the log spot x moves by maturity. These lengths set the size and the extent of a mesh."""

    low_deviation: float  # the standard deviation of x on a path of low volatility
    high_deviation: float  # the same on a path of high volatility
    drift: float  # the change in x without noise
    reversion: float = 0.0  # the rate of mean reversion of x, times the maturity
    skew: float = 0.0  # the volatility is proportional to e^(-skew x)
    growth: float = 1.0  # multiplies `Level.growth`
    max_excess_growth: float = 0.0  # how far curves take the log forward from the straight path of `drift`

    @property
    def travel(self) -> float:
        """The farthest that x moves without noise."""
        return abs(self.drift) + self.max_excess_growth

    @property
    def unit(self) -> float:
        """The mesh's unit of length. It is `low_deviation`, unless the drift would then need too many elements."""
        return max(self.low_deviation, self.travel / MAX_PECLET)

    @property
    def resolved(self) -> bool:
        """Whether the mesh's unit is as small as the diffusion requires."""
        return self.unit == self.low_deviation

    @property
    def peclet(self) -> float:
        """The Peclet number, which is the ratio of the drift to the diffusion."""
        return self.travel / self.unit

    def along(self, curves: Rates | None, maturity: float) -> "Scales":
        """Return the scales for a forward that follows these curves."""
        return replace(self, max_excess_growth=curves.max_excess_growth(maturity)) if curves else self

    def lamperti(self, x: float) -> float:
        """Return the Lamperti transform of x: the coordinate in which the volatility is constant."""
        return decay_integral(-self.skew, x)

    def moved(self, x: float, distance: float, limit: float) -> float:
        """Return the point at a signed distance from x in the Lamperti coordinate. A skew moves x at most `limit`."""
        if not self.skew:
            return x + distance
        ratio = self.skew * distance * math.exp(-self.skew * x)
        length = min(abs(math.log1p(ratio) / self.skew), limit) if ratio > -1 else limit
        return x + math.copysign(length, distance)

    def shrinkage(self, x: float) -> float:
        """Return the volatility at x as a fraction of today's, or 1 where it is higher."""
        return min(math.exp(-self.skew * x), 1.0)


class Zone(NamedTuple):
    """An interval in which the elements have a given size. Outside it they may grow with their distance from it."""

    low: float
    high: float
    size: float
    growth: float


class PeriodCounts(NamedTuple):
    """How many times the longest and the shortest period between monitoring dates fit into the maturity."""

    longest: float
    shortest: float


def log_spot_mesh(
    scales: Scales, strike: float | None, barrier: float | None, periods: PeriodCounts | None, level: Level
) -> Elements:
    """Return elements that are small at the barrier, moderate at the strike and along the drift, and large far away.

    The strike and the barrier are values of x. `periods` is None if the barrier is monitored continuously, and the
    mesh then ends at the barrier. The mesh for a barrier with dates has a margin beyond it.
    """
    growth = level.growth * scales.growth
    extent = level.far * max(scales.high_deviation, scales.unit)
    limit = _MAX_MOVE * level.far
    zones = [_drift_zone(scales, level, growth)]
    if scales.skew:
        zones.append(_skew_zone(scales, level))
    clearances = {}  # for each point that should be a vertex, the most important first
    if strike is not None and abs(scales.lamperti(strike)) < _STRIKE_RANGE * (extent + scales.travel):
        zones.append(Zone(strike, strike, level.central_size * scales.unit * scales.shrinkage(strike), growth))
        clearances[strike] = _STRIKE_CLEARANCE
    clearances.setdefault(0.0, _SPOT_CLEARANCE)
    low = scales.moved(min(clearances) - scales.travel, -extent, limit)
    high = scales.moved(max(clearances) + scales.travel, extent, limit)
    if barrier is not None:
        zones.append(Zone(barrier, barrier, _size_at_barrier(scales, barrier, periods, level), growth))
        end = barrier
        if periods:
            end = scales.moved(barrier, math.copysign(_margin(scales, barrier, periods, extent), barrier), limit)
        if barrier > 0:
            high = end
        else:
            low = end
        clearances.pop(barrier, None)
        clearances = {barrier: 0.0, **clearances}
    return _elements(low, high, clearances, zones, level)


def general_mesh(
    scales: Scales, kinks: list[float], barriers: dict[int, float], periods: PeriodCounts, level: Level
) -> Elements:
    """Return elements for any claim. They are small at each kink, and at the barrier, if any, that ends each side.

    The kinks and the barriers are values of x. Frequent dates make the elements along the drift smaller too, because a
    kink that the claim has not listed, such as an exercise boundary, is then never smoothed far.
    """
    growth = level.growth * scales.growth
    extent = level.far * max(scales.high_deviation, scales.unit)
    limit = _MAX_MOVE * level.far
    kinks = [x for x in kinks if abs(scales.lamperti(x)) < _STRIKE_RANGE * (extent + scales.travel)]
    low = barriers.get(-1, scales.moved(min([0.0, *kinks]) - scales.travel, -extent, limit))
    high = barriers.get(1, scales.moved(max([0.0, *kinks]) + scales.travel, extent, limit))
    along_drift = _drift_zone(scales, level, growth)
    zones = [along_drift._replace(size=along_drift.size / periods.shortest**_DATED_REFINEMENT)]
    if scales.skew:
        zones.append(_skew_zone(scales, level))
    for x in [*kinks, *barriers.values()]:
        zones.append(Zone(x, x, _size_at_barrier(scales, x, periods, level), growth))
    if len(barriers) == 2:  # Between two close barriers the price changes faster than the deviation suggests.
        zones.append(Zone(low, high, level.central_size * (high - low) / 2, growth))
    clearances = dict.fromkeys(kinks, _STRIKE_CLEARANCE)
    clearances.setdefault(0.0, _SPOT_CLEARANCE)
    return _elements(low, high, clearances, zones, level)


def density_mesh(scales: Scales, barrier: float, level: Level) -> Elements:
    """Return a mesh for a density that starts at the spot and is absorbed at the barrier.

    It must serve every strike, so its elements grow half as fast and it ends one standard deviation farther out.
    """
    size_at_barrier = level.barrier_size * scales.unit / max(scales.peclet, 1.0)
    zones = [_drift_zone(scales, level, level.growth / 2), Zone(barrier, barrier, size_at_barrier, level.growth)]
    far_end = -math.copysign(scales.travel + (level.far + 1) * max(scales.high_deviation, scales.unit), barrier)
    sizes = np.array(zones)
    breaks = [barrier, far_end]
    if abs(barrier) > _SPOT_CLEARANCE * local_size(sizes, 0.0):
        breaks.append(0.0)
    return Elements(graded_mesh(np.array(sorted(breaks)), sizes), level.degree)


def _drift_zone(scales: Scales, level: Level, growth: float) -> Zone:
    """Return the zone that x crosses without noise."""
    low, high = sorted((scales.drift, 0.0))
    excess = scales.max_excess_growth
    return Zone(low - excess, high + excess, level.central_size * scales.unit, growth)


def _skew_zone(scales: Scales, level: Level) -> Zone:
    """Return the zone that makes the elements follow the volatility of a power law."""
    return Zone(0.0, 0.0, 2 * level.central_size / max(abs(scales.skew), _MIN_SKEW), _SKEW_GROWTH)


def _size_at_barrier(scales: Scales, barrier: float, periods: PeriodCounts | None, level: Level) -> float:
    """Return the size of the element at the barrier. Frequent dates or a strong drift make a thin boundary layer."""
    from_dates = math.sqrt(_within_memory(periods.shortest, scales)) if periods else 1.0
    from_reversion = abs(barrier) * scales.reversion / scales.unit / max(scales.reversion, 1.0)
    thinness = max(from_dates, scales.peclet, from_reversion, 1.0)
    return level.barrier_size * scales.unit / thinness * scales.shrinkage(barrier)


def _margin(scales: Scales, barrier: float, periods: PeriodCounts, extent: float) -> float:
    """Return how far beyond the barrier the spot can go, and still come back before the next date."""
    by_diffusion = _DATED_MARGIN * extent / math.sqrt(max(_within_memory(periods.longest, scales), 1.0))
    by_drift = (scales.travel * max(scales.reversion, 1.0) + abs(barrier) * scales.reversion) / periods.longest
    return by_diffusion + by_drift + 2 * scales.max_excess_growth


def _within_memory(count: float, scales: Scales) -> float:
    """Return how many of `count` periods fall in the time over which variance builds up, before it mean-reverts."""
    return count / max(2 * scales.reversion, 1.0)


def _elements(low: float, high: float, clearances: dict[float, float], zones: list[Zone], level: Level) -> Elements:
    """Return the elements from `low` to `high`, with a vertex at each given point that has its clearance."""
    sizes = np.array(zones)
    breaks = [low, high]
    for x, clearance in clearances.items():
        if low < x < high and min(abs(x - other) for other in breaks) > clearance * local_size(sizes, x):
            breaks.append(x)
    return Elements(graded_mesh(np.array(sorted(breaks)), sizes), level.degree)
