"""A growing sample of one claim's payments, and the value and the error that can be read from it.

Each path is simulated twice from the same noise: on the fine steps, and on steps that are twice as long. With the two
means V_fine and V_coarse, and a constant c that depends on the order of the bias,

    value = V_fine + c (V_fine - V_coarse),
    error = max(3.3 standard errors over the replicates, the bound for rare events) + a multiple of |V_fine - V_coarse|.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quant.methods import capabilities, forwards
from quant.methods.monte_carlo import conditioning
from quant.methods.monte_carlo.noise import REPLICATES, Noise, NoiseSource, extra_generator
from quant.methods.monte_carlo.paths import SimulatedPaths, brownian_motions, jumps_of
from quant.methods.monte_carlo.payments import Payments, payments
from quant.methods.monte_carlo.rare_events import jump_size, rare_payment
from quant.methods.monte_carlo.time_grid import is_exact, power_of_two, time_grid
from quant.models import Model
from quant.numerics import Array
from quant.products.claims import (
    Average,
    Claim,
    DoubleKnockOut,
    European,
    Extreme,
    KnockIn,
    KnockOut,
    MovingKnockOut,
    PayoffClaim,
)

_BATCH = 2**18  # steps times paths that are held at once: a choice, which keeps each array at 2 MB
_STUDENT_QUANTILE = 3.3  # Student's t with 31 degrees of freedom, at the confidence of three normal deviations
_FASTEST_FALL = 0.55  # When the paths double, the noise is not believed to fall by much more than a half.
_UNSEEN_EVENTS = 6  # An event that n paths all miss has a probability below 6 / n, at a confidence of 99.75%.
_ROUNDING = 1e-13  # of a mean over many paths, relative
# A conditional payoff is smooth, so a rare path pays no more than a few times the most that was seen, plus a small
# share of the usual bound. Both numbers are choices.
_BEYOND_LARGEST = 3
_SHARE_OF_BOUND = 1e-3

# Seconds on a typical core, from rough timings. They only decide when the budget has run out.
_SECONDS_TO_START = 3e-3
_SECONDS_PER_POWER_LAW_STEP = 2e-7
_SECONDS_PER_NORMAL = 5e-8
_SECONDS_TO_CONDITION_A_STEP = 6e-8


class BiasRule(NamedTuple):
    """What is made of the change from the coarse steps to the fine ones."""

    extrapolated: float  # this multiple of the change is added to the value
    allowed: float  # and this multiple to the error


# If the bias is of first or of second order in the step, it is 1 or 1/3 times the change. Half of the change is added
# to the value, and the whole of it to the error.
_USUAL_BIAS = BiasRule(0.5, 1.0)
# At a barrier the bridge holds the volatility constant over a step. The order can then be 1/2, and the bias is
# 2.4 times the change.
_BARRIER_BIAS = BiasRule(1.0, 3.0)


class Scheme(NamedTuple):
    """How paths are made, and how a claim is paid on them. A paper's simulation brings its own."""

    paths: type[SimulatedPaths] = SimulatedPaths
    pay: Callable[[Claim, SimulatedPaths], Payments] = payments


class Reading(NamedTuple):
    """The estimate from a sample. Its error is `noise + bias`."""

    value: float
    noise: float
    bias: float
    bias_is_clear: bool  # whether the change from the coarse steps is more than its own noise
    replicates: Array  # the independent values whose mean is `value`


class Sample:
    """The sums so far, for each replicate, of the payments and the control, on the fine and on the coarse steps.

    `counts` has the number of fine steps in each period between the claim's dates.
    """

    def __init__(self, model: Model, claim: Claim, counts: Array, scheme: Scheme) -> None:
        self.model = model
        self.claim = claim
        self.counts = counts
        self.scheme = scheme
        self.steps = int(counts.sum())
        self.points = 0  # paths in each replicate
        self.batches: list[int] = []
        self.is_conditioned = conditioning.applies(model, claim)
        self.drew_extra_numbers = False  # If the scheme did, nearby models do not share all of their noise.
        grid = time_grid(model, claim, counts)
        self._is_exact = is_exact(model, claim)
        self._grids = [grid] if self._is_exact else [grid, grid.halved()]
        self._control_mean = _control_mean(model, claim)
        self._sums = np.zeros((2, 2, REPLICATES))  # by grid, then payments or control, then replicate
        self._rare_payment = 0.0
        self._largest_payment = 0.0
        self._noise = 0.0

    @cached_property
    def source(self) -> NoiseSource:
        return NoiseSource(brownian_motions(self.model), self._grids[0].times, jumps_of(self.model))

    @property
    def noise_key(self) -> object:
        """A value that is equal for two samples with the same steps exactly when they can share their noise."""
        jumps = jumps_of(self.model)
        return (jumps, self.claim.maturity) if jumps else None

    def seconds(self, points: int) -> float:
        """Return how long it takes, on a typical core, to grow to this many paths in each replicate."""
        if capabilities.has_power_law(self.model):
            per_step = _SECONDS_PER_POWER_LAW_STEP
        else:
            per_step = _SECONDS_PER_NORMAL * brownian_motions(self.model)
        if self.is_conditioned:
            per_step += _SECONDS_TO_CONDITION_A_STEP
        return _SECONDS_TO_START + (points - self.points) * REPLICATES * (self.steps + 1) * per_step

    def grow(self, points: int) -> Reading:
        """Add paths until each replicate has this many, and return the estimate."""
        largest_batch = power_of_two(max(_BATCH // (self.steps * REPLICATES), 1))
        with np.errstate(all="ignore"):
            while self.points < points:
                paths = self.add(self.source.draw(min(largest_batch, power_of_two(points - self.points))))[-1]
                if len(self.batches) == 1:
                    self._rare_payment = rare_payment(self.claim, paths, self.scheme.pay(self.claim, paths))
            return self.read()

    def add(self, noise: Noise, nearby: list[SimulatedPaths] | None = None) -> list[SimulatedPaths]:
        """Add a batch and return its paths. `nearby` are another sample's paths on this noise, which may save work."""
        points = noise.normals.shape[-1] // REPLICATES
        pay = conditioning.conditional_payments if self.is_conditioned else self.scheme.pay
        batch = []
        for k, grid in enumerate(self._grids):
            paths = nearby[k].for_nearby_model(self.model, grid) if nearby else None
            batch.append(paths or self._simulate(k, noise))
            paid = pay(self.claim, batch[-1])
            self._sums[k] += np.reshape(paid, (2, points, REPLICATES)).sum(axis=1)
        if self.is_conditioned and not jump_size(batch[-1]):
            self._largest_payment = max(self._largest_payment, _BEYOND_LARGEST * float(np.abs(paid.values).max()))
        else:
            self._largest_payment = math.inf
        self.points += points
        self.batches.append(points)
        return batch

    def _simulate(self, k: int, noise: Noise) -> SimulatedPaths:
        """Return the paths on the fine grid if k is 0, and on the coarse grid if k is 1."""
        random = extra_generator(len(self.batches), k)
        unused_state = random.bit_generator.state
        paths = self.scheme.paths(self.model, self._grids[k], noise.halved() if k else noise, random)
        if random.bit_generator.state != unused_state:
            self.drew_extra_numbers = True
        return paths

    def read(self) -> Reading:
        """Return the estimate from the paths so far."""
        fine, coarse = self._controlled_means()
        changes = np.zeros_like(fine) if self._is_exact else fine - coarse
        change = abs(float(changes.mean()))
        rule = self._bias_rule
        replicates = fine + rule.extrapolated * changes
        value = float(replicates.mean())
        self._noise = max(_STUDENT_QUANTILE * _standard_error(replicates), _FASTEST_FALL * self._noise)
        rare = min(self._rare_payment, self._largest_payment + _SHARE_OF_BOUND * self._rare_payment)
        unseen = _UNSEEN_EVENTS * rare / (self.points * REPLICATES)
        noise = max(self._noise, unseen) + _ROUNDING * abs(value)
        return Reading(value, noise, rule.allowed * change, change > 2 * _standard_error(changes), replicates)

    @property
    def _bias_rule(self) -> BiasRule:
        is_constant = capabilities.has_constant_volatility(self.model) or capabilities.is_gaussian(self.model)
        if (self.claim.barriers and not is_constant) or (isinstance(self.claim, Extreme) and not self.claim.dates):
            return _BARRIER_BIAS
        return _USUAL_BIAS

    def _controlled_means(self) -> Array:
        """Return each replicate's mean payment on each grid, corrected by the control variate if there is one."""
        means = self._sums / self.points
        if self._control_mean is None or not np.var(means[0, 1]) > 0:
            return means[:, 0]
        slope = np.cov(means[0])[0, 1] / np.var(means[0, 1], ddof=1)
        return means[:, 0] - slope * (means[:, 1] - self._control_mean)


def _standard_error(means: Array) -> float:
    return float(np.std(means, ddof=1)) / math.sqrt(len(means))


def _control_mean(model: Model, claim: Claim) -> float | None:
    """Return the mean of `Payments.argument`, or None if it is not known. A forward is not its own control."""
    if not capabilities.is_martingale(model) or claim.is_linear or claim.cash_dividends:
        return None
    if isinstance(claim, Average):
        return forwards.expected_underlying(model, claim)
    if isinstance(claim, (European, KnockOut, KnockIn, DoubleKnockOut, MovingKnockOut)) or not isinstance(
        claim, PayoffClaim
    ):
        return float(model.mean(claim.maturity))
    return None
