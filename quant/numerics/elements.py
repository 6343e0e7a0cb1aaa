"""Continuous finite elements of high degree on a line, in the basis of integrated Legendre polynomials."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre

Function = Callable[[Array], Array]


def graded_mesh(breaks: Sequence[float], size: Callable[[float], float]) -> Array:
    """Vertices that include the breaks, with elements of about the local size(x) between them."""
    vertices = [breaks[0]]
    for low, high in pairwise(breaks):
        # Count elements along the way, in quarter steps, then deal a whole number of them out evenly.
        x, marks, counts = low, [low], [0.0]
        while x < high:
            step = size(x) / 4
            x = min(x + step, high)
            counts.append(counts[-1] + (x - marks[-1]) / size((x + marks[-1]) / 2))
            marks.append(x)
        elements = max(1, math.ceil(counts[-1] - 0.1))
        vertices += [*np.interp(np.arange(1, elements) * (counts[-1] / elements), counts, marks), high]
    return np.array(vertices)


class Elements:
    """Piecewise polynomials of one degree. Unknowns are numbered so that elimination in order fills nothing in.

    Each element's bubbles come first, highest degree first, and then its left vertex.
    """

    def __init__(self, vertices: Array, degree: int) -> None:
        self.vertices, self.degree = vertices, degree
        self.widths = vertices[1:] - vertices[:-1]
        self.size = len(self.widths) * degree + 1
        first = degree * np.arange(len(self.widths))[:, None]
        local = np.array([degree - 1, 2 * degree - 1, *range(degree - 2, -1, -1)])
        self._unknowns = np.minimum(first + local, self.size - 1)
        self._entries = (self._unknowns[:, :, None] * self.size + self._unknowns[:, None, :]).ravel()
        self.ends = (degree - 1, self.size - 1)

    def matrix(self, test: int, trial: int, coefficient: Function | None = None, among: Array | None = None) -> Array:
        """Integrals of coefficient * (test-th derivative of shape i) * (trial-th derivative of shape j).

        `among` marks the elements to integrate over; by default all.
        """
        nodes, products, plain = _reference(self.degree, test, trial)
        scale = self.widths ** (1 - test - trial)
        if among is not None:
            scale = scale * among
        if coefficient is None:
            local = scale[:, None] * plain
        else:
            points = self.vertices[:-1, None] + self.widths[:, None] * nodes
            local = _without_dust((scale[:, None] * coefficient(points)) @ products)
        return np.bincount(self._entries, local.ravel(), self.size**2).reshape(self.size, self.size)

    def load(self, function: Function, low: float = -math.inf, high: float = math.inf) -> Array:
        """Integrals of function * shape i over (low, high), on which the function is smooth."""
        nodes, weights = gauss_legendre(self.degree + 8)
        edges = np.clip(self.vertices, low, high)
        lengths = (edges[1:] - edges[:-1])[:, None]
        points = np.clip(edges[:-1, None] + lengths * nodes, self.vertices[:-1, None], self.vertices[1:, None])
        shapes = _shapes(self.degree, (points - self.vertices[:-1, None]) / self.widths[:, None])
        local = np.einsum("eq,eqi->ei", lengths * weights * function(points), shapes)
        return np.bincount(self._unknowns.ravel(), local.ravel(), self.size)

    def value(self, coefficients: Array, x: float) -> float:
        element = min(max(int(self.vertices.searchsorted(x)) - 1, 0), len(self.widths) - 1)
        shapes = _shapes(self.degree, np.array((x - self.vertices[element]) / self.widths[element]))
        return float(shapes @ coefficients[self._unknowns[element]])


@cache
def _series(degree: int) -> Array:
    """Legendre coefficients of the shapes, a column each: the two hats, then the bubbles."""
    series = np.zeros((degree + 1, degree + 1))
    series[:2, :2] = [[0.5, 0.5], [-0.5, 0.5]]
    for k in range(2, degree + 1):
        series[[k, k - 2], k] = np.array([1.0, -1.0]) / math.sqrt(4 * k - 2)
    return series


@cache
def _monomials(degree: int) -> Array:
    """The shapes in powers of 2 u - 1, which up to degree 12 loses three digits at most."""
    powers = [legendre.leg2poly(column) for column in _series(degree).T]
    return np.array([np.pad(row, (0, degree + 1 - len(row))) for row in powers]).T


def _shapes(degree: int, u: Array) -> Array:
    return np.vander(2 * u.ravel() - 1, degree + 1, increasing=True).reshape(*u.shape, -1) @ _monomials(degree)


@cache
def _reference(degree: int, test: int, trial: int) -> tuple[Array, Array, Array]:
    """On (0, 1): quadrature nodes, the weighted products of shapes at each, and their sum."""
    nodes, weights = gauss_legendre(degree + 4)
    left, right = (legendre.legval(2 * nodes - 1, legendre.legder(_series(degree), k, 2)) for k in (test, trial))
    products = np.einsum("q,iq,jq->qij", weights, left, right).reshape(len(nodes), -1)
    return nodes, products, _without_dust(products.sum(axis=0))


def _without_dust(local: Array) -> Array:
    """Make exact the zeros that orthogonality gives, for the elimination to see them."""
    return np.where(np.abs(local) > 1e-13 * np.abs(local).max(axis=-1, keepdims=True), local, 0.0)
