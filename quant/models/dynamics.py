"""The forms of dynamics that the methods understand. A model states one, and gains every method that fits it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from quant.distributions import lognormal_average
from quant.distributions.normal_mixture import NormalMixture
from quant.errors import InputError, one_of
from quant.models.factors import FACTORS, Factor, LogVolatility, OrnsteinUhlenbeck
from quant.models.gaussian import Gaussian
from quant.numerics import Array, NumberOrArray, riccati
from quant.numerics.special import decay_integral, decay_integrals

_NEGLIGIBLE_DEVIATIONS = 9  # A normal tail beyond this is below 1e-18.
_INSTANT_TENOR = 1e-12  # years; the yield of a shorter tenor is the short rate, to rounding


class Jumps(NamedTuple):
    """Poisson jumps in the log price, whose sizes are normal.

    Parameters
    ----------
    rate : float
        The expected number of jumps a year, 0 or more.
    mean : float
        The mean of a jump in the log price.
    vol : float
        The standard deviation of a jump in the log price, 0 or more.

    Examples
    --------
    >>> from quant.models.dynamics import Jumps
    >>> round(float(Jumps(rate=0.5, mean=-0.1, vol=0.15).cumulant(1.0)), 4)
    -0.0425
    """

    rate: float
    mean: float
    vol: float

    def cumulant(self, z: NumberOrArray) -> NumberOrArray:
        """Return ln E exp(z J) for the sum J of a year's jumps. At z = 1 it is the growth that the jumps add."""
        return self.rate * np.expm1(z * self.mean + (z * self.vol) ** 2 / 2)


@dataclass(frozen=True)
class LogDynamics:
    """The dynamics of a log price X = ln(S / spot), whose volatility s is a function of one factor.

    ``dX = (drift - reversion X - premium s^2 - vol_premium s) dt + s dW + jumps``

    Parameters
    ----------
    factor : SquareRoot, OrnsteinUhlenbeck or LogVolatility
        The process that gives the volatility. For a constant one, use ``quant.models.factors.constant``.
    drift : float
        The constant part of the drift, per year. For a traded asset it is the carry, less the growth from jumps.
    rho : float, default 0
        The correlation of W with the factor's Brownian motion, from -1 to 1.
    reversion : float, default 0
        The speed at which X reverts, per year, 0 or more.
    premium : float, default 0.5
        The weight of the variance in the drift. For a traded asset it is 0.5.
    vol_premium : float, default 0
        The weight of the volatility in the drift.
    jumps : Jumps, optional
        The jumps of the log price.

    Examples
    --------
    >>> from quant.models.dynamics import LogDynamics
    >>> from quant.models.factors import SquareRoot
    >>> heston = LogDynamics(SquareRoot(today=0.04, kappa=2.0, theta=0.04, xi=0.3), drift=0.02, rho=-0.5)
    >>> heston.volatility, heston.affine
    (0.2, True)
    """

    factor: Factor
    drift: float
    rho: float = 0.0
    reversion: float = 0.0
    premium: float = 0.5
    vol_premium: float = 0.0
    jumps: Jumps | None = None

    def __post_init__(self) -> None:
        # The check is here, and not in the pricer, so that no route to a price can miss it.
        if type(self) is not LogDynamics:
            raise unknown_kind("dynamics", self, KINDS_OF_DYNAMICS)
        if type(self.factor) not in FACTORS:
            raise unknown_kind("factor", self.factor, FACTORS)
        if self.jumps is not None and type(self.jumps) is not Jumps:
            raise unknown_kind("jumps", self.jumps, (Jumps,))

    def with_jumps(self, jumps: Jumps) -> "LogDynamics":
        """Return these dynamics with jumps added, and with the drift that leaves the mean of the price as it was."""
        if not (jumps.rate and (jumps.mean or jumps.vol)):
            return self
        return replace(self, drift=self.drift - float(jumps.cumulant(1.0)), jumps=jumps)

    @property
    def affine(self) -> bool:
        """Whether Riccati equations give the characteristic function."""
        return (self.factor.affine and not self.has_premium_on_root) or self.factor.steady

    @property
    def has_premium_on_root(self) -> bool:
        """Whether the drift has a term in the volatility, although the factor is not itself the volatility."""
        return not isinstance(self.factor, OrnsteinUhlenbeck) and bool(self.vol_premium)

    @property
    def noiseless(self) -> bool:
        """Whether the path is certain."""
        return self.factor.vanishes and not self.jumps

    @property
    def volatility(self) -> NumberOrArray:
        """Today's volatility. It is an array if the dynamics stand for a batch of trades."""
        volatility = self.factor.volatility(self.factor.today)
        return volatility if isinstance(volatility, np.ndarray) else float(volatility)

    def trend(self, volatility: NumberOrArray) -> NumberOrArray:
        """Return the whole drift at X = 0, for a given volatility."""
        return self.drift - (self.premium * volatility + self.vol_premium) * volatility

    def law(self, t: float) -> NormalMixture:
        """Return the law of X_t - X_0 exp(-reversion t). The volatility must be constant, and jumps must not revert."""
        volatility = self.volatility
        mean = self.trend(volatility) * decay_integral(self.reversion, t)
        variance = volatility * volatility * decay_integral(2 * self.reversion, t)
        if not self.jumps:
            return NormalMixture(mean, variance)
        return NormalMixture(mean, variance, self.jumps.rate * t, self.jumps.mean, self.jumps.vol**2)

    @property
    def explodes(self) -> bool:
        """Whether the volatility can reach infinity under the measure with the asset as numeraire (Sin, 1998)."""
        factor = self.factor
        return isinstance(factor, LogVolatility) and not factor.c and self.rho * factor.xi * factor.v0 > 0

    def explosion(self, t: float) -> float:
        """Return the probability of an explosion by t. The volatility's reciprocal is linear in a lognormal average."""
        factor = self.factor
        if not (isinstance(factor, LogVolatility) and self.explodes and t):
            return 0.0
        strike = 1 / (self.rho * factor.xi * self.volatility * t)
        variance = factor.xi**2 * t
        if math.log(strike) > max(factor.a, 0.0) * t + _NEGLIGIBLE_DEVIATIONS * math.sqrt(variance):
            return 0.0
        return max(lognormal_average.probability(factor.a * t + variance / 2, variance, strike), 0.0)


class _AcceptsInflow(type):
    """This lets a user's model give `drift_constant` under its other name, `inflow`."""

    def __call__(cls, *arguments: float, **keywords: float) -> object:
        if "inflow" in keywords:
            keywords["drift_constant"] = keywords.pop("inflow")
        return super().__call__(*arguments, **keywords)


@dataclass(frozen=True)
class PowerLaw(metaclass=_AcceptsInflow):
    """The dynamics of a price or a short rate U >= 0, whose volatility is a power of its level.

    ``dU = (drift_constant - decay U) dt + sigma U^elasticity dW``

    Parameters
    ----------
    today : float
        Today's level, 0 or more.
    drift_constant : float
        The constant part of the drift, per year, 0 or more. For a short rate it is kappa * theta.
    decay : float
        The speed of mean reversion, per year. For a traded asset it is minus the carry.
    sigma : float
        The size of the noise, 0 or more.
    elasticity : float
        The power, from 0 to 2.
    absorbing : bool, default False
        Whether U stays at 0 once it is there. If not, it is reflected.

    Examples
    --------
    >>> from quant.models.dynamics import PowerLaw
    >>> cir = PowerLaw(today=0.04, drift_constant=0.025, decay=0.5, sigma=0.1, elasticity=0.5)
    >>> cir.affine, round(float(cir.path(1.0)), 5)
    (True, 0.04393)
    """

    today: float
    drift_constant: float
    decay: float
    sigma: float
    elasticity: float
    absorbing: bool = False

    def __post_init__(self) -> None:
        if type(self) is not PowerLaw:
            raise unknown_kind("dynamics", self, KINDS_OF_DYNAMICS)

    @property
    def absorbed(self) -> bool:
        """Whether U can reach 0, and then stays there."""
        if self.elasticity < 0.5:
            return self.absorbing and self.sigma > 0
        return not self.drift_constant or (
            self.absorbing and self.elasticity == 0.5 and 2 * self.drift_constant < self.sigma**2
        )

    @property
    def affine(self) -> bool:
        """Whether U is a square-root process, whose transforms come from Riccati equations."""
        return self.elasticity == 0.5 and not (self.absorbed and self.drift_constant)

    @property
    def noiseless(self) -> bool:
        """Whether the path is certain."""
        return not self.sigma or (self.absorbed and not self.today)

    @property
    def explodes(self) -> bool:
        """Whether U can reach infinity under the measure that has it as numeraire."""
        return self.elasticity > 1 and self.sigma > 0

    def explosion(self, t: float) -> float:
        """Return the probability of an explosion by t, with no constant drift (Emanuel and MacBeth, 1982)."""
        return float(gammaincc(0.5 / (self.elasticity - 1), self.bessel(self.today, t) / 2)) if t else 0.0

    def absorption(self, t: float) -> float:
        """Return the probability that U has reached 0 by t, with no constant drift (Cox, 1975)."""
        if self.elasticity >= 1 or not (self.sigma and t):
            return 0.0
        return float(gammaincc(0.5 / (1 - self.elasticity), self.bessel(self.today, t) / 2))

    def bessel(self, level: float, t: float) -> float:
        """Return a level of U as the level of a squared Bessel process for which the time t is 1.

        With no constant drift, a power of U is such a process after a change of time.
        """
        power = 2 * (1 - self.elasticity)
        return 4 * level**power / ((power * self.sigma) ** 2 * decay_integral(-power * self.decay, t))

    def path(self, t: NumberOrArray) -> NumberOrArray:
        """Return U at time t with no noise. This is also its mean, where 0 and infinity play no part."""
        drift_constant = 0.0 if self.absorbed and not self.today else self.drift_constant
        return self.today + (drift_constant - self.decay * self.today) * decay_integrals(self.decay, t)

    def exponent(
        self,
        t: float,
        on_integral: NumberOrArray = 0.0,
        on_final: NumberOrArray = 0.0,
        on_dates: NumberOrArray = 0.0,
        dates: int = 1,
    ) -> tuple[Array, Array]:
        """Return the (slope, level) of an affine process's transform: Nagaradjasarma (2003), chapter 1.

        With I the integral of U up to t, and D the sum of U over `dates` equally spaced dates,

            ln E exp(on_integral * I + on_final * U_t + on_dates * D) = slope * U_0 + level.

        For real arguments the results are real, and the level is +inf where the expectation is infinite.
        """
        zero = np.atleast_1d(0 * (on_integral + on_final + on_dates))
        start, source, jump = (zero + 0j + weight for weight in (on_final, on_integral, on_dates))
        slope, level = riccati.square_root(
            start, source, jump, self.decay, self.drift_constant, self.sigma**2, t, dates
        )
        return (slope, level) if np.iscomplexobj(zero) else (slope.real, level.real)

    def zero_yield(self, tenor: float) -> tuple[float, float]:
        """Return (slope, level) such that the zero yield is slope * U + level. U must be affine or noiseless."""
        if tenor < _INSTANT_TENOR or (self.absorbed and not self.today):
            return 1.0, 0.0
        slope, level = self.exponent(tenor, -1.0)
        return -float(slope[0]) / tenor, -float(level[0]) / tenor

    def forward_rate(self, t: NumberOrArray) -> NumberOrArray:
        """Return the instantaneous forward rate at t of an affine short rate, from the bond's Riccati equations."""
        root = math.sqrt(self.decay**2 + 2 * self.sigma**2)
        span = decay_integrals(root, t)
        duration = span / (1 + (self.decay - root) * span / 2)
        return self.drift_constant * duration + self.today * (
            1 - self.decay * duration - (self.sigma * duration) ** 2 / 2
        )


LevelDynamics = PowerLaw | Gaussian
"""The dynamics of the level of the underlying itself, and not of its logarithm."""
Dynamics = LogDynamics | PowerLaw | Gaussian
KINDS_OF_DYNAMICS = (LogDynamics, PowerLaw, Gaussian)


def unknown_kind(field: str, given: object, known: tuple[type, ...]) -> InputError:
    """Return the error for a part of a model whose class no method knows."""
    names = [kind.__name__ for kind in known]
    return InputError(field, type(given).__name__, f"no pricing method knows this class: it {one_of(names)}")
