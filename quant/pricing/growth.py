"""Checks on payoffs that grow with the asset: their expectation may be infinite, or put-call parity may fail."""

import math

from quant.errors import InputError, PriceWarning, WarningKind
from quant.methods import capabilities
from quant.models.affine import Transform
from quant.models.base import Model, TradedAsset
from quant.models.dynamics import PowerLaw
from quant.products.claims import Claim, Extreme, Geometric, RealisedVariance

PARITY_FAILS = PriceWarning(
    WarningKind.PARITY_FAILS,
    "the asset is not a martingale here, so put-call parity fails: the price is the expected payoff",
)
_NEGLIGIBLE_RUIN = 1e-9  # a choice: the variance on paths that are rarer than this is left out
_RICCATI_STEPS = 64  # A rough solution is enough to tell a finite moment from an infinite one.


def check_growth(model: Model, claim: Claim) -> PriceWarning | None:
    """Raise InputError if the claim's expectation is infinite. Return a warning if parity does not hold for it."""
    if isinstance(claim, RealisedVariance):
        _check_stays_above_zero(model, claim)
    if not (capabilities.is_asset(model) and claim.grows_with_asset):
        return None
    if isinstance(model, TradedAsset) and not model.martingale and isinstance(claim, Extreme) and not claim.dates:
        advice = "the asset is not a martingale under it, so its expected highest level is infinite"
        raise InputError("model", model.name, advice)
    if isinstance(model, TradedAsset) and claim.is_american:  # The holder exercises before the mean is lost.
        return None
    if isinstance(model, TradedAsset):
        return None if model.martingale else PARITY_FAILS
    if not math.isfinite(_dominant_moment(model, claim)):
        advice = "the expected payoff is infinite by then: shorten it, raise gamma or alpha, or lower xi or rho"
        raise InputError("maturity", claim.maturity, advice)
    return None


def _check_stays_above_zero(model: Model, claim: Claim) -> None:
    """Raise InputError if the asset may well reach 0, where its log return is infinite."""
    dynamics = model.dynamics
    chance = dynamics.absorption(claim.maturity) if isinstance(dynamics, PowerLaw) else 0.0
    if chance > _NEGLIGIBLE_RUIN:
        advice = f"under it the asset reaches 0 with a probability of {chance:.1g}, and the variance is then infinite"
        raise InputError("model", model.name, advice)


def _dominant_moment(model: Model, claim: Claim) -> float:
    """Return a moment of the underlying that is finite exactly when the claim's expectation is."""
    if isinstance(claim, Geometric) and not (claim.floating and claim.payoff.side > 0):
        steps = math.ceil(_RICCATI_STEPS / (claim.observations or 1))
        transform = Transform(model.log_dynamics, claim.maturity, claim.observations, steps, claim.times)
        return float(transform(0.0, claim.weight)[0])
    return float(model.mean(claim.maturity))
