"""Prices against references that were computed apart from this project (see data/README.md)."""

import pandas as pd
import pytest

import quant
from tests.cases import DATA

BOOKS = [path for path in sorted(DATA.glob("*.csv")) if path.stem not in ("distributions", "methods")]


def priced(path, tol=None):
    book = pd.read_csv(path)
    book["maturity"] = [f"{years:g}Y" if years > 20 else years for years in book.maturity]  # or days would be suspected
    return quant.price_book(book, tol).assign(miss=lambda frame: (frame.price - frame.expected).abs())


@pytest.mark.parametrize("path", BOOKS, ids=lambda path: path.stem)
def test_prices_match(path):
    book = priced(path)
    assert list(book.id[~(book.miss <= book.tolerance)]) == []
    assert list(book.message[book.status != "ok"]) == []


@pytest.mark.parametrize("path", BOOKS, ids=lambda path: path.stem)
def test_error_covers_the_miss_at_a_loose_tolerance(path):
    book = priced(path, 1e-2)
    assert list(book.id[~(book.miss <= book.error + book.tolerance)]) == []
    assert set(book.status) == {"ok"}


def test_every_data_file_has_its_source_described():
    readme = (DATA / "README.md").read_text("utf-8")
    assert [path.name for path in DATA.glob("*.csv") if f"`{path.name}`" not in readme] == []


def test_barriers_reach_a_millionth():
    """The references are good to 1e-6 themselves, hence twice that."""
    book = quant.price_book(pd.read_csv(DATA / "barrier-speed.csv"), 1e-6)
    assert set(book.status) == {"ok"}
    assert list(book.price) == pytest.approx(list(book.expected), rel=2e-6)
