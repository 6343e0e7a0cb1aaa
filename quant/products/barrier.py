"""Products that a barrier knocks out or in."""

from dataclasses import dataclass
from typing import Literal

from quant.fields import Count, NonNegative, Positive
from quant.products.base import Option, Product


@dataclass(frozen=True, kw_only=True)
class Knocked(Product):
    """The terms of a barrier. `observations` is the number of equal dates still to come; None is continuous.

    A spot at or beyond the barrier has breached it, with or without `observations`.
    """

    barrier_type: Literal["down_out", "down_in", "up_out", "up_in"]
    barrier: Positive
    observations: Count | None = None


@dataclass(frozen=True, kw_only=True)
class Barrier(Knocked):
    """A vanilla, knocked out or in. The rebate is paid at the hit, or at maturity by a knock-in never hit.

    A `moving` barrier is that of Sousa, Cruzeiro and Guerra (2017), equation 16: at `barrier` today and at maturity.
    """

    name = "barrier"
    option: Option
    strike: NonNegative
    rebate: NonNegative = 0.0
    barrier_shape: Literal["flat", "moving"] = "flat"


@dataclass(frozen=True, kw_only=True)
class DigitalBarrier(Knocked):
    """At maturity, 1 (`cash`) or the asset (`asset`), if not knocked out or if knocked in."""

    name = "digital_barrier"
    payout: Literal["cash", "asset"] = "cash"
