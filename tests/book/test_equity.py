"""The equity products in a dated book. Each expected value is the same trade, built by hand in Python."""

import math
from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK
from tests.desk import CALL, MARKET, MONDAY, NEXT_MONDAY, fixings, frame, moved

PAYING = moved("ACME", cash_dividends="2026-03-20:1.5 2026-09-18:1.5")
PAST = {
    date(2026, 3, day): level for day, level in zip((9, 10, 11, 12, 13, 16), (97, 108, 94, 99, 101, 100), strict=True)
}
COMING = {date(2026, 3, day): level for day, level in zip((17, 18, 19, 20, 23), (101, 104, 111, 103, 102), strict=True)}
STARTED = CALL | {"start_date": "2026-03-09"}
CORRIDOR = {"product": "double_barrier", "barrier_type": "KO", "lower_barrier": 90, "upper_barrier": 110}
NOTE = CALL | {"product": "autocall", "option": None, "start_date": "2025-12-18", "frequency": "quarterly"}
NOTE |= {"maturity": "2026-12-18", "trigger": "105%", "coupon": "2%", "coupon_barrier": "80%", "barrier": "60%"}
TRADES = [
    CALL | {"exercise": "american", "option": "put"},
    STARTED | {"exercise": "bermudan", "option": "put", "frequency": "weekly", "maturity": "2026-05-04"},
    STARTED | CORRIDOR,
    STARTED | CORRIDOR | {"window_start": "2026-03-20", "window_end": "2026-06-01"},
    STARTED | {"product": "lookback"},
    CALL | {"product": "forward_start", "strike": "ATM", "start": "2026-03-18"},
    STARTED | {"product": "variance_swap", "option": None, "strike": "20%", "frequency": "daily"},
    NOTE,
]


def priced(*rows, market=MARKET, day=MONDAY):
    return q.price_book(frame(*rows), market=market, fixings=fixings(PAST | COMING), valuation_date=day)


def years(*days):
    return tuple((date.fromisoformat(day) - MONDAY).days / 365 for day in days)


@pytest.mark.parametrize(
    "text", ["0.25:1.5 0.75:2", "3M: 1.5; 9M: 2", "0.75:2, 0.25:1.5", "3M:1.5,9M:2", "0.25:1\n0.25:0.5\n0.75:2"]
)
def test_the_ways_to_write_dividends(text):
    expected = q.price(
        replace(BLACK, cash_dividends=[(0.25, 1.5), (0.75, 2)]), q.Vanilla(option="call", strike=100, maturity=1)
    )
    book = q.price_book(frame(CALL | {"maturity": 1, "cash_dividends": text}), market=MARKET)
    assert (book.price[0], book.status[0]) == (expected.price, "ok")


def test_dated_dividends_come_from_the_market():
    model = replace(BLACK, cash_dividends=[(time, 1.5) for time in years("2026-03-20", "2026-09-18")])
    assert (
        priced(CALL, market=PAYING).price[0] == q.price(model, q.Vanilla(option="call", strike=100, maturity=1)).price
    )


def test_the_fixings_give_each_trade_its_past():
    rows = STARTED | {"product": "lookback"}, CALL | {"product": "forward_start", "strike": 1, "start": "2026-03-11"}
    touched = STARTED | CORRIDOR | {"lower_barrier": 95}
    book = priced(*rows, touched, touched | {"window_start": "2026-03-12"})
    expected = (
        q.Lookback(option="call", strike=100, maturity=1, running_extreme=108),
        q.Vanilla(option="call", strike=94, maturity=1),
    )
    assert list(book.price[:3]) == approx([*(q.price(BLACK, each).price for each in expected), 0])
    assert book.price[3] > 0 and set(book.status) == {"ok"}


def test_a_note_takes_its_levels_from_its_strike_and_shows_its_life():
    row = priced(NOTE | {"strike": 110}).iloc[0]
    dates = years("2026-03-18", "2026-06-18", "2026-09-18", "2026-12-18")
    levels = {"strike": 110, "trigger": 115.5, "coupon_barrier": 88, "barrier": 66}
    result = q.price(BLACK, q.Autocallable(coupon=0.02, maturity=dates[-1], observation_dates=dates, **levels))
    assert (row.price, row.expected_life) == approx((result.price, result.life.expected_life), abs=1e-3)
    assert row.call_probabilities.startswith("0.0%; ")


@pytest.mark.parametrize(
    ("cells", "field"),
    [
        ({"cash_dividends": "1.5"}, "cash_dividends"),
        ({"cash_dividends": "3M:2%"}, "cash_dividends"),
        ({"cash_dividends": "0.5:1", "forward": 101}, "forward"),
        ({"exercise": "asian"}, "exercise"),
        ({"product": "digital", "exercise": "american"}, "exercise"),
        ({"product": "asian", "window_start": 0.5}, "window_start"),
        ({"product": "barrier", "barrier_type": "up_out", "barrier": 120, "lower_barrier": 80}, "lower_barrier"),
    ],
)
def test_a_term_that_cannot_be_priced_fails_its_own_row(cells, field):
    book = priced(CALL | cells, CALL)
    assert list(book.status) == ["failed", "ok"]
    assert book.message[0].startswith(field)


@pytest.mark.parametrize("before", [MARKET, PAYING], ids=["yield", "cash"])
def test_explain_ends_at_the_value_of_the_later_book(before):
    trades = [row for row in TRADES if before is MARKET or row["product"] in ("vanilla", "double_barrier", "autocall")]
    after = moved("ACME", before, spot=102, vol=0.21)
    table = q.explain(frame(*trades), before, after, MONDAY, NEXT_MONDAY, fixings=fixings(PAST | COMING))[: len(trades)]
    first, last = priced(*trades, market=before), priced(*trades, market=after, day=NEXT_MONDAY)
    assert set(table.status) == {"ok"}
    assert list(table.value_before) == approx(list(first.value))
    assert list(table.value_after) == approx(list(last.value))
    assert list(table.paid) == approx([0] * (len(trades) - 1) + [10 * 0.02])
    assert (table.value_after[2], table.value_after[3] > 0) == (0, True)  # 111 was before the window opened.


def test_a_long_and_a_short_have_no_risk():
    trades = [*TRADES, *(row | {"side": "sell"} for row in TRADES)]
    table = q.risk(frame(*trades), MARKET, fixings=fixings(PAST), valuation_date=MONDAY)
    numbers = table[["cash_delta", "cash_gamma", "vega_point", "theta_day", "rho_bp"]]
    assert set(table.status) == {"ok"}
    assert list(numbers.iloc[-1]) == approx([0] * 5, abs=1e-9)
    assert (numbers.vega_point[: len(TRADES)] != 0).all()


def test_the_watch_list_has_triggers_dividends_and_exercise_dates():
    table = q.watch_list(frame(TRADES[1], NOTE), PAYING, fixings=fixings(PAST), valuation_date=MONDAY)
    assert set(table.event) == {"trigger", "fixes", "exercise date", "ex-dividend"}
    assert table.distance_percent[0] == approx(5)


def test_a_started_note_takes_its_initial_level_from_the_fixings_and_needs_none_after_its_call():
    def row(history):
        note = NOTE | {"strike": "100%", "start_date": "2025-06-18"}
        days = date(2025, 6, 18), date(2025, 9, 18), date(2025, 12, 18)
        return q.price_book(
            frame(note), market=MARKET, fixings=fixings(dict(zip(days, history, strict=False))), valuation_date=MONDAY
        ).iloc[0]

    alive, called = row([130, 120, 110]), row([130, 140])
    assert (alive.status, alive.strike_used, alive.price > 0.5) == ("ok", 130, True)
    assert (called.status, called.price, "has been called" in called.message) == ("ok", 0, True)


@pytest.mark.parametrize("cells", [{"cash_dividends": "90:2"}, {"exercise": "american", "start_date": "2026-09-01"}])
def test_a_doubtful_term_gives_a_warning(cells):
    assert priced(CALL | cells).status[0] == "warning"


def test_explain_counts_a_dividend_in_years_from_the_earlier_day():
    rows = CALL | {"cash_dividends": "4D:5"}, CALL | {"cash_dividends": "2026-03-20:5"}
    table = q.explain(frame(*rows), MARKET, moved("ACME", spot=95), MONDAY, NEXT_MONDAY)
    assert (table.pnl[0], table.pnl_spot[0], table.event[0]) == (approx(table.pnl[1]), 0, "ex-dividend")


def test_explain_realises_the_move_of_a_variance_swap_with_no_dates():
    swap = CALL | {"product": "variance_swap", "option": None, "strike": 0.2}
    table = q.explain(frame(swap), MARKET, moved("ACME", spot=80), MONDAY, NEXT_MONDAY)
    assert table.pnl_spot[0] == approx(10 * math.exp(-0.03 * 358 / 365) * math.log(0.8) ** 2)
