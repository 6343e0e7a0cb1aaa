"""Which results a function shows, and how a failure looks in a cell."""

import re
from collections.abc import Sequence

from addin.functions.arrays import single
from addin.functions.declaration import CellError, Grid
from quant.book import coerce
from quant.book.vocabulary import NUMBERS
from quant.errors import InputError, one_of

_LONGEST_TEXT = 255  # Excel turns an array that holds a longer text into #VALUE!


def chosen(output: Grid, available: Sequence[str], default: Sequence[str]) -> list[str]:
    """The columns that the `output` argument asks for: one name, several apart by spaces or commas, or `all`."""
    value = single("output", output)
    if coerce.is_blank(value):
        return list(default)
    names = re.findall(r"[^\s,;]+", coerce.text("output", value).lower())
    if names == ["all"]:
        return list(available)
    names = ["method_used" if name == "method" and name not in available else name for name in names]
    if not names or not set(names) <= set(available):
        raise InputError("output", value, one_of([*available, "all"], value))
    return names


def cells(results: dict[str, object], columns: Sequence[str]) -> list[object]:
    """One trade's cells. A number that does not exist is an error value, so that no SUM passes over it."""
    if not results["status"]:
        return [""] * len(columns)
    missing = {name: CellError.FAILED for name in NUMBERS if results.get(name) is None}
    return [fit(missing.get(name, results[name])) for name in columns]


def refusal(error: Exception, columns: Sequence[str]) -> Grid:
    """A call that failed as a whole: an error value, with the reason beside it unless only numbers were asked for."""
    if columns and set(columns) <= set(NUMBERS):
        return [[CellError.FAILED]]
    return [[fit(str(error))]] if list(columns) == ["message"] else [[CellError.FAILED, fit(str(error))]]


def fit(cell: object) -> object:
    return cell[: _LONGEST_TEXT - 3] + "..." if isinstance(cell, str) and len(cell) > _LONGEST_TEXT else cell
