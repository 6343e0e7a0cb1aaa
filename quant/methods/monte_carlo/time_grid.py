"""The times at which paths are simulated: equal steps within each period between a claim's events."""

import math
from typing import NamedTuple

import numpy as np

from quant.market.curves import integral
from quant.methods import capabilities
from quant.models import Model
from quant.models.dynamics import LogDynamics
from quant.models.factors import SquareRoot
from quant.numerics import Array
from quant.products.claims import Claim

# The first number of steps on the coarse grid. These are choices: the estimator measures the bias, and doubles the
# steps while it is the larger error. They must only be enough for that measurement to be trusted.
_FEWEST_STEPS = 24
_STEPS_PER_ROOT_YEAR = 16
_STEPS_PER_RELAXATION = 3  # in the time 1 / speed, in which the volatility or the rate forgets where it started
_MOST_FIRST_STEPS = 1024
_NOISE_SPEED = 4  # A factor's noise changes it at a rate of about this times xi^2.
_VARIANCE_TURNOVER = 1.5  # A square-root variance changes by its own size in about this times variance / xi^2.


class TimeGrid(NamedTuple):
    """Each array has an entry for today and one for the end of each step."""

    times: Array
    is_date: Array  # whether the time is one of the claim's dates
    excess_growth: Array  # what curves add to the logarithm of the forward
    log_discounts: Array  # the logarithms of the discount factors, if the underlying is an asset
    dividends: Array  # the cash dividend by which the spot falls on reaching each time

    @property
    def lengths(self) -> Array:
        """The length of each step."""
        return np.diff(self.times)

    @property
    def average_weights(self) -> Array:
        """The weight of each time in an average over the claim's dates or, if it has none, over all times."""
        return self.is_date / self.is_date.sum() if self.is_date.any() else self.trapezoid_weights

    @property
    def trapezoid_weights(self) -> Array:
        """The weight of each time in an average over all times."""
        return np.convolve(self.lengths, [0.5, 0.5]) / self.times[-1]

    def halved(self) -> "TimeGrid":
        """Return the grid that has every second time of this one."""
        return TimeGrid(*(np.ascontiguousarray(column[::2]) for column in self))


def time_grid(model: Model, claim: Claim, counts: Array) -> TimeGrid:
    """Return the grid that has `counts` steps in the claim's periods."""
    last_steps = np.cumsum(counts)
    times = np.interp(np.arange(last_steps[-1] + 1), [0, *last_steps], [0.0, *claim.events])
    step_of = dict(zip(claim.events, last_steps.tolist(), strict=True))
    is_date = np.zeros(len(times), bool)
    is_date[[step_of[date] for date in claim.dates]] = True
    dividends = np.zeros(len(times))
    for time, amount in claim.cash_dividends:
        dividends[step_of[time]] = amount
    excess_growth = claim.curves.excess_growth(times, claim.maturity) if claim.curves else np.zeros_like(times)
    rate = (claim.curves or model).rate if capabilities.is_asset(model) else 0.0
    return TimeGrid(times, is_date, excess_growth, -integral(rate, times), dividends)


def is_exact(model: Model, claim: Claim) -> bool:
    """Return whether one step for each period gives no bias."""
    is_normal_price = capabilities.is_gaussian(model) and capabilities.is_asset(model)
    return (is_normal_price or capabilities.has_normal_mixture_law(model)) and not claim.is_continuous


def first_counts(model: Model, claim: Claim) -> Array:
    """Return the number of steps in each period. It can be halved, and it resolves the fastest mean reversion."""
    t = claim.maturity
    lengths = np.diff([0.0, *claim.events])
    if is_exact(model, claim):
        return np.ones(len(lengths), int)
    coarse = max(_FEWEST_STEPS, _STEPS_PER_ROOT_YEAR * math.sqrt(t), _STEPS_PER_RELAXATION * _speed(model, claim) * t)
    fine = 2 * min(coarse, _MOST_FIRST_STEPS)
    return np.array([max(2, power_of_two(fine * length / t + 1e-9)) for length in lengths])  # 1e-9 absorbs rounding


def power_of_two(limit: float) -> int:
    """Return the largest power of two that is not above the limit, or 1."""
    return 1 << max(int(limit).bit_length() - 1, 0)


def _speed(model: Model, claim: Claim) -> float:
    """Return the fastest rate per year at which the model's state changes."""
    dynamics = model.dynamics
    if not isinstance(dynamics, LogDynamics):
        return abs(dynamics.decay)
    factor = dynamics.factor
    speed = max(dynamics.reversion, factor.speed, _NOISE_SPEED * factor.xi**2)
    if isinstance(factor, SquareRoot) and claim.barriers and factor.xi:
        return max(speed, factor.xi**2 / (_VARIANCE_TURNOVER * factor.mean_variance(claim.maturity)))
    return speed
