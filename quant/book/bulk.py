"""Pricing the plain rows of a chunk as arrays. Every other row is left to be read and priced by itself.

A row is plain if `read_trade` would read it without an error or a warning, and `quant.pricing.bulk` has a route for its
model and its product. A plain row gets exactly the result that it would get by itself.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from quant.book import vocabulary
from quant.book.caveats import SOLD
from quant.book.doubts import DAYS_WITHOUT_HOURS, is_usual
from quant.book.layout import BookLayout
from quant.book.market import MarketTable, model_on
from quant.book.model_spec import ModelSpec, ModelsTable
from quant.book.trade import product_class
from quant.book.vocabulary import AnyRecord, accepted, declared_fields, is_price_level, terms
from quant.errors import PricingError
from quant.fields import Bounds, Choices, Field, fields_of
from quant.models import Model
from quant.numerics import Array
from quant.pricing.bulk import ROUTES, TERMS, price_all
from quant.products import Product
from quant.tables import coerce
from quant.tables.chunk import Chunk
from quant.tables.notation import MAX_EXACT_INTEGER

Value = TypeVar("Value")

# Arrays have a fixed cost, which fewer rows than this do not repay. It is a rough choice, and it changes no result.
MIN_BULK_ROWS = 8
# Whatever these columns hold, a row may be plain. Some act only through a date or a notional, which are not plain.
_HARMLESS_COLUMNS = (
    "id", "model", "product", "underlying", "currency", "portfolio", "initial_level", "calendar", "delta_type",
    *coerce.CALENDAR_FIELDS,
)  # fmt: skip
_SIGNS = {"": 0.0, "buy": 1.0, "sell": -1.0}


class Lookups(NamedTuple):
    """What a Book knows beyond its rows. `currency` and `to_base` are its methods of those names."""

    models: ModelsTable
    market: MarketTable
    currency: Callable[[object, object], str]
    to_base: Callable[[str], float]


class _Group(NamedTuple):
    """What the rows with the same model, underlying and currency share."""

    spec: ModelSpec
    currency: str
    to_base: float


def price_plain_rows(chunk: Chunk[BookLayout], tables: Lookups, tol: float | None, results: dict[str, Array]) -> Array:
    """Fill in the result columns of the plain rows that meet the tolerance, and return a mask of those rows."""
    done = np.zeros(chunk.size, dtype=bool)
    if chunk.size < MIN_BULK_ROWS:
        return done
    reader = _ColumnReader(chunk, tables)
    priced = ((*batch, *found) for batch in reader.batches() for found in price_all(*batch[1:], tol))
    for batch_rows, model, product, method, prices, errors in priced:
        is_priced = ~np.isnan(prices) & is_usual(model, product)
        rows = batch_rows[is_priced]
        done[rows] = True
        results["price"][rows] = prices[is_priced]
        results["error"][rows] = errors[is_priced]
        results["method_used"][rows] = method
        results["status"][rows] = "ok"
        if "strike_used" in results:
            results["strike_used"][rows] = vars(product)["strike"][is_priced]
        if "value" in results:
            reader.fill_amounts(results, rows)
    return done


class _ColumnReader:
    """Reads the trades of a chunk one column at a time. Each column is read at most once, and only if it is needed.

    `groups` has an entry for each distinct model, underlying and currency, which is None if those are not plain.
    `spec_of_row` gives each row's index into it.
    """

    def __init__(self, chunk: Chunk[BookLayout], tables: Lookups) -> None:
        self.chunk = chunk
        self.numbers = cache(lambda name: chunk.numbers(name, accepted(name)))
        self.factorize = cache(chunk.factorize)
        self.spec_of_row, keys = self._combinations(("model", "underlying", "currency"))
        self.groups = [_read_or_none(_plain_group, tables, *key) for key in keys]
        self.specs = [group.spec if group else None for group in self.groups]

    def _combinations(self, names: Sequence[str]) -> tuple[Array, list[tuple[object, ...]]]:
        """Return each row's index into the distinct combinations of some fields' cells, and those combinations."""
        codes, cells = self.factorize(names[0])
        keys: list[tuple[object, ...]] = [(cell,) for cell in cells]
        for name in names[1:]:
            more_codes, more = self.factorize(name)
            used = np.arange(len(keys))
            if len(more) > 1:
                used, codes = np.unique(codes * len(more) + more_codes, return_inverse=True)
            keys = [(*keys[code // len(more)], more[code % len(more)]) for code in used.tolist()]
        return codes, keys

    def fill_amounts(self, results: dict[str, Array], rows: Array) -> None:
        """Fill in the value of some rows from their prices, and those of the other AMOUNTS that the book has."""
        units = self._units[rows]
        groups = self.spec_of_row[rows]
        with np.errstate(over="ignore"):  # Adding 0 turns -0.0 into 0.0.
            results["value"][rows] = value = results["price"][rows] * units + 0.0
        if "signed_units" in results:
            results["signed_units"][rows] = units + 0.0
        if "value_currency" in results:
            results["value_currency"][rows] = np.array([each and each.currency for each in self.groups], object)[groups]
        if "base_value" in results:
            factors = np.array([each and each.to_base for each in self.groups], float)
            results["base_value"][rows] = value * factors[groups]

    @cached_property
    def _units(self) -> Array:
        """Each row's signed units. They are NaN or infinite unless its quantity, multiplier and side are all sound."""
        places = self.chunk.layout.places
        has_sizes = "quantity" in places or "notional" in places
        units = self.numbers("quantity") if has_sizes else np.ones(self.chunk.size)
        if "multiplier" in places:
            multipliers = self.numbers("multiplier")
            with np.errstate(all="ignore"):
                units = units * np.select([np.isnan(multipliers), multipliers > 0], [1.0, multipliers], np.nan)
        if "side" in places:
            codes, words = self._words("side")
            signs = np.array([_SIGNS.get(str(word), np.nan) for word in words])[codes]
            units = np.select([signs < 0, (signs == 0) | ((signs > 0) & (units >= 0))], [-np.abs(units), units], np.nan)
        return units

    def batches(self) -> Iterator[tuple[Array, Model, Product]]:
        """Yield the positions of some plain rows, with one model and one product whose numbers are arrays over them."""
        product_of_row, cells = self.factorize("product")
        products = [_read_or_none(product_class, cell) for cell in cells]
        models = [spec.kind if spec else None for spec in self.specs]
        for product, has_product in _masks_by_class(products, product_of_row):
            if product not in ROUTES:
                continue
            for model, has_model in _masks_by_class(models, self.spec_of_row):
                has_both = has_product & has_model
                if model in ROUTES[product] and has_both.any():
                    yield from self._batches_of(model, product, has_both & self._without_warnings)

    def _batches_of(
        self, model: type[Model], product: type[Product], is_plain: Array
    ) -> Iterator[tuple[Array, Model, Product]]:
        """Yield a batch for each combination of words, such as call and put, among the rows of a mask."""
        fields = {name: field for name, field in fields_of(model).items() if field.default is not None}
        fields |= {name: field for name, field in fields_of(product).items() if name in TERMS}
        for name in self.chunk.layout.places.keys() - fields.keys():
            is_plain = is_plain & self._has_no_effect(name)
        numbers = {}
        for name, field in fields.items():
            if isinstance(field.accepts, Bounds):
                numbers[name] = self._values(field)
                is_plain = is_plain & field.accepts.holds(numbers[name])
        for words, mask in self._split_by_words(list(fields.values()), is_plain):
            rows = np.flatnonzero(mask)
            if len(rows):
                values = {**words, **{name: column[rows] for name, column in numbers.items()}}
                yield rows, _build_unchecked(model, values), _build_unchecked(product, values)

    def _split_by_words(self, fields: Sequence[Field], mask: Array) -> list[tuple[dict[str, str], Array]]:
        """Return each combination of the words that these fields accept, with the part of the mask that holds it."""
        groups: list[tuple[dict[str, str], Array]] = [({}, mask)]
        for field in fields:
            if isinstance(field.accepts, Choices):
                masks = {word: self._holds_word(field, word) for word in field.accepts.words}
                groups = [(words | {field.name: word}, rows & masks[word]) for words, rows in groups for word in masks]
        return groups

    @cached_property
    def _without_warnings(self) -> Array:
        """The mask of the rows that have nothing to warn about, and no cell past the last header."""
        chunk = self.chunk
        layout = chunk.layout
        mask = np.ones(chunk.size, dtype=bool)
        for place in (*layout.misspelt, *layout.superseded, *range(len(layout.headers), len(chunk.columns))):
            mask &= chunk.rows_where(place, coerce.is_blank)
        for place, term in layout.term_columns.items():
            mask &= ~chunk.rows_where(place, term.matters_in)
        if layout.settings.valuation_date and "maturity" in layout.places:
            near = np.flatnonzero(self.numbers("maturity") < DAYS_WITHOUT_HOURS / 360)
            has_time = cache(lambda cell: bool(_read_or_none(coerce.time_of_day, "maturity", cell)))
            cells = chunk.columns[layout.places["maturity"]][near].tolist()
            mask[near] &= np.array([has_time(cell) == bool(layout.settings.valuation_time) for cell in cells], bool)
        for place in layout.side_columns:
            mask &= ~chunk.rows_where(place, SOLD.applies_to)
        for name in filter(is_price_level, layout.places):
            mask &= ~chunk.is_percent(name)
        return mask

    def _has_no_effect(self, name: str) -> Array | bool:
        """Return a mask of the rows in which a column that the route does not read is blank, or holds its default."""
        if name in _HARMLESS_COLUMNS:
            return True
        if name in ("quantity", "multiplier", "side"):
            return np.isfinite(self._units)
        if name == "notional":
            return self.chunk.is_blank(name) & np.isfinite(self._units)
        default = "auto" if name == "method" else terms().get(name)
        if isinstance(default, str):
            codes, words = self._words(name)
            return np.array([word in ("", default) for word in words])[codes]
        if isinstance(default, (int, float)):
            return np.isnan(self.numbers(name)) | (self.numbers(name) == default)
        return self.chunk.is_blank(name)

    def _values(self, field: Field) -> Array:
        """Return a field's number in each row: the row's own, or else its model's, or else the default, or else NaN."""
        default = np.nan if field.required or field.default is None else field.default
        by_spec = [spec.cells.get(field.name, default) if spec else default for spec in self.specs]
        own = self.numbers(field.name)
        return np.where(np.isnan(own), np.array(by_spec, dtype=float)[self.spec_of_row], own)

    def _holds_word(self, field: Field, word: str) -> Array:
        """Return a mask of the rows in which a field is this word: in the row, or else in its model, or by default."""
        codes, words = self._words(field.name)
        is_word = np.array([found == word for found in words])[codes]
        is_blank = np.array([found == "" for found in words])[codes]
        by_spec = (_word_in(field.name, spec.cells.get(field.name)) if spec else None for spec in self.specs)
        inherits_word = np.array([(field.default if found == "" else found) == word for found in by_spec])
        return is_word | (is_blank & inherits_word[self.spec_of_row])

    def _words(self, name: str) -> tuple[Array, list[str | None]]:
        """Return each row's index into the distinct cells of a field, and the word in each of those cells."""
        codes, cells = self.factorize(name)
        return codes, [_word_in(name, cell) for cell in cells]


def _read_or_none(read: Callable[..., Value], *arguments: object) -> Value | None:
    """Return what `read` returns, or None if it fails. The row then reports its fault when it is read by itself."""
    try:
        return read(*arguments)
    except (PricingError, TypeError, ValueError):
        return None


def _word_in(name: str, cell: object) -> str | None:
    """Return the standard form of the word in a cell, "" if the cell is blank, and None if it holds no word."""
    if coerce.is_blank(cell):
        return ""
    return _read_or_none(vocabulary.word, name, cell) or None


def _plain_group(tables: Lookups, model: object, underlying: object, currency: object) -> _Group | None:
    """Return what rows with these three cells share, or None if such rows have a warning or a curve."""
    market = tables.market.resolve(underlying)
    spec, warnings = model_on(market, model, tables.models)
    code = tables.currency(currency, underlying)
    if warnings or market.currency not in ("", code) or not _is_plain(spec):
        return None
    return _Group(spec, code, tables.to_base(code))


def _is_plain(spec: ModelSpec) -> bool:
    """Return whether a model gives only its own parameters, each as a number, or as a word where one belongs."""
    fields = declared_fields(spec.kind)
    for name, cell in spec.cells.items():
        if name not in fields or fields[name].default is None:
            return False
        is_number = isinstance(cell, float) or (type(cell) is int and abs(cell) < MAX_EXACT_INTEGER)
        if not is_number and not isinstance(fields[name].accepts, Choices):
            return False
    return True


def _masks_by_class(classes: Sequence[type[AnyRecord] | None], codes: Array) -> Iterator[tuple[type[AnyRecord], Array]]:
    """Yield each class with a mask of its rows. `codes` gives each row's index into `classes`."""
    for kind in dict.fromkeys(classes):
        if kind is not None:
            yield kind, np.array([other is kind for other in classes])[codes]


def _build_unchecked(kind: type[AnyRecord], values: Mapping[str, object]) -> AnyRecord:
    """Build a model or a product without its checks, which take no arrays. A field with no value has its default."""
    record = object.__new__(kind)
    vars(record).update({name: values.get(name, field.default) for name, field in fields_of(kind).items()})
    return record
