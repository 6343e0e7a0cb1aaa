"""Models of the short rate."""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from quant.fields import Elasticity, OnlyCurve, Rate, Volatility, replace_unchecked
from quant.market import curves
from quant.models.base import RateModel
from quant.models.dynamics import PowerLaw
from quant.models.gaussian import Gaussian
from quant.numerics import Array, NumberOrArray

_INSTANT_TENOR = 1e-8  # years; for a shorter tenor, a difference of two discount factors would be mostly rounding
_PAST_PILLAR = 1e-12  # years; a date that falls short of a curve's pillar by rounding counts as on the pillar


@dataclass(frozen=True, kw_only=True)
class CIR(RateModel):
    """The Cox-Ingersoll-Ross model of the short rate, which can be shifted to fit a curve.

    Parameters
    ----------
    r0 : float
        Today's short rate, from 0 to 1. 4% is 0.04.
    kappa : float
        The speed of mean reversion, per year, 0 or more.
    theta : float
        The long-run short rate, from 0 to 1.
    sigma : float
        The size of the noise, from 0 to 5. Today's relative volatility is ``sigma / sqrt(r0)``.
    rate : Curve, optional
        A zero curve that the model's bonds must match.

    Notes
    -----
    Under the risk-neutral measure, the short rate follows::

        dr = kappa (theta - r) dt + sigma sqrt(r) dW

    The Feller condition, 2 kappa theta >= sigma^2, is not required. Each payoff is discounted along the path of r.

    With a curve in `rate` the model is CIR++ [2]_. The short rate is then r plus the function of time with which the
    model's bonds are those of the curve.

    References
    ----------
    .. [1] Cox, Ingersoll and Ross (1985), "A theory of the term structure of interest rates".
    .. [2] Brigo and Mercurio (2001), "A deterministic-shift extension of analytically-tractable and time-homogeneous
       short-rate models". See also Nagaradjasarma (2003), section 3.1.1.

    Examples
    --------
    >>> import quant
    >>> model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.1)
    >>> trade = quant.Bond(maturity=5)
    >>> round(quant.price(model, trade).price, 4)
    0.7949
    """

    name = "cir"
    sigma: Volatility
    rate: OnlyCurve = None

    @property
    def dynamics(self) -> PowerLaw:
        if self.rate:
            raise TypeError("CIR with a curve is not a PowerLaw: use the dynamics of flat()")
        return PowerLaw(self.r0, self.kappa * self.theta, self.kappa, self.sigma, 0.5)

    @property
    def curved(self) -> bool:
        return self.rate is not None

    @property
    def today(self) -> float:
        return self.rate.zero_rate(0.0) if self.rate else self.r0

    def flat(self, t: float) -> Self:
        return replace_unchecked(self, rate=None) if self.rate else self

    def discount(self, t: float) -> float:
        return self.rate.discount(t) if self.rate else super().discount(t)

    def mean(self, t: NumberOrArray) -> NumberOrArray:
        return self.flat(0.0).mean(t) + self.shift(t) if self.rate else super().mean(t)

    def shift(self, t: NumberOrArray, tenor: float = 0.0) -> Array:
        """Return what the curve adds to the short rate at times t, or to the zero yield of that tenor."""
        law = self.flat(0.0).dynamics
        if tenor < _INSTANT_TENOR:
            return curves.forward_rate(self.rate, t + _PAST_PILLAR) - law.forward_rate(t)
        excess = np.vectorize(lambda s: curves.integral(self.rate, s) + math.log(self.flat(s).discount(s)))
        return (excess(t + tenor) - excess(t)) / tenor


@dataclass(frozen=True, kw_only=True)
class CKLS(RateModel):
    """The Chan-Karolyi-Longstaff-Sanders model: a short rate whose noise is a power of its level.

    Parameters
    ----------
    r0 : float
        Today's short rate, from 0 to 1. 4% is 0.04.
    kappa : float
        The speed of mean reversion, per year, 0 or more.
    theta : float
        The long-run short rate, from 0 to 1.
    sigma : float
        The size of the noise, 0 or more. Today's relative volatility is ``sigma * r0 ** (elasticity - 1)``.
    elasticity : float
        The power of the level in the noise, from 0 to 2.
    boundary : {"reflecting", "absorbing"}, default "reflecting"
        What the rate does at 0, if it can get there.

    Notes
    -----
    Under the risk-neutral measure, the short rate follows::

        dr = kappa (theta - r) dt + sigma r^elasticity dW

    An elasticity of 0.5 gives `CIR`. Each payoff is discounted along the path of r.

    References
    ----------
    .. [1] Chan, Karolyi, Longstaff and Sanders (1992), "An empirical comparison of alternative models of the short-term
       interest rate".

    Examples
    --------
    >>> import quant
    >>> model = quant.CKLS(r0=0.04, kappa=0.5, theta=0.05, sigma=0.3, elasticity=0.8)
    >>> trade = quant.Bond(maturity=5)
    >>> round(quant.price(model, trade).price, 3)
    0.796
    """

    name = "ckls"
    elasticity: Elasticity
    boundary: Literal["reflecting", "absorbing"] = "reflecting"

    @property
    def dynamics(self) -> PowerLaw:
        absorbing = self.boundary == "absorbing"
        return PowerLaw(self.r0, self.kappa * self.theta, self.kappa, self.sigma, self.elasticity, absorbing)


@dataclass(frozen=True, kw_only=True)
class Vasicek(RateModel):
    """Vasicek's model of a short rate that is normally distributed, and can be negative.

    Parameters
    ----------
    r0 : float
        Today's short rate, from -1 to 1. -0.5% is -0.005.
    kappa : float
        The speed of mean reversion, per year, 0 or more.
    theta : float
        The long-run short rate, from -1 to 1.
    sigma : float
        The normal volatility, from 0 to 5. 80 basis points a year are 0.008.

    Notes
    -----
    Under the risk-neutral measure, the short rate follows::

        dr = kappa (theta - r) dt + sigma dW

    Each payoff is discounted along the path of r. Strikes on a rate can be negative, and a bond can be worth more
    than 1. A geometric average has no meaning, and is refused.

    References
    ----------
    .. [1] Vasicek (1977), "An equilibrium characterization of the term structure".

    Examples
    --------
    >>> import quant
    >>> model = quant.Vasicek(r0=-0.005, kappa=0.3, theta=0.01, sigma=0.008)
    >>> round(quant.price(model, quant.Bond(maturity=2)).price, 6)
    1.002619
    """

    name = "vasicek"
    r0: Rate
    theta: Rate
    sigma: Volatility

    @property
    def dynamics(self) -> Gaussian:
        return Gaussian(self.r0, self.kappa * self.theta, self.kappa, self.sigma)

    @property
    def scale(self) -> float:
        return max(abs(self.r0), abs(self.theta), self.sigma)
