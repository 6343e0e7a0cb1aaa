import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from quant.models.base import RateModel
from quant.models.factors import SquareRoot
from quant.numerics import Array


@dataclass(frozen=True, kw_only=True)
class CIR(RateModel):
    """Cox, Ingersoll and Ross (1985): dr = kappa (theta - r) dt + sigma sqrt(r) dW, Feller's condition or not."""

    name = "cir"

    @property
    def process(self) -> SquareRoot:
        return SquareRoot(self.r0, self.kappa, self.theta, self.sigma)

    @property
    def noiseless(self) -> bool:
        return self.sigma == 0 or self.process.vanishes

    def exponent(self, on_integral: Array, t: float, on_rate: Any = 0.0) -> tuple[Array, Array]:
        """The joint transform of the rate and its integral (Nagaradjasarma 2003, chapter 1)."""
        return self.process.riccati(on_integral, self.kappa, t, on_rate)

    def zero_yield(self, tenor: float) -> tuple[float, float]:
        if tenor < 1e-12:
            return 1.0, 0.0
        slope, level = self.exponent(np.array(-1.0), tenor)
        return -float(slope) / tenor, -float(level) / tenor

    def discount(self, t: float) -> float:
        slope, level = self.zero_yield(t)
        return math.exp(-t * (slope * self.r0 + level))
