"""Deciding what kind of quotes a sheet holds, and reading each kind as cleaned options."""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import median

from quant.analysis.calibration.options import Market
from quant.analysis.calibration.targets import Quote
from quant.book.curve_layouts import holds_only_curves
from quant.book.quotes.chain_headers import PRICES, ChainLayout, chain_layout
from quant.book.quotes.cleaning import clean_chain, require_some
from quant.book.quotes.currency import clean_currency_quotes, currency_table
from quant.book.quotes.entries import Entry, QuoteReader
from quant.book.quotes.finding import find_quotes, labelled_values
from quant.book.quotes.listed import Cleaned, Expiry, Listed, Request
from quant.book.quotes.selection import one_market, option_quotes, written_curve
from quant.book.vocabulary import QUOTES
from quant.errors import InputError, PricingError
from quant.market.curves import integral
from quant.models import BlackScholes
from quant.tables import coerce
from quant.tables.headers import header_matches
from quant.tables.layout import Row

FOR_LISTS = ("spot", "rate", "dividend", "forward", "option", "exercise")
"""The flags that a plain list or a grid takes."""
_VENDORS_LARGEST = 4.99  # A volatility from here up is a vendor's mark for none, or is in percent.


def raw_quotes(cells: Sequence[Row], request: Request, prices_suffice: bool = False) -> Cleaned | None:
    """Return the cleaned quotes of a chain or a currency table. Return None for a plain list or a grid.

    With `prices_suffice`, any list that has a market_price and its whole market is plain.
    """
    if table := currency_table(cells):
        return clean_currency_quotes(table, request)
    layout = chain_layout(cells, request.settings)
    if layout and _needs_cleaning(cells, layout, request, prices_suffice):
        return clean_chain(cells, layout, request)
    for name in request.given.keys() - set(FOR_LISTS):
        raise InputError(name, request.given[name], "this table of quotes has no use for it: leave it out")
    return None


def any_quotes(cells: Sequence[Row], request: Request) -> Cleaned:
    """Return the quotes of any table. A plain list of prices is cleaned too, and one of volatilities is not."""
    if found := raw_quotes(cells, request):
        return found
    layout = chain_layout(cells, request.settings)
    if layout and layout.has("mid") and not layout.has("implied_vol") and _has_numbers(cells, layout, "strike"):
        return clean_chain(cells, layout, request)
    reader = list_reader(cells, request)
    entries = option_quotes(reader, BlackScholes)
    market = one_market(entries)
    found = Cleaned([_listed(entry) for entry in entries], market.spot, None, request.settings.valuation_date)
    found.warnings += dict.fromkeys(text for entry in entries for text in entry.warnings)
    for t in sorted({option.maturity for option in found.kept}):
        discount = math.exp(-integral(market.rate, t))
        forward = market.spot * math.exp(-integral(market.dividend, t)) / discount
        found.expiries[t] = Expiry(
            t, forward, discount, "the file" if reader.has_forwards else "the spot and the rates"
        )
    for option in found.kept:
        option.side = option.side or (1 if option.strike >= found.expiries[option.maturity].forward else -1)
    require_some(found)
    return found


def list_reader(cells: Sequence[Row], request: Request, prices: bool = False) -> QuoteReader:
    """Return the reader of a plain list or a grid of option quotes. A table of curves is refused as such."""
    settings, curves, given, first_line = request
    if holds_only_curves(cells, settings):
        raise PricingError("this table holds interest rate curves, and not option quotes: fit cir or vasicek to it")
    return QuoteReader(find_quotes(cells, settings, given, prices, first_line), settings, curves, given)


def market_of(found: Cleaned) -> Market:
    """Return the market in which each expiry has its forward and its discount factor."""
    times = sorted({option.maturity for option in found.kept})
    expiries = [found.expiries[t] for t in times]
    rates = [-math.log(each.discount_factor) / each.maturity for each in expiries]
    growths = [math.log(each.forward / found.spot) / each.maturity for each in expiries]
    dividends = [rate - growth for rate, growth in zip(rates, growths, strict=True)]
    rate = written_curve(times, rates) if found.rate is None else found.rate
    return Market(found.spot, rate, written_curve(times, dividends))


def entries_of(found: Cleaned, market: Market, rate_cell: object) -> tuple[Row, list[Entry]]:
    """Return the headers of a table of the quotes that were kept, and an entry for each of its rows."""
    entries = []
    for option in found.kept:
        row = [option.expiry, option.maturity, option.strike, "call" if option.side > 0 else "put", option.weight]
        quote = Quote(option.maturity, option.vol, option.weight, option.strike, option.side)
        entries.append(Entry(option.line, row, {"rate": rate_cell}, quote, market, "implied_vol"))
    return ["expires", "maturity", "strike", "option", "weight"], entries


def _listed(entry: Entry) -> Listed:
    quote = entry.quote
    reason = f"unreadable: {entry.fault}" if entry.fault else ""
    return Listed(
        entry.line, quote.side, quote.strike, quote.maturity, vol=quote.value, weight=quote.weight, reason=reason
    )


def _needs_cleaning(cells: Sequence[Row], layout: ChainLayout, request: Request, prices_suffice: bool) -> bool:
    """Return whether a table is an exchange's or a vendor's own, and not a plain list that has all that it needs."""
    chosen = {coerce.label(word) for pair in request.settings.columns for word in pair}
    names = {match.name for match in header_matches(layout.headers, QUOTES)} | chosen
    known = names | request.given.keys() | labelled_values(cells[: layout.top]).keys()
    has_market = known & {"spot", "forward"} and known & {"rate", "discount_factor"}
    has_sides = layout.has("option", "symbol") or "option" in known
    if len(layout.blocks) > 1 or layout.blocks[0].side:
        return True
    if not _has_numbers(cells, layout, "strike") and not layout.has("symbol"):
        return False
    if not names >= {"strike", "maturity"} or not names & {"implied_vol", "market_price"}:
        return True
    if names >= {"forward", "discount_factor"} or (prices_suffice and has_market and "market_price" in names):
        return False
    if layout.has("bid", "last", "settlement") and has_sides and not _are_vols(cells, layout):
        return True
    if not has_market and layout.has(*PRICES) and has_sides:
        return True
    if "valuation_date" not in names and layout.has("valuation_date"):
        days = {str(cell) for cell in _column(cells, layout, "valuation_date")}
        if len(days) > 1 or (not request.settings.valuation_date and not _has_numbers(cells, layout, "maturity")):
            return True
    is_vendors = not {"implied_vol", "vol"} & set(map(coerce.label, layout.headers)) and "%" not in str(layout.headers)
    return is_vendors and max(_numbers(cells, layout, "implied_vol"), default=0.0) >= _VENDORS_LARGEST


def _column(cells: Sequence[Row], layout: ChainLayout, name: str) -> list[object]:
    place = layout.blocks[0].places.get(name)
    below = [row[place] for row in cells[layout.top + 1 :] if place is not None and place < len(row)]
    return [cell for cell in below if not coerce.is_blank(cell)]


def _numbers(cells: Sequence[Row], layout: ChainLayout, name: str) -> list[float]:
    numbers = []
    for cell in set(_column(cells, layout, name)):
        with suppress(InputError):
            numbers.append(coerce.number(name, cell, coerce.UNKNOWN))
    return numbers


def _has_numbers(cells: Sequence[Row], layout: ChainLayout, name: str) -> bool:
    """Return whether a column has plain numbers, and no percentage."""
    column = _column(cells, layout, name)
    return any(map(coerce.is_plain_number, column)) and not any(map(coerce.is_percent, column))


def _are_vols(cells: Sequence[Row], layout: ChainLayout) -> bool:
    """Return whether the bids and the asks are volatilities: the volatilities of the file then lie between them."""
    columns = [_numbers(cells, layout, name) for name in ("bid", "implied_vol", "ask")]
    if not all(columns):
        return False
    extremes = [[pick(column) for column in columns] for pick in (min, median, max)]
    return all(bid <= vol <= ask for bid, vol, ask in extremes)
