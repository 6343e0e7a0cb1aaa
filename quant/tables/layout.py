"""The layout of a table: which column holds which field, in what unit and in what notation."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

from quant.errors import InputError, PricingError, one_of
from quant.tables import coerce, truncation
from quant.tables.evidence import Evidence
from quant.tables.headers import HeaderMatch, Rank, header_matches
from quant.tables.notation import UNIT_EXPONENTS, Notation, read_number
from quant.tables.schema import Schema
from quant.tables.settings import TableSettings
from quant.tables.units import split_unit

Row = Sequence[object]

# This is difflib's ratio. It is a lenient choice, because it only adds a suggestion to an error.
_MIN_SIMILARITY = 0.75
# A longer text of digits is not a column's number, and is not converted to an integer.
_MAX_COLUMN_NUMBER_DIGITS = 8


class Layout:
    """A table's headers, matched to fields once so that any number of rows can be read.

    A column is identified by its place, which counts from 0.

    `places` gives the column of each field, and `units` the unit of each field whose header has one.
    `superseded` gives the field of each column that is not read because another header matches that field better.
    """

    def __init__(self, headers: Row, schema: Schema, settings: TableSettings) -> None:
        self.headers = list(headers)
        self.schema = schema
        self.settings = settings
        self.evidence = Evidence()
        self.places: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.superseded: dict[int, str] = {}
        self._ranks: dict[str, Rank] = {}
        self._chosen_fields = self._assign_chosen_columns()
        self._assign_matches(
            match for match in header_matches(headers, schema) if match.name not in self._chosen_fields
        )
        self.units = {name: unit for name, unit in self.units.items() if unit}
        for name in self.schema.required:
            if name not in self.places:
                raise self._missing_column_error(name)

    def _assign_chosen_columns(self) -> set[str]:
        """Assign the columns that the user chose with `--column FIELD=HEADER`, and return their fields.

        The field and the header may come in either order. An empty header says that the field has no column.
        """
        names = self.schema.names()
        chosen = set()
        for field, header in self.settings.columns:
            if coerce.label(field) not in names and coerce.label(header) in names:
                field, header = header, field
            name = coerce.label(field)
            if name not in names:
                raise InputError("--column", field, f"it {one_of(dict.fromkeys(names), name)}")
            chosen.add(name)
            if header:
                place = self._place_of(header)
                self.places[name] = place
                _, self.units[name] = split_unit(self.headers[place])
        return chosen

    def _place_of(self, header: str) -> int:
        """Return the column that the user means by a header, or by a column's number counted from 1."""
        found = [place for place, given in enumerate(self.headers) if str(given).strip() == header]
        if not found:
            found = [place for place, given in enumerate(self.headers) if coerce.label(given) == coerce.label(header)]
        if len(found) > 1:
            raise InputError("--column", header, "several columns have this header: give the column's number")
        if found:
            return found[0]
        if header.isdecimal() and len(header) <= _MAX_COLUMN_NUMBER_DIGITS and 0 < int(header) <= len(self.headers):
            return int(header) - 1
        raise InputError("--column", header, f"it {one_of(map(str, self.headers), header)}")

    def _assign_matches(self, matches: Iterable[HeaderMatch]) -> None:
        """Give each field the column that matches it best. The matches come best first, and a tie is an error."""
        for rank, place, name, unit in matches:
            if place in self.places.values() or place in self.superseded:
                continue
            if name not in self.places:
                self.places[name] = place
                self.units[name] = unit
                self._ranks[name] = rank
            elif self._ranks[name] == rank and (name not in self.schema.labels or rank == Rank.EXACT):
                raise self._second_column_error(name, place)
            elif rank != Rank.WEAK_SYNONYM:
                self.superseded[place] = name

    def _second_column_error(self, name: str, place: int) -> InputError:
        """Return the error for a column that matches a field as well as an earlier column does."""
        first = self.headers[self.places[name]]
        second = self.headers[place]
        choice = f"{name}={second}" if first != second else f"{name}={place + 1}"
        remedy = f"remove one of them, or choose one, as in --column {choice!r}"
        return InputError("column", second, f"it is a second column for {name}, after {first!r}: {remedy}")

    def _missing_column_error(self, name: str) -> InputError:
        """Return the error for a required field that has no column."""
        labels = [coerce.label(header) for header in self.headers]
        nearest = get_close_matches(name, labels, n=1, cutoff=_MIN_SIMILARITY)
        advice = f"is it {nearest[0]!r}? Correct that header" if nearest else "the table needs it among its headers"
        if self.schema.is_main:
            return InputError(f"the column {name}", None, f"{advice}; see also --column")
        return InputError(f"the {self.schema.title} table's column {name}", None, advice)

    def weigh(self, columns: Sequence[Iterable[object]]) -> None:
        """Record how these rows, which are given as columns, write numbers and dates."""
        for name, place in self.places.items():
            may_hold_text = getattr(columns[place], "dtype", object) == object  # noqa: E721
            if may_hold_text and name not in self.schema.text_fields:
                self.evidence.weigh(columns[place])

    def notation(self, cells: Mapping[str, object] | None = None) -> Notation:
        """Return the table's notation or, given a row's cells, that row's, with its valuation date and day count."""
        return coerce.on_row(self.settings.notation(self.evidence), cells or {})

    def cells(self, row: Row) -> dict[str, object]:
        """Return a row's cells by field. A number under a header with a unit is converted to a decimal or to years."""
        for surplus in row[len(self.headers) :]:
            if surplus == truncation.CUT:
                raise PricingError(truncation.ADVICE)
            if not (coerce.is_blank(surplus) or truncation.is_mark(surplus)):
                advice = "the row's cells have probably shifted to the right"
                raise InputError("a cell past the last header", surplus, advice)
        cells = {name: row[place] for name, place in self.places.items()}
        for name in self.units:
            if not coerce.is_blank(cells[name]):
                cells[name] = self._converted(name, cells)
        return cells

    def _converted(self, name: str, cells: Mapping[str, object]) -> object:
        """Return a field's cell converted from the unit in its header. A cell that is not a number is unchanged."""
        cell = cells[name]
        unit = self.units[name]
        if isinstance(cell, coerce.Percent) or not (coerce.is_real(cell) or isinstance(cell, str)):
            return cell
        notation = self.notation(cells)
        exponent = UNIT_EXPONENTS.get(unit, 0)
        if isinstance(cell, str):
            number = read_number(name, cell, notation.decimal, exponent)
        else:  # A number is scaled as a text is, so that both give the same bits.
            number = read_number(name, repr(coerce.number(name, cell)), "point", exponent)
        if number is None:
            return cell
        if unit == "months":
            return number / 12
        if unit == "days":
            return number / coerce.days_per_year(notation)
        self._check_scaled(name, number, cells)
        return coerce.Percent(number) if unit == "%" else number

    def _check_scaled(self, name: str, number: float, cells: Mapping[str, object]) -> None:
        """Refuse a number that was scaled from percent or basis points, if its cell may mean something else."""
        cell = cells[name]
        header = self.headers[self.places[name]]
        # A spreadsheet passes a cell that shows 5% as the number 0.05.
        may_be_decimal = not isinstance(cell, str) or (self._is_never_below_one_percent(name) and "%" not in cell)
        is_below_one_percent = self.units[name] == "%" and 0 < abs(number) < 0.01
        if may_be_decimal and is_below_one_percent and name not in self._chosen_fields:
            choice = f"{name}={header}"
            remedy = f"remove the unit from the header, or confirm it with --column {choice!r}"
            raise InputError(name, cell, f"under {header!r} it could be {number:.4%} or {100 * number:.2%}: {remedy}")

    def _is_never_below_one_percent(self, name: str) -> bool:
        """Return whether a value below 1% is so unlikely in a field that it was probably meant as a decimal."""
        return False
