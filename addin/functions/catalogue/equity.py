"""The declarations of the functions that take any model of an asset, and cash dividends."""

from dataclasses import replace

from addin.functions import arguments as a
from addin.functions.catalogue.pricers import Models, pricer
from addin.functions.declaration import Argument
from addin.functions.models import asset_models

_ANY = Models(asset_models, [a.model_argument("black_scholes vol=0.2")])

_DIVIDENDS = (
    a.DIVIDEND,
    Argument(
        "cash_dividends",
        "The cash dividends, as a text with a time and an amount for each, such as '0.25:1.5 0.75:1.5'. A time can be "
        "a date if you also give valuation_date. By default there are none.",
        never_zero=True,
    ),
)
_EXERCISE = Argument(
    "exercise",
    "When the holder may exercise: european (at maturity), american (at any time) or bermudan (on the given dates).",
    never_zero=True,
)
_EITHER_TYPE = Argument("barrier_type", "What a hit of either barrier does: knock_out or knock_in.", never_zero=True)
_TWO_BARRIERS = (
    Argument("lower_barrier", "The barrier below the spot, in the same units as the spot.", never_zero=True),
    Argument("upper_barrier", "The barrier above the spot, in the same units as the spot.", never_zero=True),
)
_WINDOW = (
    Argument(
        "window_start",
        "The time or the date from which the barrier is monitored. By default it is monitored already.",
        never_zero=True,
    ),
    Argument(
        "window_end",
        "The last time or date at which the barrier is monitored. The default is maturity.",
        never_zero=True,
    ),
)
_PAY_AT = Argument("pay_at", "When a touch pays: at maturity (the default), or at the hit.", never_zero=True)
_STRIKE_TYPE = replace(
    a.STRIKE_TYPE,
    help="The type of the strike: fixed (the default), or floating, for which you leave the strike empty.",
)
_EXTREME = Argument(
    "running_extreme", "The highest or the lowest level so far. The default is the spot.", never_zero=True
)
_SHARE = Argument("strike", "The strike as a share of the spot at the start. At the money is 1.", never_zero=True)
_START = Argument("start", "The time or the date at which the strike is set.")
_START_FIXING = Argument(
    "start_fixing", "The spot at the start. It is needed if the start is in the past.", never_zero=True
)
_VOL_STRIKE = Argument("strike", "The strike as a volatility. Write 20% as 0.2.")
_SO_FAR = (
    replace(a.ELAPSED, help="The years that the swap has already run. If it is above 0, also give realised_vol."),
    Argument("realised_vol", "The volatility that was realised in the elapsed time.", never_zero=True),
)
_NOTE = (
    Argument(
        "strike", "The initial level of the underlying. The loss at maturity is measured from it.", never_zero=True
    ),
    Argument("trigger", "The level at or above which the note is repaid on a date.", never_zero=True),
    Argument("coupon", "The coupon of one date, for a notional of 1. Write 2% as 0.02."),
    Argument("coupon_barrier", "The level at or above which a date's coupon is paid."),
    Argument("barrier", "The level at or above which the whole notional is repaid at maturity."),
)
_MEMORY = Argument(
    "memory", "Whether missed coupons are paid with the next one: yes or no (the default).", never_zero=True
)
_END = (a.MATURITY, a.RATE)

EQUITY = [
    pricer(
        "DQ_OPTION", "vanilla", _ANY,
        "Prices a European, American or Bermudan call or put, under any model of an asset.",
        [a.OPTION, _EXERCISE, a.SPOT, a.STRIKE, *_END], [*_DIVIDENDS, a.OBSERVATIONS],
    ),
    pricer(
        "DQ_BARRIER", "barrier", _ANY,
        "Prices a knock-out or knock-in option under any model of an asset. The barrier may have a window.",
        [a.OPTION, a.BARRIER_TYPE, a.SPOT, a.STRIKE, a.BARRIER, *_END],
        [*_DIVIDENDS, a.REBATE, a.OBSERVATIONS, *_WINDOW],
    ),
    pricer(
        "DQ_TOUCH", "digital_barrier", _ANY,
        "Prices a no-touch, or a one-touch that pays at maturity or at the hit, under any model of an asset.",
        [a.BARRIER_TYPE, a.SPOT, a.BARRIER, *_END], [*_DIVIDENDS, a.PAYOUT, _PAY_AT, a.OBSERVATIONS, *_WINDOW],
    ),
    pricer(
        "DQ_DOUBLE_BARRIER", "double_barrier", _ANY,
        "Prices a call or put that either of two barriers knocks out or in, under any model of an asset.",
        [a.OPTION, _EITHER_TYPE, a.SPOT, a.STRIKE, *_TWO_BARRIERS, *_END],
        [*_DIVIDENDS, a.REBATE, a.OBSERVATIONS, *_WINDOW],
    ),
    pricer(
        "DQ_DOUBLE_TOUCH", "double_digital_barrier", _ANY,
        "Prices a double no-touch (knock_out) or a double touch (knock_in), under any model of an asset.",
        [_EITHER_TYPE, a.SPOT, *_TWO_BARRIERS, *_END], [*_DIVIDENDS, a.PAYOUT, _PAY_AT, a.OBSERVATIONS, *_WINDOW],
    ),
    pricer(
        "DQ_LOOKBACK", "lookback", _ANY,
        "Prices a call or put on the highest or the lowest level of the asset, under any model of an asset.",
        [a.OPTION, a.SPOT, a.STRIKE, *_END], [*_DIVIDENDS, _STRIKE_TYPE, _EXTREME, a.OBSERVATIONS],
    ),
    pricer(
        "DQ_FORWARD_START", "forward_start", _ANY,
        "Prices a call or put whose strike is set on a later date, under any model of an asset.",
        [a.OPTION, a.SPOT, _SHARE, _START, *_END], [*_DIVIDENDS, _START_FIXING],
    ),
    pricer(
        "DQ_VARIANCE_SWAP", "variance_swap", _ANY,
        "Prices a swap that pays the annualised realised variance less the square of the strike, for a notional of 1.",
        [a.SPOT, _VOL_STRIKE, *_END], [*_DIVIDENDS, a.OBSERVATIONS, *_SO_FAR],
    ),
    pricer(
        "DQ_AUTOCALLABLE", "autocallable", _ANY,
        "Prices an autocallable note with a notional of 1. Give its dates under observations or schedule. The "
        "output_name can also be expected_life or call_probabilities.",
        [a.SPOT, *_NOTE, *_END], [a.OBSERVATIONS, _MEMORY, *_DIVIDENDS],
    ),
]  # fmt: skip
