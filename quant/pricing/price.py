"""Choose methods for a position's claims, and refine them until the whole meets its tolerance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from quant.errors import InputError, PricingError, one_of
from quant.fields import Bounds
from quant.methods.registry import DEFAULT_TOL, Budget, Method, Request, methods_for
from quant.models import Model
from quant.numerics.special import EPSILON
from quant.pricing.contract import Position, reduce
from quant.pricing.result import Result, warned
from quant.products import Product
from quant.products.claims import Claim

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
    larger of r0 and theta. Left out, `tol` is 1e-8 for a formula or a transform and 1e-4 for a PDE. Refinement stops
    after about `budget` seconds. A price that misses `tol` has the status "warning"; no price raises PricingError.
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
    position = reduce(model, product)
    choices = [_choose(position, product, claim, name) for _, claim in position.legs]
    if tol is None:
        tol = max((DEFAULT_TOL[methods[0].name] for methods in choices), default=DEFAULT_TOL["closed_form"])
    if order is not None and choices:
        order = _checked_order(choices[0][0], order, position)
    request = Request(tol, order, budget)
    legs = [
        _Leg(weight, _estimates(model, claim, methods, request))
        for (weight, claim), methods in zip(position.legs, choices, strict=True)
    ]
    small = _SMALL * (1.0 if product.pays_cash else model.scale)
    value, error = _refine(position.known, legs, tol, small)
    if not math.isfinite(value) or (order is None and not error < max(abs(value), small / _SMALL)):
        raise PricingError(f"no method converged: check the units in {model}")
    value = max(value, 0.0)
    if math.isnan(error):
        exact = _price(model, product, "auto", None, min(tol, 1e-4) / 10, budget)
        error = abs(value - exact.price) + exact.error
    used = max((leg.method for leg in legs), key=list(DEFAULT_TOL).index, default="closed_form")
    size = max(abs(value), small)
    missed = [_missed(error, value, tol, order, budget)] if error > tol * size and legs else []
    if missed and order is None and error > 0.01 * size:
        missed.append(UNRELIABLE)
    return warned(Result(value + 0.0, error, used), missed + position.warnings)


def _choose(position: Position, product: Product, claim: Claim, name: str) -> list[Method]:
    available = methods_for(position.model, claim)
    chosen = [entry for entry in available if name in ("auto", entry.name)]
    if not available:
        raise InputError("product", product.name, f"no method prices it under {position.model.name}")
    if not chosen and available[0].name == "closed_form" and not claim.payoff.side:
        return available[:1]  # the contract has settled the option: what is left is a forward
    if not chosen:
        names = set.intersection(*({m.name for m in methods_for(position.model, leg)} for _, leg in position.legs))
        advice = one_of(["auto", *(known for known in DEFAULT_TOL if known in names)])
        raise InputError("method", name, f"for this {product.name} under {position.model.name} it {advice}")
    return chosen


def _checked_order(chosen: Method, order: int, position: Position) -> int | None:
    if chosen.orders:
        return int(chosen.orders.check("order", order))
    position.warnings.append(f"order = {order} is ignored: {chosen.name} chooses its own size")
    return None


def _estimates(
    model: Model, claim: Claim, methods: list[Method], request: Request
) -> Iterator[tuple[str, float, float]]:
    """The best (method, value, error) so far, as each method refines and then gives way to the next."""
    best = None
    for entry in methods:
        rival = best
        for value, error in entry.solver(model, claim, request):
            # Within a method the latest estimate stands, even if its error shows the one before to be too hopeful.
            if math.isfinite(value):
                best = entry.name, float(value), float(error)
                best = rival if rival and rival[2] <= best[2] else best
                yield best


@dataclass
class _Leg:
    weight: float
    estimates: Iterator[tuple[str, float, float]]
    method: str = ""
    value: float = math.nan
    error: float = math.inf

    def improve(self) -> bool:
        """Take the next estimate, if there is one."""
        step = next(self.estimates, None)
        if step:
            self.method, self.value, self.error = step[0], self.weight * step[1], abs(self.weight) * step[2]
        return step is not None


def _refine(known: list[float], legs: list[_Leg], tol: float, small: float) -> tuple[float, float]:
    """Improve the leg with the largest error until the total meets `tol`, so that legs may cancel safely."""
    live = [leg for leg in legs if leg.improve()]
    while True:
        parts = known + [leg.value for leg in legs]
        value = sum(parts)
        error = sum(leg.error for leg in legs) + 32 * EPSILON * sum(map(abs, parts))
        stuck = error - sum(leg.error for leg in live)
        if not live or not error > tol * max(abs(value), small) or stuck > 0.99 * error:
            return value, error
        worst = max(live, key=lambda leg: leg.error)
        if not worst.improve():
            live = [leg for leg in live if leg is not worst]


def _missed(error: float, value: float, tol: float, order: int | None, budget: Budget) -> str:
    if order is not None:
        advice = f"raise order = {order}, or leave it empty"
    elif budget.ran_out:
        advice = "the time budget ran out: raise budget, or loosen tol"
    else:
        advice = "no finer setting is left: loosen tol"
    return f"tol = {tol:g} was missed, with an error of {error:.1e} on {value:.6g}; {advice}"
