"""A price together with its error."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from quant.display import Displayed
from quant.errors import PriceWarning
from quant.pricing.life import Life


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """The present value of one unit of a product, and how far that value can be trusted.

    If the trade has arrays, every attribute but `warnings` is an array. `to_frame` gives the result as a DataFrame.

    Attributes
    ----------
    price : float
        The present value, in the units of the payoff.
    error : float
        An estimate of the absolute distance from `price` to the model's exact price. It is meant as an upper bound.
        It does not include any error of the model itself.
    method : str
        The method that gave the price. If the parts of a product needed several, this is the slowest of them.
    status : {"ok", "warning"}
        The status is "warning" if the tolerance was missed, or if an input was ignored.
    message : str
        The text of the warnings, for people to read.
    warnings : tuple
        The same warnings for programs. Each has a `kind`, which is a `WarningKind`, and a `text`.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> result = quant.price(model, quant.Vanilla(option="call", strike=100, maturity=1))
    >>> round(result.price, 4), result.error < 1e-10, result.method, result.status
    (9.4134, True, 'closed_form', 'ok')
    """

    price: float
    error: float
    method: str
    status: Literal["ok", "warning"] = "ok"
    message: str = ""
    warnings: tuple[PriceWarning, ...] = field(default=(), repr=False, compare=False)
    _life: Callable[[], Life] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def life(self) -> Life | None:
        """For an autocallable, the chance of a call on each date and the expected life. It is computed on first use."""
        return self._life() if self._life else None

    def columns(self) -> dict[str, object]:
        """Return the attributes by name, without `warnings`."""
        return {name: value for name, value in vars(self).items() if name not in ("warnings", "_life", "life")}


def warned(result: Result, warnings: Iterable[PriceWarning]) -> Result:
    """Return the result with these warnings added to its own."""
    added = tuple(warnings)
    if not added:
        return result
    message = "; ".join(filter(None, [result.message, *(warning.text for warning in added)]))
    return replace(result, status="warning", message=message, warnings=result.warnings + added)
