"""Cash dividends. On its ex-date the spot falls by the dividend's amount, but not below 0.

Whatever is observed or paid on an ex-date sees the spot after the fall. A dividend of today or earlier is already out
of the spot.
"""

from collections.abc import Iterable

import numpy as np

from quant.market.curves import Rates
from quant.numerics import NumberOrArray

Dividends = tuple[tuple[float, float], ...]
"""The time and the amount of each dividend, in order of time."""

_SAME_TIME = 1e-12  # years: an ex-date this near to another date differs from it only by rounding


def until(dividends: Iterable[tuple[float, float]], maturity: float, dates: Iterable[float] = ()) -> Dividends:
    """Return the dividends after today and up to a maturity. One that falls on one of the dates gets its exact time."""
    exact = np.array([*dates, maturity])
    amounts: dict[float, float] = {}
    for time, amount in dividends:
        nearest = float(exact[np.abs(exact - time).argmin()])
        time = nearest if abs(nearest - time) < _SAME_TIME else time
        if 0 < time <= maturity and amount:
            amounts[time] = amounts.get(time, 0.0) + amount
    return tuple(amounts.items())


def present_value(dividends: Iterable[tuple[float, float]], rates: Rates, t: NumberOrArray) -> NumberOrArray:
    """Return the part of today's spot that goes into the dividends up to a time, or up to each time in an array."""
    worth = ((time, amount * np.exp(-rates.growth(time))) for time, amount in dividends if time > 0)
    return sum((np.where(time <= t + _SAME_TIME, value, 0.0) for time, value in worth), 0.0 * t)


def rolled(dividends: Iterable[tuple[float, float]], years: float) -> Dividends:
    """Return the dividends as they count from so many years later."""
    return tuple((time - years, amount) for time, amount in dividends)
