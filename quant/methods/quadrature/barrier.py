"""Barriers with monitoring dates, by quadrature: Andricopoulos, Widdicks, Duck and Newton (2003).

Let x = ln(S / spot), and let f(x' | x) be its exact transition density over one period. The density p_k of the paths
that have survived k dates obeys

    p_(k+1)(x') = the integral of p_k(x) f(x' | x) over the spot's side of the barrier.

The integral is a Gauss rule on panels that end at the barrier, so it converges exponentially. The last period has a
formula. The method holds where the volatility is constant, with mean reversion or with jumps. It also
holds for a price that is normal, with x = (S - spot) / scale.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy  # which loads scipy.sparse on first use

from quant.distributions.normal_mixture import NormalMixture
from quant.methods import capabilities, gaussian
from quant.methods.quadrature.common import MOST_ENTRIES, has_density, repricer
from quant.methods.registry import Budget, Estimate, Request, method
from quant.models.base import AssetModel, Model
from quant.numerics import Array
from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import KnockOut, Payoff

if TYPE_CHECKING:
    from scipy.sparse import csc_array

# The constants below are choices.
_NODES = 10, 14, 18, 24  # in one panel, for each estimate in turn
_PANEL_DEVIATIONS = 4  # A panel is this many standard deviations of the shortest period.
_RANGE_TIMES = 12  # The range of x is the widest that its law has at so many times.
_ROUNDING_PER_DATE = 2e-15  # relative to the size of the payoff
_ROUNDING_DATES = 20  # The first and the last period round as much as this many dates do.
_KEPT_MATRICES = 4
_LEAST_NORMAL_VARIANCE = 1e-12  # of x at maturity: below it, rounding would merge the nodes


class Period(NamedTuple):
    """The time between two dates. Both numbers are rounded, so that equal periods share one transition matrix."""

    length: float
    excess_growth: float  # what curves add to its log return


def _applies(model: Model, claim: KnockOut) -> bool:
    if capabilities.is_gaussian(model):
        return bool(claim.observations) and _law(model, claim.maturity).variance > _LEAST_NORMAL_VARIANCE
    return capabilities.has_normal_mixture_law(model) and bool(claim.observations) and has_density(model, claim)


def _law(model: Model, t: float) -> NormalMixture:
    """Return the law of the change in x over a time."""
    if capabilities.is_gaussian(model):
        return NormalMixture(0.0, (model.level_dynamics.sigma / model.scale) ** 2 * t)
    return model.log_dynamics.law(t)


def _x_of(model: AssetModel, level: float) -> float:
    return (level - model.spot) / model.scale if capabilities.is_gaussian(model) else math.log(level / model.spot)


@method("quadrature", KnockOut, _applies, honours=("times", "curves"))
def dated_barrier(model: AssetModel, claim: KnockOut, request: Request) -> Iterator[Estimate]:
    """Andricopoulos, Widdicks, Duck and Newton (2003): yield estimates with more and more nodes in each panel."""
    size = abs(claim.payoff.units) * model.scale + abs(claim.payoff.cash) + claim.rebate + abs(claim.bonus)
    rounding = _ROUNDING_PER_DATE * size * (_ROUNDING_DATES + (claim.observations or 1))
    previous = None
    for nodes in _NODES:
        value = _value(model, claim, nodes, request.budget)
        if value is None:
            return
        if previous is not None:
            yield Estimate(value, abs(value - previous) + rounding, repricer(_value, nodes))
        previous = value


def _periods(model: AssetModel, claim: KnockOut) -> tuple[list[Period], Array]:
    """Return the periods up to maturity, and the discount factor to the end of each."""
    t = claim.maturity
    rates = claim.curves or model.rates
    times = np.array(sorted({0.0, *claim.dates, t}))
    discounts = rates.discount(times[1:])
    if not (claim.times or claim.curves):
        return [Period(t / len(discounts), 0.0)] * len(discounts), discounts
    pairs = zip(np.diff(times).tolist(), np.diff(rates.excess_growth(times, t)).tolist(), strict=True)
    return [Period(float(f"{length:.13g}"), round(growth, 15)) for length, growth in pairs], discounts


def _value(model: AssetModel, claim: KnockOut, nodes: int, budget: Budget) -> float | None:
    """Carry the masses of the surviving paths forward, and pay the rebate to those that are knocked out."""
    reversion = 0.0 if capabilities.is_gaussian(model) else model.log_dynamics.reversion
    barrier = _x_of(model, claim.barrier)
    periods, discounts = _periods(model, claim)
    laws = {}
    for period in set(periods):
        law = _law(model, period.length)
        laws[period] = law._replace(mean=law.mean + period.excess_growth)
    if len(periods) == 1:
        return discounts[-1] * float(_last_period(model, claim, laws[periods[0]], np.zeros(1))[0])
    rule = _gauss_rule(model, claim, periods, laws, nodes, budget)
    if rule is None:
        return None
    points, weights = rule

    def starts(period: Period) -> Array:
        """Return the points after the mean reversion of a period. Its return is then added to them."""
        return math.exp(-reversion * period.length) * points

    @lru_cache(_KEPT_MATRICES)
    def step(period: Period) -> tuple["csc_array", Array]:
        """Return the transition matrix, and the probability of a knock-out from each point."""
        knocked_out, _ = laws[period].tails(claim.side, barrier - starts(period))
        return _transition(laws[period], starts(period), points, weights), knocked_out

    first = laws[periods[0]]
    masses = weights * first.density(points)
    discounted_hits = discounts[0] * float(first.tails(claim.side, barrier)[0])
    for period, discount in zip(periods[1:-1], discounts[1:-1], strict=True):
        matrix, knocked_out = step(period)
        discounted_hits += discount * (masses @ knocked_out)
        masses = matrix @ masses
    at_maturity = float(masses @ _last_period(model, claim, laws[periods[-1]], starts(periods[-1])))
    return claim.rebate * discounted_hits + discounts[-1] * at_maturity


def _gauss_rule(
    model: AssetModel, claim: KnockOut, periods: list[Period], laws: dict[Period, NormalMixture], nodes: int,
    budget: Budget,
) -> tuple[Array, Array] | None:  # fmt: skip
    """Return the points and the weights for the surviving paths, or None if they would take too much time or memory."""
    barrier = _x_of(model, claim.barrier)
    width = _PANEL_DEVIATIONS * math.sqrt(laws[min(laws)].variance)
    ranges = [_range(_law(model, t)) for t in np.geomspace(periods[0].length, claim.maturity, _RANGE_TIMES)]
    excess_growth = claim.curves.max_excess_growth(claim.maturity) if claim.curves else 0.0
    ends = np.min(ranges) - excess_growth, np.max(ranges) + excess_growth
    nearest, farthest = sorted(max(claim.side * (barrier - x) / width, 0.0) for x in ends)  # in panels from the barrier

    widest_law = laws[max(laws)]
    lowest_return, highest_return = _range(widest_law)
    count = (farthest - nearest + 2) * nodes
    entries = count * min(count, nodes * ((highest_return - lowest_return) / width + 2))
    matrices = max(len(set(periods[1:-1])), 1)
    # The seconds to build the matrices and to apply them come from rough timings on a typical core.
    per_entry = 1.5e-8 * (3 + len(widest_law.components()[0])) * matrices + 1e-9 * len(periods)
    if entries > MOST_ENTRIES or not budget.spend(entries * per_entry + 1e-5 * len(periods)):
        return None
    panels = np.arange(int(nearest), int(farthest) + 1)
    fractions, shares = gauss_legendre(nodes)
    points = np.sort(barrier - claim.side * width * (panels[:, None] + fractions).ravel())
    return points, width * np.tile(shares, len(panels))


def _range(law: NormalMixture) -> tuple[float, float]:
    """Return the range of a return that matters. For a payoff that grows with the asset, it reaches higher."""
    low, high = law.extent()
    return low, max(high, -law.reversed().extent()[0])


def _transition(law: NormalMixture, starts: Array, points: Array, weights: Array) -> "csc_array":
    """Return the banded matrix that moves masses from the starts to the points."""
    lowest_return, highest_return = _range(law)
    first = points.searchsorted(starts + lowest_return)
    band = max(int((points.searchsorted(starts + highest_return) - first).max()), 1)
    rows = np.minimum(first, len(points) - band)[:, None] + np.arange(band)
    values = weights[rows] * law.density(points[rows] - starts[:, None])
    column_starts = band * np.arange(len(starts) + 1)
    return scipy.sparse.csc_array((values.ravel(), rows.ravel(), column_starts), (len(points), len(points)))


def _last_period(model: AssetModel, claim: KnockOut, law: NormalMixture, starts: Array) -> Array:
    """Return the expected payment at maturity, from each start."""
    payoff = claim.payoff
    if capabilities.is_gaussian(model):
        normal = model.spot + model.scale * starts, model.scale * math.sqrt(law.variance)
        if claim.ends_early:
            return np.asarray(gaussian.expected_payoff(payoff, *normal) + claim.bonus)
        rebate = Payoff(0.0, claim.rebate, claim.side, claim.barrier)
        return np.asarray(gaussian.inside_barrier(claim, *normal) + gaussian.expected_payoff(rebate, *normal))

    def beyond(side: int, log_level: float) -> tuple[Array, Array]:
        """Return the probability of ending on one side of a level, and the payoff's expected amount there."""
        cash, asset = law.tails(side, log_level - starts)
        if not payoff.units:  # The expected asset may be infinite.
            return cash, payoff.cash * cash
        return cash, payoff.cash * cash + payoff.units * model.spot * np.exp(starts) * asset

    if claim.ends_early:
        _, paid = beyond(payoff.side or 1, math.log(payoff.strike / model.spot) if payoff.side else -math.inf)
        return paid + claim.bonus
    survival, paid = beyond(-claim.side, math.log(claim.barrier / model.spot))
    if payoff.side:
        inner_level = payoff.strike if claim.side * (claim.barrier - payoff.strike) > 0 else claim.barrier
        _, inside_strike = beyond(-claim.side, math.log(inner_level / model.spot))
        paid = paid - inside_strike if payoff.side == claim.side else inside_strike
    return paid + claim.bonus * survival + claim.rebate * (1 - survival)
