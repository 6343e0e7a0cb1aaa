"""The models of Bachelier and Vasicek. Expected values are textbook formulas, identities and simulation."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import pytest
from pytest import approx

import quant
from quant.products import European, Payoff, Product
from tests.trades import EQUITY_PAIRS, PAIRS, random_trade, with_dates

N = NormalDist()
FUTURE = quant.Bachelier(forward=-3, rate=0.04, vol=40)
RATES = quant.Vasicek(r0=-0.005, kappa=0.3, theta=0.01, sigma=0.008)
NEW_PAIRS = [pair for pair in PAIRS if pair[0] in ("bachelier", "vasicek") and pair not in EQUITY_PAIRS]


def test_bacheliers_formula_and_its_greeks():
    deviation = 40 * math.sqrt(0.5)
    d, bond = 2 / deviation, math.exp(-0.02)
    price = bond * (2 * N.cdf(d) + deviation * N.pdf(d))
    greeks = quant.greeks(FUTURE, quant.Vanilla(option="call", strike=-5, maturity=0.5))
    gamma = bond * N.pdf(d) / deviation
    expected = price, bond * N.cdf(d), gamma, bond * N.pdf(d) * math.sqrt(0.5), 0.04 * price - 800 * gamma, -0.5 * price
    assert (greeks.result.price, greeks.delta, greeks.gamma, greeks.vega, greeks.theta, greeks.rho) == approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("kappa", [0.3, 60.0])
def test_vasiceks_bond_and_jamshidians_option(kappa):
    """Hull, Options, Futures and Other Derivatives, the sections on Vasicek's model and on options on bonds."""
    model = replace(RATES, kappa=kappa)

    def duration(t):
        return -math.expm1(-kappa * t) / kappa

    def bond(t):
        level = (duration(t) - t) * (0.01 - 0.008**2 / (2 * kappa**2)) - (0.008 * duration(t)) ** 2 / (4 * kappa)
        return math.exp(level + 0.005 * duration(t))

    strike = bond(3) / bond(1)
    s = 0.008 * duration(2) * math.sqrt(-math.expm1(-2 * kappa) / (2 * kappa))
    option = quant.BondOption(option="call", strike=strike, maturity=1, bond_maturity=3)
    assert quant.price(model, quant.Bond(maturity=30)).price == approx(bond(30), rel=1e-13)
    assert quant.price(model, option).price == approx(bond(3) * (2 * N.cdf(s / 2) - 1), rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("pair", NEW_PAIRS, ids="-".join)
def test_every_product_agrees_with_simulation(pair, seed):
    model, product = random_trade(*pair, seed + 10 * NEW_PAIRS.index(pair))
    product = with_dates(product, seed) if seed == 2 else product
    exact, simulated = quant.price(model, product), quant.price(model, product, method="monte_carlo", budget=0.1)
    assert exact.status == "ok" and exact.method != "monte_carlo"
    assert abs(exact.price - simulated.price) <= exact.error + simulated.error


def test_a_barrier_depends_only_on_its_distance():
    """Moving the future, the strike and the barrier by one amount changes nothing."""
    for observations in (None, 12):
        trade = quant.Barrier(option="put", barrier_type="down_in", strike=0, barrier=-30, maturity=1, rebate=2)
        low = quant.greeks(FUTURE, replace(trade, observations=observations))
        high = quant.greeks(
            replace(FUTURE, forward=97), replace(trade, strike=100, barrier=70, observations=observations)
        )
        assert (low.result.price, low.delta, low.vega) == approx((high.result.price, high.delta, high.vega), rel=1e-5)
    assert quant.solve(
        FUTURE, trade, "strike", price=quant.price(FUTURE, replace(trade, strike=-9)).price
    ).value == approx(-9)


def test_what_needs_a_positive_underlying_is_refused():
    @dataclass(frozen=True, kw_only=True)
    class Share(Product):
        def decompose(self, parts):
            parts.add(European(Payoff.option(1, 0.0).when_positive(), self.maturity))

    with pytest.raises(quant.InputError, match="allows_negative_levels"):
        quant.price(FUTURE, Share(maturity=1))
    with pytest.raises(quant.InputError, match="geometric"):
        quant.price(RATES, quant.Asian(option="call", strike=0, maturity=1, average="geometric"))
    with pytest.raises(quant.InputError, match="strike = -5: it must be a number, 0 or more"):
        quant.price(quant.Black76(forward=70, rate=0.04, vol=0.3), quant.Vanilla(option="put", strike=-5, maturity=1))


def test_very_many_small_jumps_are_a_diffusion():
    jumps = quant.Merton(spot=100, rate=0.04, vol=0.12, jump_rate=1e5, jump_mean=0, jump_vol=0.16 / 1e5**0.5)
    call = quant.Vanilla(option="call", strike=100, maturity=1)
    limit = quant.price(quant.BlackScholes(spot=100, rate=0.04, vol=0.2), call).price
    assert quant.price(jumps, call).price == approx(limit, rel=1e-5)


def test_a_payment_of_a_negative_underlying_is_negative():
    """Far in the money, an asset-or-nothing put pays the forward."""
    digital = quant.Digital(option="put", strike=100, maturity=1, payout="asset")
    assert quant.price(quant.Bachelier(forward=-20, rate=0, vol=5), digital).price == pytest.approx(-20)
