"""What happens to the values on a grid at a claim's events: its dates, its dividends, and the ends of its windows.

Going back in time over an event, the claim's step condition and its barriers come first, because they see the spot
after a dividend. The dividend's jump condition follows:

    V(just before, S) = V(just after, max(S - dividend, 0)).

A node that lies on a jump of the result gets the mean of the two sides, which keeps the error of second order.
"""

from typing import NamedTuple

import numpy as np

from quant.methods.pde.adi.spot_grid import SAME_LEVEL, Mesh, interpolate
from quant.methods.pde.step_conditions import apply_step_condition
from quant.numerics import Array
from quant.products.claims import Boundary, Claim

_NO_FLOOR = np.zeros(0)


class Live(NamedTuple):
    """The barriers that are monitored all through a stretch of time, and the nodes between them."""

    barriers: list[Boundary]
    low: int
    high: int  # one past the last


class Conditions:
    """A claim on one grid. Values are by state, node and factor node."""

    def __init__(self, claim: Claim, mesh: Mesh, parts: int, width: int) -> None:
        self.claim = claim
        self.spots = spots = mesh.spots(parts)
        self._shape = claim.state_count, len(spots), width
        self._barriers = claim.barriers
        self._is_american = claim.is_american
        self._dividends = dict(claim.cash_dividends)
        self._dates = {*claim.dates, claim.maturity}
        self._kinks = kinks = mesh.kink_nodes(parts)
        self._near = 2 * SAME_LEVEL * (np.full(len(spots), mesh.scale) if mesh.scale else spots)
        self._points = np.append(spots, spots[kinks] + self._near[kinks])  # Each kink is also sampled just above it,
        self._points[kinks] -= self._near[kinks]  # and its own node just below it.
        self._rows = np.tile(self._points, (width, 1))
        self._upper_shares = ((spots[kinks + 1] - spots[kinks]) / (spots[kinks + 1] - spots[kinks - 1]))[:, None]

    def live(self, time: float) -> Live:
        """Return the barriers and the free nodes at a time between two events."""
        barriers = [barrier for barrier in self._barriers if barrier.is_watched(time)]
        if not barriers:
            return Live(barriers, 0, len(self.spots))
        levels = {barrier.side: barrier.level for barrier in barriers}
        low = int(np.searchsorted(self.spots - self._near, levels.get(-1, -np.inf), "right"))
        return Live(barriers, low, int(np.searchsorted(self.spots + self._near, levels.get(1, np.inf))))

    @property
    def floor(self) -> Array:
        """What early exercise pays at each node and factor node. It is empty if the holder has no such right."""
        exercised = self.claim.early_exercise(self.spots)
        return _NO_FLOOR if exercised is None else np.repeat(np.asarray(exercised, float), self._shape[2])

    def hold_beyond(self, values: Array, live: Live) -> None:
        """Set the values at and beyond the live barriers to their rebates."""
        for barrier in live.barriers:
            beyond = slice(0, live.low) if barrier.side < 0 else slice(live.high, None)
            values[:, beyond] = 0.0
            values[0, beyond] = (barrier.rebate + barrier.rebate_units * self.spots[beyond])[:, None]

    def before(self, time: float, after: Array | None, live: Live | None) -> Array:
        """Return the values just before an event. `after` and `live` are those just after it, and None at maturity."""
        claim = self.claim
        states, count, width = self._shape

        def continuation(levels: Array) -> Array:
            values = np.zeros((states, *levels.shape))
            if after is not None and live is not None:
                points = np.ascontiguousarray(levels.T)
                ends = max(live.low - 1, 0), min(live.high, count - 1)
                for state in range(states):
                    values[state] = interpolate(self.spots, after[state], points, *ends).T
            return values if states > 1 else values[0]

        points = self._points
        dividend = self._dividends.get(time)
        spots = np.maximum(self._rows - dividend, 0.0) if dividend else self._rows
        found = apply_step_condition(claim, time, spots, continuation) if time in self._dates else continuation(spots)
        values = np.array(found).reshape(states, width, -1)
        for barrier in (barrier for barrier in self._barriers if barrier.is_watched(time)):
            beyond = barrier.side * (spots[0] - barrier.level) >= 0
            values[:, :, beyond] = 0.0
            values[0][:, beyond] = barrier.rebate + barrier.rebate_units * spots[0, beyond]
        for levels in (spots[0], points) if self._is_american else ():
            values[0] = np.maximum(values[0], claim.early_exercise(levels))  # type: ignore[arg-type]
        at_nodes = np.ascontiguousarray(values[:, :, :count].transpose(0, 2, 1))
        above = values[:, :, count:].transpose(0, 2, 1)
        at_nodes[:, self._kinks] += self._upper_shares * (above - at_nodes[:, self._kinks])
        return at_nodes
