"""Many calls (side 1) and puts (side -1) under one model, to the accuracy that their implied volatilities need.

The tolerance of `price` is absolute for a small price, which leaves the volatility of a far strike undetermined. This
module calls the same solvers with a tolerance in volatility. It holds no pricing formula of its own.
docs/mathematics/vanilla-routes.md compares it with the other routes to a vanilla's price.

Each function that prices returns the prices and their absolute errors. Both are NaN where the solver fails.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from quant.analysis.black import BlackOptions
from quant.errors import InputError, PricingError
from quant.market.curves import integral
from quant.methods import capabilities, closed_form, fourier
from quant.methods.registry import Budget, Request, Solver
from quant.models.base import AssetModel, TradedAsset
from quant.numerics import Array, NumberOrArray
from quant.pricing import price
from quant.pricing.refinement import SMALL
from quant.products import Vanilla
from quant.products.claims import European, Payoff

# These are choices, and were not tuned by measurement.
_VOL_TOL = 1e-8  # in volatility, for a formula or a transform
_PDE_VOL_TOL = 2e-5  # in volatility, for a PDE: a fifth of the largest error that `smile` accepts
_PRICE_TOL = 1e-9  # relative, for a strike that is priced on its own contour
_BUDGET = 0.3  # seconds for one option, so that a hundred hard quotes take about half a minute
_FIRST_PDE_TOL = 3e-3  # relative, for a price that only has to give the vega
_PDE_TOL_RANGE = (1e-9, 1e-3)  # relative, for the second price
_FAR_WING = 1e-12  # A price below this share of the spot is always priced on its own contour.
_UNDERFLOW = 1e-300  # Near the smallest double, a price has lost digits that its error does not count.


def out_of_the_money(
    model: AssetModel, strikes: Array, times: Array, options: BlackOptions, pde_vol_tol: float = _PDE_VOL_TOL
) -> tuple[Array, Array]:
    """Price the out-of-the-money option of each strike, to a tolerance in volatility."""
    sides = options.out_of_the_money_sides
    if model.has_cash_dividends:
        return _by_pde(model, strikes, times, options, pde_vol_tol)
    if has_cev_formula(model):
        return by_strike(model, strikes, times, sides)
    if capabilities.has_affine_log_price(model.flat(0.0)):
        return _by_transform(model, strikes, times, options)
    return _by_pde(model, strikes, times, options, pde_vol_tol)


def vols_with_errors(options: BlackOptions, time_values: Array, errors: Array) -> tuple[Array, Array]:
    """Return the implied volatilities of time values, and their errors. The error is NaN if the value could be 0."""
    vols = options.implied_vol(time_values)
    lowest = time_values - errors - _UNDERFLOW * np.maximum(options.unit, 1.0)
    return vols, vols - options.implied_vol(lowest)


def has_cev_formula(model: AssetModel) -> bool:
    """Return whether Schroder's formula prices the model's vanillas."""
    return isinstance(model, TradedAsset) and capabilities.has_power_law(model.flat(0.0))


def on_shared_contours(model: AssetModel, strikes: Array, times: Array, sides: Array) -> tuple[Array, Array]:
    """Price by Fourier inversion on one contour for each maturity. The dynamics must be affine, with no jumps."""
    dynamics = model.flat(0.0).log_dynamics
    if model.curved:
        dates, places = np.unique(times, return_inverse=True)
        drifts: NumberOrArray = np.array([model.flat(t).log_dynamics.drift for t in dates.tolist()])[places]
        dynamics = replace(dynamics, drift=drifts)
    values, errors = fourier.shared(dynamics, times, model.spot, strikes, sides, sides, -sides * strikes)
    discounts = np.exp(-integral(model.rate, times))
    return discounts * values, discounts * errors


def by_strike(
    model: AssetModel, strikes: Array, times: Array, sides: Array, tol: float = _PRICE_TOL
) -> tuple[Array, Array]:
    """Price each option to a relative tolerance, however small its price is. The model must be CEV-like or affine."""
    solver, flat_model = _wing_solver(model)
    prices, errors = np.full((2, len(strikes)), math.nan)
    for k, (strike, t, side) in enumerate(zip(strikes.tolist(), times.tolist(), sides.tolist(), strict=True)):
        claim = European(Payoff.option(side, strike), t)
        request = Request(tol, None, Budget(_BUDGET), 0.0, {})
        with np.errstate(all="ignore"), suppress(ArithmeticError):
            for estimate in solver(flat_model(t), claim, request):
                prices[k] = estimate.value
                errors[k] = estimate.error
                if estimate.error <= tol * estimate.value:
                    break
    return prices, errors


def as_single_trades(
    model: AssetModel, strikes: Array, times: Array, sides: Array, method: str = "auto", tol: float | None = None
) -> tuple[Array, Array]:
    """Price each option with `price`. If the method refuses the model, its InputError is raised."""
    prices, errors = np.full((2, len(strikes)), math.nan)
    for k, (strike, t, side) in enumerate(zip(strikes.tolist(), times.tolist(), sides.tolist(), strict=True)):
        try:
            option = Vanilla(option="call" if side > 0 else "put", strike=strike, maturity=t)
            result = price(model, option, method=method, tol=tol, budget=_BUDGET)
        except PricingError as error:
            if isinstance(error, InputError) and error.field == "method":
                raise
            continue
        prices[k] = result.price
        errors[k] = result.error
    return prices, errors


def _wing_solver(model: AssetModel) -> tuple[Solver, Callable[[float], AssetModel]]:
    """Return the solver that keeps its digits in the wings, and the function that gives its model for a maturity."""
    if isinstance(model, TradedAsset) and has_cev_formula(model):
        return closed_form.schroder, model.terminal
    if capabilities.has_affine_log_price(model.flat(0.0)):
        return fourier.through_saddle, model.flat
    raise InputError("model", model.name, "it has neither the CEV formula nor an affine transform")


def _by_transform(model: AssetModel, strikes: Array, times: Array, options: BlackOptions) -> tuple[Array, Array]:
    """Price all strikes in the fastest way, and then price again each one whose volatility is not accurate enough."""
    sides = options.out_of_the_money_sides
    dynamics = model.flat(0.0).log_dynamics
    first_pass = as_single_trades if dynamics.jumps or dynamics.reversion else on_shared_contours
    prices, errors = first_pass(model, strikes, times, sides)
    accurate = errors <= _VOL_TOL * options.vega(options.implied_vol(prices))
    # Merton's sum leaves out numbers of jumps that matter only in the far wings, and its error does not count them.
    again = ~accurate | (prices <= _FAR_WING * model.spot)
    prices[again], errors[again] = by_strike(model, strikes[again], times[again], sides[again])
    return prices, errors


def _by_pde(
    model: AssetModel, strikes: Array, times: Array, options: BlackOptions, vol_tol: float
) -> tuple[Array, Array]:
    """Price by PDE twice. A rough price gives the vega, which turns `vol_tol` into a tolerance for the second price."""
    sides = options.out_of_the_money_sides
    prices, errors = as_single_trades(model, strikes, times, sides, "pde", _FIRST_PDE_TOL)
    allowed = vol_tol * np.nan_to_num(options.vega(options.implied_vol(prices)))
    tols = np.clip(allowed / np.fmax(prices, SMALL * model.spot), *_PDE_TOL_RANGE)
    for k in np.flatnonzero(~(errors <= allowed)):
        (finer,), (error,) = as_single_trades(model, strikes[[k]], times[[k]], sides[[k]], "pde", tols[k])
        if error <= errors[k] or math.isnan(errors[k]):
            prices[k] = finer
            errors[k] = error
    return prices, errors
