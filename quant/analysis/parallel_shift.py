"""Moving every implied volatility of a model by the same amount, and fitting the model to them again.

A trader's vega is the change in a price when the whole volatility surface rises by one point. A model has no such
input, so its parameters p are fitted to its own smile after the shift. With the prices C_i of a fixed set of options,
and their Black vegas v_i, a Gauss-Newton step solves

    minimise over dp:    sum of w_i^2 ((dC_i/dp . dp) / v_i - shift)^2  +  ridge^2 |dp / scale|^2.

The ridge keeps still any parameter that the smile does not determine. A scenario's shift is too large for one step, so
the same sum is then minimised in full. The options lie at and around the money, from one week to ten years. Both the
call and the put at the money are among them. That keeps the forward fixed in models where it depends on the parameters.

A few parameters cannot move every volatility by exactly the same amount. So for each trade the move is scaled, until
the volatility at the money at the trade's maturity moves by exactly the shift.

A short rate has no smile. Its volatility is taken to be the relative one, sigma r^(elasticity - 1), at today's rate.
A normal volatility is in the units of the underlying. For a rate, one point then means one basis point, as it does in
the market. For a price, it means 1% of the price, or of the volatility itself if that is larger.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from quant.analysis.arguments import zero_rates
from quant.analysis.black import BlackOptions
from quant.analysis.calibration.engines import vanillas
from quant.errors import InputError, PricingError
from quant.fields import AnyRecord, Bounds, fields_of, replace_unchecked
from quant.methods import capabilities
from quant.models import Model
from quant.models.base import AssetModel, TradedAsset
from quant.models.futures import Future
from quant.numerics import Array
from quant.pricing.price import guarded

# The constants below are choices. The tests compare the vegas that they give with those of a full calibration.
_MATURITIES = np.array([1 / 52, 1 / 12, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0])
_MATURITY_WEIGHTS = np.array([0.5, 1.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.2])
_DEVIATIONS = np.array([0.0, 0.0, -0.7, 0.7, -1.5, 1.5])  # of each maturity's strikes, from the forward
_SIDES = np.array([1, -1, -1, 1, -1, 1])
_RIDGE = 0.0005  # Changing a parameter by 100% costs as much as a miss of this size in volatility.
_DIFFERENCE_STEP = 1e-4  # of a parameter's scale
_LEAST_SCALE = 0.01  # of a parameter that cannot be negative
_LEAST_SIGNED_SCALE = 0.3  # of one that can, such as a correlation
_FIT_SETTINGS = {"max_nfev": 25, "ftol": 1e-3, "gtol": 1e-12}  # of `least_squares`, for a shift of finite size
_LEAST_SHIFTED_VOL = 0.3  # An option whose volatility falls below this share of today's is left out of that fit.
_LARGEST_MISS = 0.05  # of the shift, at the money: a fit that misses by more is refused
_NEAREST_TO_BOUND = 0.8  # A finite difference covers at most this share of the distance to a bound.
_LEAST_RESPONSE = 0.2  # A fit that moves a volatility by less than this share of the shift has failed.
_SHORTEST_MATURITY = 1 / 365  # An option that expires sooner takes the volatility of this maturity.
_BASIS_POINTS_AS_POINTS = 0.01
_CACHED_MODELS = 256

Direction = Mapping[str, float]
"""The change in each parameter."""


def moved(model: AnyRecord, direction: Direction, size: float) -> AnyRecord:
    """Return the model after a move of this size along a direction. Its fields are not checked."""
    return replace_unchecked(model, **{name: getattr(model, name) + size * step for name, step in direction.items()})


def direction_of_vega(model: Model, maturity: float) -> Direction:
    """Return the change in the parameters per unit of implied volatility, where 1.00 is 100 points."""
    if direct := _direct_volatility(model):
        return direct
    standard = _standard(model)
    direction = _first_order(standard)
    if isinstance(standard, TradedAsset) or "mu" not in direction or not maturity:
        return direction
    # The fit holds the forwards only roughly, and a forward that moves would add delta to the vega.
    forward = float(standard.mean(maturity))
    moves = (moved(standard, each, _DIFFERENCE_STEP) for each in (direction, {"mu": 1.0}))
    unwanted, per_drift = (float(each.mean(maturity)) - forward for each in moves)
    return {**direction, "mu": direction["mu"] - unwanted / per_drift}


def response(model: Model, direction: Direction, maturity: float) -> float:
    """Return how far a move of 1 along `direction_of_vega` takes the volatility at the money. It is close to 1."""
    if _direct_volatility(model):
        return 1.0
    today = at_the_money_vol(model, maturity)
    step = _DIFFERENCE_STEP * today
    found = (at_the_money_vol(moved(model, direction, step), maturity) - today) / step
    if not found > _LEAST_RESPONSE:
        raise PricingError(f"the parameters of {model.name} cannot move its implied volatility at {maturity:.3g} years")
    return found


def with_shifted_smile(model: Model, shift: float, maturity: float) -> Model:
    """Return the model that fits its own smile after every implied volatility has moved by `shift`."""
    if not shift:
        return model
    today = at_the_money_vol(model, maturity)
    if today + shift < 0:
        raise InputError("implied_vol", today + shift, f"it is below 0 after a shift of {shift:g}")
    if direct := _direct_volatility(model):
        return replace(moved(model, direct, shift))
    fitted = _refitted(_standard(model), shift)
    achieved = at_the_money_vol(_towards(model, fitted, 1.0), maturity) - today
    if achieved / shift > _LEAST_RESPONSE:
        shifted = _towards(model, fitted, shift / achieved)
        if abs(at_the_money_vol(shifted, maturity) - today - shift) <= _LARGEST_MISS * abs(shift):
            return replace(shifted)
    raise InputError("implied_vol", shift, f"{model.name} cannot be fitted to its smile after so large a shift")


def _towards(model: Model, fitted: Mapping[str, float], share: float) -> Model:
    """Return the model that is this share of the way to some fitted parameters, within the bounds of each."""
    changes = {}
    for name, bounds in _parameters(model).items():
        if name in fitted:
            start, end = (_coordinate(value, bounds) for value in (getattr(model, name), fitted[name]))
            changes[name] = min(max(_value(start + share * (end - start), bounds), bounds.low), bounds.high)
    return replace_unchecked(model, **changes)


def _coordinate(value: float, bounds: Bounds) -> float:
    """Return the optimiser's coordinate for a parameter: its logarithm if its lower bound is 0, and else its value."""
    return value if bounds.low else math.log(value) if value else -math.inf


def _value(coordinate: float, bounds: Bounds) -> float:
    return coordinate if bounds.low else math.exp(coordinate)


def at_the_money_vol(model: Model, maturity: float) -> float:
    """Return the implied volatility at the forward. For a short rate, return its relative volatility."""
    if model.noiseless:
        return 0.0
    if direct := _direct_volatility(model):
        ((name, per_volatility),) = direct.items()
        return float(getattr(model, name) / per_volatility)
    return _at_the_money_vol(_standard(model), max(maturity, _SHORTEST_MATURITY))


def _direct_volatility(model: Model) -> Direction:
    """Return the direction for Black-Scholes and the short-rate models, which need no fit. For others it is empty."""
    field = model.volatility_field
    flat = model.flat(0.0)
    if capabilities.is_gaussian(flat) and field:
        return {field[0]: _BASIS_POINTS_AS_POINTS if capabilities.is_short_rate(flat) else flat.scale}
    if capabilities.is_short_rate(flat):
        return {"sigma": (flat.r0 or flat.scale) ** (1 - flat.power_law.elasticity)}
    is_black_scholes = isinstance(flat, (TradedAsset, Future)) and capabilities.is_lognormal(flat)
    return {field[0]: 1.0} if field and field[1] == 1 and is_black_scholes and len(_parameters(flat)) == 1 else {}


def _standard(model: Model) -> AssetModel:
    """Return a model with the same smile against the forward and with no rates, so that many trades share one fit."""
    assert isinstance(model, AssetModel)
    standard = replace_unchecked(model, rate=0.0)
    if not isinstance(standard, TradedAsset):
        return standard
    standard = replace_unchecked(standard, dividend=0.0).flat(0.0)  # This has no cash dividends either.
    unit = replace_unchecked(standard, spot=1.0)
    return unit if unit.dynamics == standard.dynamics else standard


def _parameters(model: Model) -> dict[str, Bounds]:
    """Return the bounds of each number of a model that is not market data."""
    fields = fields_of(type(model)).values()
    numbers = {field.name: field.accepts for field in fields if isinstance(getattr(model, field.name), float)}
    return {
        name: accepts
        for name, accepts in numbers.items()
        if isinstance(accepts, Bounds) and name not in ("spot", "rate", "dividend")
    }


def _forwards(model: AssetModel, times: Array) -> Array:
    return np.asarray(model.forward(times) if isinstance(model, TradedAsset) else model.mean(times))


def _black(model: AssetModel, strikes: Array, times: Array) -> BlackOptions:
    rates = zero_rates("rate", model.rate, times)
    return BlackOptions.from_market(_forwards(model, times), strikes, times, rates, rates)


@lru_cache(maxsize=16 * _CACHED_MODELS)
def _at_the_money_vol(model: AssetModel, maturity: float) -> float:
    def work() -> float:
        times = np.array([maturity])
        forward = _forwards(model, times)
        return float(_black(model, forward, times).implied_vol(vanillas(model, forward, times, np.array([-1])))[0])

    vol = guarded(model, work)
    if not vol > 0:
        raise PricingError(f"{model.name} has no implied volatility at {maturity:.3g} years")
    return vol


class _Smile:
    """The options to which a model is fitted again, and their implied volatilities before any shift."""

    def __init__(self, model: AssetModel) -> None:
        if model.noiseless:
            raise PricingError(f"{model.name} has no volatility at all, so it has no smile to shift")
        forwards = _forwards(model, _MATURITIES)
        puts = vanillas(model, forwards, _MATURITIES, -np.ones(len(forwards), int))
        deviations = _black(model, forwards, _MATURITIES).implied_vol(puts) * np.sqrt(_MATURITIES)
        known = np.repeat(np.isfinite(deviations), len(_SIDES))  # A far maturity may have no finite forward.
        strikes = (forwards[:, None] * np.exp(np.outer(deviations, _DEVIATIONS))).ravel()
        self.strikes = strikes[known]
        self.times = np.repeat(_MATURITIES, len(_SIDES))[known]
        self.sides = np.tile(_SIDES, len(_MATURITIES))[known]
        self.options = _black(model, self.strikes, self.times)
        self.base = self.prices(model)
        self.vols = self.options.implied_vol(self.base)
        self.weights = np.repeat(_MATURITY_WEIGHTS, len(_SIDES))[known]
        self.weights /= np.linalg.norm(self.weights)

    def prices(self, model: AssetModel) -> Array:
        return vanillas(model, self.strikes, self.times, self.sides)

    def first_order(self, model: AssetModel) -> Direction:
        """Return the Gauss-Newton step from today's parameters, for a shift of 1."""
        scales = _free_scales(model)
        bumped = [self.prices(moved(model, {name: scale}, _DIFFERENCE_STEP)) for name, scale in scales.items()]
        jacobian = ((np.array(bumped) - self.base) / _DIFFERENCE_STEP / self.options.vega(self.vols)).T
        usable = np.isfinite(jacobian).all(axis=1)
        weights = self.weights[usable]
        system = np.vstack([jacobian[usable] * weights[:, None], _RIDGE * np.eye(len(scales))])
        solution = np.linalg.lstsq(system, np.append(weights, np.zeros(len(scales))))[0]
        return {name: float(share * scale) for (name, scale), share in zip(scales.items(), solution, strict=True)}

    def fit(self, model: AssetModel, shift: float) -> dict[str, float]:
        """Return the parameters that fit the volatilities after a shift, starting from today's."""
        bounds = {name: each for name, each in _parameters(model).items() if name in _free_scales(model)}
        start = np.array([_coordinate(getattr(model, name), each) for name, each in bounds.items()])
        limits = np.array([[_coordinate(end, each) for end in (each.low, each.high)] for each in bounds.values()]).T
        vols = self.vols + shift
        usable = vols > _LEAST_SHIFTED_VOL * self.vols
        target = self.options.time_value(vols)
        vegas = self.options.vega(np.maximum(vols, self.vols))

        def parameters(move: Array) -> dict[str, float]:
            return {name: _value(x, bounds[name]) for name, x in zip(bounds, (start + move).tolist(), strict=True)}

        def residuals(move: Array) -> Array:
            try:
                prices = self.prices(replace_unchecked(model, **parameters(move)))
            except (ValueError, ArithmeticError):  # The search steps back from a point that has no prices.
                prices = np.full(len(target), np.nan)
            return np.append((self.weights * (prices - target) / vegas)[usable], _RIDGE * move)

        def jacobian(move: Array) -> Array:
            steps = _DIFFERENCE_STEP * np.where(start + move + _DIFFERENCE_STEP < limits[1], 1.0, -1.0)
            here = residuals(move)
            return np.nan_to_num(np.array([(residuals(move + step) - here) / step.sum() for step in np.diag(steps)]).T)

        found = least_squares(residuals, np.zeros(len(start)), jacobian, tuple(limits - start), **_FIT_SETTINGS)
        return parameters(found.x)


def _free_scales(model: Model) -> dict[str, float]:
    """Return the size of each parameter that is free to move both ways. One that is at a bound stays there."""
    return {
        name: max(abs(value), _LEAST_SIGNED_SCALE if bounds.low < 0 else _LEAST_SCALE)
        for name, bounds in _parameters(model).items()
        if bounds.low < (value := getattr(model, name)) < bounds.high
    }


def room(model: Model, direction: Direction, sign: int = 1) -> float:
    """Return the largest move along a direction, or against it, that stays well inside every parameter's bounds."""
    bounds = _parameters(model)
    steps = {name: sign * step for name, step in direction.items() if step}
    ends = {name: bounds[name].high if step > 0 else bounds[name].low for name, step in steps.items()}
    distances = ((end - getattr(model, name)) / steps[name] for name, end in ends.items())
    return _NEAREST_TO_BOUND * min(distances, default=math.inf)


@lru_cache(maxsize=_CACHED_MODELS)
def _first_order(model: AssetModel) -> Direction:
    return guarded(model, lambda: _Smile(model).first_order(model))


@lru_cache(maxsize=_CACHED_MODELS)
def _refitted(model: AssetModel, shift: float) -> Mapping[str, float]:
    return guarded(model, lambda: _Smile(model).fit(model, shift))
