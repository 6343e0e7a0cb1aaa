"""The terms of a listed option, read from its symbol."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from quant.errors import InputError
from quant.tables.dates import read_date

_ROOT = r"(?P<root>[A-Z][A-Z0-9.]{0,5}?)"
_STRIKE = r"(?P<strike>[0-9]+(?:\.[0-9]+)?)"
_SIDE = r"(?P<side>[CP])"
# The Options Clearing Corporation's form, whose strike is in thousandths: SPXW260320C06700000.
_OCC = re.compile(rf"(?:O:)?{_ROOT}\s*(?P<day>[0-9]{{6}}){_SIDE}(?P<strike>[0-9]{{8}})")
_OPTION_METRICS = re.compile(rf"{_ROOT} (?P<day>[0-9]{{6}}){_SIDE}(?P<strike>[0-9]{{3,7}})")  # the same, not padded
_AMERICAN_FORMS = (
    # Interactive Brokers: SPX (SPXW) Apr17'26 5100 CALL
    re.compile(rf"{_ROOT}(?: \(\w+\))? (?P<day>[A-Z]{{3}} ?[0-9]{{2}} ?'[0-9]{{2}}) {_STRIKE} {_SIDE}(?:ALL|UT)"),
    re.compile(rf"[.-]?{_ROOT}(?P<day>[0-9]{{6}}){_SIDE}{_STRIKE}"),  # brokers: .SPY260320C500
    re.compile(rf"\$?{_ROOT}\|(?P<day>[0-9]{{8}})\|{_STRIKE}W?{_SIDE}"),  # Barchart: SPY|20210115|25.00C
    re.compile(rf"{_ROOT} US (?P<day>[0-9/]{{6,8}}) {_SIDE}{_STRIKE}(?: \w+)?"),  # Bloomberg: SPX US 03/20/26 C6700
)
_BLOOMBERG = re.compile(rf"{_ROOT}(?: [A-Z]{{2}})? (?P<day>[0-9/]{{6,8}}) {_SIDE}{_STRIKE}(?: \w+)?")
_DERIBIT = re.compile(rf"(?P<root>[A-Z_]+)-(?P<day>[0-9]{{1,2}}[A-Z]{{3}}[0-9]{{2}})-{_STRIKE}-{_SIDE}")
# Cboe's older files, in which one letter gives both the month and the side: 11 Jan 1075.00 (SPXW1128A1075-E).
_OLD_CBOE = re.compile(rf".*\({_ROOT}(?P<year>[0-9]{{2}})(?P<day>[0-9]{{2}})(?P<letter>[A-X]){_STRIKE}(?:-\w)?\)")
# In the United States, the options on these indices are European. Those on shares and funds are American.
_EUROPEAN_ROOTS = ("SPX", "XSP", "NDX", "XND", "NQX", "RUT", "MRUT", "VIX", "DJX", "XEO", "MXEA", "MXEF", "NANOS")


class Contract(NamedTuple):
    """A listed option. `side` is 1 for a call. A price `in_coins` is in units of the underlying, and not in money."""

    root: str
    expiry: date
    side: int
    strike: float
    is_american: bool = False
    in_coins: bool = False


def contract_of(cell: object) -> Contract | None:
    """Return the option that a symbol names, or None if the cell is no such symbol."""
    try:
        return _parsed(cell.strip().upper()) if isinstance(cell, str) and len(cell) < 60 else None
    except (InputError, ValueError):  # The digits are no day of the calendar.
        return None


@lru_cache(maxsize=1024)
def _expiry(text: str) -> date:
    text = re.sub(r"([A-Z]{3}) ?([0-9]{2}) ?'", r"\2-\1-", text)
    day = read_date("symbol", f"20{text}" if len(text) == 6 and text.isdigit() else text, "mdy")
    if day is None:
        raise ValueError(text)
    return day


def _parsed(symbol: str) -> Contract | None:
    if found := _OLD_CBOE.fullmatch(symbol):
        is_put, month = divmod(ord(found["letter"]) - ord("A"), 12)
        expiry = date(2000 + int(found["year"]), month + 1, int(found["day"]))
        return Contract(found["root"], expiry, -1 if is_put else 1, float(found["strike"]), _is_american(found["root"]))
    for pattern in (_OCC, _OPTION_METRICS, *_AMERICAN_FORMS, _BLOOMBERG, _DERIBIT):
        if found := pattern.fullmatch(symbol):
            root = found["root"]
            strike = float(found["strike"]) / (1000 if pattern in (_OCC, _OPTION_METRICS) else 1)
            is_american = pattern not in (_BLOOMBERG, _DERIBIT) and _is_american(root)
            in_coins = pattern is _DERIBIT and "_" not in root
            return Contract(
                root, _expiry(found["day"]), 1 if found["side"] == "C" else -1, strike, is_american, in_coins
            )
    return None


def _is_american(root: str) -> bool:
    return not root.startswith(_EUROPEAN_ROOTS) or root in ("SPXL", "SPXS", "SPXU", "VIXY", "VIXM")  # These are funds.
