"""The settings with which a table is read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any, Self

from quant.errors import InputError
from quant.fields import Choices
from quant.market.dates import checked_day_count
from quant.tables import coerce
from quant.tables.evidence import Evidence
from quant.tables.notation import DAY_ZERO_1900, DEFAULT_DAY_COUNT, Notation

_DECIMAL_SYNONYMS = {".": "point", "dot": "point", ",": "comma"}
_DATE_ORDER_SYNONYMS = {"day_first": "dmy", "dayfirst": "dmy", "month_first": "mdy", "monthfirst": "mdy"}


@dataclass(frozen=True, kw_only=True)
class TableSettings:
    """How a table is read.

    A setting may be given as a cell would hold it, such as a text or a date's serial number, which is why its type is
    Any. It is checked and converted when the object is built.

    `valuation_date` and `day_count` turn dates into years. A time of day in the first is kept as `valuation_time`.
    `decimal` ("point" or "comma") and `date_order` ("dmy" or "mdy") decide the cells that have two readings.
    `columns` names the header that holds a field, as {"maturity": "Expiry"} or as texts such as "maturity=Expiry".
    `semicolons` is set by the reader of a text file that has semicolons between its cells.
    `day_zero` is set by the reader of a workbook, to the date from which its serial numbers count.
    """

    valuation_date: Any = None
    day_count: Any = None
    decimal: Any = None
    date_order: Any = None
    columns: Any = ()
    semicolons: bool = False
    day_zero: date = DAY_ZERO_1900
    valuation_time: time | None = None

    def __post_init__(self) -> None:
        self._convert("decimal", lambda cell: _choice("decimal", cell, _DECIMAL_SYNONYMS))
        self._convert("date_order", lambda cell: _choice("date_order", cell, _DATE_ORDER_SYNONYMS))
        if given_time := coerce.time_of_day("valuation_date", self.valuation_date):
            object.__setattr__(self, "valuation_time", given_time)
        self._convert("valuation_date", lambda cell: coerce.day("valuation_date", cell, self.date_order, self.day_zero))
        self._convert("day_count", checked_day_count)
        self._convert("columns", _field_header_pairs, ())

    def _convert(self, name: str, read: Callable[[object], object], default: object = None) -> None:
        """Replace a setting by what `read` makes of it, or by `default` if it is blank."""
        cell = getattr(self, name)
        # NaN is a blank cell in a table, but as a setting it is a mistake.
        is_left_out = coerce.is_blank(cell) and not isinstance(cell, float)
        object.__setattr__(self, name, default if is_left_out else read(cell))

    def notation(self, evidence: Evidence | None = None) -> Notation:
        """Return the notation of a table. A setting takes precedence over what the table's cells show."""
        evidence = evidence or Evidence()
        decimal = self.decimal or evidence.decimal
        if decimal is None and self.semicolons:
            # Semicolons go with decimal commas, so 1.500 may well mean fifteen hundred and must not be guessed.
            decimal = "mixed"
        order = self.date_order or evidence.date_order
        today = self.valuation_date
        now = datetime.combine(today, self.valuation_time) if today and self.valuation_time else today
        return Notation(decimal, order, now, self.day_count or DEFAULT_DAY_COUNT, self.day_zero)

    def for_side_table(self) -> Self:
        """Return the settings for a table that accompanies the main one. `columns` applies to the main table only."""
        return replace(self, columns=())


def _choice(name: str, cell: object, synonyms: dict[str, str]) -> str:
    """Return the word in a cell, which must be a key or a value of `synonyms`, as that value."""
    choices = Choices(tuple(dict.fromkeys(synonyms.values())))
    return choices.check(name, coerce.word(name, cell, synonyms))


def _field_header_pairs(columns: object) -> tuple[tuple[str, str], ...]:
    """Return (field, header) pairs from a mapping, from one text "field=header", or from several texts or pairs."""
    if isinstance(columns, Mapping):
        return tuple(map(_field_header_pair, columns.items()))
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return (_field_header_pair(columns),)
    return tuple(map(_field_header_pair, columns))


def _field_header_pair(given: object) -> tuple[str, str]:
    """Return a field and its header from a pair, or from a text "field=header"."""
    pair = given.split("=", 1) if isinstance(given, str) else given
    if not isinstance(pair, Sequence) or len(pair) != 2:
        raise InputError("--column", given, "it must be FIELD=HEADER, as in maturity=Expiry")
    return str(pair[0]).strip(), str(pair[1]).strip()
