"""A calibration: the fitted model, each quote's residual, and charts of the fit."""

import math
from itertools import groupby

from addin.sheets import layout, style
from addin.sheets.layout import Column, Contents, LabelledCell, Line, Page, Table
from addin.sheets.results import stamp
from addin.sheets.style import Worksheet
from quant.analysis.calibration.targets import Point
from quant.book.quotes.report import RESIDUALS, Calibration
from quant.book.vocabulary import QUOTES
from quant.tables.headers import header_matches

_TOP = 9  # the row of the headers
_PLOTTED_ROWS = 2000  # The charts have room for so many quotes.
_NO_WARNING = "The search converged, and the quotes identify every parameter."
_VALUE = "0.000000"
_QUOTES = (
    Column("row", 15),
    Column("maturity", 12),
    Column("strike", 10),
    Column("market_value", 14, _VALUE),
    Column("model_value", 14, _VALUE),
    Column("residual", 12, "+0.000000;-0.000000;0"),
    Column("status", 10, words=True),
    Column("message", 42, words=True),
)
_PLOT = Table(_TOP, 19, [Column(f"plot: {name}", 15) for name in ("maturity", "across", "market", "model", "residual")])


def _charts(book: style.Workbook, sheet: Worksheet, page: Page) -> None:
    def drawn(name: str, column: int, place: int, line: bool, marker: str) -> style.Style:
        x, y = ([page.name, _TOP + 1, _PLOT.left + k, _TOP + _PLOTTED_ROWS, _PLOT.left + k] for k in (1, column))
        return {"name": name, "categories": x, "values": y, **style.series(place, line, marker)}

    across = {"name": "strike (maturity, for zero rates)", "num_format": "General"}
    charts = {
        "Quotes and model, with one line for each maturity": [
            drawn("model", 3, 0, True, "none"),
            drawn("market", 2, 1, False, "circle"),
        ],
        "Model less market": [drawn("residual", 4, 0, False, "circle")],
    }
    for place, (title, lines) in enumerate(charts.items()):
        chart = style.scatter(book, title, across, {"num_format": "General"}, legend=len(lines) > 1)
        for line in lines:
            chart.add_series(line)
        sheet.insert_chart(_TOP + 1, len(_QUOTES), chart, style.stacked(place))


FIT = Page(
    "Fit",
    "Fit",
    [
        "This is the last calibration. A row number refers to the Quotes sheet. A residual is model less market.",
        "The fitted model is also on the Models sheet: Revalue book prices with it.",
    ],
    labelled=[
        LabelledCell(4, "fitted model"),
        LabelledCell(5, "rms error"),
        LabelledCell(6, "verdict"),
        LabelledCell(7, layout.STAMP),
    ],
    tables=[Table(_TOP, 0, _QUOTES), _PLOT],
    buttons=["calibrate", "revalue"],
    charts=_charts,
)


def fit(found: Calibration) -> Contents:
    """Return the contents of the page Fit."""
    headers, rows = found.residual_table
    places = {match.name: match.place for match in reversed(header_matches(headers[: -len(RESIDUALS)], QUOTES))}
    places |= {name: headers.index(name) for name in ("row", *RESIDUALS)}
    quotes = [{name: row[place] for name, place in places.items()} for row in rows]
    labelled = {
        "fitted model": _model_text(found),
        "rms error": f"{found.rmse:.3g} in {found.measure}",
        "verdict": " ".join([found.message or _NO_WARNING, *found.notes]),
        layout.STAMP: stamp(None, (quote["status"] for quote in quotes)),
    }
    return Contents(labelled, [quotes, _plot(found)])


def _model_text(found: Calibration) -> str:
    """Return the fitted model's name, and then its kind and its parameters as a cell would spell them."""
    name, kind, *values = found.model_table.rows[0]
    parameters = found.model_table.headers[2:]
    texts = (f"{value:.6g}" if isinstance(value, float) else _short(str(value)) for value in values)
    return f"{name}: {kind} {' '.join(f'{key}={text}' for key, text in zip(parameters, texts, strict=True))}"


def _short(text: str) -> str:
    return "(a curve)" if ":" in text and ";" in text else text


def _plot(found: Calibration) -> list[Line]:
    """Return the data of the charts. A row that has only a maturity breaks the line between two smiles."""
    names = [column.name for column in _PLOT.columns]
    is_curve = found.measure == "zero_rate"  # All of its points are then on one line.

    def across(point: Point) -> float:
        return point.maturity if is_curve else point.strike

    rows: list[Line] = []
    for _, points in groupby(found.points, key=lambda point: None if is_curve else point.maturity):
        for point in sorted(points, key=across):
            cells = point.maturity, across(point), point.market, point.model, point.model - point.market
            rows.append({name: cell for name, cell in zip(names, cells, strict=True) if math.isfinite(cell)})
        rows.append({names[0]: point.maturity})
    return rows
