"""Reading one trade from the cells that describe it. Books and worksheet functions both do so through this module."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from quant.book.building import build, read_model, row_notation, with_model_cells
from quant.book.caveats import term_under
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.doubts import unusual_inputs
from quant.book.fixings import NO_FIXINGS, FixingsTable
from quant.book.levels import RelativeLevels
from quant.book.model_spec import ModelSpec
from quant.book.positions import Size
from quant.book.schedules import DatedTerms
from quant.book.vocabulary import (
    POSITION_COLUMNS,
    SCHEDULE_COLUMNS,
    class_named,
    terms,
    word,
)
from quant.errors import InputError, PriceWarning, WarningKind, one_of, show
from quant.models import Model
from quant.pricing.price import SETTINGS
from quant.products import PRODUCTS, Autocallable, Product
from quant.tables import coerce
from quant.tables.notation import Notation

_DESK_COLUMNS = {*POSITION_COLUMNS, *SCHEDULE_COLUMNS}  # Every trade takes them, even if a product has such a field.


class Trade(NamedTuple):
    """One row of a book after it has been read.

    `method` holds the keywords of `price` that the row sets. `units` is signed, and None if the row has no size.
    `cells` are the filled cells, with those that other tables supplied, and `notation` is how they were read.
    `notes` say how an input was understood. They are shown in the message, and are not warnings.
    """

    model: Model
    product: Product
    method: dict[str, Any]
    units: float | None
    price_warnings: tuple[PriceWarning, ...]
    cells: Mapping[str, object]
    notation: Notation
    notes: tuple[str, ...] = ()

    @property
    def needed_units(self) -> float:
        """The signed units, for a calculation that has no meaning without them."""
        if self.units is None:
            raise InputError("quantity", None, "the trade has no value without it or a notional, so fill one in")
        return self.units

    @property
    def warnings(self) -> list[str]:
        """The texts of the warnings."""
        return [warning.text for warning in self.price_warnings]


def read_trade(
    spec: ModelSpec, cells: Mapping[str, object], notation: Notation = coerce.UNKNOWN, curves: CurvesTable = NO_CURVES,
    fixings: FixingsTable = NO_FIXINGS,
) -> Trade:  # fmt: skip
    """Return the trade that a row's cells describe, or raise an InputError that names the faulty field.

    A filled cell takes precedence over the same parameter in `spec`, and over the notation's valuation date and day
    count.
    """
    filled = with_model_cells(spec, cells)
    notation = row_notation(notation, filled)
    model, curve_notes, curve_warnings = read_model(spec, cells, notation, curves)
    kind = product_class(filled.get("product"))
    history = fixings.of(filled.get("underlying"))
    levels = RelativeLevels(model, kind, filled, notation, history)
    dated = DatedTerms(kind, levels.cells, notation)
    dated.complete(model, history)
    product = build(kind, dated.cells, notation)
    notes = [*levels.notes, *curve_notes, *_surprises(model, product)]
    if not product.maturity and (fixing := dated.fixing_at_expiry(model, history)) not in (None, model.today):
        notes.append(f"it expires today, and is valued at today's fixing of {fixing:.10g}")
        model = replace(model, spot=fixing)  # type: ignore[call-arg]
    size = Size(cells, model, product, notation)
    doubts = (*_ignored_terms(model, product, filled), *unusual_inputs(model, product, filled, notation))
    warnings = (*doubts, *curve_warnings, *levels.warnings, *dated.warnings, *size.warnings)
    method = _method_keywords(filled, notation)
    return Trade(model, product, method, size.units, warnings, dated.cells, notation, tuple(notes))


def _surprises(model: Model, product: Product) -> Iterator[str]:
    """Yield a note for each valid input that explains a price of 0."""
    if isinstance(product, Autocallable) and product.is_called and product.maturity:
        yield "the note has been called, and what it paid on that date is not in the price"
    if model.has_cash_dividends and any(amount > model.today for _, amount in vars(model)["cash_dividends"]):
        yield "a cash dividend is larger than the spot, so check that both are in the same unit"


def product_class(cell: object) -> type[Product]:
    """Return the product that a cell names, or raise an InputError that lists the products."""
    return class_named("product", cell, PRODUCTS)


def _method_keywords(filled: Mapping[str, object], notation: Notation) -> dict[str, Any]:
    """Return the method, its order and its settings. A setting may follow the name: `perturbation stages=4`."""
    method, *assignments = coerce.text("method", filled.get("method", "auto")).replace(" = ", "=").split()
    if not all("=" in assignment for assignment in assignments):  # The name has several words, as in "Monte Carlo".
        method = " ".join([method, *assignments])
        assignments = []
    settings = {name: coerce.number(name, filled[name], notation) for name in SETTINGS if name in filled}
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        if name not in SETTINGS:
            raise InputError("method", filled["method"], f"a setting {one_of(SETTINGS, name)}")
        settings[name] = coerce.number(name, value)
    order = _read_order(filled["order"], notation) if "order" in filled else None
    return {"method": word("method", method), "order": order, **settings}


def _read_order(cell: object, notation: Notation) -> int:
    """Return the whole number in a cell of the column `order`."""
    order = coerce.number("order", cell, notation)
    if not order.is_integer():
        raise InputError("order", order, "it must be a whole number")
    return int(order)


def _ignored_terms(model: Model, product: Product, filled: Mapping[str, object]) -> Iterator[PriceWarning]:
    """Yield a warning for each cell that holds a term of some other model or product.

    A term that would surely change the price, such as early exercise, is refused. `start` is often only a note.
    """
    defaults = terms()
    for name, cell in filled.items():
        is_read = name in vars(product) or vars(model).get(name) is not None or name in _DESK_COLUMNS
        is_read = is_read or (name == "cash_dividends" and hasattr(model, name))  # A 0 there means none.
        if name in defaults and not is_read and name != "start" and not _equals_default(name, cell, defaults[name]):
            if (term := term_under(name)) and term.matters_in(cell):
                raise InputError(name, cell, f"it would change the price, but {term.reason}")
            text = f"{name} = {show(cell)} is ignored: {model.name} and {product.name} do not take it"
            yield PriceWarning(WarningKind.IGNORED_INPUT, text)


def _equals_default(name: str, cell: object, default: object) -> bool:
    """Return whether a cell only repeats its field's default, as a rebate of 0 does."""
    try:
        value = word(name, cell) if isinstance(default, str) else coerce.number(name, cell)
    except InputError:
        return False
    return value == default
