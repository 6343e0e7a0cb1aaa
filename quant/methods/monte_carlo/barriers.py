"""The probability that a simulated path has not hit a barrier.

Between two times at which the log price is at the distances a and b from a barrier, a Brownian bridge with the variance
v over the step touches the barrier with the probability

    p = exp(-2 a b / v).

Each path carries the product of its 1 - p. This is smoother than drawing the hit, and is exact for one barrier and a
constant volatility. With two barriers each is applied in turn, which is exact only as the steps shrink.

Source: Glasserman (2004), section 6.4.
"""

import math
from collections.abc import Sequence

import numpy as np

from quant.methods.monte_carlo.time_grid import TimeGrid
from quant.numerics import Array
from quant.numerics.jit import kernel
from quant.products.claims import Boundary

_NEGLIGIBLE_EXPONENT = 30  # A hit with a probability below exp(-30), which is 1e-13, is left out.


class Survival:
    """Follows a batch of paths through the barriers, as far in time as it is asked to."""

    def __init__(
        self, barriers: Sequence[Boundary], log_levels: Array, grid: TimeGrid, logs: Array, variances: Array,
        jumps: Array,
    ) -> None:  # fmt: skip
        self._barriers = barriers
        self._grid = grid
        self._paths = logs, variances, jumps
        self._log_levels = log_levels
        self._sides = np.array([barrier.side for barrier in barriers], np.int64)
        self._continuous = np.array([barrier.continuous for barrier in barriers], bool)
        paths = logs.shape[1]
        self._states: dict[int, tuple[Array, Array]] = {0: (np.ones(paths), np.zeros((len(barriers), paths)))}

    def until(self, index: int) -> Array:
        """Return each path's probability of no hit up to the time with that index in the grid."""
        alive, _ = self._state(index)
        return alive.copy()

    def rebates(self) -> Array:
        """Return, for each path, today's value of the rebate that is paid at the first hit."""
        alive, hits = self._state(len(self._grid.times) - 1)
        paid = (barrier.rebate * discounted for barrier, discounted in zip(self._barriers, hits, strict=True))
        return sum(paid, np.zeros_like(alive))

    def _state(self, index: int) -> tuple[Array, Array]:
        """Return the probability of no hit so far, and for each barrier the discounted probability of its hit."""
        if index not in self._states:
            start = max(known for known in self._states if known < index)
            alive, hits = (array.copy() for array in self._states[start])
            barriers = self._log_levels, self._sides, self._continuous
            _advance(alive, hits, start, index, *self._paths, *barriers, self._grid.is_date, self._grid.log_discounts)
            self._states[index] = alive, hits
        return self._states[index]


@kernel
def _advance(
    alive: Array, hits: Array, start: int, stop: int, logs: Array, variances: Array, jumps: Array,
    log_levels: Array, sides: Array, continuous: Array, is_date: Array, log_discounts: Array,
) -> None:  # fmt: skip
    """Update `alive` and `hits` in place, over the steps from `start` to `stop`."""
    for k in range(start, stop):
        discount_at_end = math.exp(log_discounts[k + 1])
        log_discount_change = log_discounts[k + 1] - log_discounts[k]
        for b in range(len(sides)):
            if not (continuous[b] or is_date[k + 1]):
                continue
            side = sides[b]
            level = log_levels[b]
            for p in range(len(alive)):
                distance_at_end = side * (level - logs[k + 1, p])
                if alive[p] and continuous[b]:
                    # The distances at the two ends of the diffusion. Jumps come first in odd steps and last in even
                    # ones, so that on the whole they are neither early nor late.
                    before = side * (level - logs[k, p])
                    after = distance_at_end
                    jump = side * jumps[k, p] if len(jumps) else 0.0
                    if k % 2:
                        before = max(before - jump, 0.0)
                    else:
                        after += jump
                    exponent = 2 * before * after / variances[k, p] if after > 0 else 0.0
                    if exponent < _NEGLIGIBLE_EXPONENT:
                        hit = alive[p] * math.exp(-exponent)
                        share_of_step = before / (before + abs(after)) if abs(after) < np.inf else 0.5
                        alive[p] -= hit
                        hits[b, p] += hit * math.exp(log_discounts[k] + log_discount_change * share_of_step)
                if distance_at_end <= 0:
                    hits[b, p] += alive[p] * discount_at_end
                    alive[p] = 0.0
