"""Claims on the highest or the lowest level of a path.

The highest level M is above B exactly if the barrier B is hit. So, with the discount factor P(0, T),

    the price of max(M - level, 0)  =  the integral over B from the level up of  P(0, T) P(the barrier B is hit).

Under Black-Scholes and Bachelier the integral has a formula. Under any other model, or with dates, a Clenshaw-Curtis
rule adds up no-touch options, and each of those is priced by the barrier's own method.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.special import log_ndtr, ndtr

from quant.methods import capabilities, gaussian
from quant.methods.pde.adi.spot_grid import scales_of
from quant.methods.pde.galerkin import ORDERS
from quant.methods.registry import Case, Estimate, Repricer, Request, method, methods_for
from quant.models.base import AssetModel, Model
from quant.models.dynamics import Gaussian
from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre
from quant.numerics.special import EPSILON
from quant.products.claims import Extreme, KnockOut, Payoff

# The constants below are choices.
_ROUNDING = 256 * EPSILON
_SMALL_CARRY_NODES = 16
_INTERVALS = 16, 32, 64, 128  # of the Clenshaw-Curtis rule, for each estimate in turn
_FIRST_REACH = 3.0  # standard deviations: the range of barriers grows from here until a hit no longer matters
_REACH_GROWTH = 1.4
_MOST_GROWTHS = 12
_MOST_ESTIMATES = 24
_FIRST_ERROR = 0.01  # of a standard deviation: a rough first estimate leaves time for another method
_TIGHTER_BY = 4  # for each estimate in turn, the accuracy of the no-touches


def _has_formula(model: Model, claim: Extreme) -> bool:
    return not claim.observations and (capabilities.is_lognormal(model) or capabilities.is_gaussian(model))


@method("closed_form", Extreme, _has_formula)
def formula(model: AssetModel, claim: Extreme, request: Request) -> Iterator[Estimate]:
    """Price by Conze and Viswanathan (1991), also with no carry. For a normal price, reflection gives two vanillas."""
    t = claim.maturity
    side = claim.side
    if isinstance(model.dynamics, Gaussian):
        vanilla = gaussian.expected_payoff(Payoff.option(side, claim.level), model.spot, model.dynamics.deviation(t))
        terms = [2 * float(vanilla)]
    else:
        law = model.log_dynamics.law(t)
        log_level = math.log(claim.level / model.spot)
        cash, asset = law.tails(side, log_level)
        reflected = _reflected_paths(side, log_level, math.sqrt(law.variance), 2 * law.mean / law.variance + 1)
        terms = [side * model.spot * float(asset), -side * claim.level * float(cash), *(model.spot * reflected)]
    bond = model.discount(t)
    yield Estimate(bond * sum(terms), bond * _ROUNDING * (model.scale + sum(map(abs, terms))))


def _reflected_paths(side: int, h: float, s: float, power: float) -> Array:
    """Return the terms of what the extreme adds to the vanilla, for a spot of 1. `power` is 2 carry / vol^2.

    Their sum is f(power) / power, where f(0) = 0. For a small power, that is the mean of the slope of f.
    """
    d = s / 2 - h / s
    if abs(power) * max(s, s * s, abs(h)) > 1:
        logs = np.array([s * s / 2, h]) * power + log_ndtr(side * (d + np.array([1, -1]) * power * s / 2))
        return side * np.array([1, -1]) * np.exp(logs) / power
    fractions, shares = gauss_legendre(_SMALL_CARRY_NODES)
    a = power * fractions
    up, down = d + a * s / 2, d - a * s / 2
    density = s * np.exp(a * s * s / 2 - up * up / 2) / math.sqrt(2 * math.pi)
    slopes = side * s * s / 2 * np.exp(a * s * s / 2) * ndtr(side * up), -side * h * np.exp(a * h) * ndtr(side * down)
    return np.array([*slopes, density]) @ shares


def _no_touch(model: AssetModel, claim: Extreme, distance: float) -> KnockOut:
    """Return the no-touch whose barrier is a distance beyond the claim's level: a log distance, or a normal one."""
    shift = claim.side * distance
    barrier = claim.level + model.scale * shift if capabilities.is_gaussian(model) else claim.level * math.exp(shift)
    market = {"curves": claim.curves, "cash_dividends": claim.cash_dividends}
    terms = {"observations": claim.observations, "times": claim.times}
    return KnockOut(Payoff(0.0, 1.0), claim.maturity, barrier, claim.side, **terms, **market)  # type: ignore[arg-type]


def _prices_touches(name: str, model: AssetModel, claim: Extreme) -> bool:
    return capabilities.is_asset(model) and bool(methods_for(model, _no_touch(model, claim, 1e-3), name))


_FEATURES = "times", "curves", "cash_dividends"


@method("quadrature", Extreme, partial(_prices_touches, "quadrature"), honours=_FEATURES)
def by_quadrature(model: AssetModel, claim: Extreme, request: Request) -> Iterator[Estimate]:
    """Add up no-touches with dates, each by Andricopoulos, Widdicks, Duck and Newton (2003)."""
    return _Touches("quadrature", model, claim, request).estimates()


@method("pde", Extreme, partial(_prices_touches, "pde"), ORDERS, (1, 2, 3, 4, 5), honours=_FEATURES)
def by_pde(model: AssetModel, claim: Extreme, request: Request) -> Iterator[Estimate]:
    """Add up no-touches, each from the pricing equation."""
    return _Touches("pde", model, claim, request).estimates()


class _Touches:
    """The no-touches of one claim, by the distances of their barriers. Each is refined only as far as needed."""

    def __init__(self, name: str, model: AssetModel, claim: Extreme, request: Request) -> None:
        self.name = name
        self.model = model
        self.claim = claim
        self.request = request
        self.bond = model.discount(claim.maturity)
        is_normal = capabilities.is_gaussian(model)
        gap = (model.spot - claim.level) / model.scale if is_normal else math.log(model.spot / claim.level)
        self._beyond = max(claim.side * gap, 0.0)  # Between two dates, the spot may be beyond the level.
        self._solvers: dict[float, Iterator[Estimate]] = {}
        self._latest: dict[float, Estimate] = {}

    def estimates(self) -> Iterator[Estimate]:
        """Yield estimates, with more barriers while the rule is the larger error, and finer no-touches otherwise."""
        scales = scales_of(self.model, self.claim)
        unit = scales.unit
        wanted = max(self.request.tol * unit * self.model.scale / 4, self.request.enough / 2)
        reach, tail = self._reach(scales.high_deviation + scales.travel / _FIRST_REACH, wanted / 8)
        size = 1 if self.request.order else 0
        wanted = wanted if self.request.order else max(wanted, _FIRST_ERROR * unit * self.model.scale)
        for _ in range(_MOST_ESTIMATES):
            distances, weights, halved = self._rule(_INTERVALS[size], reach, unit)
            allowed = wanted / (len(weights) * weights)
            touches = [self._refined(*pair) for pair in zip(distances.tolist(), allowed.tolist(), strict=True)]
            values, errors = np.array([touch[:2] for touch in touches]).T
            value = float(weights @ (self.bond - values))
            from_rule, from_touches = abs(value - float(halved @ (self.bond - values))) / 4, float(weights @ errors)
            yield Estimate(value, from_rule + from_touches + tail, self._repricer(distances, weights, touches))
            is_rule_worse = from_rule > from_touches
            if self.request.order or self.request.budget.ran_out or (is_rule_worse and size == len(_INTERVALS) - 1):
                return
            size += 1 if is_rule_worse else 0
            wanted /= 1 if is_rule_worse else _TIGHTER_BY

    def _per_distance(self, distances: Array | float) -> Array:
        """Return the derivative of the barrier in its distance."""
        if capabilities.is_gaussian(self.model):
            return np.full_like(distances, self.model.scale)
        return self.claim.level * np.exp(self.claim.side * distances)

    def _reach(self, deviation: float, wanted: float) -> tuple[float, float]:
        """Return the distance beyond which the barriers are left out, and what they may be worth."""
        for growths in range(_MOST_GROWTHS):
            distance = self._beyond + _FIRST_REACH * deviation * _REACH_GROWTH**growths
            length = min(distance / _FIRST_REACH, 1.0 if self.claim.side < 0 else math.inf)
            weight = float(self._per_distance(distance)) * length
            value, error, _ = self._refined(distance, wanted / weight / 2)
            tail = weight * abs(self.bond - value)
            if not tail > max(wanted, weight * np.nan_to_num(error)):
                break
        return distance, tail

    def _rule(self, intervals: int, reach: float, unit: float) -> tuple[Array, Array, Array]:
        """Return the distances and the weights of a rule, and the weights of the rule with half of its nodes."""
        nodes, weights = _fejer(intervals)
        halved = np.zeros_like(weights)
        halved[1::2] = _fejer(intervals // 2)[1]
        first, last = (math.asinh((end - self._beyond) / unit) for end in (0.0, reach))
        angles = first + (last - first) * nodes  # The nodes are dense within a deviation of the level or of the spot.
        distances = self._beyond + unit * np.sinh(angles)
        slopes = unit * (last - first) * np.cosh(angles) * self._per_distance(distances)
        return distances, weights * slopes, halved * slopes

    def _refined(self, distance: float, allowed: float) -> Estimate:
        """Return the no-touch at a distance, with an error of at most `allowed` if its method can give that."""
        if distance not in self._solvers:
            touch = _no_touch(self.model, self.claim, distance)
            request = replace(self.request, tol=min(max(allowed, 1e-5), 1e-2), enough=allowed)
            self._solvers[distance] = methods_for(self.model, touch, self.name)[0].solver(self.model, touch, request)
            self._latest[distance] = Estimate(math.nan, math.inf)
        while self._latest[distance].error > allowed and (finer := next(self._solvers[distance], None)):
            self._latest[distance] = finer
        return self._latest[distance]

    def _repricer(self, distances: Array, weights: Array, touches: Sequence[Estimate]) -> Repricer | None:
        repricers = [touch.repricer for touch in touches if touch.repricer]
        if len(repricers) < len(touches):
            return None

        def reprice(cases: Sequence[Case]) -> list[float]:
            totals = np.array([model.discount(claim.maturity) * weights.sum() for model, claim in cases])
            for distance, weight, repricer in zip(distances.tolist(), weights.tolist(), repricers, strict=True):
                nearby = [(model, _no_touch(self.model, claim, distance)) for model, claim in cases]
                totals -= weight * np.array(repricer.reprice(nearby))
            is_same_level = np.array([claim.level == self.claim.level for _, claim in cases])
            return list(np.where(is_same_level, totals, np.nan))

        def greeks() -> dict[str, Estimate]:
            found = [repricer.greeks() if repricer.greeks else {} for repricer in repricers]
            names = [name for name in found[0] if all(name in each for each in found)]
            sums = {name: weights @ np.array([each[name][:2] for each in found]) for name in names}
            return {name: Estimate(-float(value), float(error)) for name, (value, error) in sums.items()}

        return Repricer(reprice, repricers[0].steps, greeks=greeks)


@cache
def _fejer(intervals: int) -> tuple[Array, Array]:
    """Return the nodes and the weights on (0, 1) of Fejer's second rule, which is Clenshaw-Curtis without its ends."""
    angles = np.pi * (np.arange(1, intervals) / intervals)
    odd = np.arange(1, intervals, 2)
    return np.sin(angles / 2) ** 2, 2 * np.sin(angles) / intervals * (np.sin(np.outer(angles, odd)) @ (1 / odd))
