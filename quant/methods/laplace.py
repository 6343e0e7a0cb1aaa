"""Inversion of Laplace transforms."""

from collections.abc import Iterator
from typing import Any

from quant.methods.registry import Estimate, Request, method, offers
from quant.methods.transforms import discounted_average_rate
from quant.models.base import HasAffineRate
from quant.numerics.contour import Tail, expectations
from quant.products.claims import Average


@method("laplace", prices=Average, when=lambda model, claim: offers(model, HasAffineRate) and claim.payoff.side != 0)
def average_rate(model: Any, claim: Average, request: Request) -> Iterator[Estimate]:
    """Options on the average short rate: Nagaradjasarma (2003), section 3.1, inverted in the strike.

    The contour passes through the saddle point, so narrow laws (a day, a tiny sigma) are no harder than wide ones.
    """
    payoff, cumulant = claim.payoff, discounted_average_rate(model, claim)
    tail = Tail(payoff.side, payoff.jump, payoff.units)
    offset = abs(payoff.strike) + model.scale * (1 + 2 * claim.final)
    for value, error in expectations(lambda z: cumulant(z) - z * payoff.strike, tail, offset):
        yield Estimate(value, error)
