from dataclasses import dataclass

from quant.fields import Correlation, NonNegative
from quant.models.base import TradedAsset
from quant.models.factors import SquareRoot
from quant.numerics import Array


@dataclass(frozen=True, kw_only=True)
class Heston(TradedAsset):
    """Heston (1993): the variance follows dv = kappa (theta - v) dt + xi sqrt(v) dB, Feller's condition or not."""

    name = "heston"
    v0: NonNegative
    kappa: NonNegative
    theta: NonNegative
    xi: NonNegative
    rho: Correlation = 0.0

    @property
    def factor(self) -> SquareRoot:
        return SquareRoot(self.v0, self.kappa, self.theta, self.xi)

    @property
    def noiseless(self) -> bool:
        return self.factor.vanishes

    def cumulant(self, z: Array, t: float) -> Array:
        """Heston (1993), equation 17, in a form that holds down to xi = 0 and has no branch jump."""
        slope, level = self.factor.riccati(z * (z - 1) / 2, self.kappa - self.rho * self.xi * z, t)
        return z * self.carry * t + slope * self.v0 + level
