"""The papers' tables, against values computed apart from this project (see data/README.md)."""

import pandas as pd
import pytest

import quant
from quant.distributions import KilledCEV, SquareRoot
from tests.cases import DATA

METHODS = pd.read_csv(DATA / "methods.csv")
DISTRIBUTIONS = pd.read_csv(DATA / "distributions.csv").fillna({"point": ""})


@pytest.mark.parametrize("method", METHODS.method.unique())
def test_a_method_gives_its_own_value(method):
    """Most of these differ from the exact price by far more than the tolerance, so no other method would pass."""
    rows = METHODS[METHODS.method == method]
    book = quant.price_book(rows, **({"tol": 0.1, "budget": 0.1} if rows.order.notna().all() else {}))
    assert set(book.method_used) == {method}
    assert list(book.id[~((book.price - book.expected).abs() <= book.tolerance)]) == []


def numbers(text):
    return {name.replace("lambda", "lam"): float(value) for name, value in (p.split("=") for p in text.split(";") if p)}


@pytest.mark.parametrize("quantity", DISTRIBUTIONS.quantity.unique())
def test_distributions(quantity):
    for row in DISTRIBUTIONS[DISTRIBUTIONS.quantity == quantity].itertuples():
        parameters, point = numbers(row.parameters), numbers(row.point)
        if quantity == "cev_laplace":
            value = KilledCEV(x0=point.pop("x"), **parameters).laplace(**point)
        else:
            value = getattr(SquareRoot(**parameters), quantity)(**point)
        assert value == pytest.approx(row.expected, abs=row.tolerance), row
