from dataclasses import dataclass

from quant.fields import Correlation, NonNegative, Real
from quant.models.base import TradedAsset
from quant.models.factors import LogVolatility


@dataclass(frozen=True, kw_only=True)
class Hypergeometric(TradedAsset):
    """The 2-hypergeometric model of Sousa, Cruzeiro and Guerra (2017), equation 8.

    The volatility is e^V with dV = (a - c/2 e^(2V)) dt + xi dB, and `v0` is today's variance e^(2V).
    The variance reverts to 2a/c.
    """

    name = "hypergeometric"
    v0: NonNegative
    a: Real
    c: NonNegative
    xi: NonNegative
    rho: Correlation = 0.0

    @property
    def factor(self) -> LogVolatility:
        return LogVolatility(self.v0, self.a, self.c, self.xi)

    @property
    def noiseless(self) -> bool:
        return self.factor.vanishes

    @property
    def martingale(self) -> bool:
        return self.c > 0 or self.rho * self.xi * self.v0 <= 0
