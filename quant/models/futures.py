"""Models of a future. It costs nothing to hold, so it has no drift, and the interest rate only discounts."""

from dataclasses import dataclass
from typing import Any, TypeVar

from quant.errors import InputError
from quant.fields import NonNegative, Real, Volatility
from quant.market.curves import Rate
from quant.models.base import AssetModel, TradedAsset
from quant.models.dynamics import LogDynamics
from quant.models.factors import constant
from quant.models.gaussian import Gaussian

Traded = TypeVar("Traded", bound=TradedAsset)


@dataclass(frozen=True, kw_only=True, init=False)
class Future(AssetModel):
    """A model whose underlying is a future. Its price is given as `forward`, and is kept in the field `spot`."""

    vol: Real

    def __init__(self, *, rate: Rate, vol: float, forward: float | None = None, spot: float | None = None) -> None:
        if forward is None and spot is None:
            raise InputError("forward", None, f"{self.name} needs the price of the future")
        vars(self).update(spot=spot if forward is None else forward, rate=rate, vol=vol)
        try:
            self.__post_init__()
        except InputError as error:
            field = error.field if forward is None else error.field.replace("spot", "forward")
            raise InputError(field, error.value, error.advice) from None


@dataclass(frozen=True, kw_only=True, init=False)
class Black76(Future):
    """Black's model of a future with a constant volatility.

    Parameters
    ----------
    forward : float
        Today's price of the future, above 0. The model keeps it as its `spot`, which delta and scenarios move.
    spot : float
        Another name for `forward`. Give one of the two.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. It discounts, and does not move the future.
    vol : float
        The volatility, per square root of a year, from 0 to 5. 20% is 0.2.

    Notes
    -----
    Under the risk-neutral measure::

        dF / F = vol dW

    References
    ----------
    .. [1] Black (1976), "The pricing of commodity contracts".

    Examples
    --------
    >>> import quant
    >>> model = quant.Black76(forward=71.3, rate=0.04, vol=0.2)
    >>> round(quant.price(model, quant.Vanilla(option="call", strike=75, maturity=0.5)).price, 4)
    2.484
    """

    name = "black76"
    vol: Volatility

    @property
    def dynamics(self) -> LogDynamics:
        return LogDynamics(constant(self.vol), 0.0)


@dataclass(frozen=True, kw_only=True, init=False)
class Bachelier(Future):
    """Bachelier's model of a future whose price is normally distributed, and can be negative.

    Parameters
    ----------
    forward : float
        Today's price of the future, of either sign. The model keeps it as its `spot`, which delta and scenarios move.
    spot : float
        Another name for `forward`. Give one of the two.
    rate : float or Curve
        The interest rate, continuously compounded, from -1 to 1. It discounts, and does not move the future.
    vol : float
        The normal volatility, in the units of the price per square root of a year, 0 or more. For a future at 70 that
        moves by about 30% a year, it is 21.

    Notes
    -----
    Under the risk-neutral measure::

        dF = vol dW

    Strikes and barriers can be negative. A geometric average has no meaning, and is refused.

    References
    ----------
    .. [1] Bachelier (1900), "Theorie de la speculation".

    Examples
    --------
    >>> import quant
    >>> model = quant.Bachelier(forward=-3, rate=0.04, vol=40)
    >>> round(quant.price(model, quant.Vanilla(option="call", strike=-5, maturity=0.5)).price, 4)
    12.0682
    """

    name = "bachelier"
    spot: Real
    vol: NonNegative

    @property
    def dynamics(self) -> Gaussian:
        return Gaussian(self.spot, 0.0, 0.0, self.vol)

    @property
    def scale(self) -> float:
        return max(abs(self.spot), self.vol) or 1.0


class _DividendIsRate:
    """Makes a traded asset a future. Its dividend yield is always its rate, even when a Greek moves the rate."""

    @property
    def dividend(self) -> Rate:
        return vars(self)["rate"]

    @dividend.setter
    def dividend(self, value: Rate) -> None:
        vars(self)["dividend"] = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self).__bases__[1], vars(self))  # The class has no name that `pickle` could import.


_ON_FUTURES: dict[type, Any] = {}


def on_future(kind: type[Traded]) -> type[Traded]:
    """Return the class of any traded asset's model, for an underlying that is a future."""
    if kind not in _ON_FUTURES:
        _ON_FUTURES[kind] = type(f"{kind.__name__}OnFuture", (_DividendIsRate, kind), {})
    return _ON_FUTURES[kind]


def is_future(model: object) -> bool:
    """Return whether a model's forward is its spot, whatever the interest rate is."""
    return isinstance(model, (Future, _DividendIsRate))


def _rebuilt(kind: type[Traded], fields: dict[str, Any]) -> Traded:
    return on_future(kind)(**fields)
