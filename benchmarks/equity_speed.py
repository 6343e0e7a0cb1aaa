"""The speed of Americans, double barriers and autocallables. `benchmarks.speed` runs these measurements.

QuantLib does not choose its settings for a tolerance, so the benchmark chooses them with the help of a reference price.
"""

import statistics
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import QuantLib as ql

import quant
from benchmarks import equity_peers as peer
from benchmarks.timing import Measurement, Report, all_ok, largest_error, print_headers, print_row, timed, timed_book

_TOL = 1e-4
_AMERICAN_TOL = 1e-6
_REFERENCE_TOL = 5e-6

# The constants below are choices, which keep the run to a few minutes.
_AMERICANS = 2000
_LONGEST_SOLVE = 3.0  # seconds, after which the search for QuantLib's grid stops
_SECONDS_FOR_A_GRID = 0.1  # spent on repeating one solve during that search
_SCALES = [2 ** (k / 2) for k in range(-2, 9)]
_GRID_FAMILIES = [
    [(round(25 * s), round(50 * s), round(12.5 * s)) for s in _SCALES],
    [(round(100 * s * s), round(50 * s), round(12.5 * s)) for s in _SCALES],  # Early exercise is first order in time.
]
_SCHEMES = {
    "fast": ql.QdFpAmericanEngine.fastScheme(),
    "accurate": ql.QdFpAmericanEngine.accurateScheme(),
    **{
        f"Legendre {sizes}": ql.QdFpLegendreScheme(*sizes)
        for sizes in ((15, 4, 9, 41), (21, 6, 12, 61), (25, 8, 16, 81), (31, 10, 20, 101), (41, 12, 24, 121))
    },
    "high precision": ql.QdFpAmericanEngine.highPrecisionScheme(),
}
_HESTONS = [  # v0, kappa, theta, xi, rho
    (0.04, 2.0, 0.04, 0.3, -0.5), (0.04, 1.5, 0.05, 0.6, -0.7), (0.0625, 5.0, 0.16, 0.9, 0.1),
    (0.09, 1.0, 0.09, 1.0, -0.3), (0.012, 1.5, 0.012, 0.3, -0.3), (0.02, 3.0, 0.04, 0.5, -0.8),
]  # fmt: skip
_MATURITIES = 1, 0.5, 0.25, 2, 0.5, 1


def _heston_rows() -> list[dict[str, Any]]:
    market = {"model": "heston", "spot": 100, "rate": 0.04, "dividend": 0.01}
    return [
        market | dict(zip(("v0", "kappa", "theta", "xi", "rho"), numbers, strict=True)) | {"maturity": t}
        for numbers, t in zip(_HESTONS, _MATURITIES, strict=True)
    ]


def _american_book() -> pd.DataFrame:
    """Return puts from a week to three years, whose strikes lie within a standard deviation and a half of the spot."""
    random = np.random.default_rng(16)
    maturities = random.integers(7, 1080, _AMERICANS) / 360
    strikes = 100 * np.exp(0.25 * np.sqrt(maturities) * random.uniform(-1.5, 1.5, _AMERICANS))
    terms = {"model": "black_scholes", "product": "vanilla", "exercise": "american", "option": "put", "spot": 100}
    return pd.DataFrame(
        terms | {"rate": 0.05, "dividend": 0.01, "vol": 0.25, "strike": strikes, "maturity": maturities}
    )


def _quantlib_americans(book: pd.DataFrame, scheme: Any) -> list[float]:
    engine = ql.QdFpAmericanEngine(peer.black(book.iloc[0]), scheme)
    return [peer.vanilla(trade, engine) for trade in book.itertuples()]


def americans(report: Report) -> None:
    """Compare a book of Black-Scholes Americans with the fastest of QuantLib's schemes that is as accurate."""
    book = _american_book()
    exact = _quantlib_americans(book, ql.QdFpTanhSinhIterationScheme(14, 40, 1e-11))
    priced, seconds = timed_book(book, _AMERICAN_TOL)
    error = largest_error(priced.price, exact, 100)
    print_headers("engine", "largest error", "microseconds for one price")
    print_row("deskquant", f"{error:.0e}", f"{1e6 * seconds / len(book):.0f}")
    accurate = []
    for name, scheme in _SCHEMES.items():
        prices, theirs = timed(partial(_quantlib_americans, book, scheme))
        their_error = largest_error(prices, exact, 100)
        print_row(f"QuantLib, {name}", f"{their_error:.0e}", f"{1e6 * theirs / len(book):.0f}")
        accurate += [theirs] if their_error <= _AMERICAN_TOL else []
    report.measurements.append(
        Measurement(
            f"{len(book):,} Black-Scholes Americans in a book",
            "1e-6",
            f"{1e6 * seconds / len(book):.0f} µs each",
            f"deskquant is {min(accurate) / seconds:.1f} times as fast as QuantLib's `QdFpAmericanEngine`.",
            all_ok(priced) and error <= _AMERICAN_TOL,
        )
    )


def _fastest_grid(solve: Callable[[peer.Grid], float], exact: float) -> tuple[float, peer.Grid | None]:
    """Return QuantLib's time, and the first grid that is accurate together with the next. With none it is a bound."""
    found: list[tuple[float, peer.Grid | None]] = []
    for grids in _GRID_FAMILIES:
        candidate = None
        for grid in grids:
            price, seconds = timed(partial(solve, grid), _SECONDS_FOR_A_GRID)
            is_accurate = abs(price / exact - 1) <= _TOL
            if is_accurate and candidate:
                break
            candidate = (seconds, grid) if is_accurate else None
            if seconds > _LONGEST_SOLVE:
                break
        found.append(candidate or (seconds, None))
    return min(found, key=lambda each: each[0])


def _on_grids(report: Report, work: str, rows: list[dict[str, Any]]) -> None:
    """Compare each trade with QuantLib's grid. The reference is deskquant's price at a much finer tolerance."""
    print_headers(work, "error at 1e-4", "deskquant, ms", "QuantLib's grid", "QuantLib, ms", "ratio of times")
    times, ratios = [], []
    is_accurate = True
    unfinished = 0
    for number, row in enumerate(rows, start=1):
        book = pd.DataFrame([row])
        exact = quant.price_book(book, tol=_REFERENCE_TOL).price[0]
        priced, seconds = timed_book(book, _TOL)
        error = abs(priced.price[0] / exact - 1)
        theirs, grid = _fastest_grid(partial(peer.on_heston_grid, SimpleNamespace(**row)), exact)
        size, bound = ("x".join(map(str, grid)), "") if grid else ("none found", "> ")
        times.append(1e3 * seconds)
        ratios.append(theirs / seconds)
        print_row(
            number, f"{error:.0e}", f"{times[-1]:.0f}", size, f"{bound}{1e3 * theirs:.0f}", f"{bound}{ratios[-1]:.1f}"
        )
        is_accurate = is_accurate and all_ok(priced) and error <= _TOL
        unfinished += 0 if grid else 1
    comparison = (
        f"deskquant is at least {min(ratios):.1f} times as fast as QuantLib, and at least "
        f"{statistics.median(ratios):.0f} times at the median. "
        f"QuantLib did not reach the tolerance on {unfinished} of the {len(rows)}."
    )
    time = f"{min(times):.0f} to {max(times):.0f} ms each"
    report.measurements.append(Measurement(f"{len(rows)} {work}", "1e-4", time, comparison, is_accurate))


def heston_americans(report: Report) -> None:
    put = {"product": "vanilla", "exercise": "american", "option": "put"}
    strikes = 100, 95, 110, 100, 102, 90
    _on_grids(
        report, "Heston Americans", [row | put | {"strike": k} for row, k in zip(_heston_rows(), strikes, strict=True)]
    )


def heston_double_barriers(report: Report) -> None:
    rows = []
    for row, option in zip(_heston_rows(), ("call", "put") * 3, strict=True):
        width = 1.5 * np.sqrt(row["theta"] * row["maturity"])
        barriers = {"lower_barrier": 100 * np.exp(-width), "upper_barrier": 100 * np.exp(width)}
        rows.append(
            row | barriers | {"product": "double_barrier", "barrier_type": "knock_out", "option": option, "strike": 100}
        )
    _on_grids(report, "Heston double barriers", rows)


def autocallables(report: Report) -> None:
    """Time a quarterly note of three years, with memory, against a down-and-out call of a year under the same model."""
    levels = {"strike": 100, "trigger": 100, "coupon_barrier": 75, "barrier": 60}
    note = levels | {"product": "autocallable", "maturity": 3, "observations": 12, "coupon": 0.02, "memory": "yes"}
    call = {
        "product": "barrier",
        "maturity": 1,
        "option": "call",
        "barrier_type": "down_out",
        "strike": 100,
        "barrier": 90,
    }
    times, ratios = [], []
    is_accurate = True
    for row in _heston_rows():
        (priced, seconds), (_, unit) = (timed_book(pd.DataFrame([row | terms]), _TOL) for terms in (note, call))
        times.append(1e3 * seconds)
        ratios.append(seconds / unit)
        is_accurate = is_accurate and all_ok(priced)
    comparison = (
        f"A note takes as long as {statistics.median(ratios):.0f} Heston barriers at the median, and {max(ratios):.0f} "
        "at most. That includes the chances of a call."
    )
    time = f"{min(times):.0f} to {max(times):.0f} ms each"
    report.measurements.append(Measurement(f"{len(times)} Heston autocallables", "1e-4", time, comparison, is_accurate))


def jump_barriers(report: Report) -> None:
    """Time a down-and-out put under each of the Heston models with jumps added."""
    jumps = {"model": "bates", "jump_rate": 0.5, "jump_mean": -0.1, "jump_vol": 0.12}
    put = {"product": "barrier", "option": "put", "barrier_type": "down_out", "strike": 100, "barrier": 80}
    runs = [timed_book(pd.DataFrame([row | jumps | put]), _TOL) for row in _heston_rows()]
    times = [1e3 * seconds for _, seconds in runs]
    time = f"{min(times):.0f} to {max(times):.0f} ms each"
    is_accurate = all(all_ok(priced) for priced, _ in runs)
    report.measurements.append(Measurement(f"{len(runs)} barriers under `bates`", "1e-4", time, "", is_accurate))
