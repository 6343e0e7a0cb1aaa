"""DQ_QUOTES, which cleans a range that holds an option chain or currency quotes."""

from addin.functions import outputs
from addin.functions.arrays import is_given
from addin.functions.declaration import Grid, Grids
from addin.functions.settings import read_curves, read_settings
from quant.book.outcome import Outcome
from quant.book.quotes import table
from quant.book.quotes.calibration import named_values
from quant.book.quotes.listed import ABOUT_QUOTES, Request
from quant.book.quotes.sources import FOR_LISTS, any_quotes
from quant.errors import InputError, PricingError, one_of
from quant.tables import coerce

_TABLES = {"quotes": table.kept_table, "dropped": table.dropped_table, "forwards": table.forwards_table}
_GIVEN = tuple(dict.fromkeys([*FOR_LISTS, *ABOUT_QUOTES]))


def clean(grids: Grids) -> Grid:
    names: list[str] = []
    try:
        names = outputs.requested(grids["output"], (*_TABLES, "message"), ["quotes"])
        if len(names) > 1:
            raise InputError("output_name", " ".join(names), "give only one name")
        settings = read_settings(grids)
        found = any_quotes(grids["quotes"], Request(settings, read_curves(grids["curves"], settings), _given(grids)))
    except Exception as error:  # an exception would reach the cell as text
        return outputs.failed_call(PricingError(Outcome.of_failure(error).message), names)
    if names == ["message"]:
        return [[" ".join([*(f"Warning: {text}." for text in found.warnings), *table.summary(found)])]]
    headers, rows = _TABLES[names[0]](found)
    return [headers, *([_cell(cell) for cell in row] for row in rows)]


def _given(grids: Grids) -> dict[str, object]:
    rows = [row[0] if len(row) == 1 else row for row in grids["given"] if is_given([row])]
    given = {coerce.label(name): value for name, value in named_values(rows)}
    for name in given.keys() - set(_GIVEN):
        raise InputError("given", name, f"it {one_of(_GIVEN, name)}")
    return given


def _cell(cell: object) -> object:
    return "" if cell is None else outputs.as_cell(cell if isinstance(cell, (float, int)) else str(cell))
