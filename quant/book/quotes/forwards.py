"""The spot of a chain, and the forward and the discount factor of each of its expiries."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from quant.analysis import parity
from quant.book.building import build
from quant.book.doubts import unusual_percentage
from quant.book.quotes.chain import Chain
from quant.book.quotes.listed import Expiry, Listed, Request, missing
from quant.errors import InputError
from quant.fields import Bounds
from quant.market.curves import Rate, zero_rate
from quant.models import BlackScholes
from quant.tables import coerce
from quant.tables.notation import Notation

PARITY = "put-call parity"
SPOT = Bounds("must be a number above 0", low=0, low_open=True)

# These are choices.
_LARGEST_RATE_ERROR = 0.015  # A rate from parity is not used if its standard error is larger,
_PLAUSIBLE_RATES = -0.015, 0.6  # or if it is outside this range.
_NOISE_OF_PRICE = 0.01  # of a price that has no bid and ask, as a share of it
_LEAST_NOISE = 1e-6  # as a share of the strike
_LARGEST_CARRY = 0.9  # a year, between the spot and a forward. The limit on a dividend yield is 1.
_STALE_SPOT = 0.05  # A spot that is further than this from a near forward is wrong, and not just stale.
_WRONG_SPOT = 0.4  # A spot that is this far from the first forward is wrong, even if that forward is a year away.


def read_rate(name: str, cell: object, request: Request, notation: Notation, warnings: list[str]) -> Rate:
    """Return a rate or a dividend yield, which may be the name of a curve, and add any warning about it."""
    rate: Rate = getattr(
        build(BlackScholes, {"spot": 1, "vol": 0, "rate": 0, name: cell}, notation, request.curves), name
    )
    texts = [unusual_percentage(name, cell, rate)]
    if not isinstance(rate, float) and isinstance(cell, str):
        texts += [warning.text for warning in request.curves.remarks(name, cell, notation)[1]]
    warnings += [text for text in texts if text and text not in warnings]
    return rate


class Forwards:
    """Sets the spot and the expiries of a chain whose prices have been chosen."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.found = found = chain.found
        self.notation = chain.notation if found.valuation_date is None else _on_day(chain)
        self.groups = by_maturity(found.kept)
        self.pairs = {t: pairs for t, group in self.groups.items() if (pairs := pairs_of(group))}
        self.is_american = 2 * sum(option.is_american for option in found.kept) > len(found.kept)
        found.spot = self._given_spot()
        rates = self._rates()
        known = {t: expiry for t in self.groups if (expiry := self._known_forward(t, rates[t]))}
        self._check_spot(known)
        found.expiries = {t: known.get(t) or self._carried_forward(t, rates[t], known) for t in self.groups}
        if known and "dividend" in chain.request.given:
            found.warnings.append("the dividend that was given is not used, because the quotes give their own forwards")

    def _given_spot(self) -> float:
        chain = self.chain
        options = self.groups[min(self.groups)]  # Some exchanges give each expiry its own future as the underlying.
        in_rows = chain.usual(options, "spot")
        if math.isnan(in_rows):
            in_rows = (chain.usual(options, "spot_bid") + chain.usual(options, "spot_ask")) / 2
        if "spot" in chain.request.given or (math.isnan(in_rows) and "spot" in chain.shared):
            return SPOT.check("spot", coerce.number("spot", chain.shared["spot"], self.notation))
        if math.isnan(in_rows) and self.is_american:
            raise missing("spot", "these options are American, so their prices do not give the spot exactly")
        return in_rows if math.isnan(in_rows) else SPOT.check("spot", in_rows)

    def _given_rate(self, name: str, t: float) -> Rate | None:
        """Return the rate or the dividend of a flag, or else of the expiry's rows, or else of the title lines."""
        own = next((option.cells[name] for option in self.groups[t] if name in option.cells), None)
        cell = self.chain.request.given.get(name, self.chain.shared.get(name) if own is None else own)
        if cell is None and name == "rate" and self.chain.request.curves.has_unnamed:
            cell = self.chain.request.curves.UNNAMED
        return None if cell is None else read_rate(name, cell, self.chain.request, self.notation, self.found.warnings)

    def _rates(self) -> dict[float, float]:
        """Return the zero rate of each expiry."""
        given = {t: self._given_rate("rate", t) for t in self.groups}
        if None not in given.values():
            self.found.rate = given[min(given)] if len(set(given.values())) == 1 else None
            return {t: zero_rate(rate, t) for t, rate in given.items() if rate is not None}
        if not self.pairs and not self.chain.layout.has("forward"):
            raise missing("rate", "no strike has the prices of both a call and a put, from which it would follow")
        estimates = [(t, *parity.zero_rate(pairs, t)) for t, pairs in self.pairs.items()] or [(1.0, 0.0, math.inf)]
        pooled = {t: parity.pooled(t, estimates) for t in self.groups}
        best, error = min(pooled.values(), key=lambda pair: pair[1])
        low, high = _PLAUSIBLE_RATES
        if not self.is_american and error < _LARGEST_RATE_ERROR and low < best < high:
            self.found.notes.append("the discount factors come from put-call parity")
            return {t: rate if low < rate < high else best for t, (rate, _) in pooled.items()}
        return dict.fromkeys(self.groups, self._stand_in_rate(best, error))

    def _stand_in_rate(self, from_parity: float, error: float) -> float:
        """Return a rate where parity gives none that can be trusted, and warn. It is the carry, if that is above 0."""
        rate = 0.0
        t = max(self.pairs, default=0.0)
        if t > 1 / 12 and self.found.spot > 0:  # Over a shorter time, a stale spot would swamp the carry.
            growth = parity.forward(self.pairs[t], 1.0) / self.found.spot
            rate = round(min(math.log(max(growth, 1.0)) / t, _PLAUSIBLE_RATES[1]), 4)
        slope = f"the slope of put-call parity gives a rate of {from_parity:.2%}"
        if math.isinf(error):
            reason = "put-call parity gives no rate here"
        elif self.is_american:
            reason = f"{slope}, which is false, because early exercise makes it too low or negative"
        else:
            reason = f"{slope} +/- {error:.2%}, which cannot be trusted"
        source = ", the growth of the forward," if rate else ""
        self.found.warnings.append(f"{reason}, so a rate of {rate:.2%}{source} is used: give --rate")
        self.found.rate = rate
        return rate

    def _known_forward(self, t: float, rate: float) -> Expiry | None:
        discount = math.exp(-rate * t)
        count = len(self.pairs[t].strikes) if t in self.pairs else 0
        if (own := self.chain.usual(self.groups[t], "forward")) > 0:
            return Expiry(t, own, discount, "the file", count)
        if count and (forward := parity.forward(self.pairs[t], discount)) > 0:
            return Expiry(t, forward, discount, PARITY, count)
        return None

    def _check_spot(self, known: Mapping[float, Expiry]) -> None:
        """Take the spot from the first forward if there is none, or if it is stale. Refuse one that is far from it."""
        found = self.found
        if not known:
            if math.isnan(found.spot):
                raise missing("spot", "no strike has the prices of both a call and a put, from which it would follow")
            return
        first = known[min(known)]
        implied = first.forward * first.discount_factor
        gap = abs(math.log(implied / found.spot))
        if math.isnan(gap):
            found.notes.append(f"the file has no spot, so it is {implied:.6g}: the first forward, discounted")
        elif gap > _WRONG_SPOT * max(first.maturity, 1.0) or gap > max(_LARGEST_CARRY * first.maturity, _STALE_SPOT):
            raise InputError("spot", found.spot, f"the first forward is {first.forward:.6g}: check --spot")
        elif gap > _LARGEST_CARRY * first.maturity:
            found.warnings.append(f"the spot {found.spot:.6g} does not fit the first forward, so {implied:.6g} is used")
        else:
            return
        found.spot = implied

    def _carried_forward(self, t: float, rate: float, known: Mapping[float, Expiry]) -> Expiry:
        """Return the forward of an expiry that has no pairs, from the dividend yield of the others or a given one."""
        spot = self.found.spot
        if known:
            paid = [math.log(spot / (each.forward * each.discount_factor)) for each in known.values()]
            last = max(known)
            total = np.interp(t, [0.0, *known], [0.0, *paid]) if t < last else paid[-1] * t / last
            return Expiry(t, spot * math.exp(rate * t - total), math.exp(-rate * t), "the other expiries")
        dividend = self._given_rate("dividend", t)
        text = "the quotes give no forward, so the dividend yield is taken to be 0: if it is not, give --dividend"
        if dividend is None and text not in self.found.warnings:
            self.found.warnings.append(text)
        forward = spot * math.exp((rate - zero_rate(dividend or 0.0, t)) * t)
        return Expiry(t, forward, math.exp(-rate * t), "the spot and the rates")


def by_maturity(options: Sequence[Listed]) -> dict[float, list[Listed]]:
    """Return the options of each maturity by their strikes, with the earliest maturity first."""
    groups: dict[float, list[Listed]] = defaultdict(list)
    for option in sorted(options, key=lambda option: (option.maturity, option.strike, -option.side)):
        groups[option.maturity].append(option)
    return dict(groups)


def _on_day(chain: Chain) -> Notation:
    return coerce.on_row(chain.notation, {"valuation_date": chain.found.valuation_date})


def pairs_of(options: Sequence[Listed]) -> parity.Pairs | None:
    """Return the strikes of one expiry that have prices for both the call and the put, or None if none has."""
    puts = {option.strike: option for option in options if option.side < 0 and option.price > 0}
    both = [(call, puts[call.strike]) for call in options if call.side > 0 and call.price > 0 and call.strike in puts]
    rows = [(call.strike, call.price - put.price, math.hypot(_noise(call), _noise(put))) for call, put in both]
    return parity.Pairs(*np.array(rows).T) if rows else None


def _noise(option: Listed) -> float:
    half_spread = (option.ask - option.bid) / 2
    return max(half_spread if half_spread >= 0 else _NOISE_OF_PRICE * option.price, _LEAST_NOISE * option.strike)
