"""Workbooks recalculated in a real LibreOffice Calc, after `deskquant addin install`."""

import os
import re
import shutil
import sys
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlsxwriter
from xlsxwriter.utility import xl_range

from addin.functions.declaration import CellError
from addin.hosts.excel.vba import vba_module
from quant import Asian, price
from tests.addin.calc import Calc
from tests.addin.calls import barrier, calls
from tests.cases import DOWN_OUT, HESTON, HESTON_TEXT, RATES
from workbooks import first_steps

pytestmark = pytest.mark.skipif(
    not os.environ.get("CI") and not (sys.platform == "linux" and shutil.which("soffice")),
    reason="needs LibreOffice on Linux (Debian: libreoffice-calc python3-uno)",
)

# An .xlsx from Excel has the plain name, which reaches the Basic forwarder. Typing in Calc gives the add-in's own.
SPELLINGS = ["", "ORG.DESKQUANT.FUNCTIONS."]


def installed(folder):
    calc = Calc(folder)
    calc.deskquant("addin", "install")
    return calc


@pytest.fixture(scope="module")
def calc(tmp_path_factory):
    return installed(tmp_path_factory.mktemp("calc"))


def spelt(sheet, value, place):
    """An argument as a formula spells it. A range is written out on the sheet first."""
    if not isinstance(value, list):
        return "" if value is None else f'"{value}"' if isinstance(value, str) else repr(value)
    top = 20 * (place + 1)
    for i, row in enumerate(value):
        for j, cell in enumerate(row):
            sheet.write_formula(top + i, j, "=NA()", None, "") if cell == "#N/A" else sheet.write(top + i, j, cell)
    return xl_range(top, 0, top + len(value) - 1, len(value[0]) - 1)


def evaluate(calc, path, formulas):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for row, formula in enumerate(formulas):
            sheet.write_formula(row, 0, formula, None, "")
    return [cell.value for cell in calc.recalculated(path).active["A"][: len(formulas)]]


@pytest.mark.parametrize("prefix", SPELLINGS)
def test_formulas_give_what_python_gives(calc, tmp_path, prefix):
    cases = calls()
    with xlsxwriter.Workbook(tmp_path / "calls.xlsx") as book:
        for name, values, expected in cases:
            sheet = book.add_worksheet()
            formula = f"={prefix}{name}({','.join(spelt(sheet, value, place) for place, value in enumerate(values))})"
            if len(expected) * len(expected[0]) == 1:
                sheet.write_formula(0, 0, formula, None, "")
            else:
                sheet.write_array_formula(0, 0, len(expected) - 1, len(expected[0]) - 1, formula, None, "")
    for sheet, (name, values, expected) in zip(calc.recalculated(tmp_path / "calls.xlsx"), cases, strict=True):
        for i, row in enumerate(expected, start=1):
            cells = [sheet.cell(i, j + 1) for j in range(len(row))]
            shown = ["" if cell.value is None else cell.value for cell in cells]
            saved = [pytest.approx(cell, rel=1e-14) if isinstance(cell, float) else cell for cell in row]  # 15 digits
            assert shown == saved, (name, values)
            assert [cell.data_type == "e" for cell in cells] == [isinstance(cell, CellError) for cell in row]


@pytest.mark.parametrize("prefix", SPELLINGS)
def test_errors_are_real_and_spread(calc, tmp_path, prefix):
    call = f'{prefix}SV_BARRIER("{HESTON_TEXT}","call","down_out",100,{{}},90,1,0.03,{{}})'
    formulas = [
        f"=ISERROR({call.format(-1, 0.01)})",
        f"=ISERROR(SUM({call.format('{100,-1}', 0.01)}))",
        f"=ISERROR({call.format(100, 'NA()')})",
        "=1/0",
        f"=ISERROR({call.format(100, 'A4')})",
        f"=2*{call.format(100, 0.01)}",
    ]
    expected = [True, True, True, "#DIV/0!", True, pytest.approx(2 * barrier(), rel=1e-14)]
    assert evaluate(calc, tmp_path / "errors.xlsx", formulas) == expected


def test_the_first_steps_workbook_is_current_and_recalculates(calc, tmp_path):
    first_steps.build(tmp_path / "fresh.xlsx")
    fresh, committed = (
        [getattr(cell, "text", cell) for row in openpyxl.load_workbook(path).active.values for cell in row]
        for path in (tmp_path / "fresh.xlsx", first_steps.PATH)
    )
    assert fresh == committed
    sheet = calc.recalculated(first_steps.PATH).active
    assert sheet["B18"].value == pytest.approx(price(HESTON, DOWN_OUT).price, rel=1e-14)
    assert sheet["E12"].value == pytest.approx(price(RATES, Asian(option="call", strike=0.1, maturity=1)).price)
    assert [sheet[f"M{row}"].value for row in (28, 29, 30)] == ["ok"] * 3


def test_excels_vba_makes_real_error_values(tmp_path):
    """The VBA runs in Calc's Basic, with a bridge that hands back its first argument, as Python's answer."""
    calc = installed(tmp_path)
    source = re.sub(r"Bridge = XLPy.*", 'Bridge = values(0): If values(1) = "down" Then Err.Raise 5', vba_module())
    source = source.replace('Attribute VB_Name = "deskquant"', "Option VBASupport 1")
    source = source.replace(".Value2", ".Value")  # Calc 7.4 has no Value2
    source += "\nFunction KIND(answer, bridge)\n KIND = TypeName(DQ_PRICE(answer, bridge))\nEnd Function"
    module = calc.library / "deskquant.xba"
    module.write_text(
        re.sub(r'(?s)(StarBasic">).*(</script)', lambda m: m[1] + escape(source) + m[2], module.read_text())
    )
    formulas = ['=KIND(1.5,"")', '=KIND("ok","")', '=KIND("#VALUE!","")', '=KIND("#NUM!","")', '=KIND(1.5,"down")']
    formulas += ['=KIND(A1,"")', "=SUM(DQ_PRICE({1,2;3,4}))"]
    assert evaluate(calc, tmp_path / "vba.xlsx", formulas) == [
        "Double",
        "String",
        "Error",
        "Error",
        "Error",
        "String",
        10,
    ]


def test_uninstalling_takes_the_functions_away(tmp_path):
    calc = installed(tmp_path)
    calc.deskquant("addin", "uninstall")
    formulas = [f'={prefix}SV_MODEL("{HESTON_TEXT}")' for prefix in SPELLINGS]
    assert evaluate(calc, tmp_path / "gone.xlsx", formulas) == ["#NAME?"] * 2
    assert "Module1" in (calc.library / "script.xlb").read_text()
