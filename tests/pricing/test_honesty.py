"""A slice of the honesty benchmark: the stated `error` of a price covers its true error."""

from dataclasses import replace

import pandas as pd
import pytest

import quant
from tests.honesty import examine_trade, failures, summary
from tests.trades import BASIC_PAIRS, EQUITY_PAIRS, PAIRS, random_trade

# These cover every second pair of model and product.
TRADES = [
    (pairs[seed % len(pairs)], seed)
    for pairs in (BASIC_PAIRS, EQUITY_PAIRS)
    for seed in range(5000, 5000 + len(pairs), 2)
]


def comparisons_of(trades):
    return pd.DataFrame([each for pair, seed in trades for each in examine_trade(*random_trade(*pair, seed), seed)])


@pytest.fixture(scope="module")
def comparisons():
    return comparisons_of(TRADES)


def test_the_slice_meets_the_benchmarks_pass_mark(comparisons):
    assert failures(comparisons) == [], comparisons[comparisons.ratio > 1].to_string()


def test_every_trade_has_a_price(comparisons):
    assert list(comparisons.seed[comparisons.kind == "unpriced"]) == []


def test_the_slice_covers_every_model_and_method(comparisons):
    assert set(comparisons.model) == {model for model, _ in PAIRS}
    methods = {method for names in comparisons.method for method in names.split(", ")}
    assert methods >= {"closed_form", "fourier", "laplace", "quadrature", "pde", "monte_carlo"}
    counts = summary(comparisons, "judged")["count"]
    assert min(counts["pde"], counts["monte_carlo"]) >= 50


def test_a_biased_method_fails(monkeypatch):
    price = quant.price

    def biased_price(*trade, **settings):
        result = price(*trade, **settings)
        if result.method == "pde":
            return replace(result, price=1.01 * result.price)
        return result

    monkeypatch.setattr(quant, "price", biased_price)
    assert failures(comparisons_of([(("black_scholes", "vanilla"), 0)]))


def test_the_error_holds_where_a_strong_correlation_stalls_the_grid():
    """The reference is the same equation on a grid that is three levels finer than those that stall."""
    model = quant.MRHeston(
        spot=0.0206894, rate=0.0434809, mu=-7.025357, alpha=1.9995733, gamma=0.901503,
        v0=0.0132753, kappa=0.6542793, theta=0.0255039, xi=0.768241, rho=-0.9142601,
    )  # fmt: skip
    touch = quant.DigitalBarrier(barrier_type="up_in", barrier=0.0207698, maturity=3.0145912)
    finest = quant.price(model, touch, method="pde", order=8).price
    result = quant.price(model, touch, tol=3.1e-6)
    assert abs(result.price - finest) <= result.error
