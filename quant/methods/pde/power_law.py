"""The `pde` method for short rates, and for Asians on an asset with a power-law volatility."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import comb

from quant.fields import Bounds
from quant.methods import offers
from quant.methods.pde.chain import Chain
from quant.methods.registry import Budget, Estimate, Request, method
from quant.numerics import Array
from quant.numerics.contour import Tail
from quant.products.claims import Average, European, OnBond, OnSavings

_LEVELS, _FIRST_SIZE = 8, 40
ORDERS = Bounds(f"must be a grid level from 1 to {_LEVELS}", 1, _LEVELS, whole=True)
_DAMPING = 10.0  # aliases are e^-20 of the price
_EULER = np.cumsum(comb(12, np.arange(13))[::-1])[::-1] / 2**12  # the weights of the last terms
_MOST_TERMS = 300

Claim = European | OnBond | OnSavings | Average


def _applies(model: Any, claim: Claim) -> bool:
    if isinstance(claim, Average):
        return offers.power_law(model) and not claim.final
    return offers.rate(model)


@method("pde", (European, OnBond, OnSavings, Average), _applies, ORDERS)
def finite_differences(model: Any, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Central differences with Richardson's extrapolation, and Pade steps in time.

    An average enters through its Laplace transform, which solves the same equation with a potential (Feynman-Kac).
    """
    values: list[float] = []
    budget = Budget(math.inf) if request.order else request.budget
    for level in [request.order - 1, request.order] if request.order else range(_LEVELS + 1):
        with np.errstate(all="ignore"):
            solved = _solve(model, claim, level, budget)
        if solved is None:
            return
        values.append(solved[0])
        better = [fine + (fine - coarse) / 3 for coarse, fine in pairwise(values)]
        changes = [abs(later - earlier) for earlier, later in pairwise(better)]
        if request.order and better:
            yield Estimate(better[0], math.nan)
        elif changes:
            before = changes[-2] if len(changes) > 1 else abs(values[1] - values[0])
            yield Estimate(better[-1], max(2 * changes[-1], before / 6) + solved[1])


def _solve(model: Any, claim: Claim, level: int, budget: Budget) -> tuple[float, float] | None:
    """The price on one grid, and the part of its error that a finer grid does not remove."""
    t, tenor, steps = claim.maturity, getattr(claim, "tenor", 0.0), 3 + 2 * level
    chain = Chain(model.dynamics, t + tenor, _FIRST_SIZE << level)
    if isinstance(claim, (Average, OnSavings)):
        return _on_average(model, claim, chain, steps, budget)
    final = np.ones(1) * claim.payoff.cash
    if isinstance(claim, OnBond):
        final = _smoothed(claim, np.exp(-tenor * chain.yields(tenor, steps)))
    steps += chain.steps_for(t * chain.level)
    if not budget.spend(2e-3 + 1e-7 * steps * len(chain.states), regardless=level < 3):
        return None
    return chain.today(chain.expect(final, -chain.states, t, steps)).real, 1e-10


def _smoothed(claim: OnBond, bonds: Array) -> Array:
    """The payoff, with its kink averaged over a hat, so that the error keeps its order wherever the strike falls."""
    gaps = np.abs(np.gradient(bonds))
    nearness = np.maximum(1 - np.abs(bonds - claim.payoff.strike) / np.maximum(gaps, 1e-300), 0.0)
    nearness[[0, -1]] = 0.0
    return claim.payoff(bonds) + gaps * nearness**3 / 6


def _on_average(
    model: Any, claim: Average | OnSavings, chain: Chain, steps: int, budget: Budget
) -> tuple[float, float] | None:
    """The side below the strike by Abate and Whitt (1995), and the other by parity."""
    payoff, t = claim.payoff, claim.maturity
    if isinstance(claim, Average):
        averaged, dates, strike = chain.yields(claim.tenor, steps), claim.observations, payoff.strike
        tail = Tail(-1, payoff.jump, payoff.units)
    else:
        averaged, dates, strike = t * chain.states, None, math.log(payoff.strike)
        tail = Tail(-1, 0.0, payoff.units * payoff.strike, exponential=True)
    rates = chain.states if offers.rate(model) else np.full_like(averaged, model.rate)
    slope = abs(chain.today(np.gradient(averaged, chain.states)).real)
    steps += chain.steps_for(t * chain.level * offers.rate(model))

    def moment(z: complex, centre: float) -> complex:
        """E[discount exp(z (average - centre))]."""
        swing = slope * (3 * min(chain.deviation, chain.level) + chain.path[1] - chain.path[0])
        each = math.ceil((steps + min(abs(z) * swing / 3, 4 * steps + 40)) / (dates or 1))
        potential, kick = (-rates, np.exp(z * (averaged - centre) / dates)) if dates else (z * (averaged - centre) / t - rates, None)
        return chain.today(chain.expect(np.ones(1), potential, t, each, kick, dates or 1))

    start = chain.today(averaged).real
    bond, tiny = moment(0j, start).real, 1e-5 / (slope * chain.level)
    mean = start + moment(1j * tiny, start).imag / tiny / bond
    total = bond * (payoff.units * mean + payoff.cash) if isinstance(claim, Average) else payoff.units + payoff.cash * bond
    floor = 1e-8 * (abs(payoff.units) * (mean if isinstance(claim, Average) else 1.0) + abs(payoff.cash))
    if not payoff.side or strike <= 0:
        return (total if payoff.side >= 0 else 0.0), floor
    probe = 0.3 / (slope * min(chain.deviation, chain.level))
    deviation = math.sqrt(max(-2 * math.log(abs(moment(1j * probe, mean)) / bond), 1e-12)) / probe
    # Below the origin there is no mass to speak of; moving it up keeps a narrow law from needing many terms.
    span = strike - max(min(strike, mean) - 9 * deviation, 0.0)
    count = min(int(2 * span / deviation), _MOST_TERMS) + 8 + steps + len(_EULER)
    if not budget.spend(count * (5e-5 + 4e-8 * max(3 * steps + 20, dates or 1) * len(rates))):
        return None
    z, centre = (-_DAMPING + 1j * math.pi * np.arange(count)) / span, min(mean, strike)
    terms = (np.array([moment(point, centre) for point in z]) * np.exp(z * (centre - strike)) * tail.transform(z)).real
    terms[0] /= 2
    sums = [-(terms[: n - len(_EULER)].sum() + terms[n - len(_EULER) : n] @ _EULER) / span for n in (count, count - 1, count - 4)]
    error = floor + 4 * max(abs(sums[0] - other) for other in sums[1:])
    return (sums[0] if payoff.side < 0 else total - sums[0]), error
