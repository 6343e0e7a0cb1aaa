"""The layout of a book's tables, with warnings about the columns that are not read but perhaps should be."""

from collections.abc import Iterator, Mapping

from quant.book.caveats import SOLD, Caveat, Term, term_under
from quant.book.misspellings import intended_field
from quant.book.settings import DEFAULTS, Settings
from quant.book.vocabulary import CONTROL_COLUMNS, KINDS, POSITION_COLUMNS, SCHEDULE_COLUMNS, word
from quant.errors import InputError, PriceWarning, WarningKind, show
from quant.tables import coerce, truncation
from quant.tables.finder import is_empty
from quant.tables.headers import Rank
from quant.tables.layout import Layout, Row
from quant.tables.schema import Schema

# Only this much of an unknown header is compared with the fields' names, which bounds the time that difflib takes.
_MAX_COMPARED_LENGTH = 60
# No header is taken for a misspelling of these. Desks have columns such as `Underlying ISIN`.
_NEVER_SUGGESTED = {*CONTROL_COLUMNS, *POSITION_COLUMNS, *SCHEDULE_COLUMNS} - {"quantity", "multiplier", "frequency"}
_NEVER_SUGGESTED |= {"delta_type", "start", "start_fixing", "memory"}


class BookLayout(Layout):
    """The layout of a table of one of the KINDS, which is given by its name, such as "trades", or by its schema.

    `misspelt` gives the field that each unknown header was probably meant for.
    `term_columns` are the unread columns that would change a price, and `side_columns` those that may say "sell".
    """

    def __init__(self, headers: Row, kind: str | Schema, settings: Settings = DEFAULTS) -> None:
        super().__init__(headers, KINDS[kind] if isinstance(kind, str) else kind, settings)
        kind = self.schema.kind
        unclear = self._unassign_unclear_dividend()
        self.term_columns = self._term_columns() if kind in ("trades", "models", "market") else {}
        self.misspelt = self._misspelt_columns(unclear) if kind in ("trades", "models", "market", "quotes") else {}
        self.side_columns = self._columns_for(SOLD) if kind == "trades" else []

    def cells(self, row: Row) -> dict[str, object]:
        """Return a row's cells by field. A row with no `side` is a sale if one of the `side_columns` says so."""
        cells = super().cells(row)
        if coerce.is_blank(cells.get("side")) and any(SOLD.applies_to(row[place]) for place in self.side_columns):
            cells["side"] = "sell"
        return cells

    def refuse_unread_terms(self, row: Row) -> None:
        """Raise InputError if a row has a term that would change its price, in a column that is not read."""
        for place, term in self.term_columns.items():
            if term.matters_in(row[place]) and not self._is_harmless(term, row[place], self.cells(row)):
                advice = f"it would change the price, but {term.reason}. To keep it as a note, start its header with #"
                raise InputError(str(self.headers[place]), row[place], advice)

    def _is_harmless(self, term: Term, cell: object, cells: Mapping[str, object]) -> bool:
        """Return whether the row's other cells show that a term changes nothing."""
        if term.needs_no_dates:
            return not is_empty([cells.get(name) for name in ("observations", "observation_dates", "frequency")])
        notation = self.notation(cells)
        day = coerce.date_or_none("", cell, *notation.date_reading) if term.harmless_dates else None
        if day is None:
            return False
        is_past = not coerce.is_blank(notation.valuation_date) and day <= coerce.valuation_day(notation)
        is_maturity = day == coerce.date_or_none("maturity", cells.get("maturity"), *notation.date_reading)
        return any({"past": is_past, "maturity": is_maturity}[name] for name in term.harmless_dates)

    def _is_never_below_one_percent(self, name: str) -> bool:
        """Return whether a field is a volatility, since nobody means a volatility of 0.2%."""
        return "vol" in name

    def _unassign_unclear_dividend(self) -> dict[int, str]:
        """Stop reading a column `q` as the dividend yield unless the rate is `r`, because it may be a quantity.

        Return the column, if there is one, with the field that a warning should suggest for it.
        """
        if self._ranks.get("dividend") != Rank.WEAK_SYNONYM or self._ranks.get("rate") == Rank.WEAK_SYNONYM:
            return {}
        self.units.pop("dividend", None)
        return {self.places.pop("dividend"): "dividend"}

    def _misspelt_columns(self, unclear: Mapping[int, str]) -> dict[int, str]:
        """Return the unread columns that were probably meant for a field, including the `unclear` ones."""
        not_suggested = {*self.places, *self._chosen_fields, *_NEVER_SUGGESTED}
        absent = tuple(name for name in self.schema.names() if name not in not_suggested)
        known = {*self.places.values(), *self.superseded, *self.term_columns}
        misspelt = {}
        for place, header in enumerate(self.headers):
            if place in known or str(header).startswith("#"):
                continue
            name = unclear.get(place) or intended_field(coerce.label(header)[:_MAX_COMPARED_LENGTH], absent)
            if name:
                misspelt[place] = name
        return misspelt

    def _term_columns(self) -> dict[int, Term]:
        unread = (place for place in range(len(self.headers)) if place not in self.places.values())
        return {place: term for place in unread if (term := term_under(self.headers[place]))}

    def _columns_for(self, caveat: Caveat) -> list[int]:
        """Return the unread columns that have one of a caveat's headers."""
        found = (place for place, header in enumerate(self.headers) if coerce.label(header) in caveat.headers)
        return [place for place in found if place not in self.places.values()]

    def warnings(self, row: Row) -> Iterator[PriceWarning]:
        """Yield a warning for each filled cell of a row that is not read, but perhaps should be."""
        for place, name in self.misspelt.items():
            if not coerce.is_blank(row[place]):
                text = f"the column {str(self.headers[place])!r} is ignored: did you mean {name}?"
                yield PriceWarning(WarningKind.DOUBTFUL_INPUT, text)
        for place, name in self.superseded.items():
            used = self.places[name]
            if not coerce.is_blank(row[place]) and coerce.key(row[place]) != coerce.key(row[used]):
                reason = f"the column {self.headers[used]!r} takes precedence; see --column"
                yield self._ignored_cell(WarningKind.DOUBTFUL_INPUT, row, place, reason)
        if len(row) > len(self.headers) and truncation.MAYBE_CUT in row[len(self.headers) :]:
            yield PriceWarning(WarningKind.DOUBTFUL_INPUT, truncation.ADVICE)
        for place in self.side_columns:
            if SOLD.applies_to(row[place]) and word("side", self.cells(row)["side"]) != "sell":
                yield self._ignored_cell(WarningKind.DOUBTFUL_INPUT, row, place, "the column side takes precedence")

    def warning_texts(self, row: Row) -> Iterator[str]:
        """Yield the texts of a row's warnings."""
        return (warning.text for warning in self.warnings(row))

    def _ignored_cell(self, kind: WarningKind, row: Row, place: int, reason: str) -> PriceWarning:
        """Return the warning that a row's cell in a column is ignored."""
        return PriceWarning(kind, f"{self.headers[place]} = {show(row[place])} is ignored: {reason}")
