"""One solve of a European or knock-out claim, on one grid level.

Far from strike and barrier the price is linear in S: units S e^(-dividend t) + cash e^(-rate t). The unknown W is the
price less such a solution, so that it stays bounded. At each end of the mesh W is then a sum of three exponentials in
the time left t, which decay at dividend, rate and 0 (a rebate). These are the riders of `bordered`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from quant.methods.pde import bordered
from quant.methods.pde.equation import JumpEquation, equation_of
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import log_spot_mesh
from quant.numerics import Array, block_lu
from quant.products.claims import European, KnockOut

RIDERS = 6  # the state's first rows: three exponentials for the lower end, then three for the upper


class Problem:
    """A state is an array with a column a polynomial, and a row a rider or an unknown of the elements."""

    def __init__(self, model: Any, claim: European | KnockOut, level: Level) -> None:
        self.rate, self.payoff, self.maturity = model.rate, claim.payoff, claim.maturity
        self.equation = equation = equation_of(model, claim.maturity, level)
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
        self.resolved = spread.deviation == spread.narrow
        self.elements = log_spot_mesh(spread, self.strike, self.barrier, self.dates, level)
        # An end with no known price is left free, which makes the price flat there.
        ends = zip((-1, 1), self.elements.ends, ([0, 1, 2], [3, 4, 5]), strict=True)
        self.held = {end: riders for side, end, riders in ends if side == self.side or equation.linear_far(side)}
        self.units, self.cash = self._to_subtract()
        # Arnoldi's method is slow to carry a kink far, so a period is cut where the drift outruns the diffusion.
        self.substeps = max(1, math.ceil(spread.peclet / math.sqrt(self.dates or 1) / 1.5))
        self.steps, flows = equation.basis.steps(level), (self.dates or 1) * self.substeps
        self.seconds = bordered.seconds(len(equation.basis.today), self.elements.size, self.steps, flows)
        if isinstance(equation, JumpEquation):
            self.seconds += self.elements.size**2 * (self.elements.size / 1e9 + 1e-6 + flows * self.steps / 1e8)
        # A barrier spares an unknown part of the asset's shortfall: take half, and count the other as an error.
        self.shortfall = (
            self.payoff.far(1)[0] * equation.shortfall() if self.payoff.far(1)[0] and self.side <= 0 else 0.0
        )
        self.shortfall /= 2 if self.side else 1
        size = abs(self.payoff.units) * equation.spot + abs(self.payoff.cash) + abs(self.bonus) + self.rebate
        self.rounding = 2e-13 * size * flows + abs(self.side * self.shortfall)

    def _to_subtract(self) -> tuple[float, float]:
        far = -self.side or 1
        units, cash = self._branch(self.elements.vertices[-1 if far > 0 else 0])
        grows = self.side > 0 and (self.barrier or 0.0) > 1  # on the way to so high a barrier
        return units if self.equation.linear_far(1) and not grows else 0.0, cash

    def solve(self) -> float:
        """Today's price."""
        form, today = self.equation.weak_form(self.elements), self.equation.basis.today
        period = self.maturity / (self.dates or 1)
        riders = np.diag([-self.equation.dividend, -self.rate, 0.0] * 2)
        advance = bordered.bordered_flow(form, self.rate, riders, self.held, period / self.substeps, self.steps)
        observe = self._observation(form.mass) if self.dates and self.dates > 1 else None
        state = self._terminal_state(form.mass)
        for date in range(self.dates or 1):
            if observe and date:
                state = observe(state, date * period)
            for _ in range(self.substeps):
                state = advance(state)
        linear = sum(self._subtracted(self.maturity)) - self.shortfall
        return linear + self.elements.value(state[RIDERS:] @ today, 0.0)

    def _branch(self, x: float) -> tuple[float, float]:
        """The payoff on x's side of the strike is first * e^x + second."""
        units, cash = self.payoff.far(1 if x > (self.strike or 0.0) else -1)
        return units * self.equation.spot, cash + self.bonus

    def _subtracted(self, t: float) -> tuple[float, float]:
        """The price is W + first * e^x + second."""
        return self.units * math.exp(-self.equation.dividend * t), self.cash * math.exp(-self.rate * t)

    def _riders(self, t: float) -> Array:
        """The parts of W at the two ends, at maturity or on a date."""
        riders, (units, cash) = np.zeros((2, 3)), self._subtracted(t)
        for row, side, x in ((0, -1, self.elements.vertices[0]), (1, 1, self.elements.vertices[-1])):
            if self.elements.ends[row] not in self.held:
                continue
            if side != self.side:
                far_units, far_cash = self._branch(x)
                parts = far_units * math.exp(-self.equation.dividend * t), far_cash * math.exp(-self.rate * t), 0.0
            else:  # beyond a dated barrier the rebate is paid on the next date
                parts = (0.0, self.rebate, 0.0) if self.dates else (0.0, 0.0, self.rebate)
            riders[row] = (parts[0] - units) and (parts[0] - units) * math.exp(x), parts[1] - cash, parts[2]
        return riders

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
        alive = self.equation.mass(self.elements, *self._alive())
        of_asset, of_one = self._load(1.0, 0.0, *self._dead()), self._load(0.0, 1.0, *self._dead())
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
        power = self.equation.weight_power
        return sum(size * self.elements.load(power + k, low, high) for k, size in ((1, units), (0, cash)) if size)

    def _projector(self, mass: Array, polynomials: int) -> block_lu.Factors:
        """The mass matrix, with the end values held."""
        held = mass.copy()
        for end in self.held:
            held[end], held[end, end] = 0.0, 1.0
        return block_lu.factorise(held[None], np.eye(polynomials)[None])

    def _project(self, projector: block_lu.Factors, load: Array, t: float) -> Array:
        head = np.zeros((RIDERS, load.shape[1]))
        head[:, 0] = self._riders(t).ravel()
        for end, parts in self.held.items():
            load[end] = head[parts].sum(axis=0)
        return np.concatenate([head, block_lu.solve(projector, load)])
