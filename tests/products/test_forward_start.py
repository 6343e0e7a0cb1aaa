"""Forward starts. Expected values are Rubinstein's (1991) formula and its limits."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, CALL, HESTON
from tests.desk import black

LATER = q.ForwardStart(option="call", strike=1.05, start=0.4, maturity=1)


def test_black_scholes_and_its_greeks():
    expected = math.exp(-0.01 * 0.4) * black(100, 105, 0.6).price
    found = q.greeks(BLACK, LATER)
    assert (found.result.price, found.delta, found.theta) == approx(
        (expected, expected / 100, 0.01 * expected), rel=1e-5
    )
    assert found.gamma == approx(0, abs=1e-7)


def test_once_it_has_started_it_is_a_vanilla_whose_strike_stays():
    vanilla = q.greeks(HESTON, replace(CALL, strike=105))
    for started in (replace(LATER, start=0), replace(LATER, start=-0.2, strike=1.25, start_fixing=84)):
        found = q.greeks(HESTON, started)
        assert (found.result.price, found.delta) == approx((vanilla.result.price, vanilla.delta))


def test_a_start_at_maturity_pays_a_share_of_the_asset():
    assert q.price(HESTON, replace(LATER, start=1, strike=0.9)).price == approx(10 * math.exp(-0.01))


@pytest.mark.parametrize(
    ("terms", "field"), [({"strike": 105}, "1.05"), ({"start": 2}, "start"), ({"start": -1}, "start_fixing")]
)
def test_bad_terms_are_named(terms, field):
    with pytest.raises(q.InputError, match=field):
        replace(LATER, **terms)
