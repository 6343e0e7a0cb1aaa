"""Cumulant functions of averages, built from what a model offers for one period."""

from typing import Any

import numpy as np

from quant.numerics import Array
from quant.numerics.contour import Cumulant
from quant.products.claims import Average


def discounted_average_rate(model: Any, claim: Average) -> Cumulant:
    """z -> ln E[exp(-integral of r) exp(z (A - final * r_T))] for an affine short rate."""
    t, dates = claim.maturity, claim.observations

    def continuous(z: Array) -> Array:
        slope, level = model.exponent(z / t - 1, t, -claim.final * z)
        return slope * model.r0 + level

    def dated(z: Array) -> Array:
        assert dates
        slope, level = -claim.final * z, np.zeros_like(z)
        for _ in range(dates):  # backwards, a date at a time
            slope, step = model.exponent(np.array(-1.0), t / dates, slope + z / dates)
            level = level + step
        return slope * model.r0 + level

    return dated if dates else continuous
