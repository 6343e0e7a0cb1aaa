"""Numbers, times, words and headers as people type them. Expected values are what the text says, written plainly."""

import math
from datetime import date, datetime

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quant import CIR, Asian, BlackScholes, Bond, Cap, InputError, Vanilla, price, price_book
from quant.book import vocabulary
from quant.book.settings import Settings, settings_in
from quant.book.vocabulary import KINDS, NAMED_MODELS, SCENARIOS, TRADES
from quant.tables import coerce
from quant.tables.finder import find_table
from quant.tables.notation import Notation
from tests.books import BOOK, HEADERS, MODEL, PRICES, ROWS, TRADE

TODAY = Notation(valuation_date="2026-01-05")
CURVES = pd.DataFrame({"name": "USD", "maturity": ["6M", "2Y"], "zero_rate": ["3%", "4%"]})


def one(cells=(), rename=None, **keywords):
    return price_book(pd.DataFrame([TRADE | dict(cells)]).rename(columns=rename or {}), **keywords).iloc[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("5%", 0.05), ("7,1 %", 0.071), ("25bp", 0.0025), ("-12.5 BPS", -0.00125), ("0,05", 0.05), ("5E-2", 0.05),
        ("1,200.50", 1200.5), ("1.200,50", 1200.5), ("1 200,5", 1200.5), ("1\u202f200", 1200), ("1'200.5", 1200.5),
        ("1,200,000", 1.2e6), ("1.200.000", 1.2e6), ("12,34,567", 1234567), ("(1,200.00)", -1200), ("(5%)", -0.05),
        ("\u22120.7", -0.7), ("35-", -35), ("$1,200.50", 1200.5), ("-$3", -3), ("1.200,50 €", 1200.5), (" +.5 ", 0.5),
        ("0,125", 0.125), ("1.125", 1.125), ("1,5E-3", 0.0015),
    ],
)  # fmt: skip
def test_a_number_that_means_one_thing(cell, value):
    assert coerce.number("x", cell) == value


@pytest.mark.parametrize(
    "cell", ["1,20,0", "1.2.3", "(5", "--5", "(-5)", "5%%", "1 2", "1e999", "inf", "nan", ".", "1_000"]
)
def test_a_text_that_is_no_number(cell):
    with pytest.raises(InputError, match=r"must be a (finite )?number"):
        coerce.number("x", cell)


def test_an_ambiguous_number_goes_by_its_table_or_names_the_flag():
    assert "--decimal" in one({"strike": "1,200"}).message
    assert one({"strike": "1,200"}, decimal="point").price == PRICES[0]
    assert one({"strike": "1,200", "vol": "0.2"}).price == PRICES[0]
    assert one({"strike": "1.200", "vol": "0,2"}).price == PRICES[0]
    assert "1.2 or 1200" in one({"strike": "1.200", "vol": "0,2", "rate": "0.05"}).message
    assert "--decimal" in one({"strike": "1,200", "note": "0.5"}).message  # a user's own column is no evidence


def test_a_models_text_and_table_keep_their_own_notation():
    expected = price(CIR(r0=0.05, kappa=1.125, theta=0.04, sigma=0.1), Bond(maturity=1.5)).price
    models = pd.DataFrame([{"name": "m", "model": "cir", "kappa": "1.125", "theta": "0.04", "sigma": "0.1"}])
    book = pd.DataFrame({"model": ["m", "cir kappa=1.125 theta=0.04 sigma=0.1"], "product": "bond"})
    assert list(price_book(book.assign(r0="0,05", maturity="1,500"), models=models).price) == [expected] * 2


@pytest.mark.parametrize(
    ("cell", "years"), [("6M", 0.5), ("2Y", 2), ("1y 6m", 1.5), ("18 months", 1.5), ("2W", 14 / 365), ("1,5y", 1.5)]
)
def test_a_tenor(cell, years):
    assert coerce.years("maturity", cell) == years


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-19", "2027/3/19", "20270319", "2027-03-19 00:00:00", "2027-03-19T16:30:00Z", "19/03/2027", "3/19/27",
        "19.03.2027", "19-Mar-27", "19MAR2027", "19th March 2027", "March 19, 2027", "Friday, March 19, 2027",
        date(2027, 3, 19), datetime(2027, 3, 19, 9), pd.Timestamp("2027-03-19"), 46465, 46465.0, "46465", 20270319,
    ],
)  # fmt: skip
def test_a_date_counts_from_the_valuation_date(cell):
    assert coerce.years("maturity", cell, TODAY) == (365 + 26 + 28 + 19) / 365
    with pytest.raises(InputError, match="2027-03-19, which needs a valuation date"):
        coerce.years("maturity", cell)


def test_an_ambiguous_date_goes_by_its_table_or_names_the_flag():
    april = price(MODEL, Vanilla(option="call", strike=1200, maturity=453 / 365)).price
    assert "--date-order" in one({"maturity": "03/04/2027"}, valuation_date="2026-01-05").message
    assert one({"maturity": "03/04/2027"}, valuation_date="2026-01-05", date_order="dmy").price == april
    book = pd.DataFrame([TRADE | {"maturity": cell} for cell in ("04/03/2027", "12/31/2027")])
    assert price_book(book, valuation_date=date(2026, 1, 5)).price[0] == april


@pytest.mark.parametrize(("count", "years"), [("ACT/360", 181 / 360), ("30/360", 0.5), (None, 181 / 365)])
def test_a_rows_own_valuation_date_wins(count, years):
    cells = {"maturity": pd.Timestamp("2026-07-05"), "Valuation Date": pd.Timestamp("2026-01-05")}
    row = one(cells, valuation_date="2020-01-01", day_count=count)
    assert row.price == price(MODEL, Vanilla(option="call", strike=1200, maturity=years)).price


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"maturity": "2025-12-31"}, "is before the valuation date 2026-01-05"),
        ({"maturity": "2027-02-30"}, "not a day of the calendar"),
        ({"maturity": "soon"}, "a tenor such as 6M"),
        ({"vol": 20}, "20% is meant"),
        ({"dividend": "#N/A"}, "is an error value"),
        ({"spot": math.inf}, "spot = inf"),
        ({"model": "hestn"}, "did you mean heston"),
        ({"rate": "USd1"}, "did you mean usd"),
    ],
)
def test_a_bad_cell_says_what_is_wrong(cells, reason):
    row = one(cells, valuation_date="2026-01-05", curves=CURVES)
    assert row.status == "failed"
    assert reason in row.message


def test_lists_of_dates_fixings_and_strikes():
    cells = {"product": "asian", "average": "geometric", "maturity": "2026-03-19", "past_fixings": "1,190.0 | 1210"}
    row = one(cells | {"observation_dates": "29 Dec 2025; 5 Jan 2026; 19 Mar 2026"}, valuation_date="2026-01-05")
    asian = Asian(
        option="call", strike=1200, average="geometric", maturity=0.2, observation_dates=(-7 / 365, 0, 0.2),
        past_fixings=(1190, 1210),
    )  # fmt: skip
    assert row.price == price(MODEL, asian).price
    cap = {"product": "cap", "option": None, "strike": None}
    assert one(cap | {"strikes": "1200 1300"}).price == price(MODEL, Cap(maturity=0.5, strikes=(1200, 1300))).price
    assert "put ; between" in one(cap | {"strikes": "100,105"}).message


def test_a_curve_discounts_as_its_pillars_say():
    """The log of the discount factor is linear, so 1.25 years is half way from 3% for 0.5 to 4% for 2."""
    flat = BlackScholes(spot=1250.5, rate=(0.015 + 0.08) / 2 / 1.25, dividend=0.0025, vol=0.2)
    expected = price(flat, Vanilla(option="call", strike=1200, maturity=1.25)).price
    assert one({"rate": "usd", "maturity": 1.25}, curves=CURVES).price == pytest.approx(expected, rel=1e-12)
    bond = {"model": "cir r0=0.02 kappa=1 theta=0.03 sigma=0.1", "product": "bond", "maturity": "2028-01-05"}
    dated = CURVES.assign(maturity=["2026-07-05", "2028-01-05"])
    book = pd.DataFrame([bond | {"rate": "USD"}, bond | {"rate": 0.04}])
    fitted, plain = price_book(book, curves=dated, valuation_date="2026-01-05").itertuples()
    assert fitted.price == pytest.approx(math.exp(-0.08), rel=1e-12)
    assert "rate = 0.04 is ignored" in plain.message


def test_a_faulty_curve_harms_only_the_trades_that_name_it():
    curves = pd.concat([CURVES, pd.DataFrame({"name": ["EUR"], "maturity": [1], "zero_rate": ["#REF!"]})])
    out = price_book(pd.DataFrame([TRADE | {"rate": name} for name in ("EUR", "USD")]), curves=curves)
    assert list(out.status) == ["failed", "ok"]
    assert "in the Curves table, zero_rate = '#REF!'" in out.message[0]


def test_headers_and_words_in_the_usual_forms():
    usual = {
        "id": "Trade ID", "option": "Call/Put", "strike": "StrikePrice", "maturity": "Expiry", "vol": "Volatility",
        "rate": "Risk-free rate", "dividend": "Div. Yield", "quantity": "QTY", "spot": "Spot (USD)",
    }  # fmt: skip
    row = one({"option": "C", "model": "Black-Scholes"}, usual)
    assert (row.status, row.value) == ("ok", -1200 * PRICES[0])
    assert {vocabulary.word("barrier_type", cell) for cell in ("Down-and-Out", "down & out", "DO")} == {"down_out"}


def test_a_desks_own_columns_change_nothing():
    row = one({"Position": "Long", "Type": "hedge", "Tenor": "9M", "Implied Vol": 0.3, "Trade Date": 1})
    assert (row.status, row.value) == ("ok", -1200 * PRICES[0])


def test_a_fields_own_name_beats_another_word_and_a_difference_is_a_warning():
    assert one({"Expiry": 0.5}).status == "ok"
    row = one({"Expiry": 2})
    assert (row.price, row.status) == (PRICES[0], "warning")
    assert "--column" in row.message


def test_two_columns_for_one_field_are_settled_by_name():
    cells, rename = {"Expiration": 2}, {"maturity": "Expiry"}
    with pytest.raises(InputError, match="--column 'maturity=Expiration'"):
        one(cells, rename)
    assert list(one(cells, rename, columns={"maturity": "Expiry"})[["price", "status"]]) == [PRICES[0], "ok"]


def test_a_unit_in_a_header_is_honoured_or_refused():
    rename = {"vol": "Vol (%)", "dividend": "dividend_bp", "maturity": "Maturity (months)"}
    cells = {"vol": 20, "dividend": "25", "maturity": 6}
    assert one(cells, rename).price == one(cells | {"vol": "20%"}, rename).price == PRICES[0]
    assert "could be 0.2000% or 20.00%" in one(cells | {"vol": 0.2}, rename).message
    assert one({"dividend": 0.25}, {"dividend": "Div %"}, columns={"dividend": "Div %"}).price == PRICES[0]
    assert one({"strike": 95}, {"strike": "Strike (%)"}).price == one({"strike": 0.95 * 1250.5}).price
    assert "did you mean quantity" in one(rename={"quantity": "Quantity (000)"}).message


def test_a_missing_field_points_at_the_misspelt_header():
    assert "did you mean strike" in one(rename={"strike": "strke"}).message


@pytest.mark.parametrize("header", ["divident", "Div Yeild", "Div (annual)", "% dividend", "q"])
def test_a_column_that_is_nearly_known_is_never_dropped_silently(header):
    assert "did you mean dividend" in one(rename={"dividend": header}).message


def test_only_what_cannot_be_a_trade_is_passed_over():
    rows = [
        {"id": "Equity desk"},
        TRADE,
        {"id": "Grand Total", "quantity": 5},
        dict(zip(HEADERS, HEADERS, strict=True)),
    ]
    rows += [TRADE | {"id": "Total"}, TRADE | {"id": "Total", "product": None}, {"id": "T7"}, {"id": "a; vanilla; 3"}]
    out = price_book(pd.DataFrame(rows, columns=HEADERS))
    assert list(out.status) == ["", "ok", "", "", "ok", "failed", "failed", "failed"]


def test_a_table_is_found_among_other_things():
    models = [["name", "model", "vol"], ["m", "black_scholes", 0.2], [None] * 3]
    grid = [["Book of 5 January"], []] + [[None, *row, None, *other] for row, other in zip(BOOK, models, strict=True)]
    grid += [[], [None, *ROWS[0]], [], [None, "Checked by", "AB"], [], [None, "name", "maturity", "zero rate"]]
    grid += [[None, "usd", 1, 0.03]]
    assert find_table(grid, TRADES) == (HEADERS, [*ROWS, [None] * 11, ROWS[0]], 2, 1)
    assert find_table(grid, NAMED_MODELS) == (models[0], models[1:2], 2, 13)
    assert find_table(grid, KINDS["curves"]).rows == [["usd", 1, 0.03]]
    assert find_table(grid, SCENARIOS) is None


def test_an_empty_column_does_not_cut_a_table_short():
    grid = [[*row[:8], None, *row[8:], None, note] for row, note in zip(BOOK, ["Click Price", None, None], strict=True)]
    assert find_table(grid, TRADES).headers == [*HEADERS[:8], None, *HEADERS[8:]]


def test_settings_stand_beside_their_labels():
    found = settings_in([[None, "Tolerance", "1e-6"], ["Valuation date:", 46027], ["day count", None]])
    assert Settings(**found) == Settings(tol=1e-6, valuation_date=date(2026, 1, 5))


PIECES = [*"0123456789,.;|%()-+e/: '$#=\n", "bp", "M", "Y", "Mar", "2027", "inf", "usd", "\u0663", "\u00b2", "\0"]
ANY_TEXT = st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=10)


@settings(max_examples=250)
@given(
    st.sampled_from([*HEADERS, "valuation_date", "day_count", "strikes", "observation_dates"]),
    ANY_TEXT,
    st.sampled_from(["", " (%)", " (days)"]),
)
def test_any_text_gives_a_value_or_a_clear_error(field, cell, unit):
    cells = {"product": "cap", "periods": 1, "option": None, "maturity": "2026-07-05", field: cell}
    row = one(cells, {field: field + unit}, valuation_date="2026-01-05", curves=CURVES)
    assert "deskquant failed" not in row.message
    assert row.message if row.status == "failed" else math.isfinite(row.price)
