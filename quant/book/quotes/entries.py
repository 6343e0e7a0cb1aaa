"""The rows of a Quotes table as checked quotes. A bad row is kept, together with its fault."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from quant.analysis.calibration.options import Market
from quant.analysis.calibration.targets import Quote
from quant.analysis.implied import EXERCISE
from quant.book import vocabulary
from quant.book.building import build
from quant.book.curves import CurvesTable
from quant.book.doubts import USUAL_VOL, unusual_maturity, unusual_percentage
from quant.book.layout import BookLayout
from quant.book.quotes.chain_headers import are_counts
from quant.book.quotes.finding import SHARED, QuoteList, strike_of
from quant.book.settings import Settings
from quant.errors import InputError, PricingError, show
from quant.fields import DECIMAL_RATE, Bounds, fields_of
from quant.market.curves import zero_rate
from quant.models import BlackScholes
from quant.products import Vanilla
from quant.products.base import SIDES
from quant.tables import coerce
from quant.tables.finder import is_aside
from quant.tables.layout import Row
from quant.tables.notation import Notation

_RATES = ("rate", "dividend")
_WEIGHT = Bounds("must be a number, 0 or more", low=0)
_ABOVE_ZERO = Bounds("must be above 0 in a quote", low=0, low_open=True)
_STANDS_IN_FOR = {"spot": "forward", "rate": "discount_factor"}
_SAME_FORWARD = 1e-4  # A forward or a discount factor agrees with the rates within this share. It is a choice.
_NO_QUOTE = Quote(math.nan, math.nan)
_NO_MARKET = Market(math.nan, math.nan)


@dataclass
class Entry:
    """One row of a Quotes table, and what has been read from it."""

    line: int
    row: Row
    cells: dict[str, object] = field(default_factory=dict)
    quote: Quote = _NO_QUOTE
    market: Market = _NO_MARKET
    measure: str = ""  # what the quote's value is: "implied_vol", "market_price" or "zero_rate"
    american_price: float = math.nan  # the quoted price, if the option is American
    fault: str = ""  # why the row cannot be used
    warnings: list[str] = field(default_factory=list)

    @property
    def verdict(self) -> tuple[str, str]:
        """The row's status and its message."""
        if self.fault:
            return "failed", self.fault
        return "warning" if self.warnings else "ok", "; ".join(self.warnings)

    @contextmanager
    def recording_fault(self) -> Iterator[None]:
        """Turn a PricingError inside the block into this row's fault, so that the other rows go on."""
        try:
            yield
        except PricingError as error:
            self.fault = str(error)


def without_fault(entries: Sequence[Entry], measure: str | None = None) -> list[Entry]:
    """Return the entries that have no fault. With a `measure`, return only those that are quoted in it."""
    return [entry for entry in entries if not entry.fault and measure in (None, entry.measure)]


class QuoteReader:
    """Reads the rows of a Quotes table. `given` has values from outside it, which a row's cell must not contradict."""

    def __init__(self, found: QuoteList, settings: Settings, curves: CurvesTable, given: Mapping[str, object]) -> None:
        self.found = found
        self.curves = curves
        self.given = given
        self.layout = BookLayout(found.headers, "quotes", settings)
        self._refuse_volumes()
        self.layout.weigh([[row[place] for row in found.rows] for place in range(len(found.headers))])
        self.layout.evidence.weigh(found.shared.values())
        self.shared = {name: cell for name, cell in found.shared.items() if not getattr(settings, name, None)}
        self.notation = self.layout.notation(self.shared)
        labels = {coerce.label(header): place for place, header in enumerate(found.headers)}
        self._other_places = {name: labels[name] for name in ("name", "product") if name in labels}
        self._front_forward = math.nan
        self._markets: dict[tuple[str, Notation], Market] = {}

    def _refuse_volumes(self) -> None:
        """Stop reading a column `Vol` as the volatility if it holds only whole numbers, as a traded volume does."""
        place = self.layout.places.get("implied_vol")
        if place is None or coerce.label(self.found.headers[place]).rstrip(".") != "vol":
            return
        if are_counts([row[place] for row in self.found.rows]) and "implied_vol" not in dict(
            self.layout.settings.columns
        ):
            del self.layout.places["implied_vol"]
            if "market_price" not in self.layout.places:
                advice = "it has only whole numbers, as a traded volume has: if it is the volatility, name it vol (%)"
                raise InputError("column", self.found.headers[place], advice)

    @property
    def has_forwards(self) -> bool:
        """Whether the rates of the quotes come from their forwards or their discount factors."""
        return not {*self.layout.places, *self.shared}.isdisjoint(_STANDS_IN_FOR.values())

    def require(self, *choices: str) -> None:
        """Raise InputError if the table has none of these columns."""
        known = {*self.layout.places, *self.shared, *self.given}
        if known.isdisjoint([*choices, *(_STANDS_IN_FOR.get(name) for name in choices)]):
            flag = f"--{choices[0].replace('_', '-')}"
            advice = f"add it, or give one value for all the quotes ({flag})" if choices[0] in SHARED else "add it"
            raise InputError(f"the Quotes table's column {' or '.join(choices)}", None, advice)

    def is_quote(self, row: Row) -> bool:
        """Return False for an empty row, a total, a remark or a repeat of the headers."""
        keys = [place for name, place in self.layout.places.items() if name in ("maturity", "strike")]
        return not is_aside(row, self.layout, keys)

    def entries(self, measures: Sequence[str]) -> list[Entry]:
        """Return an entry for each row that is a quote. Its value is the first of these measures that the row has."""
        rows = zip(self.found.lines, self.found.rows, strict=True)
        entries = [Entry(line, row) for line, row in rows if self.is_quote(row)]
        self._front_forward = self._first_forward(entries)
        for entry in entries:
            with entry.recording_fault():
                others = {name: entry.row[place] for name, place in self._other_places.items()}
                own = self.layout.cells(entry.row) | others
                filled = {name: cell for name, cell in own.items() if not coerce.is_blank(cell)}
                entry.cells = {**self.shared, **self.given, **filled}
                entry.warnings += self.layout.warning_texts(entry.row)
                self._read(entry, measures, coerce.on_row(self.notation, filled))
        return entries

    def _first_forward(self, entries: Sequence[Entry]) -> float:
        """Return the forward of the earliest maturity, which is the spot of a table that has none, or NaN."""
        forwards = []
        for entry in entries if self.has_forwards else ():
            with suppress(PricingError):
                cells = {**self.shared, **self.given, **self.layout.cells(entry.row)}
                notation = coerce.on_row(self.notation, cells)
                t = coerce.years("maturity", cells["maturity"], notation)
                forwards.append((t, coerce.number("forward", cells.get("forward"), notation)))
        return min(forwards, default=(0.0, math.nan))[1]

    def _read(self, entry: Entry, measures: Sequence[str], notation: Notation) -> None:
        """Set the entry's measure and quote from its cells, and its market if it is an option."""
        cells = entry.cells
        is_option = "zero_rate" not in measures
        entry.measure = next((measure for measure in measures if measure in cells), " or ".join(measures))
        for name in ("maturity", entry.measure, *(("strike", "spot", "rate") if is_option else ())):
            if name not in cells and _STANDS_IN_FOR.get(name) not in cells:
                raise InputError(name, None, "each quote needs it")
        years = coerce.typed("maturity", cells["maturity"], fields_of(Vanilla)["maturity"].accepts, notation)
        maturity = _ABOVE_ZERO.check("maturity", years)
        weight = coerce.typed("weight", cells.get("weight", 1.0), _WEIGHT, notation)
        value = coerce.number(entry.measure, cells[entry.measure], notation)
        if not is_option:
            entry.quote = Quote(maturity, DECIMAL_RATE.check(entry.measure, value), weight)
            return
        side = _checked_side(entry, value)
        entry.market = self._market_at(maturity, cells, notation)
        entry.warnings += _doubts(entry, maturity, value)
        strike = _ABOVE_ZERO.check("strike", strike_of(cells["strike"], entry.market.spot, notation))
        entry.quote = Quote(maturity, value, weight, strike, side)
        exercise = vocabulary.typed("exercise", cells.get("exercise", "european"), EXERCISE)
        entry.american_price = value if exercise == "american" and entry.measure == "market_price" else math.nan

    def _market_at(self, t: float, cells: Mapping[str, object], notation: Notation) -> Market:
        """Return a row's market, in which a forward sets the dividend yield and a discount factor sets the rate."""
        names = [name for name in _STANDS_IN_FOR.values() if name in cells]
        own = {name: _ABOVE_ZERO.check(name, coerce.number(name, cells[name], notation)) for name in names}
        market = self._market({"spot": self._front_forward, "rate": 0.0, **cells} if own else cells, notation)
        if "discount_factor" in own:
            rate = -math.log(own["discount_factor"]) / t
            if "rate" in cells and abs(rate - zero_rate(market.rate, t)) * t > _SAME_FORWARD:
                raise InputError("rate", cells["rate"], "it disagrees with the discount_factor: remove one of the two")
            market = market._replace(rate=DECIMAL_RATE.check("the rate of this discount_factor", rate))
        if "forward" in own:
            dividend = zero_rate(market.rate, t) - math.log(own["forward"] / market.spot) / t
            if "dividend" in cells and abs(dividend - zero_rate(market.dividend, t)) * t > _SAME_FORWARD:
                raise InputError("dividend", cells["dividend"], "it disagrees with the forward: remove one of the two")
            market = market._replace(dividend=DECIMAL_RATE.check("the dividend yield of this forward", dividend))
        return market

    def _market(self, cells: Mapping[str, object], notation: Notation) -> Market:
        """Return a row's market, or raise InputError if it contradicts a value from outside the table."""
        own = {name: cells[name] for name in Market._fields if name in cells}
        key = (repr(own), notation)
        if key not in self._markets:
            market = self._build_market(own, notation)
            with_given = self._build_market({**own, **self.given}, notation)
            for name, value, other in zip(Market._fields, market, with_given, strict=True):
                if value != other:
                    advice = f"it is not the fixed value {show(self.given[name])}: remove one of the two"
                    raise InputError(name, own[name], advice)
            self._markets[key] = market
        return self._markets[key]

    def _build_market(self, cells: Mapping[str, object], notation: Notation) -> Market:
        model = build(BlackScholes, {**cells, "vol": 0.0}, notation, self.curves)
        return Market(model.spot, model.rate, model.dividend)


def _doubts(entry: Entry, maturity: float, value: float) -> list[str]:
    """Return a warning for each number of an option's row that was probably meant in another unit."""
    cells = entry.cells
    texts = [unusual_percentage(name, cells[name], getattr(entry.market, name)) for name in _RATES if name in cells]
    texts.append(unusual_maturity(cells["maturity"], maturity))
    if entry.measure == "implied_vol":
        texts.append(unusual_percentage("implied_vol", cells["implied_vol"], value, USUAL_VOL))
    return list(filter(None, texts))


def _checked_side(entry: Entry, value: float) -> int:
    """Check that the row is a vanilla with a usable value. Return 1 for a call, -1 for a put, and 0 if it is either."""
    cells = entry.cells
    if vocabulary.word("product", cells.get("product", "vanilla")) != "vanilla":
        raise InputError("product", cells["product"], "it must be vanilla in a quote")
    if entry.measure == "implied_vol":
        fields_of(BlackScholes)["vol"].accepts.check(entry.measure, _ABOVE_ZERO.check(entry.measure, value))
    elif "option" not in cells:
        raise InputError("option", None, "a market_price needs it, and it must be call or put")
    if "option" not in cells:
        return 0
    return SIDES[vocabulary.typed("option", cells["option"], fields_of(Vanilla)["option"].accepts)]
