"""What a claim may ask about the paths of its underlying."""

import math
from typing import NamedTuple, Protocol

from quant.numerics import Array


class Boundary(NamedTuple):
    """A barrier at which a claim ends.

    Attributes
    ----------
    level : float
        The barrier, in the units of the spot. If it is continuous, today's spot must not have reached it.
    side : {1, -1}
        1 for a barrier above the spot, and -1 for a barrier below it.
    rebate : float
        The cash that is paid at the moment of the hit.
    continuous : bool
        Whether the barrier is monitored all the time. If not, it is monitored on the claim's dates.
    start, end : float
        The first and the last time at which a continuous barrier is monitored. By default it always is. The spot may
        be beyond a barrier whose start is after today.
    rebate_units : float
        The units of the asset that are paid at the moment of the hit.

    Examples
    --------
    >>> from quant.products import Boundary
    >>> Boundary(level=120.0, side=1).is_reached(125.0)
    True
    """

    level: float
    side: int
    rebate: float = 0.0
    continuous: bool = True
    start: float = 0.0
    end: float = math.inf
    rebate_units: float = 0.0

    @property
    def is_plain(self) -> bool:
        """Whether the barrier has no window, and pays only cash."""
        return not (self.start > 0 or self.end < math.inf or self.rebate_units)

    def is_watched(self, time: float) -> bool:
        """Return whether the barrier is continuous, and is monitored at a time."""
        return self.continuous and self.start <= time <= self.end

    def is_reached(self, spot: float) -> bool:
        """Return whether a spot is at the barrier or beyond it."""
        return self.side * (spot - self.level) >= 0


class Paths(Protocol):
    """Some paths of the underlying, from today to a claim's maturity. Each answer has one entry for each path.

    A simulation supplies many random paths. At zero volatility and at expiry there is one path, which is certain.
    Times are in years from today. `Claim` has an example.
    """

    @property
    def final(self) -> Array:
        """The underlying at the claim's maturity."""

    def at(self, date: float) -> Array:
        """Return the underlying on one of the claim's `dates`, today or at maturity."""

    def discount(self, date: float) -> Array | float:
        """Return today's value of 1 that is paid on such a date. Under a short rate it depends on the path."""

    def average(self, tenor: float = 0.0) -> Array:
        """Return the arithmetic average over the claim's `dates` or, if it sets ``dates = ()``, over all times.

        With a `tenor`, the zero yield of that tenor is averaged in place of the short rate.
        """

    def geometric_average(self, tenor: float = 0.0) -> Array:
        """Return the geometric average of the same values that `average` uses."""

    def extreme(self, side: int) -> Array:
        """Return the highest (side 1) or the lowest (side -1) of the same values that `average` uses."""

    def quadratic_variation(self) -> Array:
        """Return the limit of the sum of the squared log returns up to maturity, as their periods become short."""

    def final_yield(self, tenor: float) -> Array:
        """Return the zero yield of that tenor at the claim's maturity. For a tenor of 0 it is `final`."""

    def survival(self, date: float) -> Array:
        """Return the probability that none of the claim's `barriers` has been hit, up to and including a date.

        It is a probability, and not 0 or 1, because a simulated path may touch a barrier between two time steps.
        """

    @property
    def rebates(self) -> Array:
        """Today's value of the rebate that is paid when the first of the claim's `barriers` is hit."""
