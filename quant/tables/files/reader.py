"""Reading the tables in a file. Every command reads its files through `Reader`."""

import errno
import hashlib
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path
from typing import Any, Generic, TypeVar

from quant.errors import InputError, PricingError, one_of, show
from quant.tables import coerce, finder, truncation
from quant.tables.files import FileError
from quant.tables.files.limits import HEAD_ROWS, MAX_CELL_LENGTH, MAX_COLUMNS, MAX_SHEET_CELLS, MAX_SHEET_ROWS
from quant.tables.files.sources import open_source
from quant.tables.files.spool import Spool, batched
from quant.tables.headers import header_matches
from quant.tables.layout import Row
from quant.tables.schema import Schema
from quant.tables.settings import TableSettings

AnySettings = TypeVar("AnySettings", bound=TableSettings)

_STANDARD_INPUT = "-"
_MAX_SHEET_NUMBER_DIGITS = 5  # A longer text of digits is not a sheet's number, and is not converted to an integer.
_MAX_REASON_LENGTH = 200  # A library's own error is cut to this many characters.
# If no row has the required headers, the first row that is wider than this share of the widest one is taken for them.
# It is a choice: a title is much narrower than its table, while a header row may have a few gaps.
_MIN_HEADER_SHARE = 0.6


@dataclass(frozen=True)
class FileTable(Generic[AnySettings]):
    """A table from a file. `above` holds the rows over its headers, and `settings` are those to read its cells with."""

    headers: list[object]
    rows: Spool
    above: list[Row]
    settings: AnySettings


class Reader:
    """An open file, or standard input if the path is `-`. Whatever it holds open is closed with `stack`."""

    def __init__(self, path: Path, stack: ExitStack, encoding: str | None = None) -> None:
        self.name = "standard input" if str(path) == _STANDARD_INPUT else str(path)
        self._stack = stack
        with self._as_file_errors():
            stream = self._open_seekable(path)
            self.digest = hashlib.file_digest(stream, "sha256").hexdigest()
            stream.seek(0)
            self.source = open_source(stream, self.name, encoding)

    def _open_seekable(self, path: Path) -> Any:
        """Return a binary stream that can be read more than once. A pipe is first copied to a temporary file."""
        if str(path) == _STANDARD_INPUT:
            stream = sys.stdin.buffer
        else:
            stream = self._stack.enter_context(path.open("rb"))
            if stream.seekable():
                return stream
        copy = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        shutil.copyfileobj(stream, copy)
        copy.seek(0)
        return copy

    @contextmanager
    def _as_file_errors(self) -> Iterator[None]:
        """Turn any failure of the block into a FileError that names the file."""
        try:
            yield
        except PricingError:
            raise
        except Exception as error:  # Each library has its own exceptions for a damaged file.
            damage = f"it is damaged ({type(error).__name__}: {str(error)[:_MAX_REASON_LENGTH]})"
            reason = getattr(error, "strerror", None) or damage
            if getattr(error, "errno", None) in (errno.ENOSPC, errno.EFBIG):
                reason += f", for its rows in {tempfile.gettempdir()}: set TMPDIR to a folder with room"
            raise FileError(f"cannot read {self.name}: {reason}") from error

    def sheet_named(self, title: str) -> str | None:
        """Return the sheet that has this name in upper or lower case, or None if there is none."""
        return next((sheet for sheet in self.source.sheets if coerce.key(sheet) == coerce.key(title)), None)

    def head(self, sheet: str, schema: Schema, settings: TableSettings) -> list[Row]:
        """Return a sheet's first rows, which are those in which headers are looked for."""
        with self._as_file_errors():
            return list(islice(self._rows(sheet, schema, settings), HEAD_ROWS))

    def has_table(self, sheet: str, schema: Schema, settings: TableSettings) -> bool:
        """Return whether a sheet has the headers of a table of this kind."""
        return any(finder.has_headers(row, schema, settings) for row in self.head(sheet, schema, settings))

    def choose_sheet(self, schema: Schema, settings: TableSettings, given: str | None = None) -> str:
        """Return the sheet that was `given`, else the one named after the table, else the only one with the table."""
        sheets = self.source.sheets
        if given is not None:
            return self._given_sheet(given)
        if len(sheets) == 1:
            return sheets[0]
        usual_titles = [schema.title, *(full for extract, full in schema.full_sheets.items() if extract in sheets)]
        for named in filter(None, map(self.sheet_named, usual_titles)):
            if schema.may_be_grid or self.has_table(named, schema, settings):
                return named
        found = [sheet for sheet in sheets if self.has_table(sheet, schema, settings)]
        if len(found) > 1:
            raise FileError(f"{self.name} has {schema.kind} on the sheets {', '.join(found)}: choose one with --sheet")
        if not found:
            wanted = f"{schema.kind} with the columns {' and '.join(schema.required)}"
            raise FileError(f"no sheet of {self.name} has {wanted}: see --sheet and --column")
        return found[0]

    def _given_sheet(self, given: str) -> str:
        """Return the sheet that the user means by a name, or by a number counted from 1."""
        sheets = self.source.sheets
        if not self.source.is_workbook:
            raise InputError("--sheet", given, f"{self.name} is not a workbook")
        is_number = given.isdecimal() and len(given) <= _MAX_SHEET_NUMBER_DIGITS and given not in sheets
        if is_number and 0 < int(given) <= len(sheets):
            return sheets[int(given) - 1]
        named = self.sheet_named(given)
        if named is None:
            raise InputError("--sheet", given, f"it {one_of(sheets, given)}")
        return named

    def whole_sheet(self, sheet: str, schema: Schema, settings: AnySettings) -> FileTable[AnySettings]:
        """Return all of a sheet, with its first row as the headers. This is for a table that may be a grid."""
        with self._as_file_errors():
            rows = _without_cut_row(self._rows(sheet, schema, settings))
            first = list(next(rows, ()))
            return self._spooled(first, rows, [], settings)

    def table(self, sheet: str, schema: Schema, settings: AnySettings) -> FileTable[AnySettings]:
        """Return a sheet's table of this kind, without whatever stands above it, beside it or below it."""
        with self._as_file_errors():
            rows = self._rows(sheet, schema, settings)
            head = list(islice(rows, HEAD_ROWS))
            top, span = self._locate_headers(head, schema, settings)
            headers = head[top]
            if self.source.is_workbook and finder.is_empty(headers[span.stop :]):
                span = range(span.start, _end_of_notes(head[top + 1 :], span.stop))
                headers = finder.fitted(headers, span.stop)
            below: Iterable[Row] = chain(head[top + 1 :], rows)
            # In a text file every column belongs to the table, unless other headers stand beside it.
            if self.source.is_workbook or _has_headers_beside(headers, span, schema):
                headers = headers[span.start : span.stop]
                below = self._within(below, span)
            body = self._body(below, headers, schema, first_line=top + 2)
            return self._spooled(["" if header is None else header for header in headers], body, head[:top], settings)

    def _spooled(
        self, headers: list[object], rows: Iterable[Row], above: list[Row], settings: AnySettings
    ) -> FileTable[AnySettings]:
        """Read all the rows into a temporary file, and add to the settings what the file says about its notation."""
        spool = Spool(map(self._check_cell_lengths, batched(rows)))
        self._stack.callback(spool.close)
        settings = replace(settings, semicolons=self.source.delimiter == ";", day_zero=self.source.day_zero)
        return FileTable(headers, spool, above, settings)

    def _rows(self, sheet: str, schema: Schema, settings: TableSettings) -> Iterator[Row]:
        """Yield a sheet's rows, and raise a FileError as soon as the sheet passes a limit on its size."""
        is_workbook = self.source.is_workbook
        is_header = finder.has_headers if is_workbook else finder.is_header
        rows = self.source.rows(sheet, partial(is_header, schema=schema, settings=settings))
        cells = 0
        for line, row in enumerate(rows, start=1):
            cells += len(row)
            if len(row) > MAX_COLUMNS:
                raise FileError(f"{self.name}, row {line}: it has more than the limit of {MAX_COLUMNS} columns")
            if is_workbook and (line > MAX_SHEET_ROWS or cells > MAX_SHEET_CELLS):
                limits = f"{MAX_SHEET_ROWS} rows or {MAX_SHEET_CELLS} cells"
                raise FileError(f"{self.name} has a sheet past the limit of {limits}: save it as CSV or Parquet")
            yield row

    def _locate_headers(self, head: list[Row], schema: Schema, settings: TableSettings) -> tuple[int, range]:
        """Return the row of the table's headers, and their columns."""
        for top, row in enumerate(head):
            if span := finder.header_span(row, schema, settings, with_unknown=True):
                return top, span
        # No row has the required headers. The first wide row is the likeliest, and its Layout will say what it lacks.
        filled = [[place for place, cell in enumerate(row) if not coerce.is_blank(cell)] for row in head]
        widest = max(map(len, filled), default=0)
        if not widest:
            raise FileError(f"{self.name} is empty")
        top = next(top for top, places in enumerate(filled) if len(places) > _MIN_HEADER_SHARE * widest)
        left = min(places[0] for places in filled[top:] if places)
        return top, range(left, filled[top][-1] + 1)

    def _within(self, rows: Iterable[Row], span: range) -> Iterator[Row]:
        """Yield the part of each row that lies in the table's columns, and remark on any filled cell outside them."""
        outside: list[object] = []
        for row in rows:
            if not outside:
                outside = [cell for cell in _beside(row, span) if not coerce.is_blank(cell)]
            yield row[span.start : span.stop]
        if outside:
            left_out = f"has cells beside its table, which are left out, such as {show(outside[0])}"
            self.source.remarks.append(f"{self.name} {left_out}: if they belong to it, close the gap in its headers")

    def _body(self, rows: Iterable[Row], headers: Row, schema: Schema, first_line: int) -> Iterator[Row]:
        """Yield the table's rows, down to the end or to another table. A sheet's last empty rows are left out.

        To test a row for headers is slow. So only the few rows after an empty one are tested, and those that repeat
        the header of the schema's key field.
        """
        is_workbook = self.source.is_workbook
        width = len(headers)
        padding = None if is_workbook else ""
        key_place = next((place for place, header in enumerate(headers) if coerce.label(header) == schema.key_field), 0)
        key_header = headers[key_place] or schema.key_field or schema.required[0]
        rows_to_test = finder.ROWS_SEARCHED_AFTER_GAP
        pending_empty_rows = 0
        for line, row in enumerate(rows, start=first_line):
            if not row and not is_workbook:
                rows_to_test = finder.ROWS_SEARCHED_AFTER_GAP
                continue
            if len(row) < width:
                row = [*row, *[padding] * (width - len(row))]
            if coerce.is_blank(row[key_place]) and finder.is_empty(row):
                rows_to_test = finder.ROWS_SEARCHED_AFTER_GAP
                if is_workbook:
                    pending_empty_rows += 1
                    continue
            elif rows_to_test or key_header in row:
                rows_to_test = max(rows_to_test - 1, 0)
                if other := finder.new_table(row, headers, schema):
                    self._report_next_table(other, schema, line)
                    return
            if pending_empty_rows:
                yield from repeat([None] * width, pending_empty_rows)
                pending_empty_rows = 0
            yield row

    def _report_next_table(self, other: Schema, schema: Schema, line: int) -> None:
        """Remark that a table of another kind is left out. A second table of the same kind raises a FileError."""
        if other.kind == schema.kind:
            advice = "join the two into one table"
            raise FileError(f"{self.name}, row {line}: a second table begins, with other headers: {advice}")
        self.source.remarks.append(f"{self.name}, row {line}: a table of {other.kind} begins, which is left out")

    def _check_cell_lengths(self, batch: list[Row]) -> list[Row]:
        """Return the rows unchanged, or raise a FileError if a cell is too long."""
        if not self.source.delimiter:  # The csv module has its own check.
            for cell in chain.from_iterable(batch):
                if isinstance(cell, str) and len(cell) > MAX_CELL_LENGTH:
                    raise FileError(f"{self.name} has a cell longer than the limit of {MAX_CELL_LENGTH} characters")
        return batch


def _without_cut_row(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows without the marks of a cut, and without a row that is surely cut. The source remarks on both."""
    for row in rows:
        if not (row and truncation.is_mark(row[-1])):
            yield row
        elif row[-1] == truncation.MAYBE_CUT:
            yield row[:-1]


def _beside(row: Row, span: range) -> Row:
    """Return a row's cells to the left and to the right of a table's columns."""
    return (*row[: span.start], *row[span.stop :])


def _has_headers_beside(row: Row, span: range, schema: Schema) -> bool:
    """Return whether a header row has more fields, or another table's headers, outside the table's columns."""
    cells = _beside(row, span)
    return bool(header_matches(cells, schema) or finder.table_headed_by(cells, schema))


def _end_of_notes(rows: list[Row], stop: int) -> int:
    """Return the first empty column from `stop` on. The filled columns before it are notes that have no header."""
    while any(not finder.is_empty(row[stop : stop + 1]) for row in rows):
        stop += 1
    return stop
