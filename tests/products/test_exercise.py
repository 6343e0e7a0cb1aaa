"""Americans and Bermudans. QuantLib's prices are in data/equity-quantlib.csv. These are identities and limits."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, HESTON, ZEROS
from tests.desk import black
from tests.oracles import after_lognormal_time

PUT = q.Vanilla(option="put", strike=105, maturity=1, exercise="american")


@pytest.mark.parametrize(("spot", "published"), [(9, 1.107621), (10, 0.520030), (11, 0.213677)])
def test_the_heston_puts_of_ikonen_and_toivanen_2008(spot, published):
    model = q.Heston(spot=spot, rate=0.1, v0=0.0625, kappa=5, theta=0.16, xi=0.9, rho=0.1)
    assert q.price(model, replace(PUT, strike=10, maturity=0.25)).price == approx(published, rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "dividend", "vol"), [(0.05, 0, 0.2), (0.02, 0.06, 0.4), (-0.01, -0.03, 0.08), (-0.005, -0.01, 0.15)]
)
def test_the_boundary_integral_against_the_grid(rate, dividend, vol):
    """The last two have two boundaries, and in the last they meet before today."""
    model, put = q.BlackScholes(spot=100, rate=rate, dividend=dividend, vol=vol), replace(PUT, maturity=4)
    exact, grid = q.price(model, put), q.price(model, put, method="pde", tol=1e-6)
    assert (exact.method, exact.status) == ("boundary_integral", "ok")
    assert exact.error <= 1e-8 * exact.price
    assert abs(exact.price - grid.price) <= exact.error + grid.error


def test_a_very_long_put_is_mertons_perpetual_one():
    model = replace(BLACK, rate=0.12, dividend=0)
    power = 2 * model.rate / model.vol**2
    boundary = 105 * power / (1 + power)
    assert q.price(model, replace(PUT, maturity=200)).price == approx((105 - boundary) * (boundary / 100) ** power)


@pytest.mark.parametrize("model", [BLACK, HESTON, replace(BLACK, rate=ZEROS, dividend=0)])
def test_a_deep_put_is_exercised_today(model):
    found = q.greeks(model, replace(PUT, strike=400))
    assert (found.result.price, found.delta) == approx((300, -1))
    assert (found.gamma, found.vega, found.theta, found.rho) == approx((0, 0, 0, 0), abs=1e-4)


@pytest.mark.parametrize(("strike", "maturity"), [(160, 0.25), (160, 1)])
def test_a_put_that_only_a_high_variance_would_keep_alive_has_no_theta(strike, maturity):
    found = q.greeks(replace(HESTON, xi=0.5, theta=0.06), replace(PUT, strike=strike, maturity=maturity))
    assert (found.result.price, found.delta, found.theta) == approx((strike - 100, -1, 0), abs=0.01)


def test_with_no_volatility_the_holder_waits_for_the_best_moment():
    """105 e^(-rate t) - 100 e^(-dividend t) is largest where its derivative is 0."""
    model = q.BlackScholes(spot=100, rate=0.05, dividend=0.08, vol=0)
    t = math.log(0.08 * 100 / (0.05 * 105)) / 0.03
    assert q.price(model, replace(PUT, maturity=30)).price == approx(
        105 * math.exp(-0.05 * t) - 100 * math.exp(-0.08 * t)
    )


def test_a_bermudan_with_one_early_date_against_quadrature():
    def best(spot):
        return max(105 - spot, black(spot, 105, 0.6, side=-1).price)

    result = q.price(BLACK, replace(PUT, exercise="bermudan", observation_dates=(-0.2, 0.4)), tol=1e-6)
    assert result.price == approx(after_lognormal_time(BLACK, 0.4, best), abs=result.error + 1e-7)


def test_a_bermudan_past_its_early_dates_is_european():
    late = replace(PUT, exercise="bermudan", observation_dates=(-0.5, 0))
    assert q.price(BLACK, late).price == approx(black(strike=105, side=-1).price)


def test_the_greeks_keep_the_pricing_equation_where_the_put_is_held():
    found = q.greeks(BLACK, PUT)
    decay = 0.03 * found.result.price - 0.02 * 100 * found.delta - 0.5 * (0.2 * 100) ** 2 * found.gamma
    assert found.theta == approx(decay, rel=1e-4)
    grid = q.greeks(BLACK, PUT, method="pde")
    names = "delta", "gamma", "vega", "theta", "rho"
    assert [getattr(grid, name) for name in names] == approx([getattr(found, name) for name in names], rel=3e-3)


def test_a_book_and_an_array_give_the_numbers_of_single_trades():
    strikes = np.linspace(60, 180, 40)
    singles = [q.price(BLACK, replace(PUT, strike=strike)).price for strike in strikes]
    terms = {"model": "bs", "product": "vanilla", "exercise": "American", "option": "put", "maturity": 1}
    book = pd.DataFrame(terms | {"spot": 100, "rate": 0.03, "dividend": 0.01, "vol": 0.2, "strike": strikes})
    assert list(q.price_book(book).price) == list(q.price(BLACK, replace(PUT, strike=strikes)).price) == singles


@pytest.mark.parametrize("rate", [0.04, ZEROS])
def test_the_implied_volatility_gives_the_price_back(rate):
    value = q.price(replace(BLACK, rate=rate, vol=0.31), PUT, tol=1e-6).price
    terms = {"option": "put", "spot": 100, "strike": 105, "maturity": 1, "rate": rate, "dividend": 0.01}
    assert q.implied_vol(value, exercise="american", **terms) == approx(0.31, abs=1e-5)
    with pytest.raises(q.InputError, match="American option is worth at least 5"):
        q.implied_vol(4.9, exercise="american", **terms)


def test_what_cannot_be_priced_is_refused_by_name():
    with pytest.raises(q.InputError, match="observations"):
        replace(PUT, exercise="bermudan")
    with pytest.raises(q.InputError, match="monte_carlo"):
        q.price(BLACK, PUT, method="monte_carlo")
