"""One trade, from the cells that describe it to its result. Books and worksheet functions both come through here."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from quant.book import coerce
from quant.book.model_spec import ModelSpec
from quant.book.vocabulary import terms
from quant.errors import InputError, PricingError, one_of, show
from quant.fields import Record, fields_of
from quant.models import Model
from quant.pricing import Result, price
from quant.pricing.price import DEFAULT_BUDGET, SETTINGS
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
    model, product, filled = read_trade(spec, cells)
    method, *written = coerce.text("method", filled.get("method", "auto")).replace(" = ", "=").split()
    if not all("=" in setting for setting in written):
        method, written = " ".join([method, *written]), []  # a name in several words
    settings = {name: filled[name] for name in SETTINGS if name in filled} | dict(s.split("=", 1) for s in written)
    for name in settings.keys() - SETTINGS.keys():
        raise InputError("method", filled["method"], f"a setting {one_of(SETTINGS, name)}")
    steering: dict[str, Any] = {name: coerce.number(name, value) for name, value in settings.items()}
    steering["order"] = _whole(coerce.number("order", filled["order"])) if "order" in filled else None
    result = measure(model, product, method=coerce.word("method", method), tol=tol, budget=budget, **steering)
    return warned(result, ignored_terms(model, product, filled))


def read_trade(spec: ModelSpec, cells: Mapping[str, object]) -> tuple[Model, Product, dict[str, object]]:
    """The model, the product, and all the filled cells."""
    filled = {**spec.cells, **{name: value for name, value in cells.items() if not coerce.is_blank(value)}}
    return build(spec.kind, filled), build(_product_class(filled.get("product")), filled), filled


def ignored_terms(model: Model, product: Product, filled: Mapping[str, object]) -> list[str]:
    return [
        f"{name} = {show(value)} is ignored: {model.name} and {product.name} do not take it"
        for name, value in filled.items()
        if name in terms() and name not in vars(model) and name not in vars(product) and _matters(name, value)
    ]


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
