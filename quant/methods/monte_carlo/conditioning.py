"""Fixed-strike Asians with one normal variable integrated out, which is called preintegration.

Given all the other random numbers, the log price at each time k is a_k + b_k Z, where Z is the standardised end of the
asset's own Brownian motion, and b_k > 0. The average A(Z) = sum of w_k exp(a_k + b_k Z) therefore crosses the strike at
one value z, and for a call

    E[(A - strike)^+ | the rest] = sum of w_k exp(a_k + b_k^2 / 2) N(b_k - z) - strike N(-z).

This mean is smooth, as Sobol points need, and it sees a far strike that no path reaches.

Source: Griebel, Kuo and Sloan (2013).
"""

import math

import numpy as np
from scipy.special import ndtr

from quant.methods import capabilities
from quant.methods.monte_carlo.paths import SimulatedPaths
from quant.methods.monte_carlo.payments import Payments
from quant.models import Model
from quant.numerics import Array
from quant.numerics.jit import kernel
from quant.products.claims import Average, Claim, Geometric

_LARGEST_Z = 12.0  # A normal tail beyond this is below 1e-32.
_LARGEST_RHO = 0.99  # a choice: nearer to 1, the asset's own noise is too small to smooth anything
_NEWTON_STEPS = 30  # far more than are needed
_NEWTON_TOL = 1e-4  # After a step of this size, the error that is left is about its square.


def applies(model: Model, claim: Claim) -> bool:
    """Return whether the claim is a fixed-strike option on an average, and the asset has noise of its own."""
    if not (isinstance(claim, (Average, Geometric)) and claim.payoff.side and capabilities.has_log_dynamics(model)):
        return False
    if claim.cash_dividends:  # The log price is then not linear in Z.
        return False
    is_floating = claim.floating if isinstance(claim, Geometric) else claim.final != 0
    dynamics = model.log_dynamics
    return not is_floating and not dynamics.factor.vanishes and abs(dynamics.rho) < _LARGEST_RHO


def conditional_payments(claim: Claim, paths: SimulatedPaths) -> Payments:
    """Return, for each path, the mean over Z of the discounted payoff and the mean over Z of the average."""
    assert isinstance(claim, (Average, Geometric))
    payoff = claim.payoff
    terms, slopes = _terms_of_average(claim, paths)
    crossing = _crossing(terms, slopes, payoff.strike)
    means = terms * np.exp(slopes * slopes / 2)
    from_units = 0.0
    if payoff.units:
        from_units = payoff.units * (means * ndtr(payoff.side * (slopes - crossing))).sum(axis=0)
    return Payments(paths.discount * (from_units + payoff.cash * ndtr(-payoff.side * crossing)), means.sum(axis=0))


def _terms_of_average(claim: Average | Geometric, paths: SimulatedPaths) -> tuple[Array, Array]:
    """Return the terms and the slopes such that the average is the sum of terms * exp(slopes * Z)."""
    spot = paths.model.today
    weights = paths.grid.average_weights
    used = np.flatnonzero(weights)
    weights = weights[used]
    intercepts, slopes = (rows[used] for rows in paths.along_end_point)
    if isinstance(claim, Geometric):  # A geometric average is a single such term.
        intercepts, slopes = (claim.weight * np.einsum("k,kp->p", weights, rows)[None] for rows in (intercepts, slopes))
        weights = np.array([claim.past * spot ** (claim.weight - 1)])
    return spot * weights[:, None] * np.exp(intercepts), slopes


@kernel
def _crossing(terms: Array, slopes: Array, strike: float) -> Array:
    """Return the Z at which each path's average is the strike. Its logarithm is convex, so Newton's method is safe."""
    steps, paths = terms.shape
    crossings = np.zeros(paths)
    for p in range(paths):
        z = 0.0
        for _ in range(_NEWTON_STEPS):
            total = 0.0
            slope = 0.0
            for k in range(steps):
                term = terms[k, p] * math.exp(slopes[k, p] * z) if z else terms[k, p]
                total += term
                slope += term * slopes[k, p]
            step = math.log(strike / total) * total / slope if total > 0 else _LARGEST_Z
            before = z
            z = min(max(z + step, -_LARGEST_Z), _LARGEST_Z)
            if not abs(z - before) > _NEWTON_TOL:
                break
        crossings[p] = z
    return crossings
