"""Expected averages, and the parity that they give between the two sides of a strike."""

from typing import Any

import numpy as np

from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import Average

_PANELS = np.concatenate([[0.0], 0.25 ** np.arange(8.0, 1, -1), np.arange(1, 9) / 8])


def time_average(function: Any, t: float, dates: int | None) -> float:
    """The average of function(time) over equal dates, or over (0, t) on panels that shrink towards today, where
    fast mean reversion does all its moving."""
    if dates:
        times, weights = t * np.arange(1, dates + 1) / dates, np.full(dates, 1 / dates)
    else:
        nodes, within = gauss_legendre(20)
        lengths = np.diff(_PANELS)[:, None]
        times, weights = t * (_PANELS[:-1, None] + lengths * nodes).ravel(), (lengths * within).ravel()
    values = function(times)
    if not np.isfinite(values).all():
        return float(np.sum(values))
    return float(values[0] + weights @ (values - values[0]))  # so that a flat path is its own average exactly


def expected_underlying(model: Any, claim: Average) -> float:
    """E[A - final * S] for an asset."""
    last = claim.final * float(model.mean(claim.maturity)) if claim.final else 0.0
    return time_average(model.mean, claim.maturity, claim.observations) - last


def from_tails(model: Any, claim: Average, side: int, option: float, digital: float) -> float:
    """A claim on an asset's average, from the option and the cash digital on one side of its strike."""
    payoff = claim.payoff
    value = side * payoff.units * option + payoff.jump * digital
    if side == payoff.side:
        return value
    return model.discount(claim.maturity) * (payoff.units * expected_underlying(model, claim) + payoff.cash) - value


def rounding(model: Any, claim: Average) -> float:
    """The error of that parity."""
    size = abs(claim.payoff.units) * (1 + claim.final) * max(model.spot, float(model.mean(claim.maturity)))
    return 1e-13 * model.discount(claim.maturity) * (size + abs(claim.payoff.cash))
