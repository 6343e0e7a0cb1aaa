"""The implied volatilities of a model."""

import numpy as np
from numpy.typing import ArrayLike

from quant.analysis import arguments
from quant.analysis.black import BlackOptions
from quant.analysis.vanillas import out_of_the_money, vols_with_errors
from quant.errors import InputError, PricingError
from quant.fields import refuse_arrays
from quant.methods import capabilities
from quant.models import Model
from quant.models.base import AssetModel, TradedAsset
from quant.numerics import Array
from quant.numerics.special import decay_integrals

MAX_VOL_ERROR = 1e-4  # A volatility with a larger error is not given. It is a choice: 0.01 volatility points.


def smile(model: Model, strikes: ArrayLike, maturities: ArrayLike) -> Array:
    """Return a model's implied volatilities for a grid of strikes and maturities.

    Parameters
    ----------
    model : Model
        The model of a price, such as ``quant.Heston(...)``. A short-rate model has no smile.
    strikes : float or array_like
        The strikes, above 0, in the units of the spot.
    maturities : float or array_like
        The times to expiry in years, above 0 and at most 200.

    Returns
    -------
    numpy.ndarray
        The annual volatilities as decimals, with one row for each strike and one column for each maturity. An argument
        that is a single number adds no axis. An entry is NaN if it could be wrong by more than 1e-4.

    Raises
    ------
    InputError
        If a strike or a maturity is out of its range, or if the model is not the model of a price.
    PricingError
        If the expected price at a maturity is infinite.

    See Also
    --------
    implied_vol : The implied volatility of one price.
    calibrate : The model that fits a given smile.

    Notes
    -----
    Each entry is the volatility at which Black's (1976) formula gives the model's price for the option that is out of
    the money. That option is priced to a tolerance in volatility, so the wings are accurate even where the price is far
    below the spot's rounding error. NaN appears where the price underflows, and far from the money in a model that
    needs a PDE.

    The underlying of the mean-reverting models is not traded. For them, the expected price takes the forward's place.

    References
    ----------
    Black, F. (1976). The pricing of commodity contracts.

    Examples
    --------
    >>> import quant
    >>> model = quant.Heston(spot=100, rate=0.03, v0=0.04, kappa=2, theta=0.04, xi=0.5, rho=-0.7)
    >>> quant.smile(model, strikes=[80, 100, 120], maturities=[0.25, 1]).round(3)
    array([[0.265, 0.237],
           [0.192, 0.187],
           [0.147, 0.149]])
    """
    if not isinstance(model, AssetModel):
        name = getattr(model, "name", model)
        raise InputError("model", name, "it has no smile, because it is not the model of a price")
    refuse_arrays(model)
    if model.can_be_negative:
        raise InputError("model", model.name, "its price can be negative, so it has no Black-Scholes volatilities")
    model.flat(0.0).check_is_known()
    levels = arguments.levels("strike", strikes)
    times = arguments.maturities(maturities)
    shape = levels.shape + times.shape
    if not (levels.size and times.size):
        return np.empty(shape)
    all_strikes, all_times = (axis.ravel() for axis in np.meshgrid(levels, times, indexing="ij"))
    return _implied_vols(model, all_strikes, all_times).reshape(shape)


def _implied_vols(model: AssetModel, strikes: Array, times: Array) -> Array:
    """Return the implied volatility for each pair of a strike and a maturity."""
    if model.noiseless:
        return np.zeros(len(times))
    flat = model.flat(0.0)
    if capabilities.has_constant_volatility(flat) and capabilities.is_diffusion(flat) and not model.has_cash_dividends:
        dynamics = flat.log_dynamics  # The log price is normal, so its variance gives the volatility of every strike.
        return dynamics.volatility * np.sqrt(decay_integrals(2 * dynamics.reversion, times) / times)
    options = _black_options(model, strikes, times)
    vols, errors = vols_with_errors(options, *out_of_the_money(model, strikes, times, options))
    return np.where(errors <= MAX_VOL_ERROR, vols, np.nan)


def _black_options(model: AssetModel, strikes: Array, times: Array) -> BlackOptions:
    """Describe the options on the forward of a traded asset, or on the expected price of any other underlying."""
    rates = arguments.zero_rates("rate", model.rate, times)
    if isinstance(model, TradedAsset) and not model.has_cash_dividends:
        dividends = arguments.zero_rates("dividend", model.dividend, times)
        return BlackOptions.from_market(model.spot, strikes, times, rates, dividends)
    dates, places = np.unique(times, return_inverse=True)
    forwards = model.forward(dates) if isinstance(model, TradedAsset) else model.mean(dates)
    if not np.isfinite(forwards).all():
        t = dates[~np.isfinite(forwards)][0]
        raise PricingError(f"{model.name} has no smile at maturity = {t:g}: the expected price is infinite")
    return BlackOptions.from_market(forwards[places], strikes, times, rates, rates)
