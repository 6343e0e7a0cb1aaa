"""How the world moves: frozen dataclasses that check themselves and price nothing."""

from quant.models.base import MODELS, Model
from quant.models.cir import CIR
from quant.models.heston import Heston
from quant.models.hypergeometric import Hypergeometric

__all__ = ["CIR", "MODELS", "Heston", "Hypergeometric", "Model"]
