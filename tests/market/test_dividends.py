"""Cash dividends. Expected values are quadratures over Black and Scholes' formula, and identities."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, CALL, DOWN_OUT, HESTON
from tests.desk import black
from tests.oracles import after_lognormal_time, black_knock_out


def paying(*dividends, model=BLACK):
    return replace(model, cash_dividends=dividends)


def assert_is(result, expected):
    assert result.status == "ok"
    assert abs(result.price - expected) <= result.error + 1e-7


@pytest.mark.parametrize("amount", [3, 60, 130])
@pytest.mark.parametrize("side", [1, -1])
def test_the_spot_falls_by_the_amount_and_not_below_zero(amount, side):
    def value(spot):
        return black(max(spot - amount, 1e-12), 100, 0.6, side=side).price

    option = replace(CALL, option="call" if side > 0 else "put")
    assert_is(q.price(paying((0.4, amount)), option), after_lognormal_time(BLACK, 0.4, value))


def test_a_dividend_on_the_expiry_date_comes_before_the_payoff():
    model = paying((1, 4), model=replace(BLACK, dividend=0))
    assert_is(q.price(model, CALL), black(strike=104, dividend=0).price)
    assert_is(q.price(model, replace(CALL, exercise="american")), black(dividend=0).price)


def test_dividends_of_today_or_after_maturity_do_nothing():
    assert q.price(paying((-0.1, 5), (0, 5), (1.01, 5)), CALL) == q.price(BLACK, CALL)


def test_an_american_call_is_exercised_just_before_the_dividend():
    model = replace(BLACK, dividend=0)

    def value(spot):
        return max(spot - 100, black(spot - 6, 100, 0.2, dividend=0).price)

    result = q.price(paying((0.8, 6), model=model), replace(CALL, exercise="american"))
    assert_is(result, after_lognormal_time(model, 0.8, value))


def test_a_dividend_can_knock_a_barrier_out():
    def call(spot):
        return max(spot - 100, 0)

    def later(spot):
        return black_knock_out(spot - 5, 0.03, 0.01, 0.2, call, 90, 0.5, kink=100) if spot > 95 else 0.0

    assert_is(q.price(paying((0.5, 5)), DOWN_OUT), black_knock_out(100, 0.03, 0.01, 0.2, later, 90, 0.5, kink=95))


def test_parity_holds_on_the_forward_less_the_dividends():
    model = paying((0.25, 2), (0.75, 2), model=HESTON)
    call, put = (q.price(model, replace(CALL, option=option)) for option in ("call", "put"))
    forward = (100 - 2 * math.exp(-0.02 * 0.25) - 2 * math.exp(-0.02 * 0.75)) * math.exp(0.02)
    assert call.price - put.price == approx(math.exp(-0.03) * (forward - 100), abs=call.error + put.error)


def test_an_average_sees_each_dividend():
    """A call with no strike pays the mean of the two forwards."""
    result = q.price(paying((0.25, 2)), q.Asian(option="call", strike=0, maturity=1, observation_dates=(0.2, 1)))
    forwards = 100 * math.exp(0.004), (100 - 2 * math.exp(-0.005)) * math.exp(0.02)
    assert result.price == approx(math.exp(-0.03) * sum(forwards) / 2, abs=result.error + 1e-9)


@pytest.mark.parametrize("method", ["closed_form", "fourier"])
def test_no_formula_passes_off_an_adjusted_spot(method):
    with pytest.raises(q.InputError, match="cash dividends"):
        q.price(paying((0.5, 2)), CALL, method=method)


@pytest.mark.parametrize("dividends", ["0.5:2", [(0.5, -2)], [0.5, 2], [(0.5, math.nan)]])
def test_a_bad_list_is_refused(dividends):
    with pytest.raises(q.InputError, match="cash_dividends"):
        replace(BLACK, cash_dividends=dividends)
