"""One module a method. Importing a module registers its solvers."""

from quant.methods import closed_form, fourier, gaussian, laplace, monte_carlo, pde, quadrature

__all__ = ["closed_form", "fourier", "gaussian", "laplace", "monte_carlo", "pde", "quadrature"]
