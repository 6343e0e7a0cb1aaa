"""American quotes. The expected volatilities and parameters are those from which the prices were made."""

import math

import pandas as pd
from pytest import approx

import quant as q
from tests.cases import HESTON

MARKET = {"spot": 100, "rate": 0.06}


def american(model, option, strike, maturity):
    return q.price(model, q.Vanilla(option=option, strike=strike, maturity=maturity, exercise="american")).price


def test_a_chain_gives_the_forward_and_the_volatility_that_made_it():
    model = q.BlackScholes(**MARKET, dividend=0.02, vol=0.25)
    rows = [(american(model, "call", k, 1), k, american(model, "put", k, 1)) for k in range(80, 125, 5)]
    chain = pd.DataFrame(rows, columns=["call", "strike", "put"])
    quotes = q.read_quotes(chain, **MARKET, maturity=1, exercise="american")
    assert list(quotes.forward) == approx([100 * math.exp(0.04)] * len(quotes), rel=2e-5)
    assert list(quotes.implied_vol) == approx([0.25] * len(quotes), abs=3e-5)
    assert q.read_quotes(chain, **MARKET, maturity=1).forward[0] < 103.6  # what it would be if they were European


def test_a_fit_to_american_prices_recovers_heston():
    terms = [("put", strike, maturity) for maturity in (0.25, 1.5) for strike in (85, 95, 100, 105)]
    rows = [(*each, american(HESTON, *each), "A") for each in terms]
    quotes = pd.DataFrame(rows, columns=["option", "strike", "maturity", "market_price", "exercise"])
    fit = q.calibrate(quotes, "heston", fixed={"kappa": 2}, spot=100, rate=0.03, dividend=0.01)
    names = "v0", "theta", "xi", "rho"
    assert [getattr(fit.model, name) for name in names] == approx([getattr(HESTON, name) for name in names], rel=3e-3)
