"""An L-stable rational approximation of exp, of order 11."""

import math
from functools import cache

import numpy as np

from quant.numerics import Array


@cache
def partial_fractions() -> tuple[Array, Array]:
    """Poles in the upper half plane, and residues, of the (5, 6) Pade approximant of exp."""
    above = np.array([math.comb(5, k) * math.factorial(11 - k) for k in range(5, -1, -1)], float)
    below = np.array([math.comb(6, k) * math.factorial(11 - k) * (-1) ** k for k in range(6, -1, -1)], float)
    poles = np.array([root for root in np.roots(below) if root.imag > 0])
    for _ in range(2):
        poles -= np.polyval(below, poles) / np.polyval(np.polyder(below), poles)
    residues = np.polyval(above, poles) / np.polyval(np.polyder(below), poles)
    return poles, residues / (-2 * (residues / poles).sum().real)  # exactly 1 at 0
