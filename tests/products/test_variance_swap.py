"""Variance swaps. Expected values are the moments of normal returns, and the mean of Heston's variance."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, HESTON, ZEROS

SWAP = q.VarianceSwap(strike=0.15, maturity=2)
BOND = math.exp(-0.06)


def test_on_dates_the_drift_adds_to_the_variance():
    model = replace(BLACK, rate=ZEROS)
    drifts = [math.log(ZEROS.discount(t / 2) / ZEROS.discount(t / 2 + 0.5)) - 0.5 * (0.01 + 0.02) for t in range(4)]
    expected = ZEROS.discount(2) * (0.04 + sum(drift**2 for drift in drifts) / 2 - 0.15**2)
    assert q.price(model, replace(SWAP, observations=4)).price == approx(expected, rel=1e-11)


def test_jumps_add_their_mean_square():
    model = q.Bates(**vars(replace(HESTON, v0=0.09)), jump_rate=0.5, jump_mean=-0.1, jump_vol=0.2)
    mean_variance = 0.04 + 0.05 * -math.expm1(-4) / 4
    continuous = q.price(model, SWAP).price
    assert continuous == approx(BOND * (mean_variance + 0.5 * 0.05 - 0.15**2), rel=1e-11)
    assert q.price(model, replace(SWAP, observations=5000)).price == approx(continuous, rel=2e-4)


def test_a_seasoned_swap_weighs_its_past_by_time():
    seasoned = replace(SWAP, elapsed=1, realised_vol=0.3)
    assert q.price(BLACK, seasoned).price == approx(BOND * ((0.09 + 2 * 0.04) / 3 - 0.15**2))
    fixed = replace(SWAP, observation_dates=(-2, -1, 2), past_fixings=(90, 110))
    squares = math.log(110 / 90) ** 2 + math.log(100 / 110) ** 2 + 2 * 0.04  # The log price has no drift here.
    assert q.price(BLACK, fixed).price == approx(BOND * (squares / 4 - 0.15**2))


def test_theta_is_the_variance_that_a_still_spot_does_not_realise():
    found = q.greeks(BLACK, SWAP)
    assert found.theta == approx(0.03 * found.result.price - BOND * 0.04 / 2, rel=1e-5)
    assert (found.delta, found.vega) == approx((0, BOND * 0.4))


def test_an_asset_that_can_reach_zero_is_refused():
    with pytest.raises(q.InputError, match="reaches 0"):
        q.price(q.CEV(spot=100, rate=0.03, sigma=3000, elasticity=-1), SWAP)
    with pytest.raises(q.InputError, match="negative"):
        q.price(q.Bachelier(forward=100, rate=0.03, vol=20), SWAP)
