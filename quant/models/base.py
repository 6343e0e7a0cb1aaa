"""What every model offers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from quant.fields import NonNegative, Positive, Rate, Record, ShortRate
from quant.models import affine
from quant.models.dynamics import LogDynamics, PowerLaw
from quant.numerics.special import decay_integrals

MODELS: dict[str, type["Model"]] = {}
"""Every model by its name in a book. A subclass that sets `name` enters by itself."""


@dataclass(frozen=True, kw_only=True)
class Model(Record):
    """How the world moves, under the risk-neutral measure. Times are in years, rates continuously compounded."""

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    @property
    def dynamics(self) -> LogDynamics | PowerLaw:
        """All that the methods read."""
        raise NotImplementedError

    @property
    def scale(self) -> float:
        """The size of the underlying, against which a small price counts as small."""
        raise NotImplementedError

    @property
    def noiseless(self) -> bool:
        """Whether the underlying is certain to follow `mean`."""
        dynamics = self.dynamics
        return dynamics.noiseless if isinstance(dynamics, PowerLaw) else dynamics.factor.vanishes and not dynamics.jumps

    def mean(self, t: Any) -> Any:
        """The expected underlying at time t, a number or an array."""
        raise NotImplementedError

    def discount(self, t: float) -> float:
        """Today's price of 1 paid at time t."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class AssetModel(Model):
    """A price, with payoffs discounted at a constant rate."""

    spot: Positive
    rate: Rate

    @property
    def scale(self) -> float:
        return self.spot

    def mean(self, t: Any) -> Any:
        dynamics = self.dynamics
        assert isinstance(dynamics, LogDynamics)
        if not dynamics.factor.steady:
            return self.spot * np.vectorize(affine.growth, otypes=[float], excluded=[0])(dynamics, t)
        volatility, alpha = dynamics.volatility, dynamics.reversion
        variance = volatility**2 * decay_integrals(2 * alpha, t)
        with np.errstate(over="ignore"):
            return self.spot * np.exp(dynamics.trend(volatility) * decay_integrals(alpha, t) + variance / 2)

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
        """False where the discounted asset is only a local martingale, so that its mean falls short of the forward."""
        return not self.dynamics.explodes

    def forward(self, t: Any) -> Any:
        return self.spot * np.exp(self.carry * t)

    def mean(self, t: Any) -> Any:
        if self.martingale:
            return self.forward(t)
        return self.forward(t) * (1 - np.vectorize(self.dynamics.explosion, otypes=[float])(t))


@dataclass(frozen=True, kw_only=True)
class RateModel(Model):
    """A short rate with drift kappa (theta - r). Payoffs are discounted along the rate's own path.

    `mean` and `discount` hold where the dynamics are affine or noiseless.
    """

    r0: ShortRate
    kappa: NonNegative
    theta: ShortRate
    sigma: NonNegative

    @property
    def dynamics(self) -> PowerLaw:
        raise NotImplementedError

    @property
    def scale(self) -> float:
        return max(self.r0, self.theta)

    def mean(self, t: Any) -> Any:
        return self.dynamics.path(t)

    def discount(self, t: float) -> float:
        slope, level = self.dynamics.zero_yield(t)
        return math.exp(-t * (slope * self.r0 + level))
