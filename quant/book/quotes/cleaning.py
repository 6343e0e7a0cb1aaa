"""Cleaning a chain as a desk does: choose the prices, find the forwards, imply volatilities, and drop what misleads.

Every limit in this module is a choice. docs/quotes.md lists them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from itertools import product

import numpy as np
from scipy.special import ndtr

from quant.analysis import parity
from quant.analysis.black import BlackOptions
from quant.book.quotes.chain import Chain
from quant.book.quotes.chain_headers import ChainLayout
from quant.book.quotes.early_exercise import remove_premiums
from quant.book.quotes.forwards import Forwards, by_maturity, pairs_of
from quant.book.quotes.listed import Cleaned, Listed, Request, missing
from quant.errors import PricingError
from quant.numerics import Array
from quant.tables import coerce
from quant.tables.layout import Row

NO_VOLATILITY = "no volatility: its price is outside the bounds of no arbitrage"

_FEWEST_DAYS = 3  # An option with less time left is dropped, unless there is no other.
_ENOUGH_QUOTES = 0.25  # A kind of price is used if it has this share of the quotes of the most complete kind.
_SMALLEST_DELTA = 0.02
_WIDEST_SPREAD = 0.10  # from the bid's volatility to the ask's
_NOISE_AT_THE_MONEY = 0.001  # in volatility: how uncertain a quote with no spread is
_VENDOR_VOLS = 0.01, 4.99  # Vendors write 0, 0.00001 or 500% where they have no volatility.
_PERCENT_ABOVE = 3  # Volatilities whose median is above this are in percent.
_NEIGHBOURS = 3  # on each side of a quote, with which it is compared
_STALE_VOLS = 0.005  # A quote is stale if it is this far from its neighbours' line,
_STALE_SCATTERS = 8  # and this many times the usual distance, and further than its own spread.
_CLEAR_SLOPE = 0.1  # the largest relative error with which the slope of put-call parity shows the units
_SOURCES = {
    "bid": "the middle of bid and ask",
    "mid": "the file's prices",
    "settlement": "settlement prices",
    "last": "last prices",
    "implied_vol": "the file's own volatilities",
}


def clean_chain(cells: Sequence[Row], layout: ChainLayout, request: Request) -> Cleaned:
    """Return a chain's options with their volatilities and weights, or with the reasons why they are dropped."""
    chain = Chain(cells, layout, request)
    found = chain.found
    _drop_expiring(found)
    source = _source_of_prices(chain)
    _set_prices(chain, source)
    _drop_duplicates(found.kept)
    require_some(found)
    _match_units(chain)
    Forwards(chain)
    if source != "implied_vol" and any(option.is_american for option in found.kept):
        remove_premiums(found)
        found.notes.append("these options are American, so the value of early exercise is taken out of their prices")
    for t, options in by_maturity(found.kept).items():
        expiry = found.expiries[t]
        strikes = np.array([option.strike for option in options])
        rate = -math.log(expiry.discount_factor) / t
        black = BlackOptions.from_market(expiry.forward, strikes, t, rate, rate)
        _set_vols(options, black, source)
        _drop_uninformative(options, black)
        _drop_stale([option for option in options if not option.reason])
    require_some(found)
    mean = float(np.mean([option.weight for option in found.kept]))
    for option in found.kept:
        option.weight = option.weight / mean if mean else 0.0
    return found


def require_some(found: Cleaned) -> None:
    """Raise a PricingError that counts the reasons, if every quote has been dropped."""
    if not found.kept:
        first = found.options[0]
        raise PricingError(
            f"no quote can be used: {reason_counts(found)}. In row {first.line}, the reason is {first.reason}"
        )


def reason_counts(found: Cleaned) -> str:
    """Return how many quotes were dropped for each reason, as in "12 one-sided, 3 crossed"."""
    counts = Counter(option.reason.partition(":")[0] for option in found.options if option.reason)
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.most_common())


def _drop_expiring(found: Cleaned) -> None:
    for option in found.kept:
        if option.maturity <= 0:
            option.drop("expired: it has no time left")
    near = [option for option in found.kept if option.maturity < _FEWEST_DAYS / 365]
    if near and len(near) == len(found.kept):
        found.warnings.append(f"every option expires within {_FEWEST_DAYS} days, so the time of day matters")
        return
    for option in near:
        option.drop(f"expiring: it has less than {_FEWEST_DAYS} days left")


def _source_of_prices(chain: Chain) -> str:
    """Return the best kind of price of which the file has enough. Its own volatilities are the last resort."""
    options = chain.found.kept
    counts = {name: sum(_peek(chain, option, name) > 0 for option in options) for name in _SOURCES}
    counts["bid"] = sum(_peek(chain, option, "bid") > 0 and _peek(chain, option, "ask") > 0 for option in options)
    if options and not any(option.side for option in options):
        if not counts["implied_vol"]:
            raise missing("option", "the file does not say whether its prices are those of calls or of puts")
        counts = {"implied_vol": counts["implied_vol"]}
    source = next(name for name, count in counts.items() if count >= _ENOUGH_QUOTES * max(counts.values()))
    if source == "implied_vol":
        chain.found.warnings.append(
            "the file has no prices to use, so the vendor's volatilities are used as a last resort: they rest on the "
            "vendor's own forwards and rates"
        )
    else:
        unused = ", and the vendor's volatilities are not used" if counts["implied_vol"] else ""
        chain.found.notes.append(f"the volatilities are implied from {_SOURCES[source]}{unused}")
    if source == "last":
        chain.found.warnings.append("the file has only last prices, which may be from different times of the day")
    return source


def _peek(chain: Chain, option: Listed, name: str) -> float:
    """Return a number that may never be used, so that a cell which cannot be read is only NaN."""
    try:
        return chain.number(name, option.cells.get(name))
    except PricingError:
        return math.nan


def _set_prices(chain: Chain, source: str) -> None:
    options = chain.found.kept
    has_trades = any(_peek(chain, option, "volume") > 0 for option in options)
    for option in options:
        unit = _money_per_unit(chain, option)
        if "weight" in option.cells and not chain.value(option, "weight") >= 0:
            option.drop("unreadable: its weight must be 0 or more")
        option.weight = chain.value(option, "weight") if "weight" in option.cells else 1.0
        if source == "implied_vol":
            option.vol = chain.value(option, source)
        elif not option.side:
            option.drop("unreadable: it does not say whether it is a call or a put")
        elif source == "bid":
            _set_mid_price(option, unit * chain.value(option, "bid"), unit * chain.value(option, "ask"))
        else:
            option.price = unit * chain.value(option, source)
            if not option.price > 0:
                option.drop("no quote: it has no price")
            elif source == "last" and has_trades and not _peek(chain, option, "volume") > 0:
                option.drop("stale: it was not traded that day")
    if source == "implied_vol":
        _check_vendor_vols(options)


def _money_per_unit(chain: Chain, option: Listed) -> float:
    if not option.in_coins:
        return 1.0
    spot = chain.value(option, "spot") if "spot" in option.cells else chain.number("spot", chain.shared.get("spot"))
    if not spot > 0:
        raise missing("spot", "the prices are in coins, and the strikes are in money")
    return spot


def _set_mid_price(option: Listed, bid: float, ask: float) -> None:
    option.bid = bid
    option.ask = ask
    if not (bid > 0 or ask > 0):
        option.drop("no quote: it has no bid and no ask")
    elif not (bid > 0 and ask > 0):
        option.drop(f"one-sided: it has no {'ask' if bid > 0 else 'bid'}")
    elif bid > ask:
        option.drop("crossed: its bid is above its ask")
    else:
        option.price = (bid + ask) / 2


def _check_vendor_vols(options: Sequence[Listed]) -> None:
    bare = [option for option in options if option.vol > 0 and not coerce.is_percent(option.cells["implied_vol"])]
    usual = [option.vol for option in bare if option.vol != 5]  # A vendor's 500% is 5 as a decimal.
    if usual and np.median(usual) > _PERCENT_ABOVE:
        for option in bare:
            option.vol /= 100
    for option in options:
        if math.isnan(option.vol):
            option.drop("no quote: it has no volatility")
        elif not _VENDOR_VOLS[0] < option.vol < _VENDOR_VOLS[1]:
            option.drop(f"no volatility: {option.vol:.0%} is what a vendor writes when it has none")


def _match_units(chain: Chain) -> None:
    """Put strikes and prices in the same units, if put-call parity shows that they differ by a power of ten."""
    found = chain.found
    t, options = next(iter(by_maturity(found.kept).items()))
    pairs = pairs_of(options)
    rate, error = parity.zero_rate(pairs, t) if pairs else (0.0, math.inf)
    factor = 10.0 ** round(rate * t / math.log(10))
    if factor == 1 or not error * t < _CLEAR_SLOPE or abs(rate * t - math.log(factor)) > 3 * _CLEAR_SLOPE:
        return
    spot = chain.number("spot", chain.shared.get("spot")) if "spot" in chain.shared else chain.usual(options, "spot")
    spot_is_like_strikes = options[0].strike / 3 < spot < 3 * options[-1].strike
    change = (
        f"the prices are multiplied by {factor:g}" if spot_is_like_strikes else f"the strikes are divided by {factor:g}"
    )
    found.warnings.append(f"put-call parity shows that strikes and prices are in different units, so {change}")
    for option in found.options:
        if spot_is_like_strikes:
            option.bid, option.ask, option.price = factor * option.bid, factor * option.ask, factor * option.price
        else:
            option.strike /= factor


def _drop_duplicates(options: Sequence[Listed]) -> None:
    """Keep one root for each expiry, such as SPXW beside SPX, and then the latest quote of each contract."""
    for group in by_maturity(options).values():
        counts = Counter(option.root for option in group)
        root = max(sorted(counts), key=counts.__getitem__)
        contracts = defaultdict(list)
        for option in group:
            if option.root != root:
                option.drop(f"duplicate: {root} has more quotes for this expiry than {option.root}")
            else:
                contracts[option.strike, option.side].append(option)
        for same in (same for same in contracts.values() if len(same) > 1):
            latest = max(same, key=lambda option: option.quoted_at or datetime.min)
            for option in (option for option in same if option is not latest):
                option.drop(f"duplicate: row {latest.line} quotes the same option")


def _set_vols(options: Sequence[Listed], black: BlackOptions, source: str) -> None:
    """Set the volatilities and the weights of the options of one expiry."""
    sides = np.array([option.side for option in options])
    sides = np.where(sides == 0, black.out_of_the_money_sides, sides)
    columns = np.array([(option.price, option.bid, option.ask) for option in options]).T
    vols, bid_vols, ask_vols = (black.implied_vol(prices - black.intrinsic(sides)) for prices in columns)
    if source == "implied_vol":
        vols = np.array([option.vol for option in options])
    with np.errstate(all="ignore"):
        # Each price is uncertain by the same amount of money, which is more volatility in the wings, and by its spread.
        variances = _NOISE_AT_THE_MONEY**2 * np.exp((black.moneyness / (vols * black.root_time)) ** 2)
        weights = 1 / (variances + (((ask_vols - bid_vols) / 2) ** 2 if source == "bid" else 0.0))
    for option, *numbers in zip(
        options, *(each.tolist() for each in (sides, vols, bid_vols, ask_vols, weights)), strict=True
    ):
        option.side, option.vol, option.bid_vol, option.ask_vol, weight = numbers
        option.weight *= weight


def _drop_uninformative(options: Sequence[Listed], black: BlackOptions) -> None:
    has_both_sides = len({option.side for option in options}) > 1
    vols = np.array([option.vol for option in options])
    wanted: Array = black.out_of_the_money_sides
    with np.errstate(all="ignore"):
        deviations = vols * black.root_time
        deltas = ndtr(wanted * (black.moneyness / deviations + deviations / 2))
    for option, side, delta in zip(options, wanted.tolist(), deltas.tolist(), strict=True):
        if option.side != side and has_both_sides:
            option.drop(f"in the money: only {'calls' if side > 0 else 'puts'} are used at this strike")
        elif not option.vol > 0:
            option.drop(NO_VOLATILITY)
        elif delta < _SMALLEST_DELTA:
            option.drop(f"far out: the delta at this strike is {delta:.2%}, which is below {_SMALLEST_DELTA:.0%}")
        elif option.bid > 0 and not option.ask_vol - option.bid_vol <= _WIDEST_SPREAD:
            option.drop(f"wide: its bid and its ask are over {100 * _WIDEST_SPREAD:g} volatility points apart")


def _drop_stale(options: Sequence[Listed]) -> None:
    """Drop a quote that is far from the lines between its neighbours. The first and the last have no such lines."""
    x = [math.log(option.strike) for option in options]
    vols = [option.vol for option in options]

    def distance(k: int) -> float:
        ends = product(range(max(k - _NEIGHBOURS, 0), k), range(k + 1, min(k + _NEIGHBOURS + 1, len(x))))
        lines = [vols[i] + (vols[j] - vols[i]) * (x[k] - x[i]) / (x[j] - x[i]) for i, j in ends]
        return abs(vols[k] - float(np.median(lines)))

    if len(options) <= 2 * _NEIGHBOURS + 1:
        return
    distances = {k: distance(k) for k in range(1, len(options) - 1)}
    limit = max(_STALE_VOLS, _STALE_SCATTERS * float(np.median(list(distances.values()))))
    for k, gap in distances.items():
        option = options[k]
        is_worst = gap >= max(distances.get(k - 1, 0.0), distances.get(k + 1, 0.0))
        if is_worst and gap > limit and not gap <= option.ask_vol - option.bid_vol:
            option.drop(f"stale: its volatility is {100 * gap:.1f} points from those of its neighbours")
