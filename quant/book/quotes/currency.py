"""A table of currency quotes: tenors by the at-the-money volatility, risk reversals and butterflies, or by delta."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from statistics import fmean, median
from typing import NamedTuple

from quant.analysis.currency_smile import CurrencyQuotes, SmilePoint, from_broker_strangles, smile_points
from quant.analysis.deltas import DELTA_TYPES, DeltaConvention
from quant.book.quotes.cleaning import require_some
from quant.book.quotes.finding import labelled_values
from quant.book.quotes.forwards import SPOT, read_rate
from quant.book.quotes.listed import Cleaned, Expiry, Listed, Request, missing
from quant.book.vocabulary import TRADES, typed
from quant.errors import InputError, PricingError, one_of
from quant.fields import Choices
from quant.market.curves import integral
from quant.tables import coerce
from quant.tables.evidence import Evidence
from quant.tables.finder import fitted, is_empty
from quant.tables.headers import header_matches
from quant.tables.layout import Row

CONVENTIONS = {
    "delta_type": DELTA_TYPES,
    "atm_type": Choices(("delta_neutral", "forward")),
    "strangle": Choices(("smile", "broker")),
}
"""The conventions of a table. The first word of each is its default."""

_DELTA = r"(?P<{}>[0-9]{{1,2}})(?:d|delta|\u03b4)?"
_KINDS = {
    "rr": "rr|riskreversal|riskrev|r",
    "bf": "bf|fly|butterfly|b|str|stg|strangle",
    "call": "c|call",
    "put": "p|put",
}
_QUOTE_HEADERS = {
    kind: re.compile(rf"{_DELTA.format('before')}(?:{words})|(?:{words})d?{_DELTA.format('after')}")
    for kind, words in _KINDS.items()
}
_AT_THE_MONEY = re.compile(r"atm(?:f|dns|straddle)?|dns|atthemoney|50d(?:elta)?")
_MARKET_FIELDS = ("spot", "forward", "rate", "dividend", "delta_type", "maturity")
_OTHER_HEADERS = {
    **dict.fromkeys(("date", "quotedate", "valuationdate", "tradedate", "asof", "asofdate"), "day"),
    **dict.fromkeys(("pair", "ccypair", "currencypair", "ccy", "currency", "underlying"), "pair"),
    **dict.fromkeys(("fwdpoints", "fwdpts", "forwardpoints", "swappoints", "points", "pips"), "points"),
}
_YEN_LIKE_SPOT = 20  # A pair whose spot is above this has pips of 0.01, and any other has pips of 0.0001.
_ROWS_SEARCHED = 30  # for the headers: a choice that leaves room for title lines
_PERCENT_ABOVE = 0.6  # Volatilities at the money whose median is above this are in percent. It is a choice.
_SPREAD_IN_PERCENT_ABOVE = 0.05  # the same for the other quotes, if only those at the money have a percent sign

Rows = Sequence[tuple[int, Row]]
"""Rows, each after its position among the sheet's rows."""

Key = tuple[str, float]
"""What a column quotes: "atm", "rr", "bf", "call" or "put", and the delta."""


class CurrencyTable(NamedTuple):
    """A table whose tenors run down. Each quote has one column, or two for its bid and its ask."""

    titles: Sequence[Row]
    quotes: Mapping[Key, Sequence[int]]
    places: Mapping[str, int]
    rows: Rows


def currency_table(cells: Sequence[Row]) -> CurrencyTable | None:
    """Return the table of currency quotes among a sheet's cells, or None if there is none."""
    head = cells[:_ROWS_SEARCHED]
    for top in range(len(head)):
        if table := _table_at(cells, top):
            return table
    top = next((line for line, row in enumerate(head) if any(map(_quote_key, row[:2]))), 0) - 1
    if top >= 0 and (table := _table_at(list(zip_longest(*head[top:])), 0)):  # The tenors run across.
        return table._replace(titles=cells[:top], rows=[(top, row) for _, row in table.rows])
    return None


def _spelling(header: object) -> tuple[str, str]:
    """Return a header without its punctuation and its empty words, and "bid", "ask" or "mid" if it has one of them."""
    words = re.findall(r"[^\W_]+", header.lower()) if isinstance(header, str) else []
    sides = [word for word in words if word in ("bid", "ask", "offer", "mid")]
    return "".join(word for word in words if word not in (*sides, "vol", "volatility", "pct")), "".join(sides[:1])


def _quote_key(header: object) -> Key | None:
    spelling, _ = _spelling(header)
    if _AT_THE_MONEY.fullmatch(spelling):
        return "atm", 0.0
    for kind, pattern in _QUOTE_HEADERS.items():
        if found := pattern.fullmatch(spelling):
            return kind, int(found["before"] or found["after"]) / 100
    return None


def _table_at(cells: Sequence[Row], top: int) -> CurrencyTable | None:
    headers = cells[top]
    keys = [_quote_key(header) for header in headers]
    if ("atm", 0.0) not in keys or len(set(keys) - {None}) < 3:
        return None
    below = fitted(cells[top + 1] if top + 1 < len(cells) else [], len(headers))
    has_second_row = any(_spelling(cell)[1] for cell in below)
    headers = fitted(headers, len(below))
    columns: dict[Key, dict[str, int]] = defaultdict(dict)
    key = None
    for place, header in enumerate(headers):
        side = _spelling(below[place] if has_second_row else header)[1]
        is_merged = side and (coerce.is_blank(header) or str(header).startswith("Unnamed"))
        key = key if is_merged else _quote_key(header)
        if key:
            columns[key].setdefault(side or "mid", place)
    quotes = {key: [sides["mid"]] if "mid" in sides else list(sides.values()) for key, sides in columns.items()}
    matches = (match for match in reversed(header_matches(headers, TRADES)) if match.name in _MARKET_FIELDS)
    first_quote = min(min(places) for places in quotes.values())
    places = {"maturity": max(first_quote - 1, 0)} | {match.name: match.place for match in matches}
    places |= {
        name: place for place, header in enumerate(headers) if (name := _OTHER_HEADERS.get(_spelling(header)[0]))
    }
    start = top + (2 if has_second_row else 1)
    rows = [(line, fitted(row, len(headers))) for line, row in enumerate(cells[start:], start)]
    rows = [(line, row) for line, row in rows if not is_empty([row[each[0]] for each in quotes.values()])]
    return CurrencyTable(cells[:top], quotes, places, rows)


def clean_currency_quotes(table: CurrencyTable, request: Request) -> Cleaned:
    """Return a strike and a volatility for each quote. A tenor that cannot be read is dropped alone."""
    return _Reader(table, request).found


class _Reader:
    def __init__(self, table: CurrencyTable, request: Request) -> None:
        self.table = table
        self.request = request
        self.shared = labelled_values(table.titles, CONVENTIONS) | dict(request.given)
        evidence = Evidence()
        evidence.weigh([*(cell for _, row in table.rows for cell in row), *self.shared.values()])
        own_day = {} if request.settings.valuation_date else self.shared
        self.notation = coerce.on_row(request.settings.notation(evidence), own_day)
        self._require_market()
        self.conventions = {
            name: typed(name, self.shared.get(name, choices.words[0]), choices) for name, choices in CONVENTIONS.items()
        }
        self.found = found = Cleaned([], valuation_date=request.settings.valuation_date)
        self.unit = self._unit()
        for line, row in self._of_one_day(self._of_one_pair(table.rows)):
            try:
                found.options += self._options(request.first_line + line, row)
            except PricingError as error:
                found.options.append(Listed(request.first_line + line, reason=f"unreadable: {error}"))
        if not found.options:
            raise PricingError("no quotes were found below the headers")
        require_some(found)
        chosen = ", ".join(f"{name} = {word}" for name, word in self.conventions.items())
        found.notes.append(f"the conventions are {chosen}: to change one, give the flag of that name")

    def _of_one_pair(self, rows: Rows) -> Rows:
        place = self.table.places.get("pair")
        if place is None:
            return rows
        names = [re.sub(r"\W", "", str(row[place] or "")).upper() for _, row in rows]
        pairs = sorted(set(names) - {""})
        chosen = re.sub(r"\W", "", str(self.request.given.get("underlying", ""))).upper()
        if chosen and chosen not in pairs:
            raise InputError("underlying", chosen, f"it {one_of(pairs, chosen)}")
        if len(pairs) > 1 and (not chosen or "" in names):
            raise missing("underlying", f"the file has quotes on {', '.join(pairs)}, and each row must name its pair")
        return [row for row, name in zip(rows, names, strict=True) if name == chosen or len(pairs) < 2]

    def _of_one_day(self, rows: Rows) -> Rows:
        """Return the rows of the valuation date or the latest day. One date for each tenor is an expiry."""
        places = self.table.places
        tenors = [str(row[places["maturity"]]) for _, row in rows]
        if "day" not in places or places["day"] == places["maturity"]:
            return rows
        days = [coerce.date_or_none("date", row[places["day"]], *self.notation.date_reading) for _, row in rows]
        known = sorted(filter(None, set(days)))
        if len(known) < 2 or len(known) == len(set(tenors)) == len(rows):
            return rows
        given = self.request.settings.valuation_date
        if given and given not in known:
            raise InputError("valuation_date", given, f"the file has quotes only of {', '.join(map(str, known[-10:]))}")
        self.found.valuation_date = today = given or known[-1]
        self.notation = coerce.on_row(self.notation, {"valuation_date": today})
        self.found.warnings.append(f"the file has the quotes of {len(known)} days, and only {today} is used")
        return [row for row, day in zip(rows, days, strict=True) if day == today]

    def _require_market(self) -> None:
        known = self.shared.keys() | self.table.places.keys()
        for name, what in (("spot", "the exchange rate"), ("rate", "the interest rate of the pair's second currency")):
            if name not in known:
                raise missing(name, f"the strikes of currency quotes need {what}")
        if not known & {"dividend", "forward", "points"}:
            raise missing(
                "dividend", "the strikes of currency quotes need the interest rate of the pair's first currency"
            )

    def _unit(self) -> float:
        """Return 0.01 if the numbers that have no percent sign are in percent, and otherwise 1."""
        vols = []
        spreads = []
        for _, row in self.table.rows:
            cell = row[self.table.quotes["atm", 0.0][0]]
            try:
                vols += [] if coerce.is_percent(cell) else [self._number(("atm", 0.0), cell)]
                others = ((key, row[places[0]]) for key, places in self.table.quotes.items())
                spreads += [abs(self._number(key, cell)) for key, cell in others if not coerce.is_percent(cell)]
            except InputError:
                continue
        is_percent = median(vols) > _PERCENT_ABOVE if vols else max(spreads, default=0.0) > _SPREAD_IN_PERCENT_ABOVE
        return 0.01 if is_percent else 1.0

    def _number(self, key: Key, cell: object) -> float:
        """Return a cell's number, or the middle of a bid and an ask that are written as 6.9/7.1."""
        name = "the volatility at the money" if key[0] == "atm" else f"the {100 * key[1]:g} delta {key[0]}"
        parts = cell.split("/") if isinstance(cell, str) else [cell]
        return fmean(coerce.number(name, part, self.notation) for part in parts)

    def _quotes(self, row: Row) -> dict[Key, float]:
        found = {}
        for key, places in self.table.quotes.items():
            cells = [row[place] for place in places]
            if not any(coerce.is_blank(cell) or coerce.label(cell) in ("_", "n/a") for cell in cells):
                found[key] = fmean(self._number(key, c) * (1.0 if coerce.is_percent(c) else self.unit) for c in cells)
        if not found.get(("atm", 0.0), 0.0) > 0:
            raise InputError("the volatility at the money", None, "each tenor needs one above 0")
        return found

    def _options(self, line: int, row: Row) -> Iterator[Listed]:
        own = {name: row[place] for name, place in self.table.places.items() if not coerce.is_blank(row[place])}
        cells = self.shared | own | dict(self.request.given) | {"maturity": own.get("maturity")}
        expiry, convention = self._market(cells)
        if expiry.maturity in self.found.expiries:
            raise InputError("maturity", cells["maturity"], "an earlier row has the same tenor")
        quotes = self._quotes(row)
        points = self._points(quotes, convention)
        self.found.expiries[expiry.maturity] = expiry
        tenor = coerce.text("maturity", cells["maturity"])
        for delta, side, strike, vol in points:
            label = f"{100 * delta:g}D {'call' if side > 0 else 'put'}" if side else "ATM"
            option_side = side or (1 if strike >= expiry.forward else -1)
            yield Listed(line, option_side, strike, expiry.maturity, label, tenor, vol=vol)
        for kind, delta in quotes.keys() - {("atm", 0.0)}:
            if all(point.delta != delta for point in points):
                reason = f"one-sided: the {100 * delta:g} delta {kind} needs both a risk reversal and a butterfly"
                yield Listed(line, maturity=expiry.maturity, expiry=tenor, reason=reason)

    def _market(self, cells: Mapping[str, object]) -> tuple[Expiry, DeltaConvention]:
        found = self.found
        carry = next((name for name in ("dividend", "points") if name in cells), "forward")
        for name in ("maturity", "spot", "rate", carry):
            if coerce.is_blank(cells.get(name)):
                raise InputError(name, None, "each tenor needs it")
        t = SPOT.check("maturity", coerce.years("maturity", cells["maturity"], self.notation))
        spot = SPOT.check("spot", coerce.number("spot", cells["spot"], self.notation))
        if found.spot != spot and not math.isnan(found.spot):
            raise InputError("spot", spot, f"it differs from the {found.spot:g} of the other tenors")
        found.spot = spot
        discount = math.exp(-integral(read_rate("rate", cells["rate"], self.request, self.notation, found.warnings), t))
        if "forward" in cells:
            forward = SPOT.check("forward", coerce.number("forward", cells["forward"], self.notation))
        elif "points" in cells:
            pip = 0.01 if spot > _YEN_LIKE_SPOT else 0.0001
            forward = SPOT.check("forward", spot + pip * coerce.number("points", cells["points"], self.notation))
            if (note := f"the forwards come from the points, each of which is {pip:g}") not in found.notes:
                found.notes.append(note)
        else:
            foreign = read_rate("dividend", cells["dividend"], self.request, self.notation, found.warnings)
            forward = spot * math.exp(-integral(foreign, t)) / discount
        if abs(math.log(forward / spot)) > t:
            raise InputError(
                "forward", forward, f"it is far from spot = {spot:g}: give the whole forward, not its points"
            )
        kind = typed("delta_type", cells.get("delta_type", "spot"), DELTA_TYPES)
        expiry = Expiry(
            t, forward, discount, "the file" if cells.keys() & {"forward", "points"} else "the spot and the rates"
        )
        return expiry, DeltaConvention(kind, forward, t, discount * forward / spot)

    def _points(self, quotes: Mapping[Key, float], convention: DeltaConvention) -> list[SmilePoint]:
        delta_neutral = self.conventions["atm_type"] == "delta_neutral"
        deltas = sorted(delta for kind, delta in quotes if kind == "rr" and ("bf", delta) in quotes)
        by_kind = ({delta: quotes[kind, delta] for delta in deltas} for kind in ("rr", "bf"))
        spreads = CurrencyQuotes(quotes["atm", 0.0], *by_kind)
        if self.conventions["strangle"] == "broker":
            spreads = from_broker_strangles(spreads, convention, delta_neutral)
        points = smile_points(spreads, convention, delta_neutral)
        for (kind, delta), vol in quotes.items():
            if (side := {"call": 1, "put": -1}.get(kind)) and delta not in deltas:
                points.append(SmilePoint(delta, side, convention.strike(delta, side, vol), vol))
        return sorted(points, key=lambda point: point.strike)
