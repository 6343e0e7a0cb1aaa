"""A table of named zero curves."""

import re
from collections.abc import Iterable, Sequence

from quant.book.curve_layouts import curve_list
from quant.book.layout import BookLayout
from quant.book.pillars import Pillars, ReadCurve
from quant.book.settings import DEFAULTS, Settings
from quant.book.vocabulary import CURVE_LIST, CURVES
from quant.errors import InputError, PriceWarning, PricingError, WarningKind, one_of
from quant.market.curves import Curve
from quant.tables import coerce
from quant.tables.finder import fitted, is_header, named_rows
from quant.tables.layout import Row
from quant.tables.notation import Notation

# A curve is built once for each valuation date, and every row may have its own. This choice bounds the memory used.
_MAX_CACHED_CURVES = 1000
_WRITTEN_OUT = re.compile(r"[^\s:;]+:[^\s:;]+(?:[\s;]+[^\s:;]+:[^\s:;]+)+")  # two or more pairs of maturity:rate


class CurvesTable:
    """Named curves, from a table in any of the layouts of `curve_layouts`.

    A curve is built when a trade first names it, so a faulty curve fails only the trades that use it.
    """

    UNNAMED = "curve"  # the name of a table's only curve, if it has none of its own

    def __init__(
        self, headers: Row = ("name", "maturity", "zero_rate"), rows: Iterable[Row] = (), settings: Settings = DEFAULTS
    ) -> None:
        settings = settings.for_side_table()
        rows = list(rows)
        self._is_standard = is_header(headers, CURVES)
        has_one_date = [coerce.label(header) for header in headers].count("date") == 1
        found = None if self._is_standard and not has_one_date else curve_list([headers, *rows], settings)
        if found is None and not self._is_standard:
            _refuse_layout(headers, settings)
        self._layout = BookLayout(found.headers if found else headers, CURVE_LIST, settings)
        self._rows = self._by_name(found.rows if found else rows)
        self._curves: dict[tuple[str, Notation], ReadCurve] = {}

    def _by_name(self, rows: Sequence[Row]) -> dict[str, list[Row]]:
        layout = self._layout
        rows = _with_percent_signs([list(fitted(row, len(layout.headers))) for row in rows], layout)
        place = layout.places.get("name")
        self.has_unnamed = bool(rows) and (place is None or all(coerce.is_blank(row[place]) for row in rows))
        if not self.has_unnamed:
            return named_rows(layout, rows, "name") if rows else {}
        return {self.UNNAMED: [row for group in named_rows(layout, rows, "maturity").values() for row in group]}

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and coerce.key(name) in self._rows

    def names(self) -> list[str]:
        return list(self._rows)

    def resolve(self, field: str, name: object, notation: Notation = coerce.UNKNOWN) -> Curve:
        """Return the curve that a trade's cell names. Pillars that are dates count from the trade's valuation date."""
        if isinstance(name, Curve):
            return name
        if self._is_written_out(name):
            return _written_curve(field, str(name), notation)
        return self._read(field, name, notation).curve

    def remarks(self, field: str, name: object, notation: Notation) -> tuple[list[str], list[PriceWarning]]:
        """Return the notes and the warnings about how a curve that `resolve` has accepted was read."""
        if self._is_written_out(name):
            return [], []
        _, notes, doubts = self._read(field, name, notation)
        subject = f"the {field} curve" if self.has_unnamed else f"the curve {str(name).strip()}"
        if name not in self:
            notes = [f"for {str(name).strip()!r} is the table's only one", *notes]
        warnings = [PriceWarning(WarningKind.DOUBTFUL_INPUT, f"{subject} {text}") for text in doubts]
        listed = ", and ".join(filter(None, [", ".join(notes[:-1]), *notes[-1:]]))
        return [f"{subject} {listed}"] if notes else [], warnings

    def _is_written_out(self, name: object) -> bool:
        return name not in self and isinstance(name, str) and bool(_WRITTEN_OUT.fullmatch(name.strip()))

    def _read(self, field: str, name: object, notation: Notation) -> ReadCurve:
        takes_any_name = self.has_unnamed and field == "rate" and str(name).strip()[:1].isalpha()
        if name not in self and not takes_any_name:
            coerce.refuse_error_value(field, name)
            advice = one_of(self._rows, coerce.key(name)) if self else "needs a Curves table (--curves)"
            raise InputError(field, name, f"it must be a finite number or a curve's name, and a curve's name {advice}")
        key = (self.UNNAMED if self.has_unnamed else coerce.key(name), notation)
        if key not in self._curves:
            if len(self._curves) >= _MAX_CACHED_CURVES:
                self._curves.clear()
            try:
                self._curves[key] = Pillars(self._layout, self._rows[key[0]], self._is_standard).read(notation)
            except InputError as error:
                raise InputError(field, name, f"in the Curves table, {error}") from error
        return self._curves[key]


def _refuse_layout(headers: Row, settings: Settings) -> None:
    """Raise the error for a table in which no curve was found, if its headers lack a column."""
    try:
        BookLayout(headers, "curves", settings)
    except PricingError as error:
        advice = "A curve needs tenors, such as 6M or 2Y, in one row or one column, with a rate beside each"
        raise PricingError(f"{str(error).rstrip('.')}. {advice}") from error


def _with_percent_signs(rows: list[list[object]], layout: BookLayout) -> Sequence[Row]:
    """Divide the numbers under a header with % by 100, if one shows that the spreadsheet has not already done so."""
    for place in (layout.places[name] for name, unit in layout.units.items() if unit == "%"):
        numbers = [row for row in rows if type(row[place]) in (float, int) and not coerce.is_blank(row[place])]
        if any(abs(coerce.number("rate", row[place])) > 1 for row in numbers):
            for row in numbers:
                row[place] = coerce.Percent(coerce.number("rate", f"{row[place]!r}%"))
    return rows


def _written_curve(field: str, cell: str, notation: Notation) -> Curve:
    """Return the curve that a cell writes out, as in `6M:3.6% 2Y:3.4%`."""
    pillars = [pillar.split(":") for pillar in cell.replace(";", " ").split()]
    try:
        maturities = tuple(coerce.years("maturity", maturity, notation) for maturity, _ in pillars)
        return Curve(maturities, tuple(coerce.number("zero_rate", rate, notation) for _, rate in pillars))
    except InputError as error:
        raise InputError(field, cell, f"in this curve, {error}") from error


NO_CURVES = CurvesTable()
