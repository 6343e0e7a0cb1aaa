"""Pricing equations in one or two factors, solved on ever finer grids until the changes show the error."""

from quant.methods.pde import ladder, power_law

__all__ = ["ladder", "power_law"]
