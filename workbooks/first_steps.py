"""Builds first_steps.xlsx: a barrier ticket, a rate Asian ticket and a small book, all live formulas."""

from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

PATH = Path(__file__).with_suffix(".xlsx")

HESTON = {"model": "heston", "v0": 0.04, "kappa": 2, "theta": 0.04, "xi": 0.3, "rho": -0.5}
BARRIER = {
    "option": "call", "barrier_type": "down_out", "spot": 100, "strike": 100, "barrier": 90, "maturity": 1,
    "rate": 0.03, "dividend": 0.01,
}  # fmt: skip
CIR = {"model": "cir", "kappa": 1.5, "theta": 0.1, "sigma": 0.2}
ASIAN = {"option": "call", "r0": 0.1, "strike": 0.1, "maturity": 1}
TRADES: list[list[Any]] = [
    ["id", "model", "product", "option", "barrier_type", "strike", "barrier", "maturity", "spot", "rate", "quantity"],
    ["A", "index", "barrier", "call", "up_out", 100, 130, 1, 100, 0.03, 1000],
    ["B", "index", "barrier", "put", "down_in", 100, 70, 2, 100, 0.03, -500],
    ["C", "index", "vanilla", "put", None, 95, None, 0.5, 100, 0.03, 250],
]


def build(path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"created": datetime(2026, 1, 1)})
        sheet = book.add_worksheet("First steps")
        styles = {
            "title": book.add_format({"bold": True, "font_color": "#1F3864", "font_size": 12}),
            "label": book.add_format({"font_color": "#595959"}),
            "header": book.add_format({"font_color": "#595959", "align": "right", "bottom": 1}),
            "input": book.add_format({"font_color": "#0000FF", "bg_color": "#FFF9E5", "align": "right"}),
            "price": book.add_format({"bg_color": "#EEF3FA", "num_format": "#,##0.000000", "align": "right"}),
            "error": book.add_format({"bg_color": "#EEF3FA", "num_format": "0.0E+00"}),
        }
        sheet.write("A1", "Blue cells are inputs. Shaded cells are formulas, and need the add-in.", styles["label"])
        _ticket(sheet, styles, 0, "Barrier under Heston", HESTON | BARRIER, "SV_BARRIER(A4:B9,{},,,,,", "B10:B17")
        _ticket(sheet, styles, 3, "Average short rate", CIR | ASIAN, "CIR_ASIAN(D4:E7,{},,,,,,,", "E8:E11")
        _book(sheet, styles)
        sheet.set_column(0, 13, 12.5)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 1)


def _ticket(sheet: Any, styles: Any, column: int, title: str, inputs: dict[str, Any], call: str, terms: str) -> None:
    sheet.write(2, column, title, styles["title"])
    sheet.write_column(3, column, [*inputs, "price", "error", "message"], styles["label"])
    sheet.write_column(3, column + 1, inputs.values(), styles["input"])
    first, last = (int(cell[1:]) for cell in terms.split(":"))
    arguments = call.format(",".join(f"{terms[0]}{row}" for row in range(first, last + 1)))
    for row, output in enumerate(("price", "error", "message"), start=last):
        sheet.write_formula(row, column + 1, f'={arguments},"{output}")', styles.get(output), "")


def _book(sheet: Any, styles: Any) -> None:
    sheet.write("A22", "Models", styles["title"])
    sheet.write_row("A23", ["name", *HESTON], styles["header"])
    sheet.write_row("A24", ["index", *HESTON.values()], styles["input"])
    sheet.write("A26", "Trades", styles["title"])
    for row, trade in enumerate(TRADES, start=26):
        sheet.write_row(row, 0, trade, styles["header" if trade is TRADES[0] else "input"])
    sheet.write_array_formula("L27:N30", '=DQ_PRICE(A27:K30,A23:G24,,"price status value")', styles["price"], "")


if __name__ == "__main__":
    build(PATH)
