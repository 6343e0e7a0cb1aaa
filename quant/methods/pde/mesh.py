"""Where the elements in x = ln(S / spot) lie."""

import math
from dataclasses import dataclass

import numpy as np

from quant.methods.pde.levels import Level
from quant.numerics.elements import Elements, graded_mesh, local_size

_MOST_PECLET = 60.0


@dataclass(frozen=True)
class Spread:
    """How far x moves by maturity."""

    narrow: float  # its standard deviation on a path of low volatility
    wide: float  # and on one of high volatility
    drift: float

    @property
    def deviation(self) -> float:
        """The unit of the mesh: `narrow`, unless the drift would then need too many elements."""
        return max(self.narrow, abs(self.drift) / _MOST_PECLET)

    @property
    def peclet(self) -> float:
        return abs(self.drift) / self.deviation


def log_spot_mesh(
    spread: Spread, strike: float | None, barrier: float | None, dates: int | None, level: Level
) -> Elements:
    """Elements that are small at the barrier, moderate at the strike and along the spot's drift, and large far away.

    A continuous barrier is an end of the mesh. A dated one has a margin beyond it, and no far end is farther
    than the spot can go and come back from.
    """
    deviation, growth = spread.deviation, level.growth
    wide = level.far * max(spread.wide, deviation)
    margin = wide + abs(spread.drift)
    zones = [(min(spread.drift, 0.0), max(spread.drift, 0.0), level.width * deviation, growth)]
    # A sliver of an element would spoil the conditioning, so each point keeps a clearance, in local sizes.
    points = {0.0: 0.3}
    if strike is not None and abs(strike) < 2 * margin:
        zones.append((strike, strike, level.width * deviation, growth))
        points = {strike: 1e-5} if strike == 0 else {strike: 1e-5, 0.0: 0.3}
    breaks = [min(points) - margin, max(points) + margin]
    if barrier is not None:
        # A strong drift leaves a boundary layer thinner than the deviation.
        first = level.first * deviation / max(math.sqrt(dates or 1), spread.peclet, 1.0)
        zones.append((barrier, barrier, first, growth))
        beyond = 1.3 * wide / math.sqrt(dates) + abs(spread.drift) / dates if dates else 0.0
        breaks[barrier > 0] = barrier + math.copysign(beyond, barrier)
        points = {barrier: 0.0, **{x: clearance for x, clearance in points.items() if x != barrier}}
    sizes = np.array(zones)
    for x, clearance in points.items():
        if breaks[0] < x < breaks[1] and min(abs(x - other) for other in breaks) > clearance * local_size(sizes, x):
            breaks.append(x)
    return Elements(graded_mesh(np.array(sorted(breaks)), sizes), level.degree)
