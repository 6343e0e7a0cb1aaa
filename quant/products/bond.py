"""Products on the zero bond and the savings account. They need a short-rate model."""

import math
from dataclasses import dataclass
from typing import Self

from quant.errors import InputError
from quant.fields import Maturity, Positive, replace_unchecked
from quant.products.base import SIDES, Option, Product
from quant.products.claims import INSTANT, OnBond, OnSavings, Payoff
from quant.products.decomposition import Decomposition


@dataclass(frozen=True, kw_only=True)
class RateProduct(Product):
    """A product on the short rate whose payoff is for a notional of 1."""

    underlyings = ("rate",)

    @property
    def pays_cash(self) -> bool:
        """This is always true: the notional is 1."""
        return True


@dataclass(frozen=True, kw_only=True)
class Bond(RateProduct):
    """A zero-coupon bond that pays 1 at maturity.

    Parameters
    ----------
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.

    Notes
    -----
    The price is ``E[exp(-integral of r from 0 to maturity)]``, where r is the short rate.

    Examples
    --------
    >>> import quant
    >>> model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.1)
    >>> trade = quant.Bond(maturity=5)
    >>> round(quant.price(model, trade).price, 4)
    0.7949
    """

    name = "bond"
    never_negative = True
    allows_negative_levels = True
    honours_rate_shift = True

    def decompose(self, parts: Decomposition) -> None:
        """Add the payment of 1."""
        parts.add_cash(1.0, self.maturity)


@dataclass(frozen=True, kw_only=True)
class BondOption(RateProduct):
    """A European call or put on a zero-coupon bond.

    Parameters
    ----------
    option : {"call", "put"}
        The kind of option.
    strike : float
        The strike, as a price of the bond that pays 1. It must be above 0.
    maturity : float
        The time to the option's expiry, in years, from 0 to 200.
    bond_maturity : float
        The time from today to the bond's payment, in years. It must not be before `maturity`.

    Notes
    -----
    With the bond's price at P at expiry, a call pays ``max(P - strike, 0)`` and a put pays ``max(strike - P, 0)``.

    Examples
    --------
    >>> import quant
    >>> model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.1)
    >>> trade = quant.BondOption(option="call", strike=0.83, maturity=1, bond_maturity=5)
    >>> round(quant.price(model, trade).price, 5)
    0.00827
    """

    name = "bond_option"
    never_negative = True
    allows_negative_levels = True
    honours_rate_shift = True

    option: Option
    strike: Positive
    bond_maturity: Maturity

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bond_maturity < self.maturity:
            raise InputError("bond_maturity", self.bond_maturity, f"it must not be before maturity = {self.maturity:g}")

    def decompose(self, parts: Decomposition) -> None:
        """Add an option on the model's own bond. Under CIR++ the real bond is a known multiple of that one."""
        side = SIDES[self.option]
        tenor = self.bond_maturity - self.maturity
        payoff = Payoff.option(side, self.strike)
        weight = parts.shift_discount(self.bond_maturity)
        unshifted_strike = self.strike * parts.shift_discount(self.maturity) / weight
        if not tenor:
            parts.add_cash(payoff(1.0), self.maturity)
        elif unshifted_strike >= 1 and not parts.can_be_negative:  # The bond is then never worth more than 1.
            self._add_certain_outcome(parts)
        elif self.maturity < INSTANT:
            parts.add_known(payoff(parts.zero_bond(tenor)))
        else:
            parts.add(OnBond(Payoff.option(side, unshifted_strike), self.maturity, tenor), weight)

    def _add_certain_outcome(self, parts: Decomposition) -> None:
        """Add a put that is certain to be exercised. The call with the same strike is worthless."""
        if self.option == "put":
            parts.add_cash(self.strike, self.maturity)
            parts.add_cash(1.0, self.bond_maturity, weight=-1.0)


@dataclass(frozen=True, kw_only=True)
class Endowment(RateProduct):
    """A guarantee on a savings account that earns the short rate.

    Parameters
    ----------
    option : {"call", "put"}
        The put tops the savings up to 1. The call pays what they have above 1.
    strike : float
        The amount in the savings account today. It must be above 0.
    maturity : float
        The time left, in years, from 0 to 200. At 0 the price is the payoff.

    Notes
    -----
    The savings grow to ``G = strike * exp(integral of r from 0 to maturity)``, where r is the short rate. A put pays
    ``max(1 - G, 0)`` and a call pays ``max(G - 1, 0)``.

    References
    ----------
    .. [1] Nagaradjasarma (2003), PhD thesis, section 3.1.

    Examples
    --------
    >>> import quant
    >>> model = quant.CIR(r0=0.04, kappa=0.5, theta=0.05, sigma=0.1)
    >>> trade = quant.Endowment(option="put", strike=0.8, maturity=5)
    >>> round(quant.price(model, trade).price, 5)
    0.01735
    """

    name = "endowment"
    never_negative = True
    allows_negative_levels = True
    honours_rate_shift = True

    option: Option
    strike: Positive

    def decompose(self, parts: Decomposition) -> None:
        """Add an option on the model's own savings. Under CIR++ the real savings are a known multiple of those."""
        side = SIDES[self.option]
        weight = parts.shift_discount(self.maturity)
        deposit = self.strike / weight
        if deposit < 1 or parts.can_be_negative:
            parts.add(OnSavings(Payoff(side * deposit, -side, side, 1 / deposit), self.maturity), weight)
        elif self.option == "call":  # The savings never shrink, so the call is certain to pay and the put is worthless.
            parts.add_known(self.strike)
            parts.add_cash(1.0, self.maturity, weight=-1.0)

    def after(self, years: float, level: float) -> Self:
        """Return the same contract a little later, when the savings have earned the short rate `level`."""
        return replace_unchecked(super().after(years, level), strike=self.strike * math.exp(level * years))
