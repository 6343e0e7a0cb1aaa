"""The base of every product."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from quant.errors import InputError
from quant.fields import Maturity, Record, fields_of, replace_unchecked
from quant.products.decomposition import Decomposition
from quant.products.history import History

PRODUCTS: dict[str, type["Product"]] = {}
"""Every product, by its name in a book. A subclass that sets `name` is entered when it is defined."""

Option = Literal["call", "put"]
SIDES = {"call": 1, "put": -1}


@dataclass(frozen=True, kw_only=True)
class Product(Record):
    """The terms of a contract.

    A subclass is a frozen, keyword-only dataclass that sets `name` and defines `decompose`. The annotation of each
    field, from `quant.fields`, says which values it accepts. Each field is also a column of a book.

    Parameters
    ----------
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.

    Examples
    --------
    A straddle is a call and a put:

    >>> from dataclasses import dataclass
    >>> import quant
    >>> from quant.fields import Positive
    >>> from quant.products import PRODUCTS, European, Payoff, Product
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Straddle(Product):
    ...     name = "straddle"
    ...     strike: Positive
    ...
    ...     def decompose(self, parts):
    ...         parts.add(European(Payoff.option(1, self.strike), self.maturity))
    ...         parts.add(European(Payoff.option(-1, self.strike), self.maturity))
    >>> model = quant.BlackScholes(spot=100, rate=0.0, vol=0.2)
    >>> round(quant.price(model, Straddle(strike=100, maturity=1)).price, 4)
    15.9311
    >>> del PRODUCTS["straddle"]  # Books now forget the name.
    """

    name = "product"  # what messages call a product that has no name of its own

    maturity: Maturity

    underlyings: ClassVar[tuple[str, ...]] = ("asset",)
    """The kinds of underlying on which the product is written: "asset", "rate" or both."""

    never_negative: ClassVar[bool] = False
    """Whether the price cannot be negative, so that a numerical result just below 0 may be raised to 0."""

    honours_rate_shift: ClassVar[bool] = False
    """Whether `decompose` itself moves the shift of CIR++ into its weights and payoffs. If not, CIR++ is refused."""

    allows_negative_levels: ClassVar[bool] = False
    """Whether `decompose` also holds for an underlying that can be negative. If not, such a model is refused."""

    watches_every_fixing: ClassVar[bool] = False
    """Whether, with no dates, it takes the lowest and the highest fixing since its start as its `past_fixings`."""

    fixes_on_start: ClassVar[bool] = False
    """Whether a schedule begins with a fixing on its start date."""

    plain_numbers: ClassVar[tuple[str, ...]] = ()
    """The fields that are named like a strike or a barrier, but are not in the units of the spot."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" in vars(cls):
            PRODUCTS[cls.name] = cls
        if "decompose" in vars(cls):  # what a parent declared about its own method does not hold for this one
            cls.never_negative = vars(cls).get("never_negative", False)
            cls.honours_rate_shift = vars(cls).get("honours_rate_shift", False)
            cls.allows_negative_levels = vars(cls).get("allows_negative_levels", False)

    def decompose(self, parts: Decomposition) -> None:
        """Add to `parts` the known values and the live claims that together pay what the product pays."""
        raise InputError("product", type(self).__name__, "it has no decompose method, so nothing says what it pays")

    @property
    def pays_cash(self) -> bool:
        """Whether the payoff is of the size of 1, and not of the underlying. This sets what counts as a small price."""
        return False

    @property
    def next_date(self) -> float:
        """The time to the next fixing or payment, in years."""
        return self.maturity

    @property
    def coming_dates(self) -> tuple[float, ...]:
        """The fixings that are still to come, in years. A product that looks only at its maturity has none."""
        return (self.next_date,) if self.next_date < self.maturity else ()

    @property
    def early_call(self) -> tuple[float, tuple[float, ...], float] | None:
        """For a note: the level at or above which it is called, its dates to come, and the time left if it never is."""
        return None

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later, before its `next_date`. Theta is computed from it.

        Every field that holds a date comes nearer. What the product observes has stayed at `level` meanwhile.
        """
        return replace_unchecked(self, **self._with_each_date(lambda date: date - years))

    def across(self, history: History) -> tuple[Self, float]:
        """Return the same contract on a later day, up to its maturity, and what it has paid on the way.

        A product that fixes or pays before its maturity must define this method. Otherwise its P&L cannot be explained.
        """
        nearer = self._with_each_date(history.from_later_day)
        passed = (name for name, times in nearer.items() if _count_past(times) > _count_past(getattr(self, name)))
        has_event = self.next_date <= history.years and self.next_date < self.maturity
        if has_event or any(name != "maturity" for name in passed):
            advice = "one of its dates has passed, and it has no method `across` that says what happened on that date"
            raise InputError("product", self.name, advice)
        return replace_unchecked(self.after(history.years, history.mean_level), **nearer), 0.0

    def _with_each_date(self, change: Callable[[float], float]) -> dict[str, float | tuple[float, ...]]:
        """Return the fields that hold dates, with each date changed."""
        changed: dict[str, float | tuple[float, ...]] = {}
        for name, field in fields_of(type(self)).items():
            value = getattr(self, name)
            if field.accepts.takes_date and value is not None:
                changed[name] = tuple(map(change, value)) if isinstance(value, tuple) else change(value)
        return changed

    def observed_level(self, parts: Decomposition) -> float:
        """Return today's value of what the product observes, which `after` takes as its `level`."""
        return parts.level

    def room_for_spot(self, spot: float) -> tuple[float, float]:
        """Return how far the spot can fall, and how far it can rise, before the contract changes its state."""
        return math.inf, math.inf

    def with_past_of(self, original: Self, old_spot: float, new_spot: float) -> Self:
        """Return this product, a shifted copy of `original`, with what has already happened to the original kept.

        Scenarios and Greeks move the spot from `old_spot` to `new_spot`. That must not undo a barrier's breach.
        """
        return self


def _count_past(times: float | tuple[float, ...]) -> int:
    return sum(time <= 0 for time in (times if isinstance(times, tuple) else (times,)))
