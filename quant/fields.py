"""Typed fields: a model or a product declares what each may hold, and checks itself from that."""

import dataclasses
import math
import numbers
import typing
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, ClassVar, Literal

from quant.errors import InputError, one_of


@dataclass(frozen=True)
class Bounds:
    """The numbers that a field accepts."""

    advice: str = "must be a finite number"
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    whole: bool = False

    def check(self, name: str, value: object) -> float:
        if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
            raise InputError(name, value, self.advice if value is None else "must be a number")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        inside = math.isfinite(number) and self.low <= number <= self.high
        if not inside or (self.low_open and number == self.low) or (self.whole and not number.is_integer()):
            raise InputError(name, value, self.advice)
        return int(number) if self.whole else number


@dataclass(frozen=True)
class Choices:
    """The words that a field accepts."""

    words: tuple[str, ...]

    @property
    def advice(self) -> str:
        return one_of(self.words)

    def check(self, name: str, value: object) -> str:
        if not isinstance(value, str) or value not in self.words:
            raise InputError(name, value, one_of(self.words, value))
        return value


Real = Annotated[float, Bounds()]
Positive = Annotated[float, Bounds("must be a number above 0", low=0, low_open=True)]
NonNegative = Annotated[float, Bounds("must be a number, 0 or more", low=0)]
Correlation = Annotated[float, Bounds("must be between -1 and 1", -1, 1)]
Elasticity = Annotated[float, Bounds("must be between 0 and 2", 0, 2)]
Rate = Annotated[float, Bounds("must be a decimal between -1 and 1 (5% is 0.05)", -1, 1)]
ShortRate = Annotated[float, Bounds("must be a decimal between 0 and 1 (5% is 0.05)", 0, 1)]
Years = Annotated[float, Bounds("must be a time in years from 0 to 200, not a date", 0, 200)]
Count = Annotated[int, Bounds("must be a whole number from 1 to 10000", 1, 10_000, whole=True)]


@dataclass(frozen=True)
class Field:
    """One declared field. `default` is dataclasses.MISSING where the field is required."""

    name: str
    accepts: Bounds | Choices
    default: Any

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING


def fields_of(record: type) -> dict[str, Field]:
    """The fields of a dataclass, with what their annotations accept."""
    return _declared(record)


@cache
def _declared(record: type) -> dict[str, Field]:
    hints = typing.get_type_hints(record, include_extras=True)
    return {f.name: Field(f.name, _accepts(hints[f.name]), f.default) for f in dataclasses.fields(record)}


def _accepts(hint: Any) -> Bounds | Choices:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return Choices(arguments)
    return arguments[1] if origin is Annotated else _accepts(arguments[0])  # else it is `X | None`


@dataclass(frozen=True, kw_only=True)
class Record:
    """A frozen dataclass that checks its fields when built. `name` is its word in a book."""

    name: ClassVar[str]

    def __post_init__(self) -> None:
        for field in fields_of(type(self)).values():
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, field.accepts.check(field.name, value))
