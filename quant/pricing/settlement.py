"""The value of claims that need no method: they pay nothing, they expire today, or there is no volatility."""

from functools import cached_property

import numpy as np

from quant.errors import InputError
from quant.methods.forwards import market, time_average
from quant.models import Model
from quant.numerics import Array
from quant.products.claims import Boundary, Claim

_BISECTIONS = 64  # more than the 53 bits of a time


def known_value(model: Model, claim: Claim) -> float | None:
    """Return the claim's present value, or None if a method must price it."""
    if claim.is_worthless:
        return 0.0
    if claim.maturity == 0 or model.noiseless:
        with np.errstate(divide="ignore"):  # A geometric average may take the logarithm of a rate of 0.
            return float(np.sum(claim.cash_flows(CertainPath(market(model, claim), claim))))
    return None


class CertainPath:
    """The one path of an underlying with no volatility or no time left. The protocol `Paths` documents the methods."""

    def __init__(self, model: Model, claim: Claim) -> None:
        self._model = model
        self._claim = claim

    @property
    def final(self) -> Array:
        return self.at(self._claim.maturity)

    def at(self, date: float) -> Array:
        return np.array([float(self._model.mean(date))])

    def discount(self, date: float) -> float:
        return self._model.discount(date)

    def average(self, tenor: float = 0.0) -> Array:
        slope, level = self._zero_yield(tenor)
        return np.array([slope * time_average(self._model.mean, self._claim) + level])

    def geometric_average(self, tenor: float = 0.0) -> Array:
        slope, level = self._zero_yield(tenor)
        unit = self.final_yield(tenor)[0] or 1.0  # In this unit a constant path is exactly its own average.
        mean_log = time_average(lambda times: np.log((slope * self._model.mean(times) + level) / unit), self._claim)
        return np.array([unit * np.exp(mean_log)])

    def final_yield(self, tenor: float) -> Array:
        slope, level = self._zero_yield(tenor)
        return slope * self.final + level

    def survival(self, date: float) -> Array:
        time, _ = self._first_hit
        return np.array([1.0 if date < time else 0.0])

    @property
    def rebates(self) -> Array:
        time, rebate = self._first_hit
        return np.array([rebate * self.discount(time) if rebate else 0.0])

    def _zero_yield(self, tenor: float) -> tuple[float, float]:
        """Return (slope, level) such that the zero yield is slope * underlying + level."""
        if not tenor:
            return 1.0, 0.0
        model = self._model
        if model.underlying != "rate" or not (model.noiseless or model.level_dynamics.affine):
            raise InputError("tenor", tenor, f"{model.name} has no formula for the zero yield that the claim reads")
        return model.level_dynamics.zero_yield(tenor)

    @cached_property
    def _first_hit(self) -> tuple[float, float]:
        """The time at which a barrier is first hit, which is infinite if none is, and the rebate that is then paid."""
        hits = [(self._hitting_time(barrier), barrier.rebate) for barrier in self._claim.barriers]
        return min([(np.inf, 0.0), *(hit for hit in hits if hit[0] < np.inf)])

    def _hitting_time(self, barrier: Boundary) -> float:
        claim = self._claim
        times = list(claim.dates)
        if barrier.continuous:  # Between the knots of the curves, a certain path moves in one direction.
            times = [*(claim.curves.knots(claim.maturity) if claim.curves else []), claim.maturity]
        late = next((time for time in times if barrier.is_reached(self._model.mean(time))), np.inf)
        if late == np.inf or not barrier.continuous:
            return late
        early = 0.0
        for _ in range(_BISECTIONS):
            middle = (early + late) / 2
            if barrier.is_reached(self._model.mean(middle)):
                late = middle
            else:
                early = middle
        return late
