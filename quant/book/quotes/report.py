"""What a calibration found: the Models table, each quote's residual, and the warnings."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from quant.analysis.calibration.search import Fit
from quant.analysis.calibration.targets import Point, Target, Valuation
from quant.book.quotes.diagnosis import diagnosis
from quant.book.quotes.entries import Entry
from quant.extras import require
from quant.fields import fields_of
from quant.market.curves import Curve
from quant.models import Model
from quant.tables import coerce
from quant.tables.headers import renamed
from quant.tables.layout import Row

RESIDUALS = ("market_value", "model_value", "residual", "status", "message")

# These two are choices. The usual residual is the median one, or the precision of the quotes if that is larger.
_OUTLIER = 10  # A quote is an outlier if its residual is this many times the usual one.
_RESIDUAL_TO_ERROR = 4  # A model's value is doubtful unless the residual is this many times its error.


class Rows(NamedTuple):
    """A table of plain cells, with None for an empty cell."""

    headers: list[object]
    rows: list[list[object]]

    def frame(self) -> pd.DataFrame:
        """Return the table as a DataFrame."""
        return pd.DataFrame(self.rows, columns=self.headers)


class Prepared(NamedTuple):
    """The quotes that a model is fitted to. With `writes_curves_out`, a curve with no name is written in its cell."""

    headers: Row
    entries: list[Entry]
    writes_curves_out: bool = False
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`: a fitted model, and how well it fits.

    Attributes
    ----------
    model : Model
        The fitted model, which `price` takes.
    rmse : float
        The weighted root mean square of the residuals, in the units of `measure`. A residual is model less market.
    measure : {"implied_vol", "market_price", "zero_rate"}
        What was fitted. For "implied_vol", an `rmse` of 0.01 is one volatility point.
    loose : list of str
        The parameters that the quotes do not identify, or that ended at a bound of the search.
    status : {"ok", "warning"}
        The status is "warning" if `loose` is not empty, if a quote was left out or is an outlier, or if the search did
        not converge.
    message : str
        The text of those warnings. If the fit misses by much, it names the likely cause.
    notes : list of str
        Sentences that say how a chain or a curve was read, and which quotes were dropped before the fit.

    Examples
    --------
    >>> import pandas as pd
    >>> import quant
    >>> quotes = pd.DataFrame({"strike": [90, 110], "maturity": 1.0, "implied_vol": [0.21, 0.19]})
    >>> fit = quant.calibrate(quotes, "black_scholes", fixed={"spot": 100, "rate": 0.03})
    >>> fit.status, fit.residuals["residual"].round(4).tolist()
    ('ok', [-0.01, 0.01])
    """

    model: Model
    rmse: float
    measure: str
    loose: list[str]
    status: Literal["ok", "warning"]
    message: str
    model_table: Rows = field(repr=False)
    residual_table: Rows = field(repr=False)
    curve_table: Rows = field(repr=False)
    points: list[Point] = field(repr=False)
    notes: list[str] = field(default_factory=list, repr=False)

    @property
    def models(self) -> pd.DataFrame:
        """The fitted model as a Models table of one row."""
        return self.model_table.frame()

    @property
    def residuals(self) -> pd.DataFrame:
        """Each quote's row number and own columns, then market_value, model_value, residual, status and message."""
        return self.residual_table.frame()

    @property
    def curves(self) -> pd.DataFrame:
        """A Curves table of the curves that `models` names."""
        return self.curve_table.frame()

    def chart(self, kind: str = "png") -> bytes:
        """Return a picture of the quotes, the model and the residuals. `kind` is "png", "pdf" or "svg"."""
        require("plot")
        from quant.analysis.calibration.chart import fit_figure  # This loads matplotlib, which is optional.

        return fit_figure(f"{self.model_table.rows[0][0]}: rmse {self.rmse:.3g}", self.points, self.measure, kind)


def report(
    name: str, target: Target[Model], fit: Fit, quotes: Prepared, used: Sequence[Entry], fixed: Collection[str]
) -> Calibration:
    """Return the description of a fit. `used` are the entries of which the target was made, in the target's order."""
    headers, entries = quotes.headers, quotes.entries
    model = target.model(fit.parameters)
    values = fit.valuation.values
    _warn_of_residuals(target, fit.valuation, used)
    model_table, curve_table, curve_notes = _model_tables(name, model, used, quotes.writes_curves_out)
    notes = diagnosis(target, model, values, used, fixed) + _fit_notes(fit)
    notes += [*quotes.warnings, *_quote_notes(entries), *curve_notes]
    points = [
        Point(entry.quote.maturity, entry.quote.strike, entry.quote.value, value, entry.quote.side)
        for entry, value in zip(used, values.tolist(), strict=True)
    ]
    residual_table = _residual_table(headers, entries, dict(zip(map(id, used), points, strict=True)))
    return Calibration(
        model, target.rmse(values), target.measure, fit.unidentified, "warning" if notes else "ok", "; ".join(notes),
        model_table, residual_table, curve_table, points, list(quotes.notes),
    )  # fmt: skip


def _warn_of_residuals(target: Target[Model], valuation: Valuation, used: Sequence[Entry]) -> None:
    """Add a warning to each entry whose model value is unknown or inaccurate, or which is an outlier."""
    residuals = np.abs(valuation.values - target.values)
    counted = np.isfinite(residuals) & (target.weights > 0)
    usual = max(float(np.median(residuals[counted])) if counted.any() else 0.0, target.precision)
    for entry, residual, error in zip(used, residuals, valuation.value_errors, strict=True):
        if math.isnan(residual):
            entry.warnings.append(f"the model's {target.measure} cannot be resolved here, so the rmse leaves it out")
        elif error > max(residual, usual) / _RESIDUAL_TO_ERROR:
            entry.warnings.append(f"the model's {target.measure} is known only to {error:.1g} here")
        elif residual * min(math.sqrt(entry.quote.weight / target.weights.mean()), 1.0) > _OUTLIER * usual:
            entry.warnings.append("this quote is much further from the fit than the others are: check it")


def _model_tables(name: str, model: Model, used: Sequence[Entry], written_out: bool) -> tuple[Rows, Rows, list[str]]:
    """Return the Models table, the Curves table, and a note for each curve that the quotes had not named."""
    cells: dict[str, object] = {"name": name, "model": model.name}
    pillars: list[list[object]] = []
    notes = []
    for key in fields_of(type(model)):
        value = getattr(model, key)
        if isinstance(value, Curve):
            quoted = (entry.cells.get(key) for entry in used if getattr(entry.market, key) == value)
            title = next((cell for cell in quoted if isinstance(cell, str)), None)
            if title is None and written_out:
                cells[key] = ";".join(
                    f"{t!r}:{rate!r}" for t, rate in zip(value.maturities, value.zero_rates, strict=True)
                )
                continue
            if title is None:
                title = f"{name}_{key}"
                notes.append(f"{key} is the new curve {title!r}: price with this calibration's Curves table")
            if title not in cells.values():
                pillars += [[title, *pillar] for pillar in zip(value.maturities, value.zero_rates, strict=True)]
            value = title
        if value is not None:
            cells[key] = value
    return Rows(list(cells), [list(cells.values())]), Rows(["name", "maturity", "zero_rate"], pillars), notes


def _fit_notes(fit: Fit) -> list[str]:
    notes = [] if fit.converged else ["the search stopped before it converged"]
    if unidentified := [name for name in fit.unidentified if name not in fit.at_bound]:
        notes.append(f"the quotes do not identify {', '.join(unidentified)}: fix some of them, or add quotes")
    return notes + [f"{name} = {fit.parameters[name]:.4g} is at a bound of the search" for name in fit.at_bound]


def _quote_notes(entries: Sequence[Entry]) -> list[str]:
    """Return a count of the quotes that were left out and of those with a warning, each with its first message."""
    failed = [entry for entry in entries if entry.fault]
    warned = [entry for entry in entries if entry.warnings and not entry.fault]
    notes = []
    for group, what in ((failed, "left out"), (warned, "with a warning")):
        if group:
            first = f"row {group[0].line}: {group[0].fault or group[0].warnings[0]}"
            more = "; ..." if len(group) > 1 else ""
            notes.append(f"{len(group)} of {len(entries)} quotes {what} ({first}{more})")
    return notes


def _residual_table(headers: Row, entries: Sequence[Entry], points: dict[int, Point]) -> Rows:
    """Return a row for each entry. `points` has the fitted ones, by the `id` of their entries."""
    rows: list[list[object]] = []
    for entry in entries:
        point = points.get(id(entry))
        numbers = [point.market, point.model, point.model - point.market] if point else [None] * 3
        cells = [entry.line, *entry.row[: len(headers)], *numbers, *entry.verdict]
        rows.append([None if coerce.is_blank(cell) and not isinstance(cell, str) else cell for cell in cells])
    return Rows(["row", *renamed(headers, ("row", *RESIDUALS)), *RESIDUALS], rows)
