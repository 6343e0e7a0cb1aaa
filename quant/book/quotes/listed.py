"""One call or put of a file of quotes, and what is known about the whole file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

from quant.book.curves import CurvesTable
from quant.book.settings import Settings
from quant.errors import InputError
from quant.market.curves import Rate

ABOUT_QUOTES = ("option", "exercise", "maturity", "underlying", "delta_type", "atm_type", "strangle")
"""The flags that describe a file of quotes, besides the spot and the rates."""
_NAN = math.nan


@dataclass
class Listed:
    """One option. A number that is not known is NaN, and `side` is 0 if the file gives only a volatility."""

    line: int
    side: int = 0
    strike: float = _NAN
    maturity: float = _NAN
    label: str = ""  # such as "25D put", for a currency quote
    expiry: date | str | None = None  # a date or a tenor, if the file gives one
    quoted_at: datetime | None = None
    root: str = ""
    is_american: bool = False
    in_coins: bool = False  # whether its prices are in units of the underlying
    cells: dict[str, object] = field(default_factory=dict)  # its unread cells, by field
    bid: float = _NAN
    ask: float = _NAN
    price: float = _NAN  # the one from which the volatility is implied
    premium: float = 0.0  # the value of early exercise, which has been taken out of the three prices
    vol: float = _NAN
    bid_vol: float = _NAN
    ask_vol: float = _NAN
    weight: float = 1.0
    reason: str = ""  # why it is dropped: a word or two, and after a colon the details

    def drop(self, reason: str) -> None:
        """Drop the quote, unless it has been dropped for an earlier reason."""
        self.reason = self.reason or reason


class Expiry(NamedTuple):
    """The forward and the discount factor of one maturity. `source` says where the forward came from."""

    maturity: float
    forward: float
    discount_factor: float
    source: str
    pairs: int = 0  # the strikes that have both a call and a put


class Request(NamedTuple):
    """How a table of quotes is to be read. `given` has the cells of the flags, such as spot and rate, by field."""

    settings: Settings
    curves: CurvesTable
    given: Mapping[str, object]
    first_line: int = 1


@dataclass
class Cleaned:
    """All the options of a file, those that are dropped included.

    `notes` say what was done, and `warnings` what may be wrong.
    """

    options: list[Listed]
    spot: float = _NAN
    rate: Rate | None = None  # if one number or one curve was given for all the quotes
    valuation_date: date | None = None
    expiries: dict[float, Expiry] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def kept(self) -> list[Listed]:
        return [option for option in self.options if not option.reason]


def missing(name: str, why: str) -> InputError:
    """Return the error for something that the file does not say. It names the flag that supplies it."""
    return InputError(
        name, None, f"{why}: give --{name.replace('_', '-')}, or write it above the quotes after its name"
    )
