"""The compiled transforms: their elementary functions, their values and errors, and that trades do not interact."""

from dataclasses import replace
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest

import quant
from quant.methods import fourier
from quant.methods.registry import Budget, Request
from quant.numerics import elementary
from quant.numerics.contour import first_within
from quant.products.claims import European, Payoff
from tests.trades import random_trade

HESTON = quant.Heston(spot=100, rate=0.03, v0=0.04, kappa=1.5, theta=0.05, xi=0.6, rho=-0.7)


@pytest.mark.parametrize("name", ["exp", "log", "log1p", "sqrt", "log_gamma"])
def test_elementary_functions_match_mpmath(name):
    random = np.random.default_rng(0)
    points = 10 ** random.uniform(-12, 2.5, 400) * np.exp(1j * random.uniform(-np.pi, np.pi, 400))
    for z in points.tolist():
        with mpmath.workdps(30):
            exact = complex(getattr(mpmath, name.replace("log_", "log"))(z))
        miss = getattr(elementary, name)(z) - exact
        if name == "log_gamma":  # on any branch; by reflection a tiny z keeps only its absolute accuracy
            assert abs(np.exp(miss) - 1) < 1e-14 * (1 + abs(exact) + (z.real < 0) / abs(z))
        else:
            assert abs(miss) < 1e-15 * (abs(exact) + (name == "log"))


def test_elementary_functions_at_their_ends():
    assert [elementary.exp_and_expm1(x) for x in (-1e300, 0.0, 1e300)] == [(0, -1), (1, 0), (np.inf, np.inf)]
    assert elementary.sqrt(0j) == 0
    assert all(np.isnan(getattr(elementary, name)(complex(np.nan, 1))) for name in ("exp", "log", "sqrt"))


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_extreme_trades_are_within_their_error(tol):
    """Against the separate NumPy solvers: see the README beside the data."""
    priced = quant.price_book(pd.read_csv(Path(__file__).parents[1] / "data" / "kernels" / "extreme.csv"), tol=tol)
    assert list(priced.message[priced.message.str.contains("tol") | (priced.status == "failed")]) == []
    assert ((priced.price - priced.expected).abs() <= priced.error + priced.tolerance).all()


def through_saddle(model, side, strike, maturity):
    request = Request(1e-12, None, Budget(1.0), 1e-14 * model.spot, {})
    estimates = fourier.through_saddle(model, European(Payoff.option(side, strike), maturity), request)
    return first_within((estimate[:2] for estimate in estimates), 1e-13 * model.spot)


@pytest.mark.parametrize("name", ["heston", "schobel_zhu", "mr_heston"])
def test_the_shared_contour_agrees_with_each_strikes_own(name):
    for seed in range(40):
        model, trade = random_trade(name, "vanilla", seed)
        value, error = through_saddle(model, 1 if trade.option == "call" else -1, trade.strike, trade.maturity)
        result = quant.price(model, trade)
        assert abs(result.price - value) <= result.error + error


def test_a_strike_does_not_feel_its_companions():
    random = np.random.default_rng(1)
    strikes, maturities = random.uniform(40, 200, 200), random.choice([0.02, 0.5, 7.0], 200)
    together = np.array(fourier.shared(HESTON.dynamics, maturities, 100.0, strikes, 1, 1.0, -strikes))
    alone = [fourier.shared(HESTON.dynamics, t, 100.0, k, 1, 1.0, -k) for t, k in zip(maturities, strikes, strict=True)]
    assert (together == np.hstack(alone)).all()


def test_the_saddle_point_keeps_its_digits_in_a_far_wing():
    """With no volatility of variance the price is Black's, here about 1e-30."""
    model = replace(HESTON, theta=0.04, xi=1e-14)
    black = quant.price(
        quant.BlackScholes(spot=100, rate=0.03, vol=0.2), quant.Vanilla(option="call", strike=1000, maturity=1)
    )
    assert through_saddle(model, 1, 1000.0, 1.0)[0] == pytest.approx(black.price, rel=1e-9, abs=0)


def test_a_call_where_every_moment_above_the_first_is_infinite():
    """Lewis's integral on Schobel and Zhu's closed form, in 30 digits."""
    model = quant.SchobelZhu(
        spot=100, rate=-0.0012923943853003252, dividend=0.000654054491609235, vol0=0.10861408241621638,
        kappa=0.698863207395499, theta=0.00875047099779296, xi=1.803808348102666, rho=1,
    )  # fmt: skip
    call = quant.Vanilla(option="call", strike=33.04916928264896, maturity=18.849022680072427)
    assert quant.price(model, call).price == pytest.approx(98.77473886000665, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "field", "product"),
    [
        (HESTON, "v0", quant.Vanilla(option="put", strike=95, maturity=1)),
        (quant.BlackScholes(spot=100, rate=0.03, vol=0.2), "vol", quant.Asian(option="put", strike=95, maturity=1)),
        (quant.CIR(r0=0.1, kappa=1.5, theta=0.1, sigma=0.2), "r0", quant.Asian(option="call", strike=0.1, maturity=1)),
    ],
)
def test_prices_are_smooth_in_their_inputs(model, field, product):
    """The eighth difference of a smooth function is its noise, times about 100."""
    sizes = getattr(model, field) * np.linspace(0.7, 1.3, 200)
    prices = np.array([quant.price(replace(model, **{field: size}), product).price for size in sizes])
    assert np.abs(np.diff(prices, 8)).max() < 1e-10 * prices.max()
