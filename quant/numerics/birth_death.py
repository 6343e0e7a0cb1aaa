"""Feynman-Kac expectations for a Markov chain that steps to its neighbours."""

import numpy as np

from quant.numerics import Array
from quant.numerics.jit import kernel
from quant.numerics.pade import partial_fractions


def expectation(
    down: Array, up: Array, final: Array, potential: Array, t: float, steps: int,
    kick: Array | None = None, dates: int = 1
) -> Array:  # fmt: skip
    """E[final(X_t) exp(integral of potential(X)) * product of kick(X) over the dates], from every state.

    `down` and `up` are the rates of leaving each state. Each period takes `steps` Pade steps.
    """
    poles, residues = partial_fractions()
    dt, ones = t / (dates * steps), np.ones(len(down), complex)
    return _propagate(
        down * dt, up * dt, final * ones, potential * dt * ones, ones if kick is None else kick * ones, dates, steps,
        np.append(poles, poles.conj()), np.append(residues, residues.conj()),
    )  # fmt: skip


@kernel
def _propagate(
    down: Array, up: Array, u: Array, potential: Array, kick: Array, dates: int, steps: int,
    poles: Array, residues: Array
) -> Array:  # fmt: skip
    size, count = len(u), len(poles)
    pivots, work = np.zeros((size, count), np.complex128), np.zeros((size + 1, count), np.complex128)
    for k in range(count):
        leak = 0j  # Thomas's algorithm, carried as row sums: rates of 1e12 would else swamp the potential
        for i in range(size):
            leak = potential[i] - poles[k] - down[i] * leak * pivots[i - 1, k]
            pivot = leak - up[i]
            pivots[i, k] = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
    for _ in range(dates):
        for i in range(size):
            u[i] *= kick[i]
        for _ in range(steps):
            for i in range(size):
                for k in range(count):
                    work[i, k] = (u[i] - down[i] * work[i - 1, k]) * pivots[i, k]
            for i in range(size - 1, -1, -1):
                total = 0j
                for k in range(count):
                    work[i, k] -= up[i] * pivots[i, k] * work[i + 1, k]
                    total += residues[k] * work[i, k]
                u[i] = total
    return u
