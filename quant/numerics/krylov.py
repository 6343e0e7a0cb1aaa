"""The flow of a linear system M u' = L u over a fixed time, with one factorisation and no time steps."""

import math
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from quant.numerics import Array, block_lu

_SQUARINGS = 4


class Flow:
    """u(t) from u(0) by shift-and-invert Arnoldi (van den Eshof and Hochbruck, 2006).

    M = mass (x) I and L = sum_t outer[t] (x) inner[t]. A row where `mass` is zero is a constraint, L u = 0,
    which u(0) must meet. `gram` is the inner product. Holds where L is dissipative in it, or nearly so.
    """

    def __init__(self, mass: Array, outer: Array, inner: Array, gram: Array, t: float, steps: int) -> None:
        self._steps, self._shifts = steps, steps / 2.6  # t in units of the shift
        identity = np.eye(inner.shape[1])[None]
        self._factors = block_lu.factorise(
            np.concatenate([mass[None], outer]), np.concatenate([identity, -t / self._shifts * inner])
        )
        self._mass, self._gram = block_lu.sparse(mass), block_lu.sparse(gram)

    def __call__(self, start: Array) -> Array:
        if not start.any():
            return start
        basis, hessenberg = block_lu.arnoldi(self._factors, self._mass, self._gram, start, self._steps)
        return np.einsum("k,kij->ij", _exponential(hessenberg, self._shifts), basis)


def _exponential(hessenberg: Array, shifts: float) -> Array:
    """The first column of exp(G), G = shifts (I - H^-1), by L-stable Pade steps.

    G has eigenvalues down to -1e12. Scaling and squaring would lose digits to them, and a stray Ritz value
    just left of 0 would explode; these steps damp both, and never form H^-1.
    """
    poles, residues = _pade()
    scaled, identity = shifts / 2**_SQUARINGS, np.eye(len(hessenberg))
    if not np.isfinite(hessenberg).all():
        return np.full(len(hessenberg), np.nan)
    resolvents = np.linalg.solve((scaled - poles)[:, None, None] * hessenberg - scaled * identity, hessenberg[None])
    step = 2 * np.einsum("k,kij->ij", residues, resolvents).real
    for _ in range(_SQUARINGS):
        step = step @ step
    return step[:, 0]


@cache
def _pade() -> tuple[Array, Array]:
    """Poles in the upper half plane, and residues, of the (5, 6) Pade approximant of exp."""
    above = Polynomial([math.comb(5, k) * math.factorial(11 - k) for k in range(6)])
    below = Polynomial([math.comb(6, k) * math.factorial(11 - k) * (-1) ** k for k in range(7)])
    poles = np.array([root for root in below.roots() if root.imag > 0])
    for _ in range(2):
        poles -= below(poles) / below.deriv()(poles)
    residues = above(poles) / below.deriv()(poles)
    return poles, residues / (-2 * (residues / poles).sum().real)  # exactly 1 at 0
