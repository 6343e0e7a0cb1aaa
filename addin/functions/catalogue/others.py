"""The declarations of the functions on models, on tables of trades, on quotes and on distributions."""

from collections.abc import Sequence

from addin.functions import arguments as a
from addin.functions import calibration, distributions, quotes, tables, volatility
from addin.functions.declaration import Argument, Function
from addin.functions.model_text import model_text
from quant.book import diagnostics, scenarios
from quant.book.vocabulary import AMOUNTS

_RESULT_NAMES = ("price", "error", "method", "status", "message")


def _columns_argument(names: Sequence[str], default: str = "all of them") -> Argument:
    """Return the `output_name` argument of a function whose result is a table."""
    return a.output_argument(
        f"The columns to show, separated by spaces. Choose from {', '.join(names)}. The default is {default}."
    )


_SV_MODEL = Function(
    "SV_MODEL",
    "Checks the parameters of a stochastic volatility model, and returns them as one text. "
    "Use that text as the model argument of other functions.",
    [
        Argument(
            "model",
            "The name of a stochastic volatility model, such as heston. You can also give a whole model, as a text "
            "or a range. The other arguments then replace its parameters.",
            never_zero=True,
        )
    ],
    [
        Argument(
            "v0",
            "The variance today. For a volatility of 20%, write 0.04. "
            "For schobel_zhu, give the volatility today (its parameter vol0).",
        ),
        Argument(
            "kappa",
            "The speed of mean reversion. For hypergeometric, give its parameter a. "
            "For hull_white_sv, give its parameter var_drift.",
        ),
        Argument(
            "theta",
            "The long-run variance. For schobel_zhu, give the long-run volatility. "
            "For hypergeometric, give its parameter c.",
        ),
        Argument("xi", "The volatility of volatility."),
        Argument("rho", "The correlation between the asset and its volatility, from -1 to 1. The default is 0."),
        a.output_argument(
            "The result to show: text (the default) or message. If the formula fails, message gives the reason."
        ),
    ],
    model_text,
)

_ON_TRADES = [
    Function(
        "DQ_PRICE",
        "Prices a table of trades, which can hold any products. "
        "The result has a row of headers, and then one row for each trade.",
        [a.TRADES],
        [
            a.MODELS,
            a.TOL,
            _columns_argument([*_RESULT_NAMES, *AMOUNTS], default="all that the trades have"),
            *a.DATES_AND_CURVES,
            *a.DESK_TABLES,
        ],
        tables.price_table,
    ),
    Function(
        "DQ_GREEKS",
        "Returns the Greeks of each trade in a table. "
        "The output named sensitivities gives the derivative of the price with respect to each model parameter.",
        [a.TRADES],
        [
            a.MODELS,
            a.TOL,
            _columns_argument(
                ["delta", "gamma", "vega", "theta", "rho", "sensitivities", *_RESULT_NAMES],
                default="price, the five Greeks, status and message",
            ),
            *a.DATES_AND_CURVES,
            a.MARKET,
            a.FIXINGS,
        ],
        tables.greeks_table,
    ),
    Function(
        "DQ_SCENARIOS",
        "Returns the profit and loss of a table of trades in each scenario. "
        "The totals come first, and then one row for each trade in each scenario.",
        [
            a.TRADES,
            Argument(
                "scenarios",
                "A range with one shift of an input in each row. "
                "Its first row holds the headers scenario, field, shift and type.",
            ),
        ],
        [a.MODELS, a.TOL, _columns_argument(scenarios.Line._fields), *a.DATES_AND_CURVES, *a.DESK_TABLES],
        tables.scenarios_table,
    ),
    Function(
        "DQ_LADDER",
        "Returns the total profit and loss of a table of trades as a grid. "
        "Each column is a shift of the spot, and each row is a shift of the volatility.",
        [a.TRADES],
        [
            a.MODELS,
            Argument(
                "spot_shifts",
                "A range of relative shifts of the spot. For a fall of 10%, write -0.1. "
                "The default shifts run from -20% to 20%.",
                never_zero=True,
            ),
            Argument(
                "vol_shifts",
                "A range of relative shifts of the volatility. A shift of 0.5 turns a volatility of 20% into 30%. "
                "The default shifts run from -50% to 50%.",
                never_zero=True,
            ),
            a.TOL,
            *a.DATES_AND_CURVES,
            *a.DESK_TABLES,
            Argument(
                "vol_points",
                "A range of shifts of every implied volatility, in points, such as -2, 0 and 2. "
                "Give this or vol_shifts.",
                never_zero=True,
            ),
        ],
        tables.ladder_table,
    ),
    Function(
        "DQ_CONVERGE",
        "Prices each trade in a table with every method that applies, at increasing orders, "
        "and compares each result with the exact price.",
        [a.TRADES],
        [a.MODELS, a.TOL, _columns_argument(diagnostics.COLUMNS), *a.DATES_AND_CURVES, a.MARKET, a.FIXINGS],
        tables.convergence_table,
    ),
]

_QUOTED_EXERCISE = Argument("exercise", "The style of the option: european (the default) or american.", never_zero=True)

_ON_QUOTES = [
    Function(
        "DQ_IMPLIED_VOL",
        "Returns the Black-Scholes implied volatility of a European or American option, from its market price.",
        [Argument("market_price", "The market price of the option."), a.OPTION, a.SPOT, a.STRIKE, a.MATURITY, a.RATE],
        [a.DIVIDEND, a.VALUE_OR_MESSAGE, *a.DATES_AND_CURVES, _QUOTED_EXERCISE],
        volatility.implied_vol,
    ),
    Function(
        "DQ_SMILE",
        "Returns the Black-Scholes implied volatility of a model's price. "
        "For a whole volatility surface, give a column of strikes and a row of maturities.",
        [a.SV_MODEL, a.SPOT, a.STRIKE, a.MATURITY, a.RATE],
        [a.DIVIDEND, a.VALUE_OR_MESSAGE, *a.DATES_AND_CURVES],
        volatility.smile,
    ),
    Function(
        "DQ_CALIBRATE",
        "Fits a model to market quotes. The result is a Models table that other functions accept. "
        "Its last columns give the root mean square error (rmse), the status and the message of the fit.",
        [
            Argument(
                "quotes",
                "A range of quotes, with its headers. It can be an option chain, a list of option quotes, "
                "a grid of volatilities by strike and maturity, or a curve.",
                table=True,
            ),
            Argument("model", "The name of the model to fit, such as heston.", never_zero=True),
        ],
        [
            Argument(
                "fixed",
                "The parameters to hold fixed, as a text such as 'kappa=2 spot=100'. "
                "You can also give a range of labels and values.",
                never_zero=True,
            ),
            Argument(
                "model_name",
                "The name for the fitted model in the result, by which trades can refer to it. "
                "The default is the value of the model argument.",
                never_zero=True,
            ),
            a.output_argument(
                "The result to show: table (the default), text, residuals, curves, rmse, status or message. "
                "With text, you get the fitted model as one text for the model argument of other functions."
            ),
            *a.DATES_AND_CURVES,
        ],
        calibration.calibrate,
    ),
    Function(
        "DQ_QUOTES",
        "Cleans an option chain or a table of currency quotes. The result has a row for each quote that is kept, with "
        "its maturity, strike, forward, discount factor and implied volatility.",
        [
            Argument(
                "quotes", "A range that holds the chain, with its headers and any title lines above them.", table=True
            )
        ],
        [
            Argument(
                "given",
                "What the range does not say, as a text such as 'spot=100 rate=4% maturity=7D'. "
                "You can also give a range of labels and values.",
                never_zero=True,
            ),
            a.output_argument(
                "The result to show: quotes (the default), dropped, forwards or message. "
                "The message has the warnings, and says what was read."
            ),
            *a.DATES_AND_CURVES,
        ],
        quotes.clean,
    ),
]

_ON_DISTRIBUTIONS = [
    Function(
        "DQ_DENSITY",
        "Returns the probability density of the average, the integral or the final value of a square-root process, "
        "such as the CIR short rate or the Heston variance.",
        [a.PROCESS, a.HORIZON, Argument("point", "The value of the variable at which the density is calculated.")],
        [a.VARIABLE, a.VALUE_OR_MESSAGE],
        distributions.density,
    ),
    Function(
        "DQ_MOMENT",
        "Returns a moment of the average, the integral or the final value of a square-root process, "
        "such as the CIR short rate or the Heston variance.",
        [
            a.PROCESS,
            a.HORIZON,
            Argument(
                "power",
                f"The power of the variable, as a whole number from 0 to {distributions.MAX_POWER}. "
                "The power 1 gives the mean.",
            ),
        ],
        [
            a.VARIABLE,
            Argument(
                "level_power",
                "For a joint moment, the power of the value of the process at maturity. The result is then the "
                "expectation of variable^power * level^level_power. The default is 0.",
            ),
            a.VALUE_OR_MESSAGE,
        ],
        distributions.moment,
    ),
]

OTHERS = [_SV_MODEL, *_ON_TRADES, *_ON_QUOTES, *_ON_DISTRIBUTIONS]
