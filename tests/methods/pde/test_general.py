"""The general grid, on claims that have no solver of their own. Expected values come from other methods."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.stats import norm

import quant
from quant.products import Boundary, Claim
from tests.claims import Caplets, Option, as_general_claim, holding
from tests.trades import PAIRS, random_trade, with_curves

BLACK_SCHOLES = quant.BlackScholes(spot=100, rate=0.03, dividend=0.01, vol=0.25)
HESTON = quant.Heston(spot=100, rate=0.03, dividend=0.01, v0=0.04, kappa=2, theta=0.05, xi=0.4, rho=-0.6)
ASSET_MODELS = sorted({model for model, product in PAIRS if product == "barrier"})


def assert_agree(result, expected):
    assert (result.method, result.status) == ("pde", "ok")
    assert abs(result.price - expected.price) <= result.error + expected.error


@pytest.mark.parametrize("name", [name for name in ASSET_MODELS if name != "bachelier"])  # It has no grid.
def test_a_strip_of_calls_is_the_cap(name):
    """The cap is a sum of Europeans, each from its formula, its transform or its own grid."""
    model, cap = random_trade(name, "cap", 3)
    model = with_curves(model, cap, 3)
    if not getattr(model, "martingale", True):
        model = replace(model, **({"rho": -0.5} if "rho" in vars(model) else {"elasticity": 0.9}))
    claim = Caplets(cap.maturity, cap.strike, tuple(cap.dates))
    assert_agree(quant.price(model, holding(claim)), quant.price(model, cap, tol=1e-6))


@pytest.mark.parametrize("model", [BLACK_SCHOLES, HESTON], ids=lambda model: model.name)
@pytest.mark.parametrize("observations", [None, 6])
@pytest.mark.parametrize(("kind", "level"), [("down_out", 85), ("up_out", 130)])
def test_a_barrier_with_a_rebate_is_the_built_in_one(model, observations, kind, level):
    terms = {"option": "call", "strike": 100, "maturity": 1, "rebate": 2, "observations": observations}
    barrier = quant.Barrier(barrier_type=kind, barrier=level, **terms)
    assert_agree(quant.price(model, holding(as_general_claim(barrier))), quant.price(model, barrier, tol=1e-6))


@pytest.mark.parametrize("model", [BLACK_SCHOLES, HESTON], ids=lambda model: model.name)
@pytest.mark.parametrize("digital", [False, True])
def test_a_kink_or_a_jump_that_is_not_listed_is_found(model, digital):
    product = (quant.Digital if digital else quant.Vanilla)(option="put", strike=93.7, maturity=1)
    claim = Option(1.0, -1, 93.7, digital=digital, listed=False)
    assert_agree(quant.price(model, holding(claim), tol=1e-5), quant.price(model, product))


@pytest.mark.parametrize("method", ["pde", "monte_carlo"])
def test_the_spot_may_be_beyond_a_barrier_between_its_dates(method):
    """With maturity as its only date, the claim pays 1 below the barrier, and so is a digital put."""
    claim = Option(1.0, 1, 1.0, (Boundary(95.0, 1, continuous=False),), digital=True)
    result = quant.price(BLACK_SCHOLES, holding(claim), method=method)
    expected = quant.price(BLACK_SCHOLES, quant.Digital(option="put", strike=95, maturity=1))
    assert abs(result.price - expected.price) <= result.error <= 1e-3 * expected.price


def double_no_touch(low, high):
    """Return the Black-Scholes value of 1 if the asset stays between two barriers for a year, by the sine series."""
    width = math.log(high / low)
    x = math.log(100 / low)
    tilt = (0.02 - 0.25**2 / 2) / 0.25**2
    k = math.pi * np.arange(1, 200) / width
    coefficients = 2 / width * k * (1 - np.cos(k * width) * math.exp(tilt * width)) / (tilt**2 + k**2)
    return math.exp(-0.03 - tilt * x) * float(coefficients * np.sin(k * x) @ np.exp(-(0.25**2) / 2 * (k**2 + tilt**2)))


@pytest.mark.parametrize("method", ["pde", "monte_carlo"])
def test_two_barriers(method):
    claim = Option(1.0, 1, 1.0, (Boundary(75, -1), Boundary(135, 1)), digital=True)
    result = quant.price(BLACK_SCHOLES, holding(claim), method=method)
    assert result.status == "ok"
    assert abs(result.price - double_no_touch(75, 135)) <= result.error


@dataclass(frozen=True)
class AfterDividend(Option):
    """An option on an asset that falls by a tenth on its first date."""

    def cash_flows(self, paths):
        return paths.discount(self.maturity) * self.payoff(0.9 * paths.final)

    def step_condition(self, date, spots, continuation):
        return self.payoff(spots) if date == self.maturity else continuation(0.9 * spots)


@pytest.mark.parametrize("model", [BLACK_SCHOLES, HESTON], ids=lambda model: model.name)
def test_the_continuation_can_be_read_at_other_levels(model):
    """A proportional dividend is the same as a lower spot."""
    result = quant.price(model, holding(AfterDividend(1.0, 1, 95.0, schedule=(0.4, 1.0))))
    assert_agree(result, quant.price(replace(model, spot=90), quant.Vanilla(option="call", strike=95, maturity=1)))


@dataclass(frozen=True)
class CallOnCall(Claim):
    """The right to pay 6 in half a year for a call. It has no cash flows, because those depend on the call's value."""

    @property
    def dates(self):
        return 0.5, self.maturity

    def step_condition(self, date, spots, continuation):
        return np.maximum(spots - 100 if date == self.maturity else continuation(spots) - 6, 0.0)


def test_a_claim_with_only_a_step_condition():
    """The expected value integrates the Black-Scholes call over the law of the spot on the first date."""

    def payment(z):
        spot = 100 * math.exp((0.02 - 0.25**2 / 2) * 0.5 + 0.25 * math.sqrt(0.5) * z)
        call = quant.price(replace(BLACK_SCHOLES, spot=spot), quant.Vanilla(option="call", strike=100, maturity=0.5))
        return (call.price - 6) * norm.pdf(z)

    expected = math.exp(-0.03 * 0.5) * quad(payment, brentq(payment, -3, 3), 12)[0]
    result = quant.price(BLACK_SCHOLES, holding(CallOnCall(1.0)), tol=1e-6)
    assert abs(result.price - expected) <= result.error <= 1e-6 * expected
    with pytest.raises(quant.InputError, match=r"CallOnCall.*no volatility"):
        quant.price(replace(BLACK_SCHOLES, vol=0), holding(CallOnCall(1.0)))


@pytest.mark.parametrize("listed", [True, False])
def test_a_claim_on_a_short_rate(listed):
    """An option on the rate on one date is an Asian with one fixing, which has a Laplace transform."""
    model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.12)
    asian = quant.Asian(option="call", strike=0.045, maturity=2, observations=1)
    assert_agree(quant.price(model, holding(Option(2.0, 1, 0.045, listed=listed))), quant.price(model, asian))


def test_payments_on_several_dates_of_a_short_rate():
    model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.12)
    dates = (0.5, 1.0, 2.0)
    calls = [quant.price(model, quant.Asian(option="call", strike=0.045, maturity=t, observations=1)) for t in dates]
    result = quant.price(model, holding(Caplets(2.0, 0.045, dates)))
    assert abs(result.price - sum(call.price for call in calls)) <= result.error < 1e-4 * result.price


def test_an_asset_that_is_no_martingale_is_left_to_simulation():
    model = quant.CEV(spot=100, rate=0.03, sigma=0.02, elasticity=1.5)
    with pytest.raises(quant.InputError, match=r"method = 'pde'.*monte_carlo"):
        quant.price(model, holding(Option(1.0, 1, 100.0)), method="pde")
