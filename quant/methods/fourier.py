"""Inversion of the transform of the log price."""

import math
from collections.abc import Iterator
from typing import Any

from quant.methods.registry import Estimate, Request, method, offers
from quant.models.base import HasCumulant
from quant.numerics import Array
from quant.numerics.contour import Tail, expectations
from quant.products.claims import European


@method("fourier", prices=European, when=lambda model, claim: offers(model, HasCumulant) and claim.payoff.side != 0)
def european(model: Any, claim: European, request: Request) -> Iterator[Estimate]:
    """Lewis (2001), theorem 3.2, on a contour through the saddle point. Holds for any strike and maturity."""
    payoff, t = claim.payoff, claim.maturity
    moneyness = math.log(model.spot / payoff.strike)

    def cumulant(z: Array) -> Array:
        return model.cumulant(z, t) + z * moneyness - model.rate * t

    tail = Tail(payoff.side, payoff.jump, payoff.units * payoff.strike, exponential=True)
    for value, error in expectations(cumulant, tail, offset=1 + abs(moneyness)):
        yield Estimate(value, error)
