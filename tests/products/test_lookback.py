"""Lookbacks. Expected values are Spitzer's identity, limits, and the formula that QuantLib's prices check."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, CALL, HESTON
from tests.oracles import spitzer_maximum

FLOATING = q.Lookback(option="put", strike_type="floating", maturity=1)


@pytest.mark.parametrize(("method", "dates"), [("quadrature", 12), ("quadrature", 52), ("pde", 4), ("monte_carlo", 12)])
def test_dates_against_spitzers_identity(method, dates):
    expected = 100 * (math.exp(-0.03) * spitzer_maximum(0.02, 0.2, 1, dates) - math.exp(-0.01))
    result = q.price(BLACK, replace(FLOATING, observations=dates), method=method)
    assert result.status == "ok"
    assert result.price == approx(expected, abs=result.error + 1e-11)


@pytest.mark.parametrize("carry", [0, 1e-12, 1e-5, 0.3])
def test_the_formula_holds_at_every_carry(carry):
    """The grid adds up no-touches, and never divides by the carry."""
    model = replace(BLACK, rate=0.01 + carry)
    formula, grid = q.price(model, FLOATING), q.price(model, FLOATING, method="pde")
    assert formula.method == "closed_form"
    assert formula.price == approx(grid.price, abs=grid.error)


def test_with_one_date_it_is_a_vanilla():
    result = q.price(HESTON, q.Lookback(option="call", strike=110, maturity=1, observations=1))
    assert result.price == approx(q.price(HESTON, replace(CALL, strike=110)).price, abs=result.error)


def test_a_seasoned_trade_has_locked_in_its_extreme():
    fixed = q.Lookback(option="call", strike=100, maturity=1, running_extreme=120)
    fresh = q.price(BLACK, replace(fixed, strike=120, running_extreme=None)).price
    assert q.price(BLACK, fixed).price == approx(20 * math.exp(-0.03) + fresh)
    assert q.price(BLACK, replace(fixed, maturity=0)).price == 20
    assert q.price(BLACK, replace(fixed, running_extreme=None, past_fixings=(101, 120, 97))) == q.price(BLACK, fixed)


def test_at_its_extreme_the_price_is_proportional_to_the_spot():
    """There the price does not depend on the extreme (Goldman, Sosin and Gatto, 1979), so delta is price / spot."""
    found = q.greeks(BLACK, FLOATING)
    assert found.delta == approx(found.result.price / 100, rel=1e-4)


def test_a_normal_price_by_the_reflection_principle():
    model = q.Bachelier(forward=-3, rate=0, vol=20)
    assert q.price(model, FLOATING).price == approx(20 * math.sqrt(2 / math.pi))
