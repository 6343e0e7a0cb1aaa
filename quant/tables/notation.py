"""How numbers are written, and the Notation that decides the meaning of an ambiguous cell such as `1,200`."""

import re
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal

from quant.errors import InputError

# A number that `float` reads as it stands: no unit, no currency and no thousands separator.
PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
# A text of this length is not read as a number or a date, which bounds the time that the patterns take. The largest
# double has 309 digits when it is written in full, so it still fits.
MAX_TEXT_LENGTH = 400
MAX_EXACT_INTEGER = 2**53  # A double holds every whole number below this exactly.
# The days from which a workbook's serial numbers count. The second is an option in Excel, and was the Mac's default.
DAY_ZERO_1900 = date(1899, 12, 30)
DAY_ZERO_1904 = date(1904, 1, 1)
DEFAULT_DAY_COUNT = "ACT/365F"
# A number in one of these units is divided by ten to this power.
UNIT_EXPONENTS = {"": 0, "%": 2, "bp": 4, "bps": 4}
# A table for `str.translate`, from the full-width characters of East Asian keyboards to ASCII.
FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}

_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '", "\u200b\u200e\u200f\ufeff") | FULL_WIDTH
# A currency's code must be a whole word, because USD1 may be the name of a curve.
_CURRENCY = r"(?:(?:US|[ACR])?[$€£¥₹]|\b(?:USD|EUR|GBP|CHF|JPY|CAD|AUD)\b)"
# Digits with any of a sign, accounting brackets, a currency and a unit around them: ($1,200.50), (0.5)%, 35-.
_FORMATTED_NUMBER = re.compile(
    rf"(?P<open>\()?\s*(?P<sign>[+-]?)\s*{_CURRENCY}?\s*(?P<inner_open>[-(]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.])?)(?P<exponent>e[+-]?[0-9]{1,4})?"
    rf"\s*(?P<inner_close>\)?)(?P<unit>%|bps?|)\s*{_CURRENCY}?\s*(?P<close>[-)]?)",
    re.IGNORECASE,
)
_SIGN_GROUPS = ("open", "sign", "inner_open", "inner_close", "close")
_THOUSANDS_BEFORE_POINT = r"[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+"
_THOUSANDS_BEFORE_COMMA = r"[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # India groups digits as in 12,34,567.
_DIGITS_BY_DECIMAL_MARK = {
    "point": re.compile(rf"(?:[0-9]*|{_THOUSANDS_BEFORE_POINT}|{_LAKHS})(?:\.[0-9]*)?"),
    "comma": re.compile(rf"(?:[0-9]*|{_THOUSANDS_BEFORE_COMMA})(?:,[0-9]+)?"),
}


@dataclass(frozen=True)
class Notation:
    """Everything besides the cell itself that is needed to read a cell.

    `decimal` is "point" or "comma", and `date_order` is "dmy" or "mdy". Each is None if it is unknown, and "mixed" if
    the table shows both forms. `valuation_date` and `day_count` are kept as they were typed, so that a mistake in them
    fails only the rows that need them. `day_zero` is the date whose serial number is 0.
    `expiry_time` is the time of day of a trade's maturity. Its other dates have that time too, if they give none.
    """

    decimal: str | None = None
    date_order: str | None = None
    valuation_date: object = None
    day_count: object = DEFAULT_DAY_COUNT
    day_zero: date = DAY_ZERO_1900
    expiry_time: time | None = None

    @property
    def date_reading(self) -> tuple[str | None, date]:
        """The two things that decide which day a cell means: the order of day and month, and `day_zero`."""
        return self.date_order, self.day_zero


def plain_text(cell: str) -> str:
    """Return the text with ASCII for full-width characters and typographic dashes and spaces, and no hidden marks."""
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHY)


def read_number(field: str, cell: str, decimal: str | None, unit_exponent: int = 0) -> float | None:
    """Return the number that a text holds, or None if it holds none.

    A text that has no unit of its own is divided by 10^unit_exponent. If the text has two readings, the decimal mark
    `decimal` chooses between them. If that is unknown, `1.200` is read as 1.2 and `1,200` raises an InputError.
    """
    readings, unit = _readings(cell)
    if not readings:
        return None
    if len(set(readings.values())) == 1:
        reading = next(iter(readings.values()))
    elif decimal in readings:
        reading = readings[str(decimal)]
    elif decimal is None and "." in readings["point"]:
        reading = readings["point"]
    else:
        either = " or ".join(f"{Decimal(reading).normalize():f}" for reading in readings.values())
        raise InputError(field, cell, f"it could be {either}: say which with --decimal point or --decimal comma")
    if unit:
        unit_exponent = UNIT_EXPONENTS[unit]
    # Moving the exponent of a Decimal is exact, so the number is rounded only once, and 7.1% equals 0.071.
    sign, digits, exponent = Decimal(reading).as_tuple()
    return float(Decimal((sign, digits, int(exponent) - unit_exponent)))


def is_number(cell: str) -> bool:
    """Return whether a text is a number under either decimal mark."""
    return bool(possible_decimal_marks(cell))


def possible_decimal_marks(cell: str) -> list[str]:
    """Return those of "point" and "comma" under which a text is a number."""
    readings, _ = _readings(cell)
    return list(readings)


def _readings(cell: str) -> tuple[dict[str, str], str]:
    """Return the text as a plain number under each decimal mark that fits it, and the text's unit."""
    if len(cell) >= MAX_TEXT_LENGTH:
        return {}, ""
    parts = _FORMATTED_NUMBER.fullmatch(plain_text(cell).strip())
    if not parts or not parts["digits"].strip(".,"):
        return {}, ""
    signs = "".join(parts[name] or "" for name in _SIGN_GROUPS)
    if signs not in ("", "+", "-", "()"):
        return {}, ""
    sign = "-" if signs in ("-", "()") else ""
    readings = {}
    for decimal, mark in (("point", "."), ("comma", ",")):
        if _DIGITS_BY_DECIMAL_MARK[decimal].fullmatch(parts["digits"]):
            digits = re.sub(f"[^0-9{mark}]", "", parts["digits"]).replace(",", ".")
            readings[decimal] = sign + digits + (parts["exponent"] or "")
    return readings, parts["unit"].lower()
