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


def expm1_ratio(x: Any) -> Array:
    """(e^x - 1) / x for complex x. SciPy's complex expm1 keeps its digits near 0; NumPy's does not."""
    x = _off_zero(x)
    return special.expm1(x) / x


def log1p_ratio(x: Any) -> Array:
    """ln(1 + x) / x for complex x."""
    x = _off_zero(x)
    return special.log1p(x) / x


def _off_zero(x: Any) -> Array:
    return x + 1e-100 * (np.abs(x) < 1e-120)
