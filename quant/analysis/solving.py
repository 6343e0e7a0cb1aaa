"""The value of one term or parameter at which a trade has a given price."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Unpack

import numpy as np

from quant import pricing
from quant.analysis.parallel_shift import at_the_money_vol
from quant.analysis.roots import Gap, Root, roots
from quant.display import Displayed
from quant.errors import InputError, PricingError, one_of
from quant.fields import Bounds, Duration, Record, Signed, fields_of
from quant.market.curves import Curve
from quant.models import Model
from quant.pricing import Result
from quant.pricing.price import PriceKeywords, check_arguments, first_choice
from quant.products import Product

# The points of the search are choices. They are dense where a price bends, and reach far enough for any real trade.
_DEVIATIONS = (0.02, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0)  # of a level, on each side of today's
_FAR_MULTIPLES = (1e-3, 0.03, 0.3, 3.0, 30.0)  # of today's level
_MULTIPLES = (1e-3, 0.01, 0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 4.0, 10.0, 30.0, 1000.0)  # of any other number's size
_TIMES = (1 / 365, 1 / 52, 1 / 12, 0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0)
_EVEN_POINTS = 17  # over a range that has two ends
_SIZE_IF_ZERO = 0.1
_LEAST_DEVIATION = 0.01
_BESIDE_SPOT = 1e-6  # A barrier is tried this close to the spot, where the trade is still live.
_ROUGH_TOLERANCE = {"pde": 3e-3, "monte_carlo": 3e-2}  # for the first scan, if the method is slow
_TARGET_ROUNDING = 1e-15
# The last words of the fields that are in units of the underlying.
_LEVELS = ("strike", "barrier", "spot", "r0", "average", "trigger", "extreme")


@dataclass(frozen=True, repr=False)
class Solution(Displayed):
    """The value of a term that gives a trade its target price.

    Attributes
    ----------
    value : float
        The solution, in the units of the term.
    error : float
        How far the solution may be from the exact one. It is the price's error, divided by the slope of the price.
    term : str
        The name of the term or parameter.
    model, product
        The trade with the solution in it.
    result : Result
        The price of that trade, with any warnings.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> solution = quant.solve(model, quant.Vanilla(option="call", strike=100, maturity=1), "vol", price=12)
    >>> round(solution.value, 4), round(solution.result.price, 4), solution.status
    (0.2668, 12.0, 'ok')
    """

    value: float
    error: float
    term: str
    model: Model
    product: Product
    result: Result

    @property
    def status(self) -> str:
        """The status of the price at the solution: "ok" or "warning"."""
        return self.result.status

    @property
    def message(self) -> str:
        """The text of the warnings about that price."""
        return self.result.message

    def columns(self) -> dict[str, object]:
        """Return the solution and its error, the term, the price there, the status and the message."""
        facts = {"term": self.term, "price": self.result.price, "status": self.status, "message": self.message}
        return {"value": self.value, "error": self.error, **facts}


def solve(
    model: Model,
    product: Product,
    term: str,
    price: float,
    *,
    between: tuple[float, float] | None = None,
    **keywords: Unpack[PriceKeywords],
) -> Solution:
    """Return the strike, the barrier or any other number at which a trade has a given price.

    Parameters
    ----------
    model : Model
        How the underlying moves, such as ``quant.Heston(...)``.
    product : Product
        What is paid, such as ``quant.Barrier(...)``.
    term : str
        The name of one number of the product or the model, such as "strike", "barrier", "rebate" or "vol".
    price : float
        The target price of one unit.
    between : (float, float), optional
        The lowest and the highest value to try. Use it to choose one of several solutions. By default the search
        covers the term's whole range, except that a barrier stays on the side of the spot where it is not yet hit.
    **keywords
        The keywords of `price`, such as `method` and `tol`.

    Returns
    -------
    Solution
        Its `value` is the solution.

    Raises
    ------
    PricingError
        If there is no solution, the message gives the range of the prices. If there are several, it lists them.

    Notes
    -----
    The trade is priced at about 25 values, and each change of sign is refined by Brent's method [1]_. Two solutions
    can be missed only if the price turns twice between two neighbouring values.

    References
    ----------
    .. [1] Brent, R. P. (1973). Algorithms for Minimization without Derivatives, chapter 4. Prentice-Hall.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> round(quant.solve(model, quant.Vanilla(option="call", strike=100, maturity=1), "strike", price=2.5).value, 4)
    121.4754
    """
    check_arguments(model, product, keywords.get("method", "auto"), keywords.get("order"))
    search = _Search(model, product, term, Bounds().check("price", price), keywords)
    scanned = search.scan(search.points(between))
    found = roots(search.gap, scanned)
    if not found:
        raise search.no_solution(scanned)
    if len(found) > 1 or found[0].until is not None:
        raise search.several_solutions(found)
    (root,) = found
    if root.error > scanned[-1][0] - scanned[0][0]:  # The price only tends to the target, at the end of the range.
        raise search.no_solution(scanned)
    return Solution(root.value, root.error, term, *search.trade_at(root.value), search.result_at(root.value))


class _Search:
    """One trade's price as a function of one of its numbers."""

    def __init__(self, model: Model, product: Product, term: str, target: float, keywords: PriceKeywords) -> None:
        self.model = model
        self.product = product
        self.term = term
        self.target = target
        self.keywords = keywords
        self.bounds = solvable_bounds(type(model), type(product), term)
        if isinstance(self.bounds, Signed) and not model.can_be_negative:
            self.bounds = self.bounds.if_positive
        self.record: Record = product if term in fields_of(type(product)) else model
        if isinstance(getattr(self.record, term), Curve):
            raise InputError(term, "a curve", "only a single number can be solved for")
        self.result_at = cache(lambda value: pricing.price(*self.trade_at(value), **keywords))

    def trade_at(self, value: float) -> tuple[Model, Product]:
        change = {self.term: float(value)}
        if self.record is self.product:
            return self.model, replace(self.product, **change)
        return replace(self.model, **change), self.product

    def gap(self, value: float) -> Gap:
        return self._gap_of(self.result_at(value))

    def _gap_of(self, result: Result) -> Gap:
        return Gap(result.price - self.target, result.error + _TARGET_ROUNDING * abs(self.target))

    def scan(self, points: Sequence[float]) -> list[tuple[float, Gap]]:
        """Return a rough gap at each point where the trade has a price. If it has none anywhere, say why."""
        scanned = []
        failure = None
        for value in points:
            try:
                scanned.append((value, self._rough_gap(value)))
            except PricingError as error:
                failure = failure or error
        if failure and not scanned:
            raise failure
        return scanned

    def _rough_gap(self, value: float) -> Gap:
        trade = self.trade_at(value)
        rough = _ROUGH_TOLERANCE.get(first_choice(*trade))
        if not rough or self.keywords.get("method", "auto") != "auto":
            return self.gap(value)
        return self._gap_of(pricing.price(*trade, **{**self.keywords, "tol": rough}))  # type: ignore[arg-type]

    def points(self, between: object) -> list[float]:
        """Return the values at which the search begins, in rising order."""
        low, high = self._default_range() if between is None else _checked_range(between)
        even = np.linspace(low, high, _EVEN_POINTS).tolist() if between is not None else []
        values = np.array(sorted({*self._candidates(), *even, low, high}))
        return values[self.bounds.holds(values) & (values >= low) & (values <= high)].tolist()

    def _default_range(self) -> tuple[float, float]:
        sides = {"barrier": getattr(self.product, "side", None), "lower_barrier": -1, "upper_barrier": 1}
        side = sides.get(self.term)
        if side is None:
            return self.bounds.low, self.bounds.high
        nearest = self.model.today + side * _BESIDE_SPOT * self.model.scale
        return (nearest, math.inf) if side > 0 else (self.bounds.low, nearest)

    def _candidates(self) -> Iterator[float]:
        if isinstance(self.bounds, Duration):
            yield from _TIMES
        elif self.term.rpartition("_")[2] in _LEVELS and self.term not in self.product.plain_numbers:
            yield from self._levels()
        else:
            size = abs(getattr(self.record, self.term) or 0.0) or _SIZE_IF_ZERO
            yield from (sign * size * multiple for sign in (-1, 0, 1) for multiple in _MULTIPLES)
        if self.bounds.high - self.bounds.low <= 2:  # a correlation, a rate, or the price of a bond
            yield from np.linspace(self.bounds.low, self.bounds.high, _EVEN_POINTS).tolist()

    def _levels(self) -> Iterator[float]:
        """Yield levels around today's, and around the level that the term has now."""
        maturity = self.product.maturity
        deviation = max(at_the_money_vol(self.model, maturity) * math.sqrt(maturity), _LEAST_DEVIATION)
        is_bond_price = self.term == "strike" and self.model.underlying == "rate" and self.product.pays_cash
        if self.model.can_be_negative:
            width = self.model.flat(0.0).level_dynamics.sigma * math.sqrt(maturity) or _LEAST_DEVIATION
            counts = (*_DEVIATIONS, _FAR_MULTIPLES[-1])
            yield from (self.model.today + sign * count * width for sign in (-1, 0, 1) for count in counts)
        for centre in {self.model.today or self.model.scale, *([1.0] if is_bond_price else [])}:
            yield from (centre * math.exp(sign * count * deviation) for sign in (-1, 0, 1) for count in _DEVIATIONS)
            yield from (centre * multiple for multiple in _FAR_MULTIPLES)
        yield getattr(self.record, self.term) or 0.0

    def no_solution(self, scanned: Sequence[tuple[float, Gap]]) -> PricingError:
        opening = f"no {self.term} gives the price {self.target:.10g}"
        if not scanned:
            return PricingError(f"{opening}: in the range that was given, it {self.bounds.advice}")
        prices = [self.target + gap.value for _, gap in scanned]
        span = f"for a {self.term} from {scanned[0][0]:.6g} to {scanned[-1][0]:.6g}"
        if min(prices) < self.target < max(prices):
            return PricingError(f"{opening}: {span}, the price jumps over it")
        return PricingError(f"{opening}: {span}, the price stays between about {min(prices):.4g} and {max(prices):.4g}")

    def several_solutions(self, found: Sequence[Root]) -> PricingError:
        texts = (
            f"{root.value:.8g}" if root.until is None else f"every value from {root.value:.6g} to {root.until:.6g}"
            for root in found
        )
        return PricingError(
            f"several values of {self.term} give the price {self.target:.10g}: {' and '.join(texts)}. "
            "To choose one, give the range in which to look (between)"
        )


def solvable_bounds(model: type[Model], product: type[Product], term: object) -> Bounds:
    """Return the range of a term, or raise InputError if it is not a number that can take any value in a range."""
    fields = fields_of(model) | fields_of(product)
    numbers = {name: field.accepts for name, field in fields.items() if isinstance(field.accepts, Bounds)}
    solvable = {name: bounds for name, bounds in numbers.items() if not bounds.whole}
    if not isinstance(term, str) or term not in solvable:
        raise InputError("term", term, f"for {product.name} under {model.name} it {one_of(solvable, term)}")
    return solvable[term]


def _checked_range(between: object) -> tuple[float, float]:
    if not isinstance(between, (tuple, list)) or len(between) != 2:
        raise InputError("between", between, "it must be two numbers: the lowest and the highest value to try")
    low, high = sorted(Bounds().check("between", end) for end in between)
    return low, high
