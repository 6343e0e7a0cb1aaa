"""The `monte_carlo` method: more paths while the noise is the larger error, and more steps while the bias is."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, cast, get_args

import numpy as np

from quant.fields import Bounds
from quant.methods import forwards, offers
from quant.methods.monte_carlo import conditioning
from quant.methods.monte_carlo.noise import REPLICATES, Source
from quant.methods.monte_carlo.paths import Paths, motions
from quant.methods.monte_carlo.payoffs import payments
from quant.methods.monte_carlo.surprise import jump_size, surprise
from quant.methods.registry import Estimate, Request, method
from quant.models.factors import SquareRoot
from quant.numerics import Array
from quant.products.claims import Average, Claim, European, KnockIn, KnockOut, MovingKnockOut

ORDERS = Bounds("must be a number of paths from 256 to 1e9", 256, 1e9, whole=True)
LADDER = (2**8, 2**10, 2**12, 2**14, 2**16)
_CLAIMS = tuple(kind for kind in get_args(Claim) if kind is not MovingKnockOut)
_BARRIERS = KnockOut, KnockIn, MovingKnockOut
_FIRST_POINTS, _MOST_POINTS, _MOST_STEPS = 128, 2**25, 2**15
_BATCH = 2**18  # steps times paths held at once
_THREE_SIGMA = 3.3  # Student's quantile, with our replicates, at the confidence of three standard errors


class Reading(NamedTuple):
    value: float
    noise: float
    bias: float
    bias_is_clear: bool


@method("monte_carlo", _CLAIMS, lambda model, claim: True, ORDERS, LADDER)
def simulate(model: Any, claim: Claim, request: Request, scheme: type[Paths] = Paths) -> Iterator[Estimate]:
    """Randomised quasi-Monte Carlo with a Brownian bridge (Glasserman 2004, sections 5.4 and 6.4), for any claim.

    The error is three standard errors over independent randomisations, plus a multiple of the change when the same
    paths take half as many steps.
    """
    steps = _first_steps(model, claim)
    if request.order:
        yield _fixed(Sample(model, claim, steps if _exact(model, claim) else 4 * steps, scheme), request)
        return
    sample = Sample(model, claim, steps, scheme)
    points = _power_of_two(min(_FIRST_POINTS, max(2**16 // steps, 8)))
    request.budget.spend(sample.seconds(points), regardless=True)
    while True:
        reading = sample.grow(points)
        yield Estimate(reading.value, reading.noise + reading.bias)
        if reading.bias_is_clear and reading.bias > 0.7 * reading.noise and sample.steps < _MOST_STEPS:
            sample = Sample(model, claim, 2 * sample.steps, scheme)
        else:
            points *= 2
        if points > _MOST_POINTS or not request.budget.spend(sample.seconds(points)):
            return


def _fixed(sample: "Sample", request: Request) -> Estimate:
    points = math.ceil((request.order or 0) / REPLICATES)
    request.budget.insist(sample.seconds(points), request.order or 0)
    reading = sample.grow(points)
    return Estimate(reading.value, reading.noise + reading.bias)


class Sample:
    """Sums so far, by replicate, of the payments and of the control, on the fine and on the coarse steps."""

    def __init__(self, model: Any, claim: Claim, steps: int, scheme: type[Paths]) -> None:
        self.scheme = scheme
        self.model, self.claim, self.steps, self.exact = model, claim, steps, _exact(model, claim)
        self.source = Source(motions(model), steps, getattr(model.dynamics, "jumps", None), claim.maturity)
        self.control = _control_mean(model, claim)
        self.sums, self.points = np.zeros((2, 2, REPLICATES)), 0
        self.conditioned = conditioning.applies(model, claim)
        self.surprise = self.largest = self.noise = 0.0

    def seconds(self, points: int) -> float:
        """What growing to so many points a replicate takes on a typical core."""
        a_step = 2e-7 if offers.power_law(self.model) else 5e-8 * motions(self.model)
        a_step += 6e-8 * self.conditioned
        return 3e-3 + (points - self.points) * REPLICATES * (self.steps + 1) * a_step

    def grow(self, points: int) -> Reading:
        while self.points < points:
            batch = min(_power_of_two(max(_BATCH // (self.steps * REPLICATES), 1)), _power_of_two(points - self.points))
            with np.errstate(all="ignore"):
                self._add(batch)
        with np.errstate(all="ignore"):
            return self._read()

    def _add(self, points: int) -> None:
        noise = self.source.draw(points)
        for sums, each in zip(self.sums, [noise] if self.exact else [noise, noise.halved()], strict=False):
            paths = self.scheme(self.model, self.claim.maturity, each, self.source.random)
            values, underlying = self._pay(paths)
            sums += np.reshape((values, underlying), (2, points, REPLICATES)).sum(axis=1)
        if not self.points:
            self.surprise = surprise(self.claim, paths, payments(self.claim, paths).underlying)
        # A conditional payoff is smooth, so what is unseen is not far above what is seen, jumps apart.
        smooth = self.conditioned and not jump_size(paths)
        self.largest = max(self.largest, 3 * float(np.abs(values).max())) if smooth else math.inf
        self.points += points

    def _pay(self, paths: Paths) -> tuple[Array, Array]:
        if not self.conditioned:
            return payments(self.claim, paths)
        values, average = conditioning.conditional(cast(Average, self.claim), paths)
        return paths.discount * values, average

    def _read(self) -> Reading:
        means = self.sums / self.points
        fine, coarse = means[:, 0]
        if self.control is not None and np.var(means[0, 1]) > 0:
            slope = np.cov(means[0])[0, 1] / np.var(means[0, 1], ddof=1)
            fine, coarse = means[:, 0] - slope * (means[:, 1] - self.control)
        # A bias of first or second order is 1 or 1/3 of the change: take out a half, and allow a whole.
        # Across a barrier the bridge holds the volatility still, which can lower the order to 1/2.
        frozen = isinstance(self.claim, _BARRIERS) and not offers.constant_volatility(self.model)
        changes = np.zeros_like(fine) if self.exact else fine - coarse
        values, change = fine + (1.0 if frozen else 0.5) * changes, abs(float(changes.mean()))
        # Noise is not believed to fall faster than 1 / paths, and no sample can rule out what none of its paths did.
        self.noise = max(_THREE_SIGMA * _standard_error(values), 0.55 * self.noise)
        rare = min(self.surprise, self.largest + 1e-3 * self.surprise)
        value, unseen = float(values.mean()), 6 * rare / (self.points * REPLICATES)
        noise = max(self.noise, unseen) + 1e-13 * abs(value)
        return Reading(value, noise, (3 if frozen else 1) * change, change > 2 * _standard_error(changes))


def _standard_error(means: Any) -> float:
    return float(np.std(means, ddof=1)) / math.sqrt(len(means))


def _control_mean(model: Any, claim: Claim) -> float | None:
    """The underlying's mean, where it is a control variate: known, and not the claim itself."""
    if not offers.martingale(model) or not (claim.payoff.side or isinstance(claim, _BARRIERS)):
        return None
    if isinstance(claim, Average):
        return forwards.expected_underlying(model, claim)
    return float(model.mean(claim.maturity)) if isinstance(claim, (European, *_BARRIERS)) else None


def _dates(claim: Claim) -> int | None:
    """The number of equal dates on which the claim looks at the path, or None if it looks all the time."""
    return 1 if isinstance(claim, European) else getattr(getattr(claim, "out", claim), "observations", None)


def _exact(model: Any, claim: Claim) -> bool:
    return offers.constant_volatility(model) and bool(_dates(claim))


def _first_steps(model: Any, claim: Claim) -> int:
    """A multiple of the dates that can be halved, and that resolves the fastest mean reversion."""
    dates, law, t = _dates(claim) or 1, model.dynamics, claim.maturity
    if _exact(model, claim):
        return dates
    speed = abs(law.decay) if offers.power_law(model) else max(law.reversion, getattr(law.factor, "kappa", 0.0))
    if not offers.power_law(model):
        speed = max(speed, 4 * abs(getattr(law.factor, "a", 0.0)), 4 * law.factor.xi**2)
        if isinstance(law.factor, SquareRoot) and isinstance(claim, _BARRIERS) and law.factor.xi:
            speed = max(speed, law.factor.xi**2 / (1.5 * law.factor.mean_variance(t)))  # at which the variance changes
    return dates * max(2, _power_of_two(min(max(24, 16 * math.sqrt(t), 3 * speed * t), 1024) * 2 / dates))


def _power_of_two(limit: float) -> int:
    """The largest that is no more than the limit, or 1."""
    return 1 << max(int(limit).bit_length() - 1, 0)
