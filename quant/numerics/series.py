"""Power series in one or two variables, cut at a total degree.

A series is a list of its homogeneous parts. Part n holds the coefficients of a^(n-j) b^j for j = 0, 1, ..., as an array
that may stop early, and whose entries may be multiprecision numbers.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quant.numerics import Array

Series = list[Array]


def added(*parts: Array) -> Array:
    total = np.zeros((max(map(len, parts)), *parts[0].shape[1:]), np.result_type(*parts))
    for part in parts:
        total[: len(part)] += part
    return total


def product_part(
    left: Sequence[Array], right: Sequence[Array], degree: int, times: Callable[..., Any] = np.convolve
) -> Array:
    """One part of a product, from the parts that are known so far."""
    pairs = [(k, degree - k) for k in range(min(degree + 1, len(left))) if degree - k < len(right)]
    return added(0 * left[0], *(times(left[i], right[j]) for i, j in pairs))


def exp(series: Series) -> Series:
    """Of a series whose constant term is 0."""
    scaled, result = [k * part for k, part in enumerate(series)], [1 + 0 * series[0]]
    for degree in range(1, len(series)):
        result.append(product_part(scaled, result, degree) / degree)
    return result


def quotient(above: Series, below: Series) -> Series:
    result: Series = []
    for degree, part in enumerate(above):
        result.append((added(part, -product_part(below, result, degree)) if result else part) / below[0][0])
    return result


def log(series: Series) -> Series:
    """Less its constant term."""
    slopes = quotient([k * part for k, part in enumerate(series)], series)
    return [part / max(k, 1) for k, part in enumerate(slopes)]


def taylor(function: Callable[[Array, Array], Array], radii: tuple[float, float], degree: int) -> Series:
    """Of function(a, b) about 0, by Cauchy's integral on circles of these radii. A radius of 0 leaves b out."""
    circle = np.exp(2j * np.pi * np.arange(128) / 128)
    values = function(radii[0] * circle[:, None], radii[1] * circle[None, :: 2 if radii[1] else 128])
    table = np.fft.fft2(values).real / values.size
    widths = [n + 1 if radii[1] else 1 for n in range(degree + 1)]
    return [
        np.array([table[n - j, j] / (radii[0] ** (n - j) * radii[1] ** j) for j in range(w)])
        for n, w in enumerate(widths)
    ]
