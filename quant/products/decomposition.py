"""What a product may ask, and may add, while it reduces itself to claims."""

from typing import Literal, Protocol

from quant.products.claims import Average, Boundary, Claim, Payoff


class Decomposition(Protocol):
    """The parts of a product: values that are already known, and live claims. The price is their sum.

    The pricer hands an empty one to `Product.decompose`, which has an example. Most products need only `add`,
    `add_cash` and `has_reached`.
    """

    def add(self, claim: Claim, weight: float = 1.0) -> None:
        """Add `weight` units of a claim. A negative weight is a short position."""

    def add_cash(self, amount: float, date: float, weight: float = 1.0) -> None:
        """Add `weight` times a payment of `amount`, which is certain to be made on a date in years from today."""

    def add_known(self, value: float) -> None:
        """Add an amount that is paid today."""

    def has_reached(self, barrier: Boundary) -> bool:
        """Return whether today's level of the underlying is at a barrier or beyond it."""

    def warn_ignored(self, field: str, value: object, reason: str) -> None:
        """Give the price a warning that one of the product's fields has no effect, and say why."""

    @property
    def level(self) -> float:
        """Today's spot or short rate. A product that reads it is decomposed again for each Greek."""

    @property
    def todays_fixing(self) -> float:
        """Today's spot, for a product whose `with_past_of` keeps it fixed when Greeks and scenarios move the spot."""

    @property
    def has_continuous_paths(self) -> bool:
        """Whether the underlying has no jumps and no cash dividends, so that it touches each level that it passes."""

    def is_never_exercised_early(self, side: int, maturity: float) -> bool:
        """Return whether a call (side 1) or a put (side -1) is known to be always worth more alive than exercised."""

    @property
    def underlying(self) -> Literal["asset", "rate"]:
        """The kind of underlying that the model describes."""

    @property
    def can_be_negative(self) -> bool:
        """Whether the underlying can be negative. That is so only for a product that sets `allows_negative_levels`."""

    def simplified(self, payoff: Payoff) -> Payoff:
        """Return a payoff without a strike that the underlying can never cross, such as a strike of 0 for a share."""

    @property
    def is_deterministic(self) -> bool:
        """Whether the underlying has no volatility at all."""

    @property
    def has_log_volatility(self) -> bool:
        """Whether the model has the hypergeometric or the Hull-White volatility, which a moving barrier needs."""

    # The rest is for products on a short rate. Under CIR++ the short rate is the model's own rate plus a known function
    # of time, called the shift. Claims are on the model's own rate, so the product must take the shift into account.

    @property
    def has_rate_shift(self) -> bool:
        """Whether the model is a short rate that is shifted to fit a curve."""

    def shift_discount(self, date: float) -> float:
        """Return the part of the discount factor to a date that comes from the shift. With no shift it is 1."""

    def shift_in_average(self, claim: Average) -> float:
        """Return what the shift adds to the quantity on which an average claim pays. With no shift it is 0."""

    def zero_bond(self, tenor: float) -> float:
        """Return today's price of the zero bond of that tenor."""

    def linear_yield(self, tenor: float) -> tuple[float, float] | None:
        """Return (slope, level) such that the zero yield is slope * r + level, or None if it is not linear in r."""
