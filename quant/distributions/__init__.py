"""Laws that prices are made of. They take plain numbers, and know no model or product."""

from importlib import import_module
from typing import Any

# Loaded on first use, so that a price does not wait for mpmath.
_HOMES = {
    "KilledCEV": "quant.distributions.cev",
    "LinearDiffusion": "quant.distributions.linear_diffusion",
    "SquareRoot": "quant.distributions.square_root",
    "abate_whitt": "quant.numerics.precision",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'quant.distributions' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
