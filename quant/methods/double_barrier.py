"""Double barriers and barriers with a window, on a geometric Brownian motion. Both use the images of `corridor`.

For a window from t1 to t2, the density at t2 of the paths that survive is still a sum over the images. Each term gains
the probability that a Brownian bridge to that image is between the barriers at t1. The price is the integral of this
density against the European value at t2 (Heynen and Kat, 1994; Armstrong, 2001).
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from quant.distributions import corridor
from quant.methods import capabilities
from quant.methods.registry import Case, Estimate, Repricer, Request, method
from quant.models.base import AssetModel, Model
from quant.numerics import Array
from quant.numerics.elements import graded_mesh
from quant.numerics.orthogonal import gauss_legendre
from quant.numerics.special import EPSILON
from quant.products.claims import DoubleKnockOut, KnockOut

# The constants below are choices.
_ROUNDING = 64 * EPSILON  # of each term
_NODES = 8, 12, 18, 26  # in one panel of a window's integral, for each estimate in turn
_REACH = 9  # standard deviations
_MOST_DRIFT = 100  # standard deviations: beyond this, the exponents of a window's terms lose their digits


def _is_watched_throughout(model: Model, claim: DoubleKnockOut) -> bool:
    return capabilities.is_lognormal(model) and not claim.observations


@method("closed_form", DoubleKnockOut, _is_watched_throughout)
def series(model: AssetModel, claim: DoubleKnockOut, request: Request) -> Iterator[Estimate]:
    """Price a double knock-out by Kunitomo and Ikeda (1992), equation 3.2, with flat barriers and a rebate."""
    yield Estimate(*_by_images(model, claim), Repricer(lambda cases: [_by_images(*case)[0] for case in cases]))


def _by_images(model: AssetModel, claim: DoubleKnockOut) -> tuple[float, float]:
    payoff = claim.payoff
    t = claim.maturity
    law = model.log_dynamics.law(t)
    corridor_terms = math.sqrt(law.variance), *_log_barriers(model, claim)
    strike = math.log(payoff.strike / model.spot) if payoff.side else -math.inf
    paid = (-math.inf, strike) if payoff.side < 0 else (strike, math.inf)
    parts = [  # With the asset as the numeraire, the mean of the log price rises by its variance.
        (payoff.units * float(model.mean(t)), law.mean + law.variance, paid),
        (payoff.cash, law.mean, paid),
        (claim.bonus, law.mean, (-math.inf, math.inf)),
    ]
    value = claim.rebate * corridor.hitting(law.mean, *corridor_terms, model.rate * t) if claim.rebate else 0.0
    size = _REACH * claim.rebate
    for amount, mean, (low, high) in parts:
        chance, terms = corridor.surviving(mean, *corridor_terms, low, high) if amount else (0.0, 0.0)
        value += model.discount(t) * amount * chance
        size += model.discount(t) * abs(amount) * terms
    return value, _ROUNDING * size


def _log_barriers(model: AssetModel, claim: KnockOut | DoubleKnockOut) -> tuple[float, float]:
    logs = {barrier.side: math.log(barrier.level / model.spot) for barrier in claim.barriers}
    return logs.get(-1, -math.inf), logs.get(1, math.inf)


def _has_window(model: Model, claim: KnockOut | DoubleKnockOut) -> bool:
    if not (claim.window and capabilities.is_lognormal(model)) or claim.rebate:
        return False
    law = model.log_dynamics.law(claim.maturity)
    return claim.window[0] < min(claim.window[1], claim.maturity) and law.mean**2 < _MOST_DRIFT**2 * law.variance


@method("quadrature", (KnockOut, DoubleKnockOut), _has_window, honours=("window",))
def window(model: AssetModel, claim: KnockOut | DoubleKnockOut, request: Request) -> Iterator[Estimate]:
    """Price a knock-out with a window, as in Armstrong (2001): yield estimates with more nodes in each panel."""
    size = abs(claim.payoff.units) * model.spot + abs(claim.payoff.cash) + abs(claim.bonus)
    law = model.log_dynamics.law(claim.maturity)
    rounding = _ROUNDING * size * (_REACH + law.mean**2 / law.variance)
    previous = _in_window(model, claim, _NODES[0])
    for nodes in _NODES[1:]:
        value = _in_window(model, claim, nodes)
        yield Estimate(value, abs(value - previous) + rounding, Repricer(partial(_each_in_window, nodes)))
        previous = value


def _each_in_window(nodes: int, cases: Sequence[Case]) -> list[float]:
    return [_in_window(model, claim, nodes) for model, claim in cases]


def _in_window(model: AssetModel, claim: KnockOut | DoubleKnockOut, nodes: int) -> float:
    start, end = claim.barriers[0].start, min(claim.barriers[0].end, claim.maturity)
    dynamics = model.log_dynamics
    payoff = claim.payoff
    law, after = dynamics.law(end), dynamics.law(claim.maturity - end)
    inside = law.variance * (end - start) / end  # the variance within the window
    deviation = math.sqrt(law.variance)
    lower, upper = _log_barriers(model, claim)
    low, high = max(lower, law.mean - _REACH * deviation), min(upper, law.mean + law.variance + _REACH * deviation)
    if low >= high:
        return 0.0
    strike = math.log(payoff.strike / model.spot) if payoff.side else -math.inf
    layer = min(math.sqrt(inside), law.variance / (abs(law.mean) or 1e-300))
    zones = [(low, high, deviation, 0.0), *((x, x, layer, 1.0) for x in (lower, upper) if math.isfinite(x))]
    kink = strike - after.mean
    zones += [(kink, kink, math.sqrt(after.variance), 1.0)] if payoff.side and after.variance else []
    edges = graded_mesh(np.array(sorted({low, high, min(max(kink, low), high)})), np.array(zones))
    fractions, shares = gauss_legendre(nodes)
    x = (edges[:-1, None] + np.diff(edges)[:, None] * fractions).ravel()
    cash, asset = after.tails(payoff.side or 1, strike - x)
    values = payoff.units * model.spot * np.exp(x) * asset + payoff.cash * cash + claim.bonus
    weights = np.outer(np.diff(edges), shares).ravel() * _density(x, law.mean, law.variance, inside, lower, upper)
    return model.discount(claim.maturity) * float(weights @ values)


def _density(x: Array, mean: float, variance: float, inside: float, lower: float, upper: float) -> Array:
    """Return the density of the log price at the end of the window, on the paths that survive the window."""
    places, signs = corridor.images(math.sqrt(inside), lower, upper)
    ends = signs[:, None] * (x - places[:, None])  # where a free path ends, if its image ends at x
    logs = -(ends**2) / (2 * variance) + (x - mean / 2) * mean / variance
    if inside < variance:
        centres = ends * (1 - inside / variance)
        spread = math.sqrt(inside * (1 - inside / variance))
        logs += corridor.log_normal_between((lower - centres) / spread, (upper - centres) / spread)
    return signs @ np.exp(logs) / math.sqrt(2 * math.pi * variance)
