"""The declarations of the functions that price one product from its terms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from addin.functions import arguments as a
from addin.functions.declaration import Argument, Function
from addin.functions.models import Family, mean_reverting_models, only, stochastic_volatility_models
from addin.functions.pricing import PAR_STRIKE, price_trade


class Models(NamedTuple):
    """The models that a group of functions accepts, and the arguments that this adds before and after the others."""

    family: Family
    first: Sequence[Argument] = ()
    last: Sequence[Argument] = ()


_SV = Models(stochastic_volatility_models, [a.SV_MODEL])
_SPREAD = Models(mean_reverting_models, [a.model_argument("mr_constant mu=-3.2 alpha=0.8 vol=0.55")])
_CIR = Models(only("cir"), [a.model_argument("cir kappa=0.4 theta=0.045 sigma=0.09")], [a.FITTED_CURVE])
_CKLS = Models(only("ckls"), [a.model_argument("ckls kappa=0.2 theta=0.05 sigma=0.45 elasticity=0.75")])
_VASICEK = Models(only("vasicek"), [a.model_argument("vasicek kappa=0.3 theta=0.01 sigma=0.008")])
# These have so few parameters that each is an argument of its own, and there is no `model` argument.
_BLACK_SCHOLES = Models(only("black_scholes"))
_CEV = Models(only("cev"))
_BLACK76 = Models(only("black76"))
_BACHELIER = Models(only("bachelier"))

_OPTION = (a.OPTION, a.SPOT, a.STRIKE, a.MATURITY, a.RATE)
_ON_FUTURE = (a.OPTION, a.FORWARD, a.STRIKE, a.MATURITY, a.RATE)
_BARRIER = (a.OPTION, a.BARRIER_TYPE, a.SPOT, a.STRIKE, a.BARRIER, a.MATURITY, a.RATE)
_TOUCH = (a.BARRIER_TYPE, a.SPOT, a.BARRIER, a.MATURITY, a.RATE)
_STRIP = (a.SPOT, a.STRIKE, a.MATURITY, a.RATE, a.PERIODS)
_RATE_OPTION = (a.OPTION, a.R0, a.STRIKE, a.MATURITY)
_AVERAGING = (a.AVERAGE, a.STRIKE_TYPE, a.OBSERVATIONS, a.ELAPSED, a.RUNNING_AVERAGE)
_RATE_AVERAGING = (a.ELAPSED, a.RUNNING_AVERAGE, a.YIELD_TENOR, a.OBSERVATIONS)
_SAVINGS = replace(a.STRIKE, help="The amount that is invested today at the short rate, for each 1 that is guaranteed.")

_TOUCH_TYPES = "Use up_out or down_out for a no-touch, and up_in or down_in for a one-touch."


def pricer(
    name: str, product: str, models: Models, help: str, required: Sequence[Argument], optional: Sequence[Argument] = ()
) -> Function:
    """Declare a function from the product's own arguments, to which this adds those that every pricer has."""
    output = a.PAR_OUTPUT if product == PAR_STRIKE else a.OUTPUT
    common = [a.METHOD, a.ORDER, a.TOL, output, *a.DATES_AND_CURVES]
    if a.OBSERVATIONS in optional or a.PERIODS in required:
        common.append(a.SCHEDULE)
    run = partial(price_trade, product, models.family)
    return Function(name, help, [*models.first, *required], [*optional, *common, *models.last], run)


PRICERS = [
    pricer(
        "SV_OPTION", "vanilla", _SV,
        "Prices a European call or put under a stochastic volatility model.",
        _OPTION, [a.DIVIDEND],
    ),
    pricer(
        "SV_DIGITAL", "digital", _SV,
        "Prices a European digital option under a stochastic volatility model.",
        _OPTION, [a.DIVIDEND, a.PAYOUT],
    ),
    pricer(
        "SV_BARRIER", "barrier", _SV,
        "Prices a knock-out or knock-in option under a stochastic volatility model.",
        _BARRIER, [a.DIVIDEND, a.REBATE, a.OBSERVATIONS],
    ),
    pricer(
        "SV_TOUCH", "digital_barrier", _SV,
        f"Prices a touch option that pays at maturity, under a stochastic volatility model. {_TOUCH_TYPES}",
        _TOUCH, [a.DIVIDEND, a.PAYOUT, a.OBSERVATIONS],
    ),
    pricer(
        "SV_ASIAN", "asian", _SV,
        "Prices an Asian option under a stochastic volatility model.",
        _OPTION, [a.DIVIDEND, *_AVERAGING],
    ),
    pricer(
        "BS_OPTION", "vanilla", _BLACK_SCHOLES,
        "Prices a European call or put under the Black-Scholes model.",
        [*_OPTION, a.VOL], [a.DIVIDEND],
    ),
    pricer(
        "BS_BARRIER", "barrier", _BLACK_SCHOLES,
        "Prices a knock-out or knock-in option under the Black-Scholes model.",
        [*_BARRIER, a.VOL], [a.DIVIDEND, a.REBATE, a.OBSERVATIONS],
    ),
    pricer(
        "BS_ASIAN", "asian", _BLACK_SCHOLES,
        "Prices an Asian option under the Black-Scholes model.",
        [*_OPTION, a.VOL], [a.DIVIDEND, *_AVERAGING],
    ),
    pricer(
        "BLACK76_OPTION", "vanilla", _BLACK76,
        "Prices a European call or put on a future, under Black's model.",
        [*_ON_FUTURE, a.VOL],
    ),
    pricer(
        "BACHELIER_OPTION", "vanilla", _BACHELIER,
        "Prices a European call or put on a future whose price can be negative, under Bachelier's normal model.",
        [*_ON_FUTURE, a.NORMAL_VOL],
    ),
    pricer(
        "CEV_OPTION", "vanilla", _CEV,
        "Prices a European call or put under the constant elasticity of variance (CEV) model.",
        [*_OPTION, a.SIGMA, a.ELASTICITY], [a.DIVIDEND],
    ),
    pricer(
        "CEV_ASIAN", "asian", _CEV,
        "Prices an Asian option under the constant elasticity of variance (CEV) model.",
        [*_OPTION, a.SIGMA, a.ELASTICITY], [a.DIVIDEND, *_AVERAGING],
    ),
    pricer(
        "SPREAD_OPTION", "vanilla", _SPREAD,
        "Prices a European call or put on a mean-reverting underlying, such as a credit spread.",
        _OPTION,
    ),
    pricer(
        "SPREAD_CAP", "cap", _SPREAD,
        "Prices a cap on a mean-reverting spread. The cap is a strip of calls, one for each payment date.",
        _STRIP,
    ),
    pricer(
        "SPREAD_FLOOR", "floor", _SPREAD,
        "Prices a floor on a mean-reverting spread. The floor is a strip of puts, one for each payment date.",
        _STRIP,
    ),
    pricer(
        "SPREAD_SWAP", "swap", _SPREAD,
        "Prices a swap that receives a mean-reverting spread and pays the strike on each payment date.",
        _STRIP,
    ),
    pricer(
        "SPREAD_PAR", PAR_STRIKE, _SPREAD,
        "Returns the par strike of a swap on a mean-reverting spread. At this strike, SPREAD_SWAP gives a price of 0.",
        [a.SPOT, a.MATURITY, a.RATE, a.PERIODS],
    ),
    pricer(
        "SPREAD_ASIAN", "asian", _SPREAD,
        "Prices an Asian option on a mean-reverting underlying, such as a credit spread.",
        _OPTION, _AVERAGING,
    ),
    pricer(
        "SPREAD_TOUCH", "digital_barrier", _SPREAD,
        f"Prices a touch option that pays at maturity, on a mean-reverting spread. {_TOUCH_TYPES}",
        _TOUCH, [a.PAYOUT, a.OBSERVATIONS],
    ),
    pricer(
        "CIR_BOND", "bond", _CIR,
        "Prices a zero-coupon bond that pays 1, under the Cox-Ingersoll-Ross model.",
        [a.R0, a.MATURITY],
    ),
    pricer(
        "CIR_BOND_OPTION", "bond_option", _CIR,
        "Prices a European call or put on a zero-coupon bond, under the Cox-Ingersoll-Ross model.",
        [*_RATE_OPTION, a.BOND_MATURITY],
    ),
    pricer(
        "CIR_ASIAN", "asian", _CIR,
        "Prices a call or put on the average of the short rate or of a yield, under the Cox-Ingersoll-Ross model.",
        _RATE_OPTION, _RATE_AVERAGING,
    ),
    pricer(
        "CIR_ASIAN_DIGITAL", "asian_digital", _CIR,
        "Prices a digital option on the average of the short rate or of a yield, under the Cox-Ingersoll-Ross model.",
        _RATE_OPTION, [a.AVERAGE_PAYOUT, *_RATE_AVERAGING],
    ),
    pricer(
        "CIR_ENDOWMENT", "endowment", _CIR,
        "Prices an endowment guarantee under the Cox-Ingersoll-Ross model. The strike is invested today at the short "
        "rate. At maturity, a put pays the amount by which the savings are below 1, and a call the amount by which "
        "they are above 1.",
        [a.OPTION, a.R0, _SAVINGS, a.MATURITY],
    ),
    pricer(
        "CKLS_BOND", "bond", _CKLS,
        "Prices a zero-coupon bond that pays 1, under the Chan-Karolyi-Longstaff-Sanders (CKLS) model.",
        [a.R0, a.MATURITY],
    ),
    pricer(
        "VASICEK_BOND", "bond", _VASICEK,
        "Prices a zero-coupon bond that pays 1, under Vasicek's model, in which rates can be negative.",
        [a.R0, a.MATURITY],
    ),
    pricer(
        "VASICEK_BOND_OPTION", "bond_option", _VASICEK,
        "Prices a European call or put on a zero-coupon bond, under Vasicek's model.",
        [*_RATE_OPTION, a.BOND_MATURITY],
    ),
    pricer(
        "VASICEK_ASIAN", "asian", _VASICEK,
        "Prices a call or put on the average of the short rate or of a yield, under Vasicek's model.",
        _RATE_OPTION, _RATE_AVERAGING,
    ),
]  # fmt: skip
