"""From a model and a product to a price that knows its own error."""

from quant.pricing.par import par_strike
from quant.pricing.price import price
from quant.pricing.result import Result

__all__ = ["Result", "par_strike", "price"]
