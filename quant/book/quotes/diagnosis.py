"""Why a fit is bad: the likely cause, and the quotes that carry the miss. Every limit in this module is a choice."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from quant.analysis.calibration.options import Volatilities
from quant.analysis.calibration.targets import Target
from quant.book.quotes.entries import Entry
from quant.methods import capabilities
from quant.models import Model
from quant.numerics import Array

_BAD_VOL_FIT = 0.02  # a root mean square miss, in volatility
_BAD_FIT = 40  # for a price or a zero rate, as a multiple of the precision of a quote
_DISAGREEMENT = 0.01  # between two volatilities of one strike and maturity
_MOST_OF_MISS = 0.5  # Some quotes carry the miss if they have this share of its square,
_FEW = 0.35  # and are at most this share of the quotes.
_LISTED = 5
_USUAL_VOLS = 0.02, 2.0
_SHORT = 7 / 365
_FAR_DEVIATIONS = 3.0
_LONGEST_YEARS = 20
_FAR_FROM_SPOT = 0.7  # the logarithm of the middle strike over the forward


def diagnosis(
    target: Target[Model], model: Model, values: Array, used: Sequence[Entry], fixed: Collection[str]
) -> list[str]:
    """Return the warnings about a fit that misses by much. `values` are the model's, in the order of `used`."""
    rmse = target.rmse(values)
    is_vols = isinstance(target, Volatilities)
    if not rmse > (_BAD_VOL_FIT if is_vols else _BAD_FIT * target.precision):
        return []
    squares = np.nan_to_num(target.weights * (values - target.values) ** 2)
    shares = squares / squares.sum()
    size = f"{100 * rmse:.1f} volatility points" if is_vols else f"{rmse:.3g} in {target.measure}"
    causes = list(_causes(target, shares, used)) if isinstance(target, Volatilities) else []
    cause = ", and also that ".join(causes[:2]) or _model_cause(model, shares, fixed)
    worst = np.argsort(-shares, kind="stable")[:_LISTED].tolist()
    rows = ", ".join(_described(used[k], values[k], is_vols) for k in worst)
    return [
        f"the fit misses by {size}, and the likely cause is that {cause}",
        f"{shares[worst].sum():.0%} of the squared miss is in {rows}",
    ]


def _causes(target: Volatilities, shares: Array, used: Sequence[Entry]) -> Iterator[str]:
    """Yield what is wrong with the quotes themselves, the likeliest first."""
    vols = target.values
    times = target.maturities
    moneyness = target.options.moneyness
    if _disagree(used, by_side=True):
        yield "the same option has several different quotes, as in a file of several days or underlyings: keep only one"
    elif _disagree(used, by_side=False):
        yield "calls and puts of one strike disagree, so the forward is wrong: check the spot, rate and dividend"
    if times.max() > _LONGEST_YEARS:
        yield f"the maturities, such as {times.max():g}, are days and not years: name their column maturity (days)"
    if abs(np.median(moneyness)) > _FAR_FROM_SPOT:
        yield f"the strikes are far from spot = {target.spot:g}: check that they are in the same units"
    usual = np.median(vols)
    groups = {
        "have volatilities that vendors write when they have none": (vols < _USUAL_VOLS[0]) | (vols > _USUAL_VOLS[1]),
        "expire within a week": times < _SHORT,
        "are far out of the money": np.abs(moneyness) > _FAR_DEVIATIONS * usual * np.sqrt(times),
        "are deep in the money, where a small error in a price is a large one in its volatility": (
            target.sides * moneyness > usual * np.sqrt(times)
        ),
    }
    for words, rows in groups.items():
        share = float(shares[rows].sum())
        if share > _MOST_OF_MISS and rows.mean() < share / 2:
            yield f"{rows.sum()} quotes {words}, and carry {share:.0%} of the miss: drop them, or give prices to clean"


def _disagree(used: Sequence[Entry], by_side: bool) -> bool:
    """Return whether many quotes share their maturity and strike, and perhaps their side, but not their volatility."""
    groups = defaultdict(list)
    for quote in (entry.quote for entry in used):
        groups[quote.maturity, quote.strike, quote.side if by_side else 0].append(quote.value)
    apart = sum(len(vols) for vols in groups.values() if max(vols) - min(vols) > _DISAGREEMENT)
    return apart > _FEW * len(used)


def _model_cause(model: Model, shares: Array, fixed: Collection[str]) -> str:
    carriers = int(np.searchsorted(np.cumsum(np.sort(shares)[::-1]), 1 - _FEW / 2)) + 1
    if carriers <= min(_LISTED, len(shares) / 10):
        return "a few quotes are wrong: check the rows below"
    if fixed:
        return f"the fixed values of {', '.join(fixed)} do not suit these quotes: let them be fitted"
    if capabilities.is_lognormal(model.flat(0.0)):
        return (
            f"{model.name} has one volatility for all strikes and maturities: fit a model with a smile, such as heston"
        )
    return f"{model.name} cannot take the shape of these quotes: fit fewer maturities, or another model"


def _described(entry: Entry, value: float, is_vol: bool) -> str:
    quote = entry.quote
    market, model = (f"{number:.1%}" if is_vol else f"{number:.4g}" for number in (quote.value, value))
    strike = "" if np.isnan(quote.strike) else f"strike {quote.strike:g}, "
    return f"row {entry.line} ({strike}{quote.maturity:.3g} years: {market} against the model's {model})"
