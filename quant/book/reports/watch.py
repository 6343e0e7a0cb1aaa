"""The watch list: how near each live barrier is and what a hit would do, and what expires or fixes in the next week."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from quant.analysis.greeks import Greeks, greeks
from quant.analysis.parallel_shift import at_the_money_vol
from quant.analysis.passing_time import SAME_TIME, at_level, hit_in_words, live_barriers
from quant.book.reports.lines import LABELS, Line, Table, amounts, failure, verdict
from quant.book.reports.period import Days
from quant.book.runner import Book
from quant.book.trade import Trade
from quant.market import dividends
from quant.products import Boundary, Vanilla
from quant.tables import coerce
from quant.tables.layout import Row

NUMBERS = (
    "days", "spot", "barrier", "distance_percent", "daily_deviations", "value_jump", "delta_jump", "delta_at_barrier",
)  # fmt: skip
COLUMNS = (*LABELS, "event", "date", *NUMBERS, "status", "message")

DAYS_AHEAD = 7
_TRADING_DAYS = 252  # in a year, by which an annual volatility becomes a daily one
_VOL_MATURITY = 1 / 12  # A daily deviation comes from the implied volatility of this maturity, which desks quote.
_JUST_SHORT = 1e-4  # "At the barrier" is this share short of it, where the trade is still live. It is a choice.


@dataclass(frozen=True)
class WatchReport:
    """The `Report` with a line for each live barrier, the nearest first, and then one for each coming date."""

    book: Book

    def of_row(self, row: Row) -> list[Line] | None:
        book = self.book
        if not book.is_trade(row):
            return None
        try:
            trade = book.position(row)
            to_base = book.to_base(book.currency_of(row))
            barriers = [self._barrier(trade, each, to_base) for each in live_barriers(trade.model, trade.product)]
            return [*barriers, *self._trigger(trade), *_coming_dates(trade)]
        except Exception as error:  # A failure of one trade must not harm the others.
            return [failure(book, row, error) | {"event": ""}]

    def table(self, found: Iterable[tuple[Line, list[Line]]]) -> Table:
        lines = [labels | line for labels, group in found for line in group]
        return Table(COLUMNS, sorted(lines, key=_urgency), [])

    def _barrier(self, trade: Trade, barrier: Boundary, to_base: float) -> Line:
        spot = trade.model.today
        is_normal = trade.model.can_be_negative
        size = trade.model.scale if is_normal else barrier.level
        distance = (barrier.level - spot) / size if is_normal else math.log(barrier.level / spot)
        today = self._greeks_at(trade, spot)
        hit = self._greeks_at(trade, barrier.level)
        just_before = self._greeks_at(trade, barrier.level - barrier.side * _JUST_SHORT * size)
        daily = at_the_money_vol(trade.model, _VOL_MATURITY) / math.sqrt(_TRADING_DAYS)
        units = trade.needed_units
        numbers = {
            "spot": spot,
            "barrier": barrier.level,
            "distance_percent": 100 * (barrier.level - spot) / abs(spot) if spot else math.nan,
            "daily_deviations": abs(distance) / daily if daily else math.nan,
            "value_jump": units * to_base * (hit.result.price - today.result.price),
            "delta_jump": units * (hit.delta - today.delta),
            "delta_at_barrier": units * just_before.delta,
        }
        if barrier.start > 0:
            numbers |= dict.fromkeys(("value_jump", "delta_jump", "delta_at_barrier"), math.nan)
        event = hit_in_words(trade.product).replace("knocked", "knocks").replace("hit", "barrier")
        warnings = [*today.result.warnings, *hit.result.warnings, *trade.price_warnings]
        notes = [] if barrier.continuous else ["the barrier is watched only on its dates"]
        notes += ["its window has not opened, so reaching it today is no hit"] if barrier.start > 0 else []
        return {"event": event, **amounts(numbers), **verdict(warnings, notes)}

    def _trigger(self, trade: Trade) -> Iterator[Line]:
        """Yield a line for the level at which a note is called, with the chance of that on its next date."""
        calls = trade.product.early_call
        life = self.book.price(trade).life if calls and calls[1] else None
        if calls and life:
            spot = trade.model.today
            daily = at_the_money_vol(trade.model, _VOL_MATURITY) / math.sqrt(_TRADING_DAYS)
            numbers = {"spot": spot, "barrier": calls[0], "distance_percent": 100 * (calls[0] / spot - 1)}
            numbers["daily_deviations"] = abs(math.log(calls[0] / spot)) / daily if daily else math.nan
            note = f"the chance of a call on its next date is {life.call_probabilities[0]:.0%}"
            yield {"event": "trigger", **amounts(numbers), **verdict(trade.price_warnings, [note])}

    def _greeks_at(self, trade: Trade, spot: float) -> Greeks:
        return self.book.measure(greeks, trade._replace(model=at_level(trade.model, spot)))


def _coming_dates(trade: Trade) -> Iterator[Line]:
    """Yield a line for each of the trade's next fixing, its next dividend and its expiry that is in the next week."""
    product = trade.product
    days = None if coerce.is_blank(trade.notation.valuation_date) else Days(trade)

    def days_until(time: float) -> float:
        return (days.day_of(time) - days.today).days if days else time * coerce.days_per_year(trade.notation)

    def line(event: str, time: float, notes: list[str]) -> Line:
        when = {"date": days.day_of(time).isoformat() if days else None, "days": float(days_until(time))}
        return {"event": event, **when, "spot": trade.model.today, **verdict(trade.price_warnings, notes)}

    listed = getattr(product, "observation_dates", None) or ()
    times = sorted({*(time for time in listed if time == 0), *product.coming_dates})
    if fixings := [time for time in times if days_until(time) <= DAYS_AHEAD + SAME_TIME]:
        notes = [f"it has {len(fixings)} fixings in the next {DAYS_AHEAD} days"] if len(fixings) > 1 else []
        yield line("exercise date" if isinstance(product, Vanilla) else "fixes", fixings[0], notes)
    paid = (
        dividends.until(vars(trade.model)["cash_dividends"], product.maturity) if trade.model.has_cash_dividends else ()
    )
    for time, amount in paid[:1]:
        if days_until(time) <= DAYS_AHEAD + SAME_TIME:
            yield line("ex-dividend", time, [f"the spot falls by {amount:g}"])
    if days_until(product.maturity) <= DAYS_AHEAD + SAME_TIME:
        yield line("expires", product.maturity, [])


def _urgency(line: Line) -> tuple[int, float]:
    """Return the key that puts failures first, then barriers by their distance, and then dates in their order."""
    if line["status"] == "failed":
        return 0, 0.0
    if "barrier" in line:
        return 1, math.inf if line["daily_deviations"] is None else line["daily_deviations"]
    return 2, line["days"]
