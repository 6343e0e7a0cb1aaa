"""Scenarios: shifts to the inputs of a trade."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from quant.analysis.parallel_shift import with_shifted_smile
from quant.errors import InputError, one_of
from quant.fields import Bounds, Choices, Payments, Record, fields_of, replace_unchecked
from quant.market import curves
from quant.models import MODELS, Model
from quant.products import PRODUCTS, Product

AnyRecord = TypeVar("AnyRecord", bound=Record)

_MOVES_WITH = {"spot": "r0", "strike": "strikes"}  # A shift to the first field also moves the second.


@dataclass(frozen=True)
class Shift:
    """A change to one input of a trade.

    Parameters
    ----------
    field : str
        A number of any model or product, or "volatility". That is today's volatility, in whichever field holds it.
        It can also be "implied_vol", which moves every implied volatility and fits the model to them again.
    size : float
        The amount that is added, in the units of the field.
    relative : bool, default False
        Whether `size` is a share of the field's value, so that -0.1 is a fall of 10%.

    Examples
    --------
    >>> from quant.analysis.scenarios import Shift
    >>> Shift("spot", -0.1, relative=True).of(100.0)
    90.0
    """

    field: str
    size: float
    relative: bool = False

    def __post_init__(self) -> None:
        if self.field not in shiftable():
            raise InputError("field", self.field, f"it {one_of(shiftable(), self.field)}")
        object.__setattr__(self, "size", Bounds().check("size", self.size))

    def of(self, value: curves.Rate) -> curves.Rate:
        """Return a number or a curve after the shift."""
        return curves.moved(value, 0.0, 1 + self.size) if self.relative else curves.moved(value, self.size)


def shiftable() -> list[str]:
    """Return the fields that a shift may name."""
    records: list[type] = [*MODELS.values(), *PRODUCTS.values()]
    fields = (field for record in records for field in fields_of(record).values())
    numbers = (field.name for field in fields if not isinstance(field.accepts, (Choices, Payments)))
    return list(dict.fromkeys(["volatility", "implied_vol", *numbers]))


def shifted(model: Model, product: Product, shifts: Iterable[Shift]) -> tuple[Model, Product]:
    """Return the trade after the shifts, which are made in order. A shift to a field that it lacks changes nothing.

    "spot" also moves `r0`, "strike" moves the `strikes` of a cap, and "rate" moves a whole curve. A shift across a
    barrier breaches it, and no shift undoes an earlier breach. A value that ends out of its range raises InputError.
    """
    new_model = model
    new_product = product
    for shift in shifts:
        if shift.field == "volatility" and "volatility" not in vars(new_model):
            new_model = _with_shifted_volatility(new_model, shift)
        elif shift.field == "implied_vol" and "implied_vol" not in vars(new_model):
            new_model = _with_shifted_implied_vols(replace(new_model), shift, new_product.maturity)
        else:
            new_model = _with_shifted_field(new_model, shift)
            new_product = _with_shifted_field(new_product, shift)
    new_model = replace(new_model)  # `replace` checks the fields. Values on the way to the last need not be valid.
    if model.underlying == "asset":
        new_product = new_product.with_past_of(product, model.today, new_model.today)
    return new_model, replace(new_product)


def _with_shifted_field(record: AnyRecord, shift: Shift) -> AnyRecord:
    changed: dict[str, object] = {}
    for name in (shift.field, _MOVES_WITH.get(shift.field, "")):
        value = vars(record).get(name)
        if value is not None:
            changed[name] = tuple(map(shift.of, value)) if isinstance(value, tuple) else shift.of(value)
    return replace_unchecked(record, **changed)


def _with_shifted_implied_vols(model: Model, shift: Shift, maturity: float) -> Model:
    if shift.relative:
        raise InputError("type", "relative", "a shift of implied_vol must be absolute, such as 0.01 for one point")
    return with_shifted_smile(model, shift.size, maturity)


def _with_shifted_volatility(model: Model, shift: Shift) -> Model:
    field = model.volatility_field
    if not field:
        advice = f"no single field of {model.name} holds the volatility: shift a parameter by its name"
        raise InputError("field", "volatility", advice)
    name, power = field
    today: float = getattr(model, name)
    volatility = shift.of(math.sqrt(today) if power == 2 else today)
    assert not isinstance(volatility, curves.Curve)
    if volatility < 0:
        advice = f"it is below 0 after a shift of {shift.size:g}: use a relative shift"
        raise InputError("volatility", volatility, advice)
    return replace_unchecked(model, **{name: volatility**power}) if shift.size else model
