"""A model apart from its trades: one readable text, a range of labels and values, or a row of a Models table."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from quant.book import coerce
from quant.book.vocabulary import locate, near_misses, terms
from quant.errors import InputError, one_of
from quant.fields import fields_of
from quant.models import MODELS, Model


class ModelSpec(NamedTuple):
    """A model's class and those of its parameters that are given, still as typed."""

    kind: type[Model]
    cells: Mapping[str, object]


def from_text(value: object) -> ModelSpec:
    """Read `heston v0=0.04 kappa=1.5 ...`, or a bare name."""
    name, *pairs = re.sub(r"\s*=\s*", "=", coerce.text("model", value)).split() or [""]
    if pairs and not any("=" in pair for pair in pairs):
        name, pairs = " ".join([name, *pairs]), []  # a name in several words
    for pair in pairs:
        if not re.fullmatch(r"[^=]+=[^=]+", pair):
            raise InputError("model", value, f"{pair!r} is not of the form name=value, as in 'heston v0=0.04'")
    return from_pairs([("model", name.rstrip(",;:")), *(pair.rstrip(",;").split("=") for pair in pairs)])


def from_pairs(pairs: Iterable[Sequence[object]]) -> ModelSpec:
    """Read labels and values. One label is `model`; every other must be a parameter of that model."""
    cells: dict[str, object] = {}
    for label, value in pairs:
        if coerce.is_blank(label) and coerce.is_blank(value):
            continue
        if coerce.is_blank(label):
            raise InputError("model", value, "this value has no label")
        name = coerce.word("model", label)
        if name in cells:
            raise InputError(name, value, "is given twice in the model")
        cells[name] = value
    kind = model_class(cells.pop("model", None))
    filled = {name: value for name, value in cells.items() if not coerce.is_blank(value)}
    for name, value in filled.items():
        if name not in fields_of(kind):
            raise InputError(name, value, f"a parameter of {kind.name} {one_of(fields_of(kind), name)}")
    return ModelSpec(kind, filled)


def to_text(spec: ModelSpec) -> str:
    """The text that `from_text` reads back to the same parameters, bit for bit."""
    pairs = [
        f"{name}={coerce.typed(name, spec.cells[name], field.accepts)}".removesuffix(".0")
        for name, field in fields_of(spec.kind).items()
        if name in spec.cells
    ]
    return " ".join([spec.kind.name, *pairs])


def model_class(value: object, also: Iterable[str] = ()) -> type[Model]:
    name = None if coerce.is_blank(value) else coerce.word("model", value)
    if name not in MODELS:
        raise InputError("model", None if name is None else value, one_of([*MODELS, *also], name))
    return MODELS[name]


class ModelsTable:
    """Named models: columns `name`, `model` and parameters. A faulty row harms only the trades that name it."""

    def __init__(self, headers: Sequence[object] = ("name", "model"), rows: Iterable[Sequence[object]] = ()) -> None:
        places = locate(headers, ("name", "model"))
        for column in ("name", "model"):
            if column not in places:
                raise InputError(f"the Models table's column {column}", None, "its first row holds the headers")
        for header, term in near_misses(headers, places).values():
            raise InputError("the Models table's column", header, f"is unknown: did you mean {term}?")
        self._rows: dict[str, list[dict[str, object]]] = {}
        for row in rows:
            cells = {column: row[place] for column, place in places.items() if not coerce.is_blank(row[place])}
            if "name" in cells:
                self._rows.setdefault(_key(cells.pop("name")), []).append(cells)

    def resolve(self, value: object) -> ModelSpec:
        """The model that a trade's `model` cell stands for."""
        rows = None if coerce.is_blank(value) else self._rows.get(_key(value))
        if rows is None:
            if isinstance(value, str) and "=" in value:
                return from_text(value)
            return ModelSpec(model_class(value, list(self._rows)[:10]), {})
        if len(rows) > 1:
            raise InputError("model", value, f"the Models table has {len(rows)} rows of that name")
        cells = rows[0]
        return ModelSpec(model_class(cells.get("model")), {name: cells[name] for name in cells if name in terms()})


def _key(name: object) -> str:
    return (f"{name:.15g}" if isinstance(name, float) else str(name)).strip().casefold()
