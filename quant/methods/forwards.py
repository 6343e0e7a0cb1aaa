"""The expected value of an average, and the put-call parity of Asian options that follows from it.

Let A be the average of an asset S until the maturity T, and let U = A - final * S_T be what the claim pays on. The
payoffs units * U + cash on the two sides of a strike add up to a linear payoff, so that

    value above the strike + value below the strike = P(0, T) (units * E[U] + cash),

where P(0, T) is the discount factor. A solver may therefore price whichever side suits it.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from quant.fields import replace_unchecked
from quant.market.curves import Rates, Segment
from quant.methods import capabilities
from quant.models import Model
from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import Average, Claim

AnyModel = TypeVar("AnyModel", bound=Model)

# A continuous average is a Gauss-Legendre sum on panels. Their edges, as fractions of the claim's life, shrink by a
# factor of 4 towards today, where a fast mean reversion does all its moving. The sizes are choices: they trade a few
# hundred evaluations of a smooth function for a result that is good to rounding.
_PANEL_EDGES = np.concatenate([[0.0], 0.25 ** np.arange(8.0, 1, -1), np.arange(1, 9) / 8])
_NODES_PER_PANEL = 20
_PARITY_ROUNDING = 1e-13  # relative; a choice, some hundreds of times the precision of a double, for the sum above


def market(model: AnyModel, claim: Claim) -> AnyModel:
    """Return the model with the claim's curves and dividends, so that `mean` and `discount` hold before maturity."""
    if claim.cash_dividends:
        model = replace_unchecked(model, cash_dividends=claim.cash_dividends)
    curves = claim.curves
    if not curves:
        return model
    return replace_unchecked(model, **{name: rate for name, rate in vars(curves).items() if name in vars(model)})


def segments(model: Model, claim: Claim) -> list[Segment]:
    """Return the claim's life, cut at its dates and wherever a forward rate changes.

    Under a short-rate model the segments have a rate and a dividend of 0, because the model itself discounts.
    """
    if claim.curves:
        rates = claim.curves
    elif capabilities.is_asset(model):
        rates = model.rates
    elif capabilities.is_short_rate(model):
        rates = Rates(0.0, 0.0)
    else:
        raise TypeError(f"{type(model).__name__} is neither an AssetModel nor a RateModel")
    return rates.segments(claim.maturity, claim.dates)


def time_average(function: Callable[[Array], Array], claim: Claim, knots: Sequence[float] = ()) -> float:
    """Return the average of a function of time over the claim's dates, or over its whole life if it has none.

    `knots` are the times at which the function has a kink. A claim that carries curves supplies them itself.
    """
    times, weights = _averaging_rule(claim, knots)
    values = function(times)
    if not np.isfinite(values).all():
        return float(np.sum(values))
    return float(values[0] + weights @ (values - values[0]))  # so that a flat path is its own average exactly


def _averaging_rule(claim: Claim, knots: Sequence[float]) -> tuple[Array, Array]:
    """Return the times and the weights whose weighted sum is the claim's average."""
    t = claim.maturity
    if dates := claim.dates:
        return np.array(dates), np.full(len(dates), 1 / len(dates))
    if claim.curves or claim.cash_dividends:
        knots = [*(claim.curves.knots(t) if claim.curves else ()), *claim.events]
    edges = np.union1d(_PANEL_EDGES, np.clip(np.divide(knots, t), 0.0, 1.0)) if knots else _PANEL_EDGES
    nodes, weights = gauss_legendre(_NODES_PER_PANEL)
    lengths = np.diff(edges)[:, None]
    return t * (edges[:-1, None] + lengths * nodes).ravel(), (lengths * weights).ravel()


def expected_underlying(model: Model, claim: Average) -> float:
    """Return E[A - final * S_T], the expected value of what a claim on an asset's average pays on."""
    mean = market(model, claim).mean
    average = time_average(mean, claim)
    return average - claim.final * float(mean(claim.maturity)) if claim.final else average


def from_tails(model: Model, claim: Average, side: int, option: float, digital: float) -> float:
    """Return the value of a claim on an asset's average, given the values of two simple payoffs at its strike.

    They are the option and the cash digital on one `side`: 1 for the calls and -1 for the puts. If the claim pays on
    the other side, parity gives its value.
    """
    payoff = claim.payoff
    value = side * payoff.units * option + payoff.jump * digital
    if side == payoff.side:
        return value
    return model.discount(claim.maturity) * (payoff.units * expected_underlying(model, claim) + payoff.cash) - value


def rounding(model: Model, claim: Average) -> float:
    """Return the rounding error of a value that comes from the parity between the two sides of an Asian's strike."""
    size = abs(claim.payoff.units) * (1 + claim.final) * max(model.today, float(model.mean(claim.maturity)))
    return _PARITY_ROUNDING * model.discount(claim.maturity) * (size + abs(claim.payoff.cash))
