"""The pricing equation in log-spot and one volatility factor, solved by a Galerkin method with error control."""

from quant.methods.pde import ladder

__all__ = ["ladder"]
