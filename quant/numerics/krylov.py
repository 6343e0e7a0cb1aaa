"""The flow of a linear system M u' = L u over a fixed time, with one factorisation and no time steps."""

import numpy as np
from scipy import linalg

from quant.numerics import Array, block_lu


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
        if not np.isfinite(hessenberg).all():
            return np.full_like(start, np.nan)
        generator = self._shifts * (np.eye(len(hessenberg)) - np.linalg.inv(hessenberg))
        return np.einsum("k,kij->ij", linalg.expm(generator)[:, 0], basis)
