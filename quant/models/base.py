"""The bases of all models: what each one offers to the methods."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from quant.errors import InputError
from quant.fields import (
    CashDividends,
    NonNegative,
    Payments,
    Positive,
    RateOrCurve,
    Record,
    ShortRate,
    fields_added_after,
    fields_of,
    is_read,
    replace_unchecked,
    unread_field,
)
from quant.market import curves, dividends
from quant.models import affine
from quant.models.dynamics import KINDS_OF_DYNAMICS, Dynamics, LevelDynamics, LogDynamics, PowerLaw, unknown_kind
from quant.models.gaussian import Gaussian
from quant.numerics import NumberOrArray
from quant.numerics.special import decay_integral, decay_integrals, exp

MODELS: dict[str, type["Model"]] = {}
"""Every model, by its name in a book. A subclass that sets `name` is entered when it is defined."""

_VOLATILITY_FIELDS = {"vol": 1, "vol0": 1, "v0": 2, "sigma": 1}  # with the power of the volatility that each holds
_PROBES = 0.25, 0.0625  # two values whose square roots are exact in binary
_POWER_BY_RESPONSE = {(0.25, 0.0625): 1, (0.5, 0.25): 2}  # the volatilities at the probes, if a field is that power
_DRIFT_ROUNDING = 1e-9  # relative, or absolute per year: far above rounding, and far below any real difference


@dataclass(frozen=True, kw_only=True)
class Model(Record):
    """How an underlying moves, under the risk-neutral measure. Times are in years, and rates compound continuously.

    A model of your own extends `TradedAsset`, `MeanReverting` or `RateModel`, and defines `dynamics`.
    """

    name = "model"  # what messages call a model that has no name of its own

    underlying: ClassVar[Literal["asset", "rate"]]
    """The kind of underlying: a price whose payoffs are discounted at a known rate, or the short rate itself."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            MODELS[cls.name] = cls

    @property
    def dynamics(self) -> Dynamics:
        """The equation of the underlying, which is all that the methods read. A model with curves must be `flat`."""
        raise InputError("model", self.name, "it has no dynamics property, so nothing says how the underlying moves")

    def check_is_known(self) -> None:
        """Raise InputError if the methods would price this model, which has no curves, as something that it is not."""
        if not isinstance(self, (AssetModel, RateModel)):
            raise InputError("model", self.name, "it must extend TradedAsset, MeanReverting or RateModel")
        dynamics = self.dynamics
        if not isinstance(dynamics, KINDS_OF_DYNAMICS):
            raise unknown_kind("dynamics", dynamics, KINDS_OF_DYNAMICS)
        kind: type = type(self)
        for name in fields_added_after(kind, "dynamics"):
            if getattr(self, name) is not None and not is_read(self, name, "dynamics"):
                raise unread_field(self, name, "dynamics")
        self._check_dynamics(dynamics)

    def _check_dynamics(self, dynamics: Dynamics) -> None:
        """Raise InputError if the dynamics contradict what this kind of model assumes in `mean` and `discount`."""

    @property
    def log_dynamics(self) -> LogDynamics:
        """The dynamics, for code that has checked that they describe a log price."""
        dynamics = self.dynamics
        if not isinstance(dynamics, LogDynamics):
            raise InputError("model", self.name, "it must have LogDynamics for this calculation")
        return dynamics

    @property
    def power_law(self) -> PowerLaw:
        """The dynamics, for code that has checked that they are a power law."""
        dynamics = self.dynamics
        if not isinstance(dynamics, PowerLaw):
            raise InputError("model", self.name, "it must have PowerLaw dynamics for this calculation")
        return dynamics

    @property
    def level_dynamics(self) -> LevelDynamics:
        """The dynamics, for code that has checked that they are a power law or Gaussian, as a short rate's are."""
        dynamics = self.dynamics
        return dynamics if isinstance(dynamics, Gaussian) else self.power_law

    @property
    def can_be_negative(self) -> bool:
        """Whether the underlying is normally distributed. Strikes and barriers can then be negative too."""
        return isinstance(self.flat(0.0).dynamics, Gaussian)

    @property
    def curved(self) -> bool:
        """Whether a field holds a curve."""
        return False

    @property
    def has_cash_dividends(self) -> bool:
        """Whether the underlying has a list of cash dividends."""
        return False

    def later(self, years: float) -> Self:
        """Return the model after some time, if its forward rates come true. The spot and the volatility stay."""
        held = {name: value for name, value in vars(self).items() if isinstance(value, curves.Curve)}
        return replace_unchecked(self, **{name: curves.rolled(curve, years) for name, curve in held.items()})

    def flat(self, t: float) -> Self:
        """Return the model without curves or cash dividends: an asset has the zero rates to t, and CIR++ no shift."""
        return self

    @property
    def today(self) -> float:
        """Today's level of the underlying."""
        raise NotImplementedError

    @property
    def volatility_field(self) -> tuple[str, int] | None:
        """The field that holds today's volatility, with 1 if it is the volatility and 2 if it is the variance.

        The field is found by its usual name, or else by its effect on the dynamics.
        """
        for name, power in _VOLATILITY_FIELDS.items():
            if name in vars(self):
                return name, power
        flat = self.flat(0.0)
        for name in (name for name, value in vars(flat).items() if isinstance(value, float)):
            laws = [replace_unchecked(flat, **{name: size}).dynamics for size in _PROBES]
            high, low = (law.volatility if isinstance(law, LogDynamics) else law.sigma for law in laws)
            if (high, low) in _POWER_BY_RESPONSE:
                return name, _POWER_BY_RESPONSE[high, low]
        return None

    @property
    def scale(self) -> float:
        """The size of the underlying, against which a price counts as small."""
        raise NotImplementedError

    @property
    def noiseless(self) -> bool:
        """Whether the underlying is certain to follow `mean`."""
        return self.flat(0.0).dynamics.noiseless

    def mean(self, t: NumberOrArray) -> NumberOrArray:
        """Return the expected underlying at a time in years, or at each time in an array."""
        raise NotImplementedError

    def discount(self, t: float) -> float:
        """Return today's price of 1 that is paid at a time in years."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class AssetModel(Model):
    """The model of a price whose payoffs are discounted at a known rate, which is a number or a curve."""

    underlying = "asset"

    spot: Positive
    rate: RateOrCurve

    def _check_dynamics(self, dynamics: Dynamics) -> None:
        if isinstance(dynamics, Gaussian) and (dynamics.decay or dynamics.drift_constant):
            raise InputError(
                "model", self.name, "it is the model of a price, so its Gaussian dynamics must have no drift"
            )
        if isinstance(dynamics, PowerLaw):
            raise InputError("model", self.name, "it is not a TradedAsset, so its dynamics must be LogDynamics")

    @property
    def scale(self) -> float:
        return self.spot

    @property
    def today(self) -> float:
        return self.spot

    @property
    def rates(self) -> curves.Rates:
        """The rate and the dividend. For an asset that is not traded they are equal, so that they add no carry."""
        return curves.Rates(self.rate, self.rate)

    @property
    def curved(self) -> bool:
        return isinstance(self.rate, curves.Curve)

    def flat(self, t: float) -> Self:
        return replace_unchecked(self, rate=self.rate.zero_rate(t)) if self.curved else self

    def mean(self, t: NumberOrArray) -> NumberOrArray:
        if self.can_be_negative:
            return self.flat(0.0).level_dynamics.path(t)
        dynamics = self.flat(0.0).log_dynamics
        if not dynamics.affine:
            advice = "this trade needs the expected underlying, which has a formula only for affine dynamics"
            raise InputError("model", self.name, advice)
        if not dynamics.factor.steady or dynamics.jumps:
            return self.spot * np.vectorize(affine.growth, otypes=[float], excluded=[0])(dynamics, t)
        volatility = dynamics.volatility
        alpha = dynamics.reversion
        variance = volatility**2 * decay_integrals(2 * alpha, t)
        with np.errstate(over="ignore"):
            return self.spot * np.exp(dynamics.trend(volatility) * decay_integrals(alpha, t) + variance / 2)

    def discount(self, t: float) -> float:
        return exp(-curves.integral(self.rate, t))


@dataclass(frozen=True, kw_only=True)
class TradedAsset(AssetModel):
    """The base of a model of an asset that can be held, and that therefore drifts at ``rate - dividend``.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import quant
    >>> from quant.fields import Variance
    >>> from quant.models.base import TradedAsset
    >>> from quant.models.dynamics import LogDynamics
    >>> from quant.models.factors import constant
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Lognormal(TradedAsset):
    ...     variance: Variance
    ...
    ...     @property
    ...     def dynamics(self):
    ...         return LogDynamics(constant(self.variance**0.5), self.carry)
    >>> call = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(Lognormal(spot=100, rate=0.03, variance=0.04), call).price, 4)
    9.4134
    """

    dividend: RateOrCurve = 0.0
    cash_dividends: CashDividends | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cash_dividends is None and getattr(type(self), "cash_dividends", ()) is None:
            del vars(self)["cash_dividends"]  # Programs take `vars(model)` for the parameters that it has.

    def _check_dynamics(self, dynamics: Dynamics) -> None:
        if isinstance(dynamics, Gaussian):
            raise InputError("model", self.name, "it is a TradedAsset, so its dynamics must keep it above 0")
        if isinstance(dynamics, PowerLaw):
            growth = -dynamics.decay
            other_drifts = [dynamics.drift_constant]
        else:
            growth = dynamics.drift + (float(dynamics.jumps.cumulant(1.0)) if dynamics.jumps else 0.0)
            other_drifts = [dynamics.reversion, dynamics.premium - 0.5, dynamics.vol_premium]
        rounding = _DRIFT_ROUNDING * max(1.0, abs(growth), abs(getattr(dynamics, "drift", 0.0)))
        if any(other_drifts) or abs(growth - self.carry) > rounding:
            advice = "it is a TradedAsset, so its dynamics must make it grow at the carry, jumps included"
            raise InputError("model", self.name, advice)

    @property
    def rates(self) -> curves.Rates:
        """The rate and the dividend."""
        return curves.Rates(self.rate, self.dividend)

    @property
    def curved(self) -> bool:
        return isinstance(self.rate, curves.Curve) or isinstance(self.dividend, curves.Curve)

    @property
    def has_cash_dividends(self) -> bool:
        # A user's model may have a field of its own under this name, which its dynamics read.
        return self.cash_dividends is not None and isinstance(fields_of(type(self))["cash_dividends"].accepts, Payments)

    def later(self, years: float) -> Self:
        model = super().later(years)
        if not self.has_cash_dividends:
            return model
        return replace_unchecked(model, cash_dividends=dividends.rolled(self.cash_dividends or (), years))

    def flat(self, t: float) -> Self:
        model = replace_unchecked(self, cash_dividends=None) if self.has_cash_dividends else self
        if not self.curved:
            return model
        rate, dividend = (curves.zero_rate(curve, t) for curve in (self.rate, self.dividend))
        return replace_unchecked(model, rate=rate, dividend=dividend)

    def terminal(self, t: float) -> Self:
        """Return the flat model that has the same discount factor to t, and the same law of the asset at t.

        Under a power law, the variance of the asset over its forward depends on the carry along the way. The flat
        model's sigma is scaled so that the total variance is the same.
        """
        flat = self.flat(t)
        law = flat.dynamics
        rates = self.rates
        if not isinstance(law, PowerLaw) or not rates.knots(t):
            return flat
        power = 2 * (1 - law.elasticity)
        variance_time = sum(
            math.exp(-power * rates.growth(part.start)) * decay_integral(power * part.carry, part.length)
            for part in rates.segments(t)
        )
        if not self.volatility_field:
            advice = f"it must be a number, because no single field of {self.name} holds its sigma"
            raise InputError("rate", "a curve", advice)
        name, exponent = self.volatility_field
        ratio = variance_time / decay_integral(power * flat.carry, t)
        return replace_unchecked(flat, **{name: getattr(flat, name) * ratio ** (exponent / 2)})

    @property
    def carry(self) -> float:
        """The rate less the dividend. The model must have no curves."""
        return self.rate - self.dividend

    @property
    def martingale(self) -> bool:
        """Whether the discounted asset is a true martingale. If it is not, its mean falls short of the forward."""
        return not self.flat(0.0).dynamics.explodes

    def forward(self, t: NumberOrArray) -> NumberOrArray:
        """Return the forward price for a time in years, or for each time in an array.

        With cash dividends this leaves out the chance that the spot is too low to pay one in full.
        """
        spot = self.spot
        if self.has_cash_dividends:
            spot = np.maximum(spot - dividends.present_value(self.cash_dividends or (), self.rates, t), 0.0)
        return spot * np.exp(self.rates.growth(t) if self.curved else self.carry * t)

    def mean(self, t: NumberOrArray) -> NumberOrArray:
        if self.martingale:
            return self.forward(t)
        return self.forward(t) * (1 - np.vectorize(self._lost_share, otypes=[float])(t))

    def _lost_share(self, t: float) -> float:
        dynamics = self.terminal(t).dynamics
        assert not isinstance(dynamics, Gaussian)
        return dynamics.explosion(t)


@dataclass(frozen=True, kw_only=True)
class RateModel(Model):
    """The base of a model of the short rate, with the drift kappa (theta - r).

    Payoffs are discounted along the rate's own path. `mean` and `discount` hold only if the dynamics are affine or
    have no noise.
    """

    underlying = "rate"

    r0: ShortRate
    kappa: NonNegative
    theta: ShortRate
    sigma: NonNegative

    def _check_dynamics(self, dynamics: Dynamics) -> None:
        if isinstance(dynamics, LogDynamics):
            raise InputError("model", self.name, "it is a RateModel, so its dynamics must be a PowerLaw or Gaussian")

    @property
    def scale(self) -> float:
        return max(self.r0, self.theta)

    @property
    def today(self) -> float:
        return self.r0

    def mean(self, t: NumberOrArray) -> NumberOrArray:
        return self.level_dynamics.path(t)

    def discount(self, t: float) -> float:
        slope, level = self.level_dynamics.zero_yield(t)
        return math.exp(-t * (slope * self.r0 + level))
