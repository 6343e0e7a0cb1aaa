"""The Black-Scholes volatilities that American prices imply."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quant.analysis.black import BlackOptions
from quant.errors import InputError
from quant.fields import LARGEST_VOLATILITY, replace_unchecked
from quant.market.curves import Curve, Rate
from quant.methods import boundary_integral
from quant.models import BlackScholes
from quant.numerics import Array
from quant.pricing import price
from quant.products import Vanilla
from quant.products.claims import Exercisable, Payoff

# The constants below are choices.
_LOWEST_VOL = 1e-3
_VOL_TOL = 1e-10, 1e-6  # with flat rates, and with a curve, for which each price needs a grid
_GRID_TOL = 3e-6
_MOST_STEPS = 60
_PRICE_ROUNDING = 1e-12  # as a share of the strike
_ANY_MODEL = BlackScholes(spot=1.0, rate=0.0, vol=0.0)


class Americans(NamedTuple):
    """Some American calls (side 1) and puts (side -1), each with flat rates."""

    sides: Array
    spots: Array
    strikes: Array
    maturities: Array
    rates: Array
    dividends: Array

    def only(self, rows: Array) -> "Americans":
        return Americans(*(column[rows] for column in self))

    @property
    def europeans(self) -> BlackOptions:
        return BlackOptions.from_market(*self[1:])

    def prices(self, vols: Array, level: int = 1) -> Array:
        """Return the prices at these volatilities. `level` is that of the boundary integral method."""
        prices = np.empty(len(vols))
        for side in (-1, 1):
            rows = self.sides == side
            _, spots, strikes, maturities, rates, dividends = self.only(rows)
            model = replace_unchecked(_ANY_MODEL, spot=spots, rate=rates, dividend=dividends, vol=vols[rows])
            claim = Exercisable(Payoff.option(side, strikes), maturities)  # type: ignore[arg-type]
            prices[rows] = boundary_integral.american_batch(model, claim, level)[0]
        return prices

    def premiums(self, vols: Array) -> Array:
        """Return what early exercise adds to each price, to about 1e-6 of the price."""
        return np.fmax(self.prices(vols, 0) - self.europeans.price(vols, self.sides), 0.0)


def american_vols(field: str, prices: Array, options: Americans, rate: Rate = 0.0, dividend: Rate = 0.0) -> Array:
    """Return the volatilities, or raise InputError for the first price that has none. A price of exercise gives 0.

    If `rate` or `dividend` is a curve, it takes the place of the options' flat rates.
    """
    curves = {name: curve for name, curve in (("rate", rate), ("dividend", dividend)) if isinstance(curve, Curve)}

    def priced(rows: Array, vols: Array) -> Array:
        some = options.only(rows)
        return _one_by_one(some, vols, curves) if curves else some.prices(vols)

    everything = np.arange(len(prices))
    least = _one_by_one(options, np.zeros(len(prices)), curves)
    rounding = _PRICE_ROUNDING * options.strikes
    europeans = options.europeans
    highs = np.fmin(1.0001 * europeans.implied_vol(prices - europeans.intrinsic(options.sides)), LARGEST_VOLATILITY)
    highs = np.maximum(highs, 2 * _LOWEST_VOL)  # An American is worth no less than the European, so it needs no more.
    excess = priced(everything, highs) - prices
    for place in np.flatnonzero((prices < least - rounding) | ((excess < 0) & (highs == LARGEST_VOLATILITY))).tolist():
        bounds = f"at least {least[place]:.12g}, and {prices[place] + excess[place]:.6g} at a volatility of 500%"
        bounds = bounds.partition(",")[0] if prices[place] < least[place] else bounds
        advice = f"it has no implied volatility: this American option is worth {bounds}"
        raise InputError(f"{field}[{place}]" if len(prices) > 1 else field, float(prices[place]), advice)
    vols = np.zeros(len(prices))
    rows = np.flatnonzero(prices > least + rounding)
    gaps = least[rows] - prices[rows], excess[rows]
    vols[rows] = _roots(
        lambda some, at: priced(rows[some], at) - prices[rows[some]], highs[rows], *gaps, _VOL_TOL[bool(curves)]
    )
    return vols


def _one_by_one(options: Americans, vols: Array, curves: dict[str, Curve]) -> Array:
    """Return the prices from `price`, which also takes curves and a volatility of 0."""
    prices = []
    for side, spot, strike, maturity, rate, dividend, vol in zip(*options, vols, strict=True):
        model = replace_unchecked(BlackScholes(spot=spot, rate=rate, dividend=dividend, vol=vol), **curves)
        option = Vanilla(option="call" if side > 0 else "put", strike=strike, maturity=maturity, exercise="american")
        prices.append(price(model, option, tol=_GRID_TOL).price)
    return np.array(prices)


def _roots(gap: Callable[[Array, Array], Array], highs: Array, low_gaps: Array, high_gaps: Array, tol: float) -> Array:
    """Return the root of each rising function between 0 and its high end, by secants that stay within the bracket."""
    lows = np.zeros(len(highs))
    last, last_gaps = highs.copy(), high_gaps.copy()
    points = highs * np.clip(low_gaps / (low_gaps - high_gaps), 0.5, 0.999)
    rows = np.arange(len(highs))
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        here = points[rows]
        gaps = gap(rows, here)
        lows[rows] = np.where(gaps > 0, lows[rows], here)
        highs[rows] = np.where(gaps > 0, here, highs[rows])
        with np.errstate(all="ignore"):
            secants = here - gaps * (here - last[rows]) / (gaps - last_gaps[rows])
        is_inside = (secants >= lows[rows]) & (secants <= highs[rows])
        points[rows] = np.where(is_inside, secants, (lows[rows] + highs[rows]) / 2)
        last[rows], last_gaps[rows] = here, gaps
        rows = rows[np.abs(points[rows] - here) > tol]
    return points
