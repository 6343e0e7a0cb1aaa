"""The method `monte_carlo`: more paths while the noise is the larger error, and more steps while the bias is."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from quant.fields import Bounds
from quant.methods.monte_carlo.noise import REPLICATES
from quant.methods.monte_carlo.paths import jumps_of
from quant.methods.monte_carlo.sample import Reading, Sample, Scheme
from quant.methods.monte_carlo.time_grid import first_counts, is_exact, power_of_two
from quant.methods.registry import BumpSizes, Case, Estimate, Repricer, Request, method
from quant.models import Model
from quant.numerics import Array
from quant.products.claims import Claim

ORDERS = Bounds("must be a number of paths from 256 to 1e9", 256, 1e9, whole=True)
CONVERGENCE_ORDERS = (2**8, 2**10, 2**12, 2**14, 2**16)
_OWN_SCHEME = Scheme()

# These limits are choices. A point is one path in each replicate.
_FIRST_POINTS = 128
_FEWEST_POINTS = 8
_FIRST_WORK = 2**16  # steps times points: a claim with many dates starts with fewer points
_MOST_POINTS = 2**25
_MOST_STEPS = 2**15
_STEPS_AT_FIXED_ORDER = 4  # times the usual first number, because a run at a fixed order cannot add steps later
_BIAS_TO_NOISE = 0.7  # Above this ratio, twice the steps do more good than twice the paths, at the same cost.

# The steps for Greeks are choices too. If each path's payment is continuous in the inputs, a small step gives the
# pathwise derivative (Glasserman 2004, section 7.2). A second derivative, or a jump in the payment, needs a wide step.
_ACROSS_A_JUMP = BumpSizes(curvature=0.15, slope=0.08, central=True)
_PATHWISE = BumpSizes(curvature=0.1, slope=1e-3, central=False)
_SMOOTH = BumpSizes(curvature=0.03, slope=1e-3, central=False)


def _has_cash_flows(model: Model, claim: Claim) -> bool:
    return claim.has_cash_flows


@method("monte_carlo", Claim, _has_cash_flows, ORDERS, CONVERGENCE_ORDERS, honours=("curves", "cash_dividends"))
def simulate(model: Model, claim: Claim, request: Request, scheme: Scheme = _OWN_SCHEME) -> Iterator[Estimate]:
    """Randomised quasi-Monte Carlo with a Brownian bridge (Glasserman 2004, sections 5.4 and 6.4), for any claim.

    The error is three standard errors over independent randomisations, plus a multiple of the change when the same
    paths take half as many steps.
    """
    counts = first_counts(model, claim)
    if request.order:
        sample = Sample(model, claim, counts if is_exact(model, claim) else _STEPS_AT_FIXED_ORDER * counts, scheme)
        points = math.ceil(request.order / REPLICATES)
        request.budget.insist(sample.seconds(points), request.order)
        yield _estimate(sample, sample.grow(points))
        return
    sample = Sample(model, claim, counts, scheme)
    points = power_of_two(min(_FIRST_POINTS, max(_FIRST_WORK // sample.steps, _FEWEST_POINTS)))
    request.budget.spend(sample.seconds(points), regardless=True)
    while True:
        reading = sample.grow(points)
        yield _estimate(sample, reading)
        if reading.bias_is_clear and reading.bias > _BIAS_TO_NOISE * reading.noise and sample.steps < _MOST_STEPS:
            sample = Sample(model, claim, 2 * sample.counts, scheme)
        else:
            points *= 2
        if points > _MOST_POINTS or not request.budget.spend(sample.seconds(points)):
            return


def _estimate(sample: Sample, reading: Reading) -> Estimate:
    repricer = Repricer(partial(_reprice, sample, tuple(sample.batches)), _bump_sizes(sample), reading.replicates)
    return Estimate(reading.value, reading.noise + reading.bias, repricer)


def _bump_sizes(sample: Sample) -> BumpSizes:
    payment_jumps = sample.claim.may_jump and not sample.is_conditioned
    if payment_jumps or jumps_of(sample.model) or sample.drew_extra_numbers:
        return _ACROSS_A_JUMP
    return _SMOOTH if sample.is_conditioned else _PATHWISE


def _reprice(sample: Sample, batches: Sequence[int], cases: Sequence[Case]) -> list[Array]:
    """Return each case's replicates on common random numbers. Cases with the same jumps share one draw."""
    samples = [Sample(model, claim, sample.counts, sample.scheme) for model, claim in cases]
    for key in dict.fromkeys(each.noise_key for each in samples):
        alike = [each for each in samples if each.noise_key == key]
        for points in batches:
            noise = alike[0].source.draw(points)
            paths = None
            for each in alike:
                paths = each.add(noise, paths)
    return [each.read().replicates for each in samples]
