"""One trade, from the cells that describe it to its result. Books and worksheet functions both come through here."""

import logging
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from quant.book import coerce
from quant.book.model_spec import ModelSpec
from quant.book.vocabulary import terms
from quant.errors import InputError, PricingError, one_of, show
from quant.fields import Record, fields_of
from quant.pricing import Result, price
from quant.pricing.price import DEFAULT_BUDGET
from quant.pricing.result import warned
from quant.products import PRODUCTS, Product

Built = TypeVar("Built", bound=Record)


class Outcome(NamedTuple):
    """The result columns of one row. A failed row has no price."""

    price: float | None
    error: float | None
    method_used: str
    status: str
    message: str

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        return cls(result.price, result.error, result.method, result.status, result.message)

    @classmethod
    def of_failure(cls, error: Exception) -> "Outcome":
        if isinstance(error, PricingError):
            return cls(None, None, "", "failed", str(error))
        logging.getLogger("quant").debug("unexpected failure", exc_info=error)
        return cls(None, None, "", "failed", f"deskquant failed on this trade ({type(error).__name__}: {error})")


def price_cells(
    spec: ModelSpec,
    cells: Mapping[str, object],
    tol: float | None = None,
    budget: float = DEFAULT_BUDGET,
    measure: Callable[..., Result] = price,
) -> Result:
    """Price the trade that these cells describe. A filled cell wins over the same parameter in `spec`."""
    filled = {**spec.cells, **{name: value for name, value in cells.items() if not coerce.is_blank(value)}}
    model, product = build(spec.kind, filled), build(_product_class(filled.get("product")), filled)
    method = coerce.word("method", filled.get("method", "auto"))
    order = _whole(coerce.number("order", filled["order"])) if "order" in filled else None
    ignored = [
        f"{name} = {show(value)} is ignored: {model.name} and {product.name} do not take it"
        for name, value in filled.items()
        if name in terms() and name not in vars(model) and name not in vars(product) and _matters(name, value)
    ]
    return warned(measure(model, product, method=method, order=order, tol=tol, budget=budget), ignored)


def build(kind: type[Built], filled: Mapping[str, object]) -> Built:
    values = {}
    for name, field in fields_of(kind).items():
        if name in filled:
            values[name] = coerce.typed(name, filled[name], field.accepts)
        elif field.required:
            raise InputError(name, None, f"{kind.name} needs it, and it {field.accepts.advice}")
    return kind(**values)


def _product_class(value: object) -> type[Product]:
    name = None if value is None else coerce.word("product", value)
    if name not in PRODUCTS:
        raise InputError("product", value, one_of(PRODUCTS, name))
    return PRODUCTS[name]


def _whole(order: float) -> int:
    if not order.is_integer():
        raise InputError("order", order, "must be a whole number")
    return int(order)


def _matters(name: str, value: object) -> bool:
    """Whether a term that the trade cannot take says anything: a rebate of 0 does not."""
    neutral = terms()[name]
    try:
        return (coerce.word if isinstance(neutral, str) else coerce.number)(name, value) != neutral
    except InputError:
        return True
