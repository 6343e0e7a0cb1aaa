"""Assets whose volatility has no noise of its own."""

from dataclasses import dataclass
from typing import Annotated

from quant.errors import InputError
from quant.fields import LARGEST_VOLATILITY, Bounds, JumpMean, JumpRate, NonNegative, Volatility
from quant.models.base import TradedAsset
from quant.models.dynamics import Jumps, LogDynamics, PowerLaw
from quant.models.factors import constant

# Only this near to an elasticity of 1 does sigma look like a volatility, which a user may mistype as a percentage.
_NEARLY_LOGNORMAL = 0.25


@dataclass(frozen=True, kw_only=True)
class BlackScholes(TradedAsset):
    """The Black-Scholes model: an asset with a constant volatility.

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
    vol : float
        The volatility, per square root of a year, from 0 to 5. 20% is 0.2.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend) dt + vol dW

    References
    ----------
    .. [1] Black and Scholes (1973), "The pricing of options and corporate liabilities".

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    9.4134
    """

    name = "black_scholes"
    vol: Volatility

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(constant(self.vol), self.carry)


@dataclass(frozen=True, kw_only=True)
class Merton(TradedAsset):
    """Merton's jump diffusion: Black-Scholes with jumps whose logarithm is normal.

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
    vol : float
        The volatility between jumps, from 0 to 5. 20% is 0.2.
    jump_rate : float
        The expected number of jumps a year, from 0 to 100,000.
    jump_mean : float
        The mean of a jump in the log price, from -10 to 10. A fall of 10% is -0.105.
    jump_vol : float
        The standard deviation of a jump in the log price, from 0 to 5.

    Notes
    -----
    Under the risk-neutral measure::

        dS / S = (rate - dividend - jump_rate * k) dt + vol dW + (exp(J) - 1) dN

    N counts the jumps, and each J is normal with the mean `jump_mean` and the standard deviation `jump_vol`. The term
    in k = E[exp(J) - 1] compensates for the jumps, so that the forward is that of Black-Scholes.

    References
    ----------
    .. [1] Merton (1976), "Option pricing when underlying stock returns are discontinuous".

    Examples
    --------
    >>> import quant
    >>> model = quant.Merton(spot=100, rate=0.03, vol=0.2, jump_rate=0.5, jump_mean=-0.1, jump_vol=0.15)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    10.6269
    """

    name = "merton"
    vol: Volatility
    jump_rate: JumpRate
    jump_mean: JumpMean
    jump_vol: Volatility

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(constant(self.vol), self.carry).with_jumps(
            Jumps(self.jump_rate, self.jump_mean, self.jump_vol)
        )


@dataclass(frozen=True, kw_only=True)
class CEV(TradedAsset):
    """The constant elasticity of variance model: the volatility is a power of the asset's price.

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
    sigma : float
        The size of the noise, 0 or more. Today's volatility is ``sigma * spot ** (elasticity - 1)``.
    elasticity : float
        The power of the level in the noise, from -4 to 2. The skew of an equity index needs one below 0.

    Notes
    -----
    Under the risk-neutral measure::

        dS = (rate - dividend) S dt + sigma S^elasticity dW

    An elasticity of 1 is Black-Scholes. Below 1 the asset can reach 0, and then stays there. Above 1 the discounted
    asset is not a martingale, so a call has a warning that put-call parity fails.

    References
    ----------
    .. [1] Cox (1975), "Notes on option pricing I: constant elasticity of variance diffusions".

    Examples
    --------
    >>> import quant
    >>> model = quant.CEV(spot=100, rate=0.03, sigma=2.0, elasticity=0.5)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    9.4167
    """

    name = "cev"
    sigma: NonNegative
    elasticity: Annotated[float, Bounds("must be between -4 and 2", -4, 2)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if abs(self.elasticity - 1) > _NEARLY_LOGNORMAL:
            return
        volatility = self.sigma * self.spot ** (self.elasticity - 1)
        if min(self.sigma, volatility) > LARGEST_VOLATILITY:
            meant = f"if {self.sigma:g}% is meant, write {self.sigma / 100:g}"
            raise InputError("sigma", self.sigma, f"it gives a volatility of {100 * volatility:.4g}% today: {meant}")

    @property
    def dynamics(self) -> LogDynamics | PowerLaw:
        if self.elasticity == 1:
            return LogDynamics(constant(self.sigma), self.carry)
        return PowerLaw(self.spot, 0.0, -self.carry, self.sigma, self.elasticity, absorbing=True)
