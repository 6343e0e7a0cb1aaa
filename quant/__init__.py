"""Exotic option prices that know their own error.

>>> from quant import Barrier, Heston, price
>>> model = Heston(spot=100, rate=0.03, dividend=0.01, v0=0.04, kappa=2, theta=0.04, xi=0.3, rho=-0.5)
>>> trade = Barrier(option="call", barrier_type="down_out", strike=100, barrier=90, maturity=1)
>>> round(price(model, trade).price, 3)
6.943
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from quant import distributions as distributions
    from quant import papers as papers
    from quant.analysis.convergence import converge as converge
    from quant.analysis.greeks import Greeks as Greeks
    from quant.analysis.greeks import greeks as greeks
    from quant.analysis.greeks import sensitivities as sensitivities
    from quant.analysis.implied import implied_vol as implied_vol
    from quant.analysis.smile import smile as smile
    from quant.analysis.solving import Solution as Solution
    from quant.analysis.solving import solve as solve
    from quant.analysis.strategy import Strategy as Strategy
    from quant.analysis.strategy import strategy as strategy
    from quant.book.frames import price_book as price_book
    from quant.book.frames import scenarios as scenarios
    from quant.book.quotes.calibration import calibrate as calibrate
    from quant.book.quotes.reading import Quotes as Quotes
    from quant.book.quotes.reading import read_quotes as read_quotes
    from quant.book.quotes.report import Calibration as Calibration
    from quant.book.reports.frames import explain as explain
    from quant.book.reports.frames import risk as risk
    from quant.book.reports.frames import watch_list as watch_list
    from quant.book.reports.frames import waterfall as waterfall
    from quant.errors import InputError as InputError
    from quant.errors import PricingError as PricingError
    from quant.errors import WarningKind as WarningKind
    from quant.market.curves import Curve as Curve
    from quant.market.dates import year_fraction as year_fraction
    from quant.models import *  # noqa: F403
    from quant.pricing import *  # noqa: F403
    from quant.products import *  # noqa: F403

    __version__: str

# Names load on first use, so that `deskquant --help` imports no numerical library.
_PUBLIC = {
    "quant.analysis.convergence": ["converge"],
    "quant.analysis.greeks": ["Greeks", "greeks", "sensitivities"],
    "quant.analysis.implied": ["implied_vol"],
    "quant.analysis.smile": ["smile"],
    "quant.analysis.solving": ["Solution", "solve"],
    "quant.analysis.strategy": ["Strategy", "strategy"],
    "quant.book.reports.frames": ["explain", "risk", "watch_list", "waterfall"],
    "quant.book.quotes.calibration": ["calibrate"],
    "quant.book.quotes.reading": ["Quotes", "read_quotes"],
    "quant.book.quotes.report": ["Calibration"],
    "quant.book.frames": ["price_book", "scenarios"],
    "quant.market.curves": ["Curve"],
    "quant.market.dates": ["year_fraction"],
    "quant.errors": ["InputError", "PricingError", "WarningKind"],
    "quant.models": [
        "CEV", "CIR", "CKLS", "Bachelier", "Bates", "Black76", "BlackScholes", "Heston", "HullWhiteSV",
        "Hypergeometric", "MRConstant", "MRHeston", "MRSchobelZhu", "Merton", "SchobelZhu", "Vasicek",
    ],
    "quant.pricing": ["Result", "par_strike", "price"],
    "quant.products": [
        "Asian", "AsianDigital", "Autocallable", "Barrier", "Bond", "BondOption", "Cap", "Digital", "DigitalBarrier",
        "DoubleBarrier", "DoubleDigitalBarrier", "Endowment", "Floor", "ForwardStart", "Lookback", "Swap", "Vanilla",
        "VarianceSwap",
    ],
}  # fmt: skip
_HOMES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = list(_HOMES)


if not TYPE_CHECKING:  # A type checker would accept any misspelt name, such as quant.Hestn, if it saw this function.

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("quant.version").build_version()
        if name in ("distributions", "papers"):
            return import_module(f"quant.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'quant' has no attribute {name!r}")
        globals()[name] = getattr(import_module(_HOMES[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return __all__
