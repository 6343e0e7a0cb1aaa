"""The two simulations of Sousa, Cruzeiro and Guerra (2017), section 4, which also price their moving barrier.

The log price X and the log volatility Y follow

    dX = (carry - e^(2Y) / 2) dt + e^Y dW,      dY = (a - c e^(2Y) / 2) dt + xi dB,      dW dB = rho dt.

The first scheme takes Euler steps in both. The second uses the explicit solution for the variance e^(2Y). Both hold
for the hypergeometric and the Hull-White volatility with constant rates, and their bias is of first order in the step.
"""

import math
from collections.abc import Iterator

import numpy as np

from quant.methods import capabilities
from quant.methods.monte_carlo.barriers import Steps, Survival
from quant.methods.monte_carlo.estimator import CONVERGENCE_ORDERS, ORDERS, simulate
from quant.methods.monte_carlo.noise import Noise
from quant.methods.monte_carlo.paths import SimulatedPaths
from quant.methods.monte_carlo.payments import Payments
from quant.methods.monte_carlo.sample import Scheme
from quant.methods.monte_carlo.time_grid import TimeGrid
from quant.methods.registry import Estimate, Paper, Request, method
from quant.models.base import Model, TradedAsset
from quant.models.factors import LogVolatility
from quant.numerics import Array
from quant.papers.sousa_2017.perturbation import log_volatility_of, noiseless_variance
from quant.products.claims import Claim, European, KnockOut, MovingKnockOut

_CLAIMS = European, KnockOut, MovingKnockOut
_PAPER = Paper("a lognormal or hypergeometric volatility", "a simulation needs many paths and steps", measured=False)
_LEAST_GROWTH = 1e-12  # An Euler step could make a geometric Brownian motion negative, so it stops just above 0.


class EulerPaths(SimulatedPaths):
    """Paths from Euler's scheme for the log price and the log volatility."""

    def __init__(self, model: Model, grid: TimeGrid, noise: Noise, random: np.random.Generator) -> None:
        self.model = model
        self.grid = grid
        self.jumps = noise.jumps
        dynamics = model.log_dynamics
        factor = log_volatility_of(model)
        dt = self.maturity / self.steps
        own = noise.normals[0]
        shared = noise.normals[-1]
        self.spot_variances = self._spot_variances(factor, factor.xi * math.sqrt(dt) * shared, dt)
        self.variances = self.spot_variances[:-1] * dt
        rho = 0.0 if factor.steady else dynamics.rho
        normals = rho * shared + math.sqrt(1 - rho**2) * own
        returns = dynamics.drift * dt - self.variances / 2 + np.sqrt(self.variances) * normals
        self.logs = np.concatenate([np.zeros_like(own[:1]), np.cumsum(returns, axis=0)])

    @staticmethod
    def _spot_variances(factor: LogVolatility, shocks: Array, dt: float) -> Array:
        """Return the variance at each time, given xi dB over each step."""
        logs = [np.full(shocks.shape[1], factor.today)]
        for shock in shocks:
            logs.append(logs[-1] + factor.drift(logs[-1]) * dt + shock)
        return np.exp(2 * np.array(logs))


class ExplicitPaths(EulerPaths):
    """Paths whose variance is v0 A / (1 + c v0 * integral of A), for a geometric Brownian motion A in Euler steps."""

    @staticmethod
    def _spot_variances(factor: LogVolatility, shocks: Array, dt: float) -> Array:
        growth = np.maximum(1 + 2 * (factor.a + factor.xi**2) * dt + 2 * shocks, _LEAST_GROWTH)
        motion = np.concatenate([np.ones_like(shocks[:1]), np.cumprod(growth, axis=0)])
        return factor.v0 * motion / (1 + factor.c * factor.v0 * dt * (np.cumsum(motion, axis=0) - motion))


def _applies(model: Model, claim: Claim) -> bool:
    return capabilities.has_log_volatility(model)


@method("euler_monte_carlo", _CLAIMS, _applies, ORDERS, CONVERGENCE_ORDERS, _PAPER)
def euler(model: TradedAsset, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Sousa, Cruzeiro and Guerra (2017), section 4: their first scheme, with the Brownian bridge at the barrier."""
    return simulate(model, claim, request, _scheme(EulerPaths, claim))


@method("explicit_monte_carlo", _CLAIMS, _applies, ORDERS, CONVERGENCE_ORDERS, _PAPER)
def explicit(model: TradedAsset, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Sousa, Cruzeiro and Guerra (2017), section 4: their second scheme, after Da Fonseca and Martini (2016)."""
    return simulate(model, claim, request, _scheme(ExplicitPaths, claim))


@method("monte_carlo", MovingKnockOut, _applies, ORDERS, CONVERGENCE_ORDERS)
def moving_barrier(model: TradedAsset, claim: MovingKnockOut, request: Request) -> Iterator[Estimate]:
    """Simulate a barrier that depends on the path of the variance, which Euler's scheme keeps."""
    return simulate(model, claim, request, _scheme(EulerPaths, claim))


def _scheme(paths: type[EulerPaths], claim: Claim) -> Scheme:
    return Scheme(paths, _moving_barrier_payments) if isinstance(claim, MovingKnockOut) else Scheme(paths)


def _moving_barrier_payments(claim: Claim, paths: SimulatedPaths) -> Payments:
    """Return the payments under the barrier of equation 16, whose own noise adds to the variance of the bridge."""
    model = paths.model
    assert isinstance(claim, MovingKnockOut) and isinstance(paths, EulerPaths) and isinstance(model, TradedAsset)
    factor = log_volatility_of(model)
    dt = paths.maturity / paths.steps
    time_left = paths.maturity - dt * np.arange(paths.steps + 1)[:, None]
    steepness = model.carry / factor.mean_variance(paths.maturity)  # 1/2 + beta in the paper
    _, variance_left, slope = noiseless_variance(factor, paths.spot_variances, time_left)
    barrier_noise = steepness * slope[:-1] * factor.xi * math.sqrt(dt)
    variances = paths.variances + barrier_noise * (
        barrier_noise - 2 * model.log_dynamics.rho * np.sqrt(paths.variances)
    )
    logs = paths.logs + model.carry * time_left - steepness * variance_left  # In these the barrier is flat.
    levels = paths.distance_to(np.array([barrier.level for barrier in claim.barriers]))
    alive = Survival(claim.barriers, levels, paths.grid, Steps(logs, logs[1:], variances, paths.jumps)).until(
        paths.steps
    )
    final = paths.levels_at(-1)
    return Payments(paths.discount * alive * (claim.payoff(final) + claim.bonus), final)
