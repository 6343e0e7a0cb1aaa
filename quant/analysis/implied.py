"""The implied volatility of a price."""

import numpy as np
from numpy.typing import ArrayLike

from quant.analysis import arguments
from quant.analysis.american_vols import Americans, american_vols
from quant.analysis.black import BlackOptions
from quant.errors import InputError
from quant.fields import Choices
from quant.market.curves import Curve
from quant.numerics import Array, NumberOrArray
from quant.numerics.special import EPSILON

EXERCISE = Choices(("european", "american"))
"""The styles that a quote may have."""

# The relative rounding error allowed in an intrinsic value. It is a choice: a few units in the last place.
_INTRINSIC_ROUNDING = 4 * EPSILON


def implied_vol(
    price: ArrayLike,
    *,
    option: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike | Curve,
    dividend: ArrayLike | Curve = 0.0,
    exercise: str = "european",
) -> NumberOrArray:
    """Return the Black-Scholes volatility at which a call or a put has the given price.

    Each argument can be an array. The arrays are broadcast against each other, as in NumPy.

    Parameters
    ----------
    price : float or array_like
        The option's price, in the units of the spot. It must be at least the discounted intrinsic value on the forward,
        and less than the price at infinite volatility.
    option : {"call", "put"} or array_like of them
        The kind of option.
    spot : float or array_like
        Today's price of the underlying, above 0.
    strike : float or array_like
        The strike, above 0.
    maturity : float or array_like
        The time to expiry in years, above 0 and at most 200.
    rate : float, array_like or Curve
        The continuously compounded interest rate, as a decimal from -1 to 1. For 3%, write 0.03.
    dividend : float, array_like or Curve, default 0
        The continuous dividend yield, as a decimal from -1 to 1.
    exercise : {"european", "american"}, default "european"
        The style of all the options. An American's volatility is that at which `price` gives its price.

    Returns
    -------
    float or numpy.ndarray
        The annual volatility as a decimal. It is a float if no argument is an array. A price equal to the intrinsic
        value gives 0.

    Raises
    ------
    InputError
        If an argument is out of its range. For a price, the message states the two bounds.

    See Also
    --------
    smile : The implied volatilities of a model.

    Notes
    -----
    The result is the ``vol`` that solves Black's formula::

        price = w D (F N(w d1) - K N(w d2)),    d1 = ln(F / K) / s + s / 2,    d2 = d1 - s,    s = vol sqrt(T).

    Here w is 1 for a call and -1 for a put, K is the strike, T the maturity, F the forward, D the discount factor, and
    N the normal distribution function. Halley's method solves the equation in the normalised form of Jaeckel (2015), to
    machine precision. A price that is deep in the money, or near its upper bound, determines fewer digits.

    References
    ----------
    Black, F. (1976). The pricing of commodity contracts.

    Jaeckel, P. (2015). Let's be rational.

    Examples
    --------
    >>> import quant
    >>> round(quant.implied_vol(9.0, option="call", spot=100, strike=100, maturity=1, rate=0.03), 4)
    0.1893
    >>> quant.implied_vol([12.0, 9.0], option="call", spot=100, strike=[95, 100], maturity=1, rate=0.03).round(4)
    array([0.1949, 0.1893])
    """
    times = arguments.maturities(maturity)
    terms = [
        arguments.numbers("price", price),
        arguments.sides(option),
        arguments.levels("spot", spot),
        arguments.levels("strike", strike),
        times,
        arguments.zero_rates("rate", rate, times),
        arguments.zero_rates("dividend", dividend, times),
    ]
    try:
        prices, sides, *market = np.broadcast_arrays(*terms)
    except ValueError as error:
        shapes = [term.shape for term in terms if term.ndim]
        raise InputError("price", shapes, "the arguments' shapes do not match") from error
    if EXERCISE.check("exercise", exercise) == "american":
        americans = Americans(*(np.ravel(column).astype(float) for column in (sides, *market)))
        curves = (each if isinstance(each, Curve) else 0.0 for each in (rate, dividend))
        vols = american_vols("price", np.ravel(prices), americans, *curves).reshape(prices.shape)
        return vols if vols.ndim else float(vols)
    options = BlackOptions.from_market(*market)
    values = time_values("price", prices, sides, options)
    vols = np.where(values > 0, options.implied_vol(values), 0.0)
    return vols if vols.ndim else float(vols)


def time_values(field: str, prices: NumberOrArray, sides: NumberOrArray, options: BlackOptions) -> Array:
    """Return prices less their intrinsic values, or raise InputError for the first that breaks a no-arbitrage bound.

    A price within rounding of its intrinsic value has the time value 0.
    """
    intrinsic = options.intrinsic(sides)
    limit = options.max_time_value
    values = prices - intrinsic
    rounding = np.where(intrinsic > 0, _INTRINSIC_ROUNDING * (intrinsic + limit), 0.0)
    outside = np.ravel(~((values >= -rounding) & (values < limit) & (prices < intrinsic + limit)))
    if outside.any():
        place = outside.argmax()
        given, side, low, high = (np.ravel(part)[place] for part in (prices, sides, intrinsic, intrinsic + limit))
        raise InputError(
            f"{field}[{place}]" if np.ndim(prices) else field,
            float(given),
            f"it has no implied volatility: this {'call' if side > 0 else 'put'} is worth at least {low:.12g} "
            f"(its discounted intrinsic value on the forward) and less than {high:.12g}",
        )
    return np.where(values > rounding, values, 0.0)
