"""The coordinates in which the search moves, and their translation to a model's parameters."""

import math
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quant.analysis.calibration.hints import Hint, MarketSummary, hint_for, hints_by_name
from quant.analysis.calibration.targets import Parameters
from quant.errors import InputError, one_of
from quant.fields import Bounds, Payments, fields_of
from quant.models import Model
from quant.models.base import RateModel
from quant.numerics import Array

MARKET_FIELDS = ("spot", "rate", "dividend")  # These are observed, and never fitted.

_STARTS_IN_ORDER = 3  # No named parameter has more starting values than this.
# Later starting points mix those values. Irrational strides keep any two parameters from changing in step.
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])

# These are choices, in the search's coordinates.
_START_MARGIN = 1e-4  # A starting point stays this share of the range away from each bound.
_SNAP_TO_BOUND = 1e-8  # The optimiser never reaches a bound, so a point this near counts as on it.
_DIFFERENCE_STEP = 1e-7


class ParameterSpace:
    """The parameters that are left to fit, as a point in the box from `low` to `high`. `Hint` gives the coordinates."""

    def __init__(self, model_class: type[Model], fixed: Parameters, summary: MarketSummary) -> None:
        self.model_class = model_class
        self.fixed = fixed
        self.summary = summary
        self.hints = _free_parameters(model_class, fixed, summary)
        self.names = list(self.hints)
        self._scales = np.array([hint.scale for hint in self.hints.values()])
        self._powers = np.array([hint.power for hint in self.hints.values()])
        self._limits = np.array([(hint.low, hint.high) for hint in self.hints.values()]).reshape(-1, 2).T
        self.low, self.high = self._point(self._limits)

    @property
    def searches(self) -> int:
        """The search should follow this many starting points to a minimum."""
        return max(hint.searches for hint in self.hints.values())

    def starts(self, count: int) -> list[Array]:
        """Return up to `count` different starting points, which are the same on every run.

        The first has every parameter's first starting value, the next two their second and third. The rest are mixed.
        """
        rows = [
            tuple(_starting_value(hint, row, stride) for hint, stride in zip(self.hints.values(), cycle(_STRIDES)))
            for row in range(count)
        ]
        margin = _START_MARGIN * (self.high - self.low)
        return [np.clip(self._point(row), self.low + margin, self.high - margin) for row in dict.fromkeys(rows)]

    def parameters(self, point: Array) -> dict[str, Any]:
        """Return the model's keyword arguments at a point, the fixed ones included.

        Two coordinates are chosen to depend less on the others. That of `sigma` is the volatility at today's level, and
        that of `mu` is today's drift of the log price.
        """
        low, high = self._limits
        values = self._scales * np.sinh(np.maximum(point, self.low)) ** (1 / self._powers)
        values = np.where(point > self.high - _SNAP_TO_BOUND, high, values)
        values = np.where(point < self.low + _SNAP_TO_BOUND, low, values)
        parameters: dict[str, Any] = {**self.fixed, **dict(zip(self.names, values.tolist(), strict=True))}
        if "sigma" in self.hints:
            parameters["sigma"] *= self._unit_of_sigma(parameters)
        if "mu" in self.hints and "alpha" in parameters:
            parameters["mu"] += parameters["alpha"] * math.log(self.summary.level)
        return parameters

    def distances_to_bounds(self, point: Array) -> Array:
        """Return each coordinate's distance from its nearer bound."""
        return np.minimum(point - self.low, self.high - point)

    def difference_steps(self, point: Array, size: float) -> Array:
        """Return one row for each coordinate: a step of this size, which is taken backwards at the upper bound."""
        return np.diag(np.where(point + size < self.high, size, -size))

    def relative_derivatives(self, point: Array) -> Array:
        """Return the derivative of each parameter (a row) in each coordinate, divided by the parameter's size."""
        here = self._free_values(point)
        steps = self.difference_steps(point, _DIFFERENCE_STEP)
        derivatives = np.array([(self._free_values(point + step) - here) / step.sum() for step in steps]).T
        sizes = np.array([hint.size for hint in self.hints.values()])
        if "sigma" in self.hints:
            sizes[self.names.index("sigma")] *= self._unit_of_sigma(self.parameters(point))
        return derivatives / np.maximum(np.abs(here), sizes)[:, None]

    def _point(self, values: ArrayLike) -> Array:
        """Return the coordinates of values that are in the units of the hints."""
        return np.arcsinh((np.asarray(values) / self._scales) ** self._powers)

    def _unit_of_sigma(self, parameters: Mapping[str, float]) -> float:
        """Return the factor from `sigma` at the usual elasticity, 0.5 for a rate and 1 for a price, to the model's."""
        usual = 0.5 if issubclass(self.model_class, RateModel) else 1.0
        return self.summary.level ** (usual - parameters.get("elasticity", usual))

    def _free_values(self, point: Array) -> Array:
        """Return the values of the fitted parameters at a point, in the order of `names`."""
        parameters = self.parameters(point)
        return np.array([parameters[name] for name in self.names])


def _free_parameters(model_class: type[Model], fixed: Parameters, summary: MarketSummary) -> dict[str, Hint]:
    """Return a hint for each parameter that is to be fitted. Only a real number can be fitted."""
    fields = fields_of(model_class)
    for name, value in fixed.items():
        if name not in fields:
            raise InputError(name, value, f"a parameter of {model_class.name} {one_of(fields, name)}")
    if isinstance(getattr(fields.get("cash_dividends"), "accepts", None), Payments) and "cash_dividends" in fixed:
        advice = "a fit takes the dividends only as a yield, or through the forwards: give those, or a chain"
        raise InputError("cash_dividends", fixed["cash_dividends"], advice)
    named = hints_by_name(model_class, summary)
    hints = {}
    for name, field in fields.items():
        if name in fixed or name in MARKET_FIELDS:
            continue
        accepts = field.accepts
        if isinstance(accepts, Bounds) and not accepts.whole and field.default is not None:
            hints[name] = hint_for(field, accepts, named.get(name))
        elif field.required:
            raise InputError(name, None, f"it cannot be fitted, so give it a fixed value: it {accepts.advice}")
    return hints


def _starting_value(hint: Hint, row: int, stride: float) -> float:
    """Return the value that one parameter has in the starting point with this number."""
    place = row if row < _STARTS_IN_ORDER else int(row * len(hint.starts) * stride)
    return hint.starts[place % len(hint.starts)]
