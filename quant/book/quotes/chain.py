"""The options of a chain, read from its rows: the terms of each, and the one day and one underlying that are used."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from itertools import pairwise
from statistics import median

from quant.analysis.implied import EXERCISE
from quant.book.quotes.chain_headers import PRICES, Block, ChainLayout, side_of
from quant.book.quotes.listed import Cleaned, Listed, Request, missing
from quant.book.quotes.symbols import contract_of
from quant.book.quotes.titles import section_values, title_values
from quant.book.vocabulary import typed
from quant.errors import InputError, PricingError, one_of
from quant.fields import ANY_TIME
from quant.market.calendars import Calendar
from quant.tables import coerce
from quant.tables.evidence import Evidence
from quant.tables.finder import fitted, is_empty
from quant.tables.layout import Row
from quant.tables.notation import is_number

_NO_QUOTE = re.compile(r"_*|n/?a|#n/a.*|nan|null|none|unch|\.")
_MONTH_AND_NUMBER = re.compile(r"[A-Za-z]{3,9}[ -]?[0-9]{1,2}")  # The number may be the day or the year.
_LONGEST_YEARS = 20  # Whole numbers of which one is larger than this are days. It is a choice.
_UNIX_TIMES = 1e9, 5e9  # in seconds: the years 2001 to 2128
_THOUSANDTHS = 200  # Strikes that are this many times the largest price are in thousandths, as OptionMetrics has them.


class Chain:
    """Reads a chain. `found` then has every option, and those that cannot be used already have their reasons."""

    def __init__(self, cells: Sequence[Row], layout: ChainLayout, request: Request) -> None:
        self.layout = layout
        self.request = request
        body = [fitted(row, len(layout.headers)) for row in cells[layout.top + 1 :]]
        titles = title_values(cells[: layout.top])
        self.shared = titles | dict(request.given)
        evidence = Evidence()
        for place in {place for block in layout.blocks for name, place in block.places.items() if name != "symbol"}:
            evidence.weigh(row[place] for row in body)
        evidence.weigh(titles.values())
        self.notation = request.settings.notation(evidence)
        self.number = cache(self._number)
        self._moment = cache(self._read_moment)
        self._month_labels: dict[object, set[object]] = {}  # those that each full expiry has stood for
        self.found = Cleaned(list(self._options(body)))
        for expiry, labels in self._month_labels.items():
            if len(labels) > 1:
                advice = f"the file has the expiries {', '.join(sorted(map(str, labels)))}: write each as a full date"
                raise InputError("maturity", expiry, advice)
        if not self.found.options:
            raise PricingError("no quotes were found below the headers of the chain")
        if "other_spot" in titles and "spot" not in request.given:
            spots = f"{titles['spot']} and {titles['other_spot']}"
            self.found.warnings.append(f"the lines above the quotes give the spots {spots}, and the first is used")
        self._set_terms()
        self._keep_one_underlying()
        self._keep_one_day()
        self._set_maturities()

    def value(self, option: Listed, name: str) -> float:
        """Return a number of an option, or NaN if it has none. A cell that cannot be read drops the option."""
        try:
            return self.number(name, option.cells.get(name))
        except InputError as error:
            option.drop(f"unreadable: {error}")
            return math.nan

    def _number(self, name: str, cell: object) -> float:
        if coerce.is_blank(cell) or (isinstance(cell, str) and _NO_QUOTE.fullmatch(coerce.label(cell))):
            return math.nan
        return coerce.number(name, cell, self.notation)

    def _options(self, body: Sequence[Row]) -> Iterator[Listed]:
        section: dict[str, object] = {name: self.shared[name] for name in ("maturity", "option") if name in self.shared}
        first = self.request.first_line + self.layout.top + 1
        for line, row in enumerate(body, start=first):
            blocks = [block for block in self.layout.blocks if _is_option(row, block)]
            if not blocks:
                section |= section_values(row)
            elif not is_empty(row[len(self.layout.headers) :]):
                yield Listed(line, reason="unreadable: the row has more cells than there are headers")
                continue
            for block in blocks:
                own = {name: row[place] for name, place in block.places.items() if not coerce.is_blank(row[place])}
                if "maturity" in section and _MONTH_AND_NUMBER.fullmatch(str(own.get("maturity"))):
                    self._month_labels.setdefault(section["maturity"], set()).add(own.pop("maturity"))
                fallback = {} if own.keys() & {"symbol", "days"} else section
                yield Listed(line, block.side, cells={"option": section.get("option"), **fallback, **own})

    def _set_terms(self) -> None:
        """Set each option's strike, side, root, style and time of quotation."""
        for option in self.found.kept:
            cells = option.cells
            contract = contract_of(cells.get("symbol"))
            option.strike = self.value(option, "strike")
            option.root = coerce.text("", cells.get("underlying", "")).upper() if "underlying" in cells else ""
            option.side = option.side or side_of(cells["option"])
            if contract:
                option.root, option.expiry, option.side, strike, option.is_american, option.in_coins = contract
                option.strike = strike if "strike" not in cells or option.strike == 1000 * strike else option.strike
            if "exercise" in self.shared:
                option.is_american = typed("exercise", self.shared["exercise"], EXERCISE) == "american"
            elif "exercise" in cells:
                option.is_american = coerce.label(cells["exercise"]).startswith("a")
            if not option.strike > 0:
                option.drop("unreadable: it has no strike above 0")
            try:
                option.quoted_at = self._moment("valuation_date", cells.get("valuation_date"))
            except InputError as error:
                _refuse_if_ambiguous(error)
                option.drop(f"unreadable: {error}")
        if self.layout.sides_are_guessed and not self.layout.has("symbol"):
            self._put_calls_first()
        self._scale_strikes()

    def _read_moment(self, name: str, cell: object) -> datetime | None:
        """Return the date and the time of day in a cell, with no zone, or None if it holds no date."""
        if coerce.is_blank(cell):
            return None
        with suppress(InputError):
            seconds = coerce.number(name, cell)
            for unix_time in (seconds, seconds / 1000):
                if _UNIX_TIMES[0] < unix_time < _UNIX_TIMES[1]:
                    return datetime.fromtimestamp(unix_time, UTC).replace(tzinfo=None)
        cell = re.sub(r"\s*\(.*\)$", "", cell) if isinstance(cell, str) else cell  # as in "03/20/26 (w)"
        day = coerce.date_or_none(name, cell, *self.notation.date_reading)
        return datetime.combine(day, coerce.time_of_day(name, cell) or time.min, tzinfo=None) if day else None

    def _put_calls_first(self) -> None:
        """Swap the two sides if the prices of the first rise with the strike, as those of puts do."""
        name = next((name for name in ("ask", *PRICES) if self.layout.has(name)), "")
        quotes = [(option.strike, self.value(option, name)) for option in self.found.kept if option.side > 0]
        rises = [(b[0] - a[0]) * (b[1] - a[1]) for a, b in pairwise(quotes)]
        if sum(change > 0 for change in rises) > sum(change < 0 for change in rises):
            self.found.notes.append("the puts are on the left, because their prices rise with the strike")
            for option in self.found.options:
                option.side = -option.side

    def _scale_strikes(self) -> None:
        options = self.found.kept
        name = next((name for name in ("ask", *PRICES) if self.layout.has(name)), "")
        if not (options and name and all(option.strike % 10 == 0 for option in options)):
            return
        strikes = [option.strike for option in options]
        highest = max((price for option in options if (price := self.value(option, name)) > 0), default=math.inf)
        if max(strikes) - min(strikes) > _THOUSANDTHS * highest and not any(option.in_coins for option in options):
            self.found.notes.append("the strikes are in thousandths, and were divided by 1,000")
            for option in options:
                option.strike /= 1000

    def _keep_one_underlying(self) -> None:
        """Keep the options on one underlying. A root that starts with another, as SPXW does, belongs to that one."""
        roots = {option.root for option in self.found.kept} - {""}
        families = {root: min((other for other in roots if root.startswith(other)), key=len) for root in roots}
        names = sorted(set(families.values()))
        chosen = coerce.text("underlying", self.request.given.get("underlying", "")).upper()
        if chosen and roots and chosen not in roots:
            raise InputError("underlying", chosen, f"it {one_of(sorted(roots), chosen)}")
        if len(names) > 1 and not chosen:
            raise missing("underlying", f"the file has options on {', '.join(names[:10])}")
        for option in self.found.kept if chosen else ():
            if option.root and chosen not in (option.root, families[option.root]):
                option.drop(f"other underlying: it is on {option.root}")

    def _keep_one_day(self) -> None:
        """Set the valuation date. Of several days of quotes, keep that of the flag or else the latest."""
        found = self.found
        given = self.request.settings.valuation_date
        self._date_from_days_to_expiry()
        days = sorted({option.quoted_at.date() for option in self.found.kept if option.quoted_at})
        if len(days) > 1:
            if given and given not in days:
                raise InputError(
                    "valuation_date", given, f"the file has quotes only of {', '.join(map(str, days[-10:]))}"
                )
            found.valuation_date = today = given or days[-1]
            choice = "that of the valuation date" if given else "the latest; --valuation-date chooses another"
            found.warnings.append(
                f"the file has the quotes of {len(days)} days, and only {today} is used, which is {choice}"
            )
            for option in self.found.kept:
                if not option.quoted_at or option.quoted_at.date() != today:
                    option.drop(f"other day: it is not a quote of {today}")
            return
        own = days[0] if days else self._title_date(must_be_clear=not given)
        found.valuation_date = given or own
        if given and own and given != own:
            found.warnings.append(f"the file is of {own}, but the quotes are valued on {given}")

    def _date_from_days_to_expiry(self) -> None:
        """Date the quotes by their expiries and their days to expiry, if the file gives no date of its own."""
        if self.layout.has("valuation_date") or "valuation_date" in self.shared or not self.layout.has("days"):
            return
        for option in self.found.kept:
            days = self.value(option, "days")
            if isinstance(expiry := self._expiry(option), datetime) and math.isfinite(days):
                option.quoted_at = datetime.combine(expiry.date() - timedelta(math.floor(days)), time.min)

    def _title_date(self, must_be_clear: bool) -> date | None:
        try:
            moment = self._moment("valuation_date", self.shared.get("valuation_date"))
        except InputError:
            if must_be_clear:
                raise
            return None
        if moment is None:
            return None
        day = Calendar().preceding(moment.date())
        if day != moment.date():
            self.found.notes.append(
                f"the file was saved at a weekend, on {moment.date()}, so its quotes are those of {day}"
            )
        return day

    def _expiry(self, option: Listed) -> object:
        """Return an option's expiry as a date with a time of day, or else its unread cell, which may be None."""
        cell = option.cells.get("maturity")
        from_symbol = datetime.combine(option.expiry, time.min) if isinstance(option.expiry, date) else None
        try:
            return self._moment("maturity", cell) or from_symbol or cell
        except InputError as error:
            if not from_symbol:
                _refuse_if_ambiguous(error)
            return from_symbol or cell

    def _set_maturities(self) -> None:
        options = self.found.kept
        expiries = [self._expiry(option) for option in options]
        if options and not (any(expiries) or self.layout.has("days")):
            raise missing("maturity", "no column of expiries was found (--column maturity=HEADER names one)")
        today = self.found.valuation_date
        if today is None and any(isinstance(expiry, datetime) for expiry in expiries):
            raise missing(
                "valuation_date", "the expiries are dates, and the file does not say on which day it was quoted"
            )
        in_days = self._are_days(expiries)
        years = cache(self._years)
        for option, expiry in zip(options, expiries, strict=True):
            try:
                if expiry is None or in_days:
                    expiry = f"{self.number('days', option.cells.get('days') if expiry is None else expiry):g}d"
                option.maturity = years(expiry, option.quoted_at)
            except InputError as error:
                option.drop(
                    f"unreadable: {error}" if option.cells.keys() & {"maturity"} else "unreadable: it has no expiry"
                )
            is_tenor = isinstance(expiry, str) and not is_number(expiry)
            option.expiry = expiry.date() if isinstance(expiry, datetime) else str(expiry) if is_tenor else None

    def _are_days(self, expiries: Sequence[object]) -> bool:
        with suppress(InputError):
            numbers = [self.number("maturity", cell) for cell in set(expiries)]
            if numbers and all(number.is_integer() for number in numbers) and max(numbers) > _LONGEST_YEARS:
                self.found.warnings.append(f"the maturities, such as {max(numbers):g}, are read as days")
                return True
        return False

    def _years(self, expiry: object, quoted_at: datetime | None) -> float:
        today = self.found.valuation_date
        own_time = quoted_at.time() if quoted_at and quoted_at.date() == today else time.min
        now = today and datetime.combine(today, self.request.settings.valuation_time or own_time)
        return coerce.years("maturity", expiry, replace(self.notation, valuation_date=now), ANY_TIME)

    def usual(self, options: Sequence[Listed], name: str) -> float:
        """Return the median of a number that some options have, or NaN."""
        numbers = [number for option in options if math.isfinite(number := self.value(option, name))]
        return median(numbers) if numbers else math.nan


def _is_option(row: Row, block: Block) -> bool:
    """Return whether a row has an option in a block, and is not a title, a total, or the headers again."""
    places = block.places
    if "symbol" in places and contract_of(row[places["symbol"]]):
        return True
    if "strike" not in places:
        return False
    strike = row[places["strike"]]
    if coerce.is_blank(strike) or (isinstance(strike, str) and not any(map(str.isdigit, strike))):
        return False
    return sum(not coerce.is_blank(cell) for cell in row) > 1


def _refuse_if_ambiguous(error: InputError) -> None:
    """Raise an error that a flag would cure, since it holds for the whole file."""
    if "--date-order" in error.advice:
        raise error
