"""Greeks that follow from the price and from other Greeks, and so need no further price.

Where the underlying S is the only state, the pricing equation gives theta:

    theta = rate * V - (the drift of S) * delta - (the variance of S) / 2 * gamma.

Where the rate only discounts a payment at T and moves the forward, rho = T * (S * delta - V).
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quant.analysis.greeks.parts import Part
from quant.fields import replace_unchecked
from quant.methods import capabilities
from quant.methods.registry import Estimate
from quant.models.base import AssetModel, Model, TradedAsset
from quant.models.dynamics import LogDynamics
from quant.models.futures import is_future
from quant.numerics import Array
from quant.products.claims import European

_PROBE = 0.01  # any change that is far above rounding shows whether a field moves the dynamics
_DRIFT_ROUNDING = 1e-12


class ThetaWeights(NamedTuple):
    """The weights of the price, delta and gamma whose sum is theta."""

    price: float
    delta: float
    gamma: float


class RhoWeights(NamedTuple):
    """The weights of each claim's price and delta whose sum is its rho. There is one row for each claim."""

    price: Array
    delta: Array


def spot_is_state(model: Model) -> bool:
    """Return whether another spot is only another start for the same equation. A user's model may use it otherwise."""
    name = "r0" if capabilities.is_short_rate(model) else "spot"
    moved = replace_unchecked(model, **{name: model.today + 0.5 * model.scale})
    dynamics = model.dynamics
    if not isinstance(dynamics, LogDynamics):
        return vars(moved.dynamics) == vars(dynamics) | {"today": moved.today}
    other = moved.log_dynamics
    drift = dynamics.drift - dynamics.reversion * math.log(1.5)  # The log price is measured from the spot.
    same_drift = math.isclose(other.drift, drift, abs_tol=_DRIFT_ROUNDING)
    return same_drift and vars(other) == vars(dynamics) | {"drift": other.drift}


def volatility_is_state(model: Model) -> bool:
    """Return whether the field of today's volatility only sets where the volatility factor starts."""
    dynamics = model.dynamics
    field = model.volatility_field
    if not (field and isinstance(dynamics, LogDynamics)):
        return False
    name, _ = field
    other = replace_unchecked(model, **{name: 2 * getattr(model, name) + _PROBE}).log_dynamics
    changed = {key for key, value in vars(dynamics.factor).items() if value != vars(other.factor).get(key)}
    return changed <= {"today", "v0"} and replace(other, factor=dynamics.factor) == dynamics


def theta_weights(part: Part) -> ThetaWeights | None:
    """Return the weights of the pricing equation, or None unless the underlying is the only state."""
    model = part.factors.model
    if not part.holdings or part.is_simulated:  # A simulation's gamma is too noisy.
        return None
    if any(claim.is_american for claim in part.factors.claims):  # The equation does not hold where it is exercised.
        return None
    if capabilities.is_short_rate(model) and model.curved:  # CIR++ is fitted to its curve again for each r0.
        return None
    today = model.flat(0.0)
    dynamics = today.dynamics
    rate = today.rate if capabilities.is_asset(today) else today.today
    if not isinstance(dynamics, LogDynamics):
        minus_drift = dynamics.decay * dynamics.today - dynamics.drift_constant
        return ThetaWeights(rate, minus_drift, -0.5 * (dynamics.sigma * dynamics.today**dynamics.elasticity) ** 2)
    if not dynamics.factor.steady or dynamics.jumps:
        return None
    half_variance = dynamics.volatility**2 / 2
    spot = today.today
    return ThetaWeights(rate, -spot * (dynamics.trend(dynamics.volatility) + half_variance), -half_variance * spot**2)


def rho_weights(part: Part) -> RhoWeights | None:
    """Return the weights in each claim's rho, or None unless the rate only discounts it and moves its forward."""
    model = part.factors.flat_model
    claims = part.factors.claims
    if not (claims and capabilities.is_asset(model) and capabilities.has_log_dynamics(model)):
        return None
    maturities = np.array([[claim.maturity] for claim in claims])
    if isinstance(model, TradedAsset) and not is_future(model):
        all_european = all(isinstance(claim, European) and not claim.cash_dividends for claim in claims)
        return RhoWeights(-maturities, maturities * model.spot) if all_european else None
    if any(claim.may_pay_early for claim in claims):
        return None
    if replace_unchecked(model, rate=model.rate + _PROBE).dynamics != model.dynamics:
        return None
    return RhoWeights(-maturities, np.zeros_like(maturities))


def theta_from_decay(part: Part, decay: Estimate, delta: Estimate) -> Estimate:
    """Return theta, by adding to a grid's `decay` the part that today's forward rates explain."""
    today = part.factors.model.flat(0.0)
    assert isinstance(today, AssetModel)  # Only the grids of an asset give a decay.
    carry = today.rate - today.rates.dividend
    value = decay.value + today.rate * float(part.base.sum()) - carry * today.spot * delta.value
    return Estimate(value, decay.error + abs(carry) * today.spot * delta.error)
