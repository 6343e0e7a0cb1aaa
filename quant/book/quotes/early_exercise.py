"""Taking the value of early exercise out of a chain of American options, so that put-call parity holds again.

The premium depends on the volatility and on the forward, and both of those come from the prices without it. So a few
rounds find all three. The premium is that of Black-Scholes, with a flat rate and dividend yield for each expiry.
"""

import math
from collections.abc import Sequence

import numpy as np

from quant.analysis import parity
from quant.analysis.american_vols import Americans
from quant.book.quotes.forwards import PARITY, by_maturity, pairs_of
from quant.book.quotes.listed import Cleaned, Expiry, Listed
from quant.numerics import Array

_ROUNDS = 4  # a choice: each round leaves a small share of the error of the one before


def remove_premiums(found: Cleaned) -> None:
    """Lower the American prices to those of Europeans, and correct the forwards that came from parity."""
    for t, options in by_maturity(found.kept).items():
        quoted = np.array([(option.price, option.bid, option.ask) for option in options])
        is_american = np.array([option.is_american for option in options])
        for _ in range(_ROUNDS):
            expiry = found.expiries[t]
            premiums = _premiums(options, found.spot, expiry) * is_american
            for option, prices in zip(options, (quoted - premiums[:, None]).tolist(), strict=True):
                option.price, option.bid, option.ask = prices
            if expiry.source == PARITY and (pairs := pairs_of(options)):
                found.expiries[t] = expiry._replace(forward=parity.forward(pairs, expiry.discount_factor))
        for option, premium in zip(options, premiums.tolist(), strict=True):
            option.premium = premium


def _premiums(options: Sequence[Listed], spot: float, expiry: Expiry) -> Array:
    """Return each option's premium, at the volatility of the options that are out of the money around its strike."""
    sides, strikes, prices = np.array([(option.side, option.strike, option.price) for option in options]).T
    t = expiry.maturity
    rate = -math.log(expiry.discount_factor) / t
    same = (np.full(len(options), number) for number in (t, rate, rate - math.log(expiry.forward / spot) / t))
    americans = Americans(sides, np.full(len(options), spot), strikes, *same)
    europeans = americans.europeans
    vols = europeans.implied_vol(prices - europeans.intrinsic(sides))
    is_clear = (vols > 0) & ((sides == europeans.out_of_the_money_sides) | (len(set(sides.tolist())) == 1))
    if not is_clear.any():
        return np.zeros(len(options))
    return americans.premiums(np.interp(strikes, strikes[is_clear], vols[is_clear]))
