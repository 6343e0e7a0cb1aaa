"""The starting values, search bounds and typical size of each parameter, chosen by the parameter's name.

Every number in this module is a choice of what is plausible in a market, and none was tuned by measurement. The tests
check that the search recovers each built-in model from these starting values.
"""

from typing import NamedTuple

from quant.fields import Bounds, Field, fields_of
from quant.models import Bachelier, Model, Vasicek
from quant.models.base import RateModel

_OPEN_BOUND_MARGIN = 1e-10  # The search stays this far from a bound that the field itself excludes.
_MIN_SHORT_RATE = 1e-4  # The starting values of a rate model must be above 0.
_MIN_LONG_RATE = 1e-3

# The next constants are for a parameter whose name is not known.
_NARROW_RANGE = 10  # A range up to this width is covered by shares of it.
_STARTS_AS_SHARES = (0.55, 0.25, 0.75, 0.1)
_STARTS_AROUND_ZERO = (0.02, -0.2, 0.2, 1.0)
_STARTS_FROM_BOUND = (0.3, 0.04, 1.5, 0.1)
_MAX_REACH = 1e4  # how far the search goes in a direction with no bound


class MarketSummary(NamedTuple):
    """What can be read from the quotes without a model."""

    level: float  # the spot, or a typical rate
    short: float  # the at-the-money volatility, or the zero rate, at the first maturity
    long: float  # the same at the last maturity
    skew: float = -1.0  # the sign of the smile's slope in the strike


class Hint(NamedTuple):
    """How to search for one parameter.

    The search's coordinate is asinh((value / scale)^power). It therefore moves by ratios where the value is above
    `scale`, and by differences, which can cross 0, where it is below.
    """

    starts: tuple[float, ...]
    scale: float
    low: float
    high: float
    size: float  # An uncertainty is measured against this typical size, or against the value if that is larger.
    searches: int = 1  # the number of starts to follow to a minimum, which is larger where local minima are common
    power: float = 1.0  # 2 if prices depend on the square of the parameter


def hints_by_name(model_class: type[Model], summary: MarketSummary) -> dict[str, Hint]:
    """Return the hints for the usual names of parameters, in a short-rate model or in the model of a price."""
    if issubclass(model_class, Vasicek):
        return _normal_rate_hints(summary)
    if issubclass(model_class, Bachelier):
        vol = summary.short * summary.level
        return {"vol": Hint((vol,), scale=vol, low=1e-4 * vol, high=100 * vol, size=vol / 2)}
    if issubclass(model_class, RateModel):
        return _rate_hints(summary)
    return _asset_hints(summary, factor_is_volatility="vol0" in fields_of(model_class))


def hint_for(field: Field, bounds: Bounds, named: Hint | None) -> Hint:
    """Return the hint for a field's name, cut to the field's bounds.

    If the name is unknown, or none of its starts is within the bounds, the hint comes from the bounds alone.
    """
    if named is not None:
        low = max(named.low, _lowest_value(bounds))
        high = min(named.high, bounds.high)
        if low < high and any(low <= start <= high for start in named.starts):
            return named._replace(low=low, high=high)
    return _hint_from_bounds(bounds, field.default)


def _asset_hints(summary: MarketSummary, factor_is_volatility: bool) -> dict[str, Hint]:
    """Return the hints for the model of a price. `theta` and `xi` belong either to a volatility or to a variance."""
    _, short, long, skew = summary
    vol = Hint((short, 0.7 * short), scale=short, low=1e-4 * short, high=10.0, size=short / 2)
    if factor_is_volatility:
        theta = Hint((long, 0.05 * long), scale=long, low=0.0, high=10.0, size=long / 2, searches=4)
        xi_starts = (0.2, 0.5, 0.1)
    else:
        theta = Hint((long**2,), scale=long**2 / 4, low=0.0, high=25.0, size=long**2 / 2)
        xi_starts = (0.5, 1.5, 0.25)
    c_starts = (2 / long**2, 0.6 / long**2, 6 / long**2)
    return {
        "vol": vol,
        "vol0": vol._replace(starts=(short,)),
        "sigma": vol,
        "v0": Hint((short**2,), scale=short**2 / 4, low=1e-6 * short**2, high=25.0, size=short**2 / 2),
        "kappa": Hint((1.5, 5.0, 0.5), scale=0.5, low=0.0, high=100.0, size=1.0),
        "theta": theta,
        "xi": Hint(xi_starts, scale=0.1, low=0.0, high=20.0, size=0.2),
        "rho": Hint((0.6 * skew, 0.2 * skew), scale=1.0, low=-0.999, high=0.999, size=0.5),
        "elasticity": Hint((1 + 0.5 * skew, 1 + 0.1 * skew), scale=1.0, low=-4.0, high=2.0, size=0.5),
        "jump_rate": Hint((0.5, 3.0, 0.1), scale=0.05, low=0.0, high=100.0, size=0.2, searches=4),
        "jump_mean": Hint((0.1 * skew, 0.3 * skew, -0.03 * skew), scale=0.3, low=-3.0, high=2.0, size=0.1),
        "jump_vol": Hint((0.15, 0.05, 0.3), scale=0.15, low=0.0, high=2.0, size=0.1, power=2),
        "var_drift": Hint((0.0,), scale=1.0, low=-10.0, high=10.0, size=0.5),
        "a": Hint((1.0, 0.3, 3.0), scale=0.5, low=-10.0, high=50.0, size=0.5),
        "c": Hint(c_starts, scale=1 / long**2, low=0.0, high=200 / long**2, size=1 / long**2),
        "mu": Hint((0.0,), scale=1.0, low=-50.0, high=50.0, size=0.2),
        "alpha": Hint((0.3, 1.5, 0.05), scale=0.3, low=0.0, high=30.0, size=0.3, searches=3),
        "gamma": Hint((0.0, 0.5), scale=1.0, low=-20.0, high=20.0, size=1.0),
    }


def _rate_hints(summary: MarketSummary) -> dict[str, Hint]:
    """Return the hints for a short-rate model."""
    short = max(summary.short, _MIN_SHORT_RATE)
    long = max(summary.long, _MIN_LONG_RATE)
    return {
        "r0": Hint((short,), scale=0.02, low=0.0, high=1.0, size=0.01),
        "kappa": Hint((0.3, 1.5, 0.05), scale=0.05, low=0.0, high=50.0, size=0.1, searches=6),
        "theta": Hint((long, 1.5 * long), scale=0.02, low=0.0, high=1.0, size=0.01),
        "sigma": Hint((0.1, 0.4, 0.03), scale=0.3, low=0.0, high=1.0, size=0.05, power=2),
        "elasticity": Hint((0.6, 1.0, 0.3), scale=1.0, low=0.0, high=2.0, size=0.5),
    }


def _normal_rate_hints(summary: MarketSummary) -> dict[str, Hint]:
    """Return the hints for a short rate that can be negative, and whose `sigma` is in the units of the rate."""
    return _rate_hints(summary) | {
        "r0": Hint((summary.short,), scale=0.02, low=-1.0, high=1.0, size=0.01),
        "theta": Hint((summary.long, summary.long + 0.02), scale=0.02, low=-1.0, high=1.0, size=0.01),
        "sigma": Hint((0.01, 0.04, 0.003), scale=0.03, low=0.0, high=0.2, size=0.005, power=2),
    }


def _hint_from_bounds(bounds: Bounds, default: object) -> Hint:
    """Return a hint with starts of several sizes within a field's bounds. The field's default is the first start."""
    if bounds.high - bounds.low <= _NARROW_RANGE:
        starts = [bounds.low + share * (bounds.high - bounds.low) for share in _STARTS_AS_SHARES]
    elif bounds.low < 0 < bounds.high:
        starts = list(_STARTS_AROUND_ZERO)
    elif bounds.low >= 0:
        starts = [bounds.low + distance for distance in _STARTS_FROM_BOUND]
    else:
        starts = [bounds.high - distance for distance in _STARTS_FROM_BOUND]
    if isinstance(default, (int, float)) and bounds.low < default < bounds.high:
        starts.insert(0, default)
    lowest = _lowest_value(bounds)
    low = max(lowest, min(bounds.high, 0) - _MAX_REACH)
    high = min(bounds.high, max(lowest, 0) + _MAX_REACH)
    return Hint(tuple(starts), scale=0.1, low=low, high=high, size=0.05, searches=4)


def _lowest_value(bounds: Bounds) -> float:
    """Return the lowest value that the search may give to a field."""
    return bounds.low + _OPEN_BOUND_MARGIN if bounds.low_open else bounds.low
