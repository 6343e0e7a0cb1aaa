"""The dynamics of a price or a short rate that is normally distributed, and so can be negative."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, final

import numpy as np

from quant.numerics import Array, NumberOrArray
from quant.numerics.orthogonal import gauss_legendre
from quant.numerics.special import decay_integral, decay_integrals

_INSTANT_TENOR = 1e-12  # years; the yield of a shorter tenor is the short rate, to rounding
# A covariance is the integral of a sum of exponentials. This many nodes make it exact to rounding on a panel over which
# the process decays by at most the factor exp(-_PANEL_DECAY). After _FORGOTTEN such decay times it is constant.
_NODES = 16
_PANEL_DECAY = 4.0
_FORGOTTEN = 40.0


class Linear(NamedTuple):
    """The random variable ``sum(weights * U(times)) + on_integral * (the integral of U up to the horizon)``."""

    times: Sequence[float] = ()
    weights: Sequence[float] = ()
    on_integral: float = 0.0


@final
@dataclass(frozen=True)
class Gaussian:
    """An Ornstein-Uhlenbeck process U, which is a Brownian motion if it has no decay.

    ``dU = (drift_constant - decay U) dt + sigma dW``

    Parameters
    ----------
    today : float
        Today's level, of either sign.
    drift_constant : float
        The constant part of the drift, per year. For a short rate it is kappa * theta.
    decay : float
        The speed of mean reversion, per year, 0 or more.
    sigma : float
        The normal volatility, in the units of U per square root of a year, 0 or more.

    Examples
    --------
    >>> from quant.models.gaussian import Gaussian
    >>> round(Gaussian(today=-3.0, drift_constant=0.0, decay=0.0, sigma=40.0).deviation(0.25), 6)
    20.0
    """

    today: float
    drift_constant: float
    decay: float
    sigma: float

    # These answer the questions that the methods also ask of a `PowerLaw`.
    elasticity: ClassVar[float] = 0.0
    affine: ClassVar[bool] = True
    absorbed: ClassVar[bool] = False
    explodes: ClassVar[bool] = False

    @property
    def noiseless(self) -> bool:
        """Whether the path is certain."""
        return not self.sigma

    def path(self, t: NumberOrArray) -> NumberOrArray:
        """Return the mean of U at time t."""
        return self.today + (self.drift_constant - self.decay * self.today) * decay_integrals(self.decay, t)

    def deviation(self, t: float) -> float:
        """Return the standard deviation of U at time t."""
        return self.sigma * math.sqrt(decay_integral(2 * self.decay, t))

    def zero_yield(self, tenor: float) -> tuple[float, float]:
        """Return (slope, level) such that the zero yield is slope * U + level: Vasicek (1977), equation 27."""
        if tenor < _INSTANT_TENOR:
            return 1.0, 0.0
        lags, weights = self._rule(np.array([0.0, tenor]))
        duration = decay_integrals(self.decay, tenor - lags)
        level = weights @ (self.drift_constant * duration - (self.sigma * duration) ** 2 / 2)
        return decay_integral(self.decay, tenor) / tenor, float(level) / tenor

    def moments(self, variable: Linear, horizon: float) -> tuple[float, float, float]:
        """Return a variable's mean, its variance, and its covariance with the integral of U up to the horizon."""
        times, weights = np.array(variable.times, float), np.array(variable.weights, float)
        edges = np.unique([0.0, *times, horizon])
        nodes, sizes = self._rule(edges)
        duration = decay_integrals(self.decay, horizon - nodes)
        # A shock at the time s moves the variable by `response`. `later` is what it has from the dates after each edge.
        later = np.bincount(edges.searchsorted(times), weights, len(edges)).astype(float)
        for place in range(len(edges) - 2, -1, -1):
            later[place] += later[place + 1] * math.exp(-self.decay * (edges[place + 1] - edges[place]))
        ends = np.minimum(edges.searchsorted(nodes), len(edges) - 1)
        response = later[ends] * np.exp(-self.decay * (edges[ends] - nodes)) + variable.on_integral * duration
        integral = self.today * decay_integral(self.decay, horizon) + self.drift_constant * (sizes @ duration)
        mean = weights @ self.path(times) + variable.on_integral * integral
        return (
            float(mean),
            self.sigma**2 * float(sizes @ response**2),
            self.sigma**2 * float(sizes @ (response * duration)),
        )

    def _rule(self, edges: Array) -> tuple[Array, Array]:
        """Return Gauss-Legendre nodes and weights between rising times. The panels are short just before each time."""
        cuts = [edges]
        if self.decay * np.diff(edges).max(initial=0.0) > _PANEL_DECAY:
            lags = np.arange(_PANEL_DECAY, _FORGOTTEN + 1, _PANEL_DECAY) / self.decay
            cuts.append(np.maximum(edges[1:, None] - lags, edges[:-1, None]).ravel())
        panels = np.unique(np.concatenate(cuts))
        nodes, weights = gauss_legendre(_NODES)
        lengths = np.diff(panels)[:, None]
        return (panels[:-1, None] + lengths * nodes).ravel(), (lengths * weights).ravel()
