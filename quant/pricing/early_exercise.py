"""When the right to exercise early is worth nothing."""

from quant.market import dividends
from quant.methods import capabilities
from quant.models.base import Model, TradedAsset
from quant.models.futures import Future
from quant.numerics import NumberOrArray


def never_exercised_early(model: Model, side: int, maturity: float) -> bool:
    """Return whether a call (side 1) or a put (side -1) is always worth more alive: Merton (1973).

    Exercise of a call gains the dividends on S, and loses the interest on the strike K. It cannot pay if
    dividend * S <= rate * K for every S above K, at every time. A put is the mirror image.
    """
    if not isinstance(model, (TradedAsset, Future)):
        return False
    if side > 0 and isinstance(model, TradedAsset):
        has_dividends = model.has_cash_dividends and dividends.until(model.cash_dividends or (), maturity)
        if has_dividends or not capabilities.is_martingale(model):
            return False
    return all(exercise_never_pays(side, each.rate, each.dividend) for each in model.rates.segments(maturity))


def exercise_never_pays(side: int, rate: NumberOrArray, dividend: NumberOrArray) -> NumberOrArray:
    """Return whether, at these rates, exercise gains less than it loses at every spot that is in the money."""
    gained, lost = (dividend, rate) if side > 0 else (rate, dividend)
    return (gained <= lost) & (gained <= 0)
