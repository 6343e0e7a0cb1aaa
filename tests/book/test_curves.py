"""Curves in the layouts of central banks and vendors. Expected values are discount factors by hand, and par bonds."""

import io
import math

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

import quant
from addin.cli import app

# A call with a strike of 0 on a future at 1 is worth the discount factor.
BOND = {"model": "black76 forward=1 vol=0.1", "product": "vanilla", "option": "call", "strike": 0}
RATES = {0.25: 0.031, 1: 0.034, 5: 0.04}
DISCOUNTS = [math.exp(-rate * t) for t, rate in RATES.items()]
FACTORS = "".join(f"{t},{discount!r}\n" for t, discount in zip(RATES, DISCOUNTS, strict=True))
TREASURY = 'Date,"1 Mo","6 Mo","1 Yr","3 Yr","10 Yr"\n03/17/2026,0.67,1.47,2.04,2.79,2.93\n03/13/2026,1,1,N/A,1,1.1\n'


@pytest.fixture
def priced(tmp_path):
    def run(curves, maturities=tuple(RATES), rate=None, flags=()):
        (tmp_path / "curves.csv").write_text(curves)
        pd.DataFrame([BOND | {"maturity": t, "rate": rate} for t in maturities]).to_csv(tmp_path / "book.csv")
        arguments = ["price", str(tmp_path / "book.csv"), "--curves", str(tmp_path / "curves.csv"), *flags]
        return pd.read_csv(io.StringIO(CliRunner().invoke(app, arguments).stdout)).fillna({"message": ""})

    return run


@pytest.mark.parametrize(
    ("curves", "rate"),
    [
        ("tenor,rate\n3M,0.031\n1Y,0.034\n5Y,0.04\n", None),
        ("tenor,rate\n3M,3.1\n1Y,3.4\n5Y,4\n", "SOFR"),
        ("0.25,3.1%\n1,3.4%\n5,4%\n", None),
        ("T,DF\n0,1\n" + FACTORS, None),
        (FACTORS, "curve"),
        ("Zero curves\n\nTenor;USD;EUR\n3M;3,1;2\n1Y;3,4;2\n5Y;4;2\n", "USD"),
        ("curve,3M,1Y,5Y\nEUR,2,2,2\nUSD,3.1,3.4,4\n", "USD"),
        ("3M,1Y,5Y\n0.031,0.034,0.04\n", None),
        ("date,0.25,1,5\n2026-03-17,3.1,3.4,4\n2026-03-16,2,2,2\n", None),
        ("Tenor,2026-03-16,2026-03-17\n3M,2,3.1\n1Y,2,3.4\n5Y,2,4\n", None),
        ("date,tenor,zero rate (%)\n2026-03-16,3M,2\n2026-03-17,3M,3.1\n2026-03-17,1Y,3.4\n2026-03-17,5Y,4\n", None),
        ("name,maturity,zero_rate\nUSD,3M,3.1\nUSD,1Y,3.4\nUSD,5Y,4\n", "USD"),
        ("months,rate,compounding\n" + "".join(f"{12 * t},{math.expm1(r)},annual\n" for t, r in RATES.items()), None),
    ],
)
def test_each_layout_gives_the_same_discount_factors(priced, curves, rate):
    table = priced(curves, rate=rate)
    assert (list(table.price), set(table.status)) == (approx(DISCOUNTS), {"ok"})


def test_each_par_bond_is_worth_par(priced):
    table = priced(TREASURY, [1 / 12, *(k / 2 for k in range(1, 21))])
    bill, *discounts = table.price
    assert bill * (1 + 0.0067 / 12) == approx(1, abs=1e-12)
    for years, coupon in ((0.5, 0.0147), (1, 0.0204), (3, 0.0279), (10, 0.0293)):
        paid = discounts[: round(2 * years)]
        assert coupon / 2 * sum(paid) + paid[-1] == approx(1, abs=1e-12)
    assert "2026-03-17" in table.message[0] and "par yields" in table.message[0]


@pytest.mark.parametrize(("day", "status"), [("2026-03-13", "ok"), ("2026-03-16", "warning")])
def test_a_history_gives_the_valuation_date_or_the_last_day_before_it(priced, day, status):
    row = priced(TREASURY, [0.5], flags=["--valuation-date", day]).iloc[0]
    assert (row.price, row.status) == (approx(1 / 1.005), status) and "2026-03-13" in row.message


def test_units_that_are_in_doubt_are_never_read_in_silence(priced):
    assert list(priced("tenor,rate\n1Y,-0.62\n5Y,-0.4\n", [1]).price) == approx([math.exp(0.0062)])
    assert priced("tenor,rate\n1Y,0.4\n5Y,0.8\n", [1]).status[0] == "warning"
    assert priced("tenor,rate\n1Y,0.03\n2Y,3.2\n5Y,0.035\n", [1]).status[0] == "failed"


def test_a_short_rate_model_is_fitted_to_discount_factors():
    model = quant.Vasicek(r0=-0.005, kappa=0.3, theta=0.01, sigma=0.008)
    curve = pd.DataFrame([(t, model.discount(t)) for t in (0.5, 1, 2, 5, 10, 20)], columns=["T", "DF"])
    fit = quant.calibrate(curve, "vasicek", fixed={"sigma": 0.008})
    assert vars(fit.model) == approx(vars(model), rel=1e-4)


@pytest.mark.parametrize("curves", [TREASURY, "T,DF\n" + FACTORS])
def test_curves_that_are_given_as_a_book_or_as_quotes_are_told_so(curves):
    frame = pd.read_csv(io.StringIO(curves))
    with pytest.raises(quant.PricingError, match="curves, and not trades"):
        quant.price_book(frame)
    with pytest.raises(quant.PricingError, match="curves, and not option quotes"):
        quant.calibrate(frame, "heston")


@pytest.mark.parametrize(
    ("curves", "zero_rates"),
    [
        ("Rates (unit: %)\nDate,1Y,5Y\n2026-03-17,0.02,0.2\n", (0.0002, 0.002)),
        ("Term,Unit,Zero Rate\n1,WK,3\n12,MO,3.8\n5,YR,4.1\n", (0.038, 0.041)),
        ("months:,6,12,60\n2026-03-17,3.7,3.8,4.1\n", (0.038, 0.041)),
        ("Zero rates (annually compounded)\nTenor,Rate\n1Y,10%\n5Y,10%\n", (math.log(1.1),) * 2),
        ("Swap curve\nTenor,Rate\n1Y,4\n5Y,4\n", (math.log(1.04),) * 2),
        ("Swap rates\nTenor,Bid,Ask\n1Y,3.9,4.1\n5Y,3.9,4.1\n", (math.log(1.04),) * 2),
        (
            "DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE\nSR_1Y,2026-03-17,2\nIF_1Y,2026-03-17,9\nSR_5Y,2026-03-17,3\n",
            (0.02, 0.03),
        ),
        ("DATE,Curve - 1-year spot rate,Curve - 5-year spot rate\n2026-03-17,2,3\n", (0.02, 0.03)),
    ],
)
def test_titles_and_units_say_what_the_numbers_are(priced, curves, zero_rates):
    found = priced(curves, (1, 5))
    assert list(found.price) == approx([math.exp(-zero_rates[0]), math.exp(-5 * zero_rates[1])], abs=1e-12)


def test_forward_rates_are_refused():
    curves = pd.DataFrame([["years:", 1, 2, 5], ["2026-03-17", 3, 4, 5]], columns=["Forward curve", None, None, None])
    with pytest.raises(quant.PricingError, match="forward rates"):
        quant.price_book(pd.DataFrame([BOND | {"maturity": 1}]), curves=curves)


def test_small_percentages_that_make_an_absurd_curve_draw_a_warning(priced):
    assert "write % after each" in priced("Tenor,Zero Rate\n1Y,-0.04\n5Y,0.18\n", (1,)).message[0]
