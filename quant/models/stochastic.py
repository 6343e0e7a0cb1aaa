"""Assets with stochastic volatility. W drives the asset, B drives its volatility, and `rho` is their correlation."""

from dataclasses import dataclass

from quant.fields import Correlation, JumpMean, JumpRate, NonNegative, Real, Variance, Volatility, VolOfVol
from quant.models.base import TradedAsset
from quant.models.dynamics import Jumps, LogDynamics
from quant.models.factors import LogVolatility, OrnsteinUhlenbeck, SquareRoot


@dataclass(frozen=True, kw_only=True)
class Heston(TradedAsset):
    """Heston's model: an asset whose variance follows a mean-reverting square-root process.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. 3% is 0.03.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.
    v0 : float
        Today's variance, from 0 to 10. A volatility of 20% is a variance of 0.04.
    kappa : float
        The speed of mean reversion of the variance, per year, 0 or more.
    theta : float
        The long-run variance, from 0 to 10.
    xi : float
        The volatility of the variance, from 0 to 15.
    rho : float, default 0
        The correlation of W and B, from -1 to 1.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend) dt + sqrt(v) dW
        dv = kappa (theta - v) dt + xi sqrt(v) dB

    The Feller condition, 2 kappa theta >= xi^2, is not required. A negative `rho` gives the downward skew of an equity
    index, and a larger `xi` gives a more curved smile.

    References
    ----------
    .. [1] Heston (1993), "A closed-form solution for options with stochastic volatility with applications to bond and
       currency options".

    Examples
    --------
    >>> import quant
    >>> model = quant.Heston(spot=100, rate=0.03, dividend=0.01, v0=0.04, kappa=2, theta=0.04, xi=0.3, rho=-0.5)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    8.6173
    """

    name = "heston"
    v0: Variance
    kappa: NonNegative
    theta: Variance
    xi: VolOfVol
    rho: Correlation = 0.0

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(SquareRoot(self.v0, self.kappa, self.theta, self.xi), self.carry, self.rho)


@dataclass(frozen=True, kw_only=True)
class Bates(TradedAsset):
    """Bates's model: Heston's stochastic variance together with Merton's jumps.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. 3% is 0.03.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.
    v0 : float
        Today's variance, from 0 to 10. A volatility of 20% is a variance of 0.04.
    kappa : float
        The speed of mean reversion of the variance, per year, 0 or more.
    theta : float
        The long-run variance, from 0 to 10.
    xi : float
        The volatility of the variance, from 0 to 15.
    rho : float, default 0
        The correlation of W and B, from -1 to 1.
    jump_rate : float
        The expected number of jumps a year, from 0 to 100,000.
    jump_mean : float
        The mean of a jump in the log price, from -10 to 10. A fall of 10% is -0.105.
    jump_vol : float
        The standard deviation of a jump in the log price, from 0 to 5.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend - jump_rate * k) dt + sqrt(v) dW + (exp(J) - 1) dN
        dv = kappa (theta - v) dt + xi sqrt(v) dB

    N counts the jumps, each J is normal, and k = E[exp(J) - 1]. The jumps make the skew of short maturities steeper
    than Heston's can be.

    References
    ----------
    .. [1] Bates (1996), "Jumps and stochastic volatility: exchange rate processes implicit in Deutsche Mark options".

    Examples
    --------
    >>> import quant
    >>> variance = dict(v0=0.04, kappa=1.5, theta=0.05, xi=0.6, rho=-0.7)
    >>> jumps = dict(jump_rate=0.4, jump_mean=-0.12, jump_vol=0.15)
    >>> model = quant.Bates(spot=100, rate=0.03, dividend=0.01, **variance, **jumps)
    >>> round(quant.price(model, quant.Vanilla(option="put", strike=85, maturity=1)).price, 4)
    3.3266
    """

    name = "bates"

    v0: Variance
    kappa: NonNegative
    theta: Variance
    xi: VolOfVol
    rho: Correlation = 0.0
    jump_rate: JumpRate
    jump_mean: JumpMean
    jump_vol: Volatility

    @property
    def dynamics(self) -> LogDynamics:
        heston = LogDynamics(SquareRoot(self.v0, self.kappa, self.theta, self.xi), self.carry, self.rho)
        return heston.with_jumps(Jumps(self.jump_rate, self.jump_mean, self.jump_vol))


@dataclass(frozen=True, kw_only=True)
class SchobelZhu(TradedAsset):
    """The Schobel-Zhu model: an asset whose volatility follows an Ornstein-Uhlenbeck process.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. 3% is 0.03.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.
    vol0 : float
        Today's volatility, from 0 to 5. 20% is 0.2.
    kappa : float
        The speed of mean reversion of the volatility, per year, 0 or more.
    theta : float
        The long-run volatility, from 0 to 5.
    xi : float
        The volatility of the volatility, from 0 to 15.
    rho : float, default 0
        The correlation of W and B, from -1 to 1.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend) dt + s dW
        ds = kappa (theta - s) dt + xi dB

    With a `rho` of 0 this is the model of Stein and Stein.

    References
    ----------
    .. [1] Schobel and Zhu (1999), "Stochastic volatility with an Ornstein-Uhlenbeck process: an extension".

    Examples
    --------
    >>> import quant
    >>> model = quant.SchobelZhu(spot=100, rate=0.03, vol0=0.2, kappa=2, theta=0.2, xi=0.1, rho=-0.5)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    9.534
    """

    name = "schobel_zhu"
    vol0: Volatility
    kappa: NonNegative
    theta: Volatility
    xi: VolOfVol
    rho: Correlation = 0.0

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(OrnsteinUhlenbeck(self.vol0, self.kappa, self.theta, self.xi), self.carry, self.rho)


@dataclass(frozen=True, kw_only=True)
class HullWhiteSV(TradedAsset):
    """The Hull-White stochastic volatility model: an asset whose variance is lognormal.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. 3% is 0.03.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.
    v0 : float
        Today's variance, from 0 to 10. A volatility of 20% is a variance of 0.04.
    var_drift : float
        The growth rate of the variance, per year.
    xi : float
        The volatility of the variance, from 0 to 15.
    rho : float, default 0
        The correlation of W and B, from -1 to 1.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend) dt + sqrt(v) dW
        dv = var_drift v dt + xi v dB

    With `rho` above 0 the discounted asset is not a martingale, so a call has a warning that put-call parity fails.

    References
    ----------
    .. [1] Hull and White (1987), "The pricing of options on assets with stochastic volatilities".

    Examples
    --------
    >>> import quant
    >>> model = quant.HullWhiteSV(spot=100, rate=0.03, v0=0.04, var_drift=0.0, xi=0.5, rho=-0.5)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 3)
    9.343
    """

    name = "hull_white_sv"
    v0: Variance
    var_drift: Real
    xi: VolOfVol
    rho: Correlation = 0.0

    @property
    def dynamics(self) -> LogDynamics:
        factor = LogVolatility(self.v0, self.var_drift / 2 - self.xi**2 / 4, 0.0, self.xi / 2)
        return LogDynamics(factor, self.carry, self.rho)


@dataclass(frozen=True, kw_only=True)
class Hypergeometric(TradedAsset):
    """The 2-hypergeometric model: an asset whose log volatility reverts to a mean.

    Parameters
    ----------
    spot : float
        Today's price of the asset, above 0.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. 3% is 0.03.
    dividend : float or Curve, default 0
        The dividend yield or the foreign interest rate, continuously compounded, from -1 to 1.
    cash_dividends : sequence of (float, float), optional
        The time and the amount of each cash dividend. The spot falls by the amount at that time, but not below 0.
    v0 : float
        Today's variance, from 0 to 10. A volatility of 20% is a variance of 0.04.
    a : float
        The constant part of the drift of the log volatility, per year.
    c : float
        The strength of mean reversion, 0 or more. The variance reverts to 2 a / c.
    xi : float
        The volatility of the log volatility, from 0 to 15.
    rho : float, default 0
        The correlation of W and B, from -1 to 1.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend) dt + exp(V) dW
        dV = (a - c/2 exp(2 V)) dt + xi dB

    This is equation 8 of [1]_. Today's variance is v0 = exp(2 V).

    References
    ----------
    .. [1] Sousa, Cruzeiro and Guerra (2017), "Barrier option pricing under the 2-hypergeometric stochastic volatility
       model".

    Examples
    --------
    >>> import quant
    >>> model = quant.Hypergeometric(spot=100, rate=0.03, v0=0.04, a=0.2, c=10, xi=0.3, rho=-0.5)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 3)
    9.571
    """

    name = "hypergeometric"
    v0: Variance
    a: Real
    c: NonNegative
    xi: VolOfVol
    rho: Correlation = 0.0

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(LogVolatility(self.v0, self.a, self.c, self.xi), self.carry, self.rho)
