"""Inversion of the transform of the log price, or of its average."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from quant.methods import offers
from quant.methods.registry import Estimate, Request, method
from quant.models.affine import Transform
from quant.numerics.contour import Cumulant, Tail, expectations, settled, tilted_moment
from quant.products.claims import European, Geometric, Payoff

_STEPS, _DOUBLINGS = 4, 12


@method("fourier", European, lambda model, claim: offers.affine_log(model) and claim.payoff.side != 0)
def european(model: Any, claim: European, request: Request) -> Iterator[Estimate]:
    """Lewis (2001), theorem 3.2, on a contour through the saddle point. Holds for any strike and maturity."""
    moneyness = math.log(model.spot / claim.payoff.strike)
    return _invert(model, claim, 1, request, lambda transform: lambda z: transform(z) + z * moneyness, moneyness)


@method("fourier", Geometric, lambda model, claim: offers.affine_log(model))
def geometric(model: Any, claim: Geometric, request: Request) -> Iterator[Estimate]:
    """The log of a geometric average is linear in the path. A floating strike takes the average as numeraire."""
    weight, start = claim.weight, math.log(claim.past) + claim.weight * math.log(model.spot)
    moneyness = math.log(model.spot) - start if claim.floating else start - math.log(claim.payoff.strike or 1.0)

    def cumulant(transform: Transform) -> Cumulant:
        if claim.floating:
            return lambda z: transform(z, weight * (1 - z)) + z * moneyness + start
        return lambda z: transform(0.0, weight * z) + z * moneyness

    return _invert(model, claim, claim.observations, request, cumulant, moneyness)


def _invert(
    model: Any,
    claim: European | Geometric,
    dates: int | None,
    request: Request,
    cumulant: Callable[[Transform], Cumulant],
    moneyness: float,
) -> Iterator[Estimate]:
    """Where the Riccati equations need steps, double those, and read their error from the change in the price."""
    bond, t, offset = model.discount(claim.maturity), claim.maturity, 1 + abs(moneyness)
    first = math.ceil(_STEPS * (1 + min(model.dynamics.reversion * t / 2, 3)) / (dates or 1))
    guide = Transform(model.dynamics, t, dates, first)
    if guide.exact:
        for value, error in _estimates(claim.payoff, cumulant(guide), offset, None):
            yield Estimate(bond * value, bond * error)
        return
    previous, change = math.nan, 0.0
    for doubling in range(_DOUBLINGS):
        transform = Transform(model.dynamics, t, dates, first << doubling)
        if not request.budget.spend(2e-3 + 3e-4 * len(transform.lengths), regardless=doubling < 2):
            return
        estimates = _estimates(claim.payoff, cumulant(transform), offset, cumulant(guide))
        value, error = settled(estimates, request.enough / (4 * bond))
        if doubling:
            change = max(abs(value - previous), change / 16)  # of fourth order, so no faster fall is believed
            yield Estimate(bond * value, bond * ((2 if doubling > 1 else 8) * change + error))
            if change < error:
                return
        previous = value


def _estimates(payoff: Payoff, cumulant: Cumulant, offset: float, guide: Cumulant | None) -> Iterator[Any]:
    if payoff.side:
        return expectations(cumulant, Tail(payoff.side, payoff.jump, payoff.units * payoff.strike, True), offset, guide)
    asset = payoff.units and payoff.units * tilted_moment(cumulant, 1.0)[0]
    return iter([(asset + payoff.cash, 1e-14 * (abs(asset) + abs(payoff.cash)))])
