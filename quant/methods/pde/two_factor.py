"""One solve of the pricing equation, on one grid level.

With x = ln(S / spot), a factor y and the time left t, the price U solves

    U_t = v/2 U_xx + (carry - v/2) U_x + rho sqrt(v) diffusion U_xy + (generator of y) U - rate U.

The unknown is W = U - (units S e^(-dividend t) + cash e^(-rate t)), the price less the linear solution that
holds at the far end of the mesh. So W is 0 there, and at the near end (the barrier) it is a sum of three
exponentials in t, which ride along as three more unknowns. The system is then homogeneous and constant in
time, and one matrix exponential solves it.
"""

import math
from typing import Any

import numpy as np

from quant.methods.pde.factor_basis import factor_basis
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import Spread, log_spot_mesh
from quant.numerics import Array, block_lu
from quant.numerics.krylov import Flow
from quant.products.claims import European, KnockOut

EXPONENTIALS = 3  # the state's first rows: the parts of W at the near end that decay at dividend, rate and 0
_MOST_DRIFT = 60.0  # in deviations; beyond it the mesh would be too long


class Problem:
    """A European or knock-out claim on one grid."""

    def __init__(self, model: Any, claim: European | KnockOut, level: Level) -> None:
        self.model, self.payoff, self.maturity, self.level = model, claim.payoff, claim.maturity, level
        self.basis = factor_basis(model.factor, model.rho, claim.maturity, level)
        self.bonus = claim.bonus if isinstance(claim, KnockOut) else 0.0
        self.knock = claim if isinstance(claim, KnockOut) and self._within_reach(claim) else None
        # With no barrier the forward can be the spot, which takes the drift out of the equation.
        self.spot, self.dividend = model.spot, model.dividend
        if self.knock is None:
            self.spot, self.dividend = model.mean(self.maturity), model.rate
        self.side = self.knock.side if self.knock else -1  # of the near end
        self.dates = self.knock.observations if self.knock else None
        self.barrier = math.log(self.knock.barrier / self.spot) if self.knock else None
        self.strike = math.log(self.payoff.strike / self.spot) if self.payoff.side else None
        units, cash = self.payoff.far(-self.side)
        self.units, self.cash = units * self.spot, cash + self.bonus
        self.elements = log_spot_mesh(self._spread(), self.strike, self.barrier, self.dates, level)
        self.far, self.near = (EXPONENTIALS + end for end in self.elements.ends[:: self.side])
        self.mass = self.elements.matrix(0, 0)

    @property
    def seconds(self) -> float:
        """What `solve` takes on a typical core, from its count of operations."""
        n, steps = self.level.polynomials, self.level.steps
        per_period = 1e-4 + steps * self.elements.size * n * (5 * n + steps + 30) / 3e9
        return self.elements.size * n**3 / 1.5e9 + (self.dates or 1) * self._substeps() * per_period

    def solve(self) -> float:
        """Today's price."""
        rates = np.array([self.dividend, self.model.rate, 0.0])
        shift = rates.min()  # taken out of the equation, so that nothing in it grows
        period, substeps = self.maturity / (self.dates or 1), self._substeps()
        flow = self._flow(rates - shift, period / substeps)
        state = self._terminal_state()
        observe = self._observation() if self.dates else None
        for date in range(self.dates or 1):
            if observe and date:
                state = observe(state, date * period)
            for _ in range(substeps):
                state = flow(state) * math.exp(-shift * period / substeps)
        units, cash = self._linear(self.maturity)
        return units + cash + self.elements.value(state[EXPONENTIALS:] @ self.basis.today, 0.0)

    def _within_reach(self, claim: KnockOut) -> bool:
        """Whether the barrier can be hit, even with the volatility at the top of its range throughout."""
        distance = abs(math.log(claim.barrier / self.model.spot))
        variance = self.basis.top_variance * self.maturity
        drift = max(claim.side * self.model.carry * self.maturity, 0.0) + variance / 2
        return distance < drift + (self.level.far + 2) * math.sqrt(variance)

    def _spread(self) -> Spread:
        mean, top = self.model.factor.mean_variance(self.maturity), self.basis.top_variance
        drift = (self.model.rate - self.dividend) * self.maturity
        deviation = max(math.sqrt(mean * self.maturity), abs(drift) / _MOST_DRIFT)
        return Spread(deviation, max(math.sqrt(self.maturity * (mean + math.sqrt(mean * top)) / 2), deviation), drift)

    def _substeps(self) -> int:
        """Arnoldi's method is slow to carry a kink far, so a period is cut where the drift outruns the diffusion."""
        spread = self._spread()
        return max(1, math.ceil(abs(spread.drift) / (spread.deviation * math.sqrt(self.dates or 1)) / 1.5))

    def _linear(self, t: float) -> tuple[float, float]:
        """The far solution is first * e^x + second."""
        return self.units * math.exp(-self.dividend * t), self.cash * math.exp(-self.model.rate * t)

    def _flow(self, rates: Array, t: float) -> Flow:
        """The weak form as a sum of Kronecker products: rows for the exponentials, then for the elements."""
        basis, size = self.basis, EXPONENTIALS + self.elements.size
        stiffness, convection = self.elements.matrix(1, 1), self.elements.matrix(0, 1)
        mass, outer = np.zeros((size, size)), np.zeros((4, size, size))
        mass[EXPONENTIALS:, EXPONENTIALS:] = self.mass
        outer[:, EXPONENTIALS:, EXPONENTIALS:] = (
            (self.model.rate - self.dividend) * convection - rates[1] * self.mass,
            -0.5 * (stiffness + convection),
            self.model.rho * convection,
            self.mass,
        )
        inner = np.stack([np.eye(len(basis.today)), basis.variance, basis.cross, basis.generator])
        gram, own = mass.copy(), np.arange(EXPONENTIALS)
        gram[own, own], mass[own, own], outer[0, own, own] = mass[self.near, self.near], 1.0, -rates
        for end in (self.near, self.far):
            mass[end], outer[:, end], outer[0, end, end] = 0.0, 0.0, -1.0
        outer[0, self.near, own] = 1.0
        return Flow(mass, outer, inner, gram, t, self.level.steps)

    def _near_end(self, t: float) -> list[float]:
        """The three parts of W at the near end, at maturity or on a date."""
        units, cash = self._linear(t)
        growth = math.exp(self.elements.vertices[-1 if self.side > 0 else 0])
        if self.knock is None:
            near_units, near_cash = self.payoff.far(self.side)
            return [(near_units * self.spot - units) * growth, near_cash + self.bonus - cash, 0.0]
        if self.dates:  # beyond a dated barrier the rebate is paid on the next date
            return [-units * growth, self.knock.rebate - cash, 0.0]
        return [-units * growth, -cash, self.knock.rebate]

    def _terminal_state(self) -> Array:
        """The payoff projected in L2, which needs no smoothing of kinks or jumps."""
        load = np.zeros(self.elements.size)
        if self.strike is not None:  # beyond the strike, towards the near end, W is the payoff's other branch
            bounds = sorted((self.strike, self.side * math.inf))
            if self.barrier is not None:
                bounds = [(min if self.side > 0 else max)(bound, self.barrier) for bound in bounds]
            sign, payoff = self.payoff.side * self.side, self.payoff
            load = self.elements.load(lambda x: sign * (payoff.units * self.spot * np.exp(x) + payoff.cash), *bounds)
        if self.dates:
            load = load + self._knocked_load(0.0, *self._dead_loads())
        state = np.zeros((EXPONENTIALS + self.elements.size, len(self.basis.today)))
        state[:, :1] = self._project(self._projector(1), load[:, None], 0.0)
        return state

    def _dead_loads(self) -> tuple[Array, Array]:
        """The loads of e^x and of 1 beyond the barrier."""
        assert self.barrier is not None
        bounds = sorted((self.barrier, self.side * math.inf))
        return self.elements.load(np.exp, *bounds), self.elements.load(np.ones_like, *bounds)

    def _knocked_load(self, t: float, of_asset: Array, of_one: Array) -> Array:
        assert self.knock is not None
        units, cash = self._linear(t)
        return (self.knock.rebate - cash) * of_one - units * of_asset

    def _observation(self) -> Any:
        """The map that puts the rebate in place of the price beyond the barrier, on a date."""
        assert self.barrier is not None
        centres = self.elements.vertices[:-1] + self.elements.widths / 2
        alive = self.elements.matrix(0, 0, among=self.side * (centres - self.barrier) < 0)
        projector, dead_loads = self._projector(len(self.basis.today)), self._dead_loads()

        def observe(state: Array, t: float) -> Array:
            load = alive @ state[EXPONENTIALS:]
            load[:, 0] += self._knocked_load(t, *dead_loads)
            return self._project(projector, load, t)

        return observe

    def _projector(self, polynomials: int) -> block_lu.Factors:
        """The mass matrix, with the two end values held."""
        held = self.mass.copy()
        for end in self.elements.ends:
            held[end], held[end, end] = 0.0, 1.0
        return block_lu.factorise(held[None], np.eye(polynomials)[None])

    def _project(self, projector: block_lu.Factors, load: Array, t: float) -> Array:
        parts = np.zeros((EXPONENTIALS, load.shape[1]))
        parts[:, 0] = self._near_end(t)
        load[self.near - EXPONENTIALS], load[self.far - EXPONENTIALS] = parts.sum(axis=0), 0.0
        return np.concatenate([parts, block_lu.solve(projector, load)])
