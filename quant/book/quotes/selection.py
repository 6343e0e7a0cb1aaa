"""The quotes that a model can be fitted to, and the one market that they share."""

import math
from collections import Counter
from collections.abc import Sequence

from quant.analysis.calibration.options import Market
from quant.book.quotes.conversion import american_prices_to_vols, prices_to_vols, vols_to_prices, warn_of_other_prices
from quant.book.quotes.entries import Entry, QuoteReader, without_fault
from quant.errors import InputError, PricingError, show
from quant.fields import fields_of
from quant.market.curves import Curve, Rate, zero_rate
from quant.models.base import AssetModel, TradedAsset
from quant.models.futures import Future
from quant.models.mean_reverting import MeanReverting
from quant.tables import coerce

_MOST_DEVIATIONS = 32  # A normal tail this far out is 1e-225, and a little further it underflows.
_WRITTEN_DIGITS = 10  # decimals
_RATE_DIGITS = 14  # Two zero rates are the same if they agree to so many decimals.


def zero_rate_quotes(reader: QuoteReader, title: str) -> list[Entry]:
    """Return the entries of a table of zero rates. If it has several curves, return those of the one named `title`."""
    places = reader.layout.places
    reader.require("zero_rate", "zero_rate" if "strike" in places else "rate")
    entries = reader.entries(["zero_rate"] if "zero_rate" in places else ["rate", "zero_rate"])
    names = list(dict.fromkeys(coerce.key(entry.cells["name"]) for entry in entries if "name" in entry.cells))
    if len(names) < 2:
        return entries
    if coerce.key(title) not in names:
        raise InputError("name", title, f"the table has the curves {', '.join(names)}: name the one to fit")
    for entry in without_fault(entries):
        if "name" not in entry.cells:
            entry.fault = str(InputError("name", None, "say which curve this row belongs to"))
    return [entry for entry in entries if coerce.key(entry.cells.get("name", title)) == coerce.key(title)]


def option_quotes(reader: QuoteReader, model_class: type[AssetModel]) -> list[Entry]:
    """Return the entries of a table of options: as volatilities for a traded asset, and otherwise as prices."""
    traded = issubclass(model_class, TradedAsset)
    if traded:
        measures = ["implied_vol", "market_price"]
    elif issubclass(model_class, MeanReverting):
        measures = ["market_price"]
    else:
        measures = ["market_price", "implied_vol"]
    for choices in (measures, ["strike"], ["spot"], ["rate"]):
        reader.require(*choices)
    entries = reader.entries(measures)
    for entry in entries if issubclass(model_class, Future) else ():
        on_future(entry)
    warn_of_other_prices(entries, reader.notation)
    if traded:
        prices_to_vols(entries)
    else:
        for entry in without_fault(entries):
            if math.isfinite(entry.american_price) and not issubclass(model_class, Future):
                entry.fault = str(
                    InputError("exercise", "american", f"{model_class.name} is fitted to European prices")
                )
        american_prices_to_vols(entries)
        vols_to_prices(entries)
    for entry in without_fault(entries):
        with entry.recording_fault():
            _check_is_informative(entry, traded)
        if "forward" in entry.cells and not issubclass(model_class, (TradedAsset, Future)):
            entry.fault = str(InputError("forward", entry.cells["forward"], f"{model_class.name} sets its own forward"))
        is_ignored = "dividend" in entry.cells and "dividend" not in fields_of(model_class)
        if is_ignored and entry.market.dividend != 0 and "market_price" in entry.cells:
            entry.warnings.append(
                f"dividend = {entry.cells['dividend']} is ignored: {model_class.name} does not take it"
            )
    return entries


def on_future(entry: Entry) -> None:
    """Make a quote one on a future, whose price is the quote's forward if it has one, and else its spot."""
    spot, rate, dividend = entry.market
    if "forward" in entry.cells and not entry.fault:
        t = entry.quote.maturity
        spot = float(f"{spot * math.exp((zero_rate(rate, t) - zero_rate(dividend, t)) * t):.12g}")
    entry.market = Market(spot, rate, rate)


def _check_is_informative(entry: Entry, traded: bool) -> None:
    """Raise InputError if the quote has no time value, or if its strike is so far away that its price underflows."""
    quote = entry.quote
    market = entry.market
    if not quote.value > 0:
        advice = "it has no time value, so it says nothing about the volatility" if traded else "it must be above 0"
        raise InputError("market_price", entry.cells.get("market_price", 0.0), advice)
    carry = zero_rate(market.rate, quote.maturity) - zero_rate(market.dividend, quote.maturity)
    furthest = _MOST_DEVIATIONS * quote.value * math.sqrt(quote.maturity) + abs(carry) * quote.maturity
    if traded and abs(math.log(quote.strike / market.spot)) > furthest:
        advice = f"it is over {_MOST_DEVIATIONS} standard deviations from the spot: check its units"
        raise InputError("strike", quote.strike, advice)


def one_market(entries: Sequence[Entry], written_out: bool = False) -> Market:
    """Return the market of the quotes. It has one spot. Rates or dividends that differ by maturity become a curve."""
    used = usable(entries)
    spots = [entry.market.spot for entry in used]
    spot = _most_common(used, "spot", spots, "the other quotes, and a model has only one")
    rates = (_term_structure(usable(entries), name, written_out) for name in ("rate", "dividend"))
    return Market(spot, *rates)


def _term_structure(entries: Sequence[Entry], name: str, written_out: bool) -> Rate:
    """Return the rate or the dividend of the quotes, as a number if that is possible and otherwise as a curve."""
    rates: list[Rate] = [getattr(entry.market, name) for entry in entries]
    if len(set(rates)) == 1:
        return rates[0]
    pillars = {}
    for t in dict.fromkeys(entry.quote.maturity for entry in entries):
        group = [entry for entry in entries if entry.quote.maturity == t]
        zero_rates = [round(zero_rate(getattr(entry.market, name), t), _RATE_DIGITS) for entry in group]
        pillars[t] = _most_common(group, name, zero_rates, "the other quotes of this maturity")
    if written_out:
        return written_curve(list(pillars), list(pillars.values()))
    return Curve(tuple(pillars), tuple(pillars.values())) if len(set(pillars.values())) > 1 else pillars[t]


def written_curve(maturities: Sequence[float], zero_rates: Sequence[float]) -> Rate:
    """Return a number or a curve whose digits are few enough to be written out in one cell."""
    times, rates = ([round(number, _WRITTEN_DIGITS) + 0.0 for number in each] for each in (maturities, zero_rates))
    return Curve(tuple(times), tuple(rates)) if len(set(rates)) > 1 else rates[0]


def _most_common(entries: Sequence[Entry], name: str, values: Sequence[float], others: str) -> float:
    """Return the value that most of the entries have, and give a fault to each entry that has another."""
    ((usual, _),) = Counter(values).most_common(1)
    for entry, value in zip(entries, values, strict=True):
        if value != usual:
            entry.fault = str(InputError(name, value, f"it differs from the {show(usual)} of {others}"))
    return usual


def usable(entries: Sequence[Entry]) -> list[Entry]:
    """Return the entries with no fault, in an order that does not depend on the table's. There must be at least one."""
    used = sorted(without_fault(entries), key=_sort_key)
    if not any(entry.quote.weight for entry in used):
        faults = (f"row {entry.line}: {entry.fault}" for entry in entries if entry.fault)
        reason = next(faults, "every weight is 0" if entries else "the table has no rows")
        raise PricingError(f"no quote can be fitted; {reason}")
    return used


def _sort_key(entry: Entry) -> tuple[float, ...]:
    quote = entry.quote
    return quote.maturity, quote.strike, quote.side, quote.value, quote.weight
