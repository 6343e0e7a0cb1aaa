"""The Market table, which has one row for each underlying: its spot, its rates, its model and its currency."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from quant.book.layout import BookLayout
from quant.book.model_spec import ModelSpec, ModelsTable, parameters_in
from quant.book.settings import DEFAULTS, Settings
from quant.book.vocabulary import declared_fields
from quant.errors import InputError, PriceWarning, WarningKind, show
from quant.fields import Bounds
from quant.market.currencies import Pair, currency_code, exchange_rate, pair_named
from quant.tables import coerce
from quant.tables.finder import named_rows
from quant.tables.layout import Row

_MARKET_DATA = ("spot", "forward", "r0", "rate", "dividend", "cash_dividends")  # the same in every model that has them
_EXCHANGE_RATE = Bounds("must be an exchange rate above 0", low=0, low_open=True)
_MAX_NAMES_IN_MESSAGE = 20  # a choice, which keeps the error for an unknown underlying readable


class Underlying(NamedTuple):
    """What the Market table says about one underlying. `model` and `calendar` are cells, which may be blank."""

    model: object = None
    parameters: Mapping[str, object] = {}
    currency: str = ""
    calendar: object = None
    warnings: tuple[PriceWarning, ...] = ()


def underlying_key(name: object) -> str:
    """Return the form in which the names of underlyings are compared, so that EUR/USD is the same as eurusd."""
    key = coerce.key(name)
    return "".join(pair_named(key) or key).casefold()


class MarketTable:
    """A table with the column `underlying`. A row is read when a trade needs it, so a faulty row fails only those."""

    def __init__(
        self, headers: Row = ("underlying",), rows: Iterable[Row] = (), settings: Settings = DEFAULTS, title: str = ""
    ) -> None:
        self.layout = BookLayout(headers, "market", settings.for_side_table())
        self.title = title or "the Market table"  # what messages call it
        self.is_given = len(headers) > 1
        self._rows: dict[str, list[Row]] = {}
        for name, group in named_rows(self.layout, rows, "underlying", skip_unnamed=True).items():
            self._rows.setdefault(underlying_key(name), []).extend(group)
        self._pairs = {pair for name in self._rows if (pair := pair_named(name))}
        self._read: dict[str, Underlying] = {}

    def __contains__(self, name: object) -> bool:
        return underlying_key(name) in self._rows

    def names(self) -> list[str]:
        """Return the underlyings, spelt as in the table."""
        return [coerce.text("underlying", row[self.layout.places["underlying"]]) for row, *_ in self._rows.values()]

    def resolve(self, name: object) -> Underlying:
        """Return the row that a trade's `underlying` cell names. With no name or no table, the row is empty."""
        if coerce.is_blank(name) or not self.is_given:
            return Underlying()
        key = underlying_key(name)
        if key not in self._read:
            row = self._row(name)
            try:
                self._read[key] = self._read_row(row, pair_named(key))
            except InputError as error:
                raise InputError("underlying", name, f"in {self.title}, {error}") from error
        return self._read[key]

    def exchange_rate(self, source: str, target: str) -> float:
        """Return the amount of the currency `target` for one of `source`, at the spots of the table's pairs."""
        return exchange_rate(source, target, self._pairs, self._spot_of)

    def _spot_of(self, pair: Pair) -> float:
        name = "".join(pair)
        spot = self.resolve(name).parameters.get("spot")
        field = f"the spot of {name} in {self.title}"
        return _EXCHANGE_RATE.check(field, spot if spot is None else coerce.number(field, spot))

    def _row(self, name: object) -> Row:
        """Return the one row of an underlying."""
        coerce.refuse_error_value("underlying", name)
        rows = self._rows.get(underlying_key(name), [])
        if len(rows) > 1:
            raise InputError("underlying", name, f"{self.title} has {len(rows)} rows of that name: keep only one")
        if not rows:
            names = islice(self.names(), _MAX_NAMES_IN_MESSAGE)
            choices = f", which has {', '.join(names)}" if self._rows else ""
            raise InputError("underlying", name, f"it is not in {self.title}{choices}")
        return rows[0]

    def _read_row(self, row: Row, pair: Pair | None) -> Underlying:
        cells = self.layout.cells(row)
        self.layout.refuse_unread_terms(row)
        currency = currency_in(cells.get("currency"))
        if pair and currency not in ("", pair[1]):
            raise InputError("currency", currency, f"the price of a pair is in its second currency, {pair[1]}")
        parameters = parameters_in(cells, self.layout.notation())
        warnings = (each._replace(text=f"in {self.title}, {each.text}") for each in self.layout.warnings(row))
        return Underlying(
            cells.get("model"), parameters, pair[1] if pair else currency, cells.get("calendar"), tuple(warnings)
        )


def currency_in(cell: object) -> str:
    """Return the code of the currency in a cell, or "" if the cell is blank."""
    return "" if coerce.is_blank(cell) else currency_code(coerce.text("currency", cell))


def model_on(underlying: Underlying, model_cell: object, models: ModelsTable) -> tuple[ModelSpec, list[PriceWarning]]:
    """Return the model of a trade with this `model` cell, and the warnings about it.

    A model text in the trade's own cell takes precedence. Then comes the Market table, and then the Models table.
    """
    is_own = not coerce.is_blank(model_cell)
    kind, cells = models.resolve(model_cell if is_own else underlying.model)
    if not underlying.parameters and coerce.is_blank(underlying.model):
        return ModelSpec(kind, cells), list(underlying.warnings)
    # A row may hold the parameters of several models. A dividend is kept, so that a model which ignores it warns.
    wanted = {*declared_fields(kind), "dividend", "cash_dividends", "forward"}
    offered = {**_parameters_of_its_model(underlying, models, kind.name), **underlying.parameters}
    market = {name: cell for name, cell in offered.items() if name in wanted}
    if is_own and model_cell not in models:
        market = {name: cell for name, cell in market.items() if name not in cells}
    elif is_own and underlying.model in models:  # Of two rows of Models, the one that the trade names counts.
        market = {name: cell for name, cell in market.items() if name in underlying.parameters or name not in cells}
    spec = ModelSpec(kind, {**cells, **market})
    doubts = _borrowed_parameters(underlying, models, ModelSpec(kind, cells), market) if is_own else []
    return spec, [*underlying.warnings, *doubts]


def _parameters_of_its_model(underlying: Underlying, models: ModelsTable, wanted: str) -> Mapping[str, object]:
    """Return what the underlying's own `model` cell supplies. For a model of another kind, that is market data only."""
    if coerce.is_blank(underlying.model):
        return {}
    kind, cells = models.resolve(underlying.model)
    return {name: cell for name, cell in cells.items() if kind.name == wanted or name in _MARKET_DATA}


def _borrowed_parameters(
    underlying: Underlying, models: ModelsTable, own: ModelSpec, taken: Mapping[str, object]
) -> list[PriceWarning]:
    """Warn if a trade takes a parameter that was meant for another model, as Heston's `theta` for Schobel-Zhu's."""
    if coerce.is_blank(underlying.model):
        return []
    other = models.resolve(underlying.model).kind
    theirs = declared_fields(other) if other is not own.kind else {}
    ours = declared_fields(own.kind)
    return [
        PriceWarning(
            WarningKind.DOUBTFUL_INPUT,
            f"{name} = {show(cell)} comes from the Market table, where it is a parameter of {other.name}: "
            f"if {own.kind.name} needs another value, give it in the trade's row",
        )
        for name, cell in taken.items()
        if name in theirs and name not in _MARKET_DATA
        if name in own.cells or theirs[name].accepts != ours[name].accepts
    ]


NO_MARKET = MarketTable()
