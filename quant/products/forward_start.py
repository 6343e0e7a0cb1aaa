"""Options whose strike is set on a later date, as a share of the spot of that date."""

from dataclasses import dataclass
from typing import Self

from quant.errors import InputError
from quant.fields import Moment, Positive, SignedLevel, replace_unchecked
from quant.products.base import SIDES, Option, Product
from quant.products.claims import Average, European, Geometric, Payoff
from quant.products.decomposition import Decomposition
from quant.products.history import History

_LARGEST_STRIKE = 10  # A larger one is almost surely a level or a percentage, and not a share of the spot.


@dataclass(frozen=True, kw_only=True)
class ForwardStart(Product):
    """A European call or put whose strike is a share of the spot on a later date.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, as a share of the spot at `start`, up to 10. At the money is 1.
    start : float
        The time at which the strike is set, in years from today. It may be in the past.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.
    start_fixing : float, optional
        The spot at `start`. It is needed if `start` is in the past. If `start` is today, the default is today's spot.

    Notes
    -----
    A call pays ``max(S(maturity) - strike * S(start), 0)``.

    References
    ----------
    .. [1] Rubinstein (1991), "Pay now, choose later".

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.05, dividend=0.01, vol=0.25)
    >>> round(quant.price(model, quant.ForwardStart(option="call", strike=1.05, start=0.5, maturity=1)).price, 4)
    5.7224
    """

    name = "forward_start"
    never_negative = True
    allows_negative_levels = True
    plain_numbers = ("strike",)

    option: Option
    strike: Positive
    start: Moment
    start_fixing: SignedLevel | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.strike > _LARGEST_STRIKE:
            advice = (
                f"it is a share of the spot at the start: if {self.strike:g}% is meant, write {self.strike / 100:g}"
            )
            raise InputError("strike", self.strike, advice)
        if self.start > self.maturity:
            raise InputError("start", self.start, f"it must not be after maturity = {self.maturity:.15g}")
        if self.start < 0 and self.start_fixing is None:
            raise InputError("start_fixing", None, "start is in the past, so the spot of that day is needed")

    @property
    def next_date(self) -> float:
        """The time to the start or, after it, to maturity."""
        return self.start if self.start > 0 else self.maturity

    def with_past_of(self, original: Self, old_spot: float, new_spot: float) -> Self:
        """Return this shifted product, with the strike that the original's spot has set."""
        is_set_today = self.start <= 0 and self.start_fixing is None
        return replace_unchecked(self, start_fixing=old_spot) if is_set_today else self

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later."""
        return super(ForwardStart, self.with_past_of(self, level, level)).after(years, level)

    def across(self, history: History) -> tuple[Self, float]:
        """Return the contract on a later day, with its strike set if the start has passed."""
        later = replace_unchecked(self, **self._with_each_date(history.from_later_day))
        if later.start > 0 or (self.start <= 0 and self.start_fixing is not None):
            return later, 0.0
        return replace_unchecked(later, start_fixing=history.fixing(self.start)), 0.0

    def decompose(self, parts: Decomposition) -> None:
        """Add a floating-strike Asian whose one fixing is the start or, after the start, a vanilla."""
        side = SIDES[self.option]
        if self.start <= 0:
            fixing = parts.todays_fixing if self.start_fixing is None else self.start_fixing
            parts.add(European(parts.simplified(Payoff.option(side, self.strike * fixing)), self.maturity))
            return
        if self.start_fixing is not None:
            parts.warn_ignored("start_fixing", self.start_fixing, "the start is still to come")
        if self.start == self.maturity:  # The option then pays a multiple of the asset, where that is above 0.
            units = side * (1 - self.strike)
            parts.add(European(parts.simplified(Payoff.option(1 if units > 0 else -1, 0.0)), self.maturity), abs(units))
        elif parts.can_be_negative:
            claim = Average(Payoff.option(-side, 0.0), self.maturity, 1, final=1 / self.strike, times=(self.start,))
            parts.add(claim, self.strike)
        else:
            payoff = Payoff.option(side, 1.0)
            parts.add(Geometric(payoff, self.maturity, 1, floating=True, past=self.strike, times=(self.start,)))
