"""Claims that need no method: they have expired, pay nothing, are forwards, or lie on a path that is certain."""

from typing import Any

import numpy as np

from quant.numerics.orthogonal import gauss_legendre
from quant.products.claims import NOTHING, Average, Claim, European, KnockOut


def known_value(model: Any, claim: Claim) -> float | None:
    """The claim's present value, or None if it is live."""
    if _worthless(claim):
        return 0.0
    if claim.maturity == 0 or model.noiseless:
        return _on_certain_path(model, claim)
    if isinstance(claim, European) and not claim.payoff.side:
        return _paid_at(model, claim.maturity, claim.payoff(model.mean(claim.maturity)))
    return None


def _worthless(claim: Claim) -> bool:
    if not isinstance(claim, KnockOut):
        return claim.payoff == NOTHING
    pays_only_beyond = claim.payoff.side == claim.side and claim.side * (claim.payoff.strike - claim.barrier) >= 0
    return (pays_only_beyond or claim.payoff == NOTHING) and not (claim.rebate or claim.bonus)


def _paid_at(model: Any, t: float, amount: float) -> float:
    return float(amount) * model.discount(t)


def _on_certain_path(model: Any, claim: Claim) -> float:
    t = claim.maturity
    last = float(model.mean(t))
    if isinstance(claim, Average):
        return _paid_at(model, t, claim.payoff(_path_average(model, t, claim.observations) - claim.final * last))
    if isinstance(claim, European):
        return _paid_at(model, t, claim.payoff(last))
    if claim.side * (last - claim.barrier) >= 0:  # a certain path is monotone
        return _paid_at(model, _hitting_time(model, claim), claim.rebate)
    return _paid_at(model, t, claim.payoff(last) + claim.bonus)


def _hitting_time(model: Any, claim: KnockOut) -> float:
    def breached(t: Any) -> Any:
        return claim.side * (model.mean(t) - claim.barrier) >= 0

    if claim.observations:
        dates = np.linspace(0, claim.maturity, claim.observations + 1)
        return float(dates[breached(dates).argmax()])
    early, late = 0.0, claim.maturity
    for _ in range(64):
        middle = (early + late) / 2
        early, late = (early, middle) if breached(middle) else (middle, late)
    return late


def _path_average(model: Any, t: float, dates: int | None) -> float:
    start = float(model.mean(0.0))  # measured from here, a flat path has its own value as its average exactly
    if dates:
        return start + float(np.mean(model.mean(t * np.arange(1, dates + 1) / dates) - start))
    # Panels that halve towards today, where fast mean reversion does all its moving.
    nodes, weights = gauss_legendre(48)
    edges = np.append(0.0, 0.5 ** np.arange(40.0, -1, -1))
    lengths = np.diff(edges)[:, None]
    return start + float(np.sum(lengths * weights * (model.mean(t * (edges[:-1, None] + lengths * nodes)) - start)))
