"""A bound for rare events: how much a path might pay that no path in the sample was like.

A standard error cannot see such a path. If none of n paths knocks in, the standard error is 0, although the
probability may be as large as a few times 1 / n. `Sample` turns the size that is found here into an error.
"""

import math

import numpy as np

from quant.methods import capabilities
from quant.methods.monte_carlo.paths import SimulatedPaths, jumps_of
from quant.methods.monte_carlo.payments import Payments, payments
from quant.numerics import Array
from quant.products.claims import (
    Average,
    Claim,
    DoubleKnockOut,
    European,
    Geometric,
    KnockIn,
    KnockOut,
    MovingKnockOut,
    OnBond,
    OnSavings,
    PayoffClaim,
    RealisedVariance,
)

_KNOWN_PAYOFFS = European, KnockOut, KnockIn, MovingKnockOut, Average, Geometric, OnBond, OnSavings

# These four are choices.
_OUT_OF_REACH = 30.0  # standard deviations, beyond which a strike or a barrier cannot be reached
_NARROW = 0.03  # A law whose deviation is below this share of its mean has no long tail.
_STRETCH = 4.0  # An event of 4 deviations, with a probability of 3e-5, then happens on one path in six.
_USUAL_DEVIATIONS = 3.0  # how far the levels and the jumps that a sample does see reach


def rare_payment(claim: Claim, paths: SimulatedPaths, paid: Payments) -> float:
    """Return how far the discounted payment on a rare path might be from the usual ones."""
    has_other_barriers = len(claim.barriers) > 1 or any(barrier.rebate_units for barrier in claim.barriers)
    if isinstance(claim, _KNOWN_PAYOFFS) and not has_other_barriers:
        return _from_payoff(claim, paths, paid.argument)
    size = _from_stretched_paths(claim, paths, paid.values)
    if isinstance(claim, (DoubleKnockOut, KnockIn)):  # It may pay only just inside a barrier, where no path ends.
        size = max(size, *(abs(float(claim.payoff(barrier.level))) for barrier in claim.barriers))
    if isinstance(claim, RealisedVariance):
        size = max(size, (_USUAL_DEVIATIONS * jump_size(paths)) ** 2)
    return size


def jump_size(paths: SimulatedPaths) -> float:
    """Return the size of a typical jump in the log price, or 0 if the model has no jumps."""
    jumps = jumps_of(paths.model)
    return math.hypot(jumps.mean, jumps.vol) if jumps else 0.0


def _from_payoff(claim: PayoffClaim, paths: SimulatedPaths, argument: Array) -> float:
    """Add up the payoff's change over one deviation, its jump at the strike, and what a hit of a barrier changes."""
    payoff = claim.payoff
    knock_out = claim.out if isinstance(claim, KnockIn) else claim
    deviation = float(np.std(argument)) + jump_size(paths) * paths.model.scale
    size = abs(payoff.units) * deviation
    if payoff.side and not _is_out_of_reach(paths, float(np.mean(argument)), deviation, payoff.strike):
        size += abs(payoff.jump)
    if isinstance(knock_out, KnockOut) and _hit_is_in_doubt(knock_out, paths):
        lost_by_hit = float(np.mean(payoff(argument))) + knock_out.bonus - knock_out.rebate
        size += abs(lost_by_hit) + abs(float(payoff(knock_out.barrier)))
    if isinstance(claim, MovingKnockOut):
        size += float(np.mean(np.abs(payoff(argument))))
    return size * float(np.mean(paths.discount))


def _hit_is_in_doubt(claim: KnockOut, paths: SimulatedPaths) -> bool:
    """Return False if the barrier is out of reach at all times, or if the paths are far beyond it on some date."""
    levels = paths.levels[paths.grid.is_date] if claim.observations else paths.levels[1:]
    means = levels.mean(axis=1)
    deviations = levels.std(axis=1) + jump_size(paths) * claim.barrier
    nearest = np.argmin(claim.side * (claim.barrier - means) / (deviations + 1e-300))
    return not _is_out_of_reach(paths, means[nearest], deviations[nearest], claim.barrier)


def _is_out_of_reach(paths: SimulatedPaths, mean: float, deviation: float, level: float) -> bool:
    has_short_tails = deviation < _NARROW * mean or capabilities.is_gaussian(paths.model)
    return has_short_tails and abs(level - mean) > _OUT_OF_REACH * deviation


def _from_stretched_paths(claim: Claim, paths: SimulatedPaths, values: Array) -> float:
    """Ask a claim whose form is not known what it pays on paths that stray much further than the real ones."""
    stretched = _stretched_levels(paths)
    departures = np.abs(payments(claim, paths.with_levels(stretched)).values - np.median(values))
    # A payment may grow with the underlying, but the probability falls much faster. So that growth is divided out.
    usual_high = np.max(paths.levels.mean(axis=1) + _USUAL_DEVIATIONS * paths.levels.std(axis=1))
    scaled = departures / np.maximum(stretched.max(axis=0) / usual_high, 1.0)
    return float(np.max(scaled, where=np.isfinite(scaled), initial=np.std(values)))


def _stretched_levels(paths: SimulatedPaths) -> Array:
    """Return the paths, each moved further from their mean. If the model has jumps, two paths in three gain one."""
    if not capabilities.has_log_dynamics(paths.model):
        means = paths.levels.mean(axis=1, keepdims=True)
        return np.maximum(means + _STRETCH * (paths.levels - means), -np.inf if paths.model.can_be_negative else 0.0)
    means = paths.logs.mean(axis=1, keepdims=True)
    logs = means + _STRETCH * (paths.logs - means)
    directions = np.arange(logs.shape[1]) % 3 - 1
    logs[1:] += directions * np.linspace(0.0, _USUAL_DEVIATIONS * jump_size(paths), logs.shape[1])
    return paths.model.today * np.exp(logs)
