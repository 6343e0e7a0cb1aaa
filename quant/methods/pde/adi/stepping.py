"""The steps in time: the modified Craig-Sneyd scheme of in 't Hout and Welfert (2009).

Split the equation as U' = (A0 + A1 + A2) U. A1 acts along the spot, A2 along the volatility factor, and A0 holds the
mixed derivative and the jumps. With P = (I - theta dt A1) (I - theta dt A2), one step is

    P D = dt A U,
    P E = dt A U + dt (A0 / 2 + (1 / 2 - theta) (A1 + A2)) D,    U <- U + E.

It is of second order, and solves only along one direction at a time. The spot must come first: in the other order, the
scheme is unstable on small cells if the correlation is not 0.

With early exercise, each solve along the spot keeps the value above the payoff. Brennan and Schwartz (1977) do that
exactly if the region of exercise reaches one end of the grid. The larger of their results from the two ends is exact
for any one interval (Le Floc'h, 2022).

Inside the kernels the values are flat: the entry of node i and factor node j is i * width + j.
"""

import numpy as np

from quant.numerics import Array
from quant.numerics.jit import kernel
from quant.numerics.vectors import add_product

_THETA = 1 / 3  # the least that is stable, and the one that damps best


@kernel
def advance(
    values: Array, lengths: Array, in_spot: Array, slope: Array, cross: Array, generator: Array, jumps: Array,
    floor: Array,
) -> None:  # fmt: skip
    """Take steps of these lengths, in place. `values` is by state, node and factor node.

    If `floor` is not empty, the first state is kept at or above it.
    """
    states, count, width = values.shape
    size = count * width
    bands = in_spot.reshape(3, size)
    work = np.zeros((10, size))
    push, halfway, change, scratch = work[0], work[1], work[2], work[3]
    upward, downward = work[4:7], work[7:10]
    least = np.zeros(len(floor))  # the least change that keeps the value above the floor
    inverse = np.empty((width, width))
    for dt in lengths:
        step = _THETA * dt
        _eliminate(bands, step, width, upward)
        if len(floor):
            _eliminate(bands, step, -width, downward)
        _invert(generator, step, inverse)
        for state in range(states):
            u = values[state].reshape(size)
            room = least if state == 0 else least[:0]
            for k in range(size):
                push[k] = 0.0
            for k in range(len(room)):
                room[k] = floor[k] - u[k]
            _add_operator(push, u, dt, dt, bands, slope, cross, generator, jumps, scratch)
            for stage in range(2):
                if stage:
                    _add_operator(push, change, dt / 2, dt / 2 - step, bands, slope, cross, generator, jumps, scratch)
                _solve(push, upward, width, room, halfway)
                if len(room):
                    _solve(push, downward, -width, room, scratch)
                    for k in range(size):
                        halfway[k] = max(halfway[k], scratch[k])
                _along_factor(halfway, inverse, change)
            for k in range(size):
                u[k] += change[k]
            for k in range(len(room)):
                u[k] = max(u[k], floor[k])


@kernel
def advance_masses(
    masses: Array, lengths: Array, in_spot: Array, slope: Array, cross: Array, generator: Array, jumps: Array
) -> None:
    """Take the transposes of the steps of `advance`, in place, given the transposed matrices.

    The expectation of a payoff under the resulting probabilities is then exactly the price that `advance` gives it.
    """
    count, width = masses.shape
    size = count * width
    u, bands = masses.reshape(size), in_spot.reshape(3, size)
    work = np.zeros((7, size))
    push, halfway, solved, scratch, upward = work[0], work[1], work[2], work[3], work[4:]
    no_floor = np.zeros(0)
    inverse = np.empty((width, width))
    for dt in lengths:
        step = _THETA * dt
        _eliminate(bands, step, width, upward)
        _invert(generator, step, inverse)
        for k in range(size):
            push[k] = u[k]
        for stage in range(2):
            if stage:
                _add_operator(push, solved, dt / 2, dt / 2 - step, bands, slope, cross, generator, jumps, scratch)
            _along_factor(push, inverse, halfway)
            _solve(halfway, upward, width, no_floor, solved)
        _add_operator(u, solved, dt, dt, bands, slope, cross, generator, jumps, scratch)


@kernel
def _add_bands(out: Array, u: Array, weight: float, bands: Array, width: int) -> None:
    """Add weight * A1 u to `out`."""
    below, on, above, inner, later = bands[0, width:], bands[1], bands[2], out[width:], u[width:]
    for k in range(len(u)):
        out[k] += weight * on[k] * u[k]
    for k in range(len(u) - width):
        out[k] += weight * above[k] * later[k]
    for k in range(len(u) - width):
        inner[k] += weight * below[k] * u[k]


@kernel
def _add_operator(
    out: Array, u: Array, mixed: float, single: float, bands: Array, slope: Array, cross: Array, generator: Array,
    jumps: Array, scratch: Array,
) -> None:  # fmt: skip
    """Add (mixed * A0 + single * (A1 + A2)) u to `out`. With one factor node, `jumps` is transposed."""
    width = len(generator)
    count = len(u) // width
    _add_bands(out, u, single, bands, width)
    if width == 1:
        add_product(out, 0, mixed, u, 0, len(jumps), jumps, 0, len(jumps))
        return
    for k in range(len(u)):
        scratch[k] = 0.0
    _add_bands(scratch, u, 1.0, slope, width)
    for i in range(count):
        add_product(out, i * width, mixed, scratch, i * width, width, cross, 0, width)
        add_product(out, i * width, single, u, i * width, width, generator, 0, width)
    for i in range(len(jumps)):
        add_product(out, i * width, mixed, jumps, i * count, count, u, 0, width)


@kernel
def _invert(generator: Array, step: float, inverse: Array) -> None:
    """Invert I - step * A2 by Gauss-Jordan elimination. The matrix is dissipative, so it needs no pivoting."""
    width = len(generator)
    for i in range(width):
        for j in range(width):
            inverse[i, j] = (1.0 if i == j else 0.0) - step * generator[i, j]
    row = np.empty(width)
    for k in range(width):
        pivot = 1 / inverse[k, k]
        inverse[k, k] = 1.0
        for j in range(width):
            row[j] = inverse[k, j] * pivot
        for i in range(width):
            factor = inverse[i, k]
            inverse[i, k] = 0.0
            for j in range(width):
                inverse[i, j] -= factor * row[j]
        for j in range(width):
            inverse[k, j] = row[j]


@kernel
def _along_factor(push: Array, inverse: Array, out: Array) -> None:
    """Set `out` to the solution of (I - theta dt A2) out = push."""
    width = len(inverse)
    for k in range(len(push)):
        out[k] = push[k] if width == 1 else 0.0
    for i in range(len(push) // width if width > 1 else 0):
        add_product(out, i * width, 1.0, push, i * width, width, inverse, 0, width)


@kernel
def _eliminate(bands: Array, step: float, stride: int, factors: Array) -> None:
    """Eliminate in I - step * A1: from the lowest spot up if `stride` is the width, and down if it is minus the width.

    The rows of `factors` get the reciprocal pivots, and the weights of the node behind and of the node ahead.
    """
    size = bands.shape[1]
    behind, on, ahead = bands[0 if stride > 0 else 2], bands[1], bands[2 if stride > 0 else 0]
    pivots, carried, ratios = factors[0], factors[1], factors[2]
    for n in range(size):
        k = np.uintp(n if stride > 0 else size - 1 - n)
        fill = behind[k] * ratios[np.uintp(np.intp(k) - stride)] if n >= abs(stride) else 0.0
        pivots[k] = pivot = 1 / (1 - step * (on[k] + fill))
        carried[k] = step * behind[k] * pivot
        ratios[k] = step * ahead[k] * pivot


@kernel
def _solve(right: Array, factors: Array, stride: int, least: Array, out: Array) -> None:
    """Solve (I - theta dt A1) out = right. If `least` is not empty, the way back keeps `out` at or above it."""
    size = len(right)
    pivots, carried, ratios = factors[0], factors[1], factors[2]
    for k in range(size):
        out[k] = right[k] * pivots[k]
    for n in range(abs(stride), size):
        k = n if stride > 0 else size - 1 - n
        out[np.uintp(k)] += carried[np.uintp(k)] * out[np.uintp(k - stride)]
    for n in range(size):
        k = size - 1 - n if stride > 0 else n
        value = out[np.uintp(k)] + (ratios[np.uintp(k)] * out[np.uintp(k + stride)] if n >= abs(stride) else 0.0)
        out[np.uintp(k)] = max(value, least[np.uintp(k)]) if len(least) else value
