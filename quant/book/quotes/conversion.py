"""Quotes converted between prices and implied volatilities, by Black's formula."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quant.analysis.american_vols import Americans, american_vols
from quant.analysis.black import BlackOptions
from quant.analysis.calibration.options import Market
from quant.analysis.implied import time_values
from quant.book.quotes.entries import Entry, without_fault
from quant.book.vocabulary import word
from quant.errors import show
from quant.market.curves import zero_rate
from quant.models import Model
from quant.numerics import Array
from quant.pricing import price
from quant.products import Vanilla
from quant.tables import coerce
from quant.tables.notation import Notation

_PREMIUM_TOL = 3e-4  # of a model's American price: a choice, which is about 0.01 volatility points
# A price and a volatility agree if they differ by less than the rounding of both. These two are choices.
_VOL_ROUNDING = 0.005  # half a volatility point
_PRICE_ROUNDING = 1e-4  # as a share of the spot


class _Group(NamedTuple):
    """The entries that share one market, and their numbers as arrays."""

    entries: list[Entry]
    options: BlackOptions
    values: Array
    sides: Array


def prices_to_vols(entries: Sequence[Entry]) -> None:
    """Replace each quoted price by its implied volatility. A price outside its bounds becomes the row's fault."""
    american_prices_to_vols(entries)
    for group, options, prices, sides in _by_market(without_fault(entries, "market_price")):
        values = np.full(len(group), np.nan)
        for k, entry in enumerate(group):
            with entry.recording_fault():
                option = BlackOptions(*(column[k] for column in options))
                values[k] = time_values(entry.measure, prices[k], sides[k], option)
        vols = np.where(values > 0, options.implied_vol(values), values)
        for entry, vol in zip(group, vols.tolist(), strict=True):
            entry.quote = entry.quote._replace(value=vol)
            entry.measure = "implied_vol"


def american_prices_to_vols(entries: Sequence[Entry]) -> None:
    """Replace the price of each American option by its volatility, which is then taken as a European's."""
    for entry in (entry for entry in without_fault(entries, "market_price") if math.isfinite(entry.american_price)):
        with entry.recording_fault():
            quote = entry.quote
            spot, rate, dividend = entry.market
            zero_rates = (zero_rate(each, quote.maturity) for each in (rate, dividend))
            option = Americans(*np.array([quote.side, spot, quote.strike, quote.maturity, *zero_rates], float)[:, None])
            (vol,) = american_vols(entry.measure, np.array([quote.value]), option, rate, dividend).tolist()
            entry.quote = quote._replace(value=vol)
            entry.measure = "implied_vol"


def with_premiums_of(model: Model, entries: Sequence[Entry]) -> None:
    """Take from each American price a model's value of early exercise, and imply the volatility of the rest."""
    for entry in entries:
        quote = entry.quote
        european = Vanilla(option="call" if quote.side > 0 else "put", strike=quote.strike, maturity=quote.maturity)
        american = replace(european, exercise="american")
        premium = price(model, american, tol=_PREMIUM_TOL).price - price(model, european).price
        option = entry.market.black_options(np.array([quote.strike]), np.array([quote.maturity]))
        (vol,) = option.implied_vol(entry.american_price - premium - option.intrinsic(quote.side)).tolist()
        entry.quote = quote._replace(value=vol) if vol > 0 else quote


def vols_to_prices(entries: Sequence[Entry]) -> None:
    """Replace each quoted volatility by its price. A quote that names no option is taken as out of the money."""
    for group, options, vols, quoted_sides in _by_market(without_fault(entries, "implied_vol")):
        sides = np.where(quoted_sides == 0, options.out_of_the_money_sides, quoted_sides)
        for entry, value, side in zip(group, options.price(vols, sides), sides, strict=True):
            entry.quote = entry.quote._replace(value=float(value), side=int(side))
            entry.measure = "market_price"


def warn_of_other_prices(entries: Sequence[Entry], notation: Notation) -> None:
    """Warn where a quote's implied volatility is used, and a price in the same row disagrees with it."""
    quoted_in_vol = without_fault(entries, "implied_vol")
    with_price = [entry for entry in quoted_in_vol if "market_price" in entry.cells and entry.quote.side]
    with_price = [entry for entry in with_price if word("exercise", entry.cells.get("exercise", "e")) != "american"]
    for group, options, vols, sides in _by_market(with_price):
        for entry, value, vega in zip(group, options.price(vols, sides), options.vega(vols), strict=True):
            with entry.recording_fault():
                given = coerce.number("market_price", entry.cells["market_price"], notation)
                if abs(given - value) > _VOL_ROUNDING * vega + _PRICE_ROUNDING * entry.market.spot:
                    entry.warnings.append(f"market_price = {show(given)} is ignored: implied_vol gives {value:.6g}")


def _by_market(entries: Sequence[Entry]) -> Iterator[_Group]:
    markets: dict[Market, list[Entry]] = {}
    for entry in entries:
        markets.setdefault(entry.market, []).append(entry)
    for market, group in markets.items():
        maturities, values, _, strikes, sides = np.array([entry.quote for entry in group]).T
        yield _Group(group, market.black_options(strikes, maturities), values, sides)
