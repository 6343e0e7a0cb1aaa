"""Short rates."""

from dataclasses import dataclass
from typing import Literal

from quant.fields import Elasticity
from quant.models.base import RateModel
from quant.models.dynamics import PowerLaw


@dataclass(frozen=True, kw_only=True)
class CIR(RateModel):
    """Cox, Ingersoll and Ross (1985): dr = kappa (theta - r) dt + sigma sqrt(r) dW, Feller's condition or not."""

    name = "cir"

    @property
    def dynamics(self) -> PowerLaw:
        return PowerLaw(self.r0, self.kappa * self.theta, self.kappa, self.sigma, 0.5)


@dataclass(frozen=True, kw_only=True)
class CKLS(RateModel):
    """Chan, Karolyi, Longstaff and Sanders (1992): dr = kappa (theta - r) dt + sigma r^elasticity dW.

    `boundary` says what the rate does at 0, where it can get there.
    """

    name = "ckls"
    elasticity: Elasticity
    boundary: Literal["reflecting", "absorbing"] = "reflecting"

    @property
    def dynamics(self) -> PowerLaw:
        inflow, absorbing = self.kappa * self.theta, self.boundary == "absorbing"
        return PowerLaw(self.r0, inflow, self.kappa, self.sigma, self.elasticity, absorbing)
