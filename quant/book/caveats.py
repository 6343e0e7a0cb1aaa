"""Columns that deskquant does not read, but whose cells would change a price. A row that fills one of them fails."""

import re
from contextlib import suppress
from typing import NamedTuple

from quant.errors import InputError
from quant.tables import coerce
from quant.tables.units import split_unit

_NOTHING = frozenset({"no", "n", "false", "none", "n/a", "na", "_", "off", "nil"})  # A dash is labelled as "_".


class Caveat(NamedTuple):
    """The words that matter when they stand under one of these headers."""

    headers: frozenset[str]
    words: frozenset[str]

    def applies_to(self, cell: object) -> bool:
        """Return whether a cell holds one of the words."""
        return isinstance(cell, str) and coerce.label(cell) in self.words


# These headers may also hold other things, such as "up" or a number. So only a word for a sale is read under them.
SOLD = Caveat(
    headers=frozenset({"direction", "position"}),
    words=frozenset({"sell", "sold", "short", "s"}),
)


class Term(NamedTuple):
    """A term that other pricers know. `headers` is a pattern for a header that has lost its spaces and its unit."""

    headers: str
    reason: str
    harmless_words: str = ""
    harmless_number: float = 0.0
    only_words: str = ""  # If there are any, the header has other meanings too, and only these words matter.
    harmless_dates: tuple[str, ...] = ()  # any of "past" and "maturity"
    needs_no_dates: bool = False  # The term is already said by the trade's own observation dates, if it has any.

    def matters_in(self, cell: object) -> bool:
        """Return whether a cell says something other than what deskquant assumes."""
        if coerce.is_blank(cell):
            return False
        word = coerce.label(cell)
        if self.only_words:
            return word in self.only_words.split()
        if word in _NOTHING or word in self.harmless_words.split():
            return False
        with suppress(InputError):
            return coerce.number("", cell) != self.harmless_number
        return True


_AT_MATURITY = "only a vanilla can be exercised early, and its column for that is exercise"
_PAID_AT_MATURITY = "deskquant pays the payoff at maturity, and leaves the premium out of the value"
TERMS = (
    Term("(early)?exercise(style|type)?", _AT_MATURITY, "european euro eu eur e"),
    Term("(option|contract)?style", _AT_MATURITY, only_words="american amer am a bermudan berm"),
    Term("(is)?(american|bermudan|callable|putt?able)", _AT_MATURITY),
    Term("(exercise|call)dates?", _AT_MATURITY, harmless_dates=("maturity",)),
    Term(
        "(premium|prem)(pay|payment|settle|settlement)?date|deferredpremium",
        _PAID_AT_MATURITY,
        harmless_dates=("past",),
    ),
    Term(
        "settle(ment)?(date|lag|days|delay|type)?|(delivery|payment|pay)(date|lag|delay)|delivery",
        _PAID_AT_MATURITY,
        "cash physical delivery deliverable physically_settled cash_settled c p pm t+0",
        harmless_dates=("past", "maturity"),
    ),
    Term(
        "payat(hit)?|rebate(at|timing)",
        "only a touch has that choice, and its column for that is pay_at",
        "maturity expiry at_maturity at_expiry",
    ),
    Term("(is)?(quanto.*|compo(site)?)|fx(vol|volatility|corr|correlation)", "there is no quanto adjustment"),
    Term(
        "coupon(s|rate|barrier|level|amount)?|cpn|memory|(autocall|trigger)(level|barrier)?",
        "only an autocallable has coupons, under coupon, coupon_barrier, trigger and memory",
    ),
    Term(
        "(cash|discrete)div(idend)?s?|div(idend)?(amount|date|schedule)s?|dividends|exdiv(idend)?(date)?",
        "a model of a share takes them only under cash_dividends, as in 0.25:1.5 0.75:1.5",
    ),
    Term(
        "(repo|borrow|stockloan)(rate|cost|fee|spread)?|costofcarry|convenienceyield|storagecost",
        "include it in the dividend yield, or give the forward",
    ),
    Term("(forward|fwd|swap)(points|pts)", "give the whole forward, under forward"),
    Term("discountfactor", "give a rate or a curve, under rate"),
    Term("compounding", "rates are continuously compounded", "continuous continuously cont"),
    Term(
        "(lower|upper|second|low|high)barrier|barrier(2|low|high|lower|upper)|(knockin|knockout|ki|ko)(level|barrier)?",
        "only a double barrier has two, under lower_barrier and upper_barrier, and any other has one, under barrier",
    ),
    Term(
        "(window|barrier)(start|end)(date)?|barriershift",
        "only a barrier has a window, under window_start and window_end",
    ),
    Term(
        "(barrier)?(monitoring|observation)(type|style|frequency)?|barrierstyle|(fixing|averaging)frequency",
        "give the dates under observations, observation_dates or frequency",
        "continuous american",
        needs_no_dates=True,
    ),
    Term("averaging(start|end)(date)?", "give the dates under observation_dates", needs_no_dates=True),
    Term(
        "forwardstart(date)?|strike(set|reset)date|lookback|running(extreme|max|min)",
        "only a forward_start has a start, and only a lookback has a running_extreme",
    ),
    Term(
        "(cap|floor)(level|strike|rate)?|strike2|(upper|lower|second)strike", "a trade has one strike: add another row"
    ),
    Term(
        "participation(rate)?|leverage|gearing|(cash|payout|digital)(amount|payoff)|lotsize|pointvalue|conversionratio",
        "give it under multiplier",
        harmless_number=1.0,
    ),
    Term("(vol)?surface|mixing", "no model has this parameter"),
)


def term_under(header: object) -> Term | None:
    """Return the term that a header names, or None."""
    spelling, _ = split_unit(header)
    return next((term for term in TERMS if re.fullmatch(term.headers, spelling)), None)
