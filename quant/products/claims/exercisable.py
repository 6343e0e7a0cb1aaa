"""The claim of an option that its holder may exercise before maturity."""

from dataclasses import dataclass
from typing import final

import numpy as np

from quant.numerics import Array
from quant.products.claims.base import Continuation, Times
from quant.products.claims.european import PayoffClaim


@final
@dataclass(frozen=True)
class Exercisable(PayoffClaim):
    """A claim that pays payoff(S) when its holder chooses: on one of the `times` or at maturity, or else at any moment.

    What it pays on a path depends on the holder's choice, so it has no cash flows and cannot be simulated.
    """

    times: Times | None = None

    underlyings = ("asset",)
    prefers_time_steps = True

    @property
    def dates(self) -> Times:
        return self.times or ()

    def step_condition(self, date: float, spots: Array, continuation: Continuation) -> Array:
        return np.maximum(self.payoff(spots), continuation(spots))

    def early_exercise(self, spots: Array) -> Array | None:
        return None if self.times else np.asarray(self.payoff(spots))

    @property
    def is_linear(self) -> bool:
        return False

    @property
    def may_pay_early(self) -> bool:
        return True
