"""Pricing a table of trades. A row that cannot be priced fails alone."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from quant.book.bulk import MIN_BULK_ROWS, Lookups, price_plain_rows
from quant.book.layout import BookLayout
from quant.book.levels import may_be_relative
from quant.book.outcome import Outcome, life_cells
from quant.book.pricer import Answer, Pricer, price_with_derivatives, uncached_pricer
from quant.book.rows import TradeReader
from quant.book.settings import DEFAULTS, Settings
from quant.book.side_tables import NO_TABLES, SideTables
from quant.book.trade import Trade, product_class
from quant.book.vocabulary import (
    AMOUNTS,
    GREEKS,
    LEVELS_USED,
    LIFE,
    RESULTS,
    WORDS,
    declared_fields,
    declaring_class,
    is_result,
    registered_classes,
)
from quant.errors import InputError, PriceWarning, PricingError, WarningKind
from quant.fields import Choices, Payments, Record
from quant.methods.pde.density import shared_densities
from quant.models import Model
from quant.pricing.price import one_blas_thread, price
from quant.pricing.result import Result, warned
from quant.products import Autocallable
from quant.tables import coerce
from quant.tables.chunk import Chunk, columns_of, factorize, may_hold_words
from quant.tables.headers import renamed
from quant.tables.layout import Row

_NO_QUANTITY = PriceWarning(WarningKind.DOUBTFUL_INPUT, "quantity is missing, so the row has no value")


class Book(TradeReader):
    """A reader of trades that can also price them.

    `rows` are all the rows of the table, from which the book learns its notation and the models in use. A table that is
    too large for the memory is passed to `survey` in parts instead. The book keeps no rows.

    Every price, Greek and sensitivity is asked of `pricer`, which may be a cache.
    """

    def __init__(
        self,
        headers: Row,
        rows: Sequence[Row] = (),
        settings: Settings = DEFAULTS,
        *,
        tables: SideTables = NO_TABLES,
        pricer: Pricer = uncached_pricer,
    ) -> None:
        super().__init__(headers, settings, tables)
        # These are the classes in use, and those that declare a column. A worker process imports their modules when it
        # unpickles the book, which enters a user's own models and products in its registries.
        self.required_classes: list[type[Record]] = []
        self.kinds: set[type[Record]] = set()  # These are the models and the products that the rows name.
        self._relative_levels: set[str] = set()  # These fields have a cell such as ATM or 105%.
        self.pricer = pricer
        if len(rows):
            self.survey(columns_of(rows, len(self.headers)))

    def survey(self, columns: Sequence[np.ndarray]) -> None:
        """Learn the notation and the classes of some rows, given as columns. Survey every row before pricing any."""
        self.layout.weigh(columns)
        for cell in self._distinct("model", columns):
            with contextlib.suppress(PricingError, TypeError):  # The row reports its fault when it is priced.
                self.kinds.add(self.models.resolve(cell).kind)
        for cell in self._distinct("underlying", columns) if self.market.is_given else ():
            with contextlib.suppress(PricingError, TypeError):
                self.kinds.add(self.models.resolve(self.market.resolve(cell).model).kind)
        for cell in self._distinct("product", columns):
            with contextlib.suppress(PricingError):
                self.kinds.add(product_class(cell))
        for name in ("strike", "barrier"):
            if self.layout.units.get(name) == "%" or any(map(may_be_relative, self._texts(name, columns))):
                self._relative_levels.add(name)
        fields = [*self.places, *self.models.layout.places, *self.market.layout.places]
        required = {*self.kinds, *map(declaring_class, fields)}
        self.required_classes = [kind for kind in registered_classes() if kind in required]

    def _texts(self, name: str, columns: Sequence[np.ndarray]) -> list[object]:
        """Return the cells of a field, or none if a quick look shows that all of them are plain numbers."""
        if name not in self.places or not may_hold_words(columns[self.places[name]]):
            return []
        return columns[self.places[name]].tolist()

    def _distinct(self, name: str, columns: Sequence[np.ndarray]) -> list[object]:
        """Return the cells of a field, without repeats unless the column is too short for that to save time."""
        if name not in self.places:
            return []
        column = columns[self.places[name]]
        return column.tolist() if len(column) < MIN_BULK_ROWS else factorize(column)[1]

    @property
    def has_sizes(self) -> bool:
        """Whether the book has a column for the size of its trades."""
        return "quantity" in self.places or "notional" in self.places

    @property
    def has_currencies(self) -> bool:
        """Whether a trade may have a currency."""
        return bool(self.places.keys() & {"currency", "underlying"} or self.settings.currency)

    @property
    def columns(self) -> list[str]:
        """The names of the result columns."""
        names: list[str] = list(RESULTS)
        if self.has_sizes or self.settings.currency:
            names.append("value")
            names += ["signed_units"] if self.places.keys() & {"side", "multiplier", "notional"} else []
            names += ["value_currency"] if self.has_currencies else []
            names += ["base_value"] if self.settings.currency else []
        names += [name for name in LEVELS_USED if name.removesuffix("_used") in self._relative_levels]
        names += LIFE if Autocallable in self.kinds else ()
        if self.settings.greeks:
            names += GREEKS
        if self.settings.sensitivities:
            names += self._sensitivity_columns()
        return names

    def _sensitivity_columns(self) -> list[str]:
        """Return a name for each numerical parameter of the models in use, in the same order in any process."""
        models = (kind for kind in self.required_classes if kind in self.kinds and issubclass(kind, Model))
        fields = (field for kind in models for field in declared_fields(kind).values())
        return list(
            dict.fromkeys(f"d_{field.name}" for field in fields if not isinstance(field.accepts, (Choices, Payments)))
        )

    def kept_columns(self) -> dict[int, object]:
        """Return the place of each input column that the output repeats, with its header in the output.

        The results of an earlier run are left out. A user's own column `price` is kept as `input_price`.
        """
        earlier = self._earlier_results()
        headers = renamed(self.headers, self.columns)
        return {place: header for place, header in enumerate(headers) if place not in earlier}

    def _earlier_results(self) -> range:
        """Return the places of the columns that an earlier run wrote. They start with all of RESULTS, in order."""
        names = [coerce.label(header) for header in self.headers]
        starts = (place for place in range(len(names)) if tuple(names[place : place + len(RESULTS)]) == RESULTS)
        start = next(starts, len(names))
        stop = start + len(RESULTS)
        if names[stop : stop + 1] == ["value"] and (self.has_sizes or AMOUNTS[-1] in names[stop:]):
            stop += 1
        while stop < len(names) and is_result(names[stop]) and names[stop] not in (*RESULTS, "value"):
            stop += 1
        return range(start, stop)

    def price(self, trade: Trade) -> Result:
        """Return the price of a trade under the book's settings."""
        return self.measure(price, trade)

    def measure(self, measure: Callable[..., Answer], trade: Trade, **keywords: object) -> Answer:
        """Call a function such as `price` on a trade, through the pricer and under the book's settings."""
        tol = self.settings.tol
        budget = self.settings.budget
        return self.pricer(measure, trade.model, trade.product, tol=tol, budget=budget, **trade.method, **keywords)

    def failure(self, row: Row, error: Exception) -> Outcome:
        """Return the result columns of a row that failed. If a field is missing, they point at any misspelt header."""
        outcome = Outcome.of_failure(error)
        if isinstance(error, InputError) and error.value is None:
            return outcome._replace(message="; ".join([outcome.message, *self.layout.warning_texts(row)]))
        return outcome

    def results(self, rows: Iterable[Row], seconds: float = math.inf) -> list[Row]:
        """Return each row's results under `columns`, with None for a missing number. Only a trade has a status.

        Once `seconds` have passed, it returns the results of the rows that are finished. At least one is.
        """
        return _rows_of(self.result_columns(columns_of(list(rows), len(self.headers)), seconds))

    def named_results(self, rows: Iterable[Row]) -> list[dict[str, object]]:
        """Return each row's results by column name, and its `Outcome.unreliable` under the key "unreliable"."""
        results, unreliable = self._price_columns(columns_of(list(rows), len(self.headers)), math.inf)
        names = self.columns
        return [
            dict(zip(names, row, strict=True), unreliable=line in unreliable)
            for line, row in enumerate(_rows_of(results))
        ]

    def result_columns(self, columns: Sequence[np.ndarray], seconds: float = math.inf) -> list[np.ndarray]:
        """Do what `results` does, but take columns and return columns, with NaN for a missing number."""
        results, _ = self._price_columns(columns, seconds)
        return results

    @shared_densities()
    @one_blas_thread()  # Setting the threads here spares `price` from doing so for each row.
    def _price_columns(self, columns: Sequence[np.ndarray], seconds: float) -> tuple[list[np.ndarray], set[int]]:
        """Return the result columns, and the positions of the rows whose price is unreliable."""
        deadline = time.perf_counter() + seconds
        chunk = Chunk(self.layout, columns)
        results = {name: _blank_column(name, chunk.size) for name in self.columns}
        unreliable: set[int] = set()
        for line in np.flatnonzero(~self._price_in_bulk(chunk, results)).tolist():
            cells = self._price_row(chunk.row(line))
            if cells.get("unreliable"):
                unreliable.add(line)
            for name, cell in cells.items():
                if name in results:
                    results[name][line] = cell
            if time.perf_counter() > deadline:
                return [column[: line + 1] for column in results.values()], unreliable
        return list(results.values()), unreliable

    def _price_in_bulk(self, chunk: Chunk[BookLayout], results: dict[str, np.ndarray]) -> np.ndarray:
        """Fill in the results of the rows that can be priced as arrays, and return a mask of those rows."""
        if self.settings.greeks or self.settings.sensitivities:
            return np.zeros(chunk.size, dtype=bool)
        tables = Lookups(self.models, self.market, self.currency, self.to_base)
        return price_plain_rows(chunk, tables, self.settings.tol, results)

    def _price_row(self, row: Row) -> dict[str, object]:
        """Return one row's results by column name. A row that is not a trade has none."""
        if not self.is_trade(row):
            return {}
        try:
            trade = self.position(row) if self.settings.currency else self.trade(row)
            currency = self.currency_of(row) if self.has_currencies else ""
            to_base = self.to_base(currency)
            result, numbers = self._price_and_derivatives(trade)
            life = life_cells(result)
        except Exception as error:  # A failure of one trade must not harm the others.
            return self.failure(row, error)._asdict() | {"value_currency": self.currency_if_known(row)}
        warnings = list(trade.price_warnings)
        amounts: dict[str, object] = {"value_currency": currency}
        for name in self._relative_levels:
            if (level := vars(trade.product).get(name)) is not None:
                amounts[f"{name}_used"] = level
        if trade.units is None:
            warnings.append(_NO_QUANTITY)
        else:
            value = result.price * trade.units + 0.0  # Adding 0 turns -0.0 into 0.0.
            amounts |= {"value": value, "signed_units": trade.units + 0.0, "base_value": value * to_base}
        return Outcome.of(warned(result, warnings), trade.notes)._asdict() | amounts | life | numbers

    def _price_and_derivatives(self, trade: Trade) -> tuple[Result, dict[str, float]]:
        """Return a trade's result, and the derivatives that the settings ask for by the names of their columns."""
        greeks = self.settings.greeks
        sensitivities = self.settings.sensitivities
        if greeks or sensitivities:
            return self.measure(price_with_derivatives, trade, greeks=greeks, sensitivities=sensitivities)
        return self.price(trade), {}


def _blank_column(name: str, size: int) -> np.ndarray:
    """Return a result column that holds empty texts or NaN."""
    return np.full(size, "", dtype=object) if name in WORDS else np.full(size, np.nan)


def _rows_of(columns: Sequence[np.ndarray]) -> list[Row]:
    """Return result columns as rows, with None in place of NaN."""
    return list(zip(*map(_cells_of, columns), strict=True))


def _cells_of(column: np.ndarray) -> list[object]:
    """Return a result column as a list, with None in place of NaN."""
    if column.dtype == object:
        return column.tolist()
    cells = column.astype(object)
    cells[np.isnan(column)] = None
    return cells.tolist()
