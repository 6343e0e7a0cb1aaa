"""Checks that a claim's cash flows agree with what it says about its barriers and its dates.

The grid applies a claim's barriers and pays their rebates by itself. A simulation knows only what `cash_flows` does. If
that method forgot them, the two engines would price different contracts.
"""

import numpy as np

from quant.errors import InputError
from quant.numerics import Array
from quant.products.claims.base import Claim


class _FlatPath:
    """One path that stays at today's spot, and records what it is asked. It implements `Paths`."""

    def __init__(self, spot: float) -> None:
        self.final = np.array([spot])
        self.reads_survival = False
        self.reads_rebates = False
        self.reads_average = False

    def at(self, date: float) -> Array:
        return self.final

    def discount(self, date: float) -> float:
        return 1.0

    def average(self, tenor: float = 0.0) -> Array:
        self.reads_average = True
        return self.final

    def geometric_average(self, tenor: float = 0.0) -> Array:
        return self.average()

    def extreme(self, side: int) -> Array:
        return self.average()

    def quadratic_variation(self) -> Array:
        return 0 * self.average()

    def final_yield(self, tenor: float) -> Array:
        return self.final

    def survival(self, date: float) -> Array:
        self.reads_survival = True
        return np.ones(1)

    @property
    def rebates(self) -> Array:
        self.reads_rebates = True
        return np.zeros(1)


def check_cash_flows(claim: Claim, spot: float) -> None:
    """Raise InputError if the claim's `cash_flows` ignores a barrier or a rebate, or averages over unstated dates."""
    path = _FlatPath(spot)
    claim.cash_flows(path)
    name = type(claim).__name__
    if path.reads_average and type(claim).dates is Claim.dates:
        advice = f"{name} takes an average, so it must list its dates, or set dates = () for a continuous average"
        raise InputError("dates", None, advice)
    rebate = next(filter(None, (barrier.rebate or barrier.rebate_units for barrier in claim.barriers)), 0.0)
    if rebate and not path.reads_rebates:
        raise InputError("rebate", rebate, f"it would be ignored, because {name}.cash_flows does not add paths.rebates")
    if claim.barriers and not (path.reads_survival or path.reads_rebates):
        advice = f"it would be ignored, because {name}.cash_flows does not use paths.survival"
        raise InputError("barrier", claim.barriers[0].level, advice)
