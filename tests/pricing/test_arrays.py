"""Arrays in a model or a product. Each element must get exactly what it gets alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quant
from tests.cases import DOWN_OUT, HESTON, RATES
from tests.desk import black

MODEL = quant.BlackScholes(spot=100, rate=0.03, dividend=0.01, vol=0.2)
CALL = quant.Vanilla(option="call", strike=100, maturity=1)
CURVE = quant.Curve([0.5, 2], [0.02, 0.04])


def test_arrays_of_the_model_and_the_product_broadcast():
    strikes = np.linspace(80, 120, 5)
    result = quant.price(replace(MODEL, vol=[[0.1], [0.3]]), replace(CALL, strike=strikes))
    assert result.price == approx(np.array([[black(strike=k, vol=vol).price for k in strikes] for vol in (0.1, 0.3)]))
    assert result.error.shape == result.status.shape == (2, 5) and (result.status == "ok").all()


@pytest.mark.parametrize(
    ("model", "product", "changes"),
    [
        (HESTON, CALL, {"strike": [0, 90, 100, 1e4], "maturity": [1, 0, 2, 0.1], "option": ["call", "put"] * 2}),
        (replace(HESTON, rate=CURVE), CALL, {"maturity": pd.Series([0.3, 1.5])}),
        (HESTON, DOWN_OUT, {"barrier": [80, 101], "barrier_type": np.array(["down_in", "down_out"])}),
        (
            MODEL,
            quant.Digital(option="put", strike=1, maturity=1),
            {"strike": range(95, 97), "payout": ["cash", "asset"]},
        ),
        (MODEL, quant.Asian(option="call", strike=100, maturity=1), {"observations": [1, 4], "strike": [95, 105]}),
        (MODEL, quant.Asian(option="call", strike=100, maturity=1, running_average=90), {"elapsed": [0.0, 0.5]}),
        (RATES, quant.Asian(option="put", strike=0.1, maturity=1), {"strike": [0.09, 0.11]}),
        (RATES, quant.BondOption(option="call", strike=0.7, maturity=1, bond_maturity=4), {"bond_maturity": [3, 5]}),
    ],
)
def test_each_element_has_the_result_that_it_has_alone(model, product, changes):
    arrays = replace(product, **changes)
    together = quant.price(model, arrays)
    greeks = quant.greeks(model, arrays)
    for place, values in enumerate(zip(*changes.values(), strict=True)):
        alone = quant.greeks(model, replace(product, **dict(zip(changes, values, strict=True))))
        single = quant.price(model, replace(product, **dict(zip(changes, values, strict=True))))
        assert {name: column[place] for name, column in together.columns().items()} == single.columns()
        assert (greeks.delta[place], greeks.vega[place]) == (alone.delta, alone.vega)


def test_prices_lead_back_to_their_volatilities_and_sensitivities_are_arrays():
    vols = np.array([0.1, 0.2, 0.4])
    model = replace(MODEL, vol=vols)
    market = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.03, "dividend": 0.01}
    assert quant.implied_vol(quant.price(model, CALL).price, option="call", **market) == approx(vols)
    assert quant.sensitivities(model, CALL)["vol"] == approx([black(vol=vol).vega for vol in vols], rel=1e-5)


def test_a_faulty_element_is_named():
    with pytest.raises(quant.InputError, match=r"maturity\[1\] = -5"):
        replace(CALL, maturity=[1, -5])
    with pytest.raises(quant.InputError, match=r"strike = -5.*element \[1\]"):
        quant.price(quant.BlackScholes(spot=100, rate=0, vol=0.2), replace(CALL, strike=[100, -5]))
    with pytest.raises(quant.InputError, match=r"option\[0\] = 'cal'"):
        replace(CALL, option=["cal"])
    with pytest.raises(quant.InputError, match=r"bond_maturity = 1.*element \[1\]"):
        quant.price(RATES, quant.BondOption(option="call", strike=0.7, maturity=2, bond_maturity=[3, 1]))
    with pytest.raises(quant.InputError, match="vol and strike"):
        quant.price(replace(MODEL, vol=[0.1, 0.2]), replace(CALL, strike=[1, 2, 3]))


def test_an_array_is_copied_and_an_empty_one_gives_empty_results():
    strikes = np.array([90.0, 110.0])
    product = replace(CALL, strike=strikes)
    strikes[0] = -1
    assert product.strike[0] == 90
    assert quant.greeks(MODEL, replace(CALL, strike=np.array([]))).delta.shape == (0,)


def test_a_function_of_one_trade_refuses_arrays():
    arrays = replace(MODEL, vol=[0.1, 0.2])
    calls = quant.converge, lambda *trade: quant.solve(*trade, "strike", 1), lambda model, _: quant.smile(model, 1, 1)
    for call in calls:
        with pytest.raises(quant.InputError, match="not an array"):
            call(arrays, CALL)
