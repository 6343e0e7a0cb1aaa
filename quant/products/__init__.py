"""What is paid: frozen dataclasses that check themselves and know no model."""

from quant.products.asian import Asian, AsianDigital
from quant.products.barrier import Barrier, DigitalBarrier
from quant.products.base import PRODUCTS, Product
from quant.products.bond import Bond, BondOption, Endowment
from quant.products.european import Cap, Digital, Floor, Swap, Vanilla

__all__ = [
    "PRODUCTS", "Asian", "AsianDigital", "Barrier", "Bond", "BondOption", "Cap", "Digital", "DigitalBarrier",
    "Endowment", "Floor", "Product", "Swap", "Vanilla",
]  # fmt: skip
