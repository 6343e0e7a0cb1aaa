"""The parts of a price that are repriced in the same way: its known values, and the claims of each kind of solver."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from quant.analysis.greeks.risk_factors import RiskFactor, RiskFactors
from quant.analysis.greeks.stencils import Stencil, bump_sizes_for, slope_only, with_curvature
from quant.errors import PricingError
from quant.methods import capabilities
from quant.methods.registry import Budget, BumpSizes, Estimate
from quant.models import Model
from quant.models.dynamics import Dynamics, LogDynamics
from quant.numerics import Array, NumberOrArray
from quant.pricing.position import Holding, Position
from quant.pricing.price import PriceOptions, Solved, position_of, solve
from quant.pricing.refinement import Attempt
from quant.products import Product
from quant.products.claims import Claim

Derivatives = dict[str, Array]
"""The derivatives by name. Each has a row for each claim, and a column for each replicate of a simulation.

The risk factor "delta" also gives "gamma". A name is left out if a move changes the kind of problem, for example from
no volatility to some.
"""

# The constants below are choices.
_ROUNDING = 4e-15  # of a price, relative: a second difference that is below it is 0
_KINK_STEPS = (1e-4, 1e-7, 1e-10)  # shares of the scale, which are tried in turn until no step crosses a kink
_KINK_CURVATURE = 100  # A curvature above this many slopes per scale shows a kink.
_PAPER_NOISE = 1e-9  # A paper's formula has no error of its own, and is smooth to about this share of its change.
_CENTRAL_STEP_RATIO = 100  # A central difference takes a step that is this many times the one-sided step,
_LONGEST_CENTRAL_STEP = 0.01  # up to this share of the scale.
_EXTRA_ESTIMATES = 2  # A nearby trade may need this many more refinements than today's,
_WORSE_ERROR = 30  # which it takes while its error is this many times today's.
_SAME_DATE = 1e-3  # of the time step: how far a date may be from where the passing of time should have put it


class Part(ABC):
    """A part of a price. `base` is its value today, and `errors` holds what noise may have done to each derivative."""

    base: Array
    noise = 0.0

    def __init__(
        self, solved: Solved, product: Product, options: PriceOptions, holdings: Sequence[Holding] = (),
        on_grid: bool = False,
    ) -> None:  # fmt: skip
        self.solved = solved
        self.options = options
        self.holdings = holdings
        self.factors = RiskFactors(solved.position, product, [holding.claim for holding in holdings], on_grid)
        self.errors: dict[str, float] = {}
        self.dates_move_wrongly = False  # whether `Product.after` was found to misplace a date

    @property
    def is_simulated(self) -> bool:
        """Whether the value is the mean of several replicates."""
        return self.base.shape[1] > 1

    def read(self) -> Mapping[str, Estimate]:
        """Return the Greeks that the solution already holds."""
        return {}

    @abstractmethod
    def differentiate(self, factors: Mapping[str, RiskFactor], central: bool = False) -> Derivatives:
        """Return finite differences in each risk factor. With `central`, all are of second order."""

    def _nearby_position(self, model: Model, product: Product) -> Position | None:
        """Return the position of a nearby trade, or None unless its parts correspond to today's."""
        today = self.solved.position
        moved = position_of(model, product, self.options.method, like=today)
        if (len(moved.known), len(moved.legs)) != (len(today.known), len(today.legs)):
            return None
        elapsed = self.factors.product.maturity - product.maturity
        pairs = zip(today.legs, moved.legs, strict=True)
        if elapsed and not all(_dates_came_nearer(old.claim, new.claim, elapsed) for old, new in pairs):
            self.dates_move_wrongly = True
            return None
        return moved

    def _apply(self, name: str, stencil: Stencil, values: Array) -> Derivatives:
        """Return the derivatives from the values at a stencil's points, and record their errors."""
        changes = values - self.base
        found = {name: _weighted_sum(stencil.slope, changes)}
        self.errors[name] = self.noise * sum(map(abs, stencil.slope))
        if stencil.curvature:
            amplification = sum(map(abs, stencil.curvature))
            curvature = _weighted_sum(stencil.curvature, changes)
            rounding = _ROUNDING * amplification * np.hypot(self.base, found[name] * self.factors.level)
            found["gamma"] = np.where(np.abs(curvature) <= rounding, 0.0, curvature)
            self.errors["gamma"] = self.noise * amplification
        return found


class KnownValues(Part):
    """The values that needed no method. They have a kink where an option is at the money with no variance left."""

    def __init__(self, solved: Solved, product: Product, options: PriceOptions) -> None:
        super().__init__(solved, product, options)
        self.base = np.array(solved.position.known, float)[:, None]

    def differentiate(self, factors: Mapping[str, RiskFactor], central: bool = False) -> Derivatives:
        found: Derivatives = {}
        for name, factor in factors.items():
            found |= self._away_from_kinks(name, factor)
        return found

    def _away_from_kinks(self, name: str, factor: RiskFactor) -> Derivatives:
        """Take ever shorter steps until none crosses a kink. A value that is exactly at a kink gets NaN."""
        for share in _KINK_STEPS:
            stencil = with_curvature(factor, share)
            positions = [self._nearby_position(*factor.move(offset)) for offset in stencil.offsets]
            if not all(positions):
                return {}
            values = np.array([position.known for position in positions if position], float)
            found = self._apply(name, stencil, values[:, :, None])
            smooth = np.abs(found["gamma"]) * factor.scale <= _KINK_CURVATURE * np.abs(found[name])
            if smooth.all():
                break
        return {key: np.where(smooth, found[key], np.nan) for key in (found if name == "delta" else [name])}


class LiveClaims(Part):
    """Claims that share their bump sizes. Each is priced again as it was today: on the same grid or random numbers."""

    def __init__(self, solved: Solved, product: Product, options: PriceOptions, places: list[int]) -> None:
        self.places = places  # of the claims among the position's legs
        self.attempts = [attempt for place in places if (attempt := solved.legs[place].latest)]
        stated_sizes = [sizes for attempt in self.attempts if (sizes := _stated_sizes(attempt))]
        holdings = [solved.position.legs[place] for place in places]
        super().__init__(solved, product, options, holdings, on_grid=bool(stated_sizes))
        self.regime = _regime(self.factors.dynamics)
        self.request = replace(solved.request, budget=Budget(math.inf))
        pairs = zip(holdings, self.attempts, strict=True)
        self.base = np.array([holding.weight * np.atleast_1d(_replicates(attempt)) for holding, attempt in pairs])
        if stated_sizes:
            self.sizes = max(stated_sizes)
            return
        move = self.factors.level * self.factors.deviation
        change = sum(abs(holding.weight) * holding.claim.typical_change(move) for holding in holdings)
        error = sum(solved.legs[place].error for place in places)
        self.noise = _PAPER_NOISE * change if math.isnan(error) else error
        self.sizes = bump_sizes_for(self.noise / (change or 1.0))

    def read(self) -> Mapping[str, Estimate]:
        readers = [attempt.repricer and attempt.repricer.greeks for attempt in self.attempts]
        if not all(readers):
            return {}
        readings = [(holding.weight, read()) for holding, read in zip(self.holdings, readers, strict=True) if read]
        return {
            name: Estimate(
                sum(weight * greeks[name].value for weight, greeks in readings),
                sum(abs(weight) * greeks[name].error for weight, greeks in readings),
            )
            for name in readings[0][1]
            if all(name in greeks for _, greeks in readings)
        }

    def differentiate(self, factors: Mapping[str, RiskFactor], central: bool = False) -> Derivatives:
        sizes = self.sizes
        if central and not sizes.central:
            slope_step = min(_CENTRAL_STEP_RATIO * sizes.slope, _LONGEST_CENTRAL_STEP)
            sizes = BumpSizes(sizes.curvature, slope_step, central=True)
        stencils = {}
        points: list[list[Holding]] = []
        for name, factor in factors.items():
            stencil = with_curvature(factor, sizes.curvature) if name == "delta" else slope_only(factor, sizes)
            nearby = [self._nearby_holdings(*factor.move(offset)) for offset in stencil.offsets]
            if all(nearby):
                stencils[name] = stencil
                points += nearby
        if not points:
            return {}
        values = self._values_at(points)
        found: Derivatives = {}
        for name, stencil in stencils.items():
            count = len(stencil.offsets)
            if math.isfinite(values[:count].sum()):
                found |= self._apply(name, stencil, values[:count])
            values = values[count:]
        return found

    def _values_at(self, points: list[list[Holding]]) -> Array:
        """Return the values by point, claim and replicate. A solver gets all its points at once, to share the work."""
        by_claim = zip(self.attempts, zip(*points, strict=True), strict=True)
        values = np.array([self._reprice(attempt, holdings) for attempt, holdings in by_claim])
        return values.reshape(*values.shape[:2], -1).swapaxes(0, 1)

    def _nearby_holdings(self, model: Model, product: Product) -> list[Holding]:
        """Return the claims of a nearby trade, or none if a solver would not treat them as it treated today's."""
        today = self.solved.position
        is_flat = not (model.curved or model.has_cash_dividends)
        if product is self.factors.product and is_flat and not (today.reads_level or today.reads_parameters):
            holdings = [Holding(weight, model, claim) for weight, _, claim in self.holdings]
            if capabilities.is_asset(model) and model.spot != today.flat_model.today:
                return holdings  # No solver accepts or refuses a claim by its spot.
        elif position := self._nearby_position(model, product):
            holdings = [position.legs[place] for place in self.places]
        else:
            return []
        same_solvers = all(
            type(new.claim) is type(old.claim) and attempt.entry.takes(new.model, new.claim)
            for new, old, attempt in zip(holdings, self.holdings, self.attempts, strict=True)
        )
        return holdings if same_solvers and _regime(holdings[0].model.dynamics) == self.regime else []

    def _reprice(self, attempt: Attempt, holdings: Sequence[Holding]) -> list[NumberOrArray]:
        """Return the value of one claim at each point."""
        cases = [(holding.model, holding.claim) for holding in holdings]
        values = attempt.repricer.reprice(cases) if attempt.repricer else [math.nan] * len(cases)
        if not self.factors.on_grid:
            pairs = zip(cases, values, strict=True)
            values = [self._solve_again(attempt, *case) if math.isnan(value) else value for case, value in pairs]
        return [holding.weight * value for holding, value in zip(holdings, values, strict=True)]

    def _solve_again(self, attempt: Attempt, model: Model, claim: Claim) -> float:
        """Run the solver up to the same refinement as today, or further if its error is much larger here."""
        value = math.nan
        estimates = islice(attempt.entry.solver(model, claim, self.request), attempt.earlier + 1 + _EXTRA_ESTIMATES)
        for earlier, estimate in enumerate(estimates):
            value = estimate.value
            if earlier >= attempt.earlier and not estimate.error > _WORSE_ERROR * attempt.error:
                break
        return value


class FullRevaluation(Part):
    """The whole trade, priced from the start at each point and to a tighter tolerance. This is the last resort."""

    # These are choices too.
    _TIGHTER_BY = 100
    _FINEST_TOL = 1e-12
    _POINTS = 8  # about this many prices share the budget
    _STEP = 0.01
    _SIMULATION_STEP = 0.1
    _NOISE_MARGIN = 10

    def __init__(self, solved: Solved, product: Product, options: PriceOptions) -> None:
        tol = solved.request.tol
        simulated = "monte_carlo" in solved.result.method  # The papers' simulations have this in their names too.
        if not simulated:
            tol = max(tol / self._TIGHTER_BY, self._FINEST_TOL)
        tighter = replace(options, tol=tol, budget=options.budget / self._POINTS)
        super().__init__(solved, product, tighter, solved.position.legs)
        self.step = self._SIMULATION_STEP if simulated else self._STEP

    def differentiate(self, factors: Mapping[str, RiskFactor], central: bool = False) -> Derivatives:
        found: Derivatives = {}
        for name, factor in factors.items():
            stencil = with_curvature(factor, self.step)
            try:
                results = [solve(*factor.move(offset), self.options).result for offset in (0.0, *stencil.offsets)]
            except PricingError:  # The method cannot price one of the points.
                continue
            values = np.array([result.price for result in results])[:, None, None]
            self.base = values[0]
            self.noise = 0.0 if self.options.order else max(result.error for result in results)
            if not self._jumps_at_today(values):
                derivatives = self._apply(name, stencil, values[1:])
                found |= derivatives if name == "delta" else {name: derivatives[name]}
        return found

    def _jumps_at_today(self, values: Array) -> bool:
        """Return whether the first of three steps to one side makes most of the change that all three make."""
        if len(values) <= 3:
            return False
        first, last = (float(np.abs(value - self.base).max()) for value in values[[1, -1]])
        return not first < 0.5 * last + self._NOISE_MARGIN * self.noise + self._FINEST_TOL * self.factors.level


def parts_of(solved: Solved, product: Product, options: PriceOptions) -> Iterator[Part]:
    """Yield the parts of a price. All formulas are one part, so that their truncation errors cancel as they do."""
    if solved.position.known or not solved.legs:
        yield KnownValues(solved, product, options)
    places_by_solver: dict[int, list[int]] = {}
    for place, leg in enumerate(solved.legs):
        solver = leg.latest.entry if leg.latest and _stated_sizes(leg.latest) else None
        places_by_solver.setdefault(id(solver), []).append(place)
    for places in places_by_solver.values():
        yield LiveClaims(solved, product, options, places)


def _stated_sizes(attempt: Attempt) -> BumpSizes | None:
    """Return the bump sizes that a grid or a simulation asks for. A formula asks for none."""
    return attempt.repricer.steps if attempt.repricer else None


def _replicates(attempt: Attempt) -> NumberOrArray:
    """Return the independent values of a simulation, or the one value of any other method."""
    replicates = attempt.repricer.replicates if attempt.repricer else None
    return attempt.value if replicates is None else replicates


def _dates_came_nearer(today: Claim, later: Claim, elapsed: float) -> bool:
    """Return whether each date of the later claim is today's, less the time that has passed."""
    old = (*today.dates, today.maturity)
    new = (*later.dates, later.maturity)
    allowed = _SAME_DATE * elapsed + _ROUNDING * today.maturity
    return len(old) == len(new) and all(abs(was - elapsed - now) <= allowed for was, now in zip(old, new, strict=True))


def _weighted_sum(weights: tuple[float, ...], changes: Array) -> Array:
    return weights[0] * changes[0] if len(weights) == 1 else np.dot(changes.T, weights).T


def _regime(dynamics: Dynamics) -> tuple[object, ...]:
    """Return the facts about the dynamics by which a solver may choose its formula or its grid."""
    if not isinstance(dynamics, LogDynamics):
        return dynamics.elasticity == 0.5, dynamics.absorbed, dynamics.noiseless, dynamics.explodes
    factor = dynamics.factor
    return type(factor), factor.steady, factor.vanishes, not dynamics.jumps, not dynamics.reversion, dynamics.explodes
