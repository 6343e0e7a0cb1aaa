"""Products that look at the asset on fixed dates only."""

from dataclasses import dataclass
from typing import Literal

from quant.fields import NonNegative, Positive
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
