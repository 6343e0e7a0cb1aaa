"""The Fixings table, which has the past values of each underlying."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from quant.book.layout import BookLayout
from quant.book.market import underlying_key
from quant.book.settings import DEFAULTS, Settings
from quant.errors import InputError, PriceWarning, WarningKind
from quant.models import Model
from quant.tables import coerce
from quant.tables.finder import named_rows
from quant.tables.layout import Row

_FAR_FROM_SPOT = 8  # a choice: a factor that few markets move by, and that a slipped decimal point exceeds


class FixingsTable:
    """A table with the columns `underlying`, `date` and `value`. A faulty value fails only the trades that need it."""

    def __init__(
        self, headers: Row = ("underlying", "date", "value"), rows: Iterable[Row] = (), settings: Settings = DEFAULTS
    ) -> None:
        self.layout = BookLayout(headers, "fixings", settings.for_side_table())
        self._rows: dict[str, list[Row]] = {}
        for name, group in named_rows(self.layout, rows, "underlying").items():
            self._rows.setdefault(underlying_key(name), []).extend(group)
        self._histories: dict[str, Fixings] = {}

    def __bool__(self) -> bool:
        return bool(self._rows)

    def of(self, underlying: object) -> "Fixings":
        """Return the fixings of one underlying, which has none if it is blank or not in the table."""
        key = "" if coerce.is_blank(underlying) else underlying_key(underlying)
        if key not in self._histories:
            name = coerce.text("underlying", underlying) if key else ""
            self._histories[key] = Fixings(name, self._rows.get(key, []), self.layout, bool(self))
        return self._histories[key]


class Fixings:
    """The fixings of one underlying. Its rows are read when a trade first needs one of them."""

    def __init__(self, underlying: str, rows: list[Row], layout: BookLayout, has_table: bool) -> None:
        self.underlying = underlying
        self.has_table = has_table  # whether any underlying has fixings
        self._rows = rows
        self._layout = layout
        self._notation = layout.notation()
        self._cells: dict[date, list[object]] | None = None
        self._unreadable_date: InputError | None = None

    def get(self, day: date) -> float | None:
        """Return the fixing on a day, or None if there is none. Two rows that disagree raise an InputError."""
        field = f"the fixing of {self.underlying} on {day}"
        values = {coerce.number(field, cell, self._notation) for cell in self._cells_by_day.get(day, ())}
        if len(values) > 1:
            raise InputError(field, sorted(values), "the Fixings table has different values for it: keep only one")
        return values.pop() if values else None

    def on(self, day: date) -> float:
        """Return the fixing on a day, or raise an InputError that names the day."""
        value = self.get(day)
        if value is not None:
            return value
        if not self.underlying:
            advice = "give it in past_fixings, or name the trade's underlying and give a Fixings table (--fixings)"
            raise InputError(f"the fixing on {day}", None, advice)
        reason = f"; that table has a row whose {self._unreadable_date}" if self._unreadable_date else ""
        raise InputError(f"the fixing of {self.underlying} on {day}", None, f"add it to the Fixings table{reason}")

    def between(self, after: date, last: date) -> dict[date, float]:
        """Return all the fixings after one day and up to another, in the order of their days."""
        days = sorted(day for day in self._cells_by_day if after < day <= last)
        if self._unreadable_date:  # It may be one of these days.
            raise InputError("underlying", self.underlying, f"in the Fixings table, {self._unreadable_date}")
        return {day: self.on(day) for day in days}

    def doubts(self, found: Mapping[date, float], model: Model) -> Iterator[PriceWarning]:
        """Refuse a fixing that the model cannot have, and warn of the first that is far from today's spot."""
        if model.underlying != "asset" or model.can_be_negative:
            return
        for day, value in found.items():
            field = f"the fixing of {self.underlying} on {day}"
            if value <= 0:
                raise InputError(field, value, "it must be above 0: correct it in the Fixings table")
            if not model.today / _FAR_FROM_SPOT < value < model.today * _FAR_FROM_SPOT:
                text = f"{field} is {value:.10g}, which is very far from the spot {model.today:.10g}: check it"
                yield PriceWarning(WarningKind.DOUBTFUL_INPUT, text)
                return

    @property
    def _cells_by_day(self) -> Mapping[date, list[object]]:
        if self._cells is None:
            self._cells = {}
            for row in self._rows:
                cells = self._layout.cells(row)
                if coerce.is_blank(cells["value"]):
                    continue
                try:
                    day = coerce.day("date", cells["date"], *self._notation.date_reading)
                except InputError as error:
                    self._unreadable_date = error
                else:
                    self._cells.setdefault(day, []).append(cells["value"])
        return self._cells


NO_FIXINGS = FixingsTable()
