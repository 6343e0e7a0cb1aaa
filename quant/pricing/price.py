"""Reduce a product to claims, choose their methods, and judge the result."""

import math
from functools import partial

from quant.errors import InputError, PricingError, one_of
from quant.fields import Bounds
from quant.methods.registry import DEFAULT_TOL, Budget, Method, Request, methods_for
from quant.models import Model
from quant.pricing.contract import Position, reduce
from quant.pricing.refinement import Leg, estimates, refine
from quant.pricing.result import Result, warned
from quant.products import Bond, Product
from quant.products.claims import Average, Claim, European, KnockIn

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
    bonds: list[Result] = []
    position = reduce(product, Position(model, partial(_taken_whole, model, name), partial(_bond, model, bonds)))
    choices = [_choose(position, product, claim, name) for _, claim in position.legs]
    first = [methods[0].name for methods in choices] + [bond.method for bond in bonds]
    tol = tol or max((DEFAULT_TOL[each] for each in first), default=DEFAULT_TOL["closed_form"])
    order = None if order is None else _checked_order(choices, order, position)
    small = _SMALL * (1.0 if product.pays_cash else model.scale)
    request = Request(tol, order, budget, tol * small / max(len(choices), 1))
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
    used = [leg.method for leg in legs] + [bond.method for bond in bonds]
    result = Result(value + 0.0, error, max(used, key=list(DEFAULT_TOL).index, default="closed_form"))
    size = max(abs(value), small)
    missed = [_missed(error, value, tol, order, budget)] if error > tol * size and used else []
    if missed and order is None and error > 0.01 * size:
        missed.append(UNRELIABLE)
    return warned(result, missed + position.warnings)


def _bond(model: Model, bonds: list[Result], maturity: float) -> float:
    bonds.append(price(model, Bond(maturity=maturity), tol=1e-9))
    return bonds[-1].price


def _taken_whole(model: Model, name: str, claim: KnockIn) -> bool:
    first = next((entry for entry in methods_for(model, claim.out) if name in ("auto", entry.name)), None)
    return first in methods_for(model, claim)


def _choose(position: Position, product: Product, claim: Claim, name: str) -> list[Method]:
    """The methods to try on a claim, in order."""
    chosen = _named(position.model, claim, name)
    if not chosen:
        usable = [known for known in DEFAULT_TOL if all(_named(position.model, leg, known) for _, leg in position.legs)]
        advice = f"for this {product.name} under {position.model.name} it {one_of(['auto', *usable])}"
        raise InputError("method", name, advice)
    return chosen


def _named(model: Model, claim: Claim, name: str) -> list[Method]:
    available = methods_for(model, claim)
    chosen = [entry for entry in available if name in ("auto", entry.name)]
    if not chosen and isinstance(claim, (European, Average)) and not claim.payoff.side:
        return [entry for entry in available if entry.name == "closed_form"]  # no option is left, only a forward
    return chosen


def _checked_order(choices: list[list[Method]], order: int, position: Position) -> int | None:
    for first, *_ in choices:
        if first.orders:
            return int(first.orders.check("order", order))
    if choices:
        position.warnings.append(f"order = {order} is ignored: {choices[0][0].name} chooses its own size")
    return None


def _missed(error: float, value: float, tol: float, order: int | None, budget: Budget) -> str:
    if order is not None:
        advice = f"raise order = {order}, or leave it empty"
    elif budget.ran_out:
        advice = "the time budget ran out: raise budget, or loosen tol"
    else:
        advice = "no finer setting is left: loosen tol"
    return f"tol = {tol:g} was missed, with an error of {error:.1e} on {value:.6g}; {advice}"
