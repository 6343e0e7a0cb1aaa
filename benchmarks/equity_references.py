"""Writes QuantLib's prices of the equity products to a book, which the tests read. It takes about a minute.

python -m benchmarks.equity_references
"""

from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import pandas as pd
import QuantLib as ql

from benchmarks import equity_peers as peer
from tests.cases import DATA

Terms = dict[str, Any]

_BLACK = {"model": "black_scholes", "spot": 100, "rate": 0.04, "dividend": 0.015, "vol": 0.3, "maturity": 1.5}
_HESTON = {"model": "heston", "spot": 100, "rate": 0.04, "dividend": 0.015, "maturity": 1.5}
_HESTON |= {"v0": 0.05, "kappa": 2, "theta": 0.06, "xi": 0.4, "rho": -0.6}
_PUT = {"product": "vanilla", "option": "put", "strike": 105}
_CALL = {"product": "vanilla", "option": "call", "strike": 95}
_AMERICAN = {"exercise": "american"}
_PAID = {"cash_dividends": "0.25:1.5 0.75:1.5 1.25:4"}
_CORRIDOR = {"lower_barrier": 70, "upper_barrier": 140}


def _american(trade: Any) -> float:
    scheme = ql.QdFpTanhSinhIterationScheme(20, 60, 1e-12)
    return peer.vanilla(trade, ql.QdFpAmericanEngine(peer.black(trade), scheme))


def _black_grid(trade: Any) -> float:
    """Extrapolate from three grids. With early exercise, the error is of first order in the time step."""
    coarse, middle, fine = (
        peer.vanilla(
            trade, ql.FdBlackScholesVanillaEngine(peer.black(trade), peer.dividends(trade), 1080 * n, 1000 * n)
        )
        for n in (1, 2, 4)
    )
    return (8 * fine - 6 * middle + coarse) / 3


def _heston_grid(trade: Any) -> float:
    coarse, middle, fine = (peer.on_heston_grid(trade, (54 * n, 200 * n, 40 * n)) for n in (1, 2, 4))
    return (8 * fine - 6 * middle + coarse) / 3


def _double_barrier(trade: Any) -> float:
    return peer.double_barrier(trade, ql.AnalyticDoubleBarrierEngine(peer.black(trade), 20))


def _double_no_touch(trade: Any) -> float:
    paid = ql.CashOrNothingPayoff(ql.Option.Call, 0.0, 1.0)
    return peer.double_barrier(trade, ql.AnalyticDoubleBarrierBinaryEngine(peer.black(trade)), paid)


def _touch_at_hit(trade: Any) -> float:
    side = ql.Option.Call if trade.barrier_type == "up_in" else ql.Option.Put
    at_hit = ql.AmericanExercise(peer.day(0), peer.day(trade.maturity))
    option = ql.VanillaOption(ql.CashOrNothingPayoff(side, trade.barrier, 1.0), at_hit)
    return peer.value(option, ql.AnalyticDigitalAmericanEngine(peer.black(trade)))


def _early_window(trade: Any) -> float:
    terms = ql.Barrier.DownOut, ql.PartialBarrier.Start, trade.barrier, 0.0, peer.day(trade.window_end)
    option = ql.PartialTimeBarrierOption(*terms, peer.payoff(trade), peer.exercise(trade))
    return peer.value(option, ql.AnalyticPartialTimeBarrierOptionEngine(peer.black(trade)))


def _lookback(trade: Any) -> float:
    extreme = float(trade.running_extreme)
    if trade.strike_type == "fixed":
        fixed = ql.ContinuousFixedLookbackOption(extreme, peer.payoff(trade), peer.exercise(trade))
        return peer.value(fixed, ql.AnalyticContinuousFixedLookbackEngine(peer.black(trade)))
    floating = ql.ContinuousFloatingLookbackOption(extreme, peer.floating_payoff(trade), peer.exercise(trade))
    return peer.value(floating, ql.AnalyticContinuousFloatingLookbackEngine(peer.black(trade)))


def _forward_start(trade: Any) -> float:
    option = ql.ForwardVanillaOption(trade.strike, peer.day(trade.start), peer.payoff(trade), peer.exercise(trade))
    if trade.model == "heston":
        return peer.value(option, ql.AnalyticHestonForwardEuropeanEngine(peer.heston(trade)))
    return peer.value(option, ql.ForwardEuropeanEngine(peer.black(trade)))


def _bates(trade: Any) -> float:
    return peer.vanilla(trade, ql.BatesEngine(ql.BatesModel(peer.bates(trade)), 1e-12, 100_000))


def _cev(trade: Any) -> float:
    rate = peer.black(SimpleNamespace(**_BLACK)).riskFreeRate()
    return peer.vanilla(trade, ql.AnalyticCEVEngine(trade.spot, trade.sigma, trade.elasticity, rate))


def _cases() -> Iterator[tuple[Terms, Callable[[Any], float], float, str]]:
    """Yield each trade, its pricer, the relative tolerance, and the name of QuantLib's engine."""
    for terms in (_PUT, _CALL | {"dividend": 0.07}, _PUT | {"maturity": 0.025}, _PUT | {"maturity": 12, "vol": 0.15}):
        yield _BLACK | terms | _AMERICAN, _american, 3e-8, "QdFpAmericanEngine"
    two_boundaries = _PUT | _AMERICAN | {"rate": -0.01, "dividend": -0.025, "vol": 0.09, "maturity": 3}
    yield _BLACK | two_boundaries, _black_grid, 1e-5, "FdBlackScholesVanillaEngine, extrapolated"
    bermudan = _PUT | {"exercise": "bermudan", "observations": 6}
    for terms in (bermudan, _CALL | _PAID, _CALL | _PAID | _AMERICAN, _PUT | _PAID | _AMERICAN):
        yield _BLACK | terms, _black_grid, 2e-4, "FdBlackScholesVanillaEngine, extrapolated"
    for terms in (_PUT | _AMERICAN, bermudan, _CALL | _PAID):
        yield _HESTON | terms, _heston_grid, 2e-4, "FdHestonVanillaEngine, extrapolated"
    for terms, kind in ((_CALL, "knock_out"), (_PUT, "knock_in")):
        double = terms | _CORRIDOR | {"product": "double_barrier", "barrier_type": kind}
        yield _BLACK | double, _double_barrier, 1e-9, "AnalyticDoubleBarrierEngine"
    no_touch = _CORRIDOR | {"product": "double_digital_barrier", "barrier_type": "knock_out"}
    yield _BLACK | no_touch, _double_no_touch, 1e-9, "AnalyticDoubleBarrierBinaryEngine"
    for kind, level in (("up_in", 125), ("down_in", 80)):
        touch = {"product": "digital_barrier", "barrier_type": kind, "barrier": level, "pay_at": "hit"}
        yield _BLACK | touch, _touch_at_hit, 1e-9, "AnalyticDigitalAmericanEngine"
    window = _CALL | {"product": "barrier", "barrier_type": "down_out", "barrier": 85, "window_end": 0.5}
    yield _BLACK | window, _early_window, 1e-5, "AnalyticPartialTimeBarrierOptionEngine"
    lookbacks: list[tuple[Terms, int]] = [(_CALL, 108), (_PUT, 100), ({"option": "call"}, 92), ({"option": "put"}, 100)]
    for terms, extreme in lookbacks:
        kind = "fixed" if "strike" in terms else "floating"
        lookback = terms | {"product": "lookback", "strike_type": kind, "running_extreme": extreme}
        yield _BLACK | lookback, _lookback, 1e-9, f"AnalyticContinuous{kind.title()}LookbackEngine"
    later = {"product": "forward_start", "option": "put", "strike": 0.95, "start": 0.5}
    yield _BLACK | later, _forward_start, 1e-9, "ForwardEuropeanEngine"
    yield _HESTON | later, _forward_start, 1e-4, "AnalyticHestonForwardEuropeanEngine"
    jumps = {"model": "bates", "jump_rate": 0.6, "jump_mean": -0.1, "jump_vol": 0.12}
    yield _HESTON | jumps | _PUT, _bates, 1e-8, "BatesEngine"
    skewed = {"model": "cev", "vol": None, "dividend": _BLACK["rate"], "sigma": 0.2 * 100**3, "elasticity": -2}
    yield _BLACK | skewed | _PUT, _cev, 1e-8, "AnalyticCEVEngine"


def main() -> None:
    rows = []
    for number, (terms, pricer, tolerance, engine) in enumerate(_cases(), start=1):
        price = pricer(SimpleNamespace(**terms))
        reference = {"expected": f"{price:.12g}", "tolerance": f"{tolerance * price:.1e}", "source": engine}
        rows.append({"id": f"equity-{number}", **terms, **reference})
    book = pd.DataFrame(rows, dtype=object)
    last = ["expected", "tolerance", "source"]
    book[[*book.columns.drop(last), *last]].to_csv(DATA / "equity-quantlib.csv", index=False)


if __name__ == "__main__":
    main()
