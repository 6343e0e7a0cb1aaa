"""What is paid: frozen dataclasses that check themselves and know no model."""

from quant.products.asian import Asian, AsianDigital
from quant.products.barrier import Barrier, DigitalBarrier
from quant.products.base import PRODUCTS, Product
from quant.products.bond import Bond
from quant.products.european import Digital, Vanilla

__all__ = ["PRODUCTS", "Asian", "AsianDigital", "Barrier", "Bond", "Digital", "DigitalBarrier", "Product", "Vanilla"]
