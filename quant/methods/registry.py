"""The one list of methods. `auto`, the error that says what is available, the docs and the tests all read it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from quant.errors import InputError
from quant.fields import Bounds
from quant.models import Model
from quant.products.claims import Claim

DEFAULT_TOL = {
    "closed_form": 1e-8, "fourier": 1e-8, "laplace": 1e-8, "quadrature": 1e-8, "pde": 1e-4, "monte_carlo": 1e-3,
}  # fmt: skip
"""Every method's name and its tolerance when none is asked for, fastest first: the order in which `auto` tries them."""


class Estimate(NamedTuple):
    """A value and its distance from the exact one. An error of NaN is measured against the exact price."""

    value: float
    error: float


@dataclass
class Budget:
    """Seconds that one price may take. Methods count their work and never read a clock, so results repeat exactly."""

    total: float
    spent: float = 0.0
    ran_out: bool = False
    reserve: float = 0.0  # kept back for the methods that come later

    def spend(self, seconds: float, regardless: bool = False) -> bool:
        """Book the time for a step, unless it does not fit."""
        if self.spent + seconds > self.total - self.reserve and not regardless:
            self.ran_out = True
            return False
        self.spent += seconds
        return True

    def insist(self, seconds: float, order: int) -> None:
        """Book the time for a size that the user has fixed, or refuse it."""
        if not self.spend(seconds):
            raise InputError("order", order, f"takes about {seconds:.2g} s, more than is left: raise budget")


@dataclass(frozen=True)
class Request:
    """`tol` tells a method where to start; when to stop is not the method's decision."""

    tol: float
    order: int | None
    budget: Budget
    enough: float  # an absolute error so small that it meets `tol` at any price


Solver = Callable[[Any, Any, Request], Iterator[Estimate]]
"""Yields ever better estimates for as long as it can and is asked to. With an `order` it yields that one alone."""


@dataclass(frozen=True)
class Method:
    """One way to price some kinds of claim, under the models that `applies` accepts."""

    name: str
    claims: tuple[type, ...]
    applies: Callable[[Any, Any], bool]
    solver: Solver
    orders: Bounds | None


_METHODS: list[Method] = []


def method(
    name: str, prices: type | tuple[type, ...], when: Callable[[Any, Any], bool], orders: Bounds | None = None
) -> Callable[[Solver], Solver]:
    """Declare a solver. `when(model, claim)` asks what the model offers, never what it is called."""

    def register(solver: Solver) -> Solver:
        _METHODS.append(Method(name, prices if isinstance(prices, tuple) else (prices,), when, solver, orders))
        _METHODS.sort(key=lambda entry: list(DEFAULT_TOL).index(entry.name))
        return solver

    return register


def methods_for(model: Model, claim: Claim) -> list[Method]:
    """The methods that price a claim, fastest first."""
    return [entry for entry in _METHODS if isinstance(claim, entry.claims) and entry.applies(model, claim)]
