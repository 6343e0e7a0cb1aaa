"""The one list of pricing methods. `auto`, the error messages, the manual and the tests all read it.

A solver is a generator of ever better estimates. It declares, with the decorator `method`, the claims that it
prices, what it needs of a model, and the optional features of a claim that it honours. It is offered nothing else.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, TypeVar

from quant.errors import InputError
from quant.fields import Bounds
from quant.models import Model
from quant.products.claims import Claim

DEFAULT_TOL = {
    "closed_form": 1e-8, "fourier": 1e-8, "laplace": 1e-8, "boundary_integral": 1e-8, "quadrature": 1e-8,
    "pde": 1e-4, "monte_carlo": 1e-3,
}  # fmt: skip
"""The methods of `auto`, in the order in which it tries them, each with its tolerance when the user gives none."""

PAPER_METHODS = (
    "moment_expansion", "volvol_expansion", "edgeworth", "hermite_series", "laguerre_series", "laguerre_quadrature",
    "integral", "eigen_series", "perturbation", "euler_monte_carlo", "explicit_monte_carlo", "series", "spectral",
)  # fmt: skip
"""The methods in `quant.papers`. That package is loaded, and registers them, when one of them is first named."""

Case = tuple[Any, Any]
"""A model and a claim, of the kinds that one solver takes."""


class BumpSizes(NamedTuple):
    """The steps of the finite differences for Greeks, as fractions of the distance over which the price curves."""

    curvature: float  # the step in the spot, which gives both delta and gamma
    slope: float  # the step in every other input
    central: bool  # whether a first derivative needs a second point


class Repricer(NamedTuple):
    """Prices nearby trades on the grid, contour or random numbers of an estimate, so that Greeks are free of noise.

    `greeks` may give `delta` together with `gamma`, `vega`, and `decay`. The last is theta without the part that the
    rates explain, which is rate * price - carry * spot * delta.
    """

    reprice: Callable[[Sequence[Case]], Sequence[Any]]  # gives the value of each case, or NaN where it cannot
    steps: BumpSizes | None = None  # left out, they are as small as the estimate's error allows
    replicates: Any = None  # a simulation's independent values, whose mean is the estimate; `reprice` gives such arrays
    greeks: Callable[[], Mapping[str, "Estimate"]] | None = None  # gives the Greeks that the solution already holds


class Estimate(NamedTuple):
    """A value and its distance from the exact one. If the error is NaN, it is measured against the exact price."""

    value: float
    error: float
    repricer: Repricer | None = None  # without one, Greeks run the solver again up to the same estimate


@dataclass
class Budget:
    """The seconds that one price may take. Solvers count their work and read no clock, so results repeat exactly."""

    total: float
    spent: float = 0.0
    ran_out: bool = False
    reserve: float = 0.0  # kept back for the methods that come later

    def spend(self, seconds: float, regardless: bool = False) -> bool:
        """Charge the time for a step and return True, or return False if the step does not fit."""
        if self.spent + seconds > self.total - self.reserve and not regardless:
            self.ran_out = True
            return False
        self.spent += seconds
        return True

    def insist(self, seconds: float, size: int, field: str = "order") -> None:
        """Charge the time for a size that the user has fixed, or raise InputError if it does not fit."""
        if not self.spend(seconds):
            raise InputError(field, size, f"it takes about {seconds:.2g} s, which is more than is left: raise budget")


@dataclass(frozen=True)
class Request:
    """What a solver is told. `tol` only suggests where to start: the caller decides when to stop."""

    tol: float
    order: int | None
    budget: Budget
    enough: float  # an absolute error so small that it meets `tol` at any price
    settings: Mapping[str, float]


Solver = Callable[[Any, Any, Request], Iterator[Estimate]]
"""A solver takes a model, a claim and a request. With an `order` it yields the estimate of that order alone."""
AnySolver = TypeVar("AnySolver", bound=Solver)


class Paper(NamedTuple):
    """The mark of a paper's method, which `auto` never chooses."""

    needs: str  # what the method needs of a trade, for the message that refuses one
    weakness: str  # where the method is weak, for the warning when it misses the tolerance
    settings: tuple[str, ...] = ()  # the keywords of `price` that it reads, such as `stages`
    measured: bool = True  # whether its error is its distance from the exact price, as it has no estimate of its own


@dataclass(frozen=True)
class Method:
    """One solver, with all that it has declared."""

    name: str
    claims: tuple[type, ...]  # exactly these classes, and not their subclasses; `Claim` marks a general engine
    applies: Callable[[Any, Any], bool]
    solver: Solver
    orders: Bounds | None
    convergence_orders: tuple[int, ...]  # the orders that the convergence table shows
    paper: Paper | None
    honours: tuple[str, ...] = ()

    @property
    def general(self) -> bool:
        """Whether the solver works from a claim's description of itself, and not from a formula for its class."""
        return Claim in self.claims

    def knows(self, kind: type) -> bool:
        """Return whether the solver is declared for this class of claim."""
        return kind in self.claims or self.general

    def unhonoured(self, claim: Claim) -> list[str]:
        """Return the features of the claim that the solver has not declared that it honours."""
        features = claim.market_features() if self.general else claim.features()
        return [feature for feature in features if feature not in self.honours]

    def takes(self, model: Model, claim: Claim) -> bool:
        """Return whether the solver prices this claim under this model."""
        return self.knows(type(claim)) and not self.unhonoured(claim) and self.applies(model, claim)


METHODS: list[Method] = []
"""The solvers that are registered so far. `all_methods` also loads those of the papers."""


def method(
    name: str,
    prices: type | tuple[type, ...],
    when: Callable[[Any, Any], bool],
    orders: Bounds | None = None,
    convergence_orders: tuple[int, ...] = (),
    paper: Paper | None = None,
    honours: Iterable[str] = (),
) -> Callable[[AnySolver], AnySolver]:
    """Declare a solver for the classes of claim in `prices`.

    `when(model, claim)` asks about the model's capabilities, never about its name. `honours` lists by name the
    optional features of a claim that the solver takes into account, such as "times" and "curves".
    """

    def register(solver: AnySolver) -> AnySolver:
        claims = prices if isinstance(prices, tuple) else (prices,)
        METHODS.append(Method(name, claims, when, solver, orders, convergence_orders, paper, tuple(honours)))
        METHODS.sort(key=lambda entry: rank(entry.name))
        _declared_for.cache_clear()
        return solver

    return register


def rank(name: str) -> int:
    """Return a method's place: those of `auto` come fastest first, and all others after them."""
    return list(DEFAULT_TOL).index(name) if name in DEFAULT_TOL else len(DEFAULT_TOL)


def names() -> list[str]:
    """Return the name of every method, without loading the papers."""
    return list(dict.fromkeys([*DEFAULT_TOL, *PAPER_METHODS, *(entry.name for entry in METHODS)]))


def all_methods() -> list[Method]:
    """Return every solver, those of the papers included."""
    import_module("quant.papers")
    return METHODS


def methods_for(model: Model, claim: Claim, name: str = "auto") -> list[Method]:
    """Return the solvers of that name that price a claim, or all those of `auto`, fastest first."""
    if name in PAPER_METHODS or claim.from_paper:
        all_methods()
    kind: type = type(claim)
    declared = _declared_for(kind, name)
    if claim.features():
        declared = tuple(entry for entry in declared if not entry.unhonoured(claim))
    return [entry for entry in declared if entry.applies(model, claim)]


@cache
def _declared_for(kind: type, name: str) -> tuple[Method, ...]:
    """Return the solvers of that name, or those of `auto`, that are declared for a class of claim."""
    named = (entry for entry in METHODS if (not entry.paper if name == "auto" else entry.name == name))
    return tuple(entry for entry in named if entry.knows(kind))
