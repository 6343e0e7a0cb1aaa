"""Building a model or a product from the cells of a row. A model may take its carry from a `forward`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.model_spec import ModelSpec
from quant.book.vocabulary import AnyRecord, typed
from quant.errors import InputError, PriceWarning
from quant.fields import ANY_TIME, DECIMAL_RATE, Curved, fields_of
from quant.market.curves import Curve, zero_rate
from quant.models import Model
from quant.models.base import AssetModel, TradedAsset
from quant.models.futures import Future, on_future
from quant.tables import coerce
from quant.tables.notation import PLAIN_NUMBER, Notation, is_number

_SAME_FORWARD = 1e-4  # A forward agrees with a dividend within this share. It is a choice that allows for rounding.


class ReadModel(NamedTuple):
    """A model, and what there is to say about how its curves were read."""

    model: Model
    notes: list[str]
    warnings: list[PriceWarning]


def with_model_cells(spec: ModelSpec, cells: Mapping[str, object]) -> dict[str, object]:
    """Return a row's filled cells, and its model's for the parameters that the row leaves empty."""
    return {**spec.cells, **{name: cell for name, cell in cells.items() if not coerce.is_blank(cell)}}


def row_notation(notation: Notation, filled: Mapping[str, object]) -> Notation:
    """Return the notation with a row's own valuation date and day count, and the time of day of its maturity."""
    notation = coerce.on_row(notation, filled)
    expiry_time = coerce.time_of_day("maturity", filled.get("maturity"))
    return replace(notation, expiry_time=expiry_time) if expiry_time else notation


def read_model(
    spec: ModelSpec, cells: Mapping[str, object], notation: Notation, curves: CurvesTable = NO_CURVES
) -> ReadModel:
    """Return the model of a row, whose own `cells` take precedence over those of `spec`."""
    kind = spec.kind
    filled = with_model_cells(spec, cells)
    if "rate" not in filled and issubclass(kind, AssetModel) and curves.has_unnamed:
        filled["rate"] = CurvesTable.UNNAMED
    if "forward" in filled and "forward" not in fields_of(kind):
        own = {name for name, cell in cells.items() if not coerce.is_blank(cell)}
        model = _with_forward(kind, filled, own, notation, curves)
    elif issubclass(kind, Future) and "spot" not in filled:
        raise InputError("forward", None, f"{kind.name} needs the price of the future")
    else:
        model = build(kind, filled, notation, curves)
    found = ReadModel(model, [], [])
    for name in ("rate", "dividend") if curves else ():
        if isinstance(vars(model).get(name), Curve) and isinstance(filled.get(name), str):
            notes, warnings = curves.remarks(name, filled[name], notation)
            found.notes.extend(notes)
            found.warnings.extend(warnings)
    return found


def _with_forward(
    kind: type[Model], filled: Mapping[str, object], own: set[str], notation: Notation, curves: CurvesTable
) -> Model:
    """Return the model whose forward is the row's. `own` are the fields that the trade's own row gives."""
    cell = filled["forward"]
    forward = coerce.number("forward", cell, notation)
    if not issubclass(kind, (TradedAsset, Future)):
        raise InputError("forward", cell, f"the parameters of {kind.name} set its forward: leave this empty")
    if "spot" in own and "forward" not in own:  # A trade's own spot overrides the forward of its Market row.
        return build(kind, filled, notation, curves)
    if "cash_dividends" in filled:
        raise InputError("forward", cell, "it already allows for the dividends: remove it, or cash_dividends")
    fields_of(kind)["spot"].accepts.check("forward", forward)
    if issubclass(kind, Future):
        return build(kind, {**filled, "spot": forward}, notation, curves)
    if "spot" not in filled:
        given = build(kind, {**filled, "spot": forward}, notation, curves)
        if given.dividend not in (0, given.rate):
            raise InputError("dividend", filled["dividend"], "a forward with no spot is a future, which pays none")
        return on_future(kind)(**vars(given) | {"dividend": given.rate})
    if "forward" not in own:
        raise InputError("forward", cell, "beside a spot it belongs to one maturity, so give it in the trade's own row")
    model = build(kind, filled, notation, curves)
    t = coerce.years("maturity", filled["maturity"], notation, ANY_TIME) if "maturity" in filled else 0.0
    if t <= 0:
        return replace(model, spot=forward) if "maturity" in filled and not t else model
    if "dividend" in own and abs(math.log(model.forward(t) / forward)) > _SAME_FORWARD:
        advice = f"it gives the forward {model.forward(t):.8g}, but forward = {forward:.8g}: remove one of the two"
        raise InputError("dividend", filled["dividend"], advice)
    dividend = zero_rate(model.rate, t) - math.log(forward / model.spot) / t
    if not DECIMAL_RATE.low <= dividend <= DECIMAL_RATE.high:
        raise InputError("forward", cell, f"beside spot = {model.spot:.8g} it means a dividend yield of {dividend:.0%}")
    return replace(model, dividend=dividend)


def build(
    kind: type[AnyRecord],
    filled: Mapping[str, object],
    notation: Notation = coerce.UNKNOWN,
    curves: CurvesTable = NO_CURVES,
) -> AnyRecord:
    """Build a model or a product from filled cells, by field. Cells for which it has no field are passed over."""
    values = {}
    for name, field in fields_of(kind).items():
        # A number in such a field is passed over here, and `_ignored_terms` warns about it.
        takes_only_curve = isinstance(field.accepts, Curved) and field.accepts.only
        if name in filled and field.accepts.takes_curve and _means_curve(filled[name], curves, takes_only_curve):
            values[name] = curves.resolve(name, filled[name], notation)
        elif name in filled and not takes_only_curve:
            values[name] = typed(name, filled[name], field.accepts, notation)
        elif field.required:
            raise InputError(name, None, f"{kind.name} needs it, and it {field.accepts.advice}")
    return kind(**values)


def _means_curve(cell: object, curves: CurvesTable, is_optional: bool) -> bool:
    """Return whether a cell is to be read as a curve. A text that is no number is, though the curve may be unknown."""
    if isinstance(cell, Curve):
        return True
    if not isinstance(cell, str):
        return False
    if is_number(cell):  # A curve may have a name such as "USD 1", which could also be an amount of money.
        return cell in curves and not PLAIN_NUMBER.fullmatch(cell.strip())
    return bool(curves) or not is_optional
