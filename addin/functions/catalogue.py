"""Every worksheet function, with its arguments in their order. A released signature may only grow at its end."""

from collections.abc import Sequence
from functools import partial

from addin.functions.declaration import Argument, Function
from addin.functions.models import model_text
from addin.functions.pricing import price_table, price_trade

SV_MODELS = ("heston", "hypergeometric")

MODEL = Argument("model", "A text such as SV_MODEL builds, or a range of labels and values", never_zero=True)
OPTION = Argument("option_type", "call or put", field="option", never_zero=True)
BARRIER_TYPE = Argument("barrier_type", "down_out, down_in, up_out or up_in", never_zero=True)
SPOT = Argument("spot", "Today's price of the underlying", never_zero=True)
STRIKE = Argument("strike", "The strike")
BARRIER = Argument("barrier", "The barrier", never_zero=True)
MATURITY = Argument("maturity", "Time left, in years")
RATE = Argument("rate", "Interest rate, continuously compounded (5% is 0.05)")
DIVIDEND = Argument("dividend", "Dividend yield or foreign rate, continuously compounded; 0 if empty")
REBATE = Argument("rebate", "Paid at the hit by a knock-out, or at maturity by a knock-in never hit; 0 if empty")
OBSERVATIONS = Argument("observations", "Number of equal dates still to come; continuous if empty", never_zero=True)
R0 = Argument("r0", "Today's short rate (5% is 0.05)")
ELAPSED = Argument("elapsed", "Years for which the average has already run; 0 if empty")
RUNNING_AVERAGE = Argument("running_average", "The average over the years elapsed", never_zero=True)
YIELD_TENOR = Argument("yield_tenor", "Tenor in years of the zero yield that is averaged; the short rate if empty")

METHOD = Argument("method", "A method's name; if empty, the fastest that meets tol", never_zero=True)
ORDER = Argument("order", "The named method's size; if empty, until it converges", never_zero=True)
TOL = Argument("tol", "Relative tolerance; if empty, 1e-8, or 1e-4 where a PDE is needed", never_zero=True)
OUTPUT = Argument(
    "output_name",
    "price (if empty), error, method, status, message (why it failed), several of these, or all",
    field="output",
    never_zero=True,
)


def _pricer(
    name: str, help: str, product: str, family: Sequence[str], required: list[Argument], optional: list[Argument]
) -> Function:
    steering = [METHOD, ORDER, TOL, OUTPUT]
    return Function(name, help, [MODEL, *required], [*optional, *steering], partial(price_trade, product, family))


_DECLARED = [
    _pricer(
        "SV_BARRIER",
        "A barrier option under stochastic volatility.",
        "barrier",
        SV_MODELS,
        [OPTION, BARRIER_TYPE, SPOT, STRIKE, BARRIER, MATURITY, RATE],
        [DIVIDEND, REBATE, OBSERVATIONS],
    ),
    Function(
        "SV_MODEL",
        "A stochastic-volatility model as one checked, readable text.",
        [Argument("model", f"{' or '.join(SV_MODELS)}; or a whole model, to change parts of", never_zero=True)],
        [
            Argument("v0", "Today's variance (20% volatility is 0.04)"),
            Argument("kappa", "Speed of mean reversion; for hypergeometric, a"),
            Argument("theta", "Long-run variance; for hypergeometric, c"),
            Argument("xi", "Volatility of volatility"),
            Argument("rho", "Correlation of the asset with its volatility; 0 if empty"),
            Argument("output_name", "text (if empty), or message (why it failed)", field="output", never_zero=True),
        ],
        partial(model_text, SV_MODELS),
    ),
    _pricer(
        "CIR_ASIAN",
        "A call or put on the average short rate or yield, under Cox-Ingersoll-Ross.",
        "asian",
        ("cir",),
        [OPTION, R0, STRIKE, MATURITY],
        [ELAPSED, RUNNING_AVERAGE, YIELD_TENOR, OBSERVATIONS],
    ),
    Function(
        "DQ_PRICE",
        "Prices a table of trades: a row of headers, then a row of results for each trade.",
        [Argument("trades", "A range with the book's headers in its first row", table=True)],
        [
            Argument("models", "A Models table with its headers: name, model and parameters", never_zero=True),
            TOL,
            Argument(
                "output_name",
                "Any of price, error, method, status, message and value; all if empty",
                field="output",
                never_zero=True,
            ),
        ],
        price_table,
    ),
]

FUNCTIONS = {function.name: function for function in _DECLARED}
