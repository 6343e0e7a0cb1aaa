"""Early exercise on a path that is certain, or so nearly certain that no grid could resolve its noise."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import scipy  # which loads scipy.optimize on first use

from quant.methods import capabilities
from quant.methods.forwards import market
from quant.methods.pde.adi.equation import has_equation
from quant.methods.pde.adi.problem import NEARLY_CERTAIN
from quant.methods.pde.adi.spot_grid import scales_of
from quant.methods.registry import Estimate, Request, method
from quant.models.base import AssetModel, Model
from quant.products.claims import Exercisable

# The constants below are choices.
JUST_BEFORE = 1e-11  # years before an ex-date, when the spot has not yet fallen
_SAMPLES = 33  # in each stretch of time, to bracket the best moment
_LARGEST_DEPARTURE = 3  # in standard deviations; Doob's inequality gives 2 for a martingale


def _is_nearly_certain(model: Model, claim: Exercisable) -> bool:
    if not (capabilities.is_asset(model) and capabilities.is_diffusion(model) and has_equation(model)):
        return False
    scales = scales_of(model, claim)
    return scales.high_deviation < NEARLY_CERTAIN and not scales.resolved


@method("closed_form", Exercisable, _is_nearly_certain, honours=("times", "curves", "cash_dividends"))
def on_the_mean_path(model: AssetModel, claim: Exercisable, request: Request) -> Iterator[Estimate]:
    """Exercise at the best moment of the mean path. The error is the expected largest distance from that path."""
    whole = market(model, claim)
    size = max(model.scale, whole.discount(claim.maturity) * abs(float(whole.mean(claim.maturity))))
    yield Estimate(certain_value(whole, claim), _LARGEST_DEPARTURE * scales_of(model, claim).high_deviation * size)


def certain_value(model: Model, claim: Exercisable) -> float:
    """Return the largest discounted payoff along the model's mean path."""
    assert isinstance(model, AssetModel)

    def value(time: float) -> float:
        return model.discount(time) * float(claim.payoff(float(model.mean(time))))

    best = max(map(value, claim.events if claim.times is None else (*claim.times, claim.maturity)))
    ends = sorted({0.0, *claim.events, *model.rates.knots(claim.maturity)})
    for start, end in pairwise(ends) if claim.times is None else ():
        times = np.linspace(start, max(end - JUST_BEFORE, start), _SAMPLES).tolist()
        peak = int(np.argmax([value(time) for time in times]))
        bracket = times[max(peak - 1, 0)], times[min(peak + 1, _SAMPLES - 1)]
        found = scipy.optimize.minimize_scalar(lambda time: -value(time), bounds=bracket, options={"xatol": 1e-9})
        best = max(best, value(times[peak]), -float(found.fun))
    return best
