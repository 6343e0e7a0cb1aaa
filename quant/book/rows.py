"""Reading the rows of a table of trades, with the help of the Models, Curves, Market and Fixings tables."""

import contextlib
from collections.abc import Iterator, Mapping

from quant.book.building import read_model, row_notation, with_model_cells
from quant.book.layout import BookLayout
from quant.book.market import MarketTable, Underlying, currency_in, model_on
from quant.book.model_spec import ModelSpec
from quant.book.settings import Settings
from quant.book.side_tables import SideTables
from quant.book.trade import Trade, read_trade
from quant.book.vocabulary import (
    TRADES,
    TRADES_ON_MARKET,
    declared_fields,
)
from quant.errors import InputError, PriceWarning, PricingError, WarningKind
from quant.market.currencies import pair_named
from quant.models import Model
from quant.tables import coerce
from quant.tables.finder import fitted, is_aside, is_header
from quant.tables.layout import Row

_LIKE_A_SIZE = ("position", "size", "lots", "contracts", "units", "amount", "shares", "volume", "holding", "pos")


class TradeReader:
    """The headers of a table of trades, with everything else that is needed to read any of its rows."""

    def __init__(self, headers: Row, settings: Settings, tables: SideTables) -> None:
        self.layout = _layout(headers, settings, tables.market)
        self.headers = self.layout.headers
        self.places = self.layout.places
        self.settings = settings
        self.models, self.curves, self.market, self.fixings = tables

    def is_trade(self, row: Row) -> bool:
        """Return whether a row is meant as a trade. An empty row, a total, a remark or a repeated header is not."""
        key_places = [self.places[name] for name in self.layout.schema.required]
        return not is_aside(fitted(row, len(self.headers)), self.layout, key_places)

    def label(self, row: Row, number: int) -> object:
        """Return a trade's id, or its row's number if it has none."""
        cell = row[self.places["id"]] if "id" in self.places else None
        return number if coerce.is_blank(cell) else cell

    def cell(self, row: Row, name: str) -> object:
        """Return a row's cell for a field, or None if the book has no such column."""
        return fitted(row, len(self.headers))[self.places[name]] if name in self.places else None

    def trade(self, row: Row, **changes: object) -> Trade:
        """Read a row with some cells changed, or raise an InputError that names its faulty field."""
        cells = self.layout.cells(row) | changes
        self.layout.refuse_unread_terms(row)
        underlying = self._underlying(cells)
        spec, doubts = model_on(underlying, cells.get("model"), self.models)
        if coerce.is_blank(cells.get("calendar")):
            cells["calendar"] = underlying.calendar
        with self._naming_the_market(spec, cells):
            trade = read_trade(spec, cells, self.layout.notation(), self.curves, self.fixings)
        if warnings := (*doubts, *_foreign_currency(cells, underlying), *self.layout.warnings(row)):
            return trade._replace(price_warnings=trade.price_warnings + warnings)
        return trade

    def position(self, row: Row, **changes: object) -> Trade:
        """Read a row whose size matters. With no sizes it is one unit, so warn if another column may be its size."""
        trade = self.trade(row, **changes)
        if self.places.keys() & {"quantity", "notional"}:
            return trade
        for header, cell in zip(self.headers, row, strict=False):
            if coerce.label(header) in _LIKE_A_SIZE and not coerce.is_blank(cell) and not str(cell).isalpha():
                text = f"the amounts are for one unit: if the column {str(header)!r} is the size, name it quantity"
                warning = PriceWarning(WarningKind.DOUBTFUL_INPUT, text)
                return trade._replace(price_warnings=(*trade.price_warnings, warning))
        return trade

    def model(self, row: Row, **changes: object) -> tuple[Model, list[PriceWarning]]:
        """Read only the model of a row, and return it with the warnings about it. The trade may have expired."""
        cells = self.layout.cells(row) | changes
        spec, doubts = model_on(self._underlying(cells), cells.get("model"), self.models)
        notation = row_notation(self.layout.notation(), with_model_cells(spec, cells))
        with self._naming_the_market(spec, cells):
            found = read_model(spec, cells, notation, self.curves)
        return found.model, [*doubts, *found.warnings]

    @contextlib.contextmanager
    def _naming_the_market(self, spec: ModelSpec, cells: Mapping[str, object]) -> Iterator[None]:
        """Say where to look, if the faulty input is one that the trade leaves to its underlying."""
        try:
            yield
        except InputError as error:
            name = cells.get("underlying")
            is_left = error.field in declared_fields(spec.kind) and coerce.is_blank(cells.get(error.field))
            if not (is_left and name in self.market):
                raise
            place = f"see the row of {coerce.text('underlying', name)} in {self.market.title}"
            raise InputError(error.field, error.value, f"{error.advice}; {place}") from error

    def _underlying(self, cells: Mapping[str, object]) -> Underlying:
        """Return a trade's row of the Market table. A trade that has its own model and spot can do without one."""
        name = cells.get("underlying")
        if self.market.is_given and coerce.is_blank(name) and coerce.is_blank(cells.get("model")):
            raise InputError("underlying", None, f"name a row of {self.market.title}, or give the trade its own model")
        try:
            return self.market.resolve(name)
        except InputError as error:
            has_level = not (coerce.is_blank(cells.get("spot")) and coerce.is_blank(cells.get("r0")))
            if name in self.market or not has_level or coerce.is_blank(cells.get("model")):
                raise
            text = f"{error}; the trade is priced from its own row"
            return Underlying(warnings=(PriceWarning(WarningKind.DOUBTFUL_INPUT, text),))

    def currency(self, own: object, underlying: object) -> str:
        """Return the currency of a trade's price from its two cells, or "" if nothing says what it is."""
        if not coerce.is_blank(own):
            return currency_in(own)
        if pair := pair_named(str(underlying)):
            return pair[1]
        return self.market.resolve(underlying).currency if underlying in self.market else ""

    def currency_of(self, row: Row) -> str:
        return self.currency(self.cell(row, "currency"), self.cell(row, "underlying"))

    def currency_if_known(self, row: Row) -> str:
        """Return the currency of a row that may be faulty, or "" if it cannot be read."""
        try:
            return self.currency_of(row)
        except PricingError:
            return ""

    def to_base(self, currency: str) -> float:
        """Return the factor from a currency to the base currency. It is 1 if the book has no base currency."""
        base = self.settings.currency
        if base and not currency:
            raise InputError("currency", None, f"a value in {base} needs it: give it in the trade's row or in Market")
        return self.market.exchange_rate(currency, base) if base else 1.0


def _layout(headers: Row, settings: Settings, market: MarketTable) -> BookLayout:
    """Return the layout of a table of trades, which needs the column `model` unless there is a Market table."""
    if is_header(headers, TRADES, settings) or not is_header(headers, TRADES_ON_MARKET, settings):
        return BookLayout(headers, TRADES, settings)
    if not market.is_given:
        advice = "add it, or give a Market table that names the model of each underlying (--market, or a sheet Market)"
        raise InputError("the column model", None, advice)
    return BookLayout(headers, TRADES_ON_MARKET, settings)


def _foreign_currency(cells: Mapping[str, object], underlying: Underlying) -> list[PriceWarning]:
    """Warn if a trade's own currency is not its underlying's, since its price is not converted."""
    own = currency_in(cells.get("currency")) if underlying.currency else ""
    if own in ("", underlying.currency):
        return []
    text = (
        f"currency = {own!r}, but the underlying is priced in {underlying.currency}: the price is taken as an amount "
        f"of {own}, with no conversion and no quanto adjustment"
    )
    return [PriceWarning(WarningKind.DOUBTFUL_INPUT, text)]
