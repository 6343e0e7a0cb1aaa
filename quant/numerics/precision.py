"""Multiprecision, where cancellation demands it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import mpmath as mp

_MOST_DIGITS = 1500


def stable(compute: Callable[[], Sequence[Any]], digits: int = 30) -> list[Any]:
    """The values, at a working precision raised until twelve more digits no longer change the last of them."""
    while digits < _MOST_DIGITS:
        with mp.workdps(digits):
            rough = compute()[-1]
        with mp.workdps(digits + 12):
            values = list(compute())
            if abs(rough - values[-1]) <= 1e-6 * abs(values[-1]) + mp.mpf("1e-40"):
                return values
        digits *= 2
    raise OverflowError("the sum cancels too far")


def abate_whitt(transform: Callable[[Any], Any], t: float, terms: int = 27, damping: float = 23.0) -> float:
    """Abate and Whitt (1995): f(t) from its Laplace transform, by a Fourier series with Euler summation.

    The aliasing error is e^-damping times f(3t). A function that is narrow against t needs more `terms`.
    """
    points = [(damping + 2j * mp.pi * k) / (2 * t) for k in range(terms + 12)]
    series = [(-1) ** k * mp.re(transform(point)) / (1 if k else 2) for k, point in enumerate(points)]
    mean = sum(math.comb(11, j) * mp.fsum(series[: terms + j + 1]) for j in range(12)) / 2**11
    return float(mp.exp(damping / 2) / t * mean)


def positive_flow(rows: dict[Any, dict[Any, Any]], start: dict[Any, Any], t: float) -> dict[Any, Any]:
    """y(t) for y' = rows y, with no negative entry off the diagonal. A shift makes every Taylor term positive."""
    shift = max(0, *(-row.get(key, 0) for key, row in rows.items()))
    term = {key: mp.mpf(start.get(key, 0)) for key in rows}
    total, n = dict(term), 0
    while n <= len(rows) ** 0.5 * 4 or any(abs(term[key]) > mp.eps * abs(total[key]) for key in rows):
        n += 1
        if n > 5000:
            raise OverflowError("the moments grow too fast")
        term = {
            key: (shift * term[key] + mp.fdot((weight, term[other]) for other, weight in row.items())) * t / n
            for key, row in rows.items()
        }
        total = {key: total[key] + term[key] for key in rows}
    return {key: value * mp.exp(-shift * mp.mpf(t)) for key, value in total.items()}
