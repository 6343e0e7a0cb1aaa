"""All that a command reads: its main table, the tables that go with it, and the settings."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import islice, product
from pathlib import Path
from typing import Any

from addin.cli.messages import remark
from quant.book.curve_layouts import curve_list
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.model_spec import NO_MODELS, ModelsTable
from quant.book.other_tables import refuse_other_table
from quant.book.quotes.files import quotes_sheet
from quant.book.runner import Book
from quant.book.settings import Settings, settings_in
from quant.book.side_tables import EARLIER_SHEETS, SideTables, kinds_used_by
from quant.book.vocabulary import KINDS, TRADES, TRADES_ON_MARKET
from quant.errors import InputError
from quant.tables import truncation
from quant.tables.chunk import columns_of
from quant.tables.files import FileError
from quant.tables.files.limits import HEAD_ROWS
from quant.tables.files.reader import FileTable, Reader
from quant.tables.finder import is_empty
from quant.tables.layout import Row
from quant.tables.schema import Schema

SideTable = tuple[Row, list[Row], Settings]
"""The headers, rows and settings of a table, such as Models or Market, that goes with the main table."""

_FILE_FLAGS = (*SideTables._fields, "scenarios", *(f"earlier_{kind}" for kind in EARLIER_SHEETS))
_SETTINGS_SHEETS = ("Settings", "Summary")


@dataclass(frozen=True, kw_only=True)
class InputOptions:
    """The flags that say what a command reads and how.

    `files` has the paths given by flags such as --models, by the names in _FILE_FLAGS.
    `settings` has keywords for `Settings`.
    """

    sheet: str | None = None
    encoding: str | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, flags: Mapping[str, Any]) -> "InputOptions":
        """Pick these options, by name, from all of a command's parameters."""
        files = {kind: Path(flags[kind]) for kind in _FILE_FLAGS if flags.get(kind)}
        settings = {setting.name: flags.get(setting.name) for setting in fields(Settings)}
        settings["columns"] = flags.get("column")
        given = {name: value for name, value in settings.items() if value is not None}
        return cls(sheet=flags.get("sheet"), encoding=flags.get("encoding"), files=files, settings=given)

    def paths(self, main: Path) -> list[Path]:
        """Return the path of the main table and of every other table that the command reads."""
        return [main, *self.files.values()]


class Inputs:
    """A command's main table, which is open for reading, with its settings and side tables.

    A workbook may hold settings, on a sheet of settings or in the rows above its table. A flag takes precedence.
    """

    def __init__(self, path: Path, kind: str, options: InputOptions, stack: ExitStack) -> None:
        if sum(str(given) == "-" for given in options.paths(path)) > 1:
            raise FileError("only one table can come from standard input: write - once, and name files for the others")
        self._options = options
        self._stack = stack
        self._side_tables: dict[tuple[str, bool], SideTable | None] = {}
        settings = Settings(**options.settings)
        self._main = Reader(path, stack, options.encoding)
        self._schema = self._schema_of_trades(settings) if kind == "trades" else KINDS[kind]
        if kind == "quotes":
            self._sheet = quotes_sheet(self._main, settings, options.sheet)
        else:
            self._sheet = self._main.choose_sheet(self._schema, settings, options.sheet)
        self.digests = [self._main.digest, self._sheet, str(options.encoding)]
        table = _read(self._main, self._sheet, self._schema, settings)
        self.headers = table.headers
        self.spool = table.rows
        self.settings = table.settings
        self._adopt_workbook_settings(table.above, kind, settings)

    def _schema_of_trades(self, settings: Settings) -> Schema:
        """Return whether the trades have a column `model`, or only a column `underlying`, as their kind of table."""
        reader = self._main
        if self._options.sheet is not None:
            candidates = [[reader.choose_sheet(TRADES, settings, self._options.sheet)]]
        else:  # A priced workbook has all of its trades on Book, and an extract on Results.
            usual = (reader.sheet_named(title) for title in (TRADES.title, *TRADES.full_sheets.values()))
            candidates = [*([sheet] for sheet in usual if sheet), list(reader.source.sheets)]
        for sheets, schema in product(candidates, (TRADES, TRADES_ON_MARKET)):
            if any(reader.has_table(sheet, schema, settings) for sheet in sheets):
                return schema
        return TRADES

    def _adopt_workbook_settings(self, above: Iterable[Row], kind: str, from_flags: Settings) -> None:
        """Use the settings that no flag gave, from the rows above the table or from a sheet of settings."""
        sheets = {self._main.sheet_named(title) for title in _SETTINGS_SHEETS} - {self._sheet}
        heads = (self._main.head(sheet, KINDS[kind], from_flags) for sheet in sorted(filter(None, sheets)))
        own = settings_in([*above, *(row for head in heads for row in head)])
        # In a user's file, the label "budget" probably means money and not a time limit.
        for name in sorted(own.keys() - self._options.settings.keys() - {"budget"}):
            self._adopt(name, own[name])

    def _adopt(self, name: str, cell: Any) -> None:
        """Use one setting from the workbook. An invalid one is only reported, as its label may mean something else.

        A trade that needed the setting then fails with a message of its own.
        """
        try:
            self.settings = replace(self.settings, **{name: cell})
            remark(f"the setting {name} = {getattr(self.settings, name)} is taken from {self._main.name}")
        except InputError as error:
            if name == "day_count":  # no trade would fail without it, so the prices would be wrong unnoticed
                raise
            remark(f"a setting in {self._main.name} is not used, because it is not valid: {error}")

    @classmethod
    @contextmanager
    def open(cls, path: Path, kind: str, options: InputOptions) -> Iterator["Inputs"]:
        with ExitStack() as stack:
            yield cls(path, kind, options, stack)

    def side_table(self, kind: str, earlier: bool = False) -> SideTable | None:
        """Return a table from its flag's file, or else from the main workbook's sheet. It is read only once.

        The `earlier` table is that of the first of two dates.
        """
        if (kind, earlier) not in self._side_tables:
            self._side_tables[kind, earlier] = self._read_side_table(kind, earlier)
        return self._side_tables[kind, earlier]

    def _read_side_table(self, kind: str, earlier: bool) -> SideTable | None:
        settings = self.settings.for_side_table()
        flag = f"earlier_{kind}" if earlier else kind
        if earlier and flag not in self._options.files and "earlier_market" in self._options.files:
            return None  # The workbook's own sheets may be those of another day.
        if path := self._options.files.get(flag):
            reader = Reader(path, self._stack, self._options.encoding)
            self.digests += [flag, reader.digest]
            sheet = side_sheet(reader, kind, settings)
        else:
            reader = self._main
            sheet = reader.sheet_named(EARLIER_SHEETS[kind] if earlier else KINDS[kind].title) or ""
            if sheet in ("", self._sheet) or all(map(is_empty, reader.head(sheet, KINDS[kind], settings))):
                return None
            if not _has_side_table(reader, sheet, kind, settings):
                required = ", ".join(KINDS[kind].required)
                remark(f"the sheet {sheet} is not used, because it does not have all of the columns {required}")
                return None
        return read_side_table(reader, sheet, kind, settings)

    @cached_property
    def models(self) -> ModelsTable:
        table = self.side_table("models")
        return ModelsTable(*table) if table else NO_MODELS

    @cached_property
    def curves(self) -> CurvesTable:
        table = self.side_table("curves")
        return CurvesTable(*table) if table else NO_CURVES

    @cached_property
    def tables_of_book(self) -> dict[str, SideTable]:
        """The tables that go with a book of trades, by their kinds."""
        used = kinds_used_by(self.headers, self.settings)
        for kind in sorted(self._options.files.keys() & set(SideTables._fields) - set(used)):
            remark(f"the {kind} table is not used, because the book has no column underlying")
        return {kind: table for kind in used if (table := self.side_table(kind))}

    def earlier_date(self) -> object:
        """Return the valuation date that stands on the workbook's sheet Yesterday, or None."""
        sheet = self._main.sheet_named(EARLIER_SHEETS["market"])
        if not sheet or "earlier_market" in self._options.files:
            return None
        head = self._main.head(sheet, KINDS["market"], self.settings.for_side_table())
        return settings_in(head).get("valuation_date")

    def book(self, settings: Settings | None = None, tables: SideTables | None = None) -> Book:
        """Return the book of trades, with its own settings and tables unless others are given."""
        tables = tables or SideTables.read(self.tables_of_book)
        refuse_other_table([self.headers, *islice(self.spool, HEAD_ROWS)], self.settings)
        book = Book(self.headers, settings=settings or self.settings, tables=tables)
        for batch in self.spool.batches():
            book.survey(columns_of(batch, len(self.headers)))
        return book


def side_sheet(reader: Reader, kind: str, settings: Settings) -> str:
    """Return the sheet of a file that has a side table. Curves may have a layout with no headers to look for."""
    sheets = reader.source.sheets
    if kind == "curves" and not any(reader.has_table(sheet, KINDS[kind], settings) for sheet in sheets):
        found = [sheet for sheet in sheets if _has_side_table(reader, sheet, kind, settings)]
        if len(found) == 1:
            return found[0]
    return reader.choose_sheet(KINDS[kind], settings)


def _has_side_table(reader: Reader, sheet: str, kind: str, settings: Settings) -> bool:
    if reader.has_table(sheet, KINDS[kind], settings):
        return True
    return kind == "curves" and curve_list(reader.head(sheet, KINDS[kind], settings), settings) is not None


def read_side_table(reader: Reader, sheet: str, kind: str, settings: Settings) -> SideTable:
    schema = KINDS[kind]
    if not reader.has_table(sheet, schema, settings) and _has_side_table(reader, sheet, kind, settings):
        schema = replace(schema, may_be_grid=True)
    table = _read(reader, sheet, schema, settings)
    # The reader has remarked on a last row that may be cut short. One that surely is fails the trades that use it.
    rows = [row[:-1] if row and row[-1] == truncation.MAYBE_CUT else row for row in table.rows]
    for line, row in enumerate(rows, start=2):
        if not schema.may_be_grid and not is_empty(row[len(table.headers) :]) and row[-1] != truncation.CUT:
            raise FileError(
                f"{reader.name}, row {line}: the row has more cells than the table has headers. Remove the extra cells"
            )
    return table.headers, rows, table.settings


def _read(reader: Reader, sheet: str, schema: Schema, settings: Settings) -> FileTable[Settings]:
    read = reader.whole_sheet if schema.may_be_grid else reader.table
    table = read(sheet, schema, settings)
    for text in dict.fromkeys(reader.source.remarks):  # each is said once, though the rows may have been read twice
        remark(text)
    reader.source.remarks.clear()
    return table
