"""Identities and inequalities that hold under every model, on seeded random trades."""

import math
from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import quant as q
from quant.fields import fields_of
from tests.trades import PAIRS, random_trade

ASSETS = [model for model, product in PAIRS if product == "vanilla"]
RATES = [model for model, product in PAIRS if product == "bond"]
AMOUNTS = ("strike", "barrier", "rebate", "running_average")
SEEDS = st.integers(0, 10**6)


def seeded(test):
    return settings(max_examples=4, phases=[Phase.generate])(given(seed=SEEDS)(test))


def value(model, product):
    return q.price(model, product, tol=3e-3, budget=0.3)


def total(*weighted):
    """A sum of weighted results, and its error."""
    return sum(w * r.price for w, r in weighted), sum(abs(w) * r.error for w, r in weighted) + 1e-13


def assert_zero(*weighted):
    amount, error = total(*weighted)
    assert abs(amount) <= error


def assert_not_negative(*weighted):
    amount, error = total(*weighted)
    assert amount >= -error


def swap(model, strike, maturity, periods=1):
    return value(model, q.Swap(strike=strike, maturity=maturity, periods=periods))


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_vanillas_keep_parity_bounds_and_convexity(name, seed):
    model, trade = random_trade(name, "vanilla", seed)
    strike, t = trade.strike, trade.maturity
    step = 0.1 * abs(strike)
    low, call, high = (value(model, replace(trade, option="call", strike=strike + k * step)) for k in (-1, 0, 1))
    assert_zero((1, call), (-1, value(model, replace(trade, option="put"))), (-1, swap(model, strike, t)))
    assert_not_negative((1, call), (-1, swap(model, strike, t)))
    if not model.can_be_negative:
        assert_not_negative((1, swap(model, 0, t)), (-1, call))
    assert_not_negative((1, low), (-2, call), (1, high))
    cash, asset = (
        value(model, q.Digital(option="call", strike=strike, maturity=t, payout=p)) for p in ("cash", "asset")
    )
    assert_zero((1, asset), (-strike, cash), (-1, call))
    assert_not_negative((1, low), (-1, call), (-step, cash))
    assert_not_negative((1, high), (-1, call), (step, cash))


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_a_cap_less_a_floor_is_the_swap_which_is_worthless_at_par(name, seed):
    model, trade = random_trade(name, "swap", seed)
    assert_zero(
        (1, value(model, q.Cap(**asdict(trade)))),
        (-1, value(model, q.Floor(**asdict(trade)))),
        (-1, value(model, trade)),
    )
    assert abs(value(model, replace(trade, strike=q.par_strike(model, trade).price)).price) < 1e-12 * model.scale


@pytest.mark.parametrize("name", ASSETS)
@seeded
def test_in_and_out_make_the_vanilla_and_a_farther_barrier_knocks_out_less(name, seed):
    model, trade = random_trade(name, "barrier", seed)
    direction = trade.barrier_type.split("_")[0]
    out = replace(trade, barrier_type=f"{direction}_out", rebate=0)
    knocked_in = q.price(
        model, replace(out, barrier_type=f"{direction}_in"), method="monte_carlo", tol=3e-2, budget=0.2
    )
    vanilla = value(model, q.Vanilla(option=trade.option, strike=trade.strike, maturity=trade.maturity))
    assert_zero((1, value(model, out)), (1, knocked_in), (-1, vanilla))  # simulated in one piece, so not by parity
    gap = trade.barrier - model.spot
    farther = replace(
        out, barrier=trade.barrier + (gap if model.can_be_negative else gap * trade.barrier / model.spot / 2)
    )
    assert_not_negative((1, value(model, farther)), (-1, value(model, out)))
    assert_not_negative((1, vanilla), (-1, value(model, farther)))


@pytest.mark.parametrize("name", ASSETS + RATES)
@seeded
def test_asians_keep_parity_and_the_geometric_mean_is_the_lesser(name, seed):
    model, digital = random_trade(name, "asian_digital", seed)
    terms = {key: getattr(digital, key) for key in fields_of(q.Asian) if key != "strike_type"}
    call = q.Asian(**terms | {"option": "call", "average": "arithmetic"})
    floor = -1000 * model.scale if model.can_be_negative else 0  # The average is certain to be above this.
    certain = [value(model, replace(call, strike=strike)) for strike in (floor, 2 * floor - call.strike)]
    assert_zero(
        (1, value(model, call)), (-1, value(model, replace(call, option="put"))), (-2, certain[0]), (1, certain[1])
    )
    if not model.can_be_negative:
        assert_not_negative((1, value(model, call)), (-1, value(model, replace(call, average="geometric"))))


@pytest.mark.parametrize("name", RATES)
@seeded
def test_bond_options_and_endowments_keep_parity(name, seed):
    model, trade = random_trade(name, "bond_option", seed)
    near, far = (value(model, q.Bond(maturity=t)) for t in (trade.maturity, trade.bond_maturity))
    call, put = (value(model, replace(trade, option=option)) for option in ("call", "put"))
    assert_zero((1, call), (-1, put), (-1, far), (trade.strike, near))
    assert model.can_be_negative or 0 < far.price < near.price < 1
    call, put = (
        value(model, q.Endowment(option=o, strike=near.price, maturity=trade.maturity)) for o in ("call", "put")
    )
    assert_zero((1, call), (-1, put))


MARKET = {"spot": 100, "rate": 0.04, "dividend": 0.01}
DRIFTING = {"spot": 100, "rate": 0.04, "mu": 0.03, "alpha": 0}
REVERTING = {"spot": 100, "rate": 0.04, "alpha": 0.8}
NOISE = {"kappa": 1.5, "xi": 0.3, "rho": -0.6}
BLACK = q.BlackScholes(**MARKET, vol=0.25)
NESTED = [
    (q.Merton(**MARKET, vol=0.25, jump_rate=1, jump_mean=1e-9, jump_vol=1e-9), BLACK),
    (q.CEV(**MARKET, sigma=0.25 * 100**1e-5, elasticity=1 - 1e-5), BLACK),
    (q.Heston(**MARKET, v0=0.0625, kappa=1, theta=0.0625, xi=1e-7), BLACK),
    (q.SchobelZhu(**MARKET, vol0=0.25, kappa=0, theta=0, xi=1e-7), BLACK),
    (q.HullWhiteSV(**MARKET, v0=0.0625, var_drift=0, xi=1e-7), BLACK),
    (q.MRConstant(**DRIFTING | {"mu": 0.03 - 0.03125, "alpha": 1e-9}, vol=0.25), BLACK),
    (
        q.Hypergeometric(**MARKET, v0=0.04, a=-0.04, c=1e-7, xi=0.3, rho=-0.5),
        q.HullWhiteSV(**MARKET, v0=0.04, var_drift=0.1, xi=0.6, rho=-0.5),
    ),
    (
        q.SchobelZhu(**MARKET, **NOISE, vol0=0.3, theta=0),  # the square of a centred Ornstein-Uhlenbeck process
        q.Heston(**MARKET, v0=0.09, kappa=3, theta=0.03, xi=0.6, rho=-0.6),
    ),
    (q.MRHeston(**DRIFTING, **NOISE, gamma=0.5, v0=0.04, theta=0.06), q.Heston(**MARKET, **NOISE, v0=0.04, theta=0.06)),
    (
        q.MRSchobelZhu(**DRIFTING, **NOISE, gamma=0.5, vol0=0.2, theta=0.25),
        q.SchobelZhu(**MARKET, **NOISE, vol0=0.2, theta=0.25),
    ),
    (
        q.MRSchobelZhu(**REVERTING, mu=3.8, gamma=0.4, vol0=0.25, kappa=1, theta=0.25, xi=1e-7, premium="vol"),
        q.MRConstant(**REVERTING, mu=3.7, vol=0.25),
    ),
    (
        q.CKLS(r0=0.04, kappa=0.5, theta=0.05, sigma=0.15, elasticity=0.500001),
        q.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.15),
    ),
]


@pytest.mark.parametrize(("general", "special"), NESTED, ids=lambda model: model.name)
def test_a_model_reduces_to_those_it_nests(general, special):
    """The parameters differ by 1e-5 at most from the limit, and so may the prices."""
    for seed, (name, product_name) in enumerate(PAIRS):
        if name == ("cir" if special.name == "cir" else "black_scholes"):
            product = random_trade(name, product_name, seed)[1]
            one, other = value(general, product), value(special, product)
            assert abs(one.price - other.price) <= one.error + other.error + 1e-5 * max(
                abs(other.price), special.scale / 100
            ), product


def test_an_infinite_expectation_fails_and_a_bounded_payoff_does_not():
    """Under these parameters the mean of e^X explodes between 5.3 and 5.5 years, by stepping its Riccati equation."""
    model = q.MRHeston(spot=0.02, rate=0.05, mu=0, alpha=0.02, gamma=0, v0=0.04, kappa=1, theta=0.04, xi=1, rho=0.5)
    call = q.Vanilla(option="call", strike=0.02, maturity=5.5)
    assert math.isfinite(q.price(model, replace(call, maturity=5.3)).price)
    assert q.price(model, replace(call, option="put")).status == "ok"
    for product in (call, q.Swap(strike=0.02, maturity=6, periods=2), q.Asian(option="call", strike=0.02, maturity=6)):
        with pytest.raises(q.InputError, match=r"maturity = .* infinite"):
            q.price(model, product)


def test_a_strict_local_martingale_warns_and_gives_the_expected_payoff():
    """At elasticity 2 the asset is an inverse Bessel process, whose mean is S (2 N(1 / (S sigma sqrt T)) - 1)."""
    model, terms = q.CEV(spot=1, rate=0, sigma=1, elasticity=2), {"strike": 1.2, "maturity": 1}
    for method in ("closed_form", "pde"):
        call, put = (q.price(model, q.Vanilla(option=option, **terms), method=method) for option in ("call", "put"))
        assert abs(call.price - put.price - (math.erf(0.5**0.5) - 1.2)) <= call.error + put.error
        assert ("parity" in call.message, put.status) == (True, "ok")


def test_hull_whites_shortfall_matches_a_simulation():
    """Under the asset's measure 1 / volatility is linear in an integral of geometric Brownian motion."""
    model = q.HullWhiteSV(spot=100, rate=0, v0=0.04, var_drift=0, xi=1, rho=0.7)
    walk = np.cumsum(np.random.default_rng(1).normal(-0.25 * 0.05, 0.5 * 0.05**0.5, (200, 100_000)), axis=0)
    exploded = 0.7 * 0.5 * 0.2 * 0.05 * (np.exp(walk).sum(axis=0) + 0.5 - np.exp(walk[-1]) / 2) >= 1
    forward = q.price(model, q.Swap(strike=0, maturity=10, periods=1))
    assert forward.price == pytest.approx(100 * (1 - exploded.mean()), abs=400 * exploded.std() / 100_000**0.5)
    assert "parity" in forward.message


@pytest.mark.parametrize("name", ASSETS)
@pytest.mark.parametrize("product_name", ["vanilla", "barrier", "asian"])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_price_scales_with_the_currency(name, product_name, unit):
    for seed in range(3):
        model, product = random_trade(name, product_name, seed)
        model = replace(model, sigma=0.2 * model.spot**0.5, elasticity=0.5) if name == "cev" else model
        amounts = {key: unit * amount for key, amount in vars(product).items() if key in AMOUNTS and amount}
        moved = {"mu": model.mu + model.alpha * math.log(unit)} if hasattr(model, "mu") else {}
        moved |= {"sigma": model.sigma * unit**0.5} if name == "cev" else {}
        moved |= {"vol": model.vol * unit} if name == "bachelier" else {}
        plain, scaled = (
            value(model, product),
            value(replace(model, spot=unit * model.spot, **moved), replace(product, **amounts)),
        )
        assert (scaled.method, scaled.status) == (plain.method, plain.status)
        assert_zero((1, plain), (-1 / unit, scaled))
