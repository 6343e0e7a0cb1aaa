"""A trade's dates and its past: a schedule from a start date and a frequency, and values from the Fixings table."""

import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from quant.book.fixings import Fixings
from quant.book.vocabulary import typed, word
from quant.errors import InputError, PriceWarning, WarningKind, show
from quant.fields import ANY_TIME, Choices, fields_of
from quant.market.calendars import FREQUENCIES, Calendar, schedule
from quant.models import Model
from quant.products import Autocallable, Boundary, Product, Vanilla
from quant.tables import coerce
from quant.tables.notation import Notation

_FREQUENCY = Choices(FREQUENCIES)
_LONG_WEEKEND = 4  # days, in which a new trade may have had no fixing yet
_LISTED_DATES = ("observation_dates", "observations", "periods")  # Each of these takes precedence over a schedule.


class DatedTerms:
    """The filled cells of one trade. `complete` adds to them the dates of its schedule, and its past fixings."""

    def __init__(self, kind: type[Product], filled: Mapping[str, object], notation: Notation) -> None:
        self.cells = dict(filled)
        self.warnings: list[PriceWarning] = []
        self._kind = kind
        self._fields = fields_of(kind)
        self._notation = notation

    def complete(self, model: Model, fixings: Fixings) -> None:
        if "frequency" in self.cells and "frequency" not in self._fields | vars(model):  # A user's class may have one.
            self._add_schedule()
        if "start_fixing" in self._fields:
            self._add_start_fixing(model, fixings)
        if "past_fixings" not in self._fields:
            self._warn_of_later_start()
            return
        if "observation_dates" in self.cells:
            self._add_fixings_on_dates(model, fixings)
        elif "start_date" in self.cells and "start_date" not in self._fields:
            self._add_past_since_start(model, fixings)
        elif self._kind.watches_every_fixing:
            self._warn_of_unread_hit(model, fixings)

    def fixing_at_expiry(self, model: Model, fixings: Fixings) -> float | None:
        """Return today's fixing if the trade is on an asset and expires today. That fixing sets the payoff."""
        if model.underlying != "asset" or not fixings.underlying or coerce.is_blank(self._notation.valuation_date):
            return None
        today = coerce.valuation_day(self._notation)
        fixing = fixings.get(today) if self._day_or_none("maturity", self.cells.get("maturity")) == today else None
        if fixing is not None:
            self.warnings += fixings.doubts({today: fixing}, model)
        return fixing

    def _add_schedule(self) -> None:
        cells = self.cells
        is_bermudan = word("exercise", cells.get("exercise", "european")) == "bermudan"
        if "observation_dates" not in self._fields or (issubclass(self._kind, Vanilla) and not is_bermudan):
            self._ignore("frequency", f"{self._kind.name} has no dates before its maturity")
            return
        if listed := next((name for name in _LISTED_DATES if name in cells and name in self._fields), None):
            self._ignore("frequency", f"{listed} already gives the dates")
            return
        if "start_date" not in cells:
            raise InputError("start_date", None, "a frequency needs it, because the dates are counted from it")
        frequency = typed("frequency", cells["frequency"], _FREQUENCY)
        start = self._day("start_date")
        end = self._day_or_none("maturity", cells.get("maturity"))
        if end is None:
            raise InputError("maturity", cells.get("maturity"), "with a frequency it must be a date")
        calendar = Calendar.named(coerce.text("calendar", cells["calendar"])) if "calendar" in cells else Calendar()
        cells["observation_dates"] = days = schedule(start, end, frequency, calendar)
        if not days:
            raise InputError("start_date", cells["start_date"], f"no business day follows it up to the maturity {end}")
        if self._kind.fixes_on_start:
            cells["observation_dates"] = [start, *days]
            cells.setdefault("start", start)

    def _warn_of_later_start(self) -> None:
        cells = self.cells
        is_american = word("exercise", cells.get("exercise", "european")) == "american"
        if is_american and "start_date" in cells and not coerce.is_blank(self._notation.valuation_date):
            start = self._day_or_none("start_date", cells["start_date"])
            if start and start > coerce.valuation_day(self._notation):
                self._ignore("start_date", "an American can be exercised from today")

    def _add_start_fixing(self, model: Model, fixings: Fixings) -> None:
        """Give a trade whose start has passed the fixing of that day. Today's spot stands for one not yet published."""
        if "start" not in self.cells and "start_date" in self.cells:
            self.cells["start"] = self.cells["start_date"]
        start = self._day_or_none("start", self.cells.get("start"))
        if "start_fixing" in self.cells or start is None or coerce.is_blank(self._notation.valuation_date):
            return
        today = coerce.valuation_day(self._notation)
        if fixings.has_table and fixings.underlying and (start < today or (start == today and fixings.get(start))):
            self.cells["start_fixing"] = fixing = fixings.on(start)
            self.warnings += fixings.doubts({start: fixing}, model)

    def _add_fixings_on_dates(self, model: Model, fixings: Fixings) -> None:
        """Add a fixing for each past date that the row's own `past_fixings` do not reach."""
        if not fixings.underlying or coerce.is_blank(self._notation.valuation_date):
            return
        today = coerce.valuation_day(self._notation)
        members = coerce.items("observation_dates", self.cells["observation_dates"], self._notation)
        days = [self._day_or_none("observation_dates", member) for member in members]
        own = coerce.items("past_fixings", self.cells.get("past_fixings", ()), self._notation)
        past = [day for day, cell in zip(days, members, strict=True) if day and day <= today and self._has_passed(cell)]
        missing = past[len(own) :]
        if None in days or not missing:
            return
        if model.underlying == "rate" and coerce.years("yield_tenor", self.cells.get("yield_tenor", 0), self._notation):
            advice = f"it needs the yield on {missing[0]}, and the Fixings table has only the short rate"
            raise InputError("past_fixings", self.cells.get("past_fixings"), advice)
        trigger = self.cells.get("trigger") if issubclass(self._kind, Autocallable) else None
        level_of_call = math.inf if trigger is None else coerce.number("trigger", trigger, self._notation)
        found: list[float] = []
        for day in missing:
            if found and found[-1] >= level_of_call:  # A note that was called needs no later fixing.
                found.append(found[-1])
            else:  # Until today's fixing is published, today's spot stands for it.
                found.append(model.today if day == today and fixings.get(day) is None else fixings.on(day))
        self.warnings += fixings.doubts(dict(zip(missing, found, strict=True)), model)
        self.cells["past_fixings"] = [*own, *found]

    def _add_past_since_start(self, model: Model, fixings: Fixings) -> None:
        """Give a barrier that is always watched its fixings since the start. Warn if another past is left out."""
        cells = self.cells
        if coerce.is_blank(self._notation.valuation_date) or cells.keys() & {"past_fixings", "elapsed", "frequency"}:
            return
        start = self._day_or_none("start_date", cells["start_date"])
        today = coerce.valuation_day(self._notation)
        if start == today:
            return
        if start is None or start > today or "observations" in cells or not self._kind.watches_every_fixing:
            self._ignore("start_date", "the trade is priced as if it started today: give a frequency for its dates")
        elif found := self._in_window(fixings.between(start, today)):
            self.warnings += fixings.doubts(found, model)
            cells["past_fixings"] = [min(found.values()), max(found.values())]
            if "running_extreme" in self._fields and (first := fixings.get(start)) is not None:
                cells["past_fixings"] = [first, min(found.values()), max(found.values())]
        elif self.cells.keys() & {"window_start", "window_end"} and fixings.between(start, today):
            return
        elif fixings.has_table and fixings.underlying and (today - start).days > _LONG_WEEKEND:
            self._doubt(f"the Fixings table has no fixing of {fixings.underlying} since {start}, so no hit is known")
        elif "running_extreme" in self._fields and "running_extreme" not in cells:
            self._doubt("the trade has started, but its extreme so far is today's spot: give its running_extreme")

    def _in_window(self, found: Mapping[date, float]) -> dict[date, float]:
        """Return the fixings that fell in the barrier's window, if it has one."""
        cells = self.cells
        start, end = (
            coerce.years(name, cells[name], self._notation, ANY_TIME) if name in cells else default
            for name, default in (("window_start", -math.inf), ("window_end", math.inf))
        )
        if start == -math.inf and end == math.inf:
            return dict(found)
        return {
            day: level
            for day, level in found.items()
            if start <= coerce.years("date", day, self._notation, ANY_TIME) <= end
        }

    def _warn_of_unread_hit(self, model: Model, fixings: Fixings) -> None:
        """Warn if a live barrier with no start date has a fixing beyond it. That may be from before the trade began."""
        cells = self.cells
        if "past_fixings" in cells or not (fixings.has_table and "barrier_type" in cells):
            return
        with suppress(InputError):  # A faulty cell is reported when the product is built.
            side = 1 if word("barrier_type", cells["barrier_type"]).startswith("up") else -1
            sides = {"barrier": side, "lower_barrier": -1, "upper_barrier": 1}
            levels = {
                name: coerce.number(name, cells.get(name), self._notation) for name in sides.keys() & self._fields
            }
            barriers = [Boundary(level, sides[name]) for name, level in levels.items()]

            def is_beyond(level: float) -> bool:
                return any(barrier.is_reached(level) for barrier in barriers)

            today = date.max if coerce.is_blank(self._notation.valuation_date) else coerce.valuation_day(self._notation)
            found = self._in_window(fixings.between(date.min, today))
            hits = [(day, level) for day, level in found.items() if is_beyond(level)]
            if hits and not is_beyond(model.today):
                day, level = hits[-1]
                self._doubt(
                    f"{fixings.underlying} fixed at {level:.10g} on {day}, which is beyond the barrier: the trade is "
                    "priced as not hit, so give its start_date"
                )

    def _has_passed(self, cell: object) -> bool:
        """Return whether a date's fixing is in the past. One later today is not, if the two times of day are known."""
        return coerce.years("observation_dates", cell, self._notation, ANY_TIME) <= 0

    def _doubt(self, text: str) -> None:
        self.warnings.append(PriceWarning(WarningKind.DOUBTFUL_INPUT, text))

    def _day(self, name: str) -> date:
        return coerce.day(name, self.cells[name], *self._notation.date_reading)

    def _day_or_none(self, name: str, cell: object) -> date | None:
        return coerce.date_or_none(name, cell, *self._notation.date_reading)

    def _ignore(self, name: str, reason: str) -> None:
        text = f"{name} = {show(self.cells[name])} is ignored: {reason}"
        self.warnings.append(PriceWarning(WarningKind.IGNORED_INPUT, text))
