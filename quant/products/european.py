"""Products that look at the asset on fixed dates only."""

from dataclasses import dataclass
from typing import Annotated, Literal

from quant.fields import Bounds, NonNegative, Positive
from quant.products.base import Option, Product


@dataclass(frozen=True, kw_only=True)
class Vanilla(Product):
    """max(S - strike, 0) for a call, max(strike - S, 0) for a put."""

    name = "vanilla"
    option: Option
    strike: NonNegative


@dataclass(frozen=True, kw_only=True)
class Digital(Product):
    """1 (`cash`) or the asset (`asset`), if it ends strictly in the money."""

    name = "digital"
    option: Option
    strike: Positive
    payout: Literal["cash", "asset"] = "cash"


@dataclass(frozen=True, kw_only=True)
class Strip(Product):
    """A payment on each of `periods` equal dates up to maturity, with no accrual factor."""

    strike: NonNegative
    periods: Annotated[int, Bounds("must be a whole number from 1 to 1000", 1, 1000, whole=True)]

    @property
    def dates(self) -> list[float]:
        return [self.maturity * (period / self.periods) for period in range(1, self.periods + 1)]


@dataclass(frozen=True, kw_only=True)
class Cap(Strip):
    """max(S - strike, 0) on each date."""

    name = "cap"


@dataclass(frozen=True, kw_only=True)
class Floor(Strip):
    """max(strike - S, 0) on each date."""

    name = "floor"


@dataclass(frozen=True, kw_only=True)
class Swap(Strip):
    """S - strike on each date."""

    name = "swap"
    signed = True
