"""Turning a cell or a CSV field into a typed value. This is the only place where the content of a cell is interpreted.

A function that takes a `field` uses that name in the InputError that it raises for a cell that it cannot read.
"""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np

from quant.errors import InputError, one_of
from quant.fields import ANY_TIME, Accepts, Bounds, Choices, Duration, Listed, Payments, Time
from quant.market.dates import checked_day_count, year_fraction
from quant.tables.dates import read_date, read_time
from quant.tables.notation import (
    DAY_ZERO_1900,
    FULL_WIDTH,
    MAX_TEXT_LENGTH,
    PLAIN_NUMBER,
    Notation,
    is_number,
    plain_text,
    read_number,
)

UNKNOWN = Notation()  # This is the notation of a cell that belongs to no table.
UNSAVED = "#UNSAVED!"  # A file's reader gives this for a formula that was never calculated.
CALENDAR_FIELDS = ("valuation_date", "day_count")  # A row may set these two parts of its notation for itself.

_FINITE = Bounds()
_FUTURE_TIME = Time(low=0)
_ERROR_VALUE = re.compile(r"#[A-Z_/0-9]+[!?]?|Err:[0-9]+|#{3,}")
_TENOR = re.compile(
    r"([0-9]+(?:[.,][0-9]{1,2})?)\s*"
    r"(y(?:rs?|ears?)?|min(?:ute)?s?|m(?:onths?|os?|ths?)?|w(?:ks?|eeks?)?|d(?:ays?)?|h(?:rs?|ours?)?)\s*"
)
# The money market's short tenors: overnight, tomorrow-next, spot-next and spot-week. Weekends are not counted.
_NAMED_TENORS = {
    "on": "1d",
    "o/n": "1d",
    "overnight": "1d",
    "tn": "2d",
    "t/n": "2d",
    "sn": "3d",
    "s/n": "3d",
    "sw": "1w",
}
_SECONDS_PER_DAY = 86_400
# These are a spreadsheet's serial numbers for the years 1954 to 2228. No time in years is as large.
_DATE_SERIALS = range(20_000, 120_000)
# A number between these two may be a date of the years 1900 to 2999, written as YYYYMMDD.
_MIN_COMPACT_DATE = 1.9e7
_MAX_COMPACT_DATE = 3e7


class Percent(float):
    """A number that its workbook shows as a percentage: 0.05 as 5%."""


def is_percent(value: object) -> bool:
    """Return whether a cell was typed, or is shown, with a percent sign."""
    return isinstance(value, Percent) or (isinstance(value, str) and "%" in plain_text(value))


def is_blank(value: object) -> bool:
    """Return whether a cell is empty: None, white space, NaN, or pandas' NA or NaT."""
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, (float, np.floating)):
        return math.isnan(value)
    # The types are compared by name so that pandas need not be imported.
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def is_real(value: object) -> bool:
    """Return whether a cell holds a real number, and not a text, a truth value or a length of time."""
    return isinstance(value, (float, int, Decimal, numbers.Real)) and not isinstance(value, (bool, np.timedelta64))


def is_plain_number(value: object) -> bool:
    """Return whether a cell holds a number, or a text that is one under some decimal mark."""
    return is_number(value) if isinstance(value, str) else is_real(value) and not is_blank(value)


def refuse_error_value(field: str, value: object) -> None:
    """Raise an InputError if a cell holds an error value such as #N/A, or a formula that was never calculated."""
    if not isinstance(value, str):
        return
    if value == UNSAVED:
        advice = "it is a formula with no saved value: open the workbook, recalculate it and save it"
        raise InputError(field, value, advice)
    if _ERROR_VALUE.fullmatch(value.strip()):
        raise InputError(field, value, "it is an error value: correct the cell that it comes from")


def label(value: object) -> str:
    """Return a header or a word in lower case with underscores: `Barrier Type` becomes `barrier_type`."""
    return _label_of_text(str(value)[:MAX_TEXT_LENGTH])


@lru_cache(maxsize=4096)
def _label_of_text(written: str) -> str:
    visible = re.sub("[\u200b\ufeff]", "", written).translate(FULL_WIDTH)
    return re.sub(r"[\s_\u2010-\u2014-]+", "_", visible.strip().lower())


def key(name: object) -> str:
    """Return the name of a model, a curve or a scenario in the form in which such names are compared."""
    written = f"{name:.15g}" if isinstance(name, float) else str(name)
    return written.strip().casefold()


def text(field: str, value: object) -> str:
    """Return a cell as free text. A spreadsheet's error value is refused."""
    refuse_error_value(field, value)
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def word(field: str, value: object, synonyms: Mapping[str, str] | None = None) -> str:
    """Return the standard form of a word, or the word for which it is a synonym: `Down-and-Out` becomes `down_out`."""
    spelling = label(text(field, value).replace("&", " and ")).replace("_and_", "_")
    return synonyms.get(spelling, spelling) if synonyms else spelling


def number(field: str, value: object, notation: Notation = UNKNOWN) -> float:
    """Return the finite number in a cell, which may be a text such as `0.05`, `0,05`, `5%`, `25bp` or `(1,200.50)`."""
    if not isinstance(value, str):
        if isinstance(value, Decimal) and not value.is_snan():
            value = float(value)
        return _FINITE.check(field, value)
    if notation.decimal in (None, "point") and len(value) < MAX_TEXT_LENGTH and PLAIN_NUMBER.fullmatch(value):
        parsed: float | None = float(value)
    else:
        refuse_error_value(field, value)
        parsed = read_number(field, value, notation.decimal)
    if parsed is None and value.strip().lower().lstrip("+-") not in ("inf", "infinity", "\u221e"):
        raise InputError(field, value, "it must be a number")
    if parsed is None or math.isinf(parsed):
        raise InputError(field, value, "it must be a finite number")
    return parsed


def day(field: str, value: object, order: str | None = None, day_zero: date = DAY_ZERO_1900) -> date:
    """Return the date in a cell, which may hold a date, a text, or a spreadsheet's serial number."""
    found = date_or_none(field, value, order, day_zero)
    if found is None:
        raise InputError(field, value, "it must be a date, such as 2026-01-05")
    return found


def date_or_none(field: str, value: object, order: str | None, day_zero: date) -> date | None:
    """Return the date in a cell, or None if the cell holds something else."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, str):
        if len(value) >= MAX_TEXT_LENGTH or not PLAIN_NUMBER.fullmatch(plain_text(value).strip()):
            refuse_error_value(field, value)
            return read_date(field, value, order)
        value = float(plain_text(value))
    if not isinstance(value, (float, int, np.number)) or not 0 < value < _MAX_COMPACT_DATE:
        return None
    if int(value) in _DATE_SERIALS:
        return day_zero + timedelta(days=int(value))
    return read_date(field, str(int(value)), order) if value > _MIN_COMPACT_DATE else None


def time_of_day(field: str, value: object) -> time | None:
    """Return the time of day in a date's cell, or None. Midnight is how a plain date is stored, so it is None."""
    found = None
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if isinstance(value, datetime):
        offset = value.utcoffset()
        found = value.time().replace(tzinfo=None if offset is None else timezone(offset))
    elif isinstance(value, str) and not PLAIN_NUMBER.fullmatch(value.strip()):
        found = read_time(field, value)
    elif isinstance(value, (str, float)) and _DATE_SERIALS.start <= (serial := float(value)) < _DATE_SERIALS.stop:
        found = (
            datetime.min + timedelta(seconds=min(round(serial % 1 * _SECONDS_PER_DAY), _SECONDS_PER_DAY - 1))
        ).time()
    return None if found is None or found.replace(tzinfo=None) == time.min else found


def valuation_day(notation: Notation) -> date:
    """Return the notation's valuation date as a date."""
    return day("valuation_date", notation.valuation_date, *notation.date_reading)


def days_per_year(notation: Notation) -> int:
    """Return the number of days in a year under the notation's day count."""
    return 360 if checked_day_count(notation.day_count).endswith("360") else 365


def on_row(notation: Notation, cells: Mapping[str, object]) -> Notation:
    """Return the notation with a row's own valuation date and day count, where the row has them."""
    overrides: dict[str, Any] = {name: cells[name] for name in CALENDAR_FIELDS if not is_blank(cells.get(name))}
    return replace(notation, **overrides) if overrides else notation


def years(field: str, value: object, notation: Notation = UNKNOWN, accepts: Duration = _FUTURE_TIME) -> float:
    """Return a time in years from a number, a tenor such as `6M` or `1Y6M`, or a date.

    A date counts from the valuation date. `accepts` says whether the field takes a date, and whether a past one.
    """
    if isinstance(value, timedelta):
        return value / timedelta(days=1) / days_per_year(notation)
    if isinstance(value, str):
        tenor = _tenor_in_years(value, notation)
        if tenor is not None:
            return tenor
    end = date_or_none(field, value, *notation.date_reading)
    if end is not None:
        return _years_until(end, field, value, notation, accepts)
    if isinstance(value, str) and not is_number(value):
        refuse_error_value(field, value)
        raise InputError(field, value, "it must be a number of years, a tenor such as 6M, or a date")
    return number(field, value, notation)


def _years_until(end: date, field: str, value: object, notation: Notation, accepts: Duration) -> float:
    """Return the year fraction from the valuation date to `end`, which is the date that the cell `value` holds."""
    if not accepts.takes_date:
        advice = f"it looks like the date {end}, but it must be a length of time, such as 0.5 or 6M"
        raise InputError(field, value, advice)
    if is_blank(notation.valuation_date):
        is_serial = str(value).strip().startswith(str((end - notation.day_zero).days))
        what = "the serial number of the date" if is_serial else "the date"
        remedy = "give --valuation-date or a valuation_date column, or write the time in years"
        raise InputError(field, value, f"it looks like {what} {end}, which needs a valuation date: {remedy}")
    start = valuation_day(notation)
    if end < start and accepts.low >= 0:
        raise InputError(field, value, f"it is before the valuation date {start}")
    fraction = year_fraction(start, end, str(notation.day_count))
    now = time_of_day("valuation_date", notation.valuation_date)
    then = now and (time_of_day(field, value) or notation.expiry_time)
    if not (now and then):
        return fraction
    if not (now.tzinfo and then.tzinfo):  # A time with no zone is taken to be in the zone of the other.
        now, then = now.replace(tzinfo=None), then.replace(tzinfo=None)
    later = (datetime.combine(start, then) - datetime.combine(start, now)) / timedelta(days=days_per_year(notation))
    return max(fraction + later, 0.0) if accepts.low >= 0 else fraction + later


def _tenor_in_years(value: str, notation: Notation) -> float | None:
    """Return a tenor in years, or None if the text is not a tenor.

    A month is a twelfth of a year. Hours, days and weeks are divided by the days in the day count's year.
    """
    written = plain_text(value).strip().lower()
    written = _NAMED_TENORS.get(written, written)
    if not written[-1:].isalpha() or len(written) >= MAX_TEXT_LENGTH or _TENOR.sub("", written):
        return None
    counts = dict.fromkeys([*"ymwdh", "min"], 0.0)
    for count, unit in _TENOR.findall(written):
        counts["min" if unit.startswith("min") else unit[0]] += float(count.replace(",", "."))
    days = 7 * counts["w"] + counts["d"] + (counts["h"] + counts["min"] / 60) / 24
    return (12 * counts["y"] + counts["m"]) / 12 + days / days_per_year(notation)


def items(field: str, value: object, notation: Notation = UNKNOWN) -> list[object]:
    """Return the unread members of a list, which is a sequence or a text with `;`, `|` or spaces between members."""
    if isinstance(value, (list, tuple, np.ndarray)):
        return [item for item in value if not is_blank(item)]
    if not isinstance(value, str):
        return [value]
    written = plain_text(value).strip().removeprefix("[").removesuffix("]")
    if re.search(r"[;|\n]", written):
        return [item.strip() for item in re.split(r"[;|\n]", written) if item.strip()]
    if read_date(field, written, notation.date_order):  # The spaces in "19 Mar 2027" separate no members.
        return [written]
    members = [item.removesuffix(",") for item in written.split()]
    # 100,105 may be two members or one number, and must not be read silently as the number.
    if notation.decimal != "comma" and any("," in item for item in members):
        raise InputError(field, value, "a comma is ambiguous here: put ; between the members of a list")
    return list(members)


def typed(
    field: str, value: object, accepts: Accepts, notation: Notation = UNKNOWN, synonyms: Mapping[str, str] | None = None
) -> Any:
    """Return a filled cell as the word, number or tuple of numbers that a field accepts, and check its range."""
    if isinstance(accepts, Choices):
        choice = value if isinstance(value, str) and value in accepts.words else word(field, value, synonyms)
        if choice not in accepts.words:
            raise InputError(field, value, f"it {one_of(accepts.words, choice)}")
        return accepts.check(field, choice)
    if isinstance(accepts, Listed):
        members = items(field, value, notation)
        return accepts.check(field, [number_or_years(field, member, accepts.each, notation) for member in members])
    if isinstance(accepts, Payments):
        return accepts.check(field, _payments(field, value, notation))
    return accepts.check(field, number_or_years(field, value, accepts, notation))


def _payments(field: str, value: object, notation: Notation) -> list[tuple[float, float]]:
    """Return the pairs of a list such as `0.25:1.5 0.75:1.5`. Each time may be a date or a tenor."""
    if is_plain_number(value) and number(field, value, notation) == 0:
        return []
    pairs: list[Any] = list(value) if isinstance(value, (list, tuple)) else [value]
    if isinstance(value, Mapping):
        pairs = list(value.items())
    elif isinstance(value, str):
        text = re.sub(r":([^\s:;|,]+),(?=[^\s:;|,]+:)", r":\1 ", plain_text(value))  # That comma is no decimal mark.
        members = re.findall(r"[^:]+:\s*[^\s:;|]+|[^:]+$|:", text.strip(" ;|,\n"))
        pairs = [member.strip(" ;|,\n").split(":") for member in members]
    if not all(isinstance(pair, (list, tuple)) and len(pair) == 2 for pair in pairs):
        raise InputError(field, value, f"it {Payments.advice}, or with dates as the times")
    if re.search("%|bp", str(value), re.IGNORECASE):
        raise InputError(field, value, "each amount is money: give a share of the spot as a yield, under dividend")
    return [(years(field, time, notation, ANY_TIME), number(field, amount, notation)) for time, amount in pairs]


def number_or_years(field: str, value: object, accepts: Accepts | None, notation: Notation) -> float:
    """Return a cell as years if the field is a time, and otherwise as a number. Its range is not checked."""
    if isinstance(accepts, Duration):
        return years(field, value, notation, accepts)
    return number(field, value, notation)
