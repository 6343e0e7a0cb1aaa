"""Products on an average."""

from dataclasses import dataclass
from typing import Literal

from quant.errors import InputError
from quant.fields import Count, NonNegative, Real, Years
from quant.products.base import Option, Product


@dataclass(frozen=True, kw_only=True)
class Averaged(Product):
    """The terms of an average A.

    It has run for `elapsed` years already, to `running_average`; past and future weigh by their lengths of time.
    `observations` is the number of equal dates still to come; None is continuous. With `yield_tenor`, A averages
    the zero yield of that tenor and not the short rate.
    """

    underlyings = ("asset", "rate")
    option: Option
    average: Literal["arithmetic", "geometric"] = "arithmetic"
    elapsed: Years = 0.0
    running_average: NonNegative | None = None
    observations: Count | None = None
    yield_tenor: Years | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.elapsed and self.running_average is None:
            raise InputError("running_average", None, f"the average over the {self.elapsed:g} years elapsed is needed")
        if self.elapsed and self.average == "geometric" and not self.running_average:
            raise InputError("running_average", self.running_average, "must be above 0 in a geometric average")


@dataclass(frozen=True, kw_only=True)
class Asian(Averaged):
    """A call or put on A at a `fixed` strike, or on the underlying at the `floating` strike A."""

    name = "asian"
    strike: Real | None = None
    strike_type: Literal["fixed", "floating"] = "fixed"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.strike_type == "fixed" and self.strike is None:
            raise InputError("strike", None, "a fixed-strike Asian needs one")


@dataclass(frozen=True, kw_only=True)
class AsianDigital(Averaged):
    """1 (`cash`) or A itself (`rate`), if A ends strictly in the money."""

    name = "asian_digital"
    strike: Real
    payout: Literal["cash", "rate"] = "cash"
