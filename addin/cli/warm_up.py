"""Compile the Numba kernels during installation, so that the user's first formula does not wait for the compiler."""

import time
from pathlib import Path

import pandas as pd

import quant
from addin.templates.checks import CHECKS, passes
from quant.numerics.compile_notice import NOTICE

EVERY_SOLVER = Path(__file__).with_name("every_solver.csv")
"""A small book with trades for each kind of solver."""

_MERTON = "merton vol=0.2 jump_rate=0.5 jump_mean=-0.1 jump_vol=0.15"
_SIMULATED = (
    "heston v0=0.04 kappa=2 theta=0.04 xi=0.3",
    "schobel_zhu vol0=0.2 kappa=2 theta=0.2 xi=0.1",
    "hull_white_sv v0=0.04 var_drift=0 xi=0.3",
    "cev sigma=0.6 elasticity=0.75",
)
_TERMS = {"option": "call", "spot": 100, "strike": 100, "maturity": 1, "rate": 0.03}
_BARRIER = _TERMS | {"product": "barrier", "barrier_type": "down_out", "barrier": 80}
_NOTE = {"model": "black_scholes vol=0.2", "product": "autocallable", "spot": 100, "rate": 0.03, "maturity": 1}
_NOTE |= {"observations": 2, "strike": 100, "trigger": 100, "coupon": 0.02, "coupon_barrier": 80, "barrier": 60}
_LOOSE_TOLERANCE = 0.05  # a choice: these prices are thrown away, so they need only be quick


def warm_up() -> str:
    """Price trades that call every kernel, and return a sentence that says how long this took."""
    NOTICE.always_shows_progress = True
    began = time.perf_counter()
    quant.price_book(pd.read_csv(EVERY_SOLVER))
    for check in CHECKS:
        passes(check)
    # That book and the checks leave out each model's simulation, jumps on a grid, the vectorised formulas, and the life
    # of a note.
    products = _BARRIER, _TERMS | {"product": "asian"}
    rows = [terms | {"model": model, "method": "monte_carlo"} for model in _SIMULATED for terms in products]
    rows += [_BARRIER | {"model": _MERTON}, _TERMS | {"model": "black_scholes vol=0.2", "product": "vanilla"}]
    corridor = {"product": "double_barrier", "barrier_type": "knock_out", "lower_barrier": 80, "upper_barrier": 120}
    rows += [_NOTE, _TERMS | corridor | {"model": _SIMULATED[0], "observations": 2}]
    quant.price_book(pd.DataFrame(rows), tol=_LOOSE_TOLERANCE)
    return f"The pricing code is compiled. This took {time.perf_counter() - began:.0f} seconds."
