"""What every model offers. A method asks for more through the protocols at the end."""

import math
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from quant.fields import NonNegative, Positive, Rate, Record, ShortRate
from quant.numerics import Array

MODELS: dict[str, type["Model"]] = {}
"""Every model by its name in a book. A subclass that sets `name` enters by itself."""


@dataclass(frozen=True, kw_only=True)
class Model(Record):
    """How the world moves, under the risk-neutral measure. Times are in years, rates continuously compounded."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    @property
    def scale(self) -> float:
        """The size of the underlying, against which a small price counts as small."""
        raise NotImplementedError

    @property
    def noiseless(self) -> bool:
        """Whether the underlying is certain to follow `mean`."""
        raise NotImplementedError

    def mean(self, t: Any) -> Any:
        """The expected underlying at time t, a number or an array."""
        raise NotImplementedError

    def discount(self, t: float) -> float:
        """Today's price of 1 paid at time t."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class AssetModel(Model):
    """A positive price, with payoffs discounted at a constant rate."""

    spot: Positive
    rate: Rate

    @property
    def scale(self) -> float:
        return self.spot

    def discount(self, t: float) -> float:
        return math.exp(-self.rate * t)


@dataclass(frozen=True, kw_only=True)
class TradedAsset(AssetModel):
    """An asset that can be held, so that it drifts at rate - dividend."""

    dividend: Rate = 0.0

    @property
    def carry(self) -> float:
        return self.rate - self.dividend

    @property
    def martingale(self) -> bool:
        """False where the discounted asset is only a local martingale, so that its mean falls short of `mean`."""
        return True

    def mean(self, t: Any) -> Any:
        return self.spot * np.exp(self.carry * t)


@dataclass(frozen=True, kw_only=True)
class RateModel(Model):
    """A short rate with drift kappa (theta - r). Payoffs are discounted along the rate's own path."""

    r0: ShortRate
    kappa: NonNegative
    theta: ShortRate
    sigma: NonNegative

    @property
    def scale(self) -> float:
        return max(self.r0, self.theta)

    def mean(self, t: Any) -> Any:
        return self.r0 * np.exp(-self.kappa * t) - self.theta * np.expm1(-self.kappa * t)


@runtime_checkable
class HasCumulant(Protocol):
    def cumulant(self, z: Array, t: float) -> Array:
        """ln E[(S_t / spot)^z]. For a real array it is real, and +inf where the moment is infinite."""


@runtime_checkable
class HasAffineRate(Protocol):
    def exponent(self, on_integral: Array, t: float, on_rate: Any = 0.0) -> tuple[Array, Array]:
        """(slope, level) with ln E exp(on_integral * integral of r + on_rate * r_t) = slope * r0 + level.

        For real arguments they are real, and the level is +inf where the expectation is infinite.
        """

    def zero_yield(self, tenor: float) -> tuple[float, float]:
        """(slope, level) with the zero yield of that tenor = slope * r + level."""
