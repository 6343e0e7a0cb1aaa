"""Riccati equations with piecewise constant coefficients, solved exactly a piece at a time.

Nothing is divided by the coefficient of the square, so it may be 0, and the principal logarithm is the right branch.
On the real axis a solution can explode. The integral that goes with it is then +inf.
"""

import cmath
import math

import numpy as np

from quant.numerics import Array
from quant.numerics.jit import kernel

# Blanes and Moan (2006): two constant half steps, each a blend of the coefficients at the two Gauss nodes, are of
# fourth order.
NODES = 0.5 + np.array([-1.0, 1.0]) * math.sqrt(3) / 6
_NEARER = 0.5 + math.sqrt(3) / 3


@kernel
def _over(above: complex, below: complex) -> complex:
    """Division that gives NaN at 0, where Numba's raises."""
    return above * below.conjugate() * (1 / (below.real**2 + below.imag**2))


@kernel
def _span(rate: complex, t: float) -> complex:
    """The integral of exp(-rate s) over (0, t)."""
    x = -rate * t
    if abs(x.real) + abs(x.imag) < 1e-8:
        return t * (1 + x / 2)
    grown, sine, cosine = math.expm1(x.real), math.sin(x.imag / 2), math.cos(x.imag / 2)
    return _over(complex(grown - 2 * (grown + 1) * sine * sine, 2 * (grown + 1) * sine * cosine), -rate)


@kernel
def _log1p_ratio(x: complex) -> complex:
    size = abs(x.real) + abs(x.imag)
    if size < 1e-8:
        return 1 - x / 2
    modulus = 0.5 * math.log1p(x.real * (2 + x.real) + x.imag**2) if size < 0.5 else math.log(abs(1 + x))
    return _over(complex(modulus, math.atan2(x.imag, 1 + x.real)), x)


@kernel
def _step(start: complex, source: complex, decay: complex, square: float, t: float) -> tuple[complex, complex, bool]:
    """D(t), its integral, and whether a real D has exploded, for D' = source - decay D + square D^2 / 2."""
    if source == 0 and start == 0:
        return 0j, 0j, False
    root = cmath.sqrt(decay * decay - 2 * square * source) if square else decay
    span = _span(root, t)
    if abs(root * t) + abs(decay * t) < 1e-50:  # D' = source, to every digit
        settled, x = 0j, -0.5 * square * start * t
        return _over(start + source * t, 1 + x), start * t * _log1p_ratio(x) + source * t * t / 2, x.real <= -1
    # The level at which D settles, in whichever form does not cancel.
    settled = _over(2 * source, root + decay) if decay.real >= 0 or not square else (decay - root) * (1 / square)
    x = 0.5 * square * (settled - start) * span
    end = _over(start * cmath.exp(-root * t) + span * (source - 0.5 * square * settled * start), 1 + x)
    turn = abs(root.imag)
    exploded = turn * t / 2 >= math.atan2(turn, (square * start - decay).real) if turn else x.real <= -1
    return end, settled * t - (settled - start) * span * _log1p_ratio(x), exploded


@kernel
def square_root(
    start: Array, source: Array, kick: Array, decay: float, inflow: float, square: float, t: float, pieces: int
) -> tuple[Array, Array]:
    """D(t) and inflow times its integral, for D' = source - decay D + square D^2 / 2; D jumps by `kick` before each
    of the equal pieces. The arrays are complex, and of one length."""
    slopes, levels = np.empty_like(start), np.zeros_like(start)
    for i in range(len(start)):
        slope, real = start[i], start[i].imag == 0 and source[i].imag == 0 and kick[i].imag == 0
        for _ in range(pieces):
            slope, integral, exploded = _step(slope + kick[i], source[i], complex(decay), square, t / pieces)
            levels[i] += inflow * integral
            if real and exploded:
                slope, levels[i] = 0j, np.inf
                break
        slopes[i] = slope
    return slopes, levels


@kernel
def _gaussian_step(
    e: complex, d: complex, source: complex, linear: complex, decay: complex, inflow: float, square: float, t: float
) -> tuple[complex, complex, complex, bool]:
    """(E, D, C) after t and whether E has exploded, for

    E' = source - 2 decay E + square E^2,    D' = inflow E + (square E - decay) D + linear,
    C' = inflow D + square (D^2 + E) / 2.
    """
    e_end, e_integral, exploded = _step(e, source, 2 * decay, 2 * square, t)
    root = cmath.sqrt(decay * decay - square * source)
    if (abs(root) + abs(decay) + square * abs(e)) * t < 1e-3:  # the formula below would cancel: one Runge-Kutta step
        e_middle = _step(e, source, 2 * decay, 2 * square, t / 2)[0]
        d_end, c, rate = d, 0j, 0j
        for e_now, ahead, weight in ((e, 0.0, 1.0), (e_middle, 0.5, 2.0), (e_middle, 0.5, 2.0), (e_end, 1.0, 1.0)):
            d_now = d + ahead * t * rate
            rate = inflow * e_now + (square * e_now - decay) * d_now + linear
            d_end, c = d_end + weight * t / 6 * rate, c + weight * t / 6 * d_now * (inflow + square * d_now / 2)
        return e_end, d_end, c + square * e_integral / 2, exploded
    # Less their settled levels, E and D are the coefficients of a Gaussian expectation.
    e_settled = _over(source, root + decay) if decay.real >= 0 else (decay - root) * (1 / square)
    d_settled = _over(inflow * e_settled + linear, root)
    e, d = e - e_settled, d - d_settled
    mean, variance = (inflow + square * d_settled) * _span(root, t), square * _span(2 * root, t)
    shrink = _over(1 + 0j, 1 - e * variance)
    c = t * d_settled * (inflow + square * d_settled / 2) + shrink * (mean * (e * mean / 2 + d) + d * d * variance / 2)
    return e_end, d_settled + cmath.exp(-root * t) * (e * mean + d) * shrink, c + square * e_integral / 2, exploded


@kernel
def loaded(
    weights: Array, loadings: Array, lengths: Array, gaussian: bool, today: float,
    kappa: float, inflow: float, xi: float, rho: float, premium: float, linear_premium: float,
) -> Array:  # fmt: skip
    """ln E exp(integral of B (s dW - premium s^2 dt - linear_premium s dt)), for each row of weights.

    s^2 is a square-root process or, if `gaussian`, s is an Ornstein-Uhlenbeck one. At the Gauss node j of step k,
    counted back from the end, B = weights[i] . loadings[k, j].
    """
    logs = np.empty(len(weights), np.complex128)
    for i in range(len(weights)):
        first, second = weights[i, 0], weights[i, 1]
        e, d, c, exploded = 0j, 0j, 0j, False
        for k in range(len(lengths)):
            early = first * loadings[k, 0, 0] + second * loadings[k, 0, 1]
            late = first * loadings[k, 1, 0] + second * loadings[k, 1, 1]
            halves = 1 if early == late else 2
            for _ in range(halves):
                b = late + _NEARER * (early - late)
                source = b * (b - 2 * premium) + _NEARER * (1 - _NEARER) * (early - late) ** 2
                decay, t = kappa - rho * xi * b, lengths[k] / halves
                if gaussian:
                    e, d, more, burst = _gaussian_step(e, d, source, -linear_premium * b, decay, inflow, xi * xi, t)
                else:
                    d, more, burst = _step(d, source / 2, decay, xi * xi, t)
                    more *= inflow
                c, exploded, early, late = c + more, exploded or burst, late, early
        real = first.imag == 0 and second.imag == 0
        logs[i] = complex(np.inf) if real and exploded else c + today * (d + today * e / 2)
    return logs
