"""A zero curve from par yields, one pillar after another: Hagan and West (2006), with their "raw" interpolation."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

from quant.errors import InputError
from quant.market.curves import Curve, integral

_SAME_TIME = 1e-9  # years; a coupon date this near to today is today
_RATE_TOL = 1e-15


def bootstrapped(maturities: Sequence[float], par_rates: Sequence[float], coupons_a_year: int) -> Curve:
    """Return the curve on which each bond that pays its par rate is worth 1. The maturities must rise.

    Coupon dates count back from the maturity, and a first period that is short pays in proportion. So a bill has simple
    interest, which is how bills are quoted.
    """
    zero_rates: list[float] = []
    for count, (maturity, par_rate) in enumerate(zip(maturities, par_rates, strict=True), start=1):

        def premium(zero_rate: float, count: int = count) -> float:
            curve = Curve(tuple(maturities[:count]), (*zero_rates, zero_rate))
            return _bond_price(curve, maturities[count - 1], par_rates[count - 1], coupons_a_year) - 1

        if premium(-1.0) * premium(1.0) > 0:
            raise InputError("par_rate", par_rate, f"no zero rate at {maturity:g} years gives it: check its neighbours")
        zero_rates.append(brentq(premium, -1.0, 1.0, xtol=_RATE_TOL))
    return Curve(tuple(maturities), tuple(zero_rates))


def _bond_price(curve: Curve, maturity: float, coupon: float, coupons_a_year: int) -> float:
    periods = max(math.ceil((maturity - _SAME_TIME) * coupons_a_year), 1)
    dates = maturity - np.arange(periods)[::-1] / coupons_a_year
    discounts = np.exp(-integral(curve, dates))
    return float(coupon * (np.diff(dates, prepend=0.0) @ discounts) + discounts[-1])
