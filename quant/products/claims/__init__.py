"""Claims: the live pricing problems to which products reduce. A pricing method sees claims, and never a product."""

from quant.products.claims.average import Average, Geometric
from quant.products.claims.barrier import DoubleKnockOut, KnockIn, KnockOut, MovingKnockOut, Window
from quant.products.claims.base import FEATURE_WORDS, INSTANT, Claim, Continuation, Times, equal_dates
from quant.products.claims.european import European, OnBond, OnSavings, PayoffClaim
from quant.products.claims.exercisable import Exercisable
from quant.products.claims.path_statistics import Extreme, RealisedVariance
from quant.products.claims.paths import Boundary, Paths
from quant.products.claims.payoff import NOTHING, Payoff

__all__ = [
    "FEATURE_WORDS", "INSTANT", "NOTHING", "Average", "Boundary", "Claim", "Continuation", "DoubleKnockOut", "European",
    "Exercisable", "Extreme", "Geometric", "KnockIn", "KnockOut", "MovingKnockOut", "OnBond", "OnSavings", "Paths",
    "Payoff", "PayoffClaim", "RealisedVariance", "Times", "Window", "equal_dates",
]  # fmt: skip
