"""Typed fields: a model or a product declares what each field may hold, and checks itself from that.

The annotations, such as `Positive` and `Maturity`, also give a book its columns and a calibration its bounds.
"""

import copy
import dataclasses
import math
import numbers
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, wraps
from typing import Annotated, Any, ClassVar, Literal, TypeVar

import numpy as np

from quant.errors import InputError, one_of

_MOST_ITEMS = 10_000  # in a list: daily dates for 40 years
_DATE_SERIALS = 10_000, 110_000  # a spreadsheet's numbers for the years 1927 to 2201


class TermStructure:
    """The base of `quant.Curve`. It is here so that a field can accept a curve, while a curve uses this module."""


@dataclass(frozen=True)
class Bounds:
    """The numbers that a field accepts. `advice` says so in words, and follows a subject such as "it"."""

    advice: str = "must be a finite number"
    low: float = -math.inf
    high: float = math.inf
    low_open: bool = False
    whole: bool = False
    percent: str = ""  # what the field is, for the message about a number above `high` that may be a percentage
    squared: bool = False  # whether the field is a variance, for the same message
    takes_date: ClassVar[bool] = False  # a book may give a date for it, which becomes years from the valuation date
    takes_curve: ClassVar[bool] = False

    def check(self, name: str, value: object) -> float:
        """Return the value as a number, or raise InputError if the field does not accept it."""
        if type(value) is float and self.low < value < self.high and not self.whole:
            return value
        if isinstance(value, bool) or not isinstance(value, (float, int, numbers.Real)):
            raise InputError(name, value, f"it {self.advice}" if value is None else "it must be a number")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        inside = math.isfinite(number) and self.low <= number <= self.high
        if not inside or (self.low_open and number == self.low) or (self.whole and not number.is_integer()):
            raise InputError(name, value, f"it {self._advice_on(number)}")
        return int(number) if self.whole else number

    def holds(self, values: np.ndarray) -> np.ndarray:
        """Return a mask of the numbers that `check` would accept."""
        is_above = values > self.low if self.low_open else values >= self.low
        is_inside = np.isfinite(values) & is_above & (values <= self.high)
        return is_inside & (values == np.floor(values)) if self.whole else is_inside

    def _advice_on(self, number: float) -> str:
        if self.percent and self.high < number < math.inf:
            meant = f"if {number:g}% is meant, write {number / 100:g}"
            meant += f"; for a volatility of {number:g}%, write {(number / 100) ** 2:g}" if self.squared else ""
            return f"is {self.percent} of {100 * number:.6g}%, above the limit of {self.high:g}: {meant}"
        return self.advice


@dataclass(frozen=True)
class Duration(Bounds):
    """A length of time in years."""

    def _advice_on(self, number: float) -> str:
        if not _DATE_SERIALS[0] <= number < _DATE_SERIALS[1]:
            return self.advice
        day = date(1899, 12, 30) + timedelta(int(number))  # as spreadsheets count
        instead = ", or a date together with a valuation date" if self.takes_date else ""
        return f"looks like the serial number of the date {day}, not a time in years: give years{instead}"


@dataclass(frozen=True)
class Time(Duration):
    """A moment, in years from today."""

    takes_date = True


@dataclass(frozen=True)
class Curved(Bounds):
    """The values of a field that accepts a curve and, unless `only` is set, a number."""

    takes_curve = True
    only: bool = False

    def check(self, name: str, value: object) -> Any:
        if isinstance(value, TermStructure):
            return value
        if self.only:
            raise InputError(name, value, f"it {self.advice}")
        return Bounds.check(self, name, value)


@dataclass(frozen=True)
class Signed(Bounds):
    """A level of the underlying, which may have either sign. Under a model that stays above 0, `if_positive` holds."""

    if_positive: Bounds = Bounds()


@dataclass(frozen=True)
class Listed:
    """A list of numbers, kept as a tuple. One number is a list of one."""

    each: Bounds
    takes_curve: ClassVar[bool] = False

    @property
    def takes_date(self) -> bool:
        return self.each.takes_date

    @property
    def advice(self) -> str:
        return f"must be a list of 1 to {_MOST_ITEMS} numbers"

    def check(self, name: str, value: object) -> tuple[float, ...]:
        if isinstance(value, (str, bytes, Mapping)) or not isinstance(value, (Iterable, numbers.Real)):
            raise InputError(name, value, f"it {self.advice}")
        items = tuple(value) if isinstance(value, Iterable) else (value,)
        if not 0 < len(items) <= _MOST_ITEMS:
            raise InputError(name, items, f"it {self.advice}")
        return tuple(self.each.check(name, item) for item in items)


@dataclass(frozen=True)
class Payments:
    """A list of (time, amount) pairs, kept as a tuple in order of time. Amounts of the same time are added."""

    takes_date: ClassVar[bool] = False
    takes_curve: ClassVar[bool] = False
    advice: ClassVar[str] = "must be a list of (time, amount) pairs, which a book writes as 0.25:1.5 0.75:1.5"

    def check(self, name: str, value: object) -> tuple[tuple[float, float], ...]:
        pairs = value.items() if isinstance(value, Mapping) else value
        if isinstance(pairs, (str, bytes)) or not isinstance(pairs, Iterable):
            raise InputError(name, value, f"it {self.advice}")
        amounts: dict[float, float] = {}
        for pair in pairs:
            if not isinstance(pair, (tuple, list, np.ndarray)) or len(pair) != 2 or len(amounts) >= _MOST_ITEMS:
                raise InputError(name, value, f"it {self.advice}")
            time = ANY_TIME.check(name, pair[0])
            amounts[time] = amounts.get(time, 0.0) + _NON_NEGATIVE.check(name, pair[1])
        return tuple(sorted(amounts.items()))


@dataclass(frozen=True)
class Choices:
    """The words that a field accepts."""

    words: tuple[str, ...]
    takes_date: ClassVar[bool] = False
    takes_curve: ClassVar[bool] = False

    @property
    def advice(self) -> str:
        return one_of(self.words)

    def check(self, name: str, value: object) -> str:
        if not isinstance(value, str) or value not in self.words:
            raise InputError(name, value, f"it {one_of(self.words, value)}")
        return value


Accepts = Bounds | Choices | Listed | Payments

LARGEST_VOLATILITY = 5  # 500%: a larger number is almost surely a percentage that was typed without its sign

_NON_NEGATIVE = Bounds("must be a number, 0 or more", low=0)
_POSITIVE = Bounds("must be a number above 0", low=0, low_open=True)
_IN_YEARS = "must be a time in years from 0 to 200, not a date"
DECIMAL_RATE = Bounds("must be a decimal between -1 and 1 (5% is 0.05)", -1, 1)
YEARS = Duration(_IN_YEARS, 0, 200)
ANY_TIME = Time("must be years from today, between -200 and 200", -200, 200)

Real = Annotated[float, Bounds()]
Positive = Annotated[float, _POSITIVE]
NonNegative = Annotated[float, _NON_NEGATIVE]
Volatility = Annotated[float, Bounds(_NON_NEGATIVE.advice, 0, LARGEST_VOLATILITY, percent="a volatility")]
Variance = Annotated[float, Bounds(_NON_NEGATIVE.advice, 0, 10, percent="a variance", squared=True)]
VolOfVol = Annotated[float, Bounds(_NON_NEGATIVE.advice, 0, 15, percent="a volatility of volatility")]
Correlation = Annotated[float, Bounds("must be between -1 and 1", -1, 1)]
Elasticity = Annotated[float, Bounds("must be between 0 and 2", 0, 2)]
JumpRate = Annotated[float, Bounds("must be a number of jumps a year from 0 to 100000", 0, 100_000)]
JumpMean = Annotated[float, Bounds("must be a log size between -10 and 10 (a fall of 10% is -0.105)", -10, 10)]
Rate = Annotated[float, DECIMAL_RATE]
RateOrCurve = Annotated[Any, Curved(DECIMAL_RATE.advice, -1, 1)]
OnlyCurve = Annotated[Any, Curved("must be a zero curve to fit the model to, or be left out", only=True)]
ShortRate = Annotated[float, Bounds("must be a decimal between 0 and 1 (5% is 0.05)", 0, 1)]
Years = Annotated[float, YEARS]
Maturity = Annotated[float, Time(_IN_YEARS, 0, 200)]
Moment = Annotated[float, ANY_TIME]
CashDividends = Annotated[Sequence[tuple[float, float]], Payments()]
Dates = Annotated[tuple[float, ...], Listed(ANY_TIME)]
Levels = Annotated[tuple[float, ...], Listed(Bounds())]
Strikes = Annotated[tuple[float, ...], Listed(_NON_NEGATIVE)]
# These are for a product that sets `allows_negative_levels`. The first may be 0 under any model, and the second not.
SignedStrike = Annotated[float, Signed(if_positive=_NON_NEGATIVE)]
SignedLevel = Annotated[float, Signed(if_positive=_POSITIVE)]
SignedStrikes = Annotated[tuple[float, ...], Listed(Signed(if_positive=_NON_NEGATIVE))]
Count = Annotated[int, Bounds("must be a whole number from 1 to 10000", 1, 10_000, whole=True)]


@dataclass(frozen=True)
class Field:
    """One declared field. `default` is dataclasses.MISSING where the field is required."""

    name: str
    accepts: Accepts
    default: Any

    @property
    def required(self) -> bool:
        return self.default is dataclasses.MISSING


def fields_of(record: type) -> dict[str, Field]:
    """Return the fields of a dataclass, each with the values that its annotation accepts."""
    return _declared(record)


@cache
def _declared(record: type) -> dict[str, Field]:
    hints = typing.get_type_hints(record, include_extras=True)
    return {f.name: Field(f.name, _accepts(f.name, hints[f.name]), f.default) for f in dataclasses.fields(record)}


def _accepts(name: str, hint: object) -> Accepts:
    """Return what a field with this annotation accepts."""
    origin = typing.get_origin(hint)
    arguments = typing.get_args(hint)
    if origin is Literal:
        return Choices(arguments)
    if origin is Annotated:
        return arguments[1]
    if hint is float:
        return Bounds()
    if arguments[1:] == (type(None),):  # the annotation is `X | None`
        return _accepts(name, arguments[0])
    raise TypeError(f"the field {name} needs an annotation from quant.fields, such as Positive, or a Literal of words")


@dataclass(frozen=True, kw_only=True)
class Record:
    """A frozen dataclass that checks its fields when built. `name` is its word in a book.

    A field that takes one number or one word also takes an array of them. The record then stands for one record for
    each element. The checks of a subclass, which compare fields, are made on each of those when it is priced.
    """

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "__post_init__" in vars(cls):
            cls.__post_init__ = _unless_arrays(vars(cls)["__post_init__"])  # type: ignore[method-assign,assignment]

    def __post_init__(self) -> None:
        for field in fields_of(type(self)).values():
            value = getattr(self, field.name)
            if field.default is None and isinstance(value, (tuple, list, dict)) and not value:
                object.__setattr__(self, field.name, None)  # An empty list means that the field was left out.
            elif type(value) is not float and _is_array_for(field, value):
                object.__setattr__(self, field.name, _checked_array(field, value))
            elif value is not None or field.default is not None:
                object.__setattr__(self, field.name, field.accepts.check(field.name, value))


AnyRecord = TypeVar("AnyRecord", bound=Record)


def arrays_in(record: Record) -> dict[str, np.ndarray]:
    """Return the fields of a record that hold arrays."""
    arrays = {name: value for name, value in vars(record).items() if type(value) is np.ndarray}
    return {name: array for name, array in arrays.items() if name in fields_of(type(record))} if arrays else arrays


def check_levels_are_positive(record: Record) -> None:
    """Raise InputError if a strike or another `Signed` level is one that a model which stays above 0 cannot take."""
    kind: type = type(record)
    for name, bounds in _signed_fields(kind):
        value = getattr(record, name)
        for level in value if isinstance(value, tuple) else (value,):
            if level is not None and level <= 0:
                bounds.check(name, level)


@cache
def _signed_fields(kind: type) -> list[tuple[str, Bounds]]:
    each = ((name, getattr(field.accepts, "each", field.accepts)) for name, field in fields_of(kind).items())
    return [(name, accepts.if_positive) for name, accepts in each if isinstance(accepts, Signed)]


def refuse_arrays(*records: Record) -> None:
    """Raise InputError if a model or a product holds an array, for a function that takes only one trade."""
    for record in records:
        for name, array in arrays_in(record).items():
            raise InputError(name, f"an array of {array.size}", "this function takes one value, and not an array")


def _unless_arrays(check: Callable[[Record], None]) -> Callable[[Record], None]:
    """Return a subclass's `__post_init__`, changed so that a record with arrays has only its single fields checked."""

    @wraps(check)
    def checked(record: Record) -> None:
        values = vars(record)
        if any(_is_array_for(field, values[name]) for name, field in fields_of(type(record)).items()):
            Record.__post_init__(record)
            if arrays_in(record):
                return
        check(record)

    return checked


def _is_array_for(field: Field, value: object) -> bool:
    """Return whether a value is a list, a NumPy array or a pandas Series, in a field that takes a single value."""
    if (
        value is None
        or isinstance(value, (float, int, str, np.generic))
        or isinstance(field.accepts, (Listed, Payments))
    ):
        return False
    return isinstance(value, (list, tuple, range)) or hasattr(value, "__array__")


def _checked_array(field: Field, value: object) -> object:
    """Return a read-only copy of an array, or raise an InputError that names its first faulty element."""
    accepts = field.accepts
    try:
        array = np.array(value, dtype=object if isinstance(accepts, Choices) else None)
    except ValueError as error:
        raise InputError(field.name, value, "its rows must all have the same length") from error
    if not array.ndim:
        return accepts.check(field.name, array.item())
    suspects: Iterable[tuple[int, ...]] = np.ndindex(array.shape)
    if isinstance(accepts, Bounds) and array.dtype.kind in "fiu":
        suspects = map(tuple, np.argwhere(~accepts.holds(array)).tolist())
    for place in suspects:
        accepts.check(f"{field.name}{list(place)}", array.item(place))
    if array.dtype.kind in "fiu" or (isinstance(accepts, Bounds) and not accepts.takes_curve):
        array = array.astype(float)
    array.flags.writeable = False
    return array


def replace_unchecked(record: AnyRecord, **changes: Any) -> AnyRecord:
    """Return a copy with some fields changed but not checked. It is quick, and a Greek may step just past a limit."""
    if not vars(record).keys() <= fields_of(type(record)).keys():  # It caches a value, which a copy must not keep.
        return dataclasses.replace(record, **changes)
    changed = object.__new__(type(record))
    vars(changed).update(vars(record), **changes)
    return changed


@cache
def defining_class(kind: type, attribute: str) -> type:
    """Return the class from which `kind` inherits an attribute, or `kind` itself if it defines the attribute."""
    return next(parent for parent in kind.__mro__ if attribute in vars(parent))


@cache
def fields_added_after(kind: type, method: str) -> tuple[str, ...]:
    """Return the fields of a dataclass that the class which defines one of its methods does not have."""
    known = getattr(defining_class(kind, method), "__dataclass_fields__", {})
    return tuple(field.name for field in dataclasses.fields(kind) if field.name not in known)


def check_fields_are_read(record: object, method: str) -> None:
    """Raise InputError if a subclass has added a field, but has inherited the method that should read it."""
    kind: type = type(record)
    for name in fields_added_after(kind, method):
        if getattr(record, name) is not None:
            raise unread_field(record, name, method)


class _Unreadable:
    """A value that raises TypeError on any use. It shows whether a property reads a field."""

    def __bool__(self) -> bool:
        raise TypeError

    def __eq__(self, other: object) -> bool:
        raise TypeError


def is_read(record: Record, name: str, attribute: str) -> bool:
    """Return whether a property of the record reads one of its fields, directly or through another property."""
    probe = copy.copy(record)
    vars(probe)[name] = _Unreadable()
    try:
        return bool(getattr(probe, attribute) != getattr(record, attribute))
    except (TypeError, AttributeError):
        return True


def unread_field(record: object, name: str, method: str) -> InputError:
    """Return the error for a field that would have no effect on the price."""
    kind: type = type(record)
    parent = defining_class(kind, method).__name__
    advice = f"it would be ignored, because {kind.__name__} inherits `{method}` from {parent}: define its own"
    return InputError(name, getattr(record, name), advice)
