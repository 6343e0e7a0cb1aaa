"""Prices that have a formula.

A claim pays units * S + cash at the maturity T, wherever side * (S - K) > 0. With the discount factor P(0, T),

    price = P(0, T) (units * E[S; side (S - K) > 0] + cash * P(side (S - K) > 0)).

Each solver knows the two expectations under one law:

    forward, forward_average   no strike, so that only the mean is needed; the zero bond of Cox, Ingersoll and
                               Ross (1985), equation 23
    black                      a normal log price: Black (1976); with normal jumps, Merton (1976), equation 19
    schroder                   the CEV process, by noncentral chi-square laws: Schroder (1989), equation 3
    reflection                 a geometric Brownian motion with a barrier that is watched all the time: Reiner and
                               Rubinstein (1991)

The error of a formula is its rounding. docs/mathematics/closed-form.md has the formulas in full.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import gammaincc

from quant.distributions import brownian, chi_square
from quant.methods import capabilities, forwards
from quant.methods.batch import single_trade_estimates
from quant.methods.laplace import average_cumulant, has_square_root_average, is_square_root_rate
from quant.methods.registry import Estimate, Repricer, Request, method
from quant.models.base import AssetModel, Model, TradedAsset
from quant.models.dynamics import PowerLaw
from quant.numerics import Array, NumberOrArray
from quant.numerics.contour import tilted_moment
from quant.numerics.special import EPSILON, log
from quant.products.claims import Average, European, KnockOut

# The relative rounding error of one term of a formula. Each is a choice that grows with the work behind the term.
# One that is too small understates the error, and one that is too large makes a very tight tolerance warn needlessly.
_ROUNDING = 32 * EPSILON
_BLACK_ROUNDING = 64 * EPSILON  # and as much again for each expected jump, as Merton's sum grows longer
_FORWARD_ROUNDING = 256 * EPSILON  # the mean or the bond may come from Riccati equations
_AVERAGE_ROUNDING = 1000 * EPSILON  # the mean is also summed over time
_LOG_LEVEL_ROUNDING = 4 * EPSILON  # of the log of a strike or a barrier over the spot


def _sum_and_error(
    terms: Sequence[NumberOrArray], rounding: float, other_error: NumberOrArray = 0.0
) -> tuple[NumberOrArray, NumberOrArray]:
    """Return the sum of a formula's terms, and its error if each term has that relative rounding error."""
    return sum(terms), other_error + rounding * sum(map(abs, terms))


def _forward_applies(model: Model, claim: European) -> bool:
    """Return whether the claim is a linear payoff on an asset, or a fixed cash payment under a square-root rate.

    A payment of the short rate itself is left out: it is correlated with the discount factor, so its value is not the
    bond times the mean.
    """
    if claim.payoff.side or capabilities.is_gaussian(model):
        return False
    return capabilities.is_asset(model) or (is_square_root_rate(model) and not claim.payoff.units)


@method("closed_form", European, _forward_applies)
def forward(model: Model, claim: European, request: Request) -> Iterator[Estimate]:
    """Price a forward on an asset, or the zero bond of Cox, Ingersoll and Ross (1985), equation 23."""
    payoff = claim.payoff
    bond = model.discount(claim.maturity)
    terms = [bond * payoff.cash]
    if payoff.units:  # the mean may be infinite, and a cash payment does not need it
        terms.append(bond * payoff.units * float(model.mean(claim.maturity)))
    yield Estimate(*_sum_and_error(terms, _FORWARD_ROUNDING))


def _forward_average_applies(model: Model, claim: Average) -> bool:
    """Return whether the claim is a linear payoff on the average of an asset or of a square-root rate."""
    if claim.payoff.side or claim.tenor or capabilities.is_gaussian(model):
        return False
    return capabilities.is_asset(model) or has_square_root_average(model, claim)


@method("closed_form", Average, _forward_average_applies, honours=("times", "curves"))
def forward_average(model: Model, claim: Average, request: Request) -> Iterator[Estimate]:
    """Price an Asian option that is certain to be exercised."""
    payoff = claim.payoff
    if capabilities.is_asset(model):
        bond = model.discount(claim.maturity)
        mean = forwards.expected_underlying(model, claim) if payoff.units else 0.0
    else:  # a square-root rate, whose mean under the forward measure is the cumulant function's slope at 0
        bond, mean = tilted_moment(average_cumulant(model, claim), 0.0)
    yield Estimate(*_sum_and_error([payoff.units * mean * bond, payoff.cash * bond], _AVERAGE_ROUNDING))


def _black_applies(model: Model, claim: European) -> bool:
    """Return whether the claim is an option on a log price that is normal, or normal given the number of jumps."""
    is_option = claim.payoff.side != 0 and claim.payoff.strike > 0
    return is_option and capabilities.is_asset(model) and capabilities.has_normal_mixture_law(model)


@method("closed_form", European, _black_applies)
def black(model: AssetModel, claim: European, request: Request) -> Iterator[Estimate]:
    """Price an option by Black (1976), or by the Poisson mixture of that formula in Merton (1976), equation 19."""
    return single_trade_estimates(black_batch, model, claim, 1)


def black_batch(model: AssetModel, claim: European, level: int) -> tuple[Array, Array]:
    """Return the values and errors of Black's formula for many trades at once, or of Merton's for one trade."""
    payoff = claim.payoff
    law = model.log_dynamics.law(claim.maturity)
    bond = model.discount(claim.maturity)
    log_strike = log(payoff.strike / model.spot)
    # At a low volatility a digital depends on the strike's last digits, so the error includes a shift of them.
    shift = _LOG_LEVEL_ROUNDING * (1 + abs(log_strike) + abs(law.mean))
    cash, asset = law.tails(payoff.side, np.array([log_strike, log_strike - shift, log_strike + shift]))
    terms = bond * payoff.units * model.spot * asset[0], bond * payoff.cash * cash[0]
    strike_error = bond * abs(payoff.jump * (cash[2] - cash[1]))
    return _sum_and_error(terms, _BLACK_ROUNDING * (1 + law.jumps), strike_error)


def is_cev(model: Model) -> bool:
    """Return whether the underlying follows dS = carry S dt + sigma S^elasticity dW, and is absorbed at 0."""
    dynamics = model.dynamics
    if not (isinstance(model, TradedAsset) and isinstance(dynamics, PowerLaw)):
        return False
    stays_at_zero = dynamics.absorbing or dynamics.elasticity >= 0.5  # below 1/2 it could also be reflected
    return stays_at_zero and not dynamics.drift_constant


def _schroder_applies(model: Model, claim: European) -> bool:
    """Return whether the claim is an option on a CEV process that is not a geometric Brownian motion."""
    return claim.payoff.side != 0 and claim.payoff.strike > 0 and is_cev(model) and model.power_law.elasticity != 1


@method("closed_form", European, _schroder_applies)
def schroder(model: TradedAsset, claim: European, request: Request) -> Iterator[Estimate]:
    """Price an option under CEV by Schroder (1989), equation 3. Above elasticity 1 a call falls short of parity."""
    payoff = claim.payoff
    side = payoff.side
    t = claim.maturity
    law = model.power_law
    # The spot and the strike become levels of a squared Bessel process.
    start = law.bessel(model.spot, t)
    end = law.bessel(payoff.strike * math.exp(-model.carry * t), t)
    degrees = 1 / abs(1 - law.elasticity)
    if law.elasticity < 1:
        asset, asset_error = chi_square.tail(side, end, degrees + 2, start)
        cash, cash_error = chi_square.tail(-side, start, degrees, end)
    else:
        asset, asset_error = chi_square.tail(side, start, degrees, end)
        cash, cash_error = chi_square.tail(-side, end, degrees + 2, start)
    # Above elasticity 1 the asset is a strict local martingale, and a call loses this share of the forward.
    martingale_defect = gammaincc(degrees / 2, start / 2) if law.elasticity > 1 and side > 0 else 0.0
    bond = model.discount(t)
    asset_leg = bond * (payoff.units * model.forward(t))
    cash_leg = bond * payoff.cash
    terms = asset_leg * asset, -asset_leg * martingale_defect, cash_leg * cash
    yield Estimate(*_sum_and_error(terms, _ROUNDING, abs(asset_leg) * asset_error + abs(cash_leg) * cash_error))


def _reflection_applies(model: Model, claim: KnockOut) -> bool:
    """Return whether the barrier is watched all the time, on a geometric Brownian motion."""
    return capabilities.is_lognormal(model) and not claim.observations


@method("closed_form", KnockOut, _reflection_applies)
def reflection(model: AssetModel, claim: KnockOut, request: Request) -> Iterator[Estimate]:
    """Price a knock-out by Reiner and Rubinstein (1991), with one formula for all cases, volatilities and rates."""
    payoff = claim.payoff
    terms = _reflection_terms(model, claim)
    barrier_error = abs(sum(_reflection_terms(model, claim, _LOG_LEVEL_ROUNDING)) - sum(terms))
    # Each term is a difference of probabilities, so its rounding goes with the size of the payoff, not its own.
    size = abs(payoff.units) * float(model.mean(claim.maturity)) + abs(payoff.cash) + abs(claim.bonus)
    cancellation = _ROUNDING * size * model.discount(claim.maturity)
    value, error = _sum_and_error(terms, _ROUNDING, barrier_error + cancellation)
    yield Estimate(value, error, Repricer(lambda cases: [sum(_reflection_terms(*case)) for case in cases]))


def _reflection_terms(model: AssetModel, claim: KnockOut, barrier_shift: float = 0.0) -> list[float]:
    """Return the present values of a knock-out's asset, cash, bonus and rebate, which add up to its price.

    For a barrier below the spot the log price changes its sign, so that the barrier is always above. `barrier_shift`
    moves the log barrier by its last digits, to show how much they matter.
    """
    payoff = claim.payoff
    t = claim.maturity
    law = model.log_dynamics.law(t)
    bond = model.discount(t)
    mean = claim.side * law.mean
    deviation = math.sqrt(law.variance)
    barrier = claim.side * math.log(claim.barrier / model.spot)
    barrier += barrier_shift * (1 + barrier)
    low, high = -math.inf, barrier  # the final log prices at which the payoff is paid
    if payoff.side:
        strike = claim.side * math.log(payoff.strike / model.spot)
        low, high = (strike, high) if payoff.side == claim.side else (low, min(strike, high))
    # With the asset as the numeraire, the mean of the log price rises by its variance.
    asset = brownian.surviving(mean + claim.side * law.variance, deviation, barrier, low, high)
    cash = brownian.surviving(mean, deviation, barrier, low, high)
    terms = [bond * payoff.units * float(model.mean(t)) * asset, bond * payoff.cash * cash]
    if claim.bonus:
        terms.append(bond * claim.bonus * brownian.surviving(mean, deviation, barrier, -math.inf, barrier))
    if claim.rebate:
        terms.append(claim.rebate * brownian.hitting(mean, deviation, barrier, model.rate * t))
    return terms
