"""Formulas."""

from collections.abc import Iterator
from typing import Any

from quant.methods.registry import Estimate, Request, method, offers
from quant.methods.transforms import discounted_average_rate
from quant.models.base import HasAffineRate
from quant.numerics.contour import tilted_moment
from quant.numerics.special import EPSILON
from quant.products.claims import Average


@method("closed_form", Average, when=lambda model, claim: offers(model, HasAffineRate) and claim.payoff.side == 0)
def forward_average_rate(model: Any, claim: Average, request: Request) -> Iterator[Estimate]:
    """An Asian that is certain to be exercised: the discounted mean of the average is the transform's slope at 0."""
    bond, mean = tilted_moment(discounted_average_rate(model, claim), 0.0)
    terms = claim.payoff.units * mean * bond, claim.payoff.cash * bond
    yield Estimate(sum(terms), 1e3 * EPSILON * (abs(terms[0]) + abs(terms[1])))
