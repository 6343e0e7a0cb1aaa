"""One solve of a European or knock-out claim, on one grid level.

Far from strike and barrier the price is linear in S: units S e^(-dividend t) + cash e^(-rate t). The unknown W is the
price less such a solution, so that it stays bounded. At each end of the mesh W is then a sum of three exponentials in
the time left t, which decay at dividend, rate and 0 (a rebate). They ride along as extra unknowns, which makes the
system homogeneous and constant in time, so one matrix exponential solves it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from quant.methods.pde.equation import Equation, WeakForm
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import log_spot_mesh
from quant.numerics import Array, block_lu
from quant.numerics.krylov import Flow
from quant.products.claims import European, KnockOut

RIDERS = 6  # the state's first rows: three exponentials for the lower end, then three for the upper


class Problem:
    """A state is an array with a column a polynomial, and a row a rider or an unknown of the elements."""

    def __init__(self, model: Any, claim: European | KnockOut, level: Level) -> None:
        self.rate, self.payoff, self.maturity = model.rate, claim.payoff, claim.maturity
        self.equation = equation = Equation(model, claim.maturity, level)
        self.bonus = self.rebate = 0.0
        self.barrier, self.side, self.dates = None, 0, None
        if isinstance(claim, KnockOut):
            self.bonus, barrier = claim.bonus, math.log(claim.barrier / model.spot)
            if equation.can_reach(barrier):
                self.barrier, self.side, self.dates, self.rebate = barrier, claim.side, claim.observations, claim.rebate
        if self.barrier is None:
            equation.follow_forward()
        self.strike = math.log(self.payoff.strike / equation.spot) if self.payoff.side else None
        spread = equation.spread()
        self.elements = log_spot_mesh(spread, self.strike, self.barrier, self.dates, level)
        self.units, self.cash = self._branch(self.elements.vertices[0 if self.side > 0 else -1])
        if self.side > 0 and (self.barrier or 0.0) > 1:
            self.units = 0.0  # it would grow large on the way to so high a barrier
        # Arnoldi's method is slow to carry a kink far, so a period is cut where the drift outruns the diffusion.
        self.substeps = max(1, math.ceil(spread.peclet / math.sqrt(self.dates or 1) / 1.5))
        self.steps = round(level.steps * (1 + 1.2 * equation.basis.stalled**4))  # at zero volatility all is drift

    @property
    def seconds(self) -> float:
        """What `solve` takes on a typical core, from its count of operations."""
        n, steps, size = len(self.equation.basis.today), self.steps, self.elements.size
        flow = 2e-4 + steps * size * (n + 4) * (5 * n + steps + 30) / 3e9
        return 5e-4 + size * n**3 / 1e9 + (self.dates or 1) * self.substeps * flow

    @property
    def rounding(self) -> float:
        """The error that no finer grid removes, since the price is a difference of terms of this size."""
        size = abs(self.payoff.units) * self.equation.spot + abs(self.payoff.cash) + abs(self.bonus) + self.rebate
        return 2e-13 * size * (self.dates or 1) * self.substeps

    def solve(self) -> float:
        """Today's price."""
        form, today = self.equation.weak_form(self.elements), self.equation.basis.today
        period = self.maturity / (self.dates or 1)
        advance = self._flow(form, period / self.substeps)
        observe = self._observation(form.mass) if self.dates and self.dates > 1 else None
        state = self._terminal_state(form.mass)
        for date in range(self.dates or 1):
            if observe and date:
                state = observe(state, date * period)
            for _ in range(self.substeps):
                state = advance(state)
        return sum(self._subtracted(self.maturity)) + self.elements.value(state[RIDERS:] @ today, 0.0)

    def _branch(self, x: float) -> tuple[float, float]:
        """The payoff on x's side of the strike is first * e^x + second."""
        units, cash = self.payoff.far(1 if x > (self.strike or 0.0) else -1)
        return units * self.equation.spot, cash + self.bonus

    def _subtracted(self, t: float) -> tuple[float, float]:
        """The price is W + first * e^x + second."""
        return self.units * math.exp(-self.equation.dividend * t), self.cash * math.exp(-self.rate * t)

    def _riders(self, t: float) -> Array:
        """The parts of W at the two ends, at maturity or on a date."""
        riders, (units, cash) = np.empty((2, 3)), self._subtracted(t)
        for row, side, x in ((0, -1, self.elements.vertices[0]), (1, 1, self.elements.vertices[-1])):
            if side != self.side:
                far_units, far_cash = self._branch(x)
                parts = far_units * math.exp(-self.equation.dividend * t), far_cash * math.exp(-self.rate * t), 0.0
            else:  # beyond a dated barrier the rebate is paid on the next date
                parts = (0.0, self.rebate, 0.0) if self.dates else (0.0, 0.0, self.rebate)
            riders[row] = (parts[0] - units) and (parts[0] - units) * math.exp(x), parts[1] - cash, parts[2]
        return riders

    def _flow(self, form: WeakForm, t: float) -> Callable[[Array], Array]:
        """The map that takes a state back by the time t."""
        rates = self.equation.dividend, self.rate, 0.0
        shift, size = min(rates), RIDERS + self.elements.size  # the shift leaves nothing in the equation that grows
        system = np.zeros((1 + len(form.outer), size, size))
        for padded, matrix in zip(system, (form.mass, *form.outer), strict=True):
            padded[RIDERS:, RIDERS:] = matrix
        mass, outer = system[0], system[1:]
        outer[0] -= (self.rate - shift) * mass
        gram, inner = mass.copy(), np.array(form.inner)
        for first, end in zip((0, 3), self.elements.ends, strict=True):
            end += RIDERS
            # Weigh riders by the energy that they put in, or the flow is not dissipative in this inner product.
            energy = mass[end, end] + t * abs(outer[:, end, end] @ inner[:, 0, 0])
            mass[end], outer[:, end], outer[0, end, end] = 0.0, 0.0, -1.0
            for rider, rate in enumerate(rates, first):
                gram[rider, rider], mass[rider, rider] = energy, 1.0
                outer[0, rider, rider], outer[0, end, rider] = shift - rate, 1.0
        flow = Flow(system, inner, gram, t, self.steps)
        return lambda state: flow(state) * math.exp(-shift * t)

    def _terminal_state(self, mass: Array) -> Array:
        """The payoff projected in L2, which needs no smoothing of kinks or jumps."""
        low, high = self._alive() if self.dates else (-math.inf, math.inf)
        strike = min(max(low if self.strike is None else self.strike, low), high)
        load = np.zeros(self.elements.size)
        for side, bounds in ((-1, (low, strike)), (1, (strike, high))):
            units, cash = self._branch(side * math.inf)
            load += self._load(units - self.units, cash - self.cash, *bounds)
        if self.dates:
            load += self._load(-self.units, self.rebate - self.cash, *self._dead())
        state = np.zeros((RIDERS + self.elements.size, len(self.equation.basis.today)))
        state[:, :1] = self._project(self._projector(mass, 1), load[:, None], 0.0)
        return state

    def _observation(self, mass: Array) -> Callable[[Array, float], Array]:
        """The map that puts the rebate in place of the price beyond the barrier, on a date."""
        alive = self.elements.matrix(0, 0, *self._alive())
        of_asset, of_one = self.elements.load(1, *self._dead()), self.elements.load(0, *self._dead())
        projector = self._projector(mass, len(self.equation.basis.today))

        def observe(state: Array, t: float) -> Array:
            (units, cash), load = self._subtracted(t), alive @ state[RIDERS:]
            load[:, 0] += (self.rebate - cash) * of_one - units * of_asset
            return self._project(projector, load, t)

        return observe

    def _alive(self) -> list[float]:
        return sorted((self.barrier or 0.0, -self.side * math.inf))

    def _dead(self) -> list[float]:
        return sorted((self.barrier or 0.0, self.side * math.inf))

    def _load(self, units: float, cash: float, low: float, high: float) -> Array | float:
        return sum(size * self.elements.load(power, low, high) for power, size in ((1, units), (0, cash)) if size)

    def _projector(self, mass: Array, polynomials: int) -> block_lu.Factors:
        """The mass matrix, with the two end values held."""
        held = mass.copy()
        for end in self.elements.ends:
            held[end], held[end, end] = 0.0, 1.0
        return block_lu.factorise(held[None], np.eye(polynomials)[None])

    def _project(self, projector: block_lu.Factors, load: Array, t: float) -> Array:
        riders, head = self._riders(t), np.zeros((RIDERS, load.shape[1]))
        head[:, 0] = riders.ravel()
        for end, parts in zip(self.elements.ends, riders, strict=True):
            load[end], load[end, 0] = 0.0, parts.sum()
        return np.concatenate([head, block_lu.solve(projector, load)])
