"""The base of every claim: how it describes itself to the general engines."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np

from quant.errors import InputError
from quant.fields import check_fields_are_read, defining_class
from quant.market.curves import Rates
from quant.market.dividends import Dividends
from quant.numerics import Array
from quant.products.claims.paths import Boundary, Paths

Times = tuple[float, ...]

Continuation = Callable[[Array], Array]
"""Gives, at any levels of the underlying, the value on a date of all that a claim pays after that date."""

INSTANT = 1e-100
"""A time in years below which a contract counts as expired. The square of a much shorter time would underflow."""

FEATURE_WORDS = {
    "times": "uneven dates",
    "curves": "a curve along the path",
    "cash_dividends": "cash dividends",
    "window": "a window",
    "rebate_units": "a payment of the asset at the hit",
}
"""What a message calls each feature of a claim. A feature that is not listed goes by the name of its field."""


def equal_dates(maturity: float, count: int) -> Times:
    """Return `count` equally spaced dates. The last is at maturity, and none is today."""
    return tuple(maturity * (period / count) for period in range(1, count + 1))


@dataclass(frozen=True)
class Claim:
    """A live pricing problem, which describes itself to the general engines.

    A subclass is a frozen dataclass. If it defines `cash_flows`, it is priced by simulation, at zero volatility and at
    expiry. If it defines `step_condition`, it is priced on a grid. `dates`, `levels` and `barriers` tell the engines
    where to put their time steps and grid points.

    Parameters
    ----------
    maturity : float
        The time of the last payment, in years from today.
    curves : Rates, optional
        Leave this out. The pricer fills it in when the rates before maturity are not constant.

    Notes
    -----
    The engines assume that the payments grow no faster than the underlying does.

    Examples
    --------
    A claim that pays the square root of the asset at maturity:

    >>> from dataclasses import dataclass
    >>> from quant.products import Claim
    >>> @dataclass(frozen=True)
    ... class Root(Claim):
    ...     def cash_flows(self, paths):
    ...         return paths.discount(self.maturity) * paths.final**0.5
    >>> Root(maturity=2.0).dates
    (2.0,)
    """

    maturity: float
    curves: Rates | None = field(default=None, kw_only=True)
    cash_dividends: Dividends = field(default=(), kw_only=True)

    prefers_time_steps: ClassVar[bool] = False
    """Whether `pde` uses the time-stepping grid. It is quicker with many dates, but needs every jump in `levels`."""

    underlyings: ClassVar[tuple[str, ...]] = ("asset", "rate")
    """The kinds of underlying on which the claim has a meaning."""

    basic_terms: ClassVar[tuple[str, ...]] = ("maturity",)
    """The fields that every solver for this class reads. Each other field is a feature that a solver must declare."""

    from_paper: ClassVar[bool] = False
    """Whether the claim's solvers are in `quant.papers`, which must then be loaded."""

    def __init_subclass__(cls) -> None:
        for parent in cls.__mro__[1:]:
            if vars(parent).get("__final__"):  # its special formulas would know nothing of the subclass
                raise TypeError(f"{cls.__name__} cannot extend {parent.__name__}: derive it from Claim")

    @property
    def dates(self) -> Times:
        """The dates on which the claim looks at the underlying or pays, in order and after today.

        A claim that averages continuously has none.
        """
        return (self.maturity,)

    @property
    def levels(self) -> tuple[float, ...]:
        """The levels of the underlying at which the claim's value has a kink or a jump on some date."""
        return ()

    @property
    def barriers(self) -> tuple[Boundary, ...]:
        """The barriers at which the claim ends: at most one above the spot and one below it."""
        return ()

    def cash_flows(self, paths: Paths) -> Array:
        """Return, for each path, the sum of the claim's payments discounted to today."""
        advice = "it has no cash_flows method, which is needed at expiry and when there is no volatility"
        raise InputError("claim", type(self).__name__, advice)

    def step_condition(self, date: float, spots: Array, continuation: Continuation) -> Array:
        """Return the claim's value just before a date, at each of the levels in `spots`.

        The grid calls this at maturity and on each of `dates`, from the last to the first. `continuation` gives the
        value just after the date, which is 0 at maturity. Give it one number, or an array with the shape of `spots`.
        The grid itself applies the claim's `barriers`.
        """
        raise InputError("claim", type(self).__name__, "it has no step_condition method, so no grid can price it")

    @property
    def state_count(self) -> int:
        """How many values the claim has at each spot. The first is the price.

        With more than one, `continuation` gives and `step_condition` returns an array with a first axis of that length.
        """
        return 1

    def early_exercise(self, spots: Array) -> Array | None:
        """Return what the holder may take at any moment in place of the claim, or None if there is no such right."""
        return None

    # A claim may define the properties below to be priced sooner. Their defaults are safe for every claim.

    @property
    def is_worthless(self) -> bool:
        """Whether the claim is known to pay nothing on any path."""
        return False

    @property
    def is_linear(self) -> bool:
        """Whether the payments are known to be linear in the underlying, as those of a forward are."""
        return False

    @property
    def may_jump(self) -> bool:
        """Whether a small change in a path may change the payments by a large amount, as it does for a digital."""
        return True

    @property
    def may_pay_early(self) -> bool:
        """Whether anything may be paid before maturity."""
        return True

    @property
    def grows_with_asset(self) -> bool:
        """Whether the payments may be unbounded when the asset is."""
        return True

    @property
    def smoothing_time(self) -> float:
        """The time from today to the first kink or jump. The longer it is, the smoother today's price is."""
        return min(self.dates, default=self.maturity)

    def typical_change(self, move: float) -> float:
        """Return roughly how much the payments change when the underlying moves by this much."""
        return move

    # The pricer and the engines use the rest. A claim does not define them.

    @property
    def is_continuous(self) -> bool:
        """Whether the claim looks at the underlying between its dates."""
        return not self.dates or any(barrier.continuous for barrier in self.barriers)

    @property
    def is_american(self) -> bool:
        """Whether the holder may exercise at any moment."""
        return self.early_exercise(np.ones(1)) is not None

    @property
    def events(self) -> Times:
        """Every time after today at which something happens: a date, a dividend, an end of a window, or maturity."""
        windows = (time for barrier in self.barriers for time in (barrier.start, barrier.end))
        times = {*self.dates, *windows, *(time for time, _ in self.cash_dividends)}
        return (*sorted(time for time in times if 0 < time < self.maturity), self.maturity)

    @property
    def has_cash_flows(self) -> bool:
        """Whether the claim says what it pays along a path."""
        return type(self).cash_flows is not Claim.cash_flows

    @property
    def has_step_condition(self) -> bool:
        """Whether the claim has a step condition that was written for its own cash flows, and not for a parent's."""
        kind: type = type(self)
        author = defining_class(kind, "step_condition")
        return author is not Claim and issubclass(author, defining_class(kind, "cash_flows"))

    def with_curves(self, curves: Rates) -> Self:
        """Return the claim with the rates that hold on the way to its maturity."""
        return replace(self, curves=curves)

    def with_dividends(self, dividends: Dividends) -> Self:
        """Return the claim with the cash dividends on the way to its maturity."""
        return replace(self, cash_dividends=dividends)

    def features(self) -> list[str]:
        """Return the names of the fields, other than `basic_terms`, that do not have their default values."""
        kind: type = type(self)
        return [name for name, default in _optional_fields(kind) if getattr(self, name) != default]

    def market_features(self) -> list[str]:
        """Return those of the features that change the paths, which a general engine must honour itself."""
        return [name for name, default in _optional_fields(Claim) if getattr(self, name) != default]

    def check(self, spot: float) -> None:
        """Raise InputError if the claim's description of itself is one that the engines would misread."""
        name = type(self).__name__
        if self.has_cash_flows:
            check_fields_are_read(self, "cash_flows")
        elif self.has_step_condition:
            check_fields_are_read(self, "step_condition")
        elif not self.from_paper:
            raise InputError("claim", name, "it has no cash_flows and no step_condition, so nothing says what it pays")
        self._check_description(spot)

    def _check_description(self, spot: float) -> None:
        name = type(self).__name__
        times = (0.0, *self.dates)
        in_order = all(earlier < later for earlier, later in pairwise(times)) or self.maturity < INSTANT
        if not (in_order and 0 <= times[-1] <= self.maturity):
            raise InputError("dates", self.dates, f"the dates of {name} must rise from after today up to its maturity")
        sides = sorted(barrier.side for barrier in self.barriers)
        if sides not in ([], [-1], [1], [-1, 1]):
            raise InputError("barriers", sides, f"{name} may have one barrier with side 1 and one with side -1")
        for barrier in self.barriers:
            if barrier.is_watched(0.0) and barrier.is_reached(spot):
                advice = f"in {name} it must be not yet reached: test parts.has_reached in decompose"
                raise InputError("barrier", barrier.level, advice)
            if not (barrier.continuous or self.dates):
                raise InputError("barrier", barrier.level, f"it is monitored on dates, but {name} has no dates")

    def check_levels_are_positive(self) -> None:
        """Raise InputError if the claim has a level that the methods cannot take for an underlying above 0."""
        for barrier in self.barriers:
            if barrier.level <= 0:
                raise InputError("barrier", barrier.level, f"in {type(self).__name__} it must be above 0")


@cache
def _optional_fields(kind: type) -> tuple[tuple[str, object], ...]:
    """Return the name and the default of each field that is a feature."""
    assert issubclass(kind, Claim)
    return tuple((each.name, each.default) for each in dataclasses.fields(kind) if each.name not in kind.basic_terms)
