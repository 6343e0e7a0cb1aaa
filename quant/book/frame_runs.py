"""What the functions on DataFrames share: opening a Book from frames, and running a task over its rows."""

import sys
import warnings
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from quant.book.dataframes import arrays_of, headers_of, rows_of, table_of
from quant.book.other_tables import refuse_other_table
from quant.book.parallel.pool import can_fork
from quant.book.parallel.workers import JOBS, Task, work
from quant.book.runner import Book
from quant.book.settings import Settings
from quant.book.side_tables import SideTables
from quant.book.vocabulary import TRADES
from quant.tables.files.limits import HEAD_ROWS
from quant.tables.finder import is_header
from quant.tables.layout import Row


class Frames(NamedTuple):
    """The tables that go with a book."""

    models: pd.DataFrame | None
    curves: pd.DataFrame | None
    market: pd.DataFrame | None
    fixings: pd.DataFrame | None


def open_book(frame: pd.DataFrame, settings: Settings, frames: Frames, when: str = "") -> tuple[Book, list[np.ndarray]]:
    """Return the Book for a frame of trades, and the frame's columns as arrays. `when` is as in `SideTables.read`."""
    given = {kind: table for kind, table in frames._asdict().items() if table is not None}
    read = {kind: (*table_of(kind, _with_index(table)), settings) for kind, table in given.items()}
    headers = headers_of("frame", frame)
    if not is_header(headers, TRADES):
        refuse_other_table([headers, *rows_of(frame.head(HEAD_ROWS))], settings)
    book = Book(headers, settings=settings, tables=SideTables.read(read, when))
    cells = arrays_of(frame)
    book.survey(cells)
    return book, cells


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table with its index as columns if that has names, as after `set_index("underlying")`."""
    names = table.index.names if isinstance(table, pd.DataFrame) else [None]
    return table.reset_index() if all(names) and table.columns.intersection(names).empty else table


def usable_jobs(book: Book, jobs: int) -> int:
    """Return the checked number of processes, or 1 with a warning if a worker would lack one of the book's classes."""
    jobs = int(JOBS.check("jobs", jobs))
    if jobs == 1 or can_fork():  # A forked worker inherits every class.
        return jobs
    for kind in book.required_classes:
        if not _is_importable(kind):
            advice = f"a worker cannot import {kind.__name__}: define that class at the top level of a .py file"
            warnings.warn(f"The book is priced in one process, because {advice}", stacklevel=3)
            return 1
    return jobs


def _is_importable(kind: type) -> bool:
    """Return whether a new process can find a class by its name. It cannot if a notebook or a function defined it."""
    module = sys.modules.get(kind.__module__)
    if not getattr(module, "__file__", "").endswith((".py", ".pyc")):
        return False
    found = reduce(lambda scope, name: getattr(scope, name, None), kind.__qualname__.split("."), module)
    return found is kind


def run_task(task: Task, rows: list[Row], jobs: int) -> list[Row]:
    """Run a task over all the rows in up to `jobs` processes, and return its results in the order of the rows."""
    return [result for chunk in work(task, iter(rows), 0, len(rows), jobs) for result in chunk.results]
