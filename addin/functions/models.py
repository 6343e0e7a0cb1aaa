"""The `model` argument, and the families of models that the worksheet functions accept."""

from collections.abc import Callable, Sequence

from addin.functions.arrays import transposed
from addin.functions.declaration import Grid
from quant.book import model_spec
from quant.book.model_spec import ModelSpec
from quant.book.vocabulary import terms
from quant.errors import InputError, one_of
from quant.fields import fields_of
from quant.models import MODELS
from quant.models.base import AssetModel, TradedAsset
from quant.models.mean_reverting import MeanReverting
from quant.tables import coerce

Family = Callable[[], Sequence[str]]
"""Returns the names of the models that a function accepts. It is asked at each call, so it sees a user's own models."""


def stochastic_volatility_models() -> list[str]:
    return [name for name, kind in MODELS.items() if issubclass(kind, TradedAsset) and "xi" in fields_of(kind)]


def asset_models() -> list[str]:
    return [name for name, kind in MODELS.items() if issubclass(kind, AssetModel)]


def mean_reverting_models() -> list[str]:
    return [name for name, kind in MODELS.items() if issubclass(kind, MeanReverting)]


def only(name: str) -> Family:
    """Return the family that has this one model."""
    return lambda: [name]


def model_cells(grid: Grid) -> Grid:
    """Return a grid with one model in each cell.

    A range of labels and values, down or across, is a single model, and becomes one cell that holds the pairs. In any
    other range each cell is the text of a model.
    """
    for pairs in (grid, transposed(grid)):
        if _are_labels_and_values(pairs):
            return [[pairs]]
    return grid


def _are_labels_and_values(rows: Grid) -> bool:
    """Tell whether the rows are pairs with known labels. Two are enough, since another label may be misspelt."""
    if len(rows[0]) != 2:
        return False
    labels = [coerce.label(row[0]) for row in rows]
    return sum(label == "model" or label in terms() for label in labels) >= min(2, len(rows))


def read_model(cell: object, accepted: Sequence[str]) -> ModelSpec:
    """Read a cell of `model_cells` as one of the accepted models. If only one is accepted, a range need not name it."""
    if isinstance(cell, list):
        is_named = any(coerce.label(label) == "model" for label, _ in cell)
        spec = model_spec.from_pairs(cell if is_named or len(accepted) > 1 else [("model", accepted[0]), *cell])
    elif coerce.is_blank(cell):
        advice = (
            f"give the model's name, such as {accepted[0]}, followed by its parameters as name=value. "
            "You can also give a range of labels and values"
        )
        raise InputError("model", None, advice)
    else:
        spec = model_spec.from_text(cell)
    if spec.kind.name not in accepted:
        raise InputError("model", spec.kind.name, f"in this function the model {one_of(accepted)}")
    return spec
