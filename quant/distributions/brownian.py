"""Brownian motion with drift and a barrier above its start, in forms that hold at any volatility.

The textbook formulas multiply a power that overflows by a probability that underflows. Here the two exponents are
joined first, and the rest is the scaled complementary error function.
"""

import cmath
import math

from scipy.special import erfcx, ndtr


def surviving(mean: float, deviation: float, barrier: float, low: float, high: float) -> float:
    """P(low < X_T < high and the path stayed below the barrier), where high <= barrier."""

    def below(x: float) -> float:
        if x == -math.inf:
            return 0.0
        free, image = (x - mean) / deviation, (2 * barrier + mean - x) / deviation
        if image < 0:
            return ndtr(free) - math.exp(2 * barrier * mean / deviation**2) * ndtr(-image)
        exponent = -free * free / 2 - 2 * barrier * (barrier - x) / deviation**2
        return ndtr(free) - math.exp(exponent) * erfcx(image / math.sqrt(2)) / 2

    return below(high) - below(low) if low < high else 0.0


def hitting(mean: float, deviation: float, barrier: float, discount: float) -> float:
    """E[exp(-discount * tau / T); tau <= T] for the first passage tau. The root is imaginary at some negative rates."""
    root, width = cmath.sqrt(mean * mean + 2 * discount * deviation**2), deviation * math.sqrt(2)
    common = math.exp(-discount - ((barrier - mean) / width) ** 2) / 2
    if barrier >= root.real:
        return (common * (erfcx((barrier - root) / width) + erfcx((barrier + root) / width))).real
    ever = -2 * discount / (mean + root) if mean > 0 else (mean - root) / deviation**2
    return (
        cmath.exp(barrier * ever) + common * (erfcx((barrier + root) / width) - erfcx((root - barrier) / width))
    ).real
