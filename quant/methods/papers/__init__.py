"""The methods of the four papers, as they give them, with their misprints corrected.

`auto` never takes one. Several diverge or are biased, so their error is the measured distance from the exact price.
"""

from quant.methods.papers import (
    expansions,
    laguerre_quadrature,
    lognormal_asians,
    mixing,
    perturbation,
    sousa_schemes,
    square_root,
)

__all__ = [
    "expansions",
    "laguerre_quadrature",
    "lognormal_asians",
    "mixing",
    "perturbation",
    "sousa_schemes",
    "square_root",
]
