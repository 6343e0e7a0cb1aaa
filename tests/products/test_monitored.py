"""Double barriers, windows and payments at the hit. Expected values are series, quadratures and limits."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, CALL, DOWN_OUT, HESTON
from tests.oracles import after_lognormal_time, black_knock_out, double_no_touch, riccati_by_steps

NO_TOUCH = q.DoubleDigitalBarrier(barrier_type="knock_out", lower_barrier=80, upper_barrier=125, maturity=1)
TOUCH = q.DigitalBarrier(barrier_type="up_in", barrier=115, maturity=1, pay_at="hit")
MERTON = q.Merton(spot=100, rate=0.03, dividend=0.01, vol=0.15, jump_rate=0.8, jump_mean=-0.1, jump_vol=0.12)


@pytest.mark.parametrize("method", ["closed_form", "pde"])
@pytest.mark.parametrize("maturity", [0.05, 1, 6])
def test_a_double_no_touch_against_its_sine_series(method, maturity):
    tilt = 0.02 / 0.04 - 0.5
    survival = double_no_touch(100, 80, 125, lambda k: np.exp(-0.02 * (k**2 + tilt**2) * maturity), tilt)
    result = q.price(BLACK, replace(NO_TOUCH, maturity=maturity), method=method)
    assert result.price == approx(math.exp(-0.03 * maturity) * survival, abs=result.error + 1e-13)


@pytest.mark.parametrize("window_start", [None, 1e-9])
def test_a_heston_double_no_touch_against_lipton(window_start):
    """Each sine decays by the transform of the integrated variance. A window makes the time-stepping grid price it."""
    model = replace(HESTON, rho=0, dividend=0.03, xi=0.6)

    def decay(k):
        d, c = riccati_by_steps(-(k**2 + 0.25) / 2, model.kappa, model.xi, model.kappa * model.theta, 1)
        return np.exp(d * model.v0 + c).real

    result = q.price(model, replace(NO_TOUCH, window_start=window_start))
    assert result.status == "ok"
    assert result.price == approx(math.exp(-0.03) * double_no_touch(100, 80, 125, decay), abs=result.error)


@pytest.mark.parametrize("method", ["closed_form", "pde"])
def test_a_touch_that_pays_at_the_hit(method):
    expected = black_knock_out(100, 0.03, 0.01, 0.2, lambda spot: 0.0, 115, 1, rebate=1)
    cash, asset = (q.price(BLACK, replace(TOUCH, payout=payout), method=method) for payout in ("cash", "asset"))
    assert cash.price == approx(expected, abs=cash.error + 1e-11)
    assert asset.price == approx(115 * expected, abs=asset.error + 1e-9)


def test_an_asset_that_jumps_over_the_barrier_is_paid_where_it_lands():
    """With no dividend, the asset at the hit is worth as much as the asset at maturity on the same paths."""
    model, touch = replace(MERTON, dividend=0), replace(TOUCH, barrier_type="down_in", barrier=90, payout="asset")
    at_hit, at_maturity = q.price(model, touch), q.price(model, replace(touch, pay_at="maturity"))
    assert at_hit.price == approx(at_maturity.price, abs=at_hit.error + at_maturity.error)


@pytest.mark.parametrize("method", ["quadrature", "pde"])
@pytest.mark.parametrize("barrier", [90, 103])
def test_a_window_that_opens_later_against_quadrature(method, barrier):
    """A spot beyond the barrier means nothing before the window opens, and is a hit when it does."""

    def later(spot):
        return q.price(replace(BLACK, spot=spot), replace(DOWN_OUT, barrier=barrier, maturity=0.7)).price

    result = q.price(BLACK, replace(DOWN_OUT, barrier=barrier, window_start=0.3), method=method)
    assert result.price == approx(after_lognormal_time(BLACK, 0.3, later), abs=result.error + 1e-7)


def test_a_window_that_is_open_or_past():
    def value(spot=100, **terms):
        return q.price(replace(BLACK, spot=spot), replace(DOWN_OUT, **terms)).price

    assert value(window_start=-0.5) == value()
    assert value(85, window_start=-0.5, window_end=0.5) == 0
    assert value(85, window_end=-0.1) == q.price(replace(BLACK, spot=85), CALL).price
    assert value(window_end=-0.1, past_fixings=(89,)) == 0
    assert value(observations=4, window_start=0.4, window_end=0.8) == value(observation_dates=(0.5, 0.75))


def test_a_barrier_that_is_already_touched():
    beyond = replace(BLACK, spot=130)
    corridor = {"lower_barrier": 80, "upper_barrier": 125, "option": "call", "strike": 100, "maturity": 1}
    assert q.price(beyond, q.DoubleBarrier(barrier_type="knock_out", rebate=2, **corridor)).price == 2
    assert q.price(beyond, q.DoubleBarrier(barrier_type="knock_in", **corridor)) == q.price(beyond, CALL)
    assert q.price(BLACK, replace(NO_TOUCH, past_fixings=(79,))).price == 0
    assert q.price(beyond, TOUCH).price == 1


def test_a_barrier_with_jumps_on_the_two_grids():
    """With no volatility of variance, Bates's model is Merton's, which the Galerkin grid prices."""
    jumps = {name: value for name, value in vars(MERTON).items() if name != "vol"}
    bates = q.Bates(v0=0.0225, theta=0.0225, kappa=1, xi=1e-4, **jumps)
    one, other = (q.price(model, replace(DOWN_OUT, option="put", barrier=80, rebate=1)) for model in (MERTON, bates))
    assert {one.status, other.status} == {"ok"}
    assert one.price == approx(other.price, abs=one.error + other.error)


def test_the_grid_is_stable_where_the_variance_stays_at_zero_and_the_drift_is_strong():
    variance = {"v0": 0.0057, "kappa": 0.61, "theta": 0.0046, "xi": 0.48, "rho": 0.17}
    model = q.Bates(spot=100, rate=0.026, dividend=0.045, jump_rate=1, jump_mean=-0.16, jump_vol=0.056, **variance)
    trade = replace(NO_TOUCH, lower_barrier=88, upper_barrier=113, maturity=2.4)
    grid, paths = q.price(model, trade, method="pde", tol=1e-2), q.price(model, trade, method="monte_carlo", budget=0.5)
    assert grid.status == "ok"
    assert grid.price == approx(paths.price, abs=grid.error + paths.error)


@pytest.mark.parametrize(
    ("trade", "terms"),
    [
        (NO_TOUCH, {"upper_barrier": 80}),
        (DOWN_OUT, {"window_end": 2}),
        (DOWN_OUT, {"window_start": 0.8, "window_end": 0.5}),
        (NO_TOUCH, {"pay_at": "hit"}),
    ],
)
def test_terms_that_contradict_each_other_are_named(trade, terms):
    with pytest.raises(q.InputError, match=next(iter(terms))):
        q.price(BLACK, replace(trade, **terms))
