"""Where the elements in x = ln(S / spot) lie."""

import math
from dataclasses import dataclass

from quant.methods.pde.levels import Level
from quant.numerics.elements import Elements, graded_mesh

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
    deviation, side = spread.deviation, 0 if barrier is None else math.copysign(1, barrier)
    wide = max(spread.wide, deviation)
    path = min(spread.drift, 0.0), max(spread.drift, 0.0)
    margin = level.far * wide + abs(spread.drift)
    if strike is not None and abs(strike) > 2 * margin:
        strike = None
    inner = [0.0] if strike is None else [strike, 0.0]
    low, high = min(inner) - margin, max(inner) + margin
    first = math.inf
    if barrier is not None:
        beyond = 1.3 * level.far * wide / math.sqrt(dates) + abs(spread.drift) / dates if dates else 0.0
        low, high = (low, barrier + beyond) if side > 0 else (barrier - beyond, high)
        # A strong drift leaves a boundary layer thinner than the deviation.
        first = level.first * deviation / max(math.sqrt(dates or 1), spread.peclet, 1.0)

    def size(x: float) -> float:
        distance = max(path[0] - x, x - path[1], 0.0)
        if strike is not None:
            distance = min(distance, abs(x - strike))
        near_barrier = first + level.growth * abs(x - (barrier or 0.0))
        return min(level.width * deviation + level.growth * distance, near_barrier)

    breaks = [low, high] + ([barrier] if barrier is not None and dates else [])
    # A sliver of an element would spoil the conditioning; the spot need not be a vertex at all.
    for x, clearance in zip(inner, [1e-5] * (len(inner) - 1) + [0.3], strict=True):
        if low < x < high and min(abs(x - other) for other in breaks) > clearance * size(x):
            breaks.append(x)
    return Elements(graded_mesh(sorted(breaks), size), level.degree)
