"""Implied volatilities and smiles as tables."""

import math
from collections.abc import Callable, Iterable, Mapping

from quant.analysis.smile import smile
from quant.book.building import read_model
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.model_spec import ModelSpec
from quant.book.quotes.cleaning import NO_VOLATILITY
from quant.book.quotes.conversion import prices_to_vols
from quant.book.quotes.finding import strike_of
from quant.book.quotes.listed import Cleaned, Request
from quant.book.quotes.report import Rows
from quant.book.quotes.sources import list_reader, raw_quotes
from quant.book.quotes.table import KEPT, known, terms
from quant.book.settings import DEFAULTS, Settings
from quant.errors import InputError, PricingError
from quant.tables import coerce
from quant.tables.headers import renamed
from quant.tables.layout import Row

COLUMNS = ("implied_vol", "status", "message")
_NO_RESULT = (None, "", "")
CORNER = "strike \\ maturity"


def implied_vol_table(
    headers: Row,
    rows: Iterable[Row],
    settings: Settings = DEFAULTS,
    curves: CurvesTable = NO_CURVES,
    given: Mapping[str, object] | None = None,
    remark: Callable[[Cleaned], object] = id,
) -> Rows:
    """Return each row's own columns, then implied_vol, status and message. `given` may supply the market.

    A chain gives one row for each call and each put instead. It is passed to `remark` once it has been cleaned.
    """
    cells = [headers, *rows]
    request = Request(settings, curves, given or {})
    if cleaned := raw_quotes(cells, request, prices_suffice=True):
        remark(cleaned)
        return _chain_vols(cleaned)
    reader = list_reader(cells, request, prices=True)
    found = reader.found
    for name in ("market_price", "option", "strike", "spot", "rate"):
        reader.require(name)
    width = len(found.headers)
    entries = reader.entries(["market_price"])
    prices_to_vols(entries)
    results = ([None if entry.fault else entry.quote.value, *entry.verdict] for entry in entries)
    lines = [[*row[:width], *(next(results) if reader.is_quote(row) else _NO_RESULT)] for row in found.rows]
    return Rows([*renamed(found.headers, COLUMNS), *COLUMNS], lines)


def _chain_vols(found: Cleaned) -> Rows:
    """Return a row for each option. One that a fit would leave out has a warning, or fails if it has no volatility."""
    lines = []
    for option in found.options:
        expiry = found.expiries.get(option.maturity)
        has_vol = expiry is not None and option.vol > 0 and not option.reason.startswith("no ")
        status = "failed" if not has_vol else "warning" if option.reason else "ok"
        reason = NO_VOLATILITY if not has_vol and option.reason.startswith("in the money") else option.reason
        market = [known(option.price + option.premium), *(expiry[1:3] if expiry else (None, None))]
        lines.append([*terms(option), *market, option.vol if has_vol else None, status, reason])
    return Rows([*KEPT[:5], "quoted_price", "forward", "discount_factor", *COLUMNS], lines)


def implied_vol_cells(
    cells: Mapping[str, object], settings: Settings = DEFAULTS, curves: CurvesTable = NO_CURVES
) -> float:
    """Return the implied volatility of one quote, whose cells have the names of a Quotes table's columns."""
    if coerce.is_blank(cells.get("market_price")):
        raise InputError("market_price", None, "each quote needs it")
    *_, vol, _, message = implied_vol_table(list(cells), [list(cells.values())], settings, curves).rows[0]
    if not isinstance(vol, float):
        raise PricingError(str(message or "a quote needs its strike and maturity"))
    return vol


def smile_table(
    spec: ModelSpec, strikes: object, maturities: object, settings: Settings = DEFAULTS, curves: CurvesTable = NO_CURVES
) -> Rows:
    """Return a model's implied volatilities as a grid, with the strikes down its first column and None for a gap.

    Strikes and maturities are lists of cells, or texts with `;` between them. `calibrate_table` reads the grid back.
    """
    notation = settings.notation()
    model = read_model(spec, {}, notation, curves).model
    levels = [strike_of(cell, model.scale, notation) for cell in coerce.items("strike", strikes, notation)]
    dates = coerce.items("maturity", maturities, notation)
    for name, cells in (("strike", levels), ("maturity", dates)):
        if not cells:
            raise InputError(name, None, "a smile needs at least one")
    vols = smile(model, levels, [coerce.years("maturity", cell, notation) for cell in dates]).tolist()
    lines = [
        [level, *(None if math.isnan(vol) else vol for vol in row)] for level, row in zip(levels, vols, strict=True)
    ]
    return Rows([CORNER, *dates], lines)
