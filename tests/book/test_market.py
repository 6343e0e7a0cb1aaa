"""The Market table and the base currency. Expected prices are Black and Scholes' formula."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quant
from tests.desk import CALL, MARKET, MONDAY, black, frame, moved

SAP_CALL = CALL | {"underlying": "SAP", "strike": 200}
SAP_PRICE = black(200, 200, 1, 0.02, 0, 0.3).price


def priced(*rows, market=MARKET, **keywords):
    return quant.price_book(frame(*rows), market=market, valuation_date=MONDAY, **keywords)


def test_one_spot_moves_every_trade_on_its_underlying_and_no_other():
    found = priced(CALL, CALL | {"strike": 110, "underlying": " acme"}, SAP_CALL, market=moved("ACME", spot=105))
    assert list(found.price) == approx([black(105).price, black(105, 110).price, SAP_PRICE])
    assert list(found.status) == ["ok"] * 3


def test_the_trades_own_row_wins_then_market_then_models():
    models = frame({"name": "mine", "model": "black_scholes", "spot": 1, "rate": 0.05, "vol": 0.4})
    rows = CALL | {"model": "mine"}, CALL | {"model": "mine", "spot": 90}, CALL | {"model": "black_scholes rate=4%"}
    found = priced(*rows, market=moved("ACME", vol=None, model="mine"), models=models)
    expected = [black(vol=0.4), black(90, vol=0.4), black(rate=0.04, vol=0.4)]
    assert list(found.price) == approx([each.price for each in expected])


def test_a_row_may_hold_two_models_parameters_and_a_borrowed_one_gets_a_warning():
    market = moved("ACME", model="heston", v0=0.04, kappa=2, theta=0.04, xi=0)
    found = priced(CALL, CALL | {"model": "black_scholes"}, CALL | {"model": "schobel_zhu vol0=0.2"}, market=market)
    assert list(found.price[:2]) == approx([black().price] * 2)
    assert list(found.status) == ["ok", "ok", "warning"]
    assert "theta = 0.04 comes from the Market table" in found.message[2]


@pytest.mark.parametrize(
    ("market", "words"),
    [
        (MARKET[MARKET.underlying != "ACME"], "underlying = 'ACME': it is not in the Market table"),
        (pd.concat([MARKET, MARKET[:1]]), "underlying = 'ACME': the Market table has 2 rows"),
        (moved("ACME", rate=None), "rate is missing"),
        (moved("ACME", rate="usd"), "rate = 'usd'"),
        (moved("ACME", spot="#N/A"), "spot = '#N/A'"),
        (moved("ACME", cash_dividends="0.5"), "cash_dividends"),
    ],
)
def test_a_faulty_underlying_fails_its_own_trades_and_no_others(market, words):
    found = priced(CALL, SAP_CALL, market=market)
    assert list(found.status) == ["failed", "ok"]
    assert words in found.message[0] and "ACME" in found.message[0]
    assert found.price[1] == approx(SAP_PRICE)


def test_a_trade_that_is_complete_needs_no_row_and_without_a_market_the_underlying_is_a_label():
    complete = CALL | {"underlying": "other", "model": "black_scholes rate=3% dividend=1% vol=20%", "spot": 100}
    for market, status in ((MARKET, "warning"), (None, "ok")):
        found = priced(complete, market=market)
        assert (found.price[0], found.status[0]) == (approx(black().price), status)


def test_a_book_with_no_model_needs_a_market():
    with pytest.raises(quant.InputError, match="give a Market table"):
        priced(CALL, market=None)


def test_a_misspelt_column_of_the_market_is_not_dropped_in_silence():
    found = priced(CALL, market=MARKET.rename(columns={"dividend": "divident"}))
    assert "did you mean dividend" in found.message[0]


def test_base_values_use_the_spots_of_the_pairs():
    yen_put = CALL | {"underlying": "USD/JPY", "option": "put", "strike": 150}
    in_dollars, in_yen = (priced(CALL, SAP_CALL, yen_put, currency=code) for code in ("usd", "JPY"))
    assert list(in_dollars.value_currency) == ["USD", "EUR", "JPY"]
    assert list(in_dollars.base_value / in_dollars.value) == approx([1, 1.25, 1 / 150])
    assert list(in_yen.base_value / 150) == approx(list(in_dollars.base_value), rel=1e-14)


def test_a_missing_exchange_rate_fails_only_the_trades_that_need_it():
    found = priced(CALL, SAP_CALL, market=MARKET[MARKET.underlying != "EURUSD"], currency="USD")
    assert list(found.status) == ["ok", "failed"]
    assert "no exchange rate from EUR to USD" in found.message[1]


def test_a_currency_that_is_not_the_underlyings_gets_a_warning():
    assert "quanto" in priced(CALL | {"currency": "EUR"}).message[0]


def test_many_rows_are_priced_together_with_the_numbers_that_each_gets_alone():
    sizes = [{"side": "sell"}, {"side": "buy", "quantity": -1}, {"multiplier": 100}, {"multiplier": 0}, {"side": "x"}]
    sizes += [
        {"side": "S", "quantity": -3},
        {"quantity": None, "notional": 1e4},
        {"currency": "JPY"},
        {"underlying": "?"},
    ]
    book = frame(*(trade | size | {"maturity": 1.0} for trade in (CALL, SAP_CALL) for size in sizes))
    together = quant.price_book(book, market=MARKET, currency="JPY")
    alone = pd.concat(quant.price_book(book[line : line + 1], market=MARKET, currency="JPY") for line in book.index)
    pd.testing.assert_frame_equal(together, alone, check_exact=True)


def test_a_priced_book_is_priced_again_with_no_column_left_over():
    first = priced(CALL | {"side": "sell"}, SAP_CALL, currency="USD")
    again = quant.price_book(first, market=MARKET, valuation_date=MONDAY)
    assert list(again.columns) == [name for name in first.columns if name != "base_value"]


def test_a_curve_can_be_written_in_a_cell():
    found = priced(CALL | {"rate": "6M:2% 1Y:4%"}, CALL | {"rate": "6M:2% 1Y:x"})
    assert found.price[0] == approx(black(rate=0.04).price)
    assert "zero_rate = 'x'" in found.message[1]


def test_scenarios_never_add_two_currencies():
    fall = frame({"scenario": "fall", "field": "spot", "shift": "-10%", "type": "relative"})
    book = frame(CALL, SAP_CALL | {"side": "sell"})
    keywords = {"ladder": False, "market": MARKET, "valuation_date": MONDAY}
    dollars = 10 * (black(90).price - black().price)
    euros = -10 * (black(180, 200, 1, 0.02, 0, 0.3).price - SAP_PRICE)
    apart = quant.scenarios(book, fall, **keywords).query("id == 'total' and scenario == 'fall'")
    assert dict(zip(apart.currency, apart.pnl, strict=True)) == approx({"USD": dollars, "EUR": euros})
    assert quant.scenarios(book, fall, currency="USD", **keywords).pnl.iloc[-1] == approx(dollars + 1.25 * euros)


def test_the_ladder_moves_every_implied_volatility_by_points():
    lines = quant.scenarios(frame(CALL), spot_shifts=[0.1], vol_points=[-2, 5], market=MARKET, valuation_date=MONDAY)
    assert list(lines.scenario[1:3]) == ["spot +10% vol -2 points", "spot +10% vol +5 points"]
    assert np.array(lines.price[1:3]) == approx([black(110, vol=0.18).price, black(110, vol=0.25).price])
