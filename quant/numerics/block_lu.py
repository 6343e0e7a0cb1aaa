"""Sparse block elimination for sums of Kronecker products, and Arnoldi's method on the inverse.

An operator here is sum_t outer[t] (x) inner[t]: each `outer` is sparse, each `inner` small and dense.
A vector is an array of shape (outer size, inner size).
"""

from typing import NamedTuple

import numpy as np

from quant.numerics import Array
from quant.numerics.jit import kernel


class Sparse(NamedTuple):
    """A matrix by rows: row i has `values[start[i]:start[i + 1]]` in `columns[start[i]:start[i + 1]]`."""

    start: Array
    columns: Array
    values: Array


class Factors(NamedTuple):
    """L U by rows, with L unit lower triangular. The block at `diagonal[i]` is the inverse of U's."""

    start: Array
    columns: Array
    diagonal: Array
    blocks: Array


def sparse(matrix: Array) -> Sparse:
    return Sparse(*_compress(matrix))


def factorise(outer: Array, inner: Array) -> Factors:
    """Eliminate in the order given. Pivots are sought inside a block only, which is safe for a coercive operator."""
    start, columns, diagonal = _pattern(outer)
    return Factors(start, columns, diagonal, _eliminate(outer, inner, start, columns, diagonal))


def solve(factors: Factors, vector: Array) -> Array:
    solution = vector.copy()
    _substitute(*factors, solution)
    return solution


def arnoldi(factors: Factors, right: Sparse, gram: Sparse, start: Array, steps: int) -> tuple[Array, Array]:
    """A basis of the Krylov space of factors^-1 (right (x) I), and the Hessenberg matrix of that operator.

    The vectors are orthogonal in the inner product gram (x) I, and each has the norm of `start`.
    """
    basis, hessenberg, size = _arnoldi(*factors, *right, *gram, start, steps)
    return basis[:size], hessenberg[:size, :size]


@kernel
def _compress(matrix: Array) -> tuple[Array, Array, Array]:
    size = len(matrix)
    start = np.zeros(size + 1, np.int64)
    columns, values = np.empty(size * size, np.int64), np.empty(size * size)
    count = 0
    for i in range(size):
        for j in range(size):
            if matrix[i, j] != 0:
                columns[count], values[count] = j, matrix[i, j]
                count += 1
        start[i + 1] = count
    return start, columns[:count], values[:count]


@kernel
def _pattern(outer: Array) -> tuple[Array, Array, Array]:
    """Where L and U have blocks, fill-in included."""
    size = outer.shape[1]
    start, diagonal = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    columns = np.empty(size * size, np.int64)
    count = 0
    for i in range(size):
        filled = np.zeros(size, np.int64)
        filled[i] = 1
        for t in range(len(outer)):
            for j in range(size):
                filled[j] |= outer[t, i, j] != 0
        for j in range(size):
            if filled[j]:
                columns[count] = j
                if j == i:
                    diagonal[i] = count
                if j < i:
                    for s in range(diagonal[j] + 1, start[j + 1]):
                        filled[columns[s]] = 1
                count += 1
        start[i + 1] = count
    return start, columns[:count], diagonal


@kernel
def _eliminate(outer: Array, inner: Array, start: Array, columns: Array, diagonal: Array) -> Array:
    size, n = outer.shape[1], inner.shape[1]
    blocks = np.zeros((len(columns), n, n))
    flat, flat_inner = blocks.reshape(len(columns), n * n), inner.reshape(len(inner), n * n)
    product = np.empty((n, n))
    flat_product = product.reshape(n * n)
    slot, swaps = np.zeros(size, np.int64), np.zeros(n, np.int64)
    for i in range(size):
        for s in range(start[i], start[i + 1]):
            slot[columns[s]] = s
            for t in range(len(outer)):
                _add(flat, s, outer[t, i, columns[s]], flat_inner, t)
        for s in range(start[i], diagonal[i]):
            k = columns[s]
            if n == 1:  # a call to BLAS would cost fifty times the work
                flat[s, 0] *= flat[diagonal[k], 0]
                for above in range(diagonal[k] + 1, start[k + 1]):
                    flat[slot[columns[above]], 0] -= flat[s, 0] * flat[above, 0]
                continue
            np.dot(blocks[s], blocks[diagonal[k]], product)
            for a in range(n * n):
                flat[s, a] = flat_product[a]
            for above in range(diagonal[k] + 1, start[k + 1]):
                np.dot(blocks[s], blocks[above], product)
                target = slot[columns[above]]
                for a in range(n * n):
                    flat[target, a] -= flat_product[a]
        _invert(blocks[diagonal[i]], swaps)
    return blocks


@kernel
def _add(target: Array, row: int, weight: float, source: Array, source_row: int) -> None:
    for a in range(target.shape[1]):
        target[row, a] += weight * source[source_row, a]


@kernel
def _invert(block: Array, swaps: Array) -> None:
    """Gauss-Jordan in place with row pivoting: at these sizes a call to LAPACK costs more than the work."""
    n = len(block)
    pivot_row = np.empty(n)
    for k in range(n):
        best = k
        for i in range(k + 1, n):
            if abs(block[i, k]) > abs(block[best, k]):
                best = i
        swaps[k] = best
        reciprocal = 1 / block[best, k]
        block[best, k] = 1.0
        for j in range(n):
            pivot_row[j] = block[best, j] * reciprocal
        for j in range(n):
            block[best, j] = block[k, j]
        for i in range(n):
            weight, block[i, k] = block[i, k], 0.0
            for j in range(n):
                block[i, j] -= weight * pivot_row[j]
        for j in range(n):
            block[k, j] = pivot_row[j]
    for k in range(n - 1, -1, -1):
        for i in range(n):
            block[i, k], block[i, swaps[k]] = block[i, swaps[k]], block[i, k]


@kernel
def _substitute(start: Array, columns: Array, diagonal: Array, blocks: Array, x: Array) -> None:
    """Overwrite x with (L U)^-1 x."""
    size, n = x.shape
    work = np.empty((1, n))
    for i in range(size):
        for s in range(start[i], diagonal[i]):
            _subtract_product(x, i, blocks, s, x, columns[s])
    for i in range(size - 1, -1, -1):
        for s in range(diagonal[i] + 1, start[i + 1]):
            _subtract_product(x, i, blocks, s, x, columns[s])
        for a in range(n):
            work[0, a], x[i, a] = -x[i, a], 0.0
        _subtract_product(x, i, blocks, diagonal[i], work, 0)


@kernel
def _subtract_product(target: Array, row: int, blocks: Array, s: int, source: Array, source_row: int) -> None:
    """target[row] -= blocks[s] @ source[source_row], four rows at a time so that short sums overlap."""
    n = target.shape[1]
    for a in range(0, n - 3, 4):
        first = second = third = fourth = 0.0
        for b in range(n):
            value = source[source_row, b]
            first += blocks[s, a, b] * value
            second += blocks[s, a + 1, b] * value
            third += blocks[s, a + 2, b] * value
            fourth += blocks[s, a + 3, b] * value
        target[row, a] -= first
        target[row, a + 1] -= second
        target[row, a + 2] -= third
        target[row, a + 3] -= fourth
    for a in range(n - n % 4, n):
        first = 0.0
        for b in range(n):
            first += blocks[s, a, b] * source[source_row, b]
        target[row, a] -= first


@kernel
def _multiply(start: Array, columns: Array, values: Array, x: Array, out: Array) -> None:
    for i in range(len(x)):
        for a in range(x.shape[1]):
            out[i, a] = 0.0
        for s in range(start[i], start[i + 1]):
            _add(out, i, values[s], x, columns[s])


@kernel
def _dot(left: Array, row: int, right: Array, right_row: int) -> float:
    total = 0.0
    for a in range(left.shape[1]):
        total += left[row, a] * right[right_row, a]
    return total


@kernel
def _arnoldi(
    start: Array, columns: Array, diagonal: Array, blocks: Array,
    right_start: Array, right_columns: Array, right_values: Array,
    gram_start: Array, gram_columns: Array, gram_values: Array,
    first: Array, steps: int,
) -> tuple[Array, Array, int]:  # fmt: skip
    size, n = first.shape
    basis, duals = np.zeros((steps + 1, size, n)), np.empty((steps + 1, size, n))
    flat, flat_duals = basis.reshape(steps + 1, size * n), duals.reshape(steps + 1, size * n)
    hessenberg = np.zeros((steps + 1, steps))
    origin = 0 * steps  # a plain 0 would compile each helper a second time, for the literal
    _add(flat, origin, 1.0, first.reshape(1, size * n), origin)
    _multiply(gram_start, gram_columns, gram_values, basis[0], duals[0])
    norm = _dot(flat, origin, flat_duals, origin)
    for j in range(steps):
        _multiply(right_start, right_columns, right_values, basis[j], basis[j + 1])
        _substitute(start, columns, diagonal, blocks, basis[j + 1])
        for i in range(j + 1):
            hessenberg[i, j] = _dot(flat, j + 1, flat_duals, i) / norm
            _add(flat, j + 1, -hessenberg[i, j], flat, i)
        _multiply(gram_start, gram_columns, gram_values, basis[j + 1], duals[j + 1])
        length = np.sqrt(_dot(flat, j + 1, flat_duals, j + 1) / norm)
        if not length > 1e-13:  # the space is invariant: the answer is already exact
            return basis, hessenberg, j + 1
        hessenberg[j + 1, j] = length
        for a in range(size * n):
            flat[j + 1, a] /= length
            flat_duals[j + 1, a] /= length
    return basis, hessenberg, steps
