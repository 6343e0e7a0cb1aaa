"""The committed templates are current, and work in a real LibreOffice Calc."""

import io
import re
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

import quant
from addin.packages import unzipped
from addin.templates import FILES, template_bytes
from addin.templates.checks import CHECKS
from addin.templates.tickets import TICKETS
from tests.addin.calc import needs_calc
from tests.addin.saved_sheets import error_cells, fact, table
from tests.cases import DOWN_OUT, HESTON, HYPERGEOMETRIC, ROOT

COMMITTED = {name: ROOT / "workbooks" / file for name, file in FILES.items()}
COMPUTED = ("Papers", "Pricer")


@pytest.mark.parametrize("name", sorted(set(FILES) - set(COMPUTED)))
def test_a_committed_template_is_current(name):
    """If not: python -m workbooks."""
    assert unzipped(COMMITTED[name].read_bytes()) == unzipped(template_bytes(name))


@pytest.mark.parametrize(("name", "saved_values"), [("Papers", False), ("Pricer", False), ("Pricer", True)])
def test_a_committed_template_with_computed_numbers_is_current(name, saved_values):
    """Its numbers are computed, so their last digits depend on the machine, and on any method's tuning."""
    files = io.BytesIO(template_bytes(name)), COMMITTED[name]
    fresh, committed = (openpyxl.load_workbook(file, data_only=saved_values) for file in files)
    assert fresh.sheetnames == committed.sheetnames
    for sheet in fresh:
        for row, old in zip(sheet.values, committed[sheet.title].values, strict=True):
            assert [approx(cell, rel=1e-5, abs=1e-12) if isinstance(cell, float) else cell for cell in row] == list(old)


@needs_calc
@pytest.mark.parametrize("name", FILES)
def test_a_template_recalculates_with_no_error_cell(calc, name):
    assert error_cells(calc.recalculated(COMMITTED[name])) == []


@needs_calc
def test_the_self_test_passes_and_can_fail(template):
    calc = template("Self-test")
    sheet = calc.saved().active
    assert [row["expected from"] for row in table(sheet, "function") if row["verdict"] == "FAIL"] == []
    assert fact(sheet, "all checks") == "PASS"
    calc.write("Self-test!D8", [[CHECKS[0].expected + 2 * CHECKS[0].tolerance]])
    assert fact(calc.saved().active, "all checks") == "FAIL"


@needs_calc
def test_the_pricer_follows_its_inputs_under_every_model(template):
    calc = template("Pricer")
    calc.write("Barrier!B17", [[105]])
    sheet = calc.saved()["Barrier"]
    assert fact(sheet, "price") == approx(quant.price(HESTON, replace(DOWN_OUT, strike=105)).price, rel=1e-14)
    assert sheet["J6"].value == 0 < sheet["J12"].value == fact(sheet, "price")
    before = calc.saved()
    for turn in range(1, 4):
        changed = [ticket for ticket in TICKETS if len(ticket.models) > turn]
        for ticket in changed:
            (place,) = (cell.row for cell in before[ticket.sheet]["A"] if cell.value == "model")
            calc.write(f"{ticket.sheet}!B{place}", [[list(ticket.models)[turn]]])
        after = calc.saved()
        assert ({fact(after[ticket.sheet], "status") for ticket in changed}, error_cells(after)) == ({"ok"}, [])
        assert all(fact(after[each.sheet], "price") != fact(before[each.sheet], "price") for each in changed)
    expected = quant.price(HYPERGEOMETRIC, replace(DOWN_OUT, strike=105)).price
    assert fact(calc.saved()["Barrier"], "price") == approx(expected, rel=1e-14)
    calc.write("Barrier!B17", [[-1]])
    assert re.match("strike = -1", fact(calc.saved()["Barrier"], "message"))
