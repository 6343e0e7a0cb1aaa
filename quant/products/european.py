"""Calls, puts and digitals. They look at the asset only when they are exercised."""

from dataclasses import dataclass
from typing import Literal, Self

from quant.errors import InputError
from quant.fields import Count, Dates, SignedLevel, SignedStrike, replace_unchecked
from quant.products.base import SIDES, Option, Product
from quant.products.claims import European, Exercisable, Payoff, Times, equal_dates
from quant.products.decomposition import Decomposition
from quant.products.history import History
from quant.products.schedule import check_count, check_dates


@dataclass(frozen=True, kw_only=True)
class Vanilla(Product):
    """A call or a put, which is European, American or Bermudan.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    exercise : {"european", "american", "bermudan"}, default "european"
        When the holder may exercise: only at maturity, at any moment, or on the dates below and at maturity.
    observations : int, optional
        The number of a Bermudan's equally spaced dates. The last is at maturity, and none is today.
    observation_dates : sequence of float, optional
        A Bermudan's dates in years from today, in order. A date of 0 or less has passed.

    Notes
    -----
    With the asset at S on exercise, a call pays ``max(S - strike, 0)`` and a put pays ``max(strike - S, 0)``.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    9.4134
    >>> round(quant.price(model, quant.Vanilla(option="put", strike=100, maturity=1, exercise="american")).price, 4)
    6.743
    """

    name = "vanilla"
    never_negative = True
    allows_negative_levels = True

    option: Option
    strike: SignedStrike
    exercise: Literal["european", "american", "bermudan"] = "european"
    observations: Count | None = None
    observation_dates: Dates | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.exercise != "bermudan":
            return
        if self.observation_dates:
            check_dates(self.observation_dates, self.maturity)
            check_count(self.observations, len(self.coming_dates))
        elif not self.observations:
            raise InputError("observations", None, "a Bermudan needs it, or observation_dates, for its exercise dates")

    @property
    def coming_dates(self) -> Times:
        """The exercise dates of a Bermudan that are still to come."""
        if self.exercise != "bermudan":
            return ()
        dates = self.observation_dates or equal_dates(self.maturity, self.observations or 0)
        return tuple(date for date in dates if date > 0)

    @property
    def next_date(self) -> float:
        """The time to a Bermudan's next exercise date, or else to maturity."""
        return min(self.coming_dates, default=self.maturity)

    def after(self, years: float, level: float) -> Self:
        """Return the same option a little later."""
        return super(Vanilla, self._with_listed_dates()).after(years, level)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the option on a later day. Its holder is taken not to have exercised it."""
        listed = self._with_listed_dates()
        return replace_unchecked(listed, **listed._with_each_date(history.from_later_day)), 0.0

    def _with_listed_dates(self) -> Self:
        if self.exercise != "bermudan":
            return self
        return replace_unchecked(self, observations=None, observation_dates=self.coming_dates or (0.0,))

    def decompose(self, parts: Decomposition) -> None:
        """Add the option as one claim. It is European if exercise before maturity can never be of use."""
        side = SIDES[self.option]
        payoff = parts.simplified(Payoff.option(side, self.strike))
        for name in ("observations", "observation_dates") if self.exercise != "bermudan" else ():
            if getattr(self, name):
                parts.warn_ignored(name, getattr(self, name), f"exercise is {self.exercise}, and not bermudan")
        may_be_early = self.maturity > 0 if self.exercise == "american" else self.next_date < self.maturity
        if may_be_early and not parts.is_never_exercised_early(side, self.maturity):
            parts.add(Exercisable(payoff, self.maturity, self.coming_dates or None))
        else:
            parts.add(European(payoff, self.maturity))


@dataclass(frozen=True, kw_only=True)
class Digital(Product):
    """A European digital option: cash-or-nothing, or asset-or-nothing.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of the spot. It must be above 0, except under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    payout : {"cash", "asset"}, default "cash"
        Whether the option pays 1, or the asset's price at maturity.

    Notes
    -----
    With the asset at S at maturity, a call pays if ``S > strike`` and a put pays if ``S < strike``.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Digital(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    0.5046
    """

    name = "digital"
    never_negative = True
    allows_negative_levels = True

    option: Option
    strike: SignedLevel
    payout: Literal["cash", "asset"] = "cash"

    @property
    def pays_cash(self) -> bool:
        """Whether the option pays 1."""
        return self.payout == "cash"

    def decompose(self, parts: Decomposition) -> None:
        """Add the option as one European claim."""
        payoff = Payoff.digital(self.payout, SIDES[self.option], self.strike)
        parts.add(European(payoff, self.maturity))
