"""DQ_DENSITY and DQ_MOMENT: the distribution of a square-root process, of its integral and of its average.

The process is dX = (a - b X) dt + sigma sqrt(X) dW. It is the short rate of `cir`, the variance of `heston`, or the
asset of `cev` at elasticity 0.5. Its average is its integral up to the maturity, divided by the maturity.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from addin.functions.arrays import Call
from addin.functions.declaration import Grid, Grids
from addin.functions.elementwise import elementwise
from addin.functions.models import read_model
from quant import CEV, CIR, Heston, distributions
from quant.book.building import build
from quant.errors import InputError
from quant.fields import Bounds, Choices
from quant.models.dynamics import PowerLaw
from quant.tables import coerce

if TYPE_CHECKING:  # it loads mpmath, for which the start of a spreadsheet should not wait
    from quant.distributions.square_root import SquareRoot

_MODELS = (CIR.name, Heston.name, CEV.name)
_MATURITY = Bounds("must be a time in years, above 0 and at most 200", 0, 200, low_open=True)  # as for a product
MAX_POWER = 15  # a choice: it keeps the calculation in one cell short
_POWER = Bounds(f"must be a whole number from 0 to {MAX_POWER}", 0, MAX_POWER, whole=True)
_VARIABLES = Choices(("average", "integral", "level"))


def density(grids: Grids) -> Grid:
    return elementwise(_density, grids)


def moment(grids: Grids) -> Grid:
    return elementwise(_moment, grids)


def _density(call: Call) -> float:
    process = _process(call)
    point = _number("point", call)
    variable = _variable(call)
    if point <= 0:
        return 0.0
    if variable == "level":
        return process.spot_density(point)
    divisor = {"average": process.t, "integral": 1.0}[variable]
    return divisor * process.integral_density(divisor * point)


def _moment(call: Call) -> float:
    process = _process(call)
    power = _power("power", call)
    variable = _variable(call)
    level_power = 0 if coerce.is_blank(call["level_power"]) else _power("level_power", call)
    if variable == "level":
        return process.joint_moment(0, power + level_power)
    divisor = {"average": process.t, "integral": 1.0}[variable]
    return process.joint_moment(power, level_power) / divisor**power


def _number(name: str, call: Call) -> float:
    if coerce.is_blank(call[name]):
        raise InputError(name, None, "this function needs a number for it")
    return coerce.number(name, call[name])


def _power(name: str, call: Call) -> int:
    return int(_POWER.check(name, _number(name, call)))


def _variable(call: Call) -> str:
    if coerce.is_blank(call["variable"]):
        return "average"
    return str(coerce.typed("variable", call["variable"], _VARIABLES))


def _process(call: Call) -> "SquareRoot":
    """Return the square-root process of the call's model, up to the call's maturity."""
    kind, cells = read_model(call["model"], _MODELS)
    maturity = _MATURITY.check("maturity", _number("maturity", call))
    law = {CIR.name: _short_rate, Heston.name: _variance, CEV.name: _asset}[kind.name](cells)
    return distributions.SquareRoot(x0=law.today, a=law.drift_constant, b=law.decay, sigma=law.sigma, t=maturity)


def _short_rate(cells: Mapping[str, object]) -> PowerLaw:
    return build(CIR, cells).dynamics


def _variance(cells: Mapping[str, object]) -> PowerLaw:
    model = build(Heston, {"spot": 1, "rate": 0, **cells})  # the variance depends on neither, so the user may omit them
    return PowerLaw(model.v0, model.kappa * model.theta, model.kappa, model.xi, 0.5)


def _asset(cells: Mapping[str, object]) -> PowerLaw:
    model = build(CEV, cells)
    if model.elasticity != 0.5:
        raise InputError("elasticity", model.elasticity, "this function needs a square-root process, so it must be 0.5")
    law = model.dynamics
    assert isinstance(law, PowerLaw)
    return law
