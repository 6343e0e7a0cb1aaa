"""What the Self-test workbook expects of every worksheet function. No expected value comes from this project's code."""

from typing import NamedTuple

from addin.functions import FUNCTIONS


class Check(NamedTuple):
    """A call, and what its result holds at `cell` (row and column, from 0), within an absolute `tolerance`.

    An argument is a number, a text, None if it is left out, or a list of rows for a range.
    """

    function: str
    arguments: tuple
    expected: float | str
    tolerance: float
    source: str
    cell: tuple[int, int] = (0, 0)


def passes(check: Check) -> bool:
    """Return whether the check passes when its function is called from Python."""
    row, column = check.cell
    grid = FUNCTIONS[check.function](*check.arguments)
    value = grid[row][column] if row < len(grid) and column < len(grid[row]) else None
    if isinstance(check.expected, str):
        return value == check.expected
    return isinstance(value, float) and abs(value - check.expected) <= check.tolerance


_HESTON = "heston v0=0.04 kappa=1.5 theta=0.05 xi=0.7 rho=-0.7"
_SOUSA = "hypergeometric v0=0.04 a=0.2 c=10 xi=0.1 rho=-0.5"
_SPREAD = "mr_constant mu=-3.2 alpha=0.8 vol=0.55"
_SPREAD_SV = "mr_heston mu=-4.5 alpha=1.2 gamma=0.3 v0=0.25 kappa=2 theta=0.3 xi=0.7 rho=0.5"
_COMMODITY = "mr_constant mu=6.3 alpha=1.5 vol=0.35"
_CIR = "cir kappa=0.4 theta=0.045 sigma=0.09"
_VASICEK = "vasicek kappa=0.3 theta=0.01 sigma=0.008"
_BLACK = "black_scholes vol=0.3"
_LIFE_AND_RATES = 1.5, 0.04, 0.015
_NOTE = "black_scholes vol=0.2", 100, 100, 102, 0.03, 85, 70, 2, 0.03, 4, "yes", 0.01
_THESIS_CIR = "cir r0=0.1 kappa=1.5 theta=0.1 sigma=0.2"
_HESTON_RANGE = [["model", "heston"], ["v0", 0.04], ["kappa", 1.5], ["theta", 0.05], ["xi", 0.7], ["rho", -0.7]]
_TRADES = [
    ["model", "product", "option", "spot", "strike", "maturity", "rate"],
    ["equity", "vanilla", "put", 100, 95, 2, 0.05],
]
_MODELS = [["name", "model", "vol", "dividend"], ["equity", "black_scholes", 0.25, 0.02]]
_BOND = [
    ["model", "product", "r0", "kappa", "theta", "sigma", "maturity"],
    ["cir", "bond", 0.035, 0.4, 0.045, 0.09, 10],
]
_MARKET = [["underlying", "model", "spot", "rate", "dividend", "vol"], ["ACME", "black_scholes", 100, 0.05, 0.02, 0.25]]
_FALLEN = [_MARKET[0], ["ACME", "black_scholes", 90, 0.05, 0.02, 0.25]]
_POSITIONS = [
    ["underlying", "product", "option", "strike", "maturity", "side", "quantity"],
    ["ACME", "vanilla", "put", 95, 2, "sell", 100],
]
_TOUCH = [
    ["underlying", "product", "barrier_type", "barrier", "maturity"],
    ["ACME", "digital_barrier", "down_in", 90, 1],
]
_FORWARD = [
    ["side", "product", "option", "strike", "maturity"],
    ["buy", "vanilla", "call", 95, 2],
    ["sell", "vanilla", "put", 95, 2],
]
_SHIFTS = [["scenario", "field", "shift", "type"], ["fall", "spot", -0.1, "relative"]]
_QUOTES = [["spot", "rate", "strike", "maturity", "implied_vol"], [100, 0.03, 90, 1, 0.24], [100, 0.03, 110, 1, 0.2]]

CHECKS = [
    Check("SV_OPTION", (_HESTON, "put", 100, 90, 1, 0.03, 0.01), 3.45388328223, 1e-7, "two Fourier contours"),
    Check(
        "SV_OPTION", (_HESTON_RANGE, "put", 100, 90, 1, 0.03, 0.01), 3.45388328223, 1e-7,
        "the same, with the model in a range",
    ),
    Check(
        "SV_OPTION", ("heston v0=0.09 kappa=4 theta=0.09 xi=0.4", "call", 100, [[80], [90], [110]], 0.5, 0), 4.67992,
        5e-6, "Nagaradjasarma (2003), table 4.1", (2, 0),
    ),
    Check(
        "SV_DIGITAL", (_HESTON, "call", 100, 105, 0.25, 0.03, 0.01, "cash"), 0.352356582072, 1e-8,
        "two Fourier contours",
    ),
    Check(
        "SV_BARRIER", (_SOUSA, "call", "down_out", 100, 104, 90, 1, 0.01), 5.556453, 6e-4,
        "ADI with Richardson extrapolation",
    ),
    Check(
        "SV_BARRIER", (_SOUSA, "call", "down_out", 100, 104, 90, 1, 0.01, None, None, None, "perturbation", 1), 5.5456,
        5e-5, "Sousa et al. (2017), table 2",
    ),
    Check(
        "SV_TOUCH", ("heston v0=0.012 kappa=1.5 theta=0.012 xi=0.3 rho=-0.3", "up_out", 1.1, 1.18, 0.5, 0.04, 0.02),
        0.688123, 7e-5, "ADI with Richardson extrapolation",
    ),
    Check(
        "SV_ASIAN", ("heston v0=0.04 kappa=1.5 theta=0.05 xi=0.3 rho=-0.7", "call", 100, 95, 2, 0.03, 0, "geometric"),
        10.594245, 1e-5, "QuantLib's analytic geometric Asian Heston engine",
    ),
    Check("BS_OPTION", ("put", 100, 95, 2, 0.05, 0.25, 0.02), 8.33205773052, 1e-9, "QuantLib's blackFormula"),
    Check(
        "BS_BARRIER", ("call", "down_out", 100, 104, 90, 1, 0.01, 0.2), 5.60975625693, 1e-8,
        "QuantLib's analytic barrier engine",
    ),
    Check(
        "BS_BARRIER", ("call", "down_out", 100, 100, 95, 0.5, 0.08, 0.25, 0.04, 3), 6.79243657503, 1e-8,
        "QuantLib's analytic barrier engine",
    ),
    Check("BS_ASIAN", ("call", 1.9, 2, 1, 0.05, 0.5), 0.193174, 5e-7, "Nagaradjasarma (2003), table 2.1"),
    Check(
        "BS_ASIAN", ("put", 80, 82, 0.5, 0.04, 0.35, 0.07, None, None, None, 0.5, 78), 4.286065127, 1e-7,
        "Vecer's PDE by collocation",
    ),
    Check("BLACK76_OPTION", ("call", 71.3, 75, 0.5, 0.04, 0.2), 2.4840096820, 1e-9, "QuantLib"),
    Check("BACHELIER_OPTION", ("put", -5, -2, 0.25, 0.04, 20), 5.6112187353, 1e-9, "QuantLib"),
    Check("VASICEK_BOND", (_VASICEK, -0.005, 5), 0.9893994755, 1e-9, "QuantLib"),
    Check("VASICEK_BOND_OPTION", (_VASICEK, "call", -0.005, 0.97, 1, 5), 0.0177356902, 1e-9, "QuantLib"),
    Check("VASICEK_ASIAN", (_VASICEK, "call", -0.005, -0.002, 2), 0.002461370244, 1e-11, "the normal law, integrated"),
    Check("CEV_OPTION", ("put", 100, 90, 5, 0.03, 5, 0.5, 0.01), 29.4419576947, 1e-6, "the Bessel density, integrated"),
    Check("CEV_ASIAN", ("call", 1.9, 2, 1, 0.05, 0.689202437604511, 0.5), 0.190583804791, 1e-8, "a Laguerre series"),
    Check("SPREAD_OPTION", (_SPREAD_SV, "call", 0.02, 0.025, 1, 0.04), 0.002022925730, 1e-10, "Gil-Pelaez's formula"),
    Check("SPREAD_CAP", (_SPREAD, 0.015, 0.02, 5, 0.04, 20), 0.049848673833, 1e-9, "the Gaussian closed form"),
    Check("SPREAD_FLOOR", (_COMMODITY, 75, 65, 2, 0.03, 8), 23.28573903679, 1e-6, "the Gaussian closed form"),
    Check("SPREAD_SWAP", (_SPREAD, 0.015, 0.017, 3, 0.04, 6), 0.009431706924, 1e-10, "the Gaussian closed form"),
    Check("SPREAD_PAR", (_SPREAD, 0.015, 3, 0.04, 6), 0.018684947422, 1e-10, "the discounted mean of the forwards"),
    Check(
        "SPREAD_ASIAN", (_COMMODITY, "call", 75, 72, 0.5, 0.03, "geometric", None, None, 0.5, 78), 3.699593808444, 1e-7,
        "the Gaussian closed form",
    ),
    Check(
        "SPREAD_TOUCH", (_SPREAD, "up_in", 0.015, 0.03, 2, 0.04), 0.3674412, 4e-5,
        "the first passage's Laplace transform",
    ),
    Check("CIR_BOND", (_CIR, 0.035, 10), 0.657724938535, 1e-9, "Cox, Ingersoll and Ross's closed form"),
    Check("CIR_BOND_OPTION", (_CIR, "call", 0.035, 0.85, 1, 5), 0.008154950371, 1e-10, "the noncentral chi-square"),
    Check("CIR_ASIAN", (_CIR, "call", 0.035, 0.04, 2), 0.003074883448, 1e-10, "a series in ball arithmetic"),
    Check(
        "CIR_ASIAN", ("cir kappa=0.2 theta=0.1 sigma=0.1414213562373095", "call", 0.1, 0.1, 1, None, None, 10),
        0.000949272, 5e-10, "Nagaradjasarma (2003), table 3.2",
    ),
    Check(
        "CIR_ASIAN_DIGITAL", ("cir kappa=1.5 theta=0.1 sigma=0.2", "call", 0.1, 0.09, 2), 0.5193, 5e-5,
        "Nagaradjasarma (2003), table 3.1",
    ),
    Check("CIR_ENDOWMENT", (_CIR, "put", 0.035, 0.67, 10), 0.023134418810, 1e-9, "a series in ball arithmetic"),
    Check(
        "CKLS_BOND", ("ckls kappa=0.2 theta=0.05 sigma=0.45 elasticity=0.75", 0.04, 10), 0.685574501, 7e-5,
        "Chebyshev collocation",
    ),
    Check(
        "DQ_OPTION", (_BLACK, "put", "american", 100, 105, *_LIFE_AND_RATES), 15.499880251, 5e-7,
        "QuantLib's QdFpAmericanEngine",
    ),
    Check(
        "DQ_OPTION", (_BLACK, "call", "american", 100, 95, *_LIFE_AND_RATES, "0.25:1.5 0.75:1.5 1.25:4"), 15.67078,
        2e-3, "QuantLib's grid, extrapolated",
    ),
    Check(
        "DQ_BARRIER", (_BLACK, "call", "down_out", 100, 95, 85, *_LIFE_AND_RATES, None, None, None, None, 0.5), 14.2893,
        1e-4, "QuantLib's partial-time barrier engine",
    ),
    Check(
        "DQ_TOUCH", (_BLACK, "up_in", 100, 125, *_LIFE_AND_RATES, None, None, "hit"), 0.50534297922, 1e-9,
        "QuantLib's American digital engine",
    ),
    Check(
        "DQ_DOUBLE_BARRIER", (_BLACK, "call", "knock_out", 100, 95, 70, 140, *_LIFE_AND_RATES), 2.6046603798, 1e-8,
        "QuantLib's analytic double barrier engine",
    ),
    Check(
        "DQ_DOUBLE_TOUCH", (_BLACK, "knock_out", 100, 70, 140, *_LIFE_AND_RATES), 0.29919035026, 1e-9,
        "QuantLib's double barrier binary engine",
    ),
    Check(
        "DQ_LOOKBACK", (_BLACK, "call", 100, 95, *_LIFE_AND_RATES, None, "fixed", 108), 38.782390179, 1e-7,
        "QuantLib's analytic lookback engine",
    ),
    Check(
        "DQ_FORWARD_START", (_BLACK, "put", 100, 0.95, 0.5, *_LIFE_AND_RATES), 7.9972928445, 1e-8,
        "QuantLib's forward engine",
    ),
    Check(
        "DQ_VARIANCE_SWAP", (_BLACK, 100, 0.2, *_LIFE_AND_RATES, None, 4), 0.047229491359, 1e-11,
        "the mean square of a normal return",
    ),
    Check("DQ_AUTOCALLABLE", _NOTE, 0.98528, 2e-4, "the term sheet on a million Sobol paths"),
    Check("SV_MODEL", ("heston", 0.04, 1.5, 0.05, 0.7, -0.7), _HESTON, 0, "its own arguments"),
    Check("DQ_PRICE", (_TRADES, _MODELS, None, "price"), 8.33205773052, 1e-9, "QuantLib's blackFormula", (1, 0)),
    Check("DQ_CONVERGE", (_BOND, None, None, "price"), 0.657724938535, 1e-9, "the bond's closed form", (1, 0)),
    Check("DQ_GREEKS", (_TRADES, _MODELS, None, "delta"), -0.2992999605, 1e-6, "the Black-Scholes delta", (1, 0)),
    Check(
        "DQ_SCENARIOS", (_TRADES, _SHIFTS, _MODELS, None, "pnl"), 3.511284351, 1e-8, "two Black-Scholes prices", (2, 0),
    ),
    Check(
        "DQ_LADDER", (_TRADES, _MODELS, [[-0.1, 0.1]], [[0.2]]), -0.2619662301, 1e-8, "two Black-Scholes prices",
        (1, 2),
    ),
    Check(
        "DQ_RISK", (_POSITIONS, _MARKET, None, None, "position_delta"), 29.92999605, 1e-4, "the Black-Scholes delta",
        (1, 0),
    ),
    Check(
        "DQ_WATCH", (_TOUCH, _MARKET, None, None, "daily_deviations"), 6.690185, 1e-5,
        "ln(100 / 90) over 25% / sqrt(252)", (1, 0),
    ),
    Check(
        "DQ_EXPLAIN", (_POSITIONS, _MARKET, _FALLEN, "2026-01-05", "2026-01-05", None, "pnl_spot"), -351.1284351, 1e-6,
        "two Black-Scholes prices", (1, 0),
    ),
    Check("DQ_SOLVE", (_POSITIONS, "vol", 8.33205773052, None, None, _MARKET), 0.25, 1e-9, "QuantLib's blackFormula"),
    Check(
        "DQ_STRATEGY", (_FORWARD, "black_scholes vol=0.25", 100, 0.05, 0.02, "premium"), 10.11938920182, 1e-9,
        "put-call parity",
    ),
    Check("DQ_IMPLIED_VOL", (8.33205773052, "put", 100, 95, 2, 0.05, 0.02), 0.25, 1e-11, "QuantLib's blackFormula"),
    Check(
        "DQ_SMILE", (_HESTON, 100, 90, 1, 0.03, 0.01), 0.214953004, 1e-8,
        "QuantLib's implied volatility of the first price above",
    ),
    Check("DQ_CALIBRATE", (_QUOTES, "black_scholes"), 0.22, 1e-7, "the mean of the quoted volatilities", (1, 5)),
    Check(
        "DQ_QUOTES", ([["call", "strike", "put"], [9.5, 100, 4.5]], "maturity=1Y rate=0", "forwards"), 105, 1e-9,
        "put-call parity: the strike, plus the call, less the put", (1, 2),
    ),
    Check("DQ_DENSITY", (_THESIS_CIR, 2, 0.16, "integral"), 7.4378, 5e-5, "Nagaradjasarma (2003), table 1.5"),
    Check("DQ_MOMENT", (f"{_CIR} r0=0.035", 2, 1), 0.038116612051, 1e-11, "the mean path's average, in closed form"),
    Check("DQ_MOMENT", (_THESIS_CIR, 1, 2, "integral", 2), 0.000144440161, 1e-12, "derivatives of the transform"),
]  # fmt: skip
