"""What a method may ask of a model before it agrees to price under it."""

from typing import Any

from quant.models.base import AssetModel, RateModel, TradedAsset
from quant.models.dynamics import LogDynamics, PowerLaw


def asset(model: Any) -> bool:
    return isinstance(model, AssetModel)


def rate(model: Any) -> bool:
    return isinstance(model, RateModel)


def martingale(model: Any) -> bool:
    return isinstance(model, TradedAsset) and model.martingale


def power_law(model: Any) -> bool:
    return isinstance(model.dynamics, PowerLaw)


def square_root(model: Any) -> bool:
    """The underlying itself is affine."""
    return power_law(model) and model.dynamics.affine


def affine_log(model: Any) -> bool:
    return isinstance(model.dynamics, LogDynamics) and model.dynamics.affine


def diffusion(model: Any) -> bool:
    """An asset without jumps."""
    return asset(model) and (power_law(model) or not model.dynamics.jumps)


def constant_volatility(model: Any) -> bool:
    """So that the log price is a mixture of normals."""
    return isinstance(model.dynamics, LogDynamics) and model.dynamics.factor.steady


def independent_returns(model: Any) -> bool:
    return constant_volatility(model) and not model.dynamics.reversion


def lognormal(model: Any) -> bool:
    return independent_returns(model) and not model.dynamics.jumps
