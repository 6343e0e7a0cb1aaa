"""The method `pde` for a short rate, and for Asians on an asset with a power-law volatility.

With t the time left, the price of a claim on a short rate r solves

    V_t = sigma^2 r^(2 elasticity) V_rr / 2 + kappa (theta - r) V_r - r V.

`markov_chain` takes central differences in r, and Pade approximants take the steps in time. Each level halves the
spacing. The error of a level is in proportion to the squared spacing, and Richardson's extrapolation removes that term.
An average enters through its Laplace transform (`average_transform`), and any other claim through its step conditions.

The method holds for every elasticity, with a reflecting or an absorbing boundary at 0.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from quant.fields import Bounds
from quant.methods import capabilities
from quant.methods.pde import chain_conditions
from quant.methods.pde.average_transform import ChainAverage
from quant.methods.pde.markov_chain import MarkovChain
from quant.methods.registry import Budget, BumpSizes, Case, Estimate, Repricer, Request, method
from quant.models import Model
from quant.numerics import Array
from quant.numerics.contour import Tail
from quant.products.claims import Average, Claim, European, OnBond, OnSavings

# The constants below are choices.
_LEVELS = 8
_COARSEST_SIZE = 40  # intervals
_FREE_LEVELS = 3  # These first levels take milliseconds, and are solved even beyond the budget.
_LEVEL_FOR_GREEKS = 4  # Derivatives converge later than the price, so they use at least this level if it is cheap.
_BUMPS = BumpSizes(curvature=0.04, slope=4e-4, central=False)
_LAST_CHANGE_WEIGHT = 2  # The error is the larger of this times the last change,
_EARLIER_CHANGE_DIVISOR = 6  # and the change before it over this. Fourth-order convergence would divide by 16.
_LEAST_DEVIATION = 1e-8  # of the size of the process: below it, rounding would merge the states
_BOND_FLOOR = 1e-10  # the error that a finer grid does not remove, for a payment of 1
_INVERSION_FLOOR = 1e-8  # the same for an inverted transform, relative to the size of the payoff
_SECONDS_TO_START = 2e-3  # rough timings on a typical core
_SECONDS_PER_STATE_AND_STEP = 1e-7

ORDERS = Bounds(f"must be a grid level from 1 to {_LEVELS}", 1, _LEVELS, whole=True)
_CONVERGENCE_ORDERS = (1, 2, 3, 4, 5, 6)


def _is_power_law_rate(model: Model) -> bool:
    return capabilities.is_short_rate(model) and capabilities.has_power_law(model)


def _has_special_route(model: Model, claim: Claim) -> bool:
    if isinstance(claim, Average):
        return capabilities.has_power_law(model) and not claim.final
    if isinstance(claim, European) and not claim.payoff.is_cash:
        return False
    return _is_power_law_rate(model)


def _has_step_condition(model: Model, claim: Claim) -> bool:
    return _is_power_law_rate(model) and claim.has_step_condition and not _is_zero_bond(claim)


@method(
    "pde", (European, OnBond, OnSavings, Average), _has_special_route, ORDERS, _CONVERGENCE_ORDERS,
    honours=("times", "curves"),
)  # fmt: skip
def finite_differences(model: Model, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Yield estimates of a zero bond, a bond option, an endowment or an Asian."""
    return _estimates(model, claim, request)


@method("pde", Claim, _has_step_condition, ORDERS, _CONVERGENCE_ORDERS)
def any_claim_on_a_rate(model: Model, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Yield estimates of any claim on a short rate that has a step condition."""
    return _estimates(model, claim, request)


def _is_zero_bond(claim: Claim) -> bool:
    return isinstance(claim, European) and claim.payoff.is_cash


def _estimates(model: Model, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Yield the extrapolated value of the level that the user has fixed, or else one for each level from the third."""
    values: list[float] = []
    finer_grids_are_cheap = not (request.order or isinstance(claim, (Average, OnSavings)))
    for level in [request.order - 1, request.order] if request.order else range(_LEVELS + 1):
        with np.errstate(all="ignore"):
            solved = _solve(model, claim, level, _chain(model, claim, level), request.budget)
        if solved is None:
            return
        values.append(solved.value)
        extrapolated = [_extrapolated(*pair) for pair in pairwise(values)]
        if not extrapolated:
            continue
        finest = max(level, _LEVEL_FOR_GREEKS) if finer_grids_are_cheap else level
        repricer = Repricer(partial(_reprice, (model, claim), extrapolated[-1], level, finest), _BUMPS)
        changes = [abs(later - earlier) for earlier, later in pairwise(extrapolated)]
        if request.order:
            yield Estimate(extrapolated[-1], math.nan, repricer)
        elif changes:
            earlier_change = changes[-2] if len(changes) > 1 else abs(values[1] - values[0])
            error = max(_LAST_CHANGE_WEIGHT * changes[-1], earlier_change / _EARLIER_CHANGE_DIVISOR)
            yield Estimate(extrapolated[-1], error + solved.error, repricer)


def _extrapolated(coarse: float, fine: float) -> float:
    return fine + (fine - coarse) / 3


def _reprice(today: Case, price: float, level: int, finest: int, cases: Sequence[Case]) -> list[float]:
    """Return today's `price`, which came from `level`, plus each case's change from today on the finest two grids."""
    grids = {each: _chain(*today, each).states for each in (finest - 1, finest)}

    def value(model: Model, claim: Claim) -> float:
        solved = [_solve(model, claim, k, _chain(model, claim, k, grids[k]), Budget(math.inf)) for k in grids]
        return _extrapolated(*(each.value if each else math.nan for each in solved))

    offset = price - value(*today) if finest > level else 0.0
    return [value(*case) + offset for case in cases]


def _chain(model: Model, claim: Claim, level: int, states: Array | None = None) -> MarkovChain:
    horizon = claim.maturity + (claim.tenor if isinstance(claim, (Average, OnBond)) else 0.0)
    excess_growth = claim.curves.max_excess_growth(horizon) if claim.curves else 0.0
    return MarkovChain(model.power_law, horizon, _COARSEST_SIZE << level, states, excess_growth)


def _solve(model: Model, claim: Claim, level: int, chain: MarkovChain, budget: Budget) -> Estimate | None:
    """Return the price on one grid, with the part of its error that the change between grids does not show."""
    if chain.deviation < _LEAST_DEVIATION * chain.scale:
        return None
    base_steps = 3 + 2 * level
    if isinstance(claim, (Average, OnSavings)):
        return _on_average(model, claim, chain, base_steps, budget)
    steps = base_steps + chain.extra_steps(claim.maturity * chain.scale)
    periods = max(len(claim.dates), 1)
    seconds = periods * (_SECONDS_TO_START + _SECONDS_PER_STATE_AND_STEP * steps * len(chain.states))
    if not budget.spend(seconds, regardless=level < _FREE_LEVELS and periods == 1):
        return None
    if isinstance(claim, OnBond):
        final = _smoothed_payoff(claim, np.exp(-claim.tenor * chain.yields(claim.tenor, base_steps)))
    elif isinstance(claim, European) and claim.payoff.is_cash:
        final = np.ones(1) * claim.payoff.cash
    else:
        return chain_conditions.solve(claim, chain, steps)
    return Estimate(chain.value_today(chain.expectation(final, -chain.states, claim.maturity, steps)).real, _BOND_FLOOR)


def _smoothed_payoff(claim: OnBond, bonds: Array) -> Array:
    """Return the payoff with its kink averaged over a hat function, so that the error keeps its order at any strike."""
    gaps = np.abs(np.gradient(bonds))
    nearness = np.maximum(1 - np.abs(bonds - claim.payoff.strike) / np.maximum(gaps, 1e-300), 0.0)
    nearness[[0, -1]] = 0.0
    return claim.payoff(bonds) + gaps * nearness**3 / 6


def _on_average(
    model: Model, claim: Average | OnSavings, chain: MarkovChain, steps: int, budget: Budget
) -> Estimate | None:
    """Return the claim's value: below the strike by inversion, and above it by parity."""
    payoff = claim.payoff
    average = ChainAverage(model, claim, chain, steps)
    if isinstance(claim, Average):
        tail = Tail(-1, payoff.jump, payoff.units)
        strike = payoff.strike
        both_sides = average.bond * (payoff.units * average.mean + payoff.cash)
        floor = _INVERSION_FLOOR * (abs(payoff.units) * average.mean + abs(payoff.cash))
    else:
        tail = Tail(-1, 0.0, payoff.units * payoff.strike, exponential=True)
        strike = math.log(payoff.strike)
        both_sides = payoff.units + payoff.cash * average.bond
        floor = 2 * _INVERSION_FLOOR
    if not payoff.side:
        return Estimate(both_sides, floor)
    below = average.below(tail, strike, budget)
    if below is None:
        return None
    return Estimate(below.value if payoff.side < 0 else both_sides - below.value, below.error + floor)
