"""The price of one trade: reduce the product to claims, choose their methods, refine, and judge the result."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypedDict, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from quant.errors import InputError, PricingError, one_of
from quant.fields import Bounds, refuse_arrays
from quant.methods.registry import DEFAULT_TOL, Budget, Method, Request, names, rank
from quant.models import Model
from quant.pricing import messages
from quant.pricing.arrays import Trades, has_arrays
from quant.pricing.choice import checked_order, choose
from quant.pricing.life import life_of
from quant.pricing.position import Position
from quant.pricing.refinement import SMALL, Leg, estimates, refine
from quant.pricing.result import Result, warned
from quant.products import Bond, Product

_BLAS = ThreadpoolController().select(user_api="blas").lib_controllers

Outcome = TypeVar("Outcome")

DEFAULT_BUDGET = 10.0  # seconds: about the longest that a user waits for one cell
TOL = Bounds("must be a relative tolerance between 1e-15 and 1, such as 1e-6", 1e-15, 1)
BUDGET = Bounds("must be a number of seconds above 0", low=0, low_open=True)
SETTINGS = {
    "stages": Bounds("must be a whole number from 1 to 1000", 1, 1000, whole=True),
    "upper_level": Bounds("must be a number above 0", low=0, low_open=True),
}
_ORDER = Bounds("must be a whole number, 0 or more", low=0, whole=True)
_BOND_TOL = 1e-9  # for a bond that a product reads: finer than any default tolerance

# The exact price against which a paper's method is measured must be this many times finer than what it measures.
_FINER_THAN_DISTANCE = 20
_FINER_THAN_TOL = 5


def price(
    model: Model,
    product: Product,
    *,
    method: str = "auto",
    order: int | None = None,
    tol: float | None = None,
    budget: float = DEFAULT_BUDGET,
    stages: int | None = None,
    upper_level: float | None = None,
) -> Result:
    """Return the present value of one unit of a product, together with its error.

    Parameters
    ----------
    model : Model
        How the underlying moves, such as ``quant.Heston(...)``.
    product : Product
        What is paid, such as ``quant.Barrier(...)``. Any number or word of the model or the product can be an array.
        The arrays are broadcast against each other as in NumPy, and the result then holds arrays of that shape.
    method : str, default "auto"
        "auto" takes the fastest method that meets `tol`. It tries "closed_form", "fourier", "laplace", "quadrature",
        "pde" and "monte_carlo" in that order. You can name one of these, or a method from one of the papers.
    order : int, optional
        The size of a named method, such as its number of terms, grid points or paths. The method then runs once, at
        that size, and does not refine.
    tol : float, optional
        The relative tolerance, from 1e-15 to 1. The default is 1e-8 for a formula or a transform, 1e-4 for a PDE and
        1e-3 for Monte Carlo.
    budget : float, default 10
        Refinement stops after about this many seconds. The work is counted and not timed, so a price is the same on a
        fast and on a slow machine.
    stages : int, optional
        The number of time intervals of the method "perturbation", from 1 to 1,000.
    upper_level : float, optional
        The level at which a series of eigenfunctions cuts off its domain. For "spectral" it is a price or a rate. For
        "eigen_series" it is a multiple of the spot.

    Returns
    -------
    Result
        The price, its error, the method that was used, and any warnings. A price that misses `tol` is still returned,
        with the status "warning".

    Raises
    ------
    InputError
        If an input is wrong, or if the named method cannot price this trade.
    PricingError
        If no method converges.

    Notes
    -----
    The aim is ``error <= tol * max(abs(price), 0.001 * scale)``. The scale is 1 for a product that pays cash. For other
    products it is the spot or, under a short rate, the larger of `r0` and `theta`.

    Examples
    --------
    >>> import quant
    >>> model = quant.Heston(spot=100, rate=0.03, dividend=0.01, v0=0.04, kappa=2, theta=0.04, xi=0.3, rho=-0.5)
    >>> trade = quant.Barrier(option="call", barrier_type="down_out", strike=100, barrier=90, maturity=1)
    >>> result = quant.price(model, trade)
    >>> round(result.price, 3), result.method, result.status
    (6.943, 'pde', 'ok')
    >>> quant.price(model, quant.Vanilla(option="call", strike=[90, 100, 110], maturity=1)).price.round(3)
    array([14.85 ,  8.617,  4.331])
    """
    if has_arrays(model, product):
        _check_method(method, order)
        options = checked_options(method, order, tol, budget, stages, upper_level)
        with one_blas_thread():
            may_batch = method == "auto" and not options.settings
            return Trades(model, product).price(partial(answer, options=options), options.tol, may_batch)
    check_arguments(model, product, method, order)
    return answer(model, product, checked_options(method, order, tol, budget, stages, upper_level))


class PriceKeywords(TypedDict, total=False):
    """The keywords of `price`, for the functions that pass them on."""

    method: str
    order: int | None
    tol: float | None
    budget: float
    stages: int | None
    upper_level: float | None


@dataclass(frozen=True)
class PriceOptions:
    """The checked keywords of `price`. A caller that already has the exact price gives it as `exact`, to save time."""

    method: str
    order: int | None
    tol: float | None
    budget: float
    settings: Mapping[str, float] = field(default_factory=dict)
    exact: Result | None = None


class Solved(NamedTuple):
    """A result and the work behind it. There is one of `legs` for each leg of the position, in the same order."""

    result: Result
    position: Position
    legs: list[Leg]
    request: Request


def check_arguments(model: Model, product: Product, method: str, order: int | None) -> None:
    """Raise InputError if the model, the product, the method or the order is not of the right kind."""
    if not isinstance(model, Model):
        raise InputError("model", model, "it must be a model, such as quant.Heston(...)")
    if not isinstance(product, Product):
        raise InputError("product", product, "it must be a product, such as quant.Barrier(...)")
    refuse_arrays(model, product)
    _check_method(method, order)


def _check_method(method: str, order: int | None) -> None:
    if method != "auto" and method not in names():
        raise InputError("method", method, f"it {one_of(['auto', *names()], method)}")
    if order is not None:
        _ORDER.check("order", order)
        if method == "auto":
            raise InputError("order", order, "it is the size of a named method: name one, or leave order empty")


def checked_options(
    method: str, order: int | None, tol: float | None, budget: float, stages: int | None, upper_level: float | None
) -> PriceOptions:
    """Return the keywords of `price` as one object, or raise InputError if one is out of its range."""
    given = {"stages": stages, "upper_level": upper_level}
    settings = {name: SETTINGS[name].check(name, value) for name, value in given.items() if value is not None}
    tol = None if tol is None else TOL.check("tol", tol)
    return PriceOptions(method, order, tol, BUDGET.check("budget", budget), settings)


def answer(model: Model, product: Product, options: PriceOptions) -> Result:
    """Return what `price` returns, for arguments that have been checked."""
    return guarded(model, lambda: solve(model, product, options).result)


def guarded(model: Model, work: Callable[[], Outcome]) -> Outcome:
    """Do numerical work on one BLAS thread and with NumPy's warnings off. An overflow raises PricingError."""
    try:
        with np.errstate(all="ignore"), one_blas_thread():  # What overflows shows in the result, which is checked.
            return work()
    except (OverflowError, ZeroDivisionError) as error:
        raise PricingError(f"the inputs are beyond double precision: check the units in {model}") from error


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread. Its order of addition depends on its threads, and all hosts must give one number."""
    threaded = [(blas, threads) for blas in _BLAS if (threads := blas.get_num_threads()) != 1]
    try:
        for blas, _ in threaded:
            blas.set_num_threads(1)
        yield
    finally:
        for blas, threads in threaded:
            blas.set_num_threads(threads)


def solve(model: Model, product: Product, options: PriceOptions) -> Solved:
    """Price a trade, and keep the work so that the Greeks can use it. Call this inside `guarded`."""
    position = position_of(model, product, options.method)
    choices = choose(position, product, options.method)
    paper = next((first.paper for first, *_ in choices if first.paper), None)
    small = small_price(model, product)
    request = _request(position, product, choices, options, small)
    legs = [
        Leg(weight, estimates(flat, claim, methods, request, small))
        for (weight, flat, claim), methods in zip(position.legs, choices, strict=True)
    ]
    value, error = refine(position.known, legs, request.tol, small)
    if not math.isfinite(value) or (request.order is None and error > max(abs(value), small / SMALL)):
        raise messages.not_converged(model, options.method, request, paper)
    # A paper's method gives its own number, even a negative one. So may a payment of an underlying that is negative.
    if product.never_negative and not paper and not (position.can_be_negative and value < -error):
        value = max(value, 0.0)
    error += sum(bond.error for bond in position.bonds)
    if math.isnan(error):
        exact = options.exact or _exact_price(model, product, value, request.tol, options.budget)
        error = abs(value - exact.price) + exact.error
    method = _slowest([leg.method for leg in legs] + [bond.method for bond in position.bonds])
    life = partial(guarded, model, partial(life_of, model, *calls)) if (calls := product.early_call) else None
    result = Result(value + 0.0, error, method, _life=life)  # Adding 0 turns -0.0 into 0.0.
    shortcomings = messages.shortcomings(result, request, small, paper) if legs or position.bonds else []
    return Solved(warned(result, shortcomings + position.warnings), position, legs, request)


def empty_position(model: Model, maturity: float, method: str = "auto") -> Position:
    """Return a position that holds nothing yet."""
    return Position(model, maturity, method, lambda tenor: price(model, Bond(maturity=tenor), tol=_BOND_TOL))


def position_of(model: Model, product: Product, method: str, like: Position | None = None) -> Position:
    """Return the known values and the live claims of a trade. `like` is the position of a nearly equal trade."""
    position = empty_position(model, product.maturity, method)
    position.never_exercised |= like.never_exercised if like else {}
    position.fill(product)
    return position


def solvers_of(model: Model, product: Product, method: str) -> list[Method]:
    """Return a method's first solver for each live claim of a trade, or raise InputError if it has none."""
    return [first for first, *_ in choose(position_of(model, product, method), product, method)]


def first_choice(model: Model, product: Product) -> str:
    """Return the name of the method that "auto" starts with."""
    return _slowest([solver.name for solver in solvers_of(model, product, "auto")])


def small_price(model: Model, product: Product) -> float:
    """Return the price below which the tolerance is absolute."""
    return SMALL * (1.0 if product.pays_cash else model.scale)


def _request(
    position: Position, product: Product, choices: list[list[Method]], options: PriceOptions, small: float
) -> Request:
    """Return what the solvers are told. They share one budget."""
    tol = options.tol or _default_tol(position, product, [first for first, *_ in choices])
    order = None if options.order is None else checked_order(choices, options.order, position)
    return Request(tol, order, Budget(options.budget), tol * small / max(len(choices), 1), options.settings)


def _default_tol(position: Position, product: Product, solvers: list[Method]) -> float:
    """Return the tolerance when the user gives none. A paper's formula is held to that of the exact price."""
    for solver in solvers:
        if solver.paper:
            return DEFAULT_TOL[first_choice(position.model, product) if solver.paper.measured else "monte_carlo"]
    return DEFAULT_TOL[_slowest([solver.name for solver in solvers] + [bond.method for bond in position.bonds])]


def _exact_price(model: Model, product: Product, value: float, tol: float, budget: float) -> Result:
    """Return the exact price, fine enough to measure the error of a value, or to show that it meets the tolerance."""
    exact = solve(model, product, PriceOptions("auto", None, None, budget)).result
    size = max(abs(exact.price), small_price(model, product))
    wanted = max(abs(value - exact.price) / _FINER_THAN_DISTANCE, tol * size / _FINER_THAN_TOL)
    if exact.error <= wanted or not size:
        return exact
    return solve(model, product, PriceOptions("auto", None, wanted / size, budget / 4)).result


def _slowest(methods: list[str]) -> str:
    """Return the slowest of several methods, which is the one that is reported for their total."""
    return max(methods, key=rank, default="closed_form")
