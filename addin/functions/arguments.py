"""The arguments that several worksheet functions share, with their texts for the Function Wizard.

A text has at most 255 characters, which is Excel's limit. It is plain ASCII, because it is stored in VBA source.
"""

from addin.functions.declaration import Argument


def model_argument(example: str) -> Argument:
    text = (
        f"The model and its parameters, as a text such as '{example}'. You can also give a range of labels and values."
    )
    return Argument("model", text, never_zero=True)


def output_argument(text: str) -> Argument:
    """Return the argument that chooses the results. It cannot be named `output`, which is a reserved word in VBA."""
    return Argument("output_name", text, field="output", never_zero=True)


# The model and the market
SV_MODEL = model_argument("heston v0=0.04 kappa=2 theta=0.04 xi=0.3 rho=-0.5")
SPOT = Argument("spot", "The price of the underlying today.", never_zero=True)
RATE = Argument(
    "rate",
    "The interest rate, continuously compounded. Write 5% as 0.05. You can also give the name of a curve in the "
    "curves range.",
)
DIVIDEND = Argument(
    "dividend",
    "The dividend yield or the foreign interest rate, continuously compounded. You can also give the name of a curve "
    "in the curves range. The default is 0.",
    zero_if_empty=True,
)
R0 = Argument("r0", "The short rate today. Write 5% as 0.05.")
VOL = Argument("vol", "The annual volatility. Write 20% as 0.2.")
FORWARD = Argument("forward", "The price of the future today.")
NORMAL_VOL = Argument("vol", "The annual volatility in the units of the price, such as 15 for 15 dollars.")
SIGMA = Argument(
    "sigma",
    "The volatility coefficient in dS = (rate - dividend) S dt + sigma S^elasticity dW. The volatility today is sigma "
    "* spot^(elasticity - 1).",
)
ELASTICITY = Argument(
    "elasticity",
    "The power of the price in the volatility term, from -4 to 2. The value 0.5 gives the square-root model, and 1 "
    "gives Black-Scholes.",
)
FITTED_CURVE = Argument(
    "curve",
    "The name of a curve in the curves range. The short rate is shifted so that the model reproduces this curve "
    "(CIR++). By default there is no shift.",
    field="rate",
    never_zero=True,
)

# The terms of a trade
OPTION = Argument("option_type", "The type of the option: call or put.", field="option", never_zero=True)
STRIKE = Argument("strike", "The strike, in the same units as the underlying.")
MATURITY = Argument(
    "maturity", "The time to maturity in years. You can give a date instead if you also give valuation_date."
)
BARRIER_TYPE = Argument("barrier_type", "The type of the barrier: down_out, down_in, up_out or up_in.", never_zero=True)
BARRIER = Argument("barrier", "The level of the barrier, in the same units as the spot.", never_zero=True)
REBATE = Argument(
    "rebate",
    "A cash amount. A knock-out pays it when the barrier is hit. A knock-in pays it at maturity if the barrier was "
    "never hit. The default is 0.",
    zero_if_empty=True,
)
OBSERVATIONS = Argument(
    "observations",
    "The number of observation dates that are still to come. They are equally spaced, and the last is at maturity. By "
    "default the underlying is observed continuously.",
    never_zero=True,
)
PAYOUT = Argument(
    "payout",
    "What the option pays: cash pays 1, and asset pays one unit of the underlying. The default is cash.",
    never_zero=True,
)
AVERAGE_PAYOUT = Argument(
    "payout", "What the option pays: cash pays 1, and rate pays the average rate. The default is cash.", never_zero=True
)
AVERAGE = Argument(
    "average", "The type of the average: arithmetic or geometric. The default is arithmetic.", never_zero=True
)
STRIKE_TYPE = Argument(
    "strike_type",
    "The type of the strike: fixed or floating. A floating strike is the average itself, so leave the strike argument "
    "empty. The default is fixed.",
    never_zero=True,
)
ELAPSED = Argument(
    "elapsed",
    "The time in years since the averaging began. If it is above 0, also give running_average. The default is 0.",
    zero_if_empty=True,
)
RUNNING_AVERAGE = Argument(
    "running_average", "The average so far, over the elapsed time. It is needed if elapsed is above 0.", never_zero=True
)
YIELD_TENOR = Argument(
    "yield_tenor",
    "The tenor in years of the zero-coupon yield that is averaged. By default the short rate is averaged.",
)
PERIODS = Argument(
    "periods", "The number of payment dates. They are equally spaced, and the last is at maturity.", never_zero=True
)
BOND_MATURITY = Argument(
    "bond_maturity", "The time in years from today until the bond pays 1. It must not be before the option's maturity."
)
SCHEDULE = Argument(
    "schedule",
    "A range for irregular dates. It has one list under each of the labels observation_dates, past_fixings and "
    "strikes. Include only the lists that the trade needs.",
    never_zero=True,
)

# How a price is calculated and shown
METHOD = Argument(
    "method",
    "The name of a pricing method, such as pde. Its settings can follow the name, as in 'perturbation stages=4'. By "
    "default deskquant chooses the fastest method that applies.",
    never_zero=True,
)
ORDER = Argument(
    "order",
    "The size of the method that you named, such as its number of terms or its grid level. By default deskquant "
    "increases the size until the price converges.",
    never_zero=True,
)
TOL = Argument(
    "tol",
    "The relative tolerance of the price. The default is 1e-4 for a PDE, 1e-3 for Monte Carlo, and 1e-8 for the other "
    "methods.",
    never_zero=True,
)
OUTPUT = output_argument(
    "The result to show: price (the default), error, method, status or message, or all for these five. "
    "The Greeks are delta, gamma, vega, theta and rho. Separate several names with spaces. "
    "If a formula fails, message gives the reason."
)
PAR_OUTPUT = output_argument(
    "The result to show: price (the default, which here is the par strike), error, method, status or message, or all "
    "for these five. Separate several names with spaces. If a formula fails, message gives the reason."
)
VALUE_OR_MESSAGE = output_argument(
    "The result to show: value (the default) or message. If the formula fails, message gives the reason."
)

# Dates and curves
VALUATION_DATE = Argument(
    "valuation_date",
    "The date on which the trade is valued. It is needed only if another input is a date.",
    never_zero=True,
)
DAY_COUNT = Argument(
    "day_count",
    "The convention that turns dates into years: ACT/365F, ACT/360 or 30/360. The default is ACT/365F.",
    never_zero=True,
)
CURVES = Argument(
    "curves",
    "A range that holds a Curves table, with the headers name, maturity and zero_rate in its first row. It is needed "
    "only if an input names a curve.",
    never_zero=True,
)
DATES_AND_CURVES = (VALUATION_DATE, DAY_COUNT, CURVES)

# Tables
TRADES = Argument(
    "trades",
    "A range with one trade in each row. Its first row holds the headers, such as model, product, strike and maturity.",
    table=True,
)
MODELS = Argument(
    "models",
    "A range that holds a Models table, with the headers name, model and the names of the parameters in its first "
    "row. It is needed only if a trade refers to one of its rows by name.",
    never_zero=True,
)

MARKET = Argument(
    "market",
    "A range that holds a Market table, with one row for each underlying. Its first row holds the headers, such as "
    "underlying, model, spot and rate. A trade takes from it what its own row leaves empty.",
    never_zero=True,
)
FIXINGS = Argument(
    "fixings",
    "A range that holds a Fixings table, with the headers underlying, date and value in its first row. It is needed "
    "only if a trade has observation dates in the past.",
    never_zero=True,
)
BASE_CURRENCY = Argument(
    "base_currency",
    "The currency into which amounts are converted, such as USD. The exchange rates are the spots of the pairs in "
    "the market range. By default each amount stays in its trade's currency.",
    field="currency",
    never_zero=True,
)
DESK_TABLES = (MARKET, FIXINGS, BASE_CURRENCY)

# Distributions
PROCESS = Argument(
    "model",
    "The model and its parameters, as a text or a range. The process is the short rate of cir (include r0), the "
    "variance of heston, or the price of cev at elasticity 0.5 (include spot and rate).",
    never_zero=True,
)
HORIZON = Argument("maturity", "The length of the period in years, from today.")
VARIABLE = Argument(
    "variable",
    "The random variable: average (the average of the process up to maturity), integral (its integral over that "
    "time), or level (its value at maturity). The default is average.",
    never_zero=True,
)
