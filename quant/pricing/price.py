"""Reduce a product to claims, choose their methods, and judge the result."""

import math
from functools import partial

from quant.errors import InputError, PricingError, one_of
from quant.fields import Bounds
from quant.methods.registry import DEFAULT_TOL, Budget, Request
from quant.models import Model
from quant.pricing.choice import checked_order, choose, taken_whole
from quant.pricing.contract import Position, reduce
from quant.pricing.refinement import Leg, estimates, refine
from quant.pricing.result import Result, warned
from quant.products import Bond, Product

DEFAULT_BUDGET = 10.0
TOL = Bounds("must be a relative tolerance between 1e-15 and 1, such as 1e-6", 1e-15, 1)
BUDGET = Bounds("must be a number of seconds above 0", low=0, low_open=True)
_ORDER = Bounds("must be a whole number, 0 or more", low=0, whole=True)
UNRELIABLE = "do not rely on this price"  # in the message of one that may be off by more than 1%
_SMALL = 0.001  # of the payoff's unit: below this the tolerance is absolute


def price(
    model: Model,
    product: Product,
    *,
    method: str = "auto",
    order: int | None = None,
    tol: float | None = None,
    budget: float = DEFAULT_BUDGET,
) -> Result:
    """The present value of one unit of `product` under `model`.

    `method` "auto" gives the exact price by the fastest method that meets `tol`; `order` fixes a named method's size.
    The aim is error <= tol * max(|price|, 0.001 * scale), where scale is 1 for a cash payoff and else the spot, or the
    larger of r0 and theta. Left out, `tol` is 1e-8 for a formula or a transform, 1e-4 for a PDE and 1e-3 for
    Monte Carlo. Refinement stops after about `budget` seconds.

    A price that misses `tol` has the status "warning"; no price raises PricingError.
    """
    _check_arguments(model, product, method, order)
    tol = None if tol is None else TOL.check("tol", tol)
    try:
        return _price(model, product, method, order, tol, Budget(BUDGET.check("budget", budget)))
    except (OverflowError, ZeroDivisionError) as error:
        raise PricingError(f"the inputs are beyond double precision: check the units in {model}") from error


def first_choice(model: Model, product: Product) -> str:
    """The method that `auto` starts with."""
    position = _position(model, product, "auto", [])
    return _slowest([choose(position, product, claim, "auto")[0].name for _, claim in position.legs])


def _check_arguments(model: Model, product: Product, method: str, order: int | None) -> None:
    if not isinstance(model, Model):
        raise InputError("model", model, "must be a model, such as quant.Heston(...)")
    if not isinstance(product, Product):
        raise InputError("product", product, "must be a product, such as quant.Barrier(...)")
    if method not in ("auto", *DEFAULT_TOL):
        raise InputError("method", method, one_of(["auto", *DEFAULT_TOL], method))
    if order is not None:
        _ORDER.check("order", order)
        if method == "auto":
            raise InputError("order", order, "is the size of a named method: name one, or leave order empty")


def _price(model: Model, product: Product, name: str, order: int | None, tol: float | None, budget: Budget) -> Result:
    bonds: list[Result] = []  # those that the contract needed
    position = _position(model, product, name, bonds)
    choices = [choose(position, product, claim, name) for _, claim in position.legs]
    tol = tol or DEFAULT_TOL[_slowest([methods[0].name for methods in choices] + [bond.method for bond in bonds])]
    small = _SMALL * (1.0 if product.pays_cash else model.scale)
    order = None if order is None else checked_order(choices, order, position)
    request = Request(tol, order, budget, enough=tol * small / max(len(choices), 1))
    legs = [
        Leg(weight, estimates(model, claim, methods, request, small))
        for (weight, claim), methods in zip(position.legs, choices, strict=True)
    ]
    value, error = refine(position.known, legs, tol, small)
    if not math.isfinite(value) or (order is None and not error <= max(abs(value), small / _SMALL)):
        advice = "raise budget" if budget.ran_out else f"try another method, and check the units in {model}"
        raise PricingError(f"method = {name!r} did not converge: {advice}")
    value, error = value if product.signed else max(value, 0.0), error + sum(bond.error for bond in bonds)
    if math.isnan(error):
        exact = _price(model, product, "auto", None, min(tol, 1e-4) / 10, budget)
        error = abs(value - exact.price) + exact.error
    result = Result(value + 0.0, error, _slowest([leg.method for leg in legs] + [bond.method for bond in bonds]))
    return warned(result, (_shortcomings(result, request, small) if legs or bonds else []) + position.warnings)


def _slowest(names: list[str]) -> str:
    """The method that speaks for a price made by several."""
    return max(names, key=list(DEFAULT_TOL).index, default="closed_form")


def _position(model: Model, product: Product, name: str, bonds: list[Result]) -> Position:
    return reduce(product, Position(model, partial(taken_whole, model, name), partial(_bond, model, bonds)))


def _bond(model: Model, bonds: list[Result], maturity: float) -> float:
    bonds.append(price(model, Bond(maturity=maturity), tol=1e-9))
    return bonds[-1].price


def _shortcomings(result: Result, request: Request, small: float) -> list[str]:
    size = max(abs(result.price), small)
    if result.error <= request.tol * size:
        return []
    if request.order is not None:
        advice = f"raise order = {request.order}, or leave it empty"
    elif request.budget.ran_out:
        advice = "the time budget ran out: raise budget, or loosen tol"
    else:
        advice = "no finer setting is left: loosen tol"
    missed = f"tol = {request.tol:g} was missed, with an error of {result.error:.1e} on {result.price:.6g}; {advice}"
    return [missed, UNRELIABLE] if request.order is None and result.error > 0.01 * size else [missed]
