"""Formulas for an underlying that is normally distributed: Bachelier (1900) and Vasicek (1977).

Each claim pays on a variable X that is linear in the path of the underlying U, or on exp(X). So X is normal, with some
mean m and standard deviation s. A payoff of units * X + cash, wherever side * (X - K) > 0, then has the price

    P(0, T) ((units * m + cash) N(side * d) + side * units * s n(d)),    d = (m - K) / s,

where N and n are the normal distribution and its density, and P(0, T) is the discount factor. If U is the short rate,
m is the mean under the forward measure: the usual mean, less the covariance of X with the integral of U. An option on
a bond or on the savings account is on exp(X), and has Black's formula (Jamshidian, 1989).

The error of each formula is its rounding.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from quant.distributions import brownian
from quant.methods import capabilities
from quant.methods.registry import Estimate, Request, method
from quant.models.base import AssetModel, Model
from quant.models.gaussian import Gaussian, Linear
from quant.numerics import NumberOrArray
from quant.numerics.special import EPSILON
from quant.products.claims import Average, Claim, European, KnockOut, OnBond, OnSavings, Payoff

_ROUNDING = 256 * EPSILON  # of each term, relative: a choice that covers the sums behind the mean and the variance
_LEAST_DEVIATION = 1e-150  # stands for 0 in a division


def _is_gaussian(model: Model, claim: Claim) -> bool:
    return capabilities.is_gaussian(model) and not (isinstance(claim, Average) and claim.tenor)


@method("closed_form", (European, Average), _is_gaussian, honours=("times", "curves"))
def normal(model: Model, claim: European | Average, request: Request) -> Iterator[Estimate]:
    """Price a payoff of the last value or of an average by the formula of Bachelier (1900)."""
    payoff = claim.payoff
    mean, deviation = _law(model, _paid_on(claim), claim.maturity)
    shift = _ROUNDING * (abs(mean) + abs(payoff.strike))  # A digital at a low volatility depends on the last digits.
    value, low, high = expected_payoff(payoff, mean + np.array([0.0, -shift, shift]), deviation).tolist()
    size = abs(payoff.units) * (abs(mean) + deviation) + abs(payoff.cash)
    bond = model.discount(claim.maturity)
    yield Estimate(bond * value, bond * (abs(high - low) + _ROUNDING * size))


@method("closed_form", (OnBond, OnSavings), _is_gaussian)
def lognormal(model: Model, claim: OnBond | OnSavings, request: Request) -> Iterator[Estimate]:
    """Price an option on a zero bond by Jamshidian (1989), and one on the savings account in the same way."""
    payoff = claim.payoff
    t = claim.maturity
    if isinstance(claim, OnBond):
        _, deviation = _law(model, Linear([t], [claim.tenor * model.level_dynamics.zero_yield(claim.tenor)[0]]), t)
        asset = model.discount(t + claim.tenor)
    else:
        _, deviation = _law(model, Linear(on_integral=1.0), t)
        asset = 1.0
    bond = model.discount(t)
    distance = math.log(asset / bond / payoff.strike) / deviation
    asset_leg = payoff.units * asset * ndtr(payoff.side * (distance + deviation / 2))
    cash_leg = payoff.cash * bond * ndtr(payoff.side * (distance - deviation / 2))
    yield Estimate(asset_leg + cash_leg, _ROUNDING * (abs(payoff.units) * asset + abs(payoff.cash) * bond))


def _reflection_applies(model: Model, claim: KnockOut) -> bool:
    return capabilities.is_gaussian(model) and not claim.observations


@method("closed_form", KnockOut, _reflection_applies)
def reflection(model: AssetModel, claim: KnockOut, request: Request) -> Iterator[Estimate]:
    """Price a continuous barrier. With no drift, the paths that hit it mirror those that end beyond."""
    deviation = max(model.level_dynamics.sigma * math.sqrt(claim.maturity), _LEAST_DEVIATION)
    direct, mirrored = inside_barrier(claim, np.array([model.spot, 2 * claim.barrier - model.spot]), deviation)
    value = model.discount(claim.maturity) * float(direct - mirrored)
    if claim.rebate:
        distance = abs(claim.barrier - model.spot)
        value += claim.rebate * brownian.hitting(0.0, deviation, distance, model.rate * claim.maturity)
    level = abs(model.spot) + 2 * abs(claim.barrier) + deviation
    cash = abs(claim.payoff.cash) + abs(claim.bonus) + claim.rebate
    is_near = abs(claim.barrier - model.spot) < 10 * deviation  # The last digits of the barrier then matter too.
    size = abs(claim.payoff.units) * level + cash * (1 + level / deviation if is_near else 1)
    yield Estimate(value, _ROUNDING * size * model.discount(claim.maturity))


def expected_payoff(payoff: Payoff, mean: NumberOrArray, deviation: float) -> NumberOrArray:
    """Return the expected payoff of a normal variable."""
    amount = payoff.units * mean + payoff.cash
    if not payoff.side:
        return amount
    distance = (mean - payoff.strike) / deviation
    density = np.exp(-(distance**2) / 2) / math.sqrt(2 * math.pi)
    return amount * ndtr(payoff.side * distance) + payoff.side * payoff.units * deviation * density


def inside_barrier(claim: KnockOut, mean: NumberOrArray, deviation: float) -> NumberOrArray:
    """Return the expected payoff and bonus of a normal variable, where it ends on the spot's side of the barrier."""
    payoff = claim.payoff

    def before(level: float, units: float = payoff.units, cash: float = payoff.cash) -> NumberOrArray:
        return expected_payoff(Payoff(units, cash, -claim.side, level), mean, deviation)

    paid = before(claim.barrier)
    if payoff.side:
        inner = before(payoff.strike if claim.side * (claim.barrier - payoff.strike) > 0 else claim.barrier)
        paid = paid - inner if payoff.side == claim.side else inner
    return paid + before(claim.barrier, 0.0, claim.bonus)


def _paid_on(claim: European | Average) -> Linear:
    """Return the variable to which a claim's payoff is applied."""
    t = claim.maturity
    if isinstance(claim, European):
        return Linear([t], [1.0])
    if dates := claim.dates:
        return Linear([*dates, t], [*(1 / len(dates) for _ in dates), -claim.final])
    return Linear([t], [-claim.final], 1 / t)


def _law(model: Model, variable: Linear, maturity: float) -> tuple[float, float]:
    """Return a variable's mean under the forward measure of the maturity, and its standard deviation."""
    dynamics = model.dynamics
    assert isinstance(dynamics, Gaussian)
    mean, variance, with_discount = dynamics.moments(variable, maturity)
    return mean - (with_discount if model.underlying == "rate" else 0.0), max(math.sqrt(variance), _LEAST_DEVIATION)
