"""Measures whether the stated `error` of a price covers its true error, on random trades.

Every method that applies prices a trade at several tolerances, and once more at a tight tolerance. The tight price with
the smallest error is the trade's reference, and the true error of a price is its distance from that reference. The
tight prices of different methods are also compared with each other.

`benchmarks/honesty.py` does this for thousands of trades, and `tests/pricing/test_honesty.py` for a few of them.
"""

import math
from dataclasses import replace
from itertools import combinations
from typing import Literal, NamedTuple

import pandas as pd

import quant
from quant.fields import fields_of
from quant.methods.registry import DEFAULT_TOL
from quant.models import MODELS, Model
from quant.products import Product
from tests.trades import BASIC_PAIRS, EQUITY_PAIRS, PAIRS, Draw, random_trade, with_cash_dividends

# These two limits are the pass mark that docs/accuracy.md states.
MIN_SHARE_WITHIN_ERROR = 0.995
MAX_RATIO = 3

# A price is judged only if the reference's error is this many times smaller than its own. The value is a choice: a
# larger one gives a sharper measurement of fewer prices.
REFERENCE_MARGIN = 3

# A slow method skips its tight run if the reference's error is already this many times smaller than the method's own.
# The value is a choice that saves time.
MARGIN_TO_SKIP_TIGHT_RUN = 30


class Plan(NamedTuple):
    """The tolerances at which a method is judged, and its tight run. The budgets are in seconds for one price."""

    tolerances: tuple[float, ...]
    budget: float
    tight_tolerance: float
    tight_budget: float


# The budgets are choices. With them, 5,000 trades take about ten minutes on two cores.
FAST_METHOD_PLAN = Plan(tolerances=(1e-2, 1e-5, 1e-8), budget=0.15, tight_tolerance=1e-13, tight_budget=0.25)
SLOW_METHOD_PLANS = {
    "pde": Plan(tolerances=(1e-2, 1e-3, 1e-4), budget=0.15, tight_tolerance=1e-7, tight_budget=0.4),
    "monte_carlo": Plan(tolerances=(3e-2, 3e-3), budget=0.05, tight_tolerance=1e-4, tight_budget=0.5),
}


class Comparison(NamedTuple):
    """One finding about one trade.

    For the kind "judged", `ratio` is a price's true error divided by its stated error. For "pair", it is the difference
    between two methods' tight prices divided by the sum of their errors. "unpriced" means that no method gave a price.
    """

    kind: Literal["judged", "pair", "unpriced"]
    method: str
    ratio: float
    seed: int
    model: str
    product: str


def hard_barrier(seed: int) -> tuple[Model, Product]:
    """Return a barrier of over two years whose correlation is below -0.8. The grids converge most slowly there."""
    draw = Draw(seed)
    pair = draw.pick("mr_schobel_zhu", "mr_heston", "schobel_zhu", "heston"), draw.pick("digital_barrier", "barrier")
    trades = (random_trade(*pair, 1000 * seed + attempt) for attempt in range(1000))
    model, product = next(trade for trade in trades if trade[1].maturity > 2 and not trade[1].observations)
    return replace(model, rho=draw.even(-0.92, -0.8)), product


def basic_trade(seed: int) -> tuple[Model, Product]:
    """Return a European, a barrier, an Asian or a rate product."""
    return random_trade(*BASIC_PAIRS[seed % len(BASIC_PAIRS)], seed)


def equity_trade(seed: int) -> tuple[Model, Product]:
    """Return a trade with early exercise, two barriers, a window or the like, or one under Bates's model."""
    return random_trade(*EQUITY_PAIRS[seed % len(EQUITY_PAIRS)], seed)


def dividend_trade(seed: int) -> tuple[Model, Product]:
    """Return a trade of any product on a share that pays cash dividends."""
    pairs = [pair for pair in PAIRS if "cash_dividends" in fields_of(MODELS[pair[0]])]
    model, product = random_trade(*pairs[seed % len(pairs)], seed)
    return with_cash_dividends(model, product, seed), product


FAMILIES = {"basic": basic_trade, "hard": hard_barrier, "equity": equity_trade, "dividends": dividend_trade}


def examine(seed: int, family: str = "basic") -> list[Comparison]:
    """Price the random trade of one seed by every method, and return the comparisons between those prices."""
    return examine_trade(*FAMILIES[family](seed), seed)


def examine_trade(model: Model, product: Product, seed: int) -> list[Comparison]:
    results, tight_results = _price_by_every_method(model, product)
    trade = (seed, model.name, product.name)
    if not tight_results:
        return [Comparison("unpriced", "", math.nan, *trade)]

    comparisons = []
    reference = min(tight_results, key=lambda result: result.error)
    for result in results:
        if result.error > 0 and reference.error <= result.error / REFERENCE_MARGIN:
            ratio = abs(result.price - reference.price) / result.error
            comparisons.append(Comparison("judged", result.method, ratio, *trade))
    for first, second in combinations(tight_results, 2):
        ratio = abs(first.price - second.price) / (first.error + second.error or math.inf)
        comparisons.append(Comparison("pair", f"{first.method}, {second.method}", ratio, *trade))
    return comparisons


def summary(comparisons: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Return each method's number of comparisons of one kind, their share within the error, and their worst ratio."""
    ratios = comparisons[comparisons.kind == kind].groupby("method").ratio
    return ratios.agg(count="size", within=lambda ratio: (ratio <= 1).mean(), worst="max")


def failures(comparisons: pd.DataFrame) -> list[str]:
    """Return one sentence for each way in which the comparisons fall short of the pass mark."""
    found = []
    for method, _, within, worst in summary(comparisons, "judged").itertuples():
        if within < MIN_SHARE_WITHIN_ERROR:
            found.append(f"Only {within:.2%} of the prices by {method} are within their stated error.")
        if worst > MAX_RATIO and method != "monte_carlo":
            found.append(f"A price by {method} is wrong by {worst:.3g} times its stated error.")
    for methods, _, _, worst in summary(comparisons, "pair").itertuples():
        if worst > MAX_RATIO:
            found.append(f"Two prices by {methods} differ by {worst:.3g} times the sum of their errors.")
    return found


def _price_by_every_method(model: Model, product: Product) -> tuple[list[quant.Result], list[quant.Result]]:
    """Return the distinct results at the ordinary tolerances, and the tightest result of each method."""
    results: list[quant.Result] = []
    tight_results: list[quant.Result] = []
    for method in DEFAULT_TOL:
        plan = SLOW_METHOD_PLANS.get(method, FAST_METHOD_PLAN)
        attempts = [_attempt(model, product, method, tol, plan.budget) for tol in plan.tolerances]
        distinct = list(dict.fromkeys(result for result in attempts if result is not None))
        if not distinct:
            continue
        results += distinct
        tightest = distinct[-1]
        reference_error = min((result.error for result in tight_results), default=math.inf)
        has_reference = reference_error < tightest.error / MARGIN_TO_SKIP_TIGHT_RUN
        if not (has_reference and method in SLOW_METHOD_PLANS):
            tightest = _attempt(model, product, method, plan.tight_tolerance, plan.tight_budget) or tightest
        tight_results.append(tightest)
    return results, tight_results


def _attempt(model: Model, product: Product, method: str, tol: float, budget: float) -> quant.Result | None:
    """Return a method's result. It is None if the method does not apply, fails, or leaves the price to another."""
    try:
        result = quant.price(model, product, method=method, tol=tol, budget=budget)
    except quant.PricingError:
        return None
    return result if result.method == method else None
