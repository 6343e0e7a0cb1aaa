"""Options that look at the asset only at maturity."""

from dataclasses import dataclass
from typing import Literal

from quant.fields import SignedLevel, SignedStrike
from quant.products.base import SIDES, Option, Product
from quant.products.claims import European, Payoff
from quant.products.decomposition import Decomposition


@dataclass(frozen=True, kw_only=True)
class Vanilla(Product):
    """A European call or put.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, in the units of the spot. It can be negative only under `Bachelier`.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.

    Notes
    -----
    With the asset at S at maturity, a call pays ``max(S - strike, 0)`` and a put pays ``max(strike - S, 0)``.

    Examples
    --------
    >>> import quant
    >>> model = quant.BlackScholes(spot=100, rate=0.03, vol=0.2)
    >>> trade = quant.Vanilla(option="call", strike=100, maturity=1)
    >>> round(quant.price(model, trade).price, 4)
    9.4134
    """

    name = "vanilla"
    never_negative = True
    allows_negative_levels = True

    option: Option
    strike: SignedStrike

    def decompose(self, parts: Decomposition) -> None:
        """Add the option as one European claim."""
        payoff = parts.simplified(Payoff.option(SIDES[self.option], self.strike))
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
