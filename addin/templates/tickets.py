"""The tickets of the Pricer: each one's terms, its models and the values that it starts with."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from addin.sheets import layout


class Term(NamedTuple):
    """One input of a ticket. Its `name` is that of the worksheet function's argument."""

    name: str
    value: object
    unit: str = ""
    format: str = layout.TEXT
    choices: tuple[str, ...] = ()


class Ticket(NamedTuple):
    """One sheet of the Pricer. `models` has the parameters of each model that its drop-down list offers."""

    sheet: str
    title: str
    function: str
    terms: Sequence[Term]
    models: Mapping[str, Mapping[str, float]]
    price_format: str
    quantity: float
    spot_range: float  # how far the chart goes on each side, as a share of the spot
    outputs: tuple[str, ...] = ()  # further results, which stand below the chart


_OPTION = Term("option_type", "call", choices=("call", "put"))
_MATURITY = Term("maturity", 1, "years", "0.00")
_RATE = Term("rate", 0.03, "continuously compounded", layout.PERCENT)
_DIVIDEND = Term("dividend", 0.01, "yield, continuously compounded", layout.PERCENT)
_OBSERVATIONS = Term("observations", None, "equal periods; continuous if empty")
_ELAPSED = Term("elapsed", None, "years that are already averaged", "0.00")
UNITS = {
    "v0": "today's variance", "vol0": "today's volatility", "vol": "volatility", "kappa": "speed of reversion",
    "theta": "long-run level", "xi": "volatility of volatility", "rho": "correlation", "a": "drift of log volatility",
    "c": "its reversion; variance tends to 2a/c", "var_drift": "drift of the variance", "sigma": "scale of the noise",
    "mu": "drift of the log spread", "alpha": "its speed of reversion", "gamma": "premium for variance",
    "jump_rate": "jumps a year", "jump_mean": "mean of a jump in the log price", "jump_vol": "its standard deviation",
}  # fmt: skip

_HESTON = {"v0": 0.04, "kappa": 2, "theta": 0.04, "xi": 0.3, "rho": -0.5}
_DIFFUSIONS: Mapping[str, Mapping[str, float]] = {"black_scholes": {"vol": 0.2}, "heston": _HESTON}
_WITH_JUMPS = {**_DIFFUSIONS, "bates": _HESTON | {"jump_rate": 0.3, "jump_mean": -0.1, "jump_vol": 0.12}}
_MARKET = _MATURITY, _RATE, _DIVIDEND, Term("cash_dividends", None, "time:amount, as in 0.25:1.5 0.75:1.5", "@")
_WINDOW = (
    Term("window_start", None, "years; today if empty", "0.00"),
    Term("window_end", None, "years; maturity if empty", "0.00"),
)
_PRICE = "#,##0.0000"


def _levels(**levels: float | None) -> list[Term]:
    return [Term(name, level, "price of the asset", "#,##0.00") for name, level in levels.items()]


TICKETS = (
    Ticket(
        "Barrier", "Barrier option under stochastic volatility", "SV_BARRIER",
        [
            _OPTION, Term("barrier_type", "down_out", choices=("down_out", "down_in", "up_out", "up_in")),
            *_levels(spot=100, strike=100, barrier=90),
            _MATURITY, _RATE, _DIVIDEND, Term("rebate", 0, "cash", "#,##0.00"), _OBSERVATIONS,
        ],
        {
            "heston": _HESTON,
            "schobel_zhu": {"vol0": 0.2, "kappa": 2, "theta": 0.18, "xi": 0.15, "rho": -0.5},
            "hull_white_sv": {"v0": 0.04, "var_drift": 0, "xi": 0.8, "rho": -0.5},
            "hypergeometric": {"v0": 0.04, "a": 0.5, "c": 20, "xi": 0.4, "rho": -0.6},
        },
        "#,##0.0000", 1000, 0.18,
    ),
    Ticket(
        "Credit spread", "Option on a credit spread", "SPREAD_OPTION",
        [
            _OPTION, Term("spot", 0.02, "today's spread; 2% is 200 bp", layout.PERCENT),
            Term("strike", 0.022, "a spread", layout.PERCENT), _MATURITY, _RATE,
        ],
        {
            "mr_heston": {"mu": -2, "alpha": 0.5, "gamma": 0.5, "v0": 0.16, "kappa": 1.5, "theta": 0.2, "xi": 0.6,
                          "rho": 0.3},
            "mr_schobel_zhu": {"mu": -2, "alpha": 0.5, "gamma": 0.5, "vol0": 0.4, "kappa": 1.5, "theta": 0.4, "xi": 0.3,
                               "rho": 0.3},
            "mr_constant": {"mu": -2.1, "alpha": 0.5, "vol": 0.43},
        },
        "0.00000000", 10_000_000, 0.6,
    ),
    Ticket(
        "Asian", "Asian option under Black-Scholes", "BS_ASIAN",
        [
            _OPTION, Term("spot", 80, "price of the asset", "#,##0.00"),
            Term("strike", 82, "empty for a floating strike", "#,##0.00"), _MATURITY, _RATE,
            Term("vol", 0.35, "volatility", layout.PERCENT), _DIVIDEND,
            Term("average", "arithmetic", choices=("arithmetic", "geometric")),
            Term("strike_type", "fixed", choices=("fixed", "floating")), _OBSERVATIONS, _ELAPSED,
            Term("running_average", None, "over the years elapsed", "#,##0.00"),
        ],
        {}, "#,##0.000000", 20_000, 0.3,
    ),
    Ticket(
        "Rates", "Option on the average short rate", "CIR_ASIAN",
        [
            _OPTION, Term("r0", 0.04, "today's short rate", layout.PERCENT),
            Term("strike", 0.04, "a rate", layout.PERCENT),
            _MATURITY, _ELAPSED,
            Term("running_average", None, "over the years elapsed", layout.PERCENT),
            Term("yield_tenor", None, "years; the short rate if empty", "0.00"), _OBSERVATIONS,
        ],
        {"cir": {"kappa": 0.35, "theta": 0.042, "sigma": 0.09}},
        "0.00000000", 50_000_000, 0.6,
    ),
    Ticket(
        "American", "American, Bermudan or European option", "DQ_OPTION",
        [
            _OPTION._replace(value="put"), Term("exercise", "american", choices=("american", "bermudan", "european")),
            *_levels(spot=100, strike=100), *_MARKET, Term("observations", None, "a Bermudan's equally spaced dates"),
        ],
        _WITH_JUMPS, _PRICE, 1000, 0.3,
    ),
    Ticket(
        "Double barrier", "Option with two barriers", "DQ_DOUBLE_BARRIER",
        [
            _OPTION, Term("barrier_type", "knock_out", choices=("knock_out", "knock_in")),
            *_levels(spot=100, strike=100, lower_barrier=80, upper_barrier=130), *_MARKET,
            Term("rebate", 0, "cash", "#,##0.00"), _OBSERVATIONS, *_WINDOW,
        ],
        _WITH_JUMPS, _PRICE, 1000, 0.3,
    ),
    Ticket(
        "Touch", "One-touch or no-touch that pays 1", "DQ_TOUCH",
        [
            Term("barrier_type", "up_in", choices=("up_in", "down_in", "up_out", "down_out")),
            *_levels(spot=100, barrier=120), *_MARKET, Term("pay_at", "hit", choices=("hit", "maturity")),
            _OBSERVATIONS, *_WINDOW,
        ],
        _WITH_JUMPS, "0.000000", 100_000, 0.24,
    ),
    Ticket(
        "Double touch", "Double no-touch or double touch that pays 1", "DQ_DOUBLE_TOUCH",
        [
            Term("barrier_type", "knock_out", choices=("knock_out", "knock_in")),
            *_levels(spot=100, lower_barrier=80, upper_barrier=120), *_MARKET,
            Term("pay_at", "maturity", choices=("maturity", "hit")), _OBSERVATIONS, *_WINDOW,
        ],
        _WITH_JUMPS, "0.000000", 100_000, 0.24,
    ),
    Ticket(
        "Lookback", "Option on the highest or the lowest level", "DQ_LOOKBACK",
        [
            _OPTION, *_levels(spot=100), Term("strike", 105, "empty for a floating strike", "#,##0.00"), *_MARKET,
            Term("strike_type", "fixed", choices=("fixed", "floating")),
            Term("running_extreme", 100, "the extreme so far; the spot if empty", "#,##0.00"), _OBSERVATIONS,
        ],
        _DIFFUSIONS, _PRICE, 1000, 0.3,
    ),
    Ticket(
        "Forward start", "Option whose strike is set later", "DQ_FORWARD_START",
        [
            _OPTION, *_levels(spot=100), Term("strike", 1, "share of the spot at the start", layout.PERCENT),
            Term("start", 0.5, "years; negative if it has passed", "0.00"), *_MARKET,
            Term("start_fixing", None, "the spot at a start that has passed", "#,##0.00"),
        ],
        _WITH_JUMPS, _PRICE, 1000, 0.3,
    ),
    Ticket(
        "Variance swap", "Variance swap with a variance notional of 1", "DQ_VARIANCE_SWAP",
        [
            *_levels(spot=100), Term("strike", 0.18, "a volatility", layout.PERCENT), *_MARKET,
            _OBSERVATIONS._replace(value=252), Term("elapsed", None, "years that have already run", "0.00"),
            Term("realised_vol", None, "over the years elapsed", layout.PERCENT),
        ],
        _WITH_JUMPS, "0.00000000", 25_000_000, 0.3,
    ),
    Ticket(
        "Autocallable", "Autocallable note with a notional of 1", "DQ_AUTOCALLABLE",
        [
            *_levels(spot=100), Term("strike", 100, "the initial level", "#,##0.00"),
            *_levels(trigger=100, coupon_barrier=75, barrier=60),
            Term("coupon", 0.015, "for each date", layout.PERCENT),
            Term("memory", "yes", choices=("yes", "no")), Term("observations", 12, "equally spaced dates"),
            _MATURITY._replace(value=3), *_MARKET[1:],
        ],
        _WITH_JUMPS, "0.000000", 1_000_000, 0.42, ("expected_life", "call_probabilities"),
    ),
)  # fmt: skip
