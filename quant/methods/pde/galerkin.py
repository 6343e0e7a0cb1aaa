"""The method `pde` for an asset: a Galerkin method, refined level by level until the changes show the error.

The price V is a function of the time left t, the log spot x and a volatility factor y. It solves

    V_t = L V - rate V,

where L is the generator of (x, y), which `operators` states. V is expanded in orthonormal polynomials in y
(`factor_basis`) and in finite elements of high degree in x (`mesh`). That leaves a linear system of ordinary
differential equations, which a Krylov method solves without small time steps (`scheme`; van den Eshof and
Hochbruck, 2006).

The method holds for Europeans, knock-outs and any claim with a step condition, under `LogDynamics` or a power-law
volatility. It holds for continuous arithmetic Asians under `LogDynamics` without jumps. It converges slowly if the
drift to maturity is many standard deviations, or if the variance stays at 0 for long periods.
"""

import math
from collections.abc import Iterator
from itertools import dropwhile, pairwise

import numpy as np

from quant.fields import Bounds
from quant.methods import capabilities
from quant.methods.pde import asian, date_interpolation, density, general, grid_greeks, operators
from quant.methods.pde.adi import problem as adi
from quant.methods.pde.grid_problem import GridProblem, ProblemBuilder
from quant.methods.pde.levels import LEVELS
from quant.methods.registry import Estimate, Request, method
from quant.models.base import AssetModel, Model, TradedAsset
from quant.products.claims import Average, Claim, European, KnockOut

ORDERS = Bounds(f"must be a grid level from 1 to {len(LEVELS)}", 1, len(LEVELS), whole=True)
_CONVERGENCE_ORDERS = (1, 2, 3, 4, 5, 6, 7)

# The weights of the last three changes in the error, the latest first. They were chosen on 2,000 random barriers, so
# that the true error exceeds the estimate once in 500.
_CHANGE_WEIGHTS = (3.0, 0.4, 0.03)
# As the correlation nears 1 or -1, the equation loses its diffusion in one direction, and convergence may stall for a
# level or two. Between the two correlations, the weights move to these. They were chosen on 1,500 long barriers.
_STALLING_WEIGHTS = (4.0, 2.0, 0.3)
_STALLING_CORRELATIONS = (0.75, 0.85)
_SINGLE_CHANGE_WEIGHT = 40.0  # the same, where only two levels have been solved

# The constants below are choices.
_SINGLE_CHANGE_FLOOR = 2e-3  # the least relative error of two levels: one change cannot show convergence
_TIGHT_TOL = 3e-6  # at this tolerance or below, the coarsest level is of no use and is skipped
_QUICK_SECONDS = 0.1  # the first two levels are solved even beyond the budget if each takes less than this
_UNSTABLE_RATIO = 1000.0  # an error this many times the best so far shows that the finer grids are unstable
_UNSTABLE_PENALTY = 10  # the best estimate is then the result, with its error multiplied by this


def _has_operator(model: Model, claim: Claim) -> bool:
    return operators.has_operator(model) and _suits_galerkin(model, claim)


def _suits_galerkin(model: Model, claim: Claim) -> bool:
    """Return False if the trade has something that only the time-stepping grid can price, or prices much sooner."""
    if claim.cash_dividends or claim.is_american or claim.state_count > 1 or capabilities.is_gaussian(model):
        return False
    if claim.prefers_time_steps or not (
        capabilities.is_diffusion(model) or capabilities.has_constant_volatility(model)
    ):
        return False
    is_beyond = isinstance(claim, KnockOut) and claim.barriers[0].is_reached(model.today)  # between two dates
    return all(barrier.is_plain for barrier in claim.barriers) and not is_beyond


@method("pde", European, _has_operator, ORDERS, _CONVERGENCE_ORDERS)
def european(model: AssetModel, claim: European, request: Request) -> Iterator[Estimate]:
    """Yield estimates of a European claim from the backward equation."""
    return _estimates(date_interpolation.cheapest_problem, model, claim, request)


@method("pde", KnockOut, _has_operator, ORDERS, _CONVERGENCE_ORDERS, honours=("times", "curves"))
def knock_out(model: AssetModel, claim: KnockOut, request: Request) -> Iterator[Estimate]:
    """Yield estimates of a knock-out: first from the forward equation if it applies, then from the backward one."""
    backward = date_interpolation.cheapest_problem
    forward = density.problem_builder(model, claim)
    if forward is None:
        yield from _estimates(backward, model, claim, request)
        return
    forward_error = math.inf
    for estimate in _estimates(forward, model, claim, request, for_greeks=backward):
        forward_error = estimate.error
        yield estimate
    if not request.order:  # The caller has asked for more than the forward equation could give.
        estimates = _estimates(backward, model, claim, request)
        yield from dropwhile(lambda estimate: estimate.error >= forward_error, estimates)


@method("pde", Average, asian.applies, ORDERS, _CONVERGENCE_ORDERS, honours=("curves",))
def continuous_asian(model: TradedAsset, claim: Average, request: Request) -> Iterator[Estimate]:
    """Yield estimates of a claim on a continuous arithmetic average."""
    return _estimates(asian.AsianProblem, model, claim, request)


def _needs_general_grid(model: Model, claim: Claim) -> bool:
    has_own_solver = isinstance(claim, (European, KnockOut))  # A second try on the general grid would gain nothing.
    return not has_own_solver and _suits_galerkin(model, claim) and general.applies(model, claim)


@method("pde", Claim, _needs_general_grid, ORDERS, _CONVERGENCE_ORDERS, honours=("curves",))
def any_claim(model: AssetModel, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Yield estimates of any claim that has a step condition."""
    return _estimates(general.GeneralProblem, model, claim, request)


def _needs_time_steps(model: Model, claim: Claim) -> bool:
    return not _suits_galerkin(model, claim) and adi.applies(model, claim)


@method("pde", Claim, _needs_time_steps, ORDERS, _CONVERGENCE_ORDERS, honours=("curves", "cash_dividends"))
def by_time_steps(model: AssetModel, claim: Claim, request: Request) -> Iterator[Estimate]:
    """Yield estimates of any claim that has a step condition, from the time-stepping grid."""
    return _estimates(adi.SteppedProblem, model, claim, request)


def _estimates(
    build: ProblemBuilder, model: AssetModel, claim: Claim, request: Request, for_greeks: ProblemBuilder | None = None
) -> Iterator[Estimate]:
    """Yield the estimate of the level that the user has fixed, or else one for each level after the first.

    `for_greeks` builds the problems that are solved only for their Greeks. By default `build` does that too.
    """
    greeks = grid_greeks.GridGreeks(build, for_greeks or build, model, claim, request.budget)
    if request.order:
        problem = build(model, claim, LEVELS[request.order - 1])
        request.budget.insist(problem.seconds, request.order)
        yield Estimate(problem.solve(), math.nan, greeks.repricer([problem]))
        return
    values: list[float] = []
    last_two: list[GridProblem] = []
    best = Estimate(math.nan, math.inf)
    for level in LEVELS if request.tol > _TIGHT_TOL else LEVELS[1:]:
        problem = build(model, claim, level)
        if not request.budget.spend(problem.seconds, regardless=len(values) < 2 and problem.seconds < _QUICK_SECONDS):
            return
        values.append(problem.solve())
        last_two = [*last_two[-1:], problem]
        if len(values) > 1:
            error = error_from_changes(values, _correlation(model)) + problem.rounding
            if error > _UNSTABLE_RATIO * best.error:
                yield best._replace(error=_UNSTABLE_PENALTY * best.error)
                return
            latest = Estimate(values[-1], error, greeks.repricer(last_two))
            best = min(best, latest, key=lambda estimate: estimate.error)
            yield latest
        if len(values) > 2 and not problem.resolved:
            return


def _correlation(model: AssetModel) -> float:
    is_stochastic = capabilities.has_log_dynamics(model) and not capabilities.has_constant_volatility(model)
    return model.log_dynamics.rho if is_stochastic else 0.0


def error_from_changes(values: list[float], correlation: float) -> float:
    """Return the error of the last of two or more values from successive levels.

    Convergence is fast but not monotone, so two levels often agree by chance. The earlier changes guard against that.
    """
    changes = [abs(later - earlier) for later, earlier in pairwise(values[::-1])]
    if len(changes) == 1:
        terms = [_SINGLE_CHANGE_WEIGHT * changes[0], _SINGLE_CHANGE_FLOOR * abs(values[-1])]
    else:
        pairs = zip(_CHANGE_WEIGHTS, _STALLING_WEIGHTS, strict=True)
        weights = [float(np.interp(abs(correlation), _STALLING_CORRELATIONS, pair)) for pair in pairs]
        terms = [weight * change for weight, change in zip(weights, changes, strict=False)]
    return max(terms) if math.isfinite(sum(terms)) else math.inf
