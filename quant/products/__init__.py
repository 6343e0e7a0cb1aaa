"""Products: what a contract pays.

A product is a frozen dataclass that checks its own terms and knows no model. Its method `decompose` reduces it to
claims, and a claim describes itself to the pricing engines. docs/new-product.md adds a product step by step.
"""

from importlib import import_module
from pkgutil import iter_modules

from quant.products.asian import Asian, AsianDigital
from quant.products.autocallable import Autocallable
from quant.products.barrier import Barrier, DigitalBarrier
from quant.products.base import PRODUCTS, Product
from quant.products.bond import Bond, BondOption, Endowment
from quant.products.claims import Boundary, Claim, Continuation, European, Paths, Payoff
from quant.products.decomposition import Decomposition
from quant.products.double_barrier import DoubleBarrier, DoubleDigitalBarrier
from quant.products.european import Digital, Vanilla
from quant.products.forward_start import ForwardStart
from quant.products.lookback import Lookback
from quant.products.schedule import Observed
from quant.products.strips import Cap, Floor, Swap
from quant.products.variance_swap import VarianceSwap

# Every file in this folder is loaded, so that a new product needs no edit here.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = [
    "PRODUCTS", "Asian", "AsianDigital", "Autocallable", "Barrier", "Bond", "BondOption", "Boundary", "Cap", "Claim",
    "Continuation", "Decomposition", "Digital", "DigitalBarrier", "DoubleBarrier", "DoubleDigitalBarrier", "Endowment",
    "European", "Floor", "ForwardStart", "Lookback", "Observed", "Paths", "Payoff", "Product", "Swap", "Vanilla",
    "VarianceSwap",
]  # fmt: skip
