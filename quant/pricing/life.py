"""How long a trade that may be called early will last."""

from typing import NamedTuple

import numpy as np

from quant.errors import PricingError
from quant.methods.forwards import market
from quant.methods.pde.adi.equation import has_equation
from quant.methods.pde.adi.forward import first_hits
from quant.methods.pde.levels import LEVELS
from quant.models.base import AssetModel, Model
from quant.numerics import Array
from quant.pricing.flattening import flattened
from quant.products.claims import KnockOut, Payoff

_TOL = 1e-3  # on each probability: a choice, since a book shows them to a tenth of a percent
_LEVELS = LEVELS[:6]


class Life(NamedTuple):
    """When a note will be called, under the risk-neutral measure.

    Attributes
    ----------
    dates : tuple of float
        The dates that are still to come, in years from today.
    call_probabilities : tuple of float
        The probability that the note is called on each of those dates.
    expected_life : float
        The expected time until the note is called or matures, in years.
    error : float
        An estimate of the largest error in a probability.
    """

    dates: tuple[float, ...]
    call_probabilities: tuple[float, ...]
    expected_life: float
    error: float


def life_of(model: Model, trigger: float, dates: tuple[float, ...], maturity: float) -> Life:
    """Return the life of a trade that ends on the first of some dates on which the asset is at or above a trigger."""
    if not dates:
        return Life((), (), maturity, 0.0)
    flat, claim = flattened(
        model, KnockOut(Payoff(0.0, 1.0), dates[-1], trigger, 1, observations=len(dates), times=dates)
    )
    assert isinstance(flat, AssetModel) and isinstance(claim, KnockOut)
    if flat.noiseless:
        is_called = np.maximum.accumulate(market(flat, claim).mean(np.array(dates)) >= trigger)
        chances, error = np.diff(np.append(0.0, is_called)), 0.0
    else:
        chances, error = _by_grid(flat, claim)
    expected = float(chances @ dates + (1 - chances.sum()) * maturity)
    return Life(dates, tuple(chances.tolist()), expected, error)


def _by_grid(model: AssetModel, claim: KnockOut) -> tuple[Array, float]:
    if not has_equation(model):
        raise PricingError(f"the chances of a call need a grid, and {model.name} has none with these parameters")
    previous = np.full(len(claim.dates), np.inf)
    changes = [np.inf]
    for level in _LEVELS:
        chances = first_hits(model, claim, level)
        changes.append(float(np.abs(chances - previous).max()))
        error = max(2 * changes[-1], changes[-2] / 4)  # Two levels may agree by chance.
        if error <= _TOL:
            break
        previous = chances
    return np.clip(chances, 0.0, 1.0), error
