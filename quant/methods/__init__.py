"""One module a method. Importing a module registers its solvers."""

from quant.methods import closed_form, fourier, laplace, pde

__all__ = ["closed_form", "fourier", "laplace", "pde"]
