"""Strikes and volatilities from the currency market's quotes: at the money, risk reversals and butterflies.

At each delta, with the risk reversal RR and the smile's butterfly BF,

    call volatility = ATM + BF + RR / 2,    put volatility = ATM + BF - RR / 2.

A broker's butterfly is another number. It says that the call and the put whose strikes have that delta at the one
volatility ATM + BF are together worth their Black-Scholes prices at that volatility. The smile's butterflies are then
solved for, so that the smile gives each such strangle that price. Between its points, the smile is taken to be a
polynomial in N(ln(forward / strike) / (ATM sqrt(maturity))). Source: Reiswich and Wystup (2012).
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import root
from scipy.special import ndtr

from quant.analysis.black import BlackOptions
from quant.analysis.deltas import DeltaConvention
from quant.errors import PricingError
from quant.numerics import Array

_SIDES = np.array([-1, 1])
_SOLVED = 1e-9  # the largest miss of a strangle, in volatility


class SmilePoint(NamedTuple):
    """One point of a smile. At the money, the delta and the side are 0."""

    delta: float
    side: int
    strike: float
    vol: float


class CurrencyQuotes(NamedTuple):
    """The quotes of one maturity. The two mappings are by delta, such as 0.25, and have the same keys."""

    at_the_money: float
    risk_reversals: Mapping[float, float]
    butterflies: Mapping[float, float]


def smile_points(quotes: CurrencyQuotes, convention: DeltaConvention, delta_neutral: bool) -> list[SmilePoint]:
    """Return the points for butterflies that are the smile's own, from the lowest strike to the highest."""
    atm = quotes.at_the_money
    points = [SmilePoint(0.0, 0, convention.delta_neutral_strike(atm) if delta_neutral else convention.forward, atm)]
    for delta, butterfly in quotes.butterflies.items():
        for side in (-1, 1):
            vol = atm + butterfly + side * quotes.risk_reversals[delta] / 2
            if not vol > 0:
                raise PricingError(f"the quotes at {100 * delta:g} delta give a volatility of {vol:.2%}")
            points.append(SmilePoint(delta, side, convention.strike(delta, side, vol), vol))
    return sorted(points, key=lambda point: point.strike)


def from_broker_strangles(quotes: CurrencyQuotes, convention: DeltaConvention, delta_neutral: bool) -> CurrencyQuotes:
    """Return the quotes with the smile's butterflies in place of the broker's."""
    if not quotes.butterflies:
        return quotes
    deltas = list(quotes.butterflies)
    start = np.array([quotes.butterflies[delta] for delta in deltas])
    flat_vols = (quotes.at_the_money + start)[:, None]
    strikes = np.array(
        [[convention.strike(d, s, v) for s in _SIDES] for d, (v,) in zip(deltas, flat_vols, strict=True)]
    )
    options = BlackOptions.from_market(convention.forward, strikes, convention.maturity, 0.0, 0.0)

    def position(levels: Array) -> Array:
        return ndtr(np.log(convention.forward / levels) / (quotes.at_the_money * math.sqrt(convention.maturity)))

    def trial(butterflies: Array) -> CurrencyQuotes:
        return quotes._replace(butterflies=dict(zip(deltas, butterflies.tolist(), strict=True)))

    def misses(butterflies: Array) -> Array:
        _, _, levels, vols = np.array(smile_points(trial(butterflies), convention, delta_neutral)).T
        smile = np.polynomial.Polynomial.fit(position(levels), vols, len(vols) - 1)
        gaps = options.time_value(smile(position(strikes))) - options.time_value(flat_vols)
        return gaps.sum(axis=1) / options.vega(flat_vols).sum(axis=1)

    found = root(misses, start, tol=1e-12)
    if not np.abs(found.fun).max() < _SOLVED:
        raise PricingError("no smile gives the broker's strangles their prices: check the quotes")
    return trial(found.x)
