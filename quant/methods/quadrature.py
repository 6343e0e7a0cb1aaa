"""Recursion from date to date with the exact transition density, where the volatility is constant."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import fft, sparse

from quant.distributions.normal_mixture import NormalMixture
from quant.methods import forwards, offers
from quant.methods.registry import Budget, Estimate, Request, method
from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import Average, KnockOut

_MOST_ENTRIES = 2e7  # of any one array
_LEAST_DEVIATION = 1e-9  # of a period's return; below it, nodes are lost to rounding


def _has_density(model: Any, claim: Average | KnockOut) -> bool:
    return model.dynamics.law(claim.maturity / (claim.observations or 512)).variance > _LEAST_DEVIATION**2


@method(
    "quadrature",
    KnockOut,
    lambda model, claim: offers.constant_volatility(model) and bool(claim.observations) and _has_density(model, claim),
)
def dated_barrier(model: Any, claim: KnockOut, request: Request) -> Iterator[Estimate]:
    """Andricopoulos, Widdicks, Duck and Newton (2003), on Gauss panels that end at the barrier."""
    previous, size = math.nan, abs(claim.payoff.units) * model.spot + abs(claim.payoff.cash) + claim.rebate
    for nodes in (10, 14, 18, 24):
        value = _survivors(model, claim, nodes, request.budget)
        if value is None:
            return
        if nodes > 10:
            yield Estimate(
                value, abs(value - previous) + 2e-15 * (size + abs(claim.bonus)) * (20 + (claim.observations or 1))
            )
        previous = value


def _survivors(model: Any, claim: KnockOut, nodes: int, budget: Budget) -> float | None:
    """Carry the masses of the paths still alive forward, and pay the rebate to those that leave."""
    dynamics, dates, barrier = model.dynamics, claim.observations or 1, math.log(claim.barrier / model.spot)
    period = claim.maturity / dates
    law, keep = dynamics.law(period), math.exp(-dynamics.reversion * period)
    if dates == 1:
        return model.discount(period) * float(_last_period(model, claim, law, np.zeros(1))[0])
    width, (shortest, longest) = 4 * math.sqrt(law.variance), _reach(law)
    reaches = [_reach(dynamics.law(t)) for t in np.geomspace(period, claim.maturity, 12)]
    ends = sorted(max(claim.side * (barrier - x) / width, 0.0) for x in (np.min(reaches), np.max(reaches)))
    count = (ends[1] - ends[0] + 2) * nodes
    entries = count * min(count, nodes * ((longest - shortest) / width + 2))
    cost = entries * (1.5e-8 * (3 + len(law.components()[0])) + 1e-9 * dates) + 1e-5 * dates
    if entries > _MOST_ENTRIES or not budget.spend(cost):
        return None
    panels, (within, shares) = np.arange(int(ends[0]), int(ends[1]) + 1), gauss_legendre(nodes)
    points = np.sort(barrier - claim.side * width * (panels[:, None] + within).ravel())
    weights = width * np.tile(shares, len(panels))
    masses, matrix = weights * law.density(points), _transition(law, keep * points, points, weights)
    leaving, rebates = law.tails(claim.side, barrier - keep * points)[0], float(law.tails(claim.side, barrier)[0])
    rebates *= model.discount(period)
    for date in range(2, dates):
        rebates, masses = rebates + model.discount(date * period) * (masses @ leaving), matrix @ masses
    last = float(masses @ _last_period(model, claim, law, keep * points))
    return claim.rebate * rebates + model.discount(claim.maturity) * last


def _reach(law: NormalMixture) -> tuple[float, float]:
    """The law's extent, which for a payoff that grows with the asset lies higher."""
    return law.extent()[0], max(law.extent()[1], -law.reversed().extent()[0])


def _transition(law: NormalMixture, starts: Array, points: Array, weights: Array) -> Any:
    """The banded matrix that moves masses from the starts to the points."""
    shortest, longest = _reach(law)
    first = points.searchsorted(starts + shortest)
    band = max(int((points.searchsorted(starts + longest) - first).max()), 1)
    rows = np.minimum(first, len(points) - band)[:, None] + np.arange(band)
    values = weights[rows] * law.density(points[rows] - starts[:, None])
    return sparse.csc_array((values.ravel(), rows.ravel(), band * np.arange(len(starts) + 1)), (len(points),) * 2)


def _last_period(model: Any, claim: KnockOut, law: NormalMixture, starts: Array) -> Array:
    """The expected payment at maturity, from each start."""
    payoff, side = claim.payoff, claim.side

    def alive(level: float) -> tuple[Array, Array]:
        """The chance of ending on the spot's side of a level, and the payoff's amount there."""
        cash, asset = law.tails(-side, math.log(level / model.spot) - starts)
        return cash, payoff.cash * cash + (payoff.units and payoff.units * model.spot * np.exp(starts) * asset)

    survival, paid = alive(claim.barrier)
    if payoff.side:
        nearer = alive(payoff.strike if side * (claim.barrier - payoff.strike) > 0 else claim.barrier)[1]
        paid = paid - nearer if payoff.side == side else nearer
    return paid + claim.bonus * survival + claim.rebate * (1 - survival)


@method(
    "quadrature",
    Average,
    lambda model, claim: offers.independent_returns(model) and claim.payoff.side != 0 and _has_density(model, claim),
)
def arithmetic_asian(model: Any, claim: Average, request: Request) -> Iterator[Estimate]:
    """Carverhill and Clewlow (1990): the sum grows by X -> weight + X e^return, and the density of ln X is carried.

    A continuous average is the limit of trapezoid rules, whose errors go in even powers of the step.
    """
    floor, values = forwards.rounding(model, claim), []
    dates = claim.observations
    plans = [(dates, fineness) for fineness in (1.5, 1.9, 2.4)] if dates else [(4 << k, 2.0) for k in range(8)]
    for count, fineness in plans:
        value = _asian(model, claim, count, fineness, request.budget)
        if value is None:
            return
        values.append(value)
        best = values if dates else [_romberg(values[: k + 1]) for k in range(len(values))]
        changes = [abs(later - earlier) for earlier, later in pairwise(best)]
        if len(changes) > (0 if dates else 1):
            yield Estimate(best[-1], floor + (changes[-1] if dates else max(2 * changes[-1], changes[-2] / 32)))


def _romberg(values: list[float]) -> float:
    values = values[-4:]
    for order in range(1, len(values)):
        values = [fine + (fine - coarse) / (4**order - 1) for coarse, fine in pairwise(values)]
    return values[0]


def _asian(model: Any, claim: Average, dates: int, fineness: float, budget: Budget) -> float | None:
    law, bond = model.dynamics.law(claim.maturity / dates), model.discount(claim.maturity)
    weights = np.full(dates + 1, 1 / dates)  # on today's price, then each date's
    weights[[0, -1]] = (0.0, 1 / dates) if claim.observations else 0.5 / dates
    unit, strike = bond * model.spot, claim.payoff.strike / model.spot
    if claim.final:  # in units of the last price, the sum is built forwards, from the past average
        weights[0] -= strike
        law, unit, strike = law.reversed(), bond * float(model.mean(claim.maturity)), claim.final
        weights = weights[int(not weights[0]) :]
    else:
        weights = weights[::-1]
    strike -= weights[-1]
    if strike <= 0 or len(weights) == 1:
        return forwards.from_tails(model, claim, -1, unit * max(strike, 0.0), 0.0)
    logs, masses = np.log(weights[:1]), np.ones(1)
    for weight in weights[1:-1]:
        moved = _after_return(law, logs, masses, math.sqrt(law.variance) / fineness, budget)
        if moved is None:
            return None
        logs, masses = np.logaddexp(moved[0], math.log(weight)), moved[1]
    cash, asset = law.tails(-1, math.log(strike) - logs)
    put = float(masses @ (strike * cash - np.exp(logs) * asset))
    return forwards.from_tails(model, claim, -1, unit * put, bond * float(masses @ cash))


def _after_return(
    law: NormalMixture, logs: Array, masses: Array, step: float, budget: Budget
) -> tuple[Array, Array] | None:
    """Masses at any points, moved by one return, on a uniform grid: the normal part directly, the jumps by FFT."""
    (shortest, longest), half = law.extent(), math.ceil(8.6 * math.sqrt(law.variance) / step)
    start = logs[0] + min(shortest, law.mean) - (half + 1) * step
    size = int((logs[-1] + max(longest, law.mean) - start) / step) + half + 3
    if size * 2 * half > _MOST_ENTRIES or not budget.spend(1e-4 + 2e-8 * half * len(logs) + 1e-7 * size):
        return None
    centres = (logs - start + law.mean) / step
    rows = np.rint(centres).astype(int)[:, None] + np.arange(-half, half + 1)
    bells = np.exp(-((rows - centres[:, None]) ** 2) * (step**2 / (2 * law.variance)))
    moved = np.bincount(rows.ravel(), (bells * (masses / bells.sum(axis=1))[:, None]).ravel(), size)
    if law.jumps:
        length = fft.next_fast_len(size, real=True)
        u = 2 * math.pi * fft.rfftfreq(length, step)
        jumps = np.exp(law.jumps * np.expm1(-1j * u * law.jump_mean - u * u * law.jump_variance / 2))
        moved = fft.irfft(fft.rfft(moved, length) * jumps, length)[:size]
    first, last = np.flatnonzero(np.abs(moved) > 1e-17 + 1e-15 * bool(law.jumps) * moved.max())[[0, -1]]
    return start + step * np.arange(first, last + 1), moved[first : last + 1]
