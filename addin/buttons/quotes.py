"""The button Clean quotes reads the chain on the sheet Quotes, and writes what is kept, what is dropped and why."""

from functools import partial

from addin.buttons.inputs import Inputs
from addin.buttons.pages import OpenPage
from addin.buttons.run import Run
from addin.sheets.quotes import quote_sheets
from quant.book.quotes.listed import Request
from quant.book.quotes.sources import any_quotes


def clean(run: Run) -> str:
    """Clean the quotes of the sheet Quotes or, if there is no such sheet, those of the active one."""
    inputs = Inputs(run)
    sheet = inputs.sheet("quotes") or run.book.sheets.active
    cells = inputs.cells(sheet)
    settings = inputs.settings(cells, 0)
    request = Request(settings, inputs.curves(settings), {})
    found = run.in_background(partial(any_quotes, inputs.rows(sheet, "quotes"), request), "cleaning the quotes")
    notice = inputs.notice_of_changes()
    edits = [OpenPage(run, page, [cells.name]).edit(contents) for page, contents in quote_sheets(found)]
    run.write(*edits)
    edits[0].cells.sheet.activate()
    return f"{notice} {'; '.join(found.warnings)}".strip()
