"""Reads the tables and settings of an open workbook, with the same code that reads them from a file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import xlwings as xw

from addin.buttons.cells import Cells
from addin.buttons.merged import rows_with_merged_cells
from addin.buttons.pages import OpenPage
from addin.buttons.result_columns import ResultColumns
from addin.buttons.run import Run
from addin.sheets.summary import SUMMARY
from quant.book.curve_layouts import curve_list
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.runner import Book
from quant.book.settings import Settings, settings_in
from quant.book.side_tables import SideTables, kinds_used_by
from quant.book.vocabulary import KINDS, TRADES, TRADES_ON_MARKET
from quant.errors import PricingError
from quant.tables.finder import Table, find_table, has_headers
from quant.tables.layout import Row
from quant.tables.schema import Schema

_ALL_ROWS = range(2**24)  # Excel has 2**20 rows, and Calc has at most 2**24


class SheetTable(NamedTuple):
    """A table, and the sheet that it is on."""

    cells: Cells
    table: Table

    @property
    def rows(self) -> dict[int, Row]:
        """The table's rows, by their row on the sheet."""
        return dict(enumerate(self.table.rows, start=self.table.top + 1))


class Inputs:
    """The inputs of a run. Each sheet is read once, so make a new Inputs to see what the user has changed since."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.book = run.book
        self._read: dict[str, Cells] = {}

    def notice_of_changes(self) -> str:
        """Return sentences that name the sheets which have changed since they were read, or "" if none has."""
        sheets = {sheet.name: sheet for sheet in self.book.sheets}
        changed = [
            name for name, old in self._read.items() if name not in sheets or Cells(sheets[name]).rows != old.rows
        ]
        if not changed:
            return ""
        return f"{' and '.join(changed)} changed during the run. The results are for the values before that change."

    def cells(self, sheet: xw.Sheet) -> Cells:
        if sheet.name not in self._read:
            self._read[sheet.name] = Cells(sheet)
        return self._read[sheet.name]

    def named(self, kind: str) -> SheetTable | None:
        """Return a table, such as Curves or Market, from the sheet of that name, or None if there is none."""
        sheet = self.sheet(kind)
        found = self.table_on(sheet, kind) if sheet else None
        # A model or a curve that is not found makes its trades fail. Scenarios would be left out with no message.
        if sheet and not found and kind == "scenarios":
            raise PricingError(f"The sheet {sheet.name} has no table with the headers scenario, field, shift and type")
        return found

    def sheet(self, name: str) -> xw.Sheet | None:
        return next((sheet for sheet in self.book.sheets if sheet.name.strip().casefold() == name), None)

    def trades(self) -> SheetTable:
        """Return the table of trades on the active sheet, or else on Trades, or else on the first sheet that has one.

        A Results sheet comes last, because it only repeats the trades.
        """
        active = self.book.sheets.active.name

        def rank(sheet: xw.Sheet) -> tuple[bool, ...]:
            return sheet.name.endswith("Results"), sheet.name != active, sheet.name.casefold() != "trades"

        tables = (self.table_on(sheet, "trades") for sheet in sorted(self.book.sheets, key=rank))
        for found in filter(None, tables):
            if has_headers(found.table.headers, TRADES) or self.sheet("market"):
                return found
        raise PricingError(
            "No sheet has a table of trades. It needs the headers model and product or, with a Market sheet, "
            "underlying and product. Insert the Book template"
        )

    def same_trades(self, earlier: SheetTable) -> SheetTable:
        """Read a table of trades again. The user may have inserted rows or columns around it."""
        name = earlier.cells.name
        sheet = next((sheet for sheet in self.book.sheets if sheet.name == name), None)
        if sheet is None:
            raise PricingError(f"The sheet {name} was renamed or deleted during the run. Press the button again")
        before = [table.top for table in _tables(earlier.cells.rows, "trades")]
        now = list(self._tables(sheet, "trades"))
        if len(now) != len(before):
            raise PricingError(f"A table's headers on {name} changed during the run. Press the button again")
        return now[before.index(earlier.table.top)]

    def selected(self) -> tuple[SheetTable, list[int]] | None:
        """Return the table of trades that the selection touches, and its selected rows that are not hidden."""
        selection = self.book.selection
        sheet = self.book.sheets.active
        if not selection or sheet.name.endswith("Results"):
            return None
        # A semicolon separates the areas in a language whose decimal mark is a comma.
        spans = [_row_span(area) for area in re.split("[,;]", selection.address)]
        for found in self._tables(sheet, "trades"):
            rows = [row for row in found.rows if any(row in span for span in spans)]
            if rows := [row for row in rows if found.cells.range((row, 0)).row_height]:
                return found, rows
        return None

    def rows(self, sheet: xw.Sheet, kind: str) -> list[Row]:
        """Return a sheet's rows, with the merged cells below the headers of a table of this kind filled in."""
        cells = self.cells(sheet)
        return rows_with_merged_cells(cells, _schema(cells.rows, kind), self.run.host)

    def _tables(self, sheet: xw.Sheet, kind: str) -> Iterator[SheetTable]:
        cells = self.cells(sheet)
        for table in _tables(self.rows(sheet, kind), kind):
            if kind == "trades":
                table = ResultColumns(cells, table).table_without_results()
            yield SheetTable(cells, table)

    def settings(self, cells: Cells, top: int, **more: bool) -> Settings:
        """Return the settings on Summary. A setting above the row `top` of the table's own sheet takes precedence."""
        summary = self.summary(cells).cells
        given = settings_in(summary.rows if summary else []) | settings_in(cells.rows[:top])
        return Settings(**given, **more, day_zero=self.run.host.day_zero())  # type: ignore[arg-type]

    def summary(self, beside: Cells) -> OpenPage:
        return OpenPage(self.run, SUMMARY, [beside.name])

    def curves(self, settings: Settings) -> CurvesTable:
        found = self._curves_in_any_layout(settings)
        return CurvesTable(found.table.headers, found.table.rows, settings) if found else NO_CURVES

    def _curves_in_any_layout(self, settings: Settings) -> SheetTable | None:
        """Return the table on the sheet Curves. One in another layout becomes a list, which is only to be read."""
        sheet = self.sheet("curves")
        found = self.named("curves")
        if sheet and not found and (pillars := curve_list(self.cells(sheet).rows, settings)):
            return SheetTable(self.cells(sheet), Table(list(pillars.headers), list(pillars.rows)))
        return found

    def models(self, trades: SheetTable) -> SheetTable | None:
        return self.named("models") or self.table_on(trades.cells.sheet, "models")

    def side_tables(self, trades: SheetTable, settings: Settings) -> dict[str, SheetTable]:
        """Return the tables that go with a table of trades, by their kinds."""
        kinds = kinds_used_by(trades.table.headers, settings)
        found = {kind: self.named(kind) for kind in kinds if kind not in ("models", "curves")}
        found |= {"models": self.models(trades), "curves": self._curves_in_any_layout(settings)}
        return {kind: table for kind, table in found.items() if table}

    def table_on(self, sheet: xw.Sheet, kind: str) -> SheetTable | None:
        return next(self._tables(sheet, kind), None)

    def open_book(self, trades: SheetTable, greeks: bool = False) -> Book:
        settings = self.settings(trades.cells, trades.table.top, greeks=greeks)
        return book_of(trades, settings, self.side_tables(trades, settings))


def book_of(trades: SheetTable, settings: Settings, tables: Mapping[str, SheetTable], when: str = "") -> Book:
    """Return the Book of some trades and their tables. `when` is as in `SideTables.read`."""
    raw = {kind: (found.table.headers, found.table.rows, settings) for kind, found in tables.items()}
    return Book(trades.table.headers, trades.table.rows, settings, tables=SideTables.read(raw, when))


def _schema(rows: Sequence[Row], kind: str) -> Schema:
    """Return the kind of table to look for on a sheet. Trades need no column `model` if they name an underlying."""
    if kind == "trades" and not any(has_headers(row, TRADES) for row in rows):
        return TRADES_ON_MARKET
    return KINDS[kind]


def _tables(rows: Sequence[Row], kind: str) -> Iterator[Table]:
    """Yield each table of this kind on a sheet, from the top down."""
    top = 0
    schema = _schema(rows, kind)
    while table := find_table(rows[top:], schema):
        table = table._replace(top=top + table.top)
        yield table
        top = table.top + 1 + len(table.rows)


def _row_span(address: str) -> range:
    """Return the rows, counted from 0, of an address such as $A$2:$B$3. A whole column's address names no row."""
    ends = [int(digits) for part in address.split(":") if (digits := "".join(filter(str.isdigit, part)))]
    return range(ends[0] - 1, ends[-1]) if ends else _ALL_ROWS
