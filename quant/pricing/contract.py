"""Contract logic, before any method: expiry, a breached barrier, in-out parity, seasoning, yields.

A product becomes a position: a value already known, plus live claims.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from quant import products
from quant.errors import InputError, one_of, show
from quant.methods import offers
from quant.methods.papers.perturbation import hypergeometric
from quant.pricing.growth import check_growth
from quant.pricing.settlement import known_value
from quant.products import PRODUCTS, Product
from quant.products.asian import Averaged
from quant.products.barrier import Knocked
from quant.products.base import SIDES
from quant.products.claims import (
    NOTHING,
    Average,
    Claim,
    European,
    Geometric,
    KnockIn,
    KnockOut,
    MovingKnockOut,
    OnBond,
    OnSavings,
    Payoff,
)
from quant.products.european import Strip

_INSTANT = 1e-100  # years


@dataclass
class Position:
    """`known` values, plus weighted live claims."""

    model: Any
    whole: Callable[[KnockIn], bool]  # whether a knock-in's method takes it in one piece
    bond: Callable[[float], float]  # today's zero bond, for a contract on one that expires today
    known: list[float] = field(default_factory=list)
    legs: list[tuple[float, Claim]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def hold(self, claim: Claim, weight: float = 1.0) -> None:
        value = known_value(self.model, claim)
        if value is not None:
            self.known.append(weight * value)
            return
        warning = check_growth(self.model, claim)
        self.warnings += [warning] if warning and warning not in self.warnings else []
        self.legs.append((weight, claim))


def reduce(product: Product, position: Position) -> Position:
    """Fill an empty position with the product."""
    model = position.model
    underlying = "rate" if offers.rate(model) else "asset"
    if underlying not in product.underlyings:
        names = [name for name, kind in PRODUCTS.items() if underlying in kind.underlyings]
        raise InputError("product", product.name, f"under {model.name} it {one_of(names)}")
    _fill(product, position)
    return position


@singledispatch
def _fill(product: Product, position: Position) -> None:
    raise InputError("product", product.name, "has no contract logic")


@_fill.register
def _vanilla(product: products.Vanilla, position: Position) -> None:
    position.hold(European(Payoff.option(SIDES[product.option], product.strike).when_positive(), product.maturity))


@_fill.register
def _digital(product: products.Digital, position: Position) -> None:
    payoff = Payoff(*_paid(product.payout), SIDES[product.option], product.strike)
    position.hold(European(payoff, product.maturity))


@_fill.register
def _barrier(product: products.Barrier, position: Position) -> None:
    _knock(product, position, Payoff.option(SIDES[product.option], product.strike).when_positive(), product.rebate)


@_fill.register
def _digital_barrier(product: products.DigitalBarrier, position: Position) -> None:
    _knock(product, position, Payoff(*_paid(product.payout)), 0.0)


@_fill.register
def _asian(product: products.Asian, position: Position) -> None:
    side = SIDES[product.option]
    if product.strike_type == "floating":
        if product.strike:
            position.warnings.append(f"strike = {show(product.strike)} is ignored: a floating strike is the average")
        _average(product, position, Payoff.option(-side, 0.0), floating=True)
    else:
        assert product.strike is not None
        _average(product, position, Payoff.option(side, product.strike))


@_fill.register
def _asian_digital(product: products.AsianDigital, position: Position) -> None:
    _average(product, position, Payoff(*_paid(product.payout), SIDES[product.option], product.strike))


@_fill.register
def _bond(product: products.Bond, position: Position) -> None:
    position.hold(European(Payoff(0.0, 1.0), product.maturity))


@_fill.register
def _strip(product: Strip, position: Position) -> None:
    side = {"cap": 1, "floor": -1}.get(product.name)
    payoff = Payoff.option(side, product.strike).when_positive() if side else Payoff(1.0, -product.strike)
    for date in product.dates:
        position.hold(European(payoff, date))


@_fill.register
def _bond_option(product: products.BondOption, position: Position) -> None:
    side, t, tenor = SIDES[product.option], product.maturity, product.bond_maturity - product.maturity
    payoff = Payoff.option(side, product.strike)
    if not tenor:
        position.hold(European(Payoff(0.0, payoff(1.0)), t))
    elif product.strike >= 1:  # rates are not negative, so no bond is worth more than 1
        position.hold(European(Payoff(0.0, product.strike * (side < 0)), t))
        position.hold(European(Payoff(0.0, float(side < 0)), product.bond_maturity), -1.0)
    elif t < _INSTANT:
        position.known.append(payoff(position.bond(tenor)))
    else:
        position.hold(OnBond(payoff, t, tenor))


@_fill.register
def _endowment(product: products.Endowment, position: Position) -> None:
    side, strike = SIDES[product.option], product.strike
    if strike < 1:
        position.hold(OnSavings(Payoff(side * strike, -side, side, 1 / strike), product.maturity))
    elif side > 0:  # the savings never shrink, so the call is certain and the put worthless
        position.known.append(strike)
        position.hold(European(Payoff(0.0, 1.0), product.maturity), -1.0)


def _paid(payout: str) -> tuple[float, float]:
    """A digital's (units, cash)."""
    return (0.0, 1.0) if payout == "cash" else (1.0, 0.0)


def _knock(product: Knocked, position: Position, payoff: Payoff, rebate: float) -> None:
    direction, knock = product.barrier_type.split("_")
    side, t = 1 if direction == "up" else -1, product.maturity
    breached = side * (position.model.spot - product.barrier) >= 0
    if getattr(product, "barrier_shape", "") == "moving" and not breached and t and not position.model.noiseless:
        if product.observations or rebate or not hypergeometric(position.model):
            advice = "needs the hypergeometric or hull_white_sv model, continuous monitoring and no rebate"
            raise InputError("barrier_shape", "moving", advice)
        position.hold(European(payoff if knock == "in" else NOTHING, t))
        position.hold(MovingKnockOut(payoff, t, product.barrier, side), -1.0 if knock == "in" else 1.0)
    elif knock == "in":  # the vanilla, less a knock-out that gives up the rebate if it survives
        out = KnockOut(payoff, t, product.barrier, side, product.observations, bonus=-rebate)
        if not breached and known_value(position.model, out) is None and position.whole(KnockIn(payoff, t, out)):
            position.hold(KnockIn(payoff, t, out))
            return
        position.hold(European(payoff, t))
        if not breached:
            position.hold(out, -1.0)
    elif breached:
        position.known.append(rebate)
    else:
        position.hold(KnockOut(payoff, t, product.barrier, side, product.observations, rebate))


def _average(product: Averaged, position: Position, payoff: Payoff, floating: bool = False) -> None:
    """Hold payoff(A), or payoff(A - U) if `floating`, as a claim on the average that is still to come."""
    model, t, past, tenor = position.model, product.maturity, product.running_average or 0.0, product.yield_tenor or 0.0
    if past and not product.elapsed:
        position.warnings.append(f"running_average = {show(past)} is ignored, because elapsed is 0")
    if tenor and not offers.rate(model):
        position.warnings.append(f"yield_tenor = {show(tenor)} is ignored: {model.name} has no yields")
        tenor = 0.0
    weight, dates = t / (t + product.elapsed) if product.elapsed else 1.0, product.observations
    if t < _INSTANT:
        today = -math.log(position.bond(tenor)) / tenor if tenor else float(model.mean(0.0))
        position.known.append(payoff((past if product.elapsed else today) - floating * today))
    elif product.average == "geometric":
        payoff = Payoff.option(-payoff.side, 1.0) if floating else payoff.when_positive()
        position.hold(Geometric(payoff, t, dates, floating, weight, past ** (1 - weight), tenor))
    else:
        slope, level = 1.0, 0.0
        if tenor and offers.square_root(model):  # the yield is linear in the rate
            (slope, level), tenor = model.dynamics.zero_yield(tenor), 0.0
        payoff = payoff.of(weight * slope, (1 - weight) * past + (weight - floating) * level)
        position.hold(Average(payoff if floating else payoff.when_positive(), t, dates, floating / weight, tenor))
