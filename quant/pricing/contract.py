"""Contract logic, before any method: expiry, a breached barrier, in-out parity, seasoning, yields.

A product becomes a position: a value already known, plus live claims.
"""

from dataclasses import dataclass, field
from functools import singledispatch
from typing import Any

from quant.errors import InputError, one_of, show
from quant.methods.registry import offers
from quant.models.base import HasAffineRate, Model, RateModel
from quant.pricing.settlement import known_value
from quant.products import PRODUCTS, Asian, AsianDigital, Barrier, Bond, Digital, DigitalBarrier, Product, Vanilla
from quant.products.asian import Averaged
from quant.products.barrier import Knocked
from quant.products.base import SIDES
from quant.products.claims import Average, Claim, European, KnockOut, Payoff


@dataclass
class Position:
    """`known` values, plus weighted live claims."""

    model: Any
    known: list[float] = field(default_factory=list)
    legs: list[tuple[float, Claim]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def hold(self, claim: Claim, weight: float = 1.0) -> None:
        value = known_value(self.model, claim)
        if value is None:
            self.legs.append((weight, claim))
        else:
            self.known.append(weight * value)


def reduce(model: Model, product: Product) -> Position:
    underlying = "rate" if isinstance(model, RateModel) else "asset"
    if underlying not in product.underlyings:
        names = [name for name, kind in PRODUCTS.items() if underlying in kind.underlyings]
        raise InputError("product", product.name, f"under {model.name} it {one_of(names)}")
    position = Position(model)
    _fill(product, position)
    return position


@singledispatch
def _fill(product: Product, position: Position) -> None:
    raise InputError("product", product.name, "has no contract logic")


@_fill.register
def _vanilla(product: Vanilla, position: Position) -> None:
    position.hold(European(Payoff.option(SIDES[product.option], product.strike).when_positive(), product.maturity))


@_fill.register
def _digital(product: Digital, position: Position) -> None:
    payoff = Payoff(*_paid(product.payout), SIDES[product.option], product.strike)
    position.hold(European(payoff, product.maturity))


@_fill.register
def _barrier(product: Barrier, position: Position) -> None:
    _knock(product, position, Payoff.option(SIDES[product.option], product.strike).when_positive(), product.rebate)


@_fill.register
def _digital_barrier(product: DigitalBarrier, position: Position) -> None:
    _knock(product, position, Payoff(*_paid(product.payout)), 0.0)


@_fill.register
def _asian(product: Asian, position: Position) -> None:
    side = SIDES[product.option]
    if product.strike_type == "floating":
        if product.strike is not None:
            position.warnings.append(f"strike = {show(product.strike)} is ignored: a floating strike is the average")
        _average(product, position, Payoff.option(-side, 0.0), floating=True)
    else:
        assert product.strike is not None
        _average(product, position, Payoff.option(side, product.strike))


@_fill.register
def _asian_digital(product: AsianDigital, position: Position) -> None:
    _average(product, position, Payoff(*_paid(product.payout), SIDES[product.option], product.strike))


@_fill.register
def _bond(product: Bond, position: Position) -> None:
    position.hold(European(Payoff(0.0, 1.0), product.maturity))


def _paid(payout: str) -> tuple[float, float]:
    """A digital's (units, cash)."""
    return (0.0, 1.0) if payout == "cash" else (1.0, 0.0)


def _knock(product: Knocked, position: Position, payoff: Payoff, rebate: float) -> None:
    direction, knock = product.barrier_type.split("_")
    side, t = 1 if direction == "up" else -1, product.maturity
    breached = side * (position.model.spot - product.barrier) >= 0
    if knock == "in":  # the vanilla, less a knock-out that gives up the rebate if it survives
        position.hold(European(payoff, t))
        if not breached:
            position.hold(KnockOut(payoff, t, product.barrier, side, product.observations, bonus=-rebate), -1.0)
    elif breached:
        position.known.append(rebate)
    else:
        position.hold(KnockOut(payoff, t, product.barrier, side, product.observations, rebate))


def _average(product: Averaged, position: Position, payoff: Payoff, floating: bool = False) -> None:
    """Hold payoff(A), or payoff(A - U) if `floating`, as a claim on the average that is still to come."""
    t, past = product.maturity, product.running_average or 0.0
    if past and not product.elapsed:
        position.warnings.append(f"running_average = {show(past)} is ignored, because elapsed is 0")
    if product.average == "geometric":
        raise InputError("average", product.average, f"no method prices it under {position.model.name}")
    slope, level = _averaged_quantity(product, position)
    weight = t / (t + product.elapsed) if product.elapsed else 1.0
    if weight < 1e-100:
        today = slope * float(position.model.mean(0.0)) + level
        position.known.append(payoff(past - floating * today))
        return
    payoff = payoff.of(weight * slope, (1 - weight) * past + (weight - floating) * level)
    position.hold(Average(payoff if floating else payoff.when_positive(), t, product.observations, floating / weight))


def _averaged_quantity(product: Averaged, position: Position) -> tuple[float, float]:
    """(slope, level) of what is averaged, as a function of the model's underlying."""
    if not product.yield_tenor:
        return 1.0, 0.0
    if not offers(position.model, HasAffineRate):
        raise InputError("yield_tenor", product.yield_tenor, f"{position.model.name} has no formula for a yield")
    return position.model.zero_yield(product.yield_tenor)
