"""Option chains. Expected forwards, discount factors and volatilities are those from which the prices were made."""

import io
import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quant
from tests import chains
from tests.chains import CBOE, EXPIRIES, LAYOUTS, OPTIONS, STACKED, TODAY, Option, text


@pytest.fixture
def read(tmp_path):
    def quotes(content, **keywords):
        (tmp_path / "chain.csv").write_text(content, "utf-8")
        return quant.read_quotes(tmp_path / "chain.csv", **keywords)

    return quotes


def assert_is_the_market(quotes, vol_tol=1e-6):
    assert len(quotes) >= len(chains.STRIKES) - 1
    assert list(quotes.forward) == approx([chains.forward(t) for t in quotes.maturity], rel=1e-7)
    assert list(quotes.discount_factor) == approx(list(np.exp(-chains.RATE * quotes.maturity)), rel=1e-7)
    assert list(quotes.implied_vol) == approx([chains.vol(strike) for strike in quotes.strike], abs=vol_tol)
    assert list(quotes.option) == ["call" if above else "put" for above in quotes.strike > quotes.forward]
    assert quotes.maturity[0] == approx(94 / 365)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_market_that_made_it(read, layout):
    content, keywords = LAYOUTS[layout]
    quotes = read(content, **keywords)
    assert_is_the_market(quotes)
    assert quotes.warnings == []


def test_a_dataframe_with_the_headers_that_pandas_gives_to_repeats():
    frame = pd.read_csv(io.StringIO(CBOE), skiprows=3)
    assert "Bid.1" in frame
    assert_is_the_market(quant.read_quotes(frame, spot=5000, valuation_date=TODAY))


@pytest.mark.parametrize(
    ("content", "keywords", "flag"),
    [
        (LAYOUTS["puts on the left"][0], {}, "--maturity"),
        (LAYOUTS["only a symbol"][0], {}, "--valuation-date"),
        (LAYOUTS["only a symbol"][0].replace("SPXW", "ACME"), {"valuation_date": TODAY}, "--spot"),
        (text("dte,strike,type,bid,ask", ["94,5000,call,220,221"]), {"spot": 5000}, "--rate"),
        (text("dte,strike,bid,ask", ["94,5000,220,221"]), {"spot": 5000, "rate": 0.04}, "--option"),
        (
            STACKED.replace("bid,ask", "bid,ask,ticker").replace("\n2026", ",A\n2026", 9)[:-1] + ",B\n",
            {},
            "--underlying",
        ),
    ],
)
def test_a_refusal_names_the_flag(read, content, keywords, flag):
    with pytest.raises(quant.InputError, match=flag):
        read(content.replace("ticker,A", "ticker"), **keywords)


def test_each_bad_quote_is_dropped_with_its_reason_and_moves_no_forward(read):
    stale = Option(EXPIRIES[0], 4850, -1)
    bad = {
        "one-sided": f"{EXPIRIES[0]},5150,call,-,90",
        "crossed": f"{EXPIRIES[0]},5250,call,95,90",
        "no quote": f"{EXPIRIES[0]},5350,call,0,0",
        "far out": f"{EXPIRIES[0]},2500,put,0.5,0.6",
        "wide": f"{EXPIRIES[0]},5450,call,5,120",
        "stale": f"{EXPIRIES[0]},4850,put,{stale.bid + 40},{stale.ask + 40}",
        "in the money": f"{EXPIRIES[0]},4850,call,{stale._replace(side=1).bid},{stale._replace(side=1).ask}",
        "expiring": "2026-03-18,5000,call,20,21",
        "expired": "2026-03-13,5000,call,20,21",
        "duplicate": f"{EXPIRIES[0]},5000,put,1,2",
        "unreadable": f"{EXPIRIES[0]},5550,call,ten,11",
    }
    quotes = read(STACKED + "".join(f"{TODAY},5000,{row}\n" for row in bad.values()))
    assert_is_the_market(quotes)
    added = quotes.dropped[quotes.dropped.row > len(OPTIONS) + 1]
    assert [reason.partition(":")[0] for reason in added.reason] == list(bad)


def test_a_wide_spread_has_less_weight(read):
    options = [option._replace(half_spread=8) if option.strike == 5200 else option for option in OPTIONS]
    quotes = read(text("dte,strike,type,bid,ask", (f"{o.days},{o.strike},{o.word},{o.bid},{o.ask}" for o in options)))
    weights = quotes[quotes.maturity < 0.5].set_index("strike").weight
    assert 10 * weights[5200] < min(weights[5100], weights[5300])


def test_of_several_days_the_latest_is_taken_unless_a_flag_says_otherwise(read):
    earlier = "".join(f"2026-03-16,4000,{o.expiry},{o.strike - 1000},{o.word},{o.bid},{o.ask}\n" for o in OPTIONS)
    quotes = read(STACKED + earlier)
    assert_is_the_market(quotes)
    assert "2 days" in quotes.warnings[0] and "2026-03-17" in quotes.warnings[0]
    assert read(STACKED + earlier, valuation_date=date(2026, 3, 16)).spot[0] == 4000


def test_a_file_that_was_saved_on_saturday_has_the_quotes_of_friday(read):
    assert read(CBOE.replace("March 17", "March 14")).maturity[0] == approx(98 / 365)


@pytest.mark.parametrize("unit", [1, 100])
def test_a_vendors_volatility_is_the_last_resort_and_says_so(read, unit):
    rows = [f"{o.days},{o.strike},{o.word},0,0,{unit * chains.vol(o.strike)}" for o in OPTIONS]
    rows += ["94,5150,call,0,0,0", f"94,5250,call,0,0,{5 * unit}"]
    quotes = read(text("dte,strike,type,bid,ask,IV", rows), spot=5000, rate="4%", dividend="1.5%")
    assert_is_the_market(quotes)
    assert "last resort" in quotes.warnings[0]
    assert sum(quotes.dropped.reason.str.startswith("no volatility")) == 2


def test_the_slope_of_american_quotes_is_not_taken_for_a_rate(read):
    american = CBOE.replace("SPXW", "ACME")
    assert "give --rate" in read(american).warnings[0]
    quotes = read(american, rate=chains.RATE)
    assert list(quotes.discount_factor) == approx(list(np.exp(-chains.RATE * quotes.maturity)))
    assert (quotes.warnings, sum("American" in note for note in quotes.notes)) == ([], 1)


def test_a_spot_of_another_underlying_is_refused(read):
    with pytest.raises(quant.InputError, match="spot = 500: the first forward is 5032"):
        read(STACKED, spot=500)


def test_calibrate_takes_the_file_or_its_cleaned_table_and_its_model_prices_a_book(tmp_path):
    model = quant.Heston(spot=5000, rate=0.04, dividend=0.015, v0=0.03, kappa=2, theta=0.05, xi=0.6, rho=-0.7)
    rows = []
    for days, strike, word in ((d, k, w) for d in (30, 182, 730) for k in chains.STRIKES for w in ("call", "put")):
        price = quant.price(model, quant.Vanilla(option=word, strike=strike, maturity=days / 365)).price
        rows.append(f"{days},{strike},{word},{price - 0.1},{price + 0.1}")
    (path := tmp_path / "chain.csv").write_text(text("dte,strike,type,bid,ask", rows))
    trade = pd.DataFrame([{"model": "heston", "product": "vanilla", "option": "put", "strike": 4800, "maturity": 1}])
    expected = quant.price(model, quant.Vanilla(option="put", strike=4800, maturity=1)).price
    for fit in (
        quant.calibrate(path, "heston", spot=5000),
        quant.calibrate(quant.read_quotes(path, spot=5000), "heston"),
    ):
        assert (fit.status, fit.model.kappa, fit.model.rho) == ("ok", approx(2, rel=1e-3), approx(-0.7, rel=1e-3))
        assert quant.price_book(trade, models=fit.models).price[0] == approx(expected, rel=1e-5)


@pytest.mark.parametrize("model", ["black_scholes", "black76"])
def test_a_forward_in_a_list_of_quotes_is_used(model):
    price = chains.black(49, 50, 0.5, 0.04, 0.04, 0.3).price
    quotes = pd.DataFrame([{"forward": 49, "strike": 50, "maturity": 0.5, "option": "call", "market_price": price}])
    for market in ({"rate": 0.04}, {"rate": 0.04, "spot": 47}):
        assert quant.calibrate(quotes, model, fixed=market).model.vol == approx(0.3, rel=1e-6)


def test_a_volume_under_the_header_vol_is_never_fitted():
    price = chains.black().price
    quotes = pd.DataFrame([{"strike": 100, "maturity": 1, "option": "call", "Vol": 3, "price": price}])
    market = {"spot": 100, "rate": 0.03, "dividend": 0.01}
    assert quant.calibrate(quotes, "black_scholes", fixed=market).model.vol == approx(0.2)
    with pytest.raises(quant.InputError, match="traded volume"):
        quant.calibrate(quotes.drop(columns="price"), "black_scholes", fixed=market)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda q: pd.concat([q, q.assign(implied_vol=q.implied_vol + 0.1)]), "several days"),
        (lambda q: pd.concat([q.assign(option="call"), q.assign(option="put", implied_vol=0.3)]), "forward is wrong"),
        (lambda q: q.assign(implied_vol=np.where(q.index == 7, 3.0, 0.2)), "vendors write"),
        (lambda q: q.assign(implied_vol=np.where(q.index == 7, 0.9, 0.2)), "a few quotes are wrong"),
        (lambda q: q.assign(implied_vol=0.2 + np.abs(np.log(q.strike / 100))), "one volatility for all strikes"),
    ],
)
def test_a_bad_fit_names_its_cause_and_its_worst_quotes(change, cause):
    quotes = pd.DataFrame(
        [(k, t, 0.2) for k in range(80, 125, 5) for t in (0.5, 1, 2)], columns=["strike", "maturity", "implied_vol"]
    )
    fit = quant.calibrate(change(quotes), "black_scholes", fixed={"spot": 100, "rate": 0.0})
    worst = fit.residuals.row[fit.residuals.residual.abs().idxmax()]
    assert cause in fit.message and f"row {worst} (" in fit.message
    assert not math.isnan(fit.rmse)


def test_strikes_in_cents_are_found_by_parity():
    rows = [(call.mid, 100 * call.strike + 1, put.mid) for call, put in chains.FIRST]
    quotes = quant.read_quotes(pd.DataFrame(rows, columns=["Call", "Strike", "Put"]), maturity="94D", rate=chains.RATE)
    assert list(quotes.implied_vol) == approx([chains.vol(strike) for strike in quotes.strike], abs=1e-4)
