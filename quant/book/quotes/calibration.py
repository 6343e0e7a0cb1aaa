"""Calibration: from a table of quotes to a row of a Models table."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from quant.analysis.calibration.options import Market, Prices, Volatilities
from quant.analysis.calibration.search import Progress, fit
from quant.analysis.calibration.space import ParameterSpace
from quant.analysis.calibration.targets import Quote, Target, ZeroRates
from quant.book import vocabulary
from quant.book.curve_layouts import CurveList, curve_list
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.layout import BookLayout
from quant.book.model_spec import ModelSpec, from_pairs, from_text
from quant.book.quotes.conversion import vols_to_prices, with_premiums_of
from quant.book.quotes.entries import Entry, QuoteReader
from quant.book.quotes.finding import find_quotes
from quant.book.quotes.listed import ABOUT_QUOTES, Request
from quant.book.quotes.reading import Source, cells_of, curves_of
from quant.book.quotes.report import Calibration, Prepared, report
from quant.book.quotes.selection import one_market, option_quotes, usable, zero_rate_quotes
from quant.book.quotes.sources import entries_of, list_reader, market_of, raw_quotes
from quant.book.quotes.table import summary
from quant.book.settings import DEFAULTS, Settings
from quant.book.vocabulary import QUOTES
from quant.errors import InputError
from quant.fields import fields_of
from quant.models import Model
from quant.models.base import AssetModel, RateModel, TradedAsset
from quant.models.futures import Future
from quant.models.mean_reverting import MeanReverting
from quant.tables import coerce
from quant.tables.evidence import Evidence
from quant.tables.files.limits import HEAD_ROWS
from quant.tables.finder import has_headers
from quant.tables.layout import Row

# An American quote's volatility comes from Black-Scholes at first. A fit is then repeated with what early exercise is
# worth under the fitted model, unless so many grids would take too long. Both numbers are choices.
_AMERICAN_ROUNDS = 2
_MOST_AMERICANS = 200


def calibrate(
    quotes: Source,
    model: str | type[Model],
    *,
    fixed: Mapping[str, object] | None = None,
    name: str | None = None,
    curves: pd.DataFrame | None = None,
    valuation_date: object = None,
    day_count: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Progress | None = None,
    spot: object = None,
    rate: object = None,
    maturity: object = None,
    dividend: object = None,
    underlying: str | None = None,
    delta_type: str | None = None,
    atm_type: str | None = None,
    strangle: str | None = None,
    exercise: str | None = None,
) -> Calibration:
    """Fit a model to option quotes or to zero rates, by weighted least squares.

    Parameters
    ----------
    quotes : DataFrame or path
        A Quotes table with the columns `strike`, `maturity`, and `implied_vol` or `market_price`. A grid of strikes by
        maturities also works, and so does any file that `read_quotes` reads. For a short-rate model, give a curve.
    model : str or class
        The model to fit, such as "heston" or ``quant.Heston``.
    fixed : dict, optional
        The parameters to hold at given values. It may also give the `spot`, `rate` and `dividend` of all the quotes.
    name : str, optional
        The name of the row in the Models table. By default it is the model's own name.
    curves : DataFrame, optional
        A Curves table, if the quotes name a curve.
    valuation_date, day_count, decimal, date_order, columns : optional
        How dates, numbers and headers are read, as in `price_book`.
    progress : callable, optional
        It is called as ``progress(iteration, rmse)`` between iterations. If it raises an exception, the fit ends.
    spot, rate, maturity, dividend, underlying, delta_type, atm_type, strangle, exercise : optional
        What the quotes do not say themselves, as in `read_quotes`.

    Returns
    -------
    Calibration
        The fitted model, the residual of each quote, and any warnings. A bad quote is left out and reported.

    Raises
    ------
    PricingError
        If a column is missing, or if no quote can be fitted.

    Notes
    -----
    The search minimises ``sum(weight * (model - market)^2) / sum(weight)`` from several starting points. For a traded
    asset the residuals are implied volatilities. The result is a local minimum, and need not be the global one.

    Examples
    --------
    >>> import pandas as pd
    >>> import quant
    >>> quotes = pd.DataFrame({"strike": [90, 100, 110], "maturity": 1.0, "implied_vol": [0.22, 0.20, 0.18]})
    >>> fit = quant.calibrate(quotes, "black_scholes", fixed={"spot": 100, "rate": 0.03})
    >>> round(fit.model.vol, 4), round(fit.rmse, 4)
    (0.2, 0.0163)
    """
    settings = Settings(
        valuation_date=valuation_date, day_count=day_count, decimal=decimal, date_order=date_order, columns=columns
    )
    given = {"spot": spot, "rate": rate, "maturity": maturity, "dividend": dividend, "underlying": underlying}
    given |= {"delta_type": delta_type, "atm_type": atm_type, "strangle": strangle, "exercise": exercise}
    pairs = [*named_values(fixed), *((key, value) for key, value in given.items() if value is not None)]
    (headers, *rows), settings, remarks = cells_of(quotes, settings)
    found = calibrate_table(headers, rows, model, pairs, name, settings, curves_of(curves, settings), progress)
    message = "; ".join(filter(None, [found.message, *remarks]))
    return replace(found, status="warning", message=message) if remarks else found


def calibrate_table(
    headers: Row,
    rows: Iterable[Row],
    model: object,
    fixed: object = None,
    name: object = None,
    settings: Settings = DEFAULTS,
    curves: CurvesTable = NO_CURVES,
    progress: Progress | None = None,
    first_line: int = 1,
) -> Calibration:
    """Do what `calibrate` does, on rows of cells. `headers` is simply the first row, whose number is `first_line`.

    `fixed` is a mapping, a list of pairs, or text such as "kappa=2 rho=-0.7". Such text may also follow the model's
    name in `model`.
    """
    model_class, fixed_cells, given = _class_and_cells(model, fixed)
    request = Request(settings, curves, given | _take_market_cells(model_class, fixed_cells), first_line)
    title = model_class.name if coerce.is_blank(name) else coerce.text("name", name)
    cells = [headers, *rows]
    evidence = Evidence()
    evidence.weigh(cell for row in cells[:HEAD_ROWS] for cell in row)
    fields = fields_of(model_class)
    notation = settings.notation(evidence)
    values = {key: vocabulary.typed(key, cell, fields[key].accepts, notation) for key, cell in fixed_cells.items()}
    target: Target[Model]
    if issubclass(model_class, RateModel):
        quotes = _zero_rates(cells, request, title)
        used = usable(quotes.entries)
        target = ZeroRates(model_class, [entry.quote for entry in used])
    elif issubclass(model_class, AssetModel):
        quotes, market = _options(cells, request, model_class)
        used = usable(quotes.entries)
        values |= {key: value for key, value in market._asdict().items() if key in fields}
        if issubclass(model_class, TradedAsset):
            target = Volatilities(model_class, [entry.quote for entry in used], market)
        else:
            target = Prices(model_class, [entry.quote for entry in used], market)
    else:
        raise InputError("model", model_class.name, "it must extend TradedAsset, MeanReverting or RateModel")
    outcome = fit(target, ParameterSpace(model_class, values, target.summary), progress)
    americans = [entry for entry in used if math.isfinite(entry.american_price)]
    if americans and issubclass(model_class, TradedAsset) and len(americans) <= _MOST_AMERICANS:
        for _ in range(_AMERICAN_ROUNDS):
            with_premiums_of(target.model(outcome.parameters), americans)
            target = Volatilities(model_class, [entry.quote for entry in used], market)
            outcome = fit(target, ParameterSpace(model_class, values, target.summary), progress)
    return report(title, target, outcome, quotes, used, fixed_cells)


def _options(cells: Sequence[Row], request: Request, model_class: type[AssetModel]) -> tuple[Prepared, Market]:
    """Return the option quotes and their one market. A chain is cleaned first, if the model's asset has a forward."""
    found = raw_quotes(cells, request) if issubclass(model_class, (TradedAsset, Future)) else None
    if found is None:
        reader = list_reader(cells, request, prices=issubclass(model_class, MeanReverting))
        entries = option_quotes(reader, model_class)
        market = one_market(entries, reader.has_forwards)
        return Prepared(reader.found.headers, entries, reader.has_forwards), market
    market = market_of(found)
    headers, entries = entries_of(found, market, request.given.get("rate"))
    if issubclass(model_class, Future):
        for entry in entries:
            entry.market = Market(found.expiries[entry.quote.maturity].forward, market.rate, market.rate)
        vols_to_prices(entries)
        market = one_market(entries)
    return Prepared(headers, entries, True, summary(found), found.warnings), market


def _zero_rates(cells: Sequence[Row], request: Request, title: str) -> Prepared:
    """Return the zero rates of a plain list, or else those of a curve in any layout that a Curves table may have."""
    settings, curves, given, first_line = request
    pillars = curve_list(cells, settings)
    if pillars is None or _is_plain_list(cells, pillars, settings):
        reader = QuoteReader(find_quotes(cells, settings, given, False, first_line), settings, curves, given)
        return Prepared(reader.found.headers, zero_rate_quotes(reader, title))
    table = CurvesTable(*pillars, settings)
    names = table.names()
    if len(names) > 1 and title not in table:
        raise InputError("name", title, f"the table has the curves {', '.join(names)}: name the one to fit")
    name = title if len(names) != 1 else names[0]
    curve = table.resolve("rate", name, settings.notation())
    notes, warnings = table.remarks("rate", name, settings.notation())
    quotes = [Quote(t, rate) for t, rate in zip(curve.maturities, curve.zero_rates, strict=True) if t]
    entries = [Entry(line, quote[:2], {}, quote, measure="zero_rate") for line, quote in enumerate(quotes, start=1)]
    sentences = [f"{text[0].upper()}{text[1:]}." for text in notes]
    return Prepared(["maturity", "zero_rate"], entries, notes=sentences, warnings=[each.text for each in warnings])


def _is_plain_list(cells: Sequence[Row], pillars: CurveList, settings: Settings) -> bool:
    """Return whether a table lists the zero rates of one day as decimals, so that each row is a quote."""
    if not any(has_headers(row, QUOTES, settings) or set(pillars.headers) <= set(row) for row in cells[:HEAD_ROWS]):
        return False
    layout = BookLayout(pillars.headers, vocabulary.CURVE_LIST, settings)
    if "zero_rate" not in layout.places or layout.places.keys() & {"curve_date", "compounding"}:
        return False
    rates = [row[layout.places["zero_rate"]] for row in pillars.rows]
    bare = [cell for cell in rates if coerce.is_plain_number(cell) and not coerce.is_percent(cell)]
    in_percent = [cell for cell in bare if not re.match(r"\s*[+-]?0?[.,][01]|\s*[+-]?0\s*$|.*(bp|e-)", str(cell))]
    return "zero_rate" in layout.units or 2 * len(in_percent) <= len(bare)


def _class_and_cells(model: object, fixed: object) -> tuple[type[Model], dict[str, object], dict[str, object]]:
    """Return the model's class, its parameters that are held fixed, and the values that only describe the quotes."""
    if isinstance(model, Model):
        raise InputError("model", model.name, "it must be a model's name or class: hold parameters with `fixed`")
    spec = ModelSpec(model, {}) if isinstance(model, type) and issubclass(model, Model) else from_text(model)
    pairs = [*spec.cells.items(), *named_values(fixed)]
    about_quotes = [name for name in ABOUT_QUOTES if name not in fields_of(spec.kind)]
    given = {coerce.label(key): value for key, value in pairs if coerce.label(key) in about_quotes}
    parameters = [pair for pair in pairs if coerce.label(pair[0]) not in given]
    return spec.kind, dict(from_pairs([("model", spec.kind.name), *parameters]).cells), given


def _take_market_cells(model_class: type[Model], fixed_cells: dict[str, object]) -> dict[str, object]:
    """Remove from the fixed cells, and return, those that describe the quotes and not the model."""
    if not issubclass(model_class, RateModel):
        return {key: fixed_cells.pop(key) for key in (*Market._fields, "forward") if key in fixed_cells}
    if "rate" in fixed_cells:
        advice = "cir matches such a curve whatever its parameters are: calibrate without it, and add it afterwards"
        raise InputError("rate", fixed_cells["rate"], advice)
    return {}


def named_values(fixed: object) -> Iterator[Sequence[object]]:
    """Yield the (name, value) pairs of `fixed`, in any of its forms."""
    if coerce.is_blank(fixed):
        return
    if hasattr(fixed, "items"):
        items = list(fixed.items())
    else:
        items = list(fixed) if isinstance(fixed, (list, tuple)) else [fixed]
    for item in items:
        pairs = [item]
        if isinstance(item, str):
            pairs = [text.split("=") for text in re.split(r"[\s,;]+(?=\w+\s*=)", item.strip()) if text]
        for pair in pairs:
            if not isinstance(pair, (list, tuple)) or len(pair) != 2:
                raise InputError("fixed", item, "it must have the form name=value, as in kappa=2")
            yield [cell.strip() if isinstance(cell, str) else cell for cell in pair]
