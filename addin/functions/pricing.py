"""The calculation behind the functions that take the terms of one trade as their arguments, such as SV_BARRIER."""

from collections.abc import Sequence
from datetime import date
from typing import cast

import quant
from addin.functions import outputs
from addin.functions.arrays import Call, broadcast, is_given
from addin.functions.cache import cached_pricer
from addin.functions.declaration import Grid, Grids, propagate_na
from addin.functions.models import Family, model_cells, read_model
from addin.functions.schedule import read_schedule
from addin.functions.settings import DATE_SETTINGS, read_curves, read_settings
from quant.book.curves import NO_CURVES, CurvesTable
from quant.book.outcome import Outcome, life_cells
from quant.book.trade import Trade, read_trade
from quant.book.vocabulary import GREEKS, LIFE, RESULTS
from quant.errors import PricingError
from quant.pricing.result import warned
from quant.tables import coerce
from quant.tables.notation import Notation

PAR_STRIKE = "par strike"
"""Given in place of a product's name, this asks for the strike at which a swap is worth nothing."""


def price_trade(product: str, family: Family, grids: Grids) -> Grid:
    """Price a trade for each cell of the ranges given.

    With one output, the result has the shape of those ranges. With several outputs, it has one row for each trade.
    """
    arguments = dict(grids)
    models = family()
    available = RESULTS if product == PAR_STRIKE else (*RESULTS, *GREEKS, *(LIFE if product == "autocallable" else ()))
    columns: list[str] = []
    try:
        columns = outputs.requested(arguments.pop("output"), available, ["price"], meaning_of_all=RESULTS)
        curves = _read_curves(arguments.pop("curves"), arguments)
        schedule = read_schedule(arguments.pop("schedule", [[None]]))
        # A function with no `model` argument, such as BS_OPTION, has one model.
        arguments["model"] = model_cells(arguments.get("model", [[models[0]]]))
        calls = broadcast(arguments)
    except PricingError as error:
        return outputs.failed_call(error, columns)
    with_greeks = any(name in GREEKS for name in columns)

    def cells(call: Call) -> list[object]:
        try:
            trade = _read_trade(product, models, call | schedule, curves)
            results = _results(product, trade, call["tol"], with_greeks, not set(columns).isdisjoint(LIFE))
        except Exception as error:  # an exception would reach the cell as text
            results = Outcome.of_failure(error)._asdict()
        return propagate_na(outputs.trade_cells(results, columns), call.values())

    if len(columns) == 1:
        return [[cells(call)[0] for call in row] for row in calls]
    return [cells(call) for row in calls for call in row]


def _read_curves(curves: Grid, arguments: Grids) -> CurvesTable:
    """Read the Curves table, whose dates count from the valuation date. Without one, that date may be a range."""
    if not is_given(curves):
        return NO_CURVES
    return read_curves(curves, read_settings({name: arguments[name] for name in DATE_SETTINGS}))


def _read_trade(product: str, models: Sequence[str], call: Call, curves: CurvesTable) -> Trade:
    """Read the arguments of one cell as if they were a row of a book."""
    row = {name: value for name, value in call.items() if name not in ("model", "tol", "day_zero")}
    row |= {"product": "swap", "strike": 0.0} if product == PAR_STRIKE else {"product": product}
    notation = Notation(day_zero=cast(date, call["day_zero"]))
    return read_trade(read_model(call["model"], models), row, notation, curves)


def _results(product: str, trade: Trade, tol_cell: object, with_greeks: bool, with_life: bool) -> dict[str, object]:
    """Price the trade, and return the results by the names of their columns."""
    tol = None if coerce.is_blank(tol_cell) else coerce.number("tol", tol_cell)
    greek_columns = {}
    if with_greeks:
        greeks = cached_pricer(quant.greeks, trade.model, trade.product, tol=tol, **trade.method)
        greek_columns = {name: getattr(greeks, name.removeprefix("greek_")) for name in GREEKS}
        result = greeks.result
    else:
        calculate = quant.par_strike if product == PAR_STRIKE else quant.price
        result = cached_pricer(calculate, trade.model, trade.product, tol=tol, **trade.method)
    return (
        Outcome.of(warned(result, trade.price_warnings), trade.notes)._asdict()
        | greek_columns
        | (life_cells(result) if with_life else {})
    )
