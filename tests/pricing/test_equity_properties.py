"""Identities of early exercise, double barriers, windows and jumps, under every model, on seeded random trades."""

from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings

import quant as q
from quant.fields import fields_of
from tests.pricing.test_properties import ASSETS, SEEDS, assert_not_negative, assert_zero, value
from tests.trades import random_trade, with_cash_dividends

SHARES = ["black_scholes", "merton", "cev", "heston", "bates", "schobel_zhu", "hull_white_sv", "hypergeometric"]


def seeded(test):
    return settings(max_examples=3, phases=[Phase.generate])(given(seed=SEEDS)(test))


def drawn(name, product, seed):
    """A trade whose asset is a martingale. It has cash dividends for every second seed."""
    model, trade = random_trade(name, product, seed)
    if not getattr(model, "martingale", True):
        model = replace(model, **({"rho": -model.rho} if hasattr(model, "rho") else {"elasticity": 1, "sigma": 0.3}))
    return (with_cash_dividends(model, trade, seed) if seed % 2 else model), trade


def vanilla_of(trade):
    return q.Vanilla(option=trade.option, strike=trade.strike, maturity=trade.maturity)


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_european_bermudan_and_american_are_in_order(name, seed):
    model, american = drawn(name, "american", seed)
    european, bermudan = vanilla_of(american), replace(american, exercise="bermudan", observations=4)
    least, middle, most = (value(model, trade) for trade in (european, bermudan, american))
    assert_not_negative((1, middle), (-1, least))
    assert_not_negative((1, most), (-1, middle))


@pytest.mark.parametrize("name", SHARES)
@seeded
def test_with_no_dividend_an_american_call_is_european(name, seed):
    """The smallest of dividends makes the solvers of early exercise price it, and they must then agree."""
    model, trade = drawn(name, "american", 2 * seed)
    model, call = replace(model, rate=abs(model.rate), dividend=0), replace(trade, option="call")
    assert value(model, call) == value(model, vanilla_of(call))
    model = replace(model, dividend=1e-15)
    assert_zero((1, value(model, call)), (-1, value(model, vanilla_of(call))))


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_in_plus_out_is_the_vanilla(name, seed):
    model, trade = drawn(name, "double_barrier", seed)
    out, knock_in = (value(model, replace(trade, barrier_type=kind, rebate=0)) for kind in ("knock_out", "knock_in"))
    vanilla = value(model, vanilla_of(trade))
    assert_zero((1, out), (1, knock_in), (-1, vanilla))
    assert_not_negative((1, vanilla), (-1, out))


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_a_far_second_barrier_gives_the_single_one(name, seed):
    model, trade = drawn(name, "double_barrier", seed)
    double = replace(trade, option="put", barrier_type="knock_out", upper_barrier=1e9 * model.scale)
    terms = {key: term for key, term in vars(double).items() if key in fields_of(q.Barrier)}
    single = q.Barrier(**terms | {"barrier_type": "down_out", "barrier": double.lower_barrier})
    assert_zero((1, value(model, double)), (-1, value(model, single)))


@pytest.mark.parametrize(
    "product", ["vanilla", "barrier", "american", "variance_swap", "forward_start", "autocallable"]
)
@seeded
def test_bates_with_no_jumps_is_heston(product, seed):
    heston, trade = random_trade("heston", product, seed)
    assert value(q.Bates(**vars(heston), jump_rate=0, jump_mean=-0.1, jump_vol=0.1), trade) == value(heston, trade)
