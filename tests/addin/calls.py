"""Calls that every host must answer alike, each with what the Python library gives for the same trade."""

from dataclasses import replace

import pandas as pd
from xlsxwriter.utility import xl_range

import quant as q
from addin.functions.declaration import CellError
from quant import Asian, Bond, price
from tests.cases import DOWN_OUT, DOWN_OUT_ARGUMENTS, HESTON, HESTON_TEXT, HYPERGEOMETRIC, RATES, RATES_TEXT

FAILED = CellError.FAILED
MISSING = CellError.NOT_AVAILABLE
BARRIER_ARGUMENTS = [HESTON_TEXT, *DOWN_OUT_ARGUMENTS, None, None, None, None, None]  # SV_BARRIER's, up to output_name
HESTON_RANGE = [["Model", "heston"], ["v0", 0.04], ["kappa", 2], ["theta", 0.04], ["xi", 0.3], ["rho", -0.5]]
TRADES = [
    ["model", "product", "r0", "maturity", "quantity"],
    ["usd", "bond", 0.1, 2, 10],
    ["usd", "bond", 0.1, "#N/A", 10],
    [None, None, None, None, None],
]
MODELS = [["name", "model", "kappa", "theta", "sigma"], ["usd", "cir", 1.5, 0.1, 0.2]]


def spelt(sheet, value, place):
    """An argument as a formula spells it. A range is written out on the sheet first."""
    if not isinstance(value, list):
        return "" if value is None else f'"{value}"' if isinstance(value, str) else repr(value)
    top = 20 * (place + 1)
    for i, row in enumerate(value):
        for j, cell in enumerate(row):
            sheet.write_formula(top + i, j, "=NA()", None, "") if cell == "#N/A" else sheet.write(top + i, j, cell)
    return xl_range(top, 0, top + len(value) - 1, len(value[0]) - 1)


def barrier(spot=100, model=HESTON, **terms):
    return price(replace(model, spot=spot), replace(DOWN_OUT, **terms)).price


def family_calls():
    """One call of each other function, with no two arguments alike, so that a swap of two would show."""
    market = {"spot": 100, "rate": 0.03, "dividend": 0.01}
    black, cev = q.BlackScholes(**market, vol=0.2), q.CEV(**market, sigma=2.2, elasticity=0.5)
    spread, text = q.MRConstant(spot=0.02, rate=0.03, mu=-2, alpha=0.5, vol=0.3), "mr_constant mu=-2 alpha=0.5 vol=0.3"
    ckls = q.CKLS(r0=0.04, kappa=0.2, theta=0.05, sigma=0.4, elasticity=0.75)
    terms, start = {"option": "put", "strike": 95, "maturity": 2}, ("put", 100, 95, 2, 0.03)
    strip, strip_start = {"strike": 0.019, "maturity": 2, "periods": 4}, (text, 0.02, 0.019, 2, 0.03, 4)
    on_spread, spread_start = {"option": "put", "strike": 0.019, "maturity": 2}, (text, "put", 0.02, 0.019, 2, 0.03)
    on_rate, rate_start = {"option": "put", "strike": 0.8, "maturity": 2}, (RATES_TEXT, "put", 0.1, 0.8, 2)
    seasoned = {"average": "geometric", "observations": 6, "elapsed": 0.5, "running_average": 98}
    vasicek = q.Vasicek(r0=-0.01, kappa=0.3, theta=0.02, sigma=0.008)
    normal = "vasicek kappa=0.3 theta=0.02 sigma=0.008"
    cases = [
        ("BLACK76_OPTION", (*start, 0.2), q.Black76(forward=100, rate=0.03, vol=0.2), q.Vanilla(**terms)),
        ("BACHELIER_OPTION", (*start, 15), q.Bachelier(forward=100, rate=0.03, vol=15), q.Vanilla(**terms)),
        ("VASICEK_BOND", (normal, -0.01, 2), vasicek, Bond(maturity=2)),
        ("VASICEK_BOND_OPTION", (normal, "put", -0.01, 0.8, 2, 4), vasicek, q.BondOption(**on_rate, bond_maturity=4)),
        ("VASICEK_ASIAN", (normal, "put", -0.01, 0.8, 2), vasicek, Asian(**on_rate)),
        ("SV_OPTION", (HESTON_TEXT, *start, 0.01), HESTON, q.Vanilla(**terms)),
        ("SV_DIGITAL", (HESTON_TEXT, *start, 0.01, "asset"), HESTON, q.Digital(**terms, payout="asset")),
        ("SV_TOUCH", (HESTON_TEXT, "up_in", 100, 120, 2, 0.03, 0.01, "asset", 4), HESTON,
         q.DigitalBarrier(barrier_type="up_in", barrier=120, maturity=2, payout="asset", observations=4)),
        ("SV_ASIAN", (HESTON_TEXT, *start, 0.01, "geometric", "fixed", 6, 0.5, 98), HESTON, Asian(**terms, **seasoned)),
        ("BS_OPTION", (*start, 0.2, 0.01), black, q.Vanilla(**terms)),
        ("BS_BARRIER", (*DOWN_OUT_ARGUMENTS[:-1], 0.2, 0.01, 2, 4), black, replace(DOWN_OUT, rebate=2, observations=4)),
        ("BS_ASIAN", ("put", 100, None, 2, 0.03, 0.2, 0.01, None, "floating"), black,
         Asian(option="put", strike_type="floating", maturity=2)),
        ("CEV_OPTION", (*start, 2.2, 0.5, 0.01), cev, q.Vanilla(**terms)),
        ("CEV_ASIAN", (*start, 2.2, 0.5, 0.01), cev, Asian(**terms)),
        ("SPREAD_OPTION", spread_start, spread, q.Vanilla(**on_spread)),
        ("SPREAD_CAP", strip_start, spread, q.Cap(**strip)),
        ("SPREAD_FLOOR", strip_start, spread, q.Floor(**strip)),
        ("SPREAD_SWAP", strip_start, spread, q.Swap(**strip)),
        ("SPREAD_ASIAN", (*spread_start, None, None, 3), spread, Asian(**on_spread, observations=3)),
        ("SPREAD_TOUCH", (text, "up_out", 0.02, 0.025, 2, 0.03), spread,
         q.DigitalBarrier(barrier_type="up_out", barrier=0.025, maturity=2)),
        ("CIR_BOND", (RATES_TEXT, 0.1, 2), RATES, Bond(maturity=2)),
        ("CIR_BOND_OPTION", (*rate_start, 4), RATES, q.BondOption(**on_rate, bond_maturity=4)),
        ("CIR_ENDOWMENT", rate_start, RATES, q.Endowment(**on_rate)),
        ("CIR_ASIAN_DIGITAL", (RATES_TEXT, "call", 0.1, 0.09, 2, "rate", 0.5, 0.08), RATES,
         q.AsianDigital(option="call", strike=0.09, maturity=2, payout="rate", elapsed=0.5, running_average=0.08)),
        ("CKLS_BOND", ("ckls kappa=0.2 theta=0.05 sigma=0.4 elasticity=0.75", 0.04, 9), ckls, Bond(maturity=9)),
    ]  # fmt: skip
    par = ("SPREAD_PAR", (text, 0.02, 2, 0.03, 4), [[q.par_strike(spread, q.Swap(**strip)).price]])
    return [par, *((name, values, [[price(model, trade).price]]) for name, values, model, trade in cases)]


def equity_calls():
    """One call of each function that takes any model, with every argument of its product given."""
    model, text = q.BlackScholes(spot=100, rate=0.03, dividend=0.01, vol=0.2), "black_scholes vol=0.2"
    paying, paid = replace(model, cash_dividends=[(0.5, 1.5)]), (2, 0.03, 0.01, "0.5:1.5")
    put, corridor = {"option": "put", "strike": 95, "maturity": 2}, {"lower_barrier": 70, "upper_barrier": 130}
    window = {"window_start": 0.25, "window_end": 1.5}
    touch = {"maturity": 2, "payout": "asset", "pay_at": "hit", "observations": 8, **window}
    note = q.Autocallable(
        strike=98, trigger=102, coupon=0.02, coupon_barrier=80, barrier=60, maturity=2, observations=4, memory=True
    )
    cases = [
        ("DQ_OPTION", ("put", "bermudan", 100, 95, *paid, 4), paying,
         q.Vanilla(**put, exercise="bermudan", observations=4)),
        ("DQ_BARRIER", ("put", "down_out", 100, 95, 70, *paid, 1, 8, 0.25, 1.5), paying,
         q.Barrier(**put, barrier_type="down_out", barrier=70, rebate=1, observations=8, **window)),
        ("DQ_TOUCH", ("up_in", 100, 130, *paid, "asset", "hit", 8, 0.25, 1.5), paying,
         q.DigitalBarrier(barrier_type="up_in", barrier=130, **touch)),
        ("DQ_DOUBLE_BARRIER", ("put", "knock_in", 100, 95, 70, 130, *paid, 1, 8, 0.25, 1.5), paying,
         q.DoubleBarrier(**put, barrier_type="knock_in", **corridor, rebate=1, observations=8, **window)),
        ("DQ_DOUBLE_TOUCH", ("knock_in", 100, 70, 130, *paid, "asset", "hit", 8, 0.25, 1.5), paying,
         q.DoubleDigitalBarrier(barrier_type="knock_in", **corridor, **touch)),
        ("DQ_LOOKBACK", ("put", 100, 95, *paid[:3], None, "fixed", 92, 4), model,
         q.Lookback(**put, running_extreme=92, observations=4)),
        ("DQ_FORWARD_START", ("put", 100, 0.9, -0.5, *paid, 104), paying,
         q.ForwardStart(option="put", strike=0.9, start=-0.5, maturity=2, start_fixing=104)),
        ("DQ_VARIANCE_SWAP", (100, 0.18, *paid[:3], None, 4, 0.5, 0.3), model,
         q.VarianceSwap(strike=0.18, maturity=2, observations=4, elapsed=0.5, realised_vol=0.3)),
        ("DQ_AUTOCALLABLE", (100, 98, 102, 0.02, 80, 60, 2, 0.03, 4, "yes", *paid[2:]), paying, note),
    ]  # fmt: skip
    life = (*cases[-1][1], None, None, None, "expected_life")
    return [
        *((name, (text, *values), [[price(own, trade).price]]) for name, values, own, trade in cases),
        ("DQ_AUTOCALLABLE", (text, *life), [[round(price(paying, note).life.expected_life, 3)]]),
    ]


def desk_calls():
    """Greeks, scenarios, volatilities, curves and dates."""
    bond, put = Bond(maturity=2), q.Vanilla(option="put", strike=95, maturity=2)
    greeks, slopes = q.greeks(RATES, bond), q.sensitivities(RATES, bond)
    base, up = (price(replace(RATES, r0=r0), bond).price for r0 in (0.1, 0.1 * 1.5))
    black = q.BlackScholes(spot=100, rate=0.03, vol=0.2)
    pillars = [["name", "maturity", "zero_rate"], ["usd", 1, 0.02], ["usd", 3, 0.05]]
    curve, value = q.Curve(maturities=(1, 3), zero_rates=(0.02, 0.05)), price(black, put).price
    fixings = [["observation_dates", "past_fixings"], [46000, 97], [46027 + 365, None], [46027 + 730, None]]
    dated = Asian(option="put", strike=95, maturity=2, observation_dates=(-27 / 365, 1, 2), past_fixings=(97,))
    quotes = [["spot", "rate", "strike", "maturity", "implied_vol"], [100, 0.03, 90, 1, 0.24], [100, 0.03, 110, 1, 0.2]]
    fitted = q.calibrate(pd.DataFrame(quotes[1:], columns=quotes[0]), "black_scholes")
    shifts, none = [["scenario", "field", "shift", "type"], ["up", "r0", 0.5, "relative"]], (None,)
    return [
        ("DQ_GREEKS", (TRADES[:3], MODELS, None, "delta theta"),
         [["greek_delta", "greek_theta"], [greeks.delta, greeks.theta], [MISSING, MISSING]]),
        ("DQ_GREEKS", (TRADES[:2], MODELS, None, "sensitivities"),
         [[*(f"d_{name}" for name in slopes), "d_rate"], [*slopes.values(), ""]]),
        ("CIR_BOND", (RATES_TEXT, 0.1, 2, *none * 3, "price gamma"), [[base, greeks.gamma]]),
        ("DQ_SCENARIOS", (TRADES[:2], shifts, MODELS, None, "id pnl"),
         [["id", "pnl"], ["total", 0], ["total", 10 * up - 10 * base], [1, 0], [1, 10 * up - 10 * base]]),
        ("DQ_LADDER", (TRADES[:2], MODELS, [[0, 0.5]], [[0], [0]]),
         [["volatility \\ spot", 0, 0.5], [0, 0, 10 * up - 10 * base]]),
        ("DQ_IMPLIED_VOL", ([[value, 1000]], "put", 100, 95, 2, 0.03),
         [[q.implied_vol(value, option="put", spot=100, strike=95, maturity=2, rate=0.03), FAILED]]),
        ("DQ_SMILE", (HESTON_TEXT, 100, [[90], [110]], [[1, 2]], 0.03, 0.01),
         q.smile(HESTON, [90, 110], [1, 2]).tolist()),
        ("DQ_CALIBRATE", (quotes, "black_scholes", None, None, "rmse status"), [[fitted.rmse, fitted.status]]),
        ("DQ_QUOTES", (quotes, None, "message"),
         [[" ".join(q.read_quotes(pd.DataFrame(quotes[1:], columns=quotes[0])).notes)]]),
        ("BS_OPTION", ("put", 100, 95, 2, "usd", 0.2, *none * 7, pillars),
         [[price(replace(black, rate=curve), put).price]]),
        ("CIR_BOND", (RATES_TEXT, 0.1, 2, *none * 6, pillars, "usd"),
         [[price(replace(RATES, rate=curve), bond).price]]),
        ("BS_ASIAN", ("put", 100, 95, "2028-01-05", 0.03, 0.2, *none * 10, 46027, None, None, fixings),
         [[price(black, dated).price]]),
    ]  # fmt: skip


def report_calls():
    """The functions of a desk's day. Every table is a plain range."""
    market = [["underlying", "model", "spot", "rate", "vol"], ["ACME", "black_scholes", 100, 0.03, 0.2]]
    later = [market[0], ["ACME", "black_scholes", 97, 0.03, 0.22]]
    trades = [
        ["underlying", "product", "option", "barrier_type", "strike", "barrier", "maturity", "side", "quantity"],
        ["ACME", "barrier", "call", "down_out", 100, 90, 1, "sell", 10],
    ]
    book, first, second = (pd.DataFrame(rows[1:], columns=rows[0]) for rows in (trades, market, later))
    model = q.BlackScholes(spot=100, rate=0.03, vol=0.2)
    days = "2026-03-16", "2026-03-17"

    def cells(found, *names):
        return [list(names), *found[list(names)].to_numpy().tolist()]

    return [
        (
            "DQ_PRICE",
            (trades, None, None, "value", None, None, None, market),
            cells(q.price_book(book, market=first), "value"),
        ),
        ("DQ_RISK", (trades, market, None, None, "id vega_point"), cells(q.risk(book, first), "id", "vega_point")),
        (
            "DQ_WATCH",
            (trades, market, None, None, "event value_jump"),
            cells(q.watch_list(book, first), "event", "value_jump"),
        ),
        (
            "DQ_EXPLAIN",
            (trades, market, later, *days, None, "pnl_vol"),
            cells(q.explain(book, first, second, *days), "pnl_vol"),
        ),
        ("DQ_SOLVE", (trades, "barrier", 5, None, None, market), [[q.solve(model, DOWN_OUT, "barrier", 5).value]]),
        ("DQ_SOLVE", (trades, "barrier", 50, "solution status", None, market), [[FAILED, "failed"]]),
        (
            "DQ_STRATEGY",
            (trades, "black_scholes vol=0.2", 100, 0.03, None, "premium"),
            [[-10 * price(model, DOWN_OUT).price]],
        ),
    ]


def calls():
    """(function, arguments, expected cells). A list is a range, and None an argument left out."""
    plain, bond = price(HESTON, DOWN_OUT, tol=1e-6), price(RATES, Bond(maturity=2))
    asian = Asian(option="put", strike=0.1, maturity=1)
    seasoned = replace(asian, elapsed=0.5, running_average=0.09, yield_tenor=2)
    integral = q.distributions.SquareRoot(x0=0.1, a=1.5 * 0.1, b=1.5, sigma=0.2, t=2)
    steps = q.converge(RATES, Bond(maturity=2), tol=0.1)
    start, steering = (HESTON_TEXT, "call", "down_out"), (None,) * 5
    return [
        *family_calls(),
        *equity_calls(),
        *desk_calls(),
        *report_calls(),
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
            [["barrier = -90: it must be a number above 0"]],
        ),
        (
            "SV_BARRIER",
            ("hypergeometric v0=0.04 a=0.5 c=20 xi=0.4", *DOWN_OUT_ARGUMENTS, None, None, "perturbation stages=2", 0),
            [[price(HYPERGEOMETRIC, DOWN_OUT, method="perturbation", order=0, stages=2).price]],
        ),
        ("DQ_DENSITY", (RATES_TEXT + " r0=0.1", 2, [[0.08, -1]]), [[2 * integral.integral_density(0.16), 0.0]]),
        ("DQ_MOMENT", (RATES_TEXT + " r0=0.1", 2, 2, "integral", 1), [[integral.joint_moment(2, 1)]]),
        (
            "DQ_CONVERGE",
            (TRADES[:3], MODELS, 0.1, "id method price"),
            [["id", "method", "price"], *([1, *row] for row in steps[["method", "price"]].values), [2, "", FAILED]],
        ),
        ("SV_MODEL", ("heston", 0.04, 2, 0.04, 0.3, -0.5), [[HESTON_TEXT]]),
        ("CIR_ASIAN", (RATES_TEXT, "put", 0.1, 0.1, 1), [[price(RATES, asian).price]]),
        ("CIR_ASIAN", (RATES_TEXT, "put", 0.1, 0.1, 1, 0.5, 0.09, 2), [[price(RATES, seasoned).price]]),
        (
            "DQ_PRICE",
            (TRADES, MODELS, None, "price status value"),
            [["price", "status", "value"], [bond.price, "ok", 10 * bond.price], [MISSING, "failed", MISSING], [""] * 3],
        ),
    ]
