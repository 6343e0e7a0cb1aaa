"""Calls that every host must answer alike, each with what the Python library gives for the same trade."""

from dataclasses import replace

from addin.functions.declaration import CellError
from quant import Asian, Bond, price
from tests.cases import DOWN_OUT, DOWN_OUT_ARGUMENTS, HESTON, HESTON_TEXT, HYPERGEOMETRIC, RATES, RATES_TEXT

FAILED = CellError.FAILED
HESTON_RANGE = [["Model", "heston"], ["v0", 0.04], ["kappa", 2], ["theta", 0.04], ["xi", 0.3], ["rho", -0.5]]
TRADES = [
    ["model", "product", "r0", "maturity", "quantity"],
    ["usd", "bond", 0.1, 2, 10],
    ["usd", "bond", 0.1, "#N/A", 10],
    [None, None, None, None, None],
]
MODELS = [["name", "model", "kappa", "theta", "sigma"], ["usd", "cir", 1.5, 0.1, 0.2]]


def barrier(spot=100, model=HESTON, **terms):
    return price(replace(model, spot=spot), replace(DOWN_OUT, **terms)).price


def calls():
    """(function, arguments, expected cells). A list is a range, and None an argument left out."""
    plain, bond = price(HESTON, DOWN_OUT, tol=1e-6), price(RATES, Bond(maturity=2))
    asian = Asian(option="put", strike=0.1, maturity=1)
    seasoned = replace(asian, elapsed=0.5, running_average=0.09, yield_tenor=2)
    start, steering = (HESTON_TEXT, "call", "down_out"), (None,) * 5
    return [
        ("SV_BARRIER", (HESTON_TEXT, *DOWN_OUT_ARGUMENTS), [[barrier()]]),
        ("SV_BARRIER", (HESTON_RANGE, *DOWN_OUT_ARGUMENTS, 2, 4), [[barrier(rebate=2, observations=4)]]),
        ("SV_BARRIER", (HESTON_TEXT, *DOWN_OUT_ARGUMENTS, [[None]], [[None]], [[None]], [[None]]), [[barrier()]]),
        (
            "SV_BARRIER",
            ("hypergeometric v0=0.04 a=0.5 c=20 xi=0.4 rho=-0.6", *DOWN_OUT_ARGUMENTS),
            [[barrier(model=HYPERGEOMETRIC)]],
        ),
        (
            "SV_BARRIER",
            (HESTON_TEXT, *DOWN_OUT_ARGUMENTS, None, None, "pde", None, 1e-6, "all"),
            [[plain.price, plain.error, "pde", "ok", ""]],
        ),
        (
            "SV_BARRIER",
            (*start, [[95], [105]], [[100, 110, -1]], 90, 1, 0.03, 0.01),
            [[barrier(spot, strike=100), barrier(spot, strike=110), FAILED] for spot in (95, 105)],
        ),
        ("SV_BARRIER", (*start, 100, 100, -90, 1, 0.03), [[FAILED]]),
        (
            "SV_BARRIER",
            (*start, 100, 100, -90, 1, 0.03, None, *steering, "message"),
            [["barrier = -90: must be a number above 0"]],
        ),
        ("SV_MODEL", ("heston", 0.04, 2, 0.04, 0.3, -0.5), [[HESTON_TEXT]]),
        ("CIR_ASIAN", (RATES_TEXT, "put", 0.1, 0.1, 1), [[price(RATES, asian).price]]),
        ("CIR_ASIAN", (RATES_TEXT, "put", 0.1, 0.1, 1, 0.5, 0.09, 2), [[price(RATES, seasoned).price]]),
        (
            "DQ_PRICE",
            (TRADES, MODELS, None, "price status value"),
            [["price", "status", "value"], [bond.price, "ok", 10 * bond.price], [FAILED, "failed", FAILED], [""] * 3],
        ),
    ]
