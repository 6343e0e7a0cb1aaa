"""Rows priced a column at a time get exactly what they get one by one, whatever else is in the book."""

import io
import math

import numpy as np
import pandas as pd
import pytest

import quant
from quant.book import bulk, runner
from quant.fields import fields_of
from quant.models import MODELS
from quant.pricing.bulk import ROUTES
from tests.trades import random_trade

PAIRS = [(model.name, product.name) for product, routes in ROUTES.items() for model in routes]
ODD_NUMBERS = [0, 0.0, -0.0, -1.0, 1.0, 7.0, 30, 1e-300, 1e-13, 1e60, math.inf, None, "5%", "0,5", "6M", "x", " ", True]
ODD_CELLS = {
    "option": ["C", " Put", "both", None, 1],
    "payout": ["cash", "asset", "rate", "Cash-or-nothing", None],
    "premium": ["vol", "variance", "x"],
    "method": ["auto", " AUTO ", "closed_form", "fourier", "laplace", "auto stages=2", "#N/A"],
    "order": [3],
    "stages": [2],
    "barrier": [0, 90.0],
    "rebate": [0, "0", 1.0],
    "average": ["arithmetic", "Arithmetic", "harmonic"],
    "elapsed": [0, 0.5],
    "running_average": [0, 0.05],
    "quantity": [None, "x", 0, "(2)"],
    "product": ["European", "bond", None],
    "model": ["BS", "none", None],
    "divident": [0.01],
}


def plain_row(seed):
    model, product = random_trade(*PAIRS[seed % len(PAIRS)], seed)
    terms = {name: value for name, value in vars(product).items() if name in ("option", "maturity", "payout")}
    strike = product.strike or model.scale
    return {"model": model.name, "product": product.name, "quantity": seed - 9, "strike": strike} | vars(model) | terms


def spoilt(row, random):
    name = random.choice([*ODD_CELLS, *row, "rho", "dividend", "rate"])
    cells = ODD_CELLS.get(name, ODD_NUMBERS)
    return row | {name: cells[random.integers(len(cells))]}


def priced_both_ways(monkeypatch, frame, **keywords):
    """Checks that they agree, and gives the share of rows that went in bulk."""
    shares = []

    def counting(*arguments):
        shares.append(bulk.price_plain_rows(*arguments))
        return shares[-1]

    monkeypatch.setattr(runner, "price_plain_rows", counting)
    together = quant.price_book(frame, budget=0.01, **keywords)
    monkeypatch.setattr(bulk, "MIN_BULK_ROWS", math.inf)
    rows = frame[shares[0]] if keywords.get("tol") == 1e-13 else frame
    pd.testing.assert_frame_equal(
        together.loc[rows.index], quant.price_book(rows, budget=0.01, **keywords), check_exact=True, check_dtype=False
    )
    return shares[0].mean()


@pytest.mark.parametrize(("tol", "least"), [(None, 0.97), (1e-3, 0.97), (1e-11, 0.8), (1e-13, 0.05)])
def test_plain_rows(monkeypatch, tol, least):
    assert priced_both_ways(monkeypatch, pd.DataFrame(map(plain_row, range(140))), tol=tol) >= least


@pytest.mark.parametrize("as_text", [False, True])
def test_odd_cells(monkeypatch, as_text):
    random = np.random.default_rng(as_text)
    frame = pd.DataFrame([spoilt(plain_row(seed), random) for seed in range(700)], dtype=object)
    if as_text:
        frame = pd.read_csv(io.StringIO(frame.to_csv(index=False)), dtype=str, keep_default_na=False)
    assert 0.15 < priced_both_ways(monkeypatch, frame, tol=1e-4) < 0.7


def test_shared_models_in_texts_and_in_a_table(monkeypatch):
    random, rows, table = np.random.default_rng(2), [], []
    for seed in range(3 * len(PAIRS)):
        row = plain_row(seed)
        names = fields_of(MODELS[row["model"]])
        given = {name: row.pop(name) for name in names if row.get(name) is not None and random.random() < 0.9}
        text = " ".join([row["model"], *(f"{name}={value}" for name, value in given.items())])
        table.append(
            spoilt({"model": row["model"]} | given, random) if seed % 5 == 0 else {"model": row["model"]} | given
        )
        table[-1] = {"name": f"m{seed}"} | {name: cell for name, cell in table[-1].items() if name != "divident"}
        for factor in (0.8, 0.9, 1.0, 1.2):
            own = {"model": random.choice([text, f"M{seed}"]), "strike": factor * row["strike"]}
            rows.append(row | own | ({"rho": -0.5} if factor == 1 else {}))
    frame = pd.DataFrame(rows).sample(frac=1, random_state=0)
    assert priced_both_ways(monkeypatch, frame, models=pd.DataFrame(table), tol=1e-6) > 0.6
