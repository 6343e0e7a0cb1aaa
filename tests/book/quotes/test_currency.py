"""Currency quotes. Strikes are checked against QuantLib's BlackDeltaCalculator, and strangles by Black's formula."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quant
from tests.cases import DATA
from tests.desk import black

MARKET = {"spot": 1.1, "rate": 0.04, "dividend": 0.025}
HEADERS = ["Tenor", "ATM", "25D RR", "25D BF", "10D RR", "10D BF"]
ROWS = [["1M", 7.0, -0.3, 0.1, -0.6, 0.3], ["1Y", 9.0, -1.2, 0.3, -2.4, 1.1], ["5Y", 12.0, 2.0, 0.5, 4.0, 1.8]]
TABLE = pd.DataFrame(ROWS, columns=HEADERS)
# The strikes of TABLE from QuantLib, made by `python -m benchmarks.currency_strikes`.
QUANTLIB = pd.read_csv(DATA / "quantlib" / "currency_strikes.csv")


@pytest.mark.parametrize("delta_type", ["spot", "forward", "spot_pa", "forward_pa"])
def test_strikes_and_volatilities_under_each_convention(delta_type):
    quotes = quant.read_quotes(TABLE, delta_type=delta_type, **MARKET)
    assert list(quotes.strike) == approx(list(QUANTLIB[delta_type]), rel=1e-8)
    assert list(100 * quotes.implied_vol[5:10]) == approx(
        [9 + 1.1 + 1.2, 9 + 0.3 + 0.6, 9, 9 + 0.3 - 0.6, 9 + 1.1 - 1.2]
    )
    assert quant.read_quotes(TABLE, atm_type="forward", **MARKET).strike[7] == approx(1.1 * math.exp(0.015))


def test_the_smile_gives_the_brokers_strangles_their_prices():
    smile = quant.read_quotes(TABLE, strangle="broker", **MARKET).query("expires == '1Y'")
    forward = 1.1 * math.exp(0.015)
    vols = list(smile.implied_vol)

    def position(strikes):
        return [NormalDist().cdf(math.log(forward / strike) / 0.09) for strike in strikes]

    quartic = np.polyfit(position(smile.strike), vols, 4)
    for delta, flat in ((0.25, 0.093), (0.1, 0.101)):
        d1 = NormalDist().inv_cdf(delta * math.exp(0.025))
        strikes = {side: forward * math.exp(flat**2 / 2 - side * flat * d1) for side in (1, -1)}
        on_smile = {side: np.polyval(quartic, position([strike])[0]) for side, strike in strikes.items()}
        quoted = sum(black(1.1, strike, 1, 0.04, 0.025, flat, side).price for side, strike in strikes.items())
        assert sum(black(1.1, k, 1, 0.04, 0.025, on_smile[side], side).price for side, k in strikes.items()) == approx(
            quoted
        )
    assert [vols[3] - vols[1], vols[4] - vols[0]] == approx([-0.012, -0.024])
    assert (vols[1] + vols[3]) / 2 - 0.09 != approx(0.003, abs=1e-5)


def bid_and_ask():
    head = [[None, *(cell for name in HEADERS[1:] for cell in (name, None))], [None, *["Bid", "Ask"] * 5]]
    rows = [[tenor, *(number + gap for number in numbers for gap in (-0.2, 0.2))] for tenor, *numbers in ROWS]
    return pd.DataFrame([head[1], *rows], columns=head[0])


def by_delta():
    rows = [[t, a + b10 - r10 / 2, a + b - r / 2, a, a + b + r / 2, a + b10 + r10 / 2] for t, a, r, b, r10, b10 in ROWS]
    return pd.DataFrame(rows, columns=["Expiry", "10P", "25D Put", "ATM", "25D Call", "10C"])


@pytest.mark.parametrize(
    "table",
    [
        bid_and_ask(),
        by_delta(),
        TABLE.set_index("Tenor").T,
        TABLE.set_index("Tenor") / 100,
        TABLE.set_axis(["", "atm_vol", "RR25", "Fly25", "RR 10", "BF_10"], axis=1),
    ],
)
def test_other_layouts_give_the_same_quotes(table):
    expected, found = (
        quant.read_quotes(each, **MARKET)[["maturity", "strike", "implied_vol"]] for each in (TABLE, table)
    )
    assert found.to_numpy() == approx(expected.to_numpy())


def test_a_bad_tenor_is_dropped_alone_and_the_foreign_rate_is_needed():
    quotes = quant.read_quotes(TABLE.assign(ATM=[7.0, "x", 12.0]), **MARKET)
    assert (len(quotes), list(quotes.dropped.row)) == (10, [3])
    with pytest.raises(quant.InputError, match="--dividend"):
        quant.read_quotes(TABLE, spot=1.1, rate=0.04)


def test_one_day_and_one_pair_are_read():
    both = pd.concat([TABLE.assign(Pair="EURUSD", Date="2026-03-17"), TABLE.assign(Pair="GBPUSD", Date="2026-03-17")])
    table = pd.concat([TABLE.assign(Pair="EURUSD", Date="2026-03-16", ATM=20), both], ignore_index=True)
    with pytest.raises(quant.InputError, match="--underlying"):
        quant.read_quotes(table, **MARKET)
    quotes = quant.read_quotes(table, underlying="EUR/USD", **MARKET)
    assert list(quotes.implied_vol[quotes.label == "ATM"]) == approx([0.07, 0.09, 0.12])
    assert "only 2026-03-17" in quotes.warnings[0]


def test_forward_points_and_a_percent_sign_on_one_column():
    table = pd.DataFrame({"Tenor": ["1Y"], "Fwd Points": 400, "ATM": "7%", "25RR": -0.6, "25BF": 0.2})
    quotes = quant.read_quotes(table, spot=1.1, rate=0.04)
    assert list(quotes.forward) == approx([1.14] * 3)
    assert list(quotes.implied_vol) == approx([0.075, 0.07, 0.069])
