"""The autocallable note: coupons while the asset is high enough, and early repayment when it reaches a trigger."""

from dataclasses import dataclass, field
from typing import Annotated, Literal, Self, final

import numpy as np

from quant.errors import InputError
from quant.fields import Bounds, NonNegative, Positive, replace_unchecked
from quant.numerics import Array, NumberOrArray
from quant.products.claims import Claim, Continuation, Paths, Times
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import Observed


@final
@dataclass(frozen=True)
class Note(Claim):
    """What is left of an autocallable that has not been called. `missed` is the number of coupons in its memory.

    Each missed coupon is paid together with the next coupon, so the value is linear in their number. On a grid the
    claim therefore has only two states: its value with none missed, and what each missed coupon adds.
    """

    times: Times
    terms: "Autocallable" = field(repr=False)
    missed: int = 0

    underlyings = ("asset",)
    prefers_time_steps = True

    @property
    def dates(self) -> Times:
        return self.times

    @property
    def levels(self) -> tuple[float, ...]:
        return self.terms.trigger, self.terms.coupon_barrier, self.terms.barrier

    @property
    def state_count(self) -> int:
        return 2 if self.terms.has_memory else 1

    def cash_flows(self, paths: Paths) -> Array:
        terms = self.terms
        alive = np.ones_like(paths.final)
        owed = (self.missed + 1) * alive
        paid = 0 * alive
        for date in self.times:
            spots = paths.at(date)
            pays_coupon, is_called = spots >= terms.coupon_barrier, spots >= terms.trigger
            paid += paths.discount(date) * alive * np.where(pays_coupon, terms.coupon * owed, 0.0)
            paid += paths.discount(date) * np.where(is_called, alive, 0.0)
            alive = np.where(is_called, 0.0, alive)
            owed = np.where(pays_coupon, 1.0, owed + 1) if terms.has_memory else owed
        return paid + paths.discount(self.maturity) * alive * terms.redemption(paths.final)

    def step_condition(self, date: float, spots: Array, continuation: Continuation) -> Array:
        terms = self.terms
        later = continuation(spots)
        value, per_missed = later if terms.has_memory else (later, 0 * later)
        if date == self.maturity:
            value = terms.redemption(spots)
        if date in self.times:
            pays_coupon, is_called = spots >= terms.coupon_barrier, spots >= terms.trigger
            coupon = np.where(pays_coupon, terms.coupon, 0.0)
            remembered = np.where(pays_coupon | is_called, 0.0, per_missed)
            value = coupon + remembered + np.where(is_called, 1.0, value)
            per_missed = coupon + remembered
        if date == min(self.times, default=self.maturity):
            value = value + self.missed * per_missed
        return np.array([value, per_missed]) if terms.has_memory else value

    @property
    def grows_with_asset(self) -> bool:
        return False

    def typical_change(self, move: float) -> float:
        return move / self.terms.strike


@dataclass(frozen=True, kw_only=True)
class Autocallable(Observed):
    """An autocallable note with a notional of 1.

    Parameters
    ----------
    strike : float
        The initial level, in the units of the spot. The loss at maturity is measured from it.
    trigger : float
        The level at or above which the note is repaid on a date.
    coupon : float
        The coupon of one date, for a notional of 1. 2% is 0.02.
    coupon_barrier : float
        The level at or above which a date's coupon is paid.
    barrier : float
        The level at or above which the whole notional is repaid at maturity. It is monitored only then.
    memory : {"no", "yes"}, default "no"
        Whether a coupon that is paid brings with it all those that were missed. True and False are accepted too.
    maturity : float
        The time left, in years, from 0 to 200.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. Give this or `observation_dates`.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.

    Notes
    -----
    On each date the note pays its coupon if the asset S is at or above `coupon_barrier`. It then pays 1 and ends if S
    is at or above `trigger`. If it reaches maturity, it pays 1 if S is at or above `barrier`, and otherwise
    ``S / strike``.

    What a past date has paid is not in the price, except on the day of maturity. So a note that was called is worth 0.
    The attribute `life` of the result has the chance of a call on each date, and the expected life.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> levels = dict(strike=100, trigger=100, coupon_barrier=75, barrier=60)
    >>> result = quant.price(model, quant.Autocallable(coupon=0.02, maturity=3, observations=12, **levels))
    >>> round(result.price, 4), round(result.life.call_probabilities[0], 2), round(result.life.expected_life, 2)
    (0.9802, 0.51, 0.94)
    """

    name = "autocallable"
    allows_negative_levels = True
    never_negative = True

    strike: Positive
    trigger: Positive
    coupon: Annotated[float, Bounds("must be a coupon for a notional of 1, 0 or more", 0, 1, percent="a coupon")]
    coupon_barrier: NonNegative
    barrier: NonNegative
    memory: Literal["no", "yes"] = "no"

    def __post_init__(self) -> None:
        if isinstance(self.memory, (bool, np.bool_)):
            object.__setattr__(self, "memory", "yes" if self.memory else "no")
        super().__post_init__()
        if self.future_dates is None:
            raise InputError("observations", None, "an autocallable needs it, or observation_dates, for its dates")

    @property
    def pays_cash(self) -> bool:
        """True, because the note pays for a notional of 1."""
        return True

    @property
    def has_memory(self) -> bool:
        """Whether missed coupons are paid later."""
        return self.memory == "yes"

    @property
    def is_called(self) -> bool:
        """Whether a past fixing has ended the note."""
        return any(fixing >= self.trigger for fixing in self.past_fixings or ())

    @property
    def early_call(self) -> tuple[float, Times, float]:
        """The trigger, the dates to come, and the time left if the note is never called."""
        is_over = self.is_called or not self.maturity
        return (self.trigger, (), 0.0) if is_over else (self.trigger, self.coming_dates, self.maturity)

    def redemption(self, spots: NumberOrArray) -> Array:
        """Return what the note repays at maturity, if it has not been called."""
        return np.where(spots >= self.barrier, 1.0, spots / self.strike)

    def _history(self, fixings: tuple[float, ...]) -> tuple[list[float], int]:
        """Return what each of some fixings has paid, and how many coupons are then in the memory."""
        payments = []
        missed = 0
        for fixing in fixings:
            pays_coupon = fixing >= self.coupon_barrier
            payments.append((self.coupon * (missed + 1) if pays_coupon else 0.0) + float(fixing >= self.trigger))
            missed = missed + 1 if self.has_memory and not pays_coupon else 0
            if fixing >= self.trigger:
                break
        return payments + [0.0] * (len(fixings) - len(payments)), missed

    @property
    def _last_fixing_is_due(self) -> bool:
        """Whether the note matures today, with today's fixing among the past ones."""
        return not self.maturity and bool(self.observation_dates) and (self.observation_dates or ())[-1] == 0

    def across(self, history: History) -> tuple[Self, float]:
        """Return the note on a later day, and the coupons and the early repayment that it has paid since."""
        if self.is_called:
            changes = self._with_each_date(history.from_later_day)
            past = (-history.years,) * len(self.past_fixings or ())
            return replace_unchecked(self, **changes | {"observation_dates": past}, observations=None), 0.0
        passed = (date for date in self.coming_dates if history.from_later_day(date) <= 0)
        call = next((date for date in passed if history.fixing(date) >= self.trigger), self.maturity)
        dates = tuple(date for date in self.observation_dates or self.coming_dates if date <= call)
        later = replace_unchecked(self, observation_dates=dates)._with_new_fixings(history)
        payments, _ = self._history(later.past_fixings or ())
        return later, sum(payments[len(self.past_fixings or ()) : -1 if later._last_fixing_is_due else None])

    def decompose(self, parts: Decomposition) -> None:
        """Add the claim on the dates that are still to come or, at maturity, the last payment."""
        fixings = self.past_fixings or ()
        if not self.maturity and not self.observation_dates:
            fixings += (parts.level,)
        payments, missed = self._history(fixings)
        is_called = any(fixing >= self.trigger for fixing in fixings)
        if self.maturity and not is_called:
            parts.add(Note(self.maturity, self.future_dates or (), self, missed))
        elif self.maturity:
            parts.add_known(0.0)
        else:
            is_due = self._last_fixing_is_due or not self.observation_dates
            last = fixings[-1] if is_due else parts.level
            parts.add_known((payments[-1] if is_due else 0.0) + (0.0 if is_called else float(self.redemption(last))))
