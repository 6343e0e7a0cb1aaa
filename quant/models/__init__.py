"""Models: how an underlying moves. Each is a frozen dataclass that checks its own fields and prices nothing."""

from importlib import import_module
from pkgutil import iter_modules

from quant.models.base import MODELS, Model
from quant.models.futures import Bachelier, Black76
from quant.models.local import CEV, BlackScholes, Merton
from quant.models.mean_reverting import MRConstant, MRHeston, MRSchobelZhu
from quant.models.short_rate import CIR, CKLS, Vasicek
from quant.models.stochastic import Bates, Heston, HullWhiteSV, Hypergeometric, SchobelZhu

# Every file in this folder is loaded, so that a new model needs no edit here.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = [
    "CEV", "CIR", "CKLS", "MODELS", "Bachelier", "Bates", "Black76", "BlackScholes", "Heston", "HullWhiteSV",
    "Hypergeometric", "MRConstant", "MRHeston", "MRSchobelZhu", "Merton", "Model", "SchobelZhu", "Vasicek",
]  # fmt: skip
