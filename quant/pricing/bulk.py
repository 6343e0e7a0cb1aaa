"""Many plain trades of one kind at once, each with exactly the result that `price` gives it.

Each number in the model and the product is an array. A trade is left to `price` unless it is one live claim whose
first method is a batch solver, and that solver meets the tolerance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from quant import models, products
from quant.distributions import lognormal_average
from quant.fields import AnyRecord, replace_unchecked
from quant.methods import boundary_integral, capabilities, closed_form, fourier, laplace
from quant.methods.batch import Batch
from quant.methods.registry import DEFAULT_TOL
from quant.models.base import TradedAsset
from quant.numerics import Array
from quant.pricing.early_exercise import exercise_never_pays
from quant.pricing.refinement import SMALL, rounding
from quant.products.base import SIDES
from quant.products.claims import Average, European, Exercisable, Payoff

# A number outside this range may be a special case, such as an expired trade, so its trade is left to `price`.
_TINY = 1e-12
_HUGE = 1e50
_FINEST_TOL = 1e-13  # Nearer to rounding, `price` may stop refining sooner than this module would.


class Route(NamedTuple):
    """The batch solver that `price` would start with, for one kind of product under one model."""

    method: str
    batch: Batch
    levels: int  # the number of refinement levels that the solver has
    positive: tuple[str, ...]  # the parameters that must be above 0, because at 0 `price` takes another way


_EUROPEAN = {
    models.BlackScholes: Route("closed_form", closed_form.black_batch, 1, ("vol",)),
    models.Heston: Route("fourier", fourier.european_batch, 1, ("v0", "xi")),
    models.SchobelZhu: Route("fourier", fourier.european_batch, 1, ("xi",)),
    models.MRHeston: Route("fourier", fourier.european_batch, fourier.LEVELS, ("v0", "xi", "alpha")),
    models.MRSchobelZhu: Route("fourier", fourier.european_batch, fourier.LEVELS, ("xi", "alpha")),
}
_ASIAN = {
    models.BlackScholes: Route("laplace", laplace.lognormal_averages, lognormal_average.LEVELS, ("vol",)),
    models.CIR: Route("laplace", laplace.square_root_averages, 1, ("r0", "sigma")),
}
_AMERICAN = Route("boundary_integral", boundary_integral.american_batch, boundary_integral.LEVELS, ("vol",))
ROUTES: dict[type, dict[type, Route]] = {
    products.Vanilla: _EUROPEAN, products.Digital: _EUROPEAN, products.Asian: _ASIAN, products.AsianDigital: _ASIAN,
}  # fmt: skip
"""The routes, by the exact class of the product and then of the model. A subclass has none."""
TERMS = ("option", "strike", "maturity", "payout", "exercise")
"""The fields that a plain product may have. Its other fields must have their defaults."""


def price_all(model: models.Model, product: products.Product, tol: float | None) -> Iterator[tuple[str, Array, Array]]:
    """Yield each method that is used, with its prices and their errors. Both are NaN for a trade that it leaves."""
    route = ROUTES[type(product)][type(model)]
    everything = np.ones(len(vars(product)["maturity"]), bool)
    exercise = vars(product).get("exercise", "european")
    if exercise == "european":
        yield _by_route(route, model, product, tol, everything)
    elif exercise == "american" and isinstance(model, TradedAsset):
        is_european = exercise_never_pays(SIDES[vars(product)["option"]], model.rate, model.dividend) & everything
        yield _by_route(route, model, replace_unchecked(product, exercise="european"), tol, is_european)
        if isinstance(model, models.BlackScholes):
            yield _by_route(_AMERICAN, model, product, tol, ~is_european)


def _by_route(
    route: Route, model: models.Model, product: products.Product, tol: float | None, wanted: Array
) -> tuple[str, Array, Array]:
    tol = tol or DEFAULT_TOL[route.method]
    terms = vars(product)
    prices = np.full(len(terms["maturity"]), np.nan)
    errors = prices.copy()
    scale = np.maximum(model.r0, model.theta) if capabilities.is_short_rate(model) else np.asarray(model.today)
    sizes = [scale, terms["strike"], terms["maturity"], *(getattr(model, name) for name in route.positive)]
    waiting = np.flatnonzero(wanted & np.logical_and.reduce([(size > _TINY) & (size < _HUGE) for size in sizes]))
    for level in range(route.levels if tol >= _FINEST_TOL else 0):
        if not len(waiting):
            break
        small = SMALL * (1.0 if product.pays_cash else scale[waiting])
        with np.errstate(all="ignore"):
            value, error = route.batch(_subset(model, waiting), _claim(_subset(product, waiting)), level)
            error = error + rounding(np.abs(value), small)
            meets_tol = error <= tol * np.maximum(np.abs(value), small)
        accepted = meets_tol & (value > -small) & (value < _HUGE)
        prices[waiting[accepted]] = np.maximum(value[accepted], 0.0) + 0.0  # Adding 0 turns -0.0 into 0.0.
        errors[waiting[accepted]] = error[accepted]
        waiting = waiting[~meets_tol]
    return route.method, prices, errors


def _subset(record: AnyRecord, rows: Array) -> AnyRecord:
    """Return the record with only these rows of each of its arrays."""
    arrays = {name: value[rows] for name, value in vars(record).items() if isinstance(value, np.ndarray)}
    return replace_unchecked(record, **arrays)


def _claim(product: products.Product) -> European | Exercisable | Average:
    """Return the one claim of a plain product, with an array for each number."""
    terms = vars(product)
    side = SIDES[terms["option"]]
    if "payout" in terms:
        payoff = Payoff.digital(terms["payout"], side, terms["strike"])
    else:
        payoff = Payoff.option(side, terms["strike"])
    if terms.get("exercise") == "american":
        return Exercisable(payoff, product.maturity)
    if isinstance(product, (products.Vanilla, products.Digital)):
        return European(payoff, product.maturity)
    return Average(payoff, product.maturity)
