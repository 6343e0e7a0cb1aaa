"""The convergence table of a book."""

import math
from collections.abc import Iterable, Iterator

from quant.analysis.convergence import Step, steps
from quant.book import coerce
from quant.book.runner import Book, Row
from quant.book.trade import Outcome, ignored_terms, read_trade

COLUMNS = ("id", *Step._fields)


def diagnose(book: Book, rows: Iterable[Row]) -> Iterator[tuple[object, list[Step]]]:
    """Each trade's id, or its place if it has none, and its steps. A bad trade is one failed step."""
    for place, row in enumerate(rows, start=1):
        if all(map(coerce.is_blank, row)):
            continue
        label = row[book.places["id"]] if "id" in book.places else None
        try:
            found = _steps(book, row)
        except Exception as error:  # whatever befalls one trade must not harm the others
            found = [
                Step("", None, math.nan, math.nan, math.nan, "failed", Outcome.of_failure(error).message, "failed")
            ]
        yield place if coerce.is_blank(label) else label, found


def _steps(book: Book, row: Row) -> list[Step]:
    cells = book.cells(row)
    model, product, filled = read_trade(book.models.resolve(cells["model"]), cells)
    found, notes = (
        steps(model, product, book.tol, book.budget),
        ignored_terms(model, product, filled) + book.misspellings(row),
    )
    if not notes:
        return found
    return [
        step._replace(
            status=step.status.replace("ok", "warning"), message="; ".join(filter(None, [step.message, *notes]))
        )
        for step in found
    ]


def lines(label: object, found: list[Step]) -> list[list[object]]:
    """Rows under COLUMNS, with None for a number that does not exist."""
    return [
        [label, *(None if isinstance(cell, float) and math.isnan(cell) else cell for cell in step)] for step in found
    ]
