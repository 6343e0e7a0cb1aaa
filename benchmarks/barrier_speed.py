"""Twelve Heston barriers at 1e-4: deskquant beside QuantLib's FdHestonBarrierEngine on its cheapest sufficient grid.

Our time is that of `quant.price_book` on the one row, error control included, and nothing is cached between calls.
QuantLib is told the answer: it is charged for one solve only, on the first grid that is within the tolerance and
whose successor is too (a coarse grid now and then lands on the answer by chance).
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import QuantLib as ql

import quant

TOL = 1e-4
TRADES = Path(__file__).parents[1] / "tests" / "data" / "barrier-speed.csv"
Grid = tuple[int, int, int]  # time, spot, variance

# Two families: all sizes grow together; or time grows faster, as a payoff that jumps at the barrier needs.
FAMILIES: list[list[Grid]] = [
    [(round(25 * s), round(50 * s), round(12.5 * s)) for s in (2 ** (k / 2) for k in range(-2, 10))],
    [(round(200 * s * s), round(50 * s), round(12.5 * s)) for s in (2 ** (k / 2) for k in range(-2, 6))],
]
BARRIER_TYPES = {
    "down_out": ql.Barrier.DownOut,
    "down_in": ql.Barrier.DownIn,
    "up_out": ql.Barrier.UpOut,
    "up_in": ql.Barrier.UpIn,
}


def quantlib_price(trade: Any, grid: Grid) -> float:
    today = ql.Date(5, 1, 2026)
    ql.Settings.instance().evaluationDate = today
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, level, ql.Actual365Fixed()))
        for level in (trade.rate, trade.dividend)
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(trade.spot))
    process = ql.HestonProcess(rate, dividend, spot, trade.v0, trade.kappa, trade.theta, trade.xi, trade.rho)
    option = ql.BarrierOption(
        BARRIER_TYPES[trade.barrier_type],
        float(trade.barrier),
        0.0 if pd.isna(trade.rebate) else trade.rebate,
        ql.PlainVanillaPayoff(ql.Option.Call if trade.option == "call" else ql.Option.Put, float(trade.strike)),
        ql.EuropeanExercise(today + round(trade.maturity * 365)),
    )
    option.setPricingEngine(ql.FdHestonBarrierEngine(ql.HestonModel(process), *grid))
    return option.NPV()


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the best processor time of as many runs as fit in half a second."""
    times: list[float] = []
    while sum(times) < 0.5 and len(times) < 25:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def cheapest_grid(trade: Any, cap: float) -> tuple[float, Grid | None]:
    """QuantLib's time and grid. If no grid within `cap` seconds will do: a lower bound on the time, and None."""
    found: list[tuple[float, Grid]] = []
    gave_up = []
    for family in FAMILIES:
        candidate = None
        for grid in family:
            value, seconds = timed(partial(quantlib_price, trade, grid))
            within = abs(value / trade.expected - 1) <= TOL
            if within and candidate:
                break
            candidate = (seconds, grid) if within else None
            if seconds > min([cap, *(best for best, _ in found)]):
                break
        found += [candidate] if candidate else []
        gave_up.append(seconds)
    return min(found) if found else (min(gave_up), None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=3.0, help="seconds at which QuantLib's search for a grid stops")
    cap, book = parser.parse_args().cap, pd.read_csv(TRADES)
    quant.price_book(book, tol=TOL)  # compile or load the kernels
    print(f"QuantLib {ql.__version__}\n\n| trade | miss | error | ms | QuantLib's grid | its ms | ratio |")
    print("| --- " * 7 + "|")
    ratios, accurate = [], True
    for place, trade in enumerate(book.itertuples()):
        priced, seconds = timed(partial(quant.price_book, book.iloc[[place]], tol=TOL))
        miss, error = abs(priced.price.iloc[0] / trade.expected - 1), priced.error.iloc[0] / trade.expected
        accurate &= miss <= TOL and priced.status.iloc[0] == "ok"
        peer, grid = cheapest_grid(trade, cap)
        ratios.append(peer / seconds)
        size, bound = ("x".join(map(str, grid)), "") if grid else ("none found", "> ")
        print(
            f"| {place + 1} | {miss:.0e} | {error:.0e} | {1e3 * seconds:.1f} | {size} "
            f"| {bound}{1e3 * peer:.1f} | {bound}{ratios[-1]:.1f} |",
            flush=True,
        )
    print(f"\nall within {TOL:g}: {accurate}; least ratio {min(ratios):.1f}; median {statistics.median(ratios):.0f}")
    return 0 if accurate and min(ratios) >= 1 and statistics.median(ratios) >= 30 else 1


if __name__ == "__main__":
    raise SystemExit(main())
