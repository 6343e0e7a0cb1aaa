"""Early exercise, cash dividends and the other equity products in QuantLib. Each trade is a row of a book.

Times are whole days of a year of 360, so that quarters and months are exact in both libraries.
"""

from typing import Any

import QuantLib as ql

from benchmarks.peers import TODAY

Grid = tuple[int, int, int]  # time, spot, variance

_DAYS = ql.Actual360()
_OPTIONS = {"call": ql.Option.Call, "put": ql.Option.Put}
_KNOCKS = {"knock_out": ql.DoubleBarrier.KnockOut, "knock_in": ql.DoubleBarrier.KnockIn}


def day(years: float) -> Any:
    return TODAY + round(360 * years)


def _market(trade: Any) -> tuple[Any, Any, Any]:
    rate, dividend = (ql.FlatForward(TODAY, level, _DAYS) for level in (trade.rate, trade.dividend))
    spot = ql.QuoteHandle(ql.SimpleQuote(float(trade.spot)))
    return ql.YieldTermStructureHandle(rate), ql.YieldTermStructureHandle(dividend), spot


def black(trade: Any) -> Any:
    rate, dividend, spot = _market(trade)
    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), trade.vol, _DAYS))
    return ql.BlackScholesMertonProcess(spot, dividend, rate, vol)


def heston(trade: Any) -> Any:
    return ql.HestonProcess(*_market(trade), trade.v0, trade.kappa, trade.theta, trade.xi, trade.rho)


def bates(trade: Any) -> Any:
    variance = trade.v0, trade.kappa, trade.theta, trade.xi, trade.rho
    return ql.BatesProcess(*_market(trade), *variance, trade.jump_rate, trade.jump_mean, trade.jump_vol)


def payoff(trade: Any) -> Any:
    return ql.PlainVanillaPayoff(_OPTIONS[trade.option], float(trade.strike))


def floating_payoff(trade: Any) -> Any:
    return ql.FloatingTypePayoff(_OPTIONS[trade.option])


def exercise(trade: Any) -> Any:
    style = getattr(trade, "exercise", "european")
    if style == "bermudan":
        return ql.BermudanExercise(
            [day(trade.maturity * (k + 1) / trade.observations) for k in range(trade.observations)]
        )
    return (
        ql.AmericanExercise(TODAY, day(trade.maturity))
        if style == "american"
        else ql.EuropeanExercise(day(trade.maturity))
    )


def dividends(trade: Any) -> Any:
    pairs = [[float(part) for part in pair.split(":")] for pair in getattr(trade, "cash_dividends", "").split()]
    return [ql.FixedDividend(amount, day(time)) for time, amount in pairs]


def value(instrument: Any, engine: Any) -> float:
    instrument.setPricingEngine(engine)
    return float(instrument.NPV())


def vanilla(trade: Any, engine: Any) -> float:
    return value(ql.VanillaOption(payoff(trade), exercise(trade)), engine)


def double_barrier(trade: Any, engine: Any, paid: Any = None) -> float:
    barriers = _KNOCKS[trade.barrier_type], float(trade.lower_barrier), float(trade.upper_barrier)
    return value(ql.DoubleBarrierOption(*barriers, 0.0, paid or payoff(trade), exercise(trade)), engine)


def on_heston_grid(trade: Any, grid: Grid) -> float:
    """Return the price of a vanilla or of a double barrier on one of QuantLib's grids."""
    model = ql.HestonModel(heston(trade))
    if trade.product == "double_barrier":
        return double_barrier(trade, ql.FdHestonDoubleBarrierEngine(model, *grid))
    return vanilla(trade, ql.FdHestonVanillaEngine(model, dividends(trade), *grid))
