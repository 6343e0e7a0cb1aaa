"""Claims on the highest or the lowest level of a path, and on its variance."""

from dataclasses import dataclass
from itertools import pairwise
from typing import final

import numpy as np

from quant.numerics import Array
from quant.products.claims.base import Claim, Times, equal_dates
from quant.products.claims.paths import Paths


@final
@dataclass(frozen=True)
class Extreme(Claim):
    """A claim that pays, at maturity, how far the underlying has been above (side 1) or below (side -1) a level.

    The underlying is observed continuously, and must then not be beyond the level today. Or it is observed on
    `observations` dates, which are equally spaced unless `times` lists them.
    """

    level: float
    side: int
    observations: int | None = None
    times: Times | None = None

    underlyings = ("asset",)
    basic_terms = ("maturity", "level", "side", "observations")

    @property
    def dates(self) -> Times:
        return self.times or equal_dates(self.maturity, self.observations or 0)

    def cash_flows(self, paths: Paths) -> Array:
        return paths.discount(self.maturity) * np.maximum(self.side * (paths.extreme(self.side) - self.level), 0.0)

    @property
    def may_jump(self) -> bool:
        return False

    @property
    def may_pay_early(self) -> bool:
        return False

    @property
    def grows_with_asset(self) -> bool:
        return self.side > 0


@final
@dataclass(frozen=True)
class RealisedVariance(Claim):
    """A claim that pays, at maturity, the sum of the squared log returns between its `times`.

    The first return runs from the fixing `last` to the first of the times. If `last` is None, the first of the times
    starts the returns. With no times, the claim pays the quadratic variation from today.
    """

    times: Times = ()
    last: float | None = None

    underlyings = ("asset",)
    basic_terms = ("maturity", "times", "last")

    @property
    def dates(self) -> Times:
        return self.times

    def cash_flows(self, paths: Paths) -> Array:
        if not self.times:
            return paths.discount(self.maturity) * paths.quadratic_variation()
        levels = [*([] if self.last is None else [np.array(self.last)]), *map(paths.at, self.times)]
        squares = (np.log(later / earlier) ** 2 for earlier, later in pairwise(levels))
        return paths.discount(self.maturity) * sum(squares, 0 * paths.final)

    @property
    def may_jump(self) -> bool:
        return False

    @property
    def may_pay_early(self) -> bool:
        return False

    @property
    def grows_with_asset(self) -> bool:
        return False  # It grows only as the square of the logarithm.

    @property
    def smoothing_time(self) -> float:
        return self.maturity

    def typical_change(self, move: float) -> float:
        return 1.0
