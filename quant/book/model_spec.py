"""A model that is given apart from its trades: as one text, as labels and values, or as a row of a Models table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from quant.book.layout import BookLayout
from quant.book.settings import DEFAULTS, Settings
from quant.book.vocabulary import accepted, class_named, names_by_standard_form, registered_classes, terms, typed
from quant.errors import InputError, one_of
from quant.fields import Listed, fields_of
from quant.models import MODELS, Model
from quant.models.base import AssetModel
from quant.tables import coerce
from quant.tables.finder import named_rows
from quant.tables.layout import Row
from quant.tables.notation import Notation, is_number

# The error for an unknown model lists this many names from the Models table. It is a choice that keeps it readable.
_MAX_NAMES_IN_MESSAGE = 10


class ModelSpec(NamedTuple):
    """A model's class, and the cells of those parameters that are given. A trade's own row supplies the others."""

    kind: type[Model]
    cells: Mapping[str, object]


def model_class(cell: object, other_choices: Iterable[str] = ()) -> type[Model]:
    """Return the model that a cell names, or raise an InputError that lists the models and `other_choices`."""
    return class_named("model", cell, MODELS, other_choices)


def from_text(cell: object) -> ModelSpec:
    """Read a model text, such as `heston v0=0.04 kappa=1.5`, or the name of a model alone."""
    name, *pairs = re.sub(r"\s*=\s*", "=", coerce.text("model", cell)).split() or [""]
    if not any("=" in pair for pair in pairs):  # The name may have several words, as in "Black Scholes".
        name = " ".join([name, *pairs])
        pairs = []
    for pair in pairs:
        if not re.fullmatch(r"[^=]+=[^=]+", pair):
            raise InputError("model", cell, f"{pair!r} is not of the form name=value, as in 'heston v0=0.04'")
    return from_pairs([("model", name.rstrip(",;:")), *(pair.rstrip(",;").split("=") for pair in pairs)])


def from_pairs(pairs: Iterable[Sequence[object]]) -> ModelSpec:
    """Read a model from labels and values. One label is `model`, and every other must be a parameter of that model."""
    cells = _cells_by_label(pairs)
    kind = model_class(cells.pop("model", None))
    parameters = names_by_standard_form((*fields_of(kind), *(["forward"] if issubclass(kind, AssetModel) else [])))
    filled = {}
    for label, cell in cells.items():
        if coerce.is_blank(cell):
            continue
        if label not in parameters:
            raise InputError(label, cell, f"a parameter of {kind.name} {one_of(fields_of(kind), label)}")
        filled[parameters[label]] = cell
    return ModelSpec(kind, filled)


def _cells_by_label(pairs: Iterable[Sequence[object]]) -> dict[str, object]:
    """Return the values by the standard forms of their labels. A pair of two blank cells is passed over."""
    cells: dict[str, object] = {}
    for label, cell in pairs:
        if coerce.is_blank(label) and coerce.is_blank(cell):
            continue
        if coerce.is_blank(label):
            raise InputError("model", cell, "this value has no label")
        name = coerce.word("model", label)
        if name in cells:
            raise InputError(name, cell, "it is given twice in the model")
        cells[name] = cell
    return cells


def to_text(spec: ModelSpec) -> str:
    """Return the model text that `from_text` reads back to the same parameters, bit for bit."""
    pairs = [
        f"{name}={_written(typed(name, spec.cells[name], field.accepts))}"
        for name, field in fields_of(spec.kind).items()
        if name in spec.cells
    ]
    if "forward" in spec.cells and "forward" not in fields_of(spec.kind):
        pairs.append(f"forward={_written(coerce.number('forward', spec.cells['forward']))}")
    return " ".join([spec.kind.name, *pairs])


def _written(value: object) -> str:
    """Return a parameter as a model text holds it, with semicolons between the members of a list."""
    if isinstance(value, tuple):
        return ";".join(":".join(map(_written, each)) if isinstance(each, tuple) else _written(each) for each in value)
    return str(value).removesuffix(".0")


class ModelsTable:
    """A table of named models, with the columns `name` and `model` and a column for each parameter.

    A row is read when a trade first names it, so a faulty row fails only the trades that use it.
    """

    def __init__(
        self, headers: Row = ("name", "model"), rows: Iterable[Row] = (), settings: Settings = DEFAULTS
    ) -> None:
        self.layout = BookLayout(headers, "models", settings.for_side_table())
        if self.layout.misspelt:
            place, field = min(self.layout.misspelt.items())
            raise InputError("the Models table's column", headers[place], f"it is unknown: did you mean {field}?")
        self._rows = named_rows(self.layout, rows, "name", skip_unnamed=True)
        self._specs: dict[str, ModelSpec] = {}

    def __contains__(self, name: object) -> bool:
        return not coerce.is_blank(name) and coerce.key(name) in self._rows

    def resolve(self, cell: object) -> ModelSpec:
        """Return the model that a trade's `model` cell means: a row of this table, a model text or a model's name."""
        name = coerce.key(cell)
        if cell in self:
            if name not in self._specs:
                self._specs[name] = self._read_row(cell)
            return self._specs[name]
        if isinstance(cell, str) and "=" in cell:
            return _from_cached_text(cell, registered_classes())
        return ModelSpec(model_class(cell, islice(self._rows, _MAX_NAMES_IN_MESSAGE)), {})

    def _read_row(self, name: object) -> ModelSpec:
        """Read the one row that has this name."""
        rows = self._rows[coerce.key(name)]
        if len(rows) > 1:
            raise InputError("model", name, f"the Models table has {len(rows)} rows of that name")
        if warning := next(self.layout.warning_texts(rows[0]), None):
            raise InputError("model", name, f"in the Models table, {warning}")
        cells = self.layout.cells(rows[0])
        self.layout.refuse_unread_terms(rows[0])
        return ModelSpec(model_class(cells["model"]), parameters_in(cells, self.layout.notation()))


@lru_cache(maxsize=256)
def _from_cached_text(text: str, classes: tuple[type, ...]) -> ModelSpec:
    """Read a model text that many rows may repeat. `classes` is in the cache's key because a model can be redefined."""
    kind, cells = from_text(text)
    return ModelSpec(kind, parameters_in(cells, coerce.UNKNOWN))


def parameters_in(cells: Mapping[str, object], notation: Notation) -> dict[str, object]:
    """Return the filled parameters. Their numbers are read in this notation, which may differ from the trades'."""
    known = {*terms(), "forward"}
    filled = {name: cell for name, cell in cells.items() if name in known and not coerce.is_blank(cell)}
    for name, cell in filled.items():
        if isinstance(cell, str) and is_number(cell) and not isinstance(accepted(name), Listed):
            number = coerce.number(name, cell, notation)
            filled[name] = coerce.Percent(number) if coerce.is_percent(cell) else number
    return filled


NO_MODELS = ModelsTable()
