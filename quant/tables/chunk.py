"""Rows of a table held as columns, because reading a whole column is quicker than reading each of its cells."""

import math
import operator
import re
from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any, Generic, TypeVar

import numpy as np

from quant.errors import InputError
from quant.fields import Accepts, Duration
from quant.tables import coerce
from quant.tables.layout import Layout, Row

AnyLayout = TypeVar("AnyLayout", bound=Layout)

_PLAIN_CHARACTERS = re.compile("[0-9.+-]*")
# A text of plain digits that is shorter than this cannot overflow, and has room for the 17 digits of a double.
_MAX_PLAIN_LENGTH = 30
# A time this large is left for `coerce.years`, since it may be a date's serial number. Valid times end at 200 years.
_MAX_PLAIN_YEARS = 1000
# A column of up to this many rows is grouped without pandas, whose import takes longer than pricing so few rows.
_MAX_ROWS_WITHOUT_PANDAS = 100


class Chunk(Generic[AnyLayout]):
    """Some rows of a table, held as one array a column.

    Each method reads a field's cells exactly as they are read one row at a time. A field with no column is blank in
    every row.
    """

    def __init__(self, layout: AnyLayout, columns: Sequence[np.ndarray]) -> None:
        self.layout = layout
        self.columns = columns
        self.size = len(columns[0])

    def row(self, line: int) -> Row:
        """Return one row's cells as Python objects."""
        return [column.item(line) for column in self.columns]

    def factorize(self, name: str) -> tuple[np.ndarray, list[object]]:
        """Return each row's index into the distinct cells of a field, and those cells."""
        if name not in self.layout.places:
            return np.zeros(self.size, dtype=np.intp), [None]
        return factorize(self.columns[self.layout.places[name]])

    def is_blank(self, name: str) -> np.ndarray:
        """Return a mask of the rows in which a field is blank."""
        if name not in self.layout.places:
            return np.ones(self.size, dtype=bool)
        return self.rows_where(self.layout.places[name], coerce.is_blank)

    def is_percent(self, name: str) -> np.ndarray:
        """Return a mask of the rows in which a field was typed, or is shown, with a percent sign."""
        if name not in self.layout.places or not _may_hold_percent(self.columns[self.layout.places[name]]):
            return np.zeros(self.size, dtype=bool)
        return np.fromiter(map(coerce.is_percent, self.columns[self.layout.places[name]]), dtype=bool)

    def rows_where(self, place: int, test: Callable[[object], bool]) -> np.ndarray:
        """Return a mask of the rows whose cell in a column passes a test. Each distinct cell is tested once."""
        codes, cells = factorize(self.columns[place])
        return np.array([test(cell) for cell in cells], dtype=bool)[codes]

    def numbers(self, name: str, accepts: Accepts | None) -> np.ndarray:
        """Return a field's cells as numbers. `accepts` tells whether the field is a time.

        A blank cell gives NaN. A cell that cannot be read, or cannot be read without its row, gives infinity.
        """
        if name not in self.layout.places or name in self.layout.units:
            return np.where(self.is_blank(name), math.nan, math.inf)
        column = self.columns[self.layout.places[name]]
        if column.dtype != object:
            return column.astype(float)
        codes, cells = factorize(column)
        values = _plain_numbers(cells, self.layout.notation().decimal)
        if values is None:
            values = self._read_each(name, cells, accepts)
        elif isinstance(accepts, Duration):
            values = np.where(values < _MAX_PLAIN_YEARS, values, math.inf)
        return values[codes]

    def _read_each(self, name: str, cells: list[object], accepts: Accepts | None) -> np.ndarray:
        """Return cells as numbers, read one at a time, with NaN for a blank one and infinity for an unreadable one."""
        if any(field in self.layout.places for field in coerce.CALENDAR_FIELDS):
            accepts = None  # A date or a tenor then depends on its row, so only plain numbers are read here.
        notation = self.layout.notation()
        values = []
        for cell in cells:
            if coerce.is_blank(cell):
                values.append(math.nan)
                continue
            try:
                values.append(coerce.number_or_years(name, cell, accepts, notation))
            except InputError:
                values.append(math.inf)
        return np.array(values, dtype=float)


def columns_of(rows: Sequence[Row], width: int) -> list[np.ndarray]:
    """Return rows as arrays of objects, one a column. There are `width` of them, or more if a row is longer."""
    lengths = set(map(len, rows))
    width = max([width, *lengths])
    if lengths != {width}:
        rows = [[*row, *[None] * (width - len(row))] for row in rows]
    columns = zip(*rows, strict=True) if rows else [()] * width
    return [np.fromiter(column, dtype=object, count=len(rows)) for column in columns]


def factorize(column: np.ndarray) -> tuple[np.ndarray, list[object]]:
    """Return each row's index into a column's distinct cells, and those cells, as `pandas.factorize` does."""
    if _is_one_repeated_text(column):
        return np.zeros(len(column), dtype=np.intp), [column[0]]
    if column.dtype == object and len(column) <= _MAX_ROWS_WITHOUT_PANDAS:
        return _factorize_by_type(column)
    import pandas as pd

    if column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "floating", "empty"):
        return _factorize_by_type(column)
    codes, cells = pd.factorize(column)
    if (codes < 0).any():
        # pandas gives a blank cell the code -1. The remainder turns that into the index of the None that is appended.
        return codes % (len(cells) + 1), [*cells.tolist(), None]
    return codes, cells.tolist()


def _factorize_by_type(column: np.ndarray) -> tuple[np.ndarray, list[object]]:
    """Factorize a column of any objects. Equal cells of different types stay apart, since True == 1."""
    code_by_key: dict[object, int] = {}
    keys = ((type(cell), cell if isinstance(cell, (str, float)) else repr(cell)) for cell in column)
    each_code = (code_by_key.setdefault(key, len(code_by_key)) for key in keys)
    codes = np.fromiter(each_code, dtype=np.intp, count=len(column))
    _, first_rows = np.unique(codes, return_index=True)
    return codes, column[first_rows].tolist()


def _is_one_repeated_text(column: np.ndarray) -> bool:
    """Return whether every cell is the same text object, which is common and quick to check."""
    if not len(column) or type(column[0]) is not str or column[-1] is not column[0]:
        return False
    return all(map(operator.is_, column.tolist(), repeat(column[0])))


def may_hold_words(column: np.ndarray) -> bool:
    """Return False if a quick look at a whole column shows that it has only plain numbers and blanks."""
    if column.dtype != object:
        return False
    try:
        return not _PLAIN_CHARACTERS.fullmatch("".join(column.tolist()))
    except TypeError:  # Some cell is not a text.
        return _may_hold_percent(column)


def _may_hold_percent(column: np.ndarray) -> bool:
    """Return False if a quick look at a whole column shows that none of its cells is a percentage."""
    if column.dtype != object:
        return False
    try:
        return coerce.is_percent("".join(column.tolist()))
    except TypeError:  # Some cell is not a text.
        return any(issubclass(cell_type, (str, coerce.Percent)) for cell_type in set(map(type, column)))


def _plain_numbers(cells: list[Any], decimal: str | None) -> np.ndarray | None:
    """Return texts such as "0.25", as a CSV file has them, as numbers. Return None if any cell is something else."""
    if decimal not in (None, "point"):
        return None
    try:
        if _PLAIN_CHARACTERS.fullmatch("".join(cells)) and max(map(len, cells)) < _MAX_PLAIN_LENGTH:
            return np.array([float(cell) if cell else math.nan for cell in cells])
    except (TypeError, ValueError):  # A cell is not a text, or is a text such as "1.2.3".
        pass
    return None
