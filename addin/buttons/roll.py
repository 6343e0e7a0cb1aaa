"""The Roll day button keeps today's market as yesterday's, records today's spots as fixings, and moves the date on."""

from collections.abc import Sequence
from datetime import date, timedelta

from addin.buttons.cells import Edit, Place
from addin.buttons.inputs import Inputs, SheetTable, book_of
from addin.buttons.pages import OpenPage, copy_sheets
from addin.buttons.run import Run
from addin.sheets import layout
from addin.sheets.layout import Contents, Line
from addin.sheets.paint import workbook_bytes
from addin.sheets.summary import VALUATION_DATE
from addin.templates import book as template
from quant.book.layout import BookLayout
from quant.book.runner import Book
from quant.book.settings import settings_in
from quant.book.side_tables import EARLIER_SHEETS
from quant.errors import InputError, PricingError
from quant.market.calendars import Calendar
from quant.tables import coerce

_ROWS_TO_TABLE = template.KEPT_TOP - template.KEPT_STAMP.row  # on a sheet that keeps a table
_MAX_IDS_IN_MESSAGE = 10  # a choice, which keeps the message readable


def kept_page(run: Run, kind: str, headers: Sequence[object] = ()) -> OpenPage:
    """Return the sheet that keeps yesterday's table of this kind. If it has to be added, it gets these headers."""
    return OpenPage(run, template.kept_page(kind, [str(header) for header in headers if header is not None]))


def next_day(run: Run) -> str:
    """Roll the workbook, and return a message that says all that has changed."""
    inputs = Inputs(run)
    trades = inputs.trades()
    settings = inputs.settings(trades.cells, trades.table.top)
    tables = inputs.side_tables(trades, settings)
    if "market" not in tables:
        raise PricingError("Roll day needs a Market sheet, and trades that name their underlying")
    if settings.valuation_date is None:
        raise InputError(VALUATION_DATE, None, "type the date of today's market on the sheet Summary")
    today = settings.valuation_date
    tomorrow = Calendar().following(today + timedelta(days=1))
    book = book_of(trades, settings, tables)

    dates: list[tuple[Edit, Place]] = []  # A date is written as its serial number, and then given a date's format.
    edits = [_kept(run, kind, tables.get(kind), today, dates) for kind in EARLIER_SHEETS]
    spots = _new_fixings(book, today)
    if spots:
        edits.append(_added_fixings(inputs, tables.get("fixings"), spots, today, dates))
    edits.append(moved := _moved_date(inputs, trades, tomorrow, dates))
    run.write(*filter(None, edits))
    for edit, place in dates:
        edit.cells.range(place).number_format = layout.DATE

    sentences = [f"The market of {today} is kept on the sheet {EARLIER_SHEETS['market']}."]
    if spots:
        sentences.append(f"{len(spots)} of its spots were added to Fixings: correct any that is not the official one.")
    sentences.append(f"The valuation date is now {tomorrow}." if moved else "Move the valuation date on yourself.")
    return " ".join([*sentences, "Enter the new market, and press Update all.", *_expired(book, trades, tomorrow)])


def _put_date(edit: Edit, place: Place, day: date, run: Run, dates: list[tuple[Edit, Place]]) -> None:
    edit.put(place, float((day - run.host.day_zero()).days))
    dates.append((edit, place))


def _kept(run: Run, kind: str, found: SheetTable | None, today: date, dates: list[tuple[Edit, Place]]) -> Edit | None:
    """Return the edit that replaces yesterday's table with the values of today's. With none today, it is emptied."""
    page = kept_page(run, kind, found.table.headers if found else ())
    if not (found or page.cells):
        return None
    edit = page.edit(Contents({layout.STAMP: f"Roll day kept this copy of the sheet {kind.title()}."}))
    cells = edit.cells
    stamp = cells.beside(layout.STAMP)
    assert stamp is not None  # The page was recognised by it.
    top = stamp[0] + _ROWS_TO_TABLE
    edit.values |= {(i, j): None for i in range(top, len(cells.rows)) for j in range(len(cells.rows[i]))}
    rows = [found.table.headers, *found.table.rows] if found else []
    edit.values |= {(i, j): cell for i, row in enumerate(rows, start=top) for j, cell in enumerate(row)}
    if place := cells.beside(VALUATION_DATE):
        _put_date(edit, place, today, run, dates)
    return edit


def _new_fixings(book: Book, today: date) -> list[Line]:
    """Return today's level of each underlying that has no fixing today. A faulty row of Market gives none."""
    lines: list[Line] = []
    for name in book.market.names():
        try:
            parameters = book.market.resolve(name).parameters
            level = parameters.get("spot", parameters.get("forward", parameters.get("r0")))
            if level is not None and book.fixings.of(name).get(today) is None:
                lines.append({"underlying": name, "date": today, "value": coerce.number("spot", level)})
        except InputError:
            continue
    return lines


def _added_fixings(
    inputs: Inputs, found: SheetTable | None, lines: Sequence[Line], today: date, dates: list[tuple[Edit, Place]]
) -> Edit:
    if found is None:
        copy_sheets(inputs.run, workbook_bytes([(template.input_page("Fixings", lines), Contents())]))
        found = Inputs(inputs.run).named("fixings")
    if found is None:
        raise PricingError("The sheet Fixings has no table with the headers underlying, date and value")
    table = found.table
    columns = {name: table.left + place for name, place in BookLayout(table.headers, "fixings").places.items()}
    end = table.top + 1 + len(table.rows)
    edit = Edit(found.cells)
    edit.put_lines(lines, columns, (), range(end, end + len(lines)))
    for row in range(end, end + len(lines)):
        _put_date(edit, (row, columns["date"]), today, inputs.run, dates)
    return edit


def _moved_date(inputs: Inputs, trades: SheetTable, day: date, dates: list[tuple[Edit, Place]]) -> Edit | None:
    """Return the edit that sets the date on Summary, or None if the date is a formula or stands somewhere else."""
    cells = inputs.summary(trades.cells).cells
    place = cells.beside(VALUATION_DATE) if cells else None
    if not (cells and place) or cells.formulas([place]):
        return None
    if "valuation_date" in settings_in(trades.cells.rows[: trades.table.top]):
        return None
    edit = Edit(cells)
    _put_date(edit, place, day, inputs.run, dates)
    return edit


def _expired(book: Book, trades: SheetTable, day: date) -> list[str]:
    """Return a sentence that names the trades which expire before a day, if there are any."""
    ids = []
    for line, row in trades.rows.items():
        try:
            maturity = coerce.date_or_none("maturity", book.cell(row, "maturity"), *book.layout.notation().date_reading)
        except InputError:
            continue
        if maturity and maturity < day:
            ids.append(str(book.label(row, line + 1)))
    more = ", ..." if len(ids) > _MAX_IDS_IN_MESSAGE else ""
    return [f"These trades have expired, so remove them: {', '.join(ids[:_MAX_IDS_IN_MESSAGE])}{more}."] if ids else []
