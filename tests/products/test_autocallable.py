"""Autocallables. Expected values are digitals, and the term sheet applied to Sobol paths."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import quant as q
from tests.cases import BLACK, HESTON
from tests.oracles import lognormal_paths

DATES = (0.5, 1, 1.5, 2)
NOTE = q.Autocallable(
    strike=100, trigger=102, coupon=0.03, coupon_barrier=85, barrier=70, maturity=2, observation_dates=DATES
)


def by_term_sheet(has_memory, missed=0):
    """The price, and the chance of a call on each date."""
    levels = lognormal_paths(BLACK, DATES)
    alive = np.ones(levels.shape[1], bool)
    owed = np.full(levels.shape[1], missed + 1)
    value, calls = 0.0, []
    for t, spots in zip(DATES, levels, strict=True):
        calls.append(np.mean(alive & (spots >= 102)))
        value += math.exp(-0.03 * t) * (0.03 * np.mean(alive * (spots >= 85) * owed) + calls[-1])
        owed = np.where(spots >= 85, 1, owed + has_memory)
        alive &= spots < 102
    return value + math.exp(-0.06) * np.mean(alive * np.where(levels[-1] >= 70, 1, levels[-1] / 100)), calls


@pytest.mark.parametrize("memory", [False, True])
def test_the_price_and_the_life_against_the_term_sheet(memory):
    value, calls = by_term_sheet(memory)
    result = pickle.loads(pickle.dumps(q.price(BLACK, replace(NOTE, memory=memory))))
    assert (result.method, result.price) == ("pde", approx(value, abs=5e-5))
    assert result.life.call_probabilities == approx(calls, abs=5e-4)
    assert result.life.expected_life == approx(np.dot(calls, DATES) + 2 * (1 - sum(calls)), abs=1e-3)


def test_the_memory_holds_the_coupons_that_past_dates_missed():
    seasoned = replace(NOTE, memory="yes", observation_dates=(-1, -0.5, 0, *DATES), past_fixings=(90, 80, 84))
    assert q.price(BLACK, seasoned).price == approx(by_term_sheet(True, missed=2)[0], abs=5e-5)
    called = q.price(BLACK, replace(seasoned, past_fixings=(90, 103, 84)))
    assert (called.price, called.life.expected_life) == (0, 0)


@pytest.mark.parametrize("model", [HESTON, replace(HESTON, cash_dividends=[(0.3, 2), (1, 2)])])
def test_the_chances_of_a_call_are_the_prices_of_touches(model):
    life = q.price(model, NOTE).life
    for count in (1, 2, 4):
        touch = q.DigitalBarrier(barrier_type="up_in", barrier=102, maturity=DATES[count - 1], observations=count)
        chance = q.price(model, touch).price * math.exp(0.03 * touch.maturity)
        assert sum(life.call_probabilities[:count]) == approx(chance, abs=count * life.error + 1e-4)


@pytest.mark.parametrize(("model", "level"), [(BLACK, 102), (HESTON, 102), (HESTON, 70)])
def test_the_greeks_are_smooth_across_a_level_a_week_before_the_last_date(model, level):
    """With one date left the note is a sum of digitals, whose Greeks come from the transform."""
    t = 7 / 365
    note = replace(NOTE, maturity=t, observation_dates=(t,), coupon_barrier=102)
    digitals = [(0.03, "call", 102, "cash"), (1, "call", 70, "cash"), (0.01, "put", 70, "asset")]
    found, expected = [], []
    for spot in level * np.array([0.97, 0.99, 0.9995, 1, 1.0005, 1.01, 1.03]):
        moved = replace(model, spot=spot)
        legs = [(n, q.greeks(moved, q.Digital(option=o, strike=k, maturity=t, payout=p))) for n, o, k, p in digitals]
        greeks = q.greeks(moved, note)
        found.append((greeks.delta, greeks.gamma))
        expected.append((sum(n * leg.delta for n, leg in legs), sum(n * leg.gamma for n, leg in legs)))
    assert (np.abs(np.subtract(found, expected)) <= 3e-3 * np.abs(expected).max(axis=0)).all()


@pytest.mark.parametrize(("spot", "paid"), [(110, 1.03), (90, 1.03), (75, 1), (60, 0.6)])
def test_at_maturity_it_pays_by_the_term_sheet(spot, paid):
    due = replace(NOTE, maturity=0, observation_dates=None, observations=1)
    assert q.price(replace(BLACK, spot=spot), due).price == approx(paid)
