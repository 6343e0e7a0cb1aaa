"""Convergence tables and distributions in a cell."""

from collections.abc import Callable, Mapping
from typing import Any

from addin.functions import outputs
from addin.functions.arrays import broadcast
from addin.functions.declaration import CellError, Grid
from addin.functions.models import model_cells, read_model
from addin.functions.pricing import open_book
from quant import distributions
from quant.book import coerce, diagnostics
from quant.book.trade import Outcome, build
from quant.errors import InputError, PricingError
from quant.fields import Bounds, Choices

FAMILY = ("cir", "heston", "cev")
_MOST_TRADES = 100
_TIME = Bounds("must be a time in years above 0, up to 200", 0, 200, low_open=True)
_VARIABLES = Choices(("average", "integral", "level"))


def convergence_table(grids: Mapping[str, Grid]) -> Grid:
    rows, columns = grids["trades"][1:], []
    try:
        columns = outputs.chosen(grids["output"], diagnostics.COLUMNS, diagnostics.COLUMNS)
        book = open_book(grids, _MOST_TRADES)
    except PricingError as error:
        return outputs.refusal(error, columns)
    table: Grid = [list(columns)]
    for label, found in diagnostics.diagnose(book, rows):
        for line in diagnostics.lines(label, found):
            named = dict(zip(diagnostics.COLUMNS, line, strict=True))
            named |= {"order": ""} if named["order"] is None else {}
            table.append([CellError.FAILED if named[name] is None else outputs.fit(named[name]) for name in columns])
    return table


def distribution(measure: Callable[[Any, dict[str, object]], float], grids: Mapping[str, Grid]) -> Grid:
    """`measure` of the model's square-root process, for each cell of the ranges given."""
    arguments, columns = dict(grids), []
    try:
        columns = outputs.chosen(arguments.pop("output"), ("value", "message"), ["value"])
        calls = broadcast({**arguments, "model": model_cells(arguments["model"])})
    except PricingError as error:
        return outputs.refusal(error, columns)

    def cells(call: dict[str, object]) -> list[object]:
        try:
            named: dict[str, object] = {"value": measure(_process(call), call), "message": ""}
        except Exception as error:  # an exception would reach the cell as text
            named = {"value": CellError.FAILED, "message": outputs.fit(Outcome.of_failure(error).message)}
        return [named[name] for name in columns]

    return [[cell for call in row for cell in cells(call)] for row in calls]


def density(process: Any, call: dict[str, object]) -> float:
    point, variable = _number("point", call), _variable(call)
    if point <= 0:
        return 0.0
    if variable == "level":
        return process.spot_density(point)
    length = process.t if variable == "average" else 1.0
    return length * process.integral_density(length * point)


def moment(process: Any, call: dict[str, object]) -> float:
    powers = Bounds("must be a whole number from 0 to 15", 0, 15, whole=True)
    power, variable = int(powers.check("power", _number("power", call))), _variable(call)
    joint = (
        0 if coerce.is_blank(call["level_power"]) else int(powers.check("level_power", _number("level_power", call)))
    )
    if variable == "level":
        return process.joint_moment(0, power + joint)
    return process.joint_moment(power, joint) / (process.t**power if variable == "average" else 1.0)


def _number(name: str, call: dict[str, object]) -> float:
    if coerce.is_blank(call[name]):
        raise InputError(name, None, "must be a number")
    return coerce.number(name, call[name])


def _variable(call: dict[str, object]) -> object:
    return "average" if coerce.is_blank(call["variable"]) else coerce.typed("variable", call["variable"], _VARIABLES)


def _process(call: dict[str, object]) -> Any:
    """The short rate of `cir`, the variance of `heston`, or the asset of `cev` at elasticity 0.5."""
    kind, cells = read_model(call["model"], FAMILY)
    t = _TIME.check("maturity", _number("maturity", call))
    model: Any = build(kind, {"spot": 1, "rate": 0, **cells} if kind.name == "heston" else cells)
    if kind.name == "heston":
        x0, a, b, sigma = model.v0, model.kappa * model.theta, model.kappa, model.xi
    elif getattr(model, "elasticity", 0.5) == 0.5:
        x0, a, b, sigma = model.dynamics.today, model.dynamics.inflow, model.dynamics.decay, model.sigma
    else:
        raise InputError("elasticity", model.elasticity, "must be 0.5 here")
    return distributions.SquareRoot(x0=x0, a=a, b=b, sigma=sigma, t=t)
