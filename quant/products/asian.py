"""Products on the average of an asset's price, a short rate or a zero yield."""

import math
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal, Self

from quant.errors import InputError
from quant.fields import Real, SignedStrike, Years, replace_unchecked
from quant.products.base import SIDES, Option
from quant.products.claims import INSTANT, Average, European, Geometric, Payoff
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import Observed


@dataclass(frozen=True, kw_only=True)
class Averaged(Observed):
    """The terms and the contract logic that products on an average share: seasoning, past fixings and yields."""

    underlyings = ("asset", "rate")

    option: Option
    average: Literal["arithmetic", "geometric"] = "arithmetic"
    elapsed: Years = 0.0
    running_average: SignedStrike | None = None
    yield_tenor: Years | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.elapsed and self.running_average is None:
            raise InputError("running_average", None, f"the average over the {self.elapsed:g} years elapsed is needed")
        if self.elapsed and self.average == "geometric" and (self.running_average or 0.0) <= 0:
            raise InputError("running_average", self.running_average, "it must be above 0 in a geometric average")
        if self.past_fixings:
            self._check_fixings(self.past_fixings)

    def _check_fixings(self, fixings: tuple[float, ...]) -> None:
        """Raise InputError if the past fixings do not fit the other terms."""
        if self.elapsed:
            raise InputError("elapsed", self.elapsed, "it must be empty, because past_fixings give the average so far")
        if not (self.observations or self.observation_dates):
            advice = "they need observation_dates or observations; a continuous average takes running_average"
            raise InputError("past_fixings", fixings, advice)
        if self.average == "geometric" and min(fixings) <= 0:
            raise InputError("past_fixings", min(fixings), "each must be above 0 in a geometric average")

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later. A continuous average has accrued at `level` meanwhile."""
        later = super().after(years, level)
        if self.future_dates is not None:  # No fixing date has passed, so the past keeps its weight.
            return replace_unchecked(later, elapsed=self.elapsed * later.maturity / self.maturity)
        past = self.running_average or 0.0
        share = years / (self.elapsed + years)
        mean = past ** (1 - share) * level**share if self.average == "geometric" else past + share * (level - past)
        return replace_unchecked(later, elapsed=self.elapsed + years, running_average=mean)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day, with the new fixings in its average."""
        if self.future_dates is None:
            return super().across(history)
        later = self._with_new_fixings(history)
        if later.past_fixings != self.past_fixings and self.yield_tenor:
            advice = "a date of the average has passed, and the yield on that date is not among the fixings"
            raise InputError("yield_tenor", self.yield_tenor, advice)
        return self._with_running_average(later) if self.elapsed else later, 0.0

    def _with_running_average(self, later: Self) -> Self:
        """Return the later contract with its new fixings moved into `running_average`. Every weight stays the same."""
        future = later.future_dates or ()
        fixings = later.past_fixings or ()
        geometric = self.average == "geometric"
        per_date = self.maturity / (len(future) + len(fixings))  # as a length of time, like `elapsed`
        weights = [self.elapsed, *(per_date for _ in fixings)]
        levels = [self.running_average or 0.0, *fixings]
        mean = fmean(map(math.log, levels) if geometric else levels, weights)
        average = math.exp(mean) if geometric else mean
        if not future:
            return replace(later, elapsed=0.0, running_average=None, observation_dates=(0.0,), past_fixings=(average,))
        elapsed = later.maturity * sum(weights) / (per_date * len(future))
        return replace(later, elapsed=elapsed, running_average=average, observation_dates=future, past_fixings=None)

    def observed_level(self, parts: Decomposition) -> float:
        """Return today's value of what is averaged: the spot, the short rate or the zero yield."""
        if self.yield_tenor and parts.underlying == "rate":
            return -math.log(parts.zero_bond(self.yield_tenor)) / self.yield_tenor
        return parts.level

    def _add_average(self, parts: Decomposition, payoff: Payoff, floating: bool = False) -> None:
        """Add payoff(A) of the whole average A or, if the strike is `floating`, payoff(A - U) with the last value U."""
        tenor = self._tenor(parts)
        weight, past = self._seasoning(parts)
        observations, times = self.claim_schedule()
        if self.average == "geometric" and parts.can_be_negative:
            raise InputError(
                "average", "geometric", "it needs values above 0, but under this model they can be negative"
            )
        if self.maturity < INSTANT:
            today = self.observed_level(parts)
            average = past if weight < 1 else today
            parts.add_known(payoff(average - today if floating else average))
        elif not weight:
            self._add_known_average(parts, payoff, past, floating, tenor)
        elif self.average == "geometric":
            if parts.has_rate_shift:
                advice = "it needs a rate above 0, but cir fitted to a curve may go below 0"
                raise InputError("average", "geometric", advice)
            payoff = Payoff.option(-payoff.side, 1.0) if floating else payoff.when_positive()
            past_factor = past ** (1 - weight)
            parts.add(Geometric(payoff, self.maturity, observations, floating, weight, past_factor, tenor, times))
        else:
            payoff = payoff.of(weight, (1 - weight) * past)
            final = 1 / weight if floating else 0.0
            _add_arithmetic(parts, Average(payoff, self.maturity, observations, final, tenor, times))

    def _add_known_average(
        self, parts: Decomposition, payoff: Payoff, average: float, floating: bool, tenor: float
    ) -> None:
        """Add what is left when every fixing is known: a cash payment or, with a floating strike, a vanilla."""
        if not floating:
            parts.add_cash(payoff(average), self.maturity)
        elif parts.underlying == "asset":
            parts.add(European(parts.simplified(payoff.of(-1.0, average)), self.maturity))
        else:  # An option on a rate or a yield is an option on its average over one date.
            _add_arithmetic(parts, Average(payoff.of(-1.0, average), self.maturity, observations=1, tenor=tenor))

    def _tenor(self, parts: Decomposition) -> float:
        """Return the tenor of the yield that is averaged, or 0 if the underlying itself is averaged."""
        if self.yield_tenor and parts.underlying != "rate":
            parts.warn_ignored("yield_tenor", self.yield_tenor, "only a short-rate model has yields")
            return 0.0
        return self.yield_tenor or 0.0

    def _seasoning(self, parts: Decomposition) -> tuple[float, float]:
        """Return the weight of the future in the whole average, and the average so far."""
        running = self.running_average or 0.0
        if running and not self.elapsed:
            parts.warn_ignored("running_average", running, "elapsed is 0")
        if self.past_fixings:
            return self._seasoning_from_fixings(parts, self.past_fixings)
        weight = self.maturity / (self.maturity + self.elapsed) if self.elapsed else 1.0
        return weight, running

    def _seasoning_from_fixings(self, parts: Decomposition, fixings: tuple[float, ...]) -> tuple[float, float]:
        """Return the weight of the dates to come, and the average of the past fixings."""
        if parts.underlying == "asset" and not parts.can_be_negative and min(fixings) < 0:
            raise InputError(
                "past_fixings", min(fixings), "each must be 0 or more, as this asset's price is never negative"
            )
        geometric = self.average == "geometric"
        mean = math.fsum(map(math.log, fixings) if geometric else fixings) / len(fixings)
        past = math.exp(mean) if geometric else mean
        to_come = len(self.future_dates or ())
        weight = to_come / (to_come + len(fixings))
        if self.maturity >= INSTANT or not to_come:
            return weight, past
        today = self.observed_level(parts)  # At expiry, all the equally spaced dates to come are today.
        return 0.0, past ** (1 - weight) * today**weight if geometric else (1 - weight) * past + weight * today


def _add_arithmetic(parts: Decomposition, claim: Average) -> None:
    """Add an arithmetic average. A linear yield and the shift of CIR++ are moved into the payoff first."""
    payoff = claim.payoff
    tenor = claim.tenor
    linear_yield = parts.linear_yield(tenor) if tenor else None
    if linear_yield:
        slope, level = linear_yield
        payoff = payoff.of(slope, (1 - claim.final) * level + parts.shift_in_average(claim))
        tenor = 0.0
    elif parts.has_rate_shift:
        payoff = payoff.of(1.0, parts.shift_in_average(claim))
    if not claim.final:
        payoff = parts.simplified(payoff)
    if payoff is not claim.payoff:
        claim = replace(claim, payoff=payoff, tenor=tenor)
    parts.add(claim, parts.shift_discount(claim.maturity))


@dataclass(frozen=True, kw_only=True)
class Asian(Averaged):
    """A call or put on the average of an asset's price, a short rate or a zero yield.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of what is averaged. A floating-strike Asian has none.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    strike_type : {"fixed", "floating"}, default "fixed"
        Whether the average is compared with `strike`, or is itself the strike.
    average : {"arithmetic", "geometric"}, default "arithmetic"
        The kind of average.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the average is continuous.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    elapsed : float, default 0
        For how many years the average has already run. The past and the future weigh by their lengths of time.
        Give this or `past_fixings`, each of which weighs as much as one date to come.
    running_average : float, optional
        The average over the `elapsed` years. It is geometric if the product's average is.
    yield_tenor : float, optional
        Under a short rate, a tenor in years. The zero yield of that tenor is then averaged, and not the short rate.

    Notes
    -----
    Let A be the average, and S the underlying at maturity. With a fixed strike, a call pays ``max(A - strike, 0)`` and
    a put pays ``max(strike - A, 0)``. With a floating strike they pay ``max(S - A, 0)`` and ``max(A - S, 0)``.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Asian(option="call", strike=100, maturity=1, observations=12)
    >>> round(quant.price(model, trade).price, 4)
    5.6317
    """

    name = "asian"
    never_negative = True
    allows_negative_levels = True
    honours_rate_shift = True

    strike: Real | None = None
    strike_type: Literal["fixed", "floating"] = "fixed"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.strike_type == "fixed" and self.strike is None:
            raise InputError("strike", None, "a fixed-strike Asian needs one")

    def decompose(self, parts: Decomposition) -> None:
        """Add a claim on the part of the average that is still to come."""
        side = SIDES[self.option]
        if self.strike_type == "fixed":
            assert self.strike is not None
            self._add_average(parts, Payoff.option(side, self.strike))
            return
        if self.strike:
            parts.warn_ignored("strike", self.strike, "a floating strike is the average")
        self._add_average(parts, Payoff.option(-side, 0.0), floating=True)


@dataclass(frozen=True, kw_only=True)
class AsianDigital(Averaged):
    """A digital option on the average of an asset's price, a short rate or a zero yield.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of what is averaged.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    payout : {"cash", "rate"}, default "cash"
        Whether the option pays 1, or the average itself.
    average : {"arithmetic", "geometric"}, default "arithmetic"
        The kind of average.
    observations : int, optional
        The number of equally spaced dates that are still to come, from 1 to 10,000. The last is at maturity, and none
        is today. With neither this nor `observation_dates`, the average is continuous.
    observation_dates : sequence of float, optional
        The dates in years from today, in order. A date of 0 or less is in the past.
    past_fixings : sequence of float, optional
        The value that was observed on each date in the past.
    elapsed : float, default 0
        For how many years the average has already run. The past and the future weigh by their lengths of time.
        Give this or `past_fixings`, each of which weighs as much as one date to come.
    running_average : float, optional
        The average over the `elapsed` years. It is geometric if the product's average is.
    yield_tenor : float, optional
        Under a short rate, a tenor in years. The zero yield of that tenor is then averaged, and not the short rate.

    Notes
    -----
    With the average A, a call pays if ``A > strike`` and a put pays if ``A < strike``.

    Examples
    --------
    >>> import quant
    >>> model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.1)
    >>> trade = quant.AsianDigital(option="call", strike=0.04, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    0.5294
    """

    name = "asian_digital"
    never_negative = True
    allows_negative_levels = True
    honours_rate_shift = True

    strike: Real
    payout: Literal["cash", "rate"] = "cash"

    @property
    def pays_cash(self) -> bool:
        """Whether the option pays 1."""
        return self.payout == "cash"

    def decompose(self, parts: Decomposition) -> None:
        """Add a claim on the part of the average that is still to come."""
        self._add_average(parts, Payoff.digital(self.payout, SIDES[self.option], self.strike))
