"""Delimited text, such as CSV, in whatever encoding and with whatever separator it was saved."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import BinaryIO

from quant.tables import truncation
from quant.tables.files import FileError
from quant.tables.files.csv_text import unescape
from quant.tables.files.limits import HEAD_ROWS, MAX_CELL_LENGTH, MAX_LINE_LENGTH
from quant.tables.files.sources.base import Source
from quant.tables.files.sources.encoding import find_encoding
from quant.tables.layout import Row

_DELIMITERS = ",;\t|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)  # Excel understands a first line `sep=;`.
_MARKUP_STARTS = ("<?xml", "<html", "<!doctype", "<table")
_END_OF_FILE = "\x1a"  # DOS programs end a file with this character.


class DelimitedText(Source):
    """A text file with one sheet, in which every cell is a text."""

    def __init__(self, stream: BinaryIO, name: str, encoding: str | None) -> None:
        super().__init__(name)
        self._stream = stream
        self._last_line_is_complete = True
        self._encoding, remark = find_encoding(stream, name, encoding)
        if remark:
            self.remarks.append(remark)

    def rows(self, sheet: str, is_header: Callable[[Row], bool]) -> Iterator[Row]:
        lines = self._lines()
        head = list(islice(lines, HEAD_ROWS))
        first_line = head[0] if head else ""
        if first_line.lstrip().lower().startswith(_MARKUP_STARTS):
            raise FileError(f"{self.name} is XML or HTML: open it in a spreadsheet, and save it as .xlsx or CSV")
        if declared := _DECLARED_DELIMITER.fullmatch(first_line):
            self.delimiter = declared[1]
            head[0] = "\n"  # An empty line keeps the numbers of the later lines right.
        else:
            self.delimiter = _find_delimiter(head, is_header)
        has_space_before_quotes = any(
            f'{self.delimiter} "' in line and is_header(_split(line, self.delimiter)) for line in head
        )
        yield from self._parse(chain(head, lines), has_space_before_quotes)

    def _lines(self) -> Iterator[str]:
        """Yield the file's lines with their line endings, and raise a FileError if it is not text."""
        self._stream.seek(0)
        # A TextIOWrapper closes the stream that it is given, so it gets a second one for the same file.
        with open(self._stream.fileno(), "rb", closefd=False) as raw:
            raw.seek(0)
            text = io.TextIOWrapper(raw, encoding=self._encoding, newline="")
            for number, line in enumerate(iter(partial(text.readline, MAX_LINE_LENGTH), ""), start=1):
                if "\0" in line:
                    raise FileError(f"{self.name} is not text, nor a workbook or a Parquet file")
                if len(line) >= MAX_LINE_LENGTH:
                    reason = f"it is longer than the limit of {MAX_LINE_LENGTH} characters"
                    raise FileError(f"{self.name}, line {number}: {reason}")
                self._last_line_is_complete = line.endswith(("\n", "\r", _END_OF_FILE))
                yield line.lstrip("\ufeff").removesuffix(_END_OF_FILE)

    def _parse(self, lines: Iterable[str], skip_spaces: bool) -> Iterator[Row]:
        """Yield the cells of each row. A last row that seems to be cut short gets a mark after its last cell."""
        csv.field_size_limit(MAX_CELL_LENGTH)
        reader = csv.reader(lines, delimiter=self.delimiter, strict=True, skipinitialspace=skip_spaces)
        recent: deque[list[str]] = deque(maxlen=truncation.ROWS_COMPARED)
        last = None
        try:
            for row in reader:
                if last is not None:
                    recent.append(last)
                    yield last
                last = [unescape(cell) for cell in row] if "'" in "".join(row) else row
        except csv.Error as error:
            raise FileError(f"{self.name}, line {reader.line_num}: {error}; check its quotation marks") from error
        if last is None:
            return
        earlier = [row for row in recent if row]
        if not self._last_line_is_complete and (mark := truncation.mark_for(last, earlier)):
            self.remarks.append(f"{self.name}, line {reader.line_num}: {truncation.ADVICE}")
            last = [*last, *[""] * (len(earlier[-1]) - len(last)), mark]
        yield last


def _find_delimiter(head: list[str], is_header: Callable[[Row], bool]) -> str:
    """Return the separator that splits one of the first lines into headers, or else the one that most lines have."""
    for line in head:
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            if delimiter in line and is_header(_split(line, delimiter)):
                return delimiter
    first_line = head[0] if head else ""

    def frequency(delimiter: str) -> tuple[int, int]:
        return sum(delimiter in line for line in head), first_line.count(delimiter)

    return max(_DELIMITERS, key=frequency)


def _split(line: str, delimiter: str) -> Row:
    """Return the cells of one line, without the spaces that follow a separator."""
    text = line[:MAX_CELL_LENGTH].rstrip("\r\n")
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
