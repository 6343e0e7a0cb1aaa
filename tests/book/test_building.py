"""Forwards, times of day, and strikes as desks type them. Expected values are Black and Scholes' formulas."""

import math
import pickle
from datetime import datetime

import pandas as pd
import pytest
from pytest import approx

import quant
from quant.models.futures import on_future
from tests.desk import black

CALL = {"model": "black_scholes", "product": "vanilla", "option": "call", "strike": 100, "maturity": 1}
CALL |= {"spot": 100, "rate": 0.03, "vol": 0.2}
HESTON = "heston v0=0.04 kappa=2 theta=0.05 xi=0.6 rho=-0.7"


def priced(count=1, keywords=None, **cells):
    """With 20 rows the book is read in columns, and with 1 row by row."""
    return quant.price_book(pd.DataFrame([CALL | cells] * count, dtype=object), **keywords or {}).iloc[0]


@pytest.mark.parametrize("count", [1, 20])
def test_a_forward_sets_the_dividend_yield(count):
    forward = 100 * math.exp(0.02)
    for cells in ({"forward": forward}, {"Fwd Price": forward, "dividend": 0.01}):
        row = priced(count, **cells)
        assert (row.price, row.status) == (approx(black().price), "ok")
    assert "remove one of the two" in priced(count, forward=forward, dividend=0.02).message
    assert priced(count, forward=forward, model="mr_constant mu=0 alpha=1").status == "failed"


@pytest.mark.parametrize("model", ["black76", "black_scholes", "heston v0=0.04 kappa=1 theta=0.04 xi=0"])
def test_a_forward_alone_is_a_future_which_the_rate_only_discounts(model):
    row = priced(keywords={"greeks": True}, model=model, spot=None, forward=100)
    expected = black(dividend=0.03)
    assert (row.price, row.greek_delta, row.greek_rho) == approx(
        (expected.price, expected.delta, -expected.price), rel=1e-5
    )


def test_a_future_in_the_market_table_and_in_another_process():
    market = pd.DataFrame([{"underlying": "WTI", "model": "black76", "forward": 100, "rate": 0.03, "vol": 0.2}])
    row = priced(keywords={"market": market}, underlying="WTI", model=None, spot=None)
    assert (row.price, row.status) == (approx(black(dividend=0.03).price), "ok")
    model = on_future(quant.BlackScholes)(spot=100, rate=0.03, dividend=0.03, vol=0.2)
    assert pickle.loads(pickle.dumps(model)) == model


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("now", "expiry", "hours"),
    [
        ("2026-03-20 09:30", "2026-03-20 16:00", 6.5),
        (datetime(2026, 3, 19, 17), datetime(2026, 3, 20, 10), 17),
        (46101 + 9.5 / 24, 46101 + 16 / 24, 6.5),
        ("2026-03-20T09:30-04:00", "2026-03-20T20:00Z", 6.5),
        ("20 Mar 2026 9:30 AM", "20 Mar 2026 4:00 PM", 6.5),
        (None, "6h", 6),
        (None, "ON", 24),
        (None, "1d 30min", 24.5),
    ],
)
def test_a_time_of_day_counts(count, now, expiry, hours):
    expected = approx(black(t=hours / 8760, dividend=0).price)
    for row in (
        priced(count, valuation_date=now, maturity=expiry),
        priced(count, {"valuation_date": now}, maturity=expiry),
    ):
        assert (row.price, row.status) == (expected, "ok")


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("now", "expiry", "days", "status"),
    [
        ("2026-03-18 09:30", "2026-03-20", 2, "warning"),
        ("2026-03-18", "2026-03-20 16:00", 2, "warning"),
        ("2026-03-10 09:30", "2026-03-20", 10, "ok"),
        ("2026-03-18 00:00:00", "2026-03-20", 2, "ok"),
    ],
)
def test_one_time_of_day_alone_does_not_count(count, now, expiry, days, status):
    row = priced(count, {"valuation_date": now}, maturity=expiry)
    assert (row.price, row.status) == (approx(black(t=days / 365, dividend=0).price), status)


def test_a_fixing_date_takes_the_time_of_the_expiry():
    row = priced(
        product="asian", valuation_date="2026-03-19 17:00", maturity="2026-03-20 10:00", observation_dates="2026-03-20"
    )
    assert row.price == approx(black(t=17 / 8760, dividend=0).price, rel=1e-6)


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("cells", "strike"),
    [
        ({"strike": "ATM"}, 100),
        ({"strike": "atmf"}, 100 * math.exp(0.03)),
        ({"strike": "105%"}, 105),
        ({"strike": "105%", "spot": 1.085}, 1.13925),
        ({"strike": "105%", "initial_level": 80}, 84),
        ({"strike": "2%", "spot": 0.018}, 0.02),
    ],
)
def test_a_strike_as_a_desk_types_it(count, cells, strike):
    row = priced(count, **cells)
    assert (row.strike_used, row.status) == (approx(strike), "ok")
    assert row.price == approx(black(cells.get("spot", 100), strike, dividend=0).price)


@pytest.mark.parametrize("side", [1, -1])
def test_a_delta_is_black_scholes_at_the_options_own_volatility(side):
    option = "call" if side > 0 else "put"
    row = priced(model=HESTON, vol=None, option=option, strike="25D", dividend=0.01)
    terms = {"spot": 100, "strike": row.strike_used, "maturity": 1, "rate": 0.03, "dividend": 0.01}
    vol = quant.implied_vol(row.price, option=option, **terms)
    assert black(strike=row.strike_used, vol=vol, side=side).delta == approx(0.25 * side, abs=1e-7)


def test_a_barrier_in_percent_and_a_percentage_of_a_rate():
    barrier = {"product": "barrier", "barrier_type": "down_out", "spot": 200}
    row = priced(**barrier, strike="ATM", barrier="90%")
    assert (row.price, row.barrier_used) == (priced(**barrier, strike=200, barrier=180).price, 180)
    rates = {"model": "cir r0=0.04 kappa=1 theta=0.04 sigma=0.1", "product": "asian", "spot": None, "rate": None}
    assert priced(**rates, strike="4%").price == priced(**rates, strike=0.04).price
    assert priced(strike="25DP").status == "failed"


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"rate": -0.62}, "write -0.62% or -0.0062"),
        ({"maturity": 30}, "write 30D"),
        ({"vol": 4.5}, "write 4.5% or 0.045"),
        ({"spot": 12, "strike": 600}, "cents"),
        ({"spot": 5000, "strike": 1.05}, "5250"),
        ({"model": "bachelier"}, "write 20"),
        ({"rate": "45%", "vol": "250%", "maturity": "30Y"}, ""),
        ({"model": "black_scholes rate=45%", "rate": None}, ""),
    ],
)
def test_a_value_that_markets_do_not_show_gets_its_likely_reading(count, cells, words):
    row = priced(count, **cells)
    assert row.status == ("warning" if words else "ok") and words in row.message


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    ("header", "matters", "harmless"),
    [
        ("Early Exercise", "yes", "no"),
        ("Option Style", "bermudan", "hedge"),
        ("Cpn (%)", 5, 0),
        ("Quanto", "yes", "no"),
        ("Settlement", "T+2", "Cash"),
        ("Settlement Date", "2027-03-19", "2027-03-17"),
        ("Premium Date", "2027-03-17", "2026-03-12"),
        ("Repo Rate", "0.5%", None),
        ("Second Barrier", 130, "-"),
        ("Dividend Amount", 1.5, ""),
        ("Participation", "80%", "100%"),
    ],
)
def test_a_term_that_is_not_read_fails_its_row(count, header, matters, harmless):
    dated = {"valuation_date": "2026-03-17"}
    row = priced(count, dated, maturity="2027-03-17", **{header: matters})
    assert row.status == "failed" and header in row.message
    for cells in ({header: harmless}, {f"# {header}": matters}):
        assert priced(count, dated, maturity="2027-03-17", **cells).status == "ok"
