"""The backward equation on one grid level, and its problem for a European or knock-out claim.

The equation is V_t = L V - rate V, where t is the time left and L is an operator of `operators`. The solve starts from
the payoff at maturity and ends today. Time is cut into segments at the monitoring dates and wherever a forward rate
changes. `scheme` crosses each segment, and `conditions` says what happens at maturity, on the dates and at the ends.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from quant.market.curves import Rates, Segment
from quant.methods.pde import scheme
from quant.methods.pde.conditions import BOUNDARY_STATES, MeshConditions, PayoffConditions, boundary_generator
from quant.methods.pde.grid_problem import natural_units
from quant.methods.pde.levels import Level
from quant.methods.pde.mesh import PeriodCounts, Scales, log_spot_mesh
from quant.methods.pde.operators import Operator, operator_of
from quant.models.base import AssetModel
from quant.numerics import recovery
from quant.numerics.elements import Elements
from quant.products.claims import European, KnockOut

# The constants below are choices.
ROUNDING_PER_SUBSTEP = 2e-13  # relative to the size of the payoff: about a thousand roundings
_RECOVERY_WIDTH = 0.3  # derivatives are fitted over at least this share of the distance over which the price is smooth
_NEGLIGIBLE_DEFECT = 1e-9  # relative to the size of the payoff
_KEPT_WEAK_FORMS = 2  # these two limit the memory of a solve with many different segments
_KEPT_PROPAGATORS = 8


class BackwardEquation:
    """The solve that all claims share. A subclass sets the attributes declared here, and is a `GridProblem`."""

    segments: list[Segment]
    scales: Scales
    elements: Elements
    conditions: MeshConditions
    _payoff_size: float
    _defect = 0.0  # what must be taken from the grid's price if the asset is not a martingale

    def __init__(self, model: AssetModel, maturity: float, level: Level, operator: Operator) -> None:
        self.model = model
        self.maturity = maturity
        self.level = level
        self.operator = operator

    def solve(self) -> float:
        """Return today's price."""
        conditions = self.conditions

        @lru_cache(_KEPT_WEAK_FORMS)
        def weak_form(carry: float) -> scheme.WeakForm:
            return self.operator.weak_form(self.elements, carry)

        @lru_cache(_KEPT_PROPAGATORS)
        def propagator(length: float, rate: float, dividend: float) -> scheme.Propagator:
            form = weak_form(rate - dividend)
            generator = boundary_generator(rate, dividend, ends=2)
            return scheme.propagator(form, rate, generator, conditions.dirichlet, length, self.arnoldi_steps)

        mass = weak_form(self.segments[-1].carry).mass
        has_early_dates = any(segment.dated for segment in self.segments[:-1])
        step_condition = conditions.step_condition(mass) if has_early_dates else None
        state = conditions.terminal_state(mass, monitored=self.segments[-1].dated)
        for segment, substeps in zip(self.segments[::-1], self.substeps[::-1], strict=True):
            step_back = propagator(*scheme.propagator_key(segment, substeps))
            if step_condition and segment.dated and segment.end < self.maturity:
                state = step_condition(state, segment.end)
            for _ in range(substeps if segment.start else substeps - 1):  # The step that ends today is taken below.
                state = step_back(state)
        state, self._time_derivative = step_back.with_time_derivative(state, self.operator.basis.today)
        self._solution = state[BOUNDARY_STATES:]
        return self.value(0.0)

    def value(self, x: float) -> float:
        """Return today's price if the asset were e^x times its present level. Call `solve` first."""
        units, cash = self.conditions.subtracted(0.0)
        linear_part = (units - self._defect) * math.exp(x) + cash
        return linear_part + self.elements.value(self._solution @ self.operator.basis.today, x)

    def greeks(self) -> dict[str, float]:
        """Return the Greeks that the solution holds. The subtracted linear solution adds to delta alone."""
        basis = self.operator.basis
        spot = self.model.spot
        first = self.segments[0]
        smooth_distance = self.scales.unit * math.sqrt(first.length / self.maturity) / (1 + self.scales.peclet)
        slopes, curvatures, _ = recovery.derivatives(
            self.elements, self._solution, 0.0, _RECOVERY_WIDTH * smooth_distance
        )
        slope = float(slopes @ basis.today)
        linear_slope = self.conditions.subtracted(0.0)[0] - self._defect
        greeks = {
            "delta": (slope + linear_slope) / spot,
            "gamma": float((curvatures - slopes) @ basis.today_for_gamma) / spot**2,
        }
        if abs(self._defect) > _NEGLIGIBLE_DEFECT * self._payoff_size:
            return greeks  # The defect has a vega and a decay of its own, which the grid does not hold.
        value = self.elements.value(self._solution @ basis.today, 0.0)
        time_derivative = self.elements.value(self._time_derivative()[BOUNDARY_STATES:], 0.0)
        greeks["decay"] = first.carry * slope - first.rate * value - time_derivative
        if basis.size > 1:
            greeks["vega"] = self.elements.value(self._solution @ basis.vega, 0.0)
        return greeks

    def greek_units(self) -> dict[str, float]:
        """Return a typical move in the input of each Greek."""
        return natural_units(self._payoff_size, self.model.spot, self.scales.unit, self.maturity)

    def _log(self, level: float) -> float:
        """Return the value of x at which the asset has this level."""
        return math.log(level / self.operator.spot)

    def _scales(self, curves: Rates | None) -> Scales:
        return self.operator.scales().along(curves, self.maturity)

    def _period_counts(self, dates: Sequence[float]) -> PeriodCounts:
        periods = [end - start for start, end in pairwise((0.0, *dates, self.maturity)) if end > start]
        return PeriodCounts(self.maturity / max(periods), self.maturity / min(periods))

    def _choose_steps(self, like: "BackwardEquation | None") -> None:
        """Set the number of Arnoldi steps, and the number of substeps in each segment."""
        self.arnoldi_steps: int = like.arnoldi_steps if like else self.operator.basis.arnoldi_steps(self.level)
        if like and len(like.segments) == len(self.segments):
            self.substeps: list[int] = like.substeps
        else:
            self.substeps = [self._substeps(segment) for segment in self.segments]

    def _substeps(self, segment: Segment) -> int:
        peclet = max(self.scales.peclet, abs(segment.carry) * self.maturity / self.scales.unit)
        return scheme.substeps(peclet * math.sqrt(segment.length / self.maturity))

    def _seconds(self) -> float:
        unknowns = self.elements.size
        propagations = sum(self.substeps)
        factorisations = len(set(map(scheme.propagator_key, self.segments, self.substeps)))
        sparse = scheme.seconds(self.operator.basis.size, unknowns, self.arnoldi_steps, propagations, factorisations)
        return sparse + self.operator.extra_seconds(unknowns, factorisations, propagations * self.arnoldi_steps)


class BackwardProblem(BackwardEquation):
    """A `GridProblem` for a European or knock-out claim.

    With `like`, it has the mesh and the steps of that nearly equal problem, so that the difference between the two
    prices is free of grid noise. With `operator`, it uses one that has already been built.
    """

    def __init__(
        self,
        model: AssetModel,
        claim: European | KnockOut,
        level: Level,
        like: "BackwardProblem | None" = None,
        operator: Operator | None = None,
    ) -> None:
        super().__init__(model, claim.maturity, level, operator or operator_of(model, claim.maturity, level))
        self.knock_out: KnockOut | None = None  # the claim, if it has a barrier within reach
        curves = None
        if isinstance(claim, KnockOut):
            curves = claim.curves
            if like.knock_out if like else self.operator.can_reach(self._log(claim.barrier), self._scales(curves)):
                self.knock_out = claim
        if not self.knock_out and self.operator.switch_to_forward():
            curves = None
        rates = curves or Rates(model.rate, self.operator.dividend)
        dates = self.knock_out.dates if self.knock_out else ()
        self.segments = rates.segments(claim.maturity, dates)

        self.scales = like.scales if like else self._scales(curves)
        self.elements = like.elements if like else self._mesh(claim, dates)
        self._choose_steps(like)
        self.conditions = PayoffConditions(claim, self.knock_out, self.operator, self.elements, rates)

        self.resolved = self.scales.resolved
        self.seconds = self._seconds()
        self._payoff_size = self._size_of(claim)
        self._defect, defect_error = self._martingale_defect(claim)
        self.rounding = ROUNDING_PER_SUBSTEP * self._payoff_size * sum(self.substeps) + defect_error

    def _mesh(self, claim: European | KnockOut, dates: tuple[float, ...]) -> Elements:
        strike = self._log(claim.payoff.strike) if claim.payoff.side else None
        barrier = self._log(self.knock_out.barrier) if self.knock_out else None
        return log_spot_mesh(self.scales, strike, barrier, self._period_counts(dates) if dates else None, self.level)

    def _size_of(self, claim: European | KnockOut) -> float:
        """Return the total size of the amounts that the claim can pay."""
        asset = abs(claim.payoff.units) * self.operator.spot
        rebate = self.knock_out.rebate if self.knock_out else 0.0
        return asset + abs(claim.payoff.cash) + abs(claim.survival_bonus) + rebate

    def _martingale_defect(self, claim: European | KnockOut) -> tuple[float, float]:
        """Return what must be taken from the grid's price if the asset is not a martingale, and the error of that."""
        units, _ = claim.payoff.far(1)
        knock_out = self.knock_out
        capped_by_barrier = knock_out is not None and knock_out.side > 0 and not knock_out.ends_early
        if not units or capped_by_barrier:
            return 0.0, 0.0
        defect = units * self.operator.martingale_defect()
        if knock_out:  # The barrier removes an unknown part of the defect, so half is taken and half is an error.
            return defect / 2, abs(defect / 2)
        return defect, 0.0
