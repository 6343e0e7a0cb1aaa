"""Pricer: a ticket for each family of trades, all live formulas."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from addin.functions import FUNCTIONS
from addin.sheets import layout, style
from addin.sheets.layout import Page
from addin.sheets.paint import add_drop_down, add_sheet
from addin.sheets.style import Workbook, Worksheet
from addin.templates.tickets import TICKETS, UNITS, Term, Ticket

_GUIDANCE = (
    "Change a cream cell, and the price follows. The error is how far it may be from the model's exact price.",
    "If a cell shows an error value, the message gives the reason. The formulas need the deskquant add-in.",
)
_TERMS_TOP = 12  # the row above the terms
_BELOW_CHART = 22  # the first row that the chart does not cover
_LADDER_LEFT = 8  # the first column of the chart's data


class Saved(NamedTuple):
    """The values that are saved with a ticket's formulas, for a preview and for Protected View.

    They are not `wanted` in sheets that go straight into an open workbook. An empty text makes Calc calculate.
    """

    ticket: Ticket
    wanted: bool

    def value(self, value: object) -> object:
        return value if self.wanted and value is not None else ""

    def result(self, output: str = "price", changes: Mapping[str, object] = {}) -> Any:
        if not self.wanted:
            return ""
        given = {term.name: term.value for term in self.ticket.terms} | dict(changes) | {"output_name": output}
        for name, parameters in list(self.ticket.models.items())[:1]:
            given["model"] = [["model", name], *map(list, parameters.items())]
        function = FUNCTIONS[self.ticket.function]
        return function(*(given.get(argument.name) for argument in function.arguments))[0][0]


def draw(book: Workbook) -> None:
    """Add a sheet for each ticket."""
    for ticket in TICKETS:
        sheet = add_sheet(book, Page(ticket.sheet, ticket.title, _GUIDANCE))
        for columns, width in (("A:B", 17), ("C:C", 35), ("D:G", 16), ("H:H", 2), ("I:J", 13)):
            sheet.set_column(columns, width)
        cells = _terms(book, sheet, ticket)
        saved = Saved(ticket, book.button_rows is None)
        if ticket.models:
            cells["model"] = _models(book, sheet, ticket.models, _TERMS_TOP + max(len(ticket.terms), 6) + 4, saved)
        _results(book, sheet, ticket, cells, saved)
        _ladder(book, sheet, ticket, cells, saved)
        _further_results(book, sheet, ticket, cells, saved)


def _section(book: Workbook, sheet: Worksheet, row: int, *labels: str) -> None:
    for column, label in enumerate(labels):
        book.put(sheet, row, column, label, style.SECTION, style.NUMBERS if column else {})


def _terms(book: Workbook, sheet: Worksheet, ticket: Ticket) -> dict[str, str]:
    """Write the trade's terms, and return the address of each."""
    _section(book, sheet, _TERMS_TOP, "Trade", "", "")
    terms = [*ticket.terms, Term("quantity", ticket.quantity, "units; negative if sold", "#,##0")]
    terms.append(Term("tol", None, "relative; the usual one if empty", "0E+00"))
    for row, term in enumerate(terms, start=_TERMS_TOP + 1):
        book.put(sheet, row, 0, term.name, style.NOTE)
        book.put(sheet, row, 1, term.value, style.INPUT, style.NUMBERS, num_format=term.format)
        book.put(sheet, row, 2, term.unit, style.NOTE, style.WORDS)
        add_drop_down(sheet, (row, 1, row, 1), term.choices)
    return {term.name: f"$B${row}" for row, term in enumerate(terms, start=_TERMS_TOP + 2)}


def _models(book: Workbook, sheet: Worksheet, models: Mapping[str, Mapping[str, float]], top: int, saved: Saved) -> str:
    """Write the models, and return the range of the chosen one. If there are several, each has its own column."""
    names = list(dict.fromkeys(name for model in models.values() for name in model))
    chosen = top + 2  # the row of the drop-down list, as a formula counts it
    several = len(models) > 1
    choices = list(models) if several else []
    last = "DEFG"[len(models) - 1]
    _section(book, sheet, top, "Model", "", "", *[""] * len(choices))
    book.put(sheet, top + 1, 0, "model", style.NOTE)
    book.put(sheet, top + 1, 1, next(iter(models)), style.INPUT if several else {}, style.NUMBERS)
    add_drop_down(sheet, (top + 1, 1, top + 1, 1), choices)
    for column, name in enumerate(choices, start=3):
        book.put(sheet, top + 1, column, name, style.NUMBERS, bold=True)
    for row, name in enumerate(names, start=top + 2):
        book.put(sheet, row, 0, name, style.NOTE)
        book.put(sheet, row, 2, UNITS[name], style.NOTE, style.WORDS)
        for column, model in enumerate(models.values(), start=3 if several else 1):
            book.put(sheet, row, column, model.get(name), style.INPUT if name in model else {})
        if several:
            pick = f"INDEX(D{row + 1}:{last}{row + 1},MATCH($B${chosen},$D${chosen}:${last}${chosen},0))"
            first = saved.value(next(iter(models.values())).get(name))
            sheet.write_formula(row, 1, f'=IF({pick}="","",{pick})', book.style(style.OUTPUT), first)
    return f"$A${chosen}:$B${chosen + len(names)}"


def _call(ticket: Ticket, cells: Mapping[str, str], output: str = "") -> str:
    """Return the formula that calls the ticket's function on these cells."""
    given = {**cells, "output_name": output and f'"{output}"'}
    arguments = ",".join(given.get(argument.name, "") for argument in FUNCTIONS[ticket.function].arguments)
    return f"={ticket.function}({arguments.rstrip(',')})"


def _results(book: Workbook, sheet: Worksheet, ticket: Ticket, cells: Mapping[str, str], saved: Saved) -> None:
    _section(book, sheet, 4, "Result", "", "")
    big = {"bold": True, "font_size": 13, "num_format": ticket.price_format}
    price = saved.result()
    rows: dict[str, tuple[str, object, style.Style]] = {
        "price": (_call(ticket, cells), price, big),
        "value": (f"=B6*{cells['quantity']}", price and price * ticket.quantity, {"num_format": layout.MONEY}),
        "method": (_call(ticket, cells, "method"), saved.result("method"), {}),
        "status": (_call(ticket, cells, "status"), saved.result("status"), {}),
    }
    for row, (label, (formula, value, look)) in enumerate(rows.items(), start=5):
        book.put(sheet, row, 0, label, style.NOTE)
        sheet.write_formula(row, 1, formula, book.style(style.OUTPUT, style.NUMBERS, look), value)
    beside = book.style(style.OUTPUT, style.WORDS, num_format='"error ± "0.0E+00', valign="vcenter")
    sheet.write_formula(5, 2, _call(ticket, cells, "error"), beside, saved.result("error"))
    book.put(sheet, 9, 0, "message", style.NOTE)
    sheet.merge_range(9, 1, 11, 2, "")
    sheet.write_formula(9, 1, _call(ticket, cells, "message"), book.style(text_wrap=True, font_color=style.RED), "")


def _further_results(book: Workbook, sheet: Worksheet, ticket: Ticket, cells: Mapping[str, str], saved: Saved) -> None:
    for row, output in enumerate(ticket.outputs, start=_BELOW_CHART):
        book.put(sheet, row, 3, output, style.NOTE, style.WORDS)
        look = book.style(style.WORDS, align="left")
        sheet.write_formula(row, 4, _call(ticket, cells, output), look, saved.result(output))


def _ladder(book: Workbook, sheet: Worksheet, ticket: Ticket, cells: Mapping[str, str], saved: Saved) -> None:
    """Write the price at 13 spots around today's, and add their chart."""
    spot = next(term for term in ticket.terms if term.name in ("spot", "r0"))
    for column, label in enumerate((spot.name, "price"), start=_LADDER_LEFT):
        book.put(sheet, 4, column, label, style.SECTION, style.NUMBERS)
    for row, step in enumerate(range(-6, 7), start=5):
        share = f"{1 + ticket.spot_range * step / 6:.4g}"
        level = float(str(spot.value)) * float(share)
        call = _call(ticket, {**cells, spot.name: f"I{row + 1}"})
        for column, formula, value, look in (
            (_LADDER_LEFT, f"={cells[spot.name]}*{share}", saved.value(level), spot.format),
            (_LADDER_LEFT + 1, call, saved.result(changes={spot.name: level}), ticket.price_format),
        ):
            sheet.write_formula(row, column, formula, book.style(style.OUTPUT, num_format=look), value)
    across = {"name": spot.name, "num_format": "0.0%" if spot.format == layout.PERCENT else "#,##0"}
    chart = style.scatter(book, f"Price against {spot.name}", across, {"name": "price", "num_format": "General"}, False)
    x, y = ([ticket.sheet, 5, column, 17, column] for column in (_LADDER_LEFT, _LADDER_LEFT + 1))
    chart.add_series({"categories": x, "values": y, **style.series(0)})
    chart.set_size({"width": 455, "height": 330})
    sheet.insert_chart("D5", chart, {"x_offset": 10})
