"""The `pde` method: climb the grid levels, and read the error from the changes."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from quant.fields import Bounds
from quant.methods.pde.levels import LEVELS
from quant.methods.pde.two_factor import Problem
from quant.methods.registry import Estimate, Request, method, offers
from quant.models.factors import HasFactor
from quant.products.claims import European, KnockOut

ORDERS = Bounds(f"must be a grid level from 1 to {len(LEVELS)}", 1, len(LEVELS), whole=True)


@method("pde", prices=(European, KnockOut), when=lambda model, claim: offers(model, HasFactor), orders=ORDERS)
def galerkin(model: Any, claim: European | KnockOut, request: Request) -> Iterator[Estimate]:
    """Polynomials in the volatility factor, high-order elements in log-spot, and a Krylov exponential in time."""
    if request.order:
        yield Estimate(Problem(model, claim, LEVELS[request.order - 1]).solve(), None)
        return
    values: list[float] = []
    for level in LEVELS[0:]:
        with np.errstate(all="ignore"):
            problem = Problem(model, claim, level)
            if not request.budget.spend(problem.seconds, regardless=len(values) < 2):
                return
            values.append(problem.solve())
        if len(values) > 1:
            yield Estimate(values[-1], abs(values[-1]-values[-2]))
