"""The P&L between two markets and two dates, split by its causes and set beside what the Greeks predicted.

Each trade is revalued after each of five steps, and each step's P&L is the change that it makes:

1. Time passes, and the underlying stays where it was. Every fixing on the way is the old spot.
2. The spot moves, and the fixings become the real ones.
3. The volatility moves: every parameter of the model that is not a spot or a rate.
4. The rates move: the interest rate, the dividend yield, and the drift of a short-rate model.
5. The exchange rate to the base currency moves.

Under a short-rate model, step 2 moves `r0`, and its P&L is reported under `pnl_rates`.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from quant.analysis import parallel_shift
from quant.analysis.exposure import Exposure, change_at, exposure
from quant.analysis.passing_time import Aged, aged, at_level, hit_in_words, observed_level
from quant.book.reports.lines import LABELS, Line, Table, amounts, failure, totals, verdict
from quant.book.reports.period import Period
from quant.book.runner import Book
from quant.book.settings import Settings
from quant.errors import InputError, PriceWarning, PricingError, WarningKind, show
from quant.fields import replace_unchecked
from quant.market import dividends
from quant.models import Model
from quant.pricing import Result
from quant.products import Vanilla
from quant.tables import coerce
from quant.tables.layout import Row

STEPS = ("pnl_time", "pnl_spot", "pnl_vol", "pnl_rates", "pnl_fx")
STEP_NAMES = ("time", "spot", "volatility", "rates", "exchange rates")
PREDICTIONS = (
    "predicted_theta", "predicted_delta", "predicted_gamma", "predicted_vega", "predicted_rho", "predicted_fx",
)  # fmt: skip
NUMBERS = ("value_before", "value_after", "paid", "pnl", *STEPS, *PREDICTIONS, "predicted", "unexplained", "error")

_RATES = {"asset": ("rate", "dividend", "cash_dividends"), "rate": ("rate", "kappa", "theta")}  # by underlying
_PROBES = (0.5, 2.0)  # multiples of the spot, which show whether a payoff depends on it


def on_day(settings: Settings, name: str, cell: object) -> Settings:
    """Return the settings for one of the two dates. `name` is what a message calls that date."""
    if coerce.is_blank(cell):
        raise InputError(name, None, "the P&L needs the dates of both markets, such as 2026-01-05")
    day = coerce.day(name, cell, settings.date_order, settings.day_zero)
    return replace(settings, valuation_date=day, valuation_time=None)


@dataclass(frozen=True)
class ExplainReport:
    """The `Report` of the P&L from one book to another. The two have the same rows, with other tables and dates."""

    before: Book
    after: Book

    def __post_init__(self) -> None:
        if self.to_date < self.from_date:
            raise InputError("to_date", self.to_date, f"it must not be before from_date = {self.from_date}")

    @property
    def from_date(self) -> date:
        return self.before.settings.valuation_date

    @property
    def to_date(self) -> date:
        return self.after.settings.valuation_date

    @property
    def period(self) -> str:
        return f"from {self.from_date} to {self.to_date}"

    def of_row(self, row: Row) -> Line | None:
        if not self.before.is_trade(row):
            return None
        try:
            return self._expired_earlier(row) or _Explanation(self, row).line()
        except Exception as error:  # A failure of one trade must not harm the others.
            return failure(self.before, row, error)

    def _expired_earlier(self, row: Row) -> Line | None:
        """Return the line of a trade that expired in an earlier period, whose P&L has shown its payoff. Else None."""
        cell = self.before.cell(row, "maturity")
        day = coerce.date_or_none("maturity", cell, *self.before.layout.notation().date_reading)
        if day is None or day > self.from_date or day == self.to_date:
            return None
        text = f"it expired on {day}, so it has no P&L after that day: remove it from the book"
        return dict.fromkeys(NUMBERS, 0.0) | verdict([PriceWarning(WarningKind.DOUBTFUL_INPUT, text)]) | {"event": ""}

    def table(self, found: Iterable[tuple[Line, Line]]) -> Table:
        trades = [labels | line for labels, line in found]
        return Table([*LABELS, *NUMBERS, "event", "status", "message"], trades, totals(trades, NUMBERS))


class _Valued(NamedTuple):
    """A trade after one step, and its price then."""

    trade: Aged
    result: Result

    @property
    def worth(self) -> float:
        """The price, plus the cash that one unit has paid since the first date."""
        return self.result.price + self.trade.paid


class _Explanation:
    """The revaluations of one trade."""

    def __init__(self, report: ExplainReport, row: Row) -> None:
        self.book = report.after
        self.warnings = [*_own_date_warnings(report, row), *_own_forward_warnings(report, row)]
        self.trade = report.before.position(row, valuation_date=None)
        self.new_model, doubts = report.after.model(row, valuation_date=None)
        # The old market on the later day. It differs from the first day's model only if a curve's pillars are dates.
        self.old_model, _ = report.before.model(row, valuation_date=report.to_date)
        self.warnings += [*self.trade.price_warnings, *doubts]
        currency = report.after.currency_of(row)
        if report.before.currency_of(row) != currency or self.new_model.underlying != self.old_model.underlying:
            advice = "its currency or its kind of model is not the same in the two markets"
            raise InputError("underlying", report.after.cell(row, "underlying"), advice)
        self.to_base = report.before.to_base(currency), report.after.to_base(currency)
        self.period = Period(self.trade, report.to_date)
        self.old_model, self.new_model = map(self._with_rolled_dividends, (self.old_model, self.new_model))
        self.fixings = report.after.fixings.of(self.trade.cells.get("underlying"))
        self._results: dict[tuple[object, ...], Result] = {}

    def _with_rolled_dividends(self, model: Model) -> Model:
        """Count dividends from the earlier day if they have the same times on both, as they do if they are tenors."""
        paid = vars(model).get("cash_dividends")
        if not model.has_cash_dividends or paid != vars(self.trade.model).get("cash_dividends"):
            return model
        elapsed = self.period.days.time_of(self.period.later_day)
        return replace_unchecked(model, cash_dividends=dividends.rolled(paid or (), elapsed))

    def line(self) -> Line:
        greeks = self.book.measure(exposure, self.trade)
        self.warnings += greeks.result.warnings
        self._results[self.trade.model, self.trade.product] = greeks.result
        first = _Valued(Aged(self.trade.model, self.trade.product, 0.0, None), greeks.result)
        steps = [first, *map(self._valued, self._steps())]
        last = steps[-1]
        self.warnings += last.result.warnings
        units = self.trade.needed_units
        old_size, new_size = (units * factor for factor in self.to_base)
        time, spot, vol, rates = (old_size * (now.worth - then.worth) for then, now in pairwise(steps))
        if self.trade.model.underlying == "rate":
            rates += spot
            spot = 0.0
        split = dict(zip(STEPS, (time, spot, vol, rates, (new_size - old_size) * last.worth), strict=True))
        pnl = new_size * last.worth - old_size * first.worth
        predicted = {name: old_size * change for name, change in self._predictions(greeks).items()}
        predicted["predicted_fx"] = (new_size - old_size) * first.worth
        paid = last.worth if self.period.expires else last.trade.paid
        numbers = {
            "value_before": old_size * first.worth,
            "value_after": new_size * (last.worth - paid),
            "paid": new_size * paid,
            "pnl": pnl,
            "predicted": sum(predicted.values()),
            "unexplained": pnl - sum(predicted.values()),
            "error": abs(old_size) * first.result.error + abs(new_size) * last.result.error,
        }
        events = dict(self._events(last.trade, paid))
        outcome = verdict(self.warnings, events.values()) | {"event": ", ".join(events)}
        return amounts(numbers | split | predicted) | outcome

    def _steps(self) -> Iterator[Aged]:
        """Yield the trade after each of the first four steps."""
        model = self.trade.model
        product = self.trade.product
        old = self.old_model
        observed = observed_level(model, product)
        ex_dividend = at_level(old, old.today - self._gone_ex) if self._gone_ex else old
        still = aged(model, product, self.period.unchanged_path(model.today, observed), ex_dividend)
        yield still
        level = self._last_level(still)
        new = at_level(self.new_model, level)
        self._path = self.period.actual_path(self.fixings, model.today, level, (observed, observed_level(new, product)))
        self.warnings += self.fixings.doubts(self.fixings.between(self.period.days.today, self.period.last_day), model)
        moved = aged(model, product, self._path, at_level(old, level))
        yield moved
        rates = {
            name: getattr(old, name) for name in _RATES[new.underlying] if hasattr(new, name) and hasattr(old, name)
        }
        yield moved._replace(model=replace_unchecked(new, **rates))
        yield moved._replace(model=new)

    @property
    def _gone_ex(self) -> float:
        """The cash dividends between the two days. The spot's fall by them is counted with the time."""
        first, last = (
            sum(amount for time, amount in vars(model)["cash_dividends"] if time > 0)
            if model.has_cash_dividends
            else 0.0
            for model in (self.trade.model, self.old_model)
        )
        return first - last if first - last < self.old_model.today else 0.0

    @property
    def _has_passed_exercise(self) -> bool:
        """Whether a Bermudan has passed one of its dates, or an American call an ex-date."""
        product = self.trade.product
        if not isinstance(product, Vanilla):
            return False
        if product.exercise == "american":
            return product.option == "call" and self._gone_ex > 0
        return product.next_date < min(self.period.years, product.maturity)

    def _last_level(self, still: Aged) -> float:
        """Return the underlying at the end of the period. At expiry that is the day's fixing, if there is one."""
        today = self.new_model.today
        day = self.period.last_day
        if not self.period.expires:
            return today
        if day == self.period.days.today:  # It expired on the first date, so the first market sets its payoff.
            return self.trade.model.today
        fixing = self.fixings.get(day)
        if fixing is None and day < self.period.later_day and self._depends_on_level(still):
            text = f"there is no fixing on {day}, when the trade expired, so its payoff uses the later spot {today:g}"
            self.warnings.append(PriceWarning(WarningKind.DOUBTFUL_INPUT, text))
        return today if fixing is None else fixing

    def _depends_on_level(self, expired: Aged) -> bool:
        levels = (expired.model.today * multiple for multiple in (1.0, *_PROBES))
        return len({self._valued(expired._replace(model=at_level(expired.model, each))).worth for each in levels}) > 1

    def _valued(self, trade: Aged) -> _Valued:
        """Price a step, unless an earlier step had the same model and product. Its P&L is then exactly 0."""
        key = (trade.model, trade.product)
        if key not in self._results:
            self._results[key] = self.book.price(self.trade._replace(model=trade.model, product=trade.product))
        return _Valued(trade, self._results[key])

    def _predictions(self, greeks: Exposure) -> dict[str, float]:
        """Return the changes in the price that the first day's Greeks give."""
        old = self.old_model
        new = self.new_model
        maturity = self.trade.product.maturity
        move = new.today - old.today + self._gone_ex
        rhos = {"rate": greeks.rhos, "dividend": greeks.dividend_rhos}
        return {
            "predicted_theta": greeks.theta * self.period.years,
            "predicted_delta": greeks.delta * move,
            "predicted_gamma": greeks.gamma * move**2 / 2,
            "predicted_vega": sum(vega * self._vol_change(time) for time, vega in greeks.vegas.items() if vega),
            "predicted_rho": sum(
                rho * change_at(pillar, name, maturity, self.trade.model, new)
                for name, by_pillar in rhos.items()
                for pillar, rho in by_pillar.items()
            ),
        }

    def _vol_change(self, maturity: float) -> float:
        """Return the change in the implied volatility at the money, with the spot and the rates held fixed."""
        old = self.old_model
        held = [name for name in ("spot", "r0", *_RATES[old.underlying]) if hasattr(self.new_model, name)]
        new = replace_unchecked(self.new_model, **{name: getattr(old, name) for name in held if hasattr(old, name)})
        if new == old:
            return 0.0
        try:
            return parallel_shift.at_the_money_vol(new, maturity) - parallel_shift.at_the_money_vol(old, maturity)
        except PricingError as error:
            self.warnings.append(PriceWarning(WarningKind.MISSING_GREEK, f"vega predicts nothing: {error}"))
            return math.nan

    def _events(self, last: Aged, paid: float) -> Iterator[tuple[str, str]]:
        """Yield a word and a sentence for each thing that has happened to the trade."""
        days = self.period.days
        if fixings := self._path.fixings:
            time, level = list(fixings.items())[-1]
            count = f"{len(fixings)} times, last " if len(fixings) > 1 else ""
            yield "fixed", f"it fixed {count}on {days.day_of(time)} at {level:.10g}"
        if last.hit:
            yield (
                hit_in_words(last.product),
                f"it was {hit_in_words(last.product)} at its barrier of {last.hit.level:.10g}",
            )
        if self._gone_ex:
            yield "ex-dividend", f"the spot's fall by a dividend of {self._gone_ex:.10g} is counted with the time"
        if self._has_passed_exercise:
            yield "not exercised", "it is taken not to have been exercised, even if that was best"
        if self.period.expires:
            yield "expired", f"it expired on {self.period.last_day}, and paid {paid + 0.0:.10g} for each unit"
        elif paid:
            yield "paid", f"it paid {paid:.10g} for each unit"


def _own_forward_warnings(report: ExplainReport, row: Row) -> Iterator[PriceWarning]:
    """Warn if a row has a forward of its own, which cannot move from one market to the other."""
    if not coerce.is_blank(cell := report.before.cell(row, "forward")):
        text = f"forward = {show(cell)} is the same on both days, whatever the market did: leave it empty"
        yield PriceWarning(WarningKind.DOUBTFUL_INPUT, text)


def _own_date_warnings(report: ExplainReport, row: Row) -> Iterator[PriceWarning]:
    """Warn if a row has a valuation date of its own that is neither of the report's two."""
    cell = report.before.cell(row, "valuation_date")
    if coerce.is_blank(cell):
        return
    notation = replace(report.before.layout.notation(), valuation_date=cell)
    if coerce.valuation_day(notation) not in (report.from_date, report.to_date):
        text = f"valuation_date = {show(cell)} is ignored: the P&L runs {report.period}"
        yield PriceWarning(WarningKind.IGNORED_INPUT, text)
