"""The result columns that a run writes beside a table of trades. They sort and filter with their rows."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from xlwings.utils import hex_to_rgb

from addin.buttons.cells import Cells, Edit
from addin.sheets.layout import NAVY, Line
from addin.sheets.results import BESIDE_TRADES
from quant.book.vocabulary import AMOUNTS, GREEKS, LEVELS_USED, LIFE, RESULTS
from quant.tables import coerce
from quant.tables.finder import Table

ANCHOR_HEADER = "method_used"
"""The other result columns are found from this one, because a user is unlikely to have a column of this name."""

_HEADERS_BEFORE_ANCHOR = ("price", "error")
_STATUSES = ("ok", "warning", "failed")
_WHITE = "#FFFFFF"
_BLACK = "#000000"


class ResultColumns:
    """The columns that deskquant has written beside a table. `places` gives the sheet's column for each header.

    A column is deskquant's if it has a result's header, on the usual side of `method_used` and in the same colour.
    So a user's own `price` or `status` column is never overwritten, and nor is a column inserted among the results.
    """

    def __init__(self, cells: Cells, table: Table) -> None:
        self.cells = cells
        self.table = table
        self.places = _find_columns(cells, table.top, table.left)
        self._new: list[str] = []

    def table_without_results(self) -> Table:
        """Return the table with these columns emptied, so that a row that has only old results is not a trade."""
        results = {place - self.table.left for place in self.places.values()}
        rows = [[None if place in results else cell for place, cell in enumerate(row)] for row in self.table.rows]
        return self.table._replace(rows=list(rows))

    def edit(self, names: Sequence[str], lines: Mapping[int, Line], clear: Iterable[int] = ()) -> Edit:
        """Return the edit that puts `lines` in their rows, and removes old results from the rows in `clear`.

        `names` are the columns that this run fills. Those that the sheet lacks are added.
        """
        edit = Edit(self.cells)
        self._new = [name for name in names if name not in self.places]
        for place, name in enumerate(self._new, start=self._first_free_column(len(self._new))):
            self.places[name] = place
            edit.put((self.table.top, place), name)
        stale: dict[int, Line] = {row: {} for row in clear if self.cells[row, self.places["status"]] in _STATUSES}
        written = {**stale, **lines}
        for row, line in written.items():
            edit.values |= {(row, place): line.get(name) for name, place in self.places.items()}
        untouched = [row for row in range(self.table.top + 1, len(self.cells.rows)) if row not in written]
        for name in self.places.keys() & GREEKS:
            in_use = name in names or any(self.cells[row, self.places[name]] is not None for row in untouched)
            edit.widths[self.places[name]] = BESIDE_TRADES[name].width if in_use else 0
        return edit

    def format_new_columns(self) -> None:
        """Set the colours, the width and the number format of the columns that `edit` added."""
        top = self.table.top
        bottom = top + 1 + len(self.table.rows)  # with a row for a total
        has_old_anchor = ANCHOR_HEADER in self.places and ANCHOR_HEADER not in self._new
        colour = self.cells.range((top, self.places[ANCHOR_HEADER])).color if has_old_anchor else NAVY
        for name in self._new:
            place = self.places[name]
            header = self.cells.range((top, place))
            header.color = colour
            header.font.bold = True
            header.font.color = _WHITE if colour in (NAVY, hex_to_rgb(NAVY)) else _BLACK
            header.column_width = max(header.column_width or 0, BESIDE_TRADES[name].width)
            self.cells.range((top + 1, place), (bottom, place)).number_format = BESIDE_TRADES[name].format

    def _first_free_column(self, width: int) -> int:
        """Return where `width` adjacent columns start that are to the right of the table, and empty in all its rows."""
        rows = range(self.table.top, self.table.top + 1 + len(self.table.rows))
        first = max([self.table.left + len(self.table.headers), *(place + 1 for place in self.places.values())])
        return next(
            start
            for start in count(first)
            if all(coerce.is_blank(self.cells[i, j]) for j in range(start, start + width) for i in rows)
        )


def _find_columns(cells: Cells, top: int, left: int) -> dict[str, int]:
    """Return the sheet's column for each result that an earlier run wrote in the header row `top`."""
    headers = cells.rows[top]
    if ANCHOR_HEADER not in headers[left:]:
        return {}
    anchor = headers.index(ANCHOR_HEADER, left)
    colour = cells.range((top, anchor)).color
    before = range(anchor - 1, left - 1, -1)
    after = range(anchor + 1, len(headers))
    places = {ANCHOR_HEADER: anchor}
    for name in (*RESULTS, *AMOUNTS, *LEVELS_USED, *LIFE, *GREEKS):
        nearest_first = [*before, *after] if name in _HEADERS_BEFORE_ANCHOR else after
        matches = (j for j in nearest_first if headers[j] == name and cells.range((top, j)).color == colour)
        if name != ANCHOR_HEADER and (place := next(matches, None)) is not None:
            places[name] = place
    return places
