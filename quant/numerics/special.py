"""Elementary functions with their removable singularities filled in."""

import math
from typing import Any

import numpy as np
from scipy import special

from quant.numerics import Array

EPSILON = float(np.finfo(float).eps)


def decay_integral(rate: float, t: float) -> float:
    """The integral of exp(-rate s) over 0 < s < t, for any rate."""
    return -math.expm1(-rate * t) / rate if abs(rate * t) > 1e-17 else t


def decay_integrals(rate: Any, t: Any) -> Array:
    """`decay_integral` for arrays."""
    return t * special.exprel(-rate * t)
