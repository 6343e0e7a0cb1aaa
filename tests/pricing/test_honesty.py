"""A slice of the honesty benchmark: the stated `error` of a price covers its true error."""

from dataclasses import replace

import pandas as pd
import pytest

import quant
from tests.honesty import examine, failures, summary
from tests.trades import PAIRS

# These cover every second pair of model and product.
SEEDS = range(5000, 5000 + len(PAIRS), 2)


def comparisons_of(seeds):
    return pd.DataFrame([comparison for seed in seeds for comparison in examine(seed)])


@pytest.fixture(scope="module")
def comparisons():
    return comparisons_of(SEEDS)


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
    assert failures(comparisons_of([PAIRS.index(("black_scholes", "vanilla"))]))
