"""A model and a product that hold arrays. They broadcast as in NumPy, and each element is one trade."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from quant.errors import InputError, PriceWarning, PricingError
from quant.fields import AnyRecord, arrays_in, fields_of, replace_unchecked
from quant.market.curves import Curve
from quant.methods.pde.density import shared_densities
from quant.models import Model
from quant.numerics import Array
from quant.pricing.bulk import ROUTES, TERMS, price_all
from quant.pricing.result import Result
from quant.products import Product

Answer = TypeVar("Answer")


def has_arrays(model: object, product: object) -> bool:
    return isinstance(model, Model) and isinstance(product, Product) and bool(arrays_in(model) or arrays_in(product))


class Trades:
    """The elements of a model and a product, numbered as in a flattened array of their common `shape`."""

    def __init__(self, model: Model, product: Product) -> None:
        shapes = {name: array.shape for record in (model, product) for name, array in arrays_in(record).items()}
        try:
            self.shape = np.broadcast_shapes(*shapes.values())
        except ValueError as error:
            advice = "the shapes of these arrays do not broadcast together"
            raise InputError(" and ".join(shapes), list(shapes.values()), advice) from error
        self.size = int(np.prod(self.shape))
        self.model = self._flattened(model)
        self.product = self._flattened(product)

    def _flattened(self, record: AnyRecord) -> AnyRecord:
        arrays = {name: np.broadcast_to(array, self.shape).ravel() for name, array in arrays_in(record).items()}
        return replace_unchecked(record, **arrays)

    def each(self, work: Callable[[Model, Product], Answer], places: Sequence[int] | None = None) -> list[Answer]:
        """Do some work on each element. If one fails, the error says which."""
        answers = []
        with shared_densities():
            for place in range(self.size) if places is None else places:
                try:
                    answers.append(work(_element(self.model, place), _element(self.product, place)))
                except PricingError as error:
                    raise self._located(error, place) from error
        return answers

    def _located(self, error: PricingError, place: int) -> PricingError:
        where = f"at the element {list(map(int, np.unravel_index(place, self.shape)))} of the arrays"
        if isinstance(error, InputError):
            return InputError(error.field, error.value, f"{error.advice} ({where})")
        return PricingError(f"{error} ({where})")

    def shaped(self, values: Sequence[object], dtype: type = float) -> Any:
        return np.array(values, dtype=dtype).reshape(self.shape)

    def result(self, results: Sequence[Result]) -> Result:
        """Return the results of all the elements as one that holds arrays."""
        prices, errors = np.full((2, self.size), np.nan)
        return self._joined(prices, errors, np.full(self.size, "", dtype=object), dict(enumerate(results)))

    def price(self, price_one: Callable[[Model, Product], Result], tol: float | None, may_batch: bool) -> Result:
        """Return every element's price. Plain trades are priced together, and get the numbers that they get alone."""
        prices, errors = np.full((2, self.size), np.nan)
        methods = np.full(self.size, "", dtype=object)
        for places, model, product in self._batches() if may_batch else ():
            for method, values, estimates in price_all(model, product, tol):
                is_priced = ~np.isnan(values)
                done = places[is_priced]
                methods[done], prices[done], errors[done] = method, values[is_priced], estimates[is_priced]
        left = np.flatnonzero(np.isnan(prices)).tolist()
        return self._joined(prices, errors, methods, dict(zip(left, self.each(price_one, left), strict=True)))

    def _joined(self, prices: Array, errors: Array, methods: Array, singles: dict[int, Result]) -> Result:
        """Return one result from arrays that were priced with no warning, and from single results by place."""
        statuses, messages = (np.full(self.size, text, dtype=object) for text in ("ok", ""))
        warnings: dict[PriceWarning, None] = {}
        for place, single in singles.items():
            prices[place] = single.price
            errors[place] = single.error
            methods[place] = single.method
            statuses[place] = single.status
            messages[place] = single.message
            warnings |= dict.fromkeys(single.warnings)
        columns: list[Any] = [column.reshape(self.shape) for column in (prices, errors, methods, statuses, messages)]
        return Result(*columns, warnings=tuple(warnings))  # type: ignore[misc]

    def _batches(self) -> Iterator[tuple[Array, Model, Product]]:
        """Yield the elements that share their words, such as call or put, if `quant.pricing.bulk` can price them."""
        if not self.size or not self._is_plain:
            return
        words = {name: array for name, array in self._arrays.items() if array.dtype == object}
        groups: list[tuple[dict[str, object], Array]] = [({}, np.arange(self.size))]
        for name, array in words.items():
            choices = dict.fromkeys(array.tolist())
            groups = [(chosen | {name: word}, rows[array[rows] == word]) for chosen, rows in groups for word in choices]
        for chosen, rows in groups:
            if len(rows):
                yield rows, _as_arrays(self.model, rows, chosen), _as_arrays(self.product, rows, chosen)

    @property
    def _arrays(self) -> dict[str, Array]:
        return arrays_in(self.model) | arrays_in(self.product)

    @property
    def _is_plain(self) -> bool:
        """Whether there is a route, with no curve, and with every term that the route does not read at its default."""
        if type(self.model) not in ROUTES.get(type(self.product), {}) or self.model.has_cash_dividends:
            return False
        rates = (vars(self.model).get(name) for name in ("rate", "dividend"))
        if any(isinstance(rate, Curve) or getattr(rate, "dtype", float) == object for rate in rates):  # noqa: E721
            return False
        terms = vars(self.product)
        others = (field for name, field in fields_of(type(self.product)).items() if name not in TERMS)
        is_default = (field.name not in self._arrays and terms[field.name] == field.default for field in others)
        return all(is_default) and terms["strike"] is not None


def _element(record: AnyRecord, place: int) -> AnyRecord:
    """Return one element of a record, with all its checks made."""
    arrays = arrays_in(record)
    return replace(record, **{name: array.item(place) for name, array in arrays.items()}) if arrays else record


def _as_arrays(record: AnyRecord, rows: Array, words: dict[str, object]) -> AnyRecord:
    """Return some elements of a record with an array for every number, and one value for every word."""
    changes: dict[str, object] = {}
    for name, field in fields_of(type(record)).items():
        value = getattr(record, name)
        if name in words:
            changes[name] = words[name]
        elif isinstance(value, np.ndarray):
            changes[name] = value[rows]
        elif isinstance(value, float) and (isinstance(record, Model) or field.name in TERMS):
            changes[name] = np.full(len(rows), value)
    return replace_unchecked(record, **changes)
