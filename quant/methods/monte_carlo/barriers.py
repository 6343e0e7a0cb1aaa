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
from typing import NamedTuple

import numpy as np

from quant.methods.monte_carlo.time_grid import TimeGrid
from quant.numerics import Array
from quant.numerics.jit import kernel
from quant.products.claims import Boundary

_NEGLIGIBLE_EXPONENT = 30  # A hit with a probability below exp(-30), which is 1e-13, is left out.


class Steps(NamedTuple):
    """The log prices of a batch of paths, as `SimulatedPaths` has them."""

    logs: Array
    ends: Array
    variances: Array
    jumps: Array


class Survival:
    """Follows a batch of paths through the barriers, as far in time as it is asked to.

    `spot` and `is_normal` say which level of the asset a log price stands for, for a rebate in units of the asset.
    """

    def __init__(
        self, barriers: Sequence[Boundary], log_levels: Array, grid: TimeGrid, steps: Steps, spot: float = 1.0,
        is_normal: bool = False,
    ) -> None:  # fmt: skip
        self._grid = grid
        self._steps = steps
        self._asset = spot, is_normal
        self._terms = np.column_stack([log_levels, [(each.side, each.rebate, each.rebate_units) for each in barriers]])
        continuous = np.array([[each.continuous] for each in barriers])
        watched = continuous & np.array([(each.start <= grid.times) & (grid.times <= each.end) for each in barriers])
        self._in_step = watched[:, :-1] & watched[:, 1:]
        self._at_end = np.where(continuous, watched, grid.is_date)
        paths = steps.logs.shape[1]
        self._states: dict[int, tuple[Array, Array]] = {0: (np.ones(paths), np.zeros(paths))}

    def until(self, index: int) -> Array:
        """Return each path's probability of no hit up to the time with that index in the grid."""
        alive, _ = self._state(index)
        return alive.copy()

    def rebates(self) -> Array:
        """Return, for each path, today's value of the rebate that is paid at the first hit."""
        _, paid = self._state(len(self._grid.times) - 1)
        return paid.copy()

    def _state(self, index: int) -> tuple[Array, Array]:
        """Return the probability of no hit so far, and today's value of the rebates so far."""
        if index not in self._states:
            start = max(known for known in self._states if known < index)
            alive, paid = (array.copy() for array in self._states[start])
            barriers = self._terms, self._in_step, self._at_end
            _advance(alive, paid, start, index, *self._steps, *barriers, self._grid.log_discounts, *self._asset)
            self._states[index] = alive, paid
        return self._states[index]


@kernel
def _rebate(cash: float, units: float, x: float, spot: float, is_normal: bool) -> float:
    """Return what a hit pays, if the log price is then x."""
    return cash + units * (spot + x if is_normal else spot * math.exp(x)) if units else cash


@kernel
def _advance(
    alive: Array, paid: Array, start: int, stop: int, logs: Array, ends: Array, variances: Array, jumps: Array,
    terms: Array, in_step: Array, at_end: Array, log_discounts: Array, spot: float, is_normal: bool,
) -> None:  # fmt: skip
    """Update `alive` and `paid` in place, over the steps from `start` to `stop`."""
    for k in range(start, stop):
        discount_at_end = math.exp(log_discounts[k + 1])
        log_discount_change = log_discounts[k + 1] - log_discounts[k]
        for b in range(len(terms)):
            level, side, cash, units = terms[b, 0], terms[b, 1], terms[b, 2], terms[b, 3]
            for p in range(len(alive) if at_end[b, k + 1] else 0):
                x = logs[k + 1, p]
                if alive[p] and in_step[b, k]:
                    # The distances at the two ends of the diffusion. Jumps come first in odd steps and last in even
                    # ones, so that on the whole they are neither early nor late.
                    before = side * (level - logs[k, p])
                    after = side * (level - ends[k, p])
                    x = ends[k, p] if after <= 0 else x
                    jump = side * jumps[k, p] if len(jumps) else 0.0
                    if k % 2:
                        before -= jump
                    else:
                        after += jump
                    at_hit = level - side * min(before, 0.0)
                    before = max(before, 0.0)
                    exponent = 2 * before * after / variances[k, p] if after > 0 else 0.0
                    if exponent < _NEGLIGIBLE_EXPONENT:
                        hit = alive[p] * math.exp(-exponent)
                        share_of_step = before / (before + abs(after)) if 0 < before + abs(after) < np.inf else 0.5
                        alive[p] -= hit
                        discount = math.exp(log_discounts[k] + log_discount_change * share_of_step)
                        paid[p] += hit * discount * _rebate(cash, units, at_hit, spot, is_normal)
                if alive[p] and side * (level - x) <= 0:
                    paid[p] += alive[p] * discount_at_end * _rebate(cash, units, x, spot, is_normal)
                    alive[p] = 0.0
