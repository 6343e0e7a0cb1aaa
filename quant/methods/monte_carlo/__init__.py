"""Simulation: seeded, compiled, on scrambled Sobol points, with its time-step bias measured."""

from quant.methods.monte_carlo import estimator

__all__ = ["estimator"]
