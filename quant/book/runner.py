"""Price a table of trades. A bad row fails alone."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from quant.book import coerce
from quant.book.model_spec import ModelsTable
from quant.book.trade import Outcome, price_cells
from quant.book.vocabulary import NUMBERS, RESULTS, locate, near_misses
from quant.errors import InputError
from quant.pricing.price import BUDGET, DEFAULT_BUDGET, TOL
from quant.pricing.result import warned

Row = Sequence[object]


def price_book(
    frame: pd.DataFrame, tol: float | None = None, *, models: pd.DataFrame | None = None, budget: float = DEFAULT_BUDGET
) -> pd.DataFrame:
    """The book's own columns, then price, error, method_used, status, message and, with a quantity, value.

    `models` is a Models table, whose names the book's `model` column may use. `tol` and `budget` are those of
    `price`, for each row. A row that cannot be priced has the status "failed", and its message says why.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("frame", type(frame).__name__, "must be a pandas DataFrame")
    table = ModelsTable() if models is None else ModelsTable(list(models.columns), _rows(models))
    book = Book(list(frame.columns), table, tol, budget)
    results, kept = list(book.results(_rows(frame))), book.kept_columns()
    if list(kept.values()) != book.headers:
        frame = frame.iloc[:, list(kept)].set_axis(list(kept.values()), axis=1)
    added = {
        name: np.array([result[place] for result in results], dtype=float if name in NUMBERS else object)
        for place, name in enumerate(book.columns)
    }
    return pd.concat([frame, pd.DataFrame(added, index=frame.index)], axis=1)


def _rows(frame: pd.DataFrame) -> list[Row]:
    return frame.to_numpy(dtype=object).tolist()


class Book:
    """A table's headers, understood once, and the settings with which its rows are priced."""

    def __init__(
        self, headers: Sequence[object], models: ModelsTable, tol: float | None, budget: float = DEFAULT_BUDGET
    ) -> None:
        self.headers, self.models, self.places = headers, models, locate(headers)
        self.tol, self.budget = None if tol is None else TOL.check("tol", tol), BUDGET.check("budget", budget)
        for column in ("model", "product"):
            if column not in self.places:
                raise InputError(f"the column {column}", None, "a book's first row holds its headers")
        self.misspelt = near_misses(headers, self.places)
        self.columns = [*RESULTS, "value"] if "quantity" in self.places else list(RESULTS)

    def kept_columns(self) -> dict[int, object]:
        """The input's columns that the output repeats, by position, with their headers there.

        The results of an earlier run give way to the new ones. A user's own `price` is kept as `input_price`.
        """
        names = [coerce.label(header) for header in self.headers]
        start = next((i for i in range(len(names)) if names[i : i + len(RESULTS)] == list(RESULTS)), len(names))
        stale = {start + i for i, name in enumerate(self.columns) if names[start + i : start + i + 1] == [name]}
        kept: dict[int, object] = {}
        for place, header in enumerate(self.headers):
            while header in self.columns or (header != self.headers[place] and header in self.headers):
                header = f"input_{header}"
            if place not in stale:
                kept[place] = header
        return kept

    def results(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The result columns, row by row. An empty row stays empty."""
        for row in rows:
            outcome, value = self._price(row)
            yield (*outcome, value)[: len(self.columns)]

    def cells(self, row: Row) -> dict[str, object]:
        """The row's known cells, by name."""
        for surplus in row[len(self.headers) :]:
            if not coerce.is_blank(surplus):
                raise InputError("a cell past the last header", surplus, "the row's cells have probably shifted")
        return {name: row[place] for name, place in self.places.items()}

    def misspellings(self, row: Row) -> list[str]:
        return [
            f"the column {header!r} is ignored: did you mean {term}?"
            for place, (header, term) in self.misspelt.items()
            if not coerce.is_blank(row[place])
        ]

    def _price(self, row: Row) -> tuple[Outcome, float | None]:
        if all(map(coerce.is_blank, row)):
            return Outcome(None, None, "", "", ""), None
        try:
            cells = self.cells(row)
            quantity = None if coerce.is_blank(cells.get("quantity")) else coerce.number("quantity", cells["quantity"])
            result = price_cells(self.models.resolve(cells["model"]), cells, self.tol, self.budget)
        except Exception as error:  # whatever befalls one trade must not harm the others
            return Outcome.of_failure(error), None
        warnings = self.misspellings(row)
        if quantity is None and "quantity" in cells:
            warnings.append("quantity is missing, so the row has no value")
        return Outcome.of(warned(result, warnings)), None if quantity is None else result.price * quantity + 0.0
