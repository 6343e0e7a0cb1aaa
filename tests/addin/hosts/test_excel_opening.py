"""What the add-in does to a workbook as it opens, on the stand-in for Excel."""

import io
import shutil

import openpyxl
import xlsxwriter
from pyopenvba.interpreter import VBARuntimeError
from pytest import approx

import quant
from addin.templates import template_bytes
from tests.cases import DATA, DOWN_OUT, HESTON, ROOT

CALL = 'BS_OPTION("call",100,90,1,0,0)'  # worth 10
PRICER = ROOT / "workbooks" / "Pricer.xlsx"
COLLEAGUES = r"C:\Users\other\AppData\Roaming\Microsoft\Excel\XLSTART\deskquant.xlam"


def workbook(path, *formulas, protected=False):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Desk")
        for row, formula in enumerate(formulas):
            sheet.write_formula(row, 0, formula, None, "")
        if protected:
            sheet.protect()
    return path


def test_the_pricer_opens_live_with_no_at_sign_and_nothing_to_save(excel):
    book = excel.open(PRICER)
    assert excel.value("Barrier!B6") == approx(quant.price(HESTON, DOWN_OUT).price, rel=1e-14)
    for sheet in book.sheets_:
        assert "#NAME?" not in {cell for row in excel.grid(sheet.name).values for cell in row}
    assert excel.cell("Barrier!B6").vba_get("Formula2").startswith("=SV_BARRIER(")
    assert (book.saved, excel.messages) == (True, [])


def test_a_workbook_of_the_first_release_opens_live(excel, tmp_path):
    excel.open(shutil.copy(DATA / "released" / "first_steps.xlsx", tmp_path))
    assert excel.value("B18") == approx(quant.price(HESTON, DOWN_OUT).price, rel=1e-14)


def test_a_colleagues_link_is_pointed_at_this_add_in_and_other_links_stay(excel, tmp_path):
    book = excel.open(workbook(tmp_path / "theirs.xlsx", f"={CALL}"), links=[COLLEAGUES])
    assert (book.links, excel.value("A1")) == ([excel.path], 10)
    others = [r"C:\rates.xlsx", r"C:\not deskquant.xlam"]
    assert excel.open(workbook(tmp_path / "other.xlsx", "=1"), links=others).links == others


def test_formulas_from_calc_or_a_library_are_connected_even_where_they_hide_the_error(excel, tmp_path):
    formulas = f"=ORG.DESKQUANT.FUNCTIONS.{CALL}", f"=IFERROR({CALL},0)", f"{{={CALL}}}"
    excel.open(workbook(tmp_path / "calc.xlsx", *formulas))
    assert excel.value("A1:A3") == [[10]] * 3
    assert excel.cell("A3").vba_get("HasArray")


def test_a_workbook_from_protected_view_is_connected_once_it_is_active(excel, tmp_path):
    def too_early(book):
        raise VBARuntimeError(1004, "Application-defined or object-defined error")

    excel.protected_views, excel.natives["repairworkbook"] = 1, too_early
    book = excel.open(workbook(tmp_path / "mailed.xlsx", f"={CALL}"))
    assert excel.value("A1") == "#NAME?"
    del excel.natives["repairworkbook"]
    excel.run("ThisWorkbook.excelEvents_WorkbookActivate", book)
    assert excel.value("A1") == 10


def test_other_formulas_and_texts_are_not_touched(excel, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "notes.xlsx") as book:
        sheet = book.add_worksheet("Desk")
        sheet.write_string("A1", f"={CALL}")
        sheet.write_formula("A2", "=MY_OWN(1)")
    book = excel.open(tmp_path / "notes.xlsx")
    assert (excel.value("A1"), len(book.unknown), excel.dll.calls) == (f"={CALL}", 2, [])


def test_a_protected_sheet_is_named(excel, tmp_path):
    excel.open(workbook(tmp_path / "locked.xlsx", f"={CALL}", protected=True))
    (message,) = excel.messages
    assert "could not be connected to the add-in: Desk." in message


def test_a_preview_shows_the_pricers_prices_but_never_a_pass():
    pricer = openpyxl.load_workbook(PRICER, data_only=True)
    assert pricer["Barrier"]["B6"].value == approx(quant.price(HESTON, DOWN_OUT).price, rel=1e-9)
    assert [sheet["B9"].value for sheet in pricer] == ["ok"] * 12
    assert openpyxl.load_workbook(ROOT / "workbooks" / "Self-test.xlsx", data_only=True).active["B5"].value == "not run"


def test_array_formulas_are_short_enough_to_be_entered_again():
    sheet = openpyxl.load_workbook(io.BytesIO(template_bytes("Self-test"))).active
    assert 50 < max(len(cell.value.text) for cell in sheet["C"] if hasattr(cell.value, "text")) <= 255
