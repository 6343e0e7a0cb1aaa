"""Reading a date from a text, in the forms and languages in which people write one."""

import re
import unicodedata
from datetime import date, time, timedelta, timezone
from functools import lru_cache

from quant.errors import InputError
from quant.tables.notation import MAX_TEXT_LENGTH, plain_text

# Each month's English name comes first. Its German, French, Spanish, Italian, Portuguese, Dutch and Russian names
# follow, without accents, unless they are the start of a name that is already there.
_MONTHS = (
    "january janner janvier enero gennaio janeiro januari января январь",
    "february fevrier febrero febbraio fevereiro februari февраля февраль",
    "march marz mrz mars marzo marco maart mrt марта",
    "april avril abril aprile апреля апрель",
    "may mai mayo maggio maio mei мая маи",
    "june juni juin junio giugno junho июня июнь",
    "july juli juillet julio luglio julho июля июль",
    "august aout agosto augustus августа",
    "september septembre septiembre settembre setembro сентября сентябрь",
    "october oktober octobre octubre ottobre outubro октября октябрь",
    "november novembre noviembre novembro ноября ноябрь",
    "december dezember decembre diciembre dicembre dezembro декабря декабрь",
)
_TIME_OF_DAY = re.compile(
    r"[T ,]+(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{1,2})(?:\.[0-9]*)?)?\s*(?P<half>[AP]M)?\s*"
    r"(?P<zone>Z|UTC|(?P<offset_hours>[+-][0-9]{2}):?(?P<offset_minutes>[0-9]{2})?)?$",
    re.IGNORECASE,
)
_EAST_ASIAN = re.compile(r"^([0-9]{4}) ?[年년] ?([0-9]{1,2}) ?[月월] ?([0-9]{1,2}) ?[日일]$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+")
_YEAR_FIRST = re.compile(r"([0-9]{4})([-/.]|(?=[0-9]{4}$))([0-9]{1,2})\2([0-9]{1,2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_DAY = r"(?P<d>[0-9]{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<m>[a-z\u0430-\u044f]{3,10})"
_YEAR = r"(?P<y>[0-9]{4}|[0-9]{2})"
_WITH_MONTH_NAME = [
    re.compile(rf"{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+{_YEAR}"),
    re.compile(rf"(?P<y>[0-9]{{4}})[-/. ]{_MONTH}[-/. ]{_DAY}"),
]


def read_date(field: str, cell: str, order: str | None) -> date | None:
    """Return the date that a text holds, or None if it holds none. `read_time` gives its time of day.

    `order` ("dmy" or "mdy") decides a text such as 03/04/2027. Without it, such a text raises an InputError.
    """
    if len(cell) >= MAX_TEXT_LENGTH:
        return None
    readings = _readings(cell)
    if not readings:
        return None
    dates = _valid_dates(readings)
    if not dates:
        raise InputError(field, cell, "it is not a day of the calendar")
    if len(set(dates.values())) == 1:
        return next(iter(dates.values()))
    if order in dates:
        return dates[str(order)]
    either = " or ".join(map(_in_english, dates.values()))
    raise InputError(field, cell, f"it could be {either}: say which with --date-order dmy or --date-order mdy")


def read_time(field: str, cell: str) -> time | None:
    """Return the time of day at the end of a date's text, with its offset from UTC if it has one, or else None."""
    parts = _TIME_OF_DAY.search(" ".join(plain_text(cell[:MAX_TEXT_LENGTH]).split()))
    if not parts:
        return None
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    hours = parts["offset_hours"] or "+0"
    offset = timedelta(hours=int(hours), minutes=int(hours[0] + (parts["offset_minutes"] or "0")))
    try:
        zone = timezone(offset) if parts["zone"] else None
        return time(hour, int(parts["minute"]), int(parts["second"] or 0), tzinfo=zone)
    except ValueError:
        raise InputError(field, cell, "its time of day must be from 00:00 to 23:59") from None


def possible_date_orders(cell: str) -> list[str]:
    """Return the orders of day and month under which a text is a valid date."""
    return list(_valid_dates(_readings(cell)))


def _readings(cell: str) -> dict[str, tuple[int, int, int]]:
    """Return the year, month and day under each order that fits the text. The order is "" if it cannot matter."""
    text = _simplified(cell)
    if parts := _YEAR_FIRST.fullmatch(text):
        return {"": (int(parts[1]), int(parts[3]), int(parts[4]))}
    if parts := _YEAR_LAST.fullmatch(text):
        first, second = int(parts[1]), int(parts[3])
        year = _full_year(parts[4])
        return {"dmy": (year, second, first), "mdy": (year, first, second)}
    for pattern in _WITH_MONTH_NAME:
        parts = pattern.fullmatch(text)
        if parts is None:
            continue
        month = _month_number(parts["m"])
        if month is not None:
            return {"": (_full_year(parts["y"]), month, int(parts["d"]))}
    return {}


def _simplified(cell: str) -> str:
    """Return a date's text in lower case, without its time of day, its weekday, its accents and the Spanish "de"."""
    text = " ".join(plain_text(cell).split())
    text = _TIME_OF_DAY.sub("", text).lower()
    text = _EAST_ASIAN.sub(r"\1-\2-\3", text)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return _WEEKDAY.sub("", text).replace(" de ", " ")


@lru_cache(maxsize=256)
def _month_number(prefix: str) -> int | None:
    """Return the month whose name starts with this prefix. Return None if none does, or two do, as for French "jui"."""
    months = [
        month for month, names in enumerate(_MONTHS, start=1) if any(name.startswith(prefix) for name in names.split())
    ]
    return months[0] if len(months) == 1 else None


def _full_year(digits: str) -> int:
    """Return the year that two or four digits stand for. A year of two digits is in this century."""
    return 2000 + int(digits) if len(digits) == 2 else int(digits)


def _valid_dates(readings: dict[str, tuple[int, int, int]]) -> dict[str, date]:
    """Return the readings that are days of the calendar, as dates."""
    dates = {}
    for order, parts in readings.items():
        try:
            dates[order] = date(*parts)
        except ValueError:
            continue
    return dates


def _in_english(day: date) -> str:
    """Return a date as "3 April 2027", whatever the locale is."""
    month = _MONTHS[day.month - 1].split()[0].title()
    return f"{day.day} {month} {day.year}"
