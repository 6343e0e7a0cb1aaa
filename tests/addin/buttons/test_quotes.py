"""The button Clean quotes and the function DQ_QUOTES in a real LibreOffice Calc, on a chain with a known market."""

import csv
import io
import math

from pytest import approx

from tests import chains
from tests.addin.calc import needs_calc
from tests.addin.desks import write_desk
from tests.addin.saved_sheets import error_cells, fact, table

pytestmark = needs_calc


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def test_from_a_pasted_chain_to_a_model_and_a_curve_with_its_tenors_across(calc, tmp_path):
    chain = [[typed(cell) for cell in row] for row in csv.reader(io.StringIO(chains.CBOE))]
    curves = [["curve", "3M", "1Y"], ["USD", 3.1, 3.4]]
    trades = [
        ["black76 forward=100 vol=0.2", "vanilla", "call", 0, 1, "USD"],
        ["heston", "vanilla", "call", "ATMF", "94D"],
    ]
    headers = ["model", "product", "option", "strike", "maturity", "rate"]
    calc.open(
        write_desk(tmp_path / "own.xlsx", trades, headers, Quotes=[["model to fit", "heston"], *chain], Curves=curves)
    )
    assert not calc.choose("Clean quotes"), calc.said()
    calc.choose("Calibrate")
    calc.select("Desk!C5")
    assert not calc.choose("Revalue book"), calc.said()
    calc.write("Desk!A1", [['=INDEX(DQ_QUOTES(Quotes.A2:N31;"rate=4%";"forwards");2;3)']])
    book = calc.saved()
    kept = table(book["Clean quotes"], "row")
    assert [row["implied_vol"] for row in kept] == approx([chains.vol(row["strike"]) for row in kept], abs=1e-6)
    assert len(kept) == len(table(book["Dropped"], "row")) == 26 and "26 of 52" in fact(
        book["Clean quotes"], "what was read"
    )
    bond, at_the_forward = table(book["Desk"], "model")
    forwards = [
        table(book["Forwards"], "expires")[0]["forward"],
        at_the_forward["strike_used"],
        book["Desk"]["A1"].value,
    ]
    assert forwards == approx([chains.forward(94 / 365)] * 3)
    assert (bond["price"], error_cells(book)) == (approx(100 * math.exp(-0.034)), [])
