"""The questions that a method asks about a model before it agrees to price under it.

Each answer comes from what the model's dynamics declare, never from the model's name. The model has no curves here.
"""

from typing import TypeGuard

from quant.models.base import AssetModel, Model, RateModel, TradedAsset
from quant.models.dynamics import LogDynamics, PowerLaw
from quant.models.factors import LogVolatility
from quant.models.gaussian import Gaussian


def is_asset(model: Model) -> TypeGuard[AssetModel]:
    """Return whether the underlying is a price, whose payoffs are discounted at a known rate."""
    return isinstance(model, AssetModel)


def is_short_rate(model: Model) -> TypeGuard[RateModel]:
    """Return whether the underlying is a short rate, whose payoffs are discounted along its own path."""
    return isinstance(model, RateModel)


def is_martingale(model: Model) -> TypeGuard[TradedAsset]:
    """Return whether the underlying is a traded asset whose expected price equals its forward."""
    return isinstance(model, TradedAsset) and model.martingale


def has_power_law(model: Model) -> bool:
    """Return whether the volatility is a power of the underlying's level, as in CEV, CIR and CKLS."""
    return isinstance(model.dynamics, PowerLaw)


def is_gaussian(model: Model) -> bool:
    """Return whether the underlying itself is normally distributed, as in the models of Bachelier and Vasicek."""
    return isinstance(model.dynamics, Gaussian)


def has_linear_yields(model: Model) -> bool:
    """Return whether every zero yield is linear in the model's short rate, so that bonds have a formula."""
    return is_short_rate(model) and model.level_dynamics.affine


def has_log_dynamics(model: Model) -> bool:
    """Return whether the model describes the logarithm of a price, with a volatility that its level does not affect."""
    return isinstance(model.dynamics, LogDynamics)


def is_square_root(model: Model) -> bool:
    """Return whether the underlying itself follows a square-root process, which is affine."""
    dynamics = model.dynamics
    return isinstance(dynamics, PowerLaw) and dynamics.affine


def has_affine_log_price(model: Model) -> bool:
    """Return whether Riccati equations give the characteristic function of the log price."""
    dynamics = model.dynamics
    return isinstance(dynamics, LogDynamics) and dynamics.affine


def is_diffusion(model: Model) -> TypeGuard[AssetModel]:
    """Return whether the underlying is a price that does not jump."""
    dynamics = model.dynamics
    return is_asset(model) and not (isinstance(dynamics, LogDynamics) and dynamics.jumps)


def has_constant_volatility(model: Model) -> bool:
    """Return whether the volatility of the log price is constant."""
    dynamics = model.dynamics
    return isinstance(dynamics, LogDynamics) and dynamics.factor.steady


def has_normal_mixture_law(model: Model) -> bool:
    """Return whether the log price is normal given the number of jumps. It is not if mean reversion wears them away."""
    dynamics = model.dynamics
    return isinstance(dynamics, LogDynamics) and dynamics.factor.steady and not (dynamics.jumps and dynamics.reversion)


def has_independent_returns(model: Model) -> bool:
    """Return whether the log returns of separate periods are independent, as in Black-Scholes and Merton."""
    return has_constant_volatility(model) and not model.log_dynamics.reversion


def is_lognormal(model: Model) -> bool:
    """Return whether the underlying follows a geometric Brownian motion."""
    return has_independent_returns(model) and not model.log_dynamics.jumps


def has_log_volatility(model: Model) -> TypeGuard[TradedAsset]:
    """Return whether the underlying is a traded asset with the hypergeometric or the Hull-White volatility."""
    if not isinstance(model, TradedAsset):
        return False
    dynamics = model.dynamics
    return isinstance(dynamics, LogDynamics) and isinstance(dynamics.factor, LogVolatility)
