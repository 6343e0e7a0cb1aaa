"""The strike at which an option has a given Black-Scholes delta, under the four conventions of the currency market.

With the forward F, the strike K, s = vol sqrt(maturity), d1 = ln(F / K) / s + s / 2 and d2 = d1 - s, the size of the
delta of a call (side 1) or a put (side -1) is

    forward       N(side * d1)
    forward_pa    K / F N(side * d2)

and `spot` and `spot_pa` are these times the discount factor of the dividend, or of the foreign currency. "pa" stands
for premium-adjusted. Source: Reiswich and Wystup (2010), "A guide to FX options quoting conventions".
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri

from quant.errors import InputError, PricingError
from quant.fields import Choices

DELTA_TYPES = Choices(("spot", "forward", "spot_pa", "forward_pa"))

_FAR_DEVIATIONS = 37.0  # A normal tail further out underflows.
_ROOT_TOL = 1e-14
_SMILE_TOL = 1e-10  # in the logarithm of the strike
_WIDENINGS = 40  # of the interval in which a strike is looked for on a smile, each by the factor below
_WIDENING = 1.5


class DeltaConvention(NamedTuple):
    """How deltas are measured at one maturity. `foreign_discount` is exp(-dividend * maturity)."""

    kind: str
    forward: float
    maturity: float
    foreign_discount: float

    @property
    def is_premium_adjusted(self) -> bool:
        return self.kind.endswith("_pa")

    def strike(self, delta: float, side: int, vol: float) -> float:
        """Return the strike at which the delta has this size. Of two such strikes of a call, it is the higher."""
        size = delta / self.foreign_discount if self.kind.startswith("spot") else delta
        s = vol * math.sqrt(self.maturity)
        if not (0 < size < 1 and s > 0):
            raise self._no_strike(delta)
        if not self.is_premium_adjusted:
            return self.forward * math.exp(s * (s / 2 - side * ndtri(size)))

        def gap(d2: float) -> float:
            return float(log_ndtr(side * d2)) - s * (d2 + s / 2) - math.log(size)

        # A call's adjusted delta rises with d2 up to the point where n(d2) = s N(d2), and then falls.
        top = _FAR_DEVIATIONS if side < 0 else _root(lambda d: -d * d / 2 - log_ndtr(d) - math.log(s * math.tau**0.5))
        if side > 0 and gap(top) < 0:
            raise self._no_strike(delta)
        return self.forward * math.exp(-s * (_root(gap, top) + s / 2))

    def delta_neutral_strike(self, vol: float) -> float:
        """Return the strike at which a straddle has no delta."""
        return self.forward * math.exp((-1 if self.is_premium_adjusted else 1) * vol**2 * self.maturity / 2)

    def strike_on_smile(self, delta: float, side: int, smile: Callable[[float], float]) -> float:
        """Return the strike that has this delta at its own implied volatility, which `smile` gives for any strike."""

        def gap(log_strike: float) -> float:
            return math.log(self.strike(delta, side, smile(math.exp(log_strike)))) - log_strike

        start = math.log(self.strike(delta, side, smile(self.forward)))
        first = gap(start)
        step = first
        for _ in range(_WIDENINGS):
            if abs(first) < _SMILE_TOL:
                return math.exp(start)
            step *= _WIDENING
            if gap(start + step) * first <= 0:
                return math.exp(brentq(gap, *sorted((start, start + step)), xtol=_SMILE_TOL))
        raise self._no_strike(delta)

    def _no_strike(self, delta: float) -> PricingError:
        advice = f"no strike has this {self.kind} delta at the maturity {self.maturity:.4g}"
        return InputError("strike", f"{100 * delta:g}D", advice)


def _root(function: Callable[[float], float], high: float = _FAR_DEVIATIONS) -> float:
    return float(brentq(function, -_FAR_DEVIATIONS, high, xtol=_ROOT_TOL))
