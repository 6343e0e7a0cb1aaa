"""The value of claims that need no method: they pay nothing, they expire today, or there is no volatility."""

from functools import cached_property

import numpy as np

from quant.errors import InputError
from quant.methods.certain_exercise import JUST_BEFORE, certain_value
from quant.methods.forwards import market, time_average
from quant.models import Model
from quant.numerics import Array
from quant.products.claims import Boundary, Claim, Exercisable

_BISECTIONS = 64  # more than the 53 bits of a time


def known_value(model: Model, claim: Claim) -> float | None:
    """Return the claim's present value, or None if a method must price it."""
    if claim.is_worthless:
        return 0.0
    if claim.maturity == 0 or model.noiseless:
        if isinstance(claim, Exercisable):
            return certain_value(market(model, claim), claim)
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

    def extreme(self, side: int) -> Array:
        levels = side * self._model.mean(np.array(self._claim.dates or self._turning_times))
        return np.array([side * np.max(levels)])

    def quadratic_variation(self) -> Array:
        falls = ((amount, self.at(time)) for time, amount in self._claim.cash_dividends)
        return sum((np.log1p(amount / after) ** 2 for amount, after in falls), np.zeros(1))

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
    def _turning_times(self) -> list[float]:
        """The times between which the path moves in one direction. An ex-date has one just before it too."""
        claim = self._claim
        before_dividends = (max(time - JUST_BEFORE, 0.0) for time, _ in claim.cash_dividends)
        knots = claim.curves.knots(claim.maturity) if claim.curves else []
        return sorted({0.0, *claim.events, *before_dividends, *knots})

    @cached_property
    def _first_hit(self) -> tuple[float, float]:
        """The time at which a barrier is first hit, which is infinite if none is, and the rebate that is then paid."""
        hits = [(self._hitting_time(barrier), barrier) for barrier in self._claim.barriers]
        time, barrier = min(hits, default=(np.inf, None))
        if barrier is None or time == np.inf:
            return np.inf, 0.0
        return time, barrier.rebate + barrier.rebate_units * float(self._model.mean(time))

    def _hitting_time(self, barrier: Boundary) -> float:
        times = list(filter(barrier.is_watched, self._turning_times) if barrier.continuous else self._claim.dates)
        late = next((time for time in times if barrier.is_reached(self._model.mean(time))), np.inf)
        if late == np.inf or not barrier.continuous:
            return late
        early = barrier.start
        for _ in range(_BISECTIONS):
            middle = (early + late) / 2
            if barrier.is_reached(self._model.mean(middle)):
                late = middle
            else:
                early = middle
        return late
