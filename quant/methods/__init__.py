"""One module a method. Importing a module registers its solvers."""

from quant.methods import (
    boundary_integral,
    certain_exercise,
    closed_form,
    double_barrier,
    fourier,
    gaussian,
    laplace,
    lookback,
    monte_carlo,
    pde,
    quadrature,
    variance,
)

__all__ = [
    "boundary_integral", "certain_exercise", "closed_form", "double_barrier", "fourier", "gaussian", "laplace",
    "lookback", "monte_carlo", "pde", "quadrature", "variance",
]  # fmt: skip
