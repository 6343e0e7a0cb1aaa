"""The volatility direction of the Galerkin method: polynomials turn the PDE into a system in the spot alone.

The factor follows dy = a(y) dt + b(y) dB, and gives the volatility s(y). The price is a sum of U_j(x) p_j(y),
where the p_j are orthonormal under a weight w. With <f, g> the integral of f g w, the generator of y has the matrix

    <p_i, (a - (b^2 w)' / (2 w)) p_j'> - <p_i', b^2 p_j'> / 2.

The weight dies away at the ends of the factor's range. So no boundary condition is needed, and it does not matter
whether Feller's condition holds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quant.methods.pde.levels import LEVELS, Level
from quant.models.factors import Factor, LogVolatility, OrnsteinUhlenbeck, SquareRoot
from quant.numerics import Array
from quant.numerics.interpolation import interpolated
from quant.numerics.jit import kernel
from quant.numerics.orthogonal import gauss_jacobi, gauss_legendre, orthonormal
from quant.numerics.vectors import add_product

# The constants below are choices.
# The range covers the path with no noise for this many maturities. If there is little noise, a range would be unstable
# that ended where the drift still points out of it.
_RANGE_MATURITIES = 4
_VARIANCE_MARGIN = 0.02  # A variance's range is widened by this share at each end.
_VOLATILITY_MARGIN = 0.01  # the same for a volatility, as a share of its typical value
_NEAR_ZERO = 0.002  # A variance's range starts at 0 if its low end is below this share of its high end.
_LEAST_LOW_END = 0.004  # Otherwise it starts no lower than this share of the high end, times `Level.barrier_size`.
_LEAST_POWER = 1e-7  # of the weight v^(power - 1), which must be integrable
_DEEPEST_LOG_VOLATILITY = 25  # A volatility that is e^25 times lower than today's counts as 0.
_WEIGHT_DROP = 0.6  # The log weight falls to the ends by this times the squared range. A normal law would give 0.5.
_PEAK_MARGIN = 0.2  # The weight's peak stays this share of the range away from its ends.
_SMALL_VARIANCE = 0.2  # as a share of the mean variance: gamma is not read through a variance that is smaller
_STEPS_AT_ZERO = 1.2  # Arnoldi takes this share more steps if all of the weight is at zero volatility.


class Quadrature(NamedTuple):
    """A quadrature rule in the factor y for the weight w. Its last node is today's y, which has the weight 0."""

    y: Array
    weights: Array
    u: Array  # the stretched variable in which the polynomials are taken
    du_dy: Array
    flux: Array  # (b^2 w)' / (2 w), which integration by parts takes from the drift


@dataclass(frozen=True)
class FactorBasis:
    """The matrices of the operators in y, in the basis p. The first polynomial is the constant 1."""

    volatility: Array  # <p_i, s p_j>
    variance: Array  # <p_i, s^2 p_j>
    cross: Array  # <p_i, s b p_j'>
    generator: Array  # <p_i, a p_j' + b^2 p_j'' / 2>
    today: Array  # each p_j at today's y
    vega: Array  # the derivatives of those in today's volatility
    top_variance: float  # the highest variance in the range
    at_nodes: Array  # each p_j (a column) at each node of the quadrature (a row)
    weights: Array  # of those nodes; they add up to 1

    @property
    def size(self) -> int:
        """The number of polynomials."""
        return len(self.today)

    @property
    def today_for_gamma(self) -> Array:
        """Weights like `today`, which read variance * f and divide it by today's variance, unless that is small.

        The equation governs gamma in this form, which converges much sooner beside a barrier.
        """
        weighted = self.variance @ self.today  # Its first entry is today's variance, because p_0 = 1.
        return weighted / weighted[0] if weighted[0] > _SMALL_VARIANCE * self.variance[0, 0] else self.today

    def arnoldi_steps(self, level: Level) -> int:
        """Return the number of Arnoldi steps. More are needed at zero volatility, where only the drift acts."""
        weight_at_zero = self.weights[0] if self.size > 1 else 0.0
        return round(level.arnoldi_steps * (1 + _STEPS_AT_ZERO * weight_at_zero**4))


def has_basis(factor: Factor) -> bool:
    """Return whether this module has polynomials for that class of factor."""
    return type(factor) in _QUADRATURES


def factor_basis(factor: Factor, maturity: float, level: Level) -> FactorBasis:
    """Return the basis of one grid level. A constant volatility needs only the constant polynomial."""
    if factor.steady:
        return _constant_basis(float(factor.volatility(factor.today)))
    y, weights, u, du_dy, flux = _QUADRATURES[type(factor)](factor, maturity, level)
    matrices, values, slopes_today, top_variance = _project(
        weights, u, du_dy, factor.volatility(y), factor.diffusion(y), factor.drift(y) - flux, level.polynomials
    )
    volatility, variance, cross, generator = matrices
    vega = slopes_today * factor.per_volatility
    return FactorBasis(
        volatility, variance, cross, generator, values[-1], vega, top_variance, values[:-1], weights[:-1]
    )


class FactorNodes(NamedTuple):
    """The same operators, acting on a function's values at the Gauss nodes of the weight."""

    volatility: Array  # at each node
    cross: Array
    generator: Array
    today: Array  # the weights that give the value at today's y
    vega: Array
    weights: Array  # of the Gauss rule


def factor_nodes(factor: Factor, maturity: float, level: Level) -> FactorNodes:
    """Return the basis of one grid level by its values at nodes, where a condition such as exercise can be applied."""
    basis = factor_basis(factor, maturity, level)
    if basis.size == 1:
        return FactorNodes(basis.volatility[0], basis.cross, basis.generator, basis.today, basis.vega, basis.weights)
    y, _, u, _, _ = (column[:-1] for column in _QUADRATURES[type(factor)](factor, maturity, level))
    nodes, vectors = np.linalg.eigh(basis.at_nodes.T @ ((basis.weights * u)[:, None] * basis.at_nodes))
    to_basis = vectors * vectors[0]
    to_nodes = (vectors / vectors[0]).T
    volatility = factor.volatility(np.maximum(interpolated(u, y, nodes), y[0]))
    cross, generator = (to_nodes @ matrix @ to_basis for matrix in (basis.cross, basis.generator))
    return FactorNodes(volatility, cross, generator, basis.today @ to_basis, basis.vega @ to_basis, vectors[0] ** 2)


def _constant_basis(volatility: float) -> FactorBasis:
    one = np.ones((1, 1))
    zero = np.zeros((1, 1))
    return FactorBasis(volatility * one, volatility**2 * one, zero, zero, one[0], zero[0], volatility**2, one, one[0])


@kernel
def _project(
    weights: Array, u: Array, du_dy: Array, volatility: Array, diffusion: Array, drift: Array, count: int
) -> tuple[Array, Array, Array, float]:
    """Return the four matrices, the polynomials at every node, their slopes at today's y, and the highest variance.

    The weights are scaled in place to add up to 1.
    """
    nodes = len(u)
    total_weight = 0.0
    top_variance = 0.0
    for q in range(nodes):
        total_weight += weights[q]
        top_variance = max(top_variance, volatility[q] ** 2)
    for q in range(nodes):
        weights[q] /= total_weight
    p, dp_du = orthonormal(u, weights, count)
    values = np.empty((nodes, count))
    slopes = np.empty((nodes, count))
    for i in range(count):
        for q in range(nodes):
            values[q, i] = p[i, q]
            slopes[q, i] = dp_du[i, q] * du_dy[q]
    matrices = np.zeros((4, count, count))
    tests = np.empty((4, nodes))
    for i in range(count):
        for q in range(nodes):
            tests[0, q] = weights[q] * p[i, q] * volatility[q]
            tests[1, q] = tests[0, q] * volatility[q]
            tests[2, q] = tests[0, q] * diffusion[q]
            tests[3, q] = weights[q] * (p[i, q] * drift[q] - slopes[q, i] * diffusion[q] ** 2 / 2)
        for k in range(4):
            trials = values if k < 2 else slopes
            add_product(matrices, (k * count + i) * count, 1.0, tests, k * nodes, nodes, trials, 0, count)
    return matrices, values, slopes[-1], top_variance


def _square_root(factor: SquareRoot, maturity: float, level: Level) -> Quadrature:
    """The weight is a bell or, if the range starts at 0, v^(power - 1) e^(-lambda v) like the stationary law."""
    mean = factor.mean_variance(maturity)
    low, high = _variance_range(factor, maturity, level)
    xi_squared = factor.xi**2
    power = 1.0
    if xi_squared and not low:
        power = min(max(2 * factor.kappa * factor.theta / xi_squared, _LEAST_POWER), 1.0)
    stretch = level.stretch_scale * math.sqrt(mean * factor.low_path_variance(maturity))
    t, weights = gauss_jacobi(2 * level.polynomials + 8, power)
    v, weights, u, du_dv = _stretched(t, weights, low, high, factor.today, stretch, power)
    path_length = abs(math.sqrt(float(factor.mean(maturity))) - math.sqrt(factor.today))
    drop = _weight_drop(level, path_length, math.sqrt(high) - math.sqrt(low))
    if low:
        log_weight, log_slope = _bell(np.sqrt(v), math.sqrt(low), math.sqrt(mean), math.sqrt(high), drop)
        flux = 0.5 * xi_squared * (1 + 0.5 * np.sqrt(v) * log_slope)
    else:
        log_weight = -drop / high * v
        flux = 0.5 * xi_squared * (power + log_weight)
    return Quadrature(v, weights * np.exp(log_weight), u, du_dv, flux)


def _variance_range(factor: SquareRoot, maturity: float, level: Level) -> tuple[float, float]:
    """Return the two ends of the range of a square-root variance."""
    band = factor.band(maturity, level.factor_range)
    later = float(factor.mean(_RANGE_MATURITIES * maturity))
    low = (1 - _VARIANCE_MARGIN) * min(band[0], later)
    high = (1 + _VARIANCE_MARGIN) * max(band[1], later)
    # The coarsest level decides whether the range starts at 0. If the levels had different kinds of weight, the change
    # between them would not measure the error.
    coarsest = LEVELS[0].factor_range
    floor, ceiling = band if level.factor_range == coarsest else factor.band(maturity, coarsest)
    if floor > _NEAR_ZERO * ceiling:
        return max(low, _LEAST_LOW_END * level.barrier_size * ceiling), high
    return 0.0, high


@kernel
def _stretched(
    t: Array, weights: Array, low: float, high: float, today: float, stretch: float, power: float
) -> tuple[Array, Array, Array, Array]:
    """Turn a rule for t^(power - 1) on (0, 1) into a rule for y^(power - 1), with t linear in u = asinh(y / stretch).

    Return y, the weights, u and du / dy. Today's y is added as the last node.
    """
    out = np.zeros((4, len(t) + 1))
    first = math.asinh(low / stretch)
    last = math.asinh(high / stretch)
    for q in range(len(t) + 1):
        u = first + (last - first) * t[q] if q < len(t) else math.asinh(today / stretch)
        y = stretch * math.sinh(u)
        dy_du = math.sqrt(stretch * stretch + y * y)
        out[0, q] = y
        out[2, q] = u
        out[3, q] = 1 / dy_du
        if q < len(t):
            out[1, q] = weights[q] * dy_du * ((y / u) ** (power - 1) if power < 1 else 1.0)
    return out[0], out[1], out[2], out[3]


def _log_volatility(factor: LogVolatility, maturity: float, level: Level) -> Quadrature:
    """The weight is a bell in the log volatility, and the polynomials are in a stretched volatility."""
    centre = 0.5 * math.log(factor.mean_variance(maturity))
    low, high = factor.band(maturity, level.factor_range)
    path_low, path_high = factor.band(maturity, 0.0)
    later_low, later_high = factor.band(_RANGE_MATURITIES * maturity, 0.0)
    deepest = min(factor.today, centre) - _DEEPEST_LOG_VOLATILITY
    low = max(min(low, later_low, centre), deepest) - _VOLATILITY_MARGIN
    high = max(high, min(later_high, path_high + 1), centre) + _VOLATILITY_MARGIN
    t, weights = gauss_legendre(3 * level.polynomials + 12 + 4 * int(high - low))
    y = np.append(low + (high - low) * t, factor.today)
    log_weight, log_slope = _bell(y, low, centre, high, _weight_drop(level, path_high - path_low, high - low))
    ratio = np.exp(y - centre) / level.stretch_scale
    weights = np.append(weights, 0.0) * np.exp(log_weight)
    return Quadrature(y, weights, np.arcsinh(ratio), ratio / np.hypot(1, ratio), 0.5 * factor.xi**2 * log_slope)


def _ornstein_uhlenbeck(factor: OrnsteinUhlenbeck, maturity: float, level: Level) -> Quadrature:
    """The weight is a bell. The polynomials resolve most near a volatility of 0, where the spot does not diffuse."""
    typical = math.sqrt(factor.mean_variance(maturity))
    low, high = factor.band(maturity, level.factor_range)
    path_low, path_high = factor.band(maturity, 0.0)
    later_low, later_high = factor.band(_RANGE_MATURITIES * maturity, 0.0)
    low = min(low, later_low) - _VOLATILITY_MARGIN * typical
    high = max(high, later_high) + _VOLATILITY_MARGIN * typical
    t, weights = gauss_legendre(2 * level.polynomials + 12)
    y, weights, u, du_dy = _stretched(t, weights, low, high, factor.today, level.stretch_scale * typical, 1.0)
    drop = _weight_drop(level, path_high - path_low, high - low)
    log_weight, log_slope = _bell(y, low, (path_low + path_high) / 2, high, drop)
    return Quadrature(y, weights * np.exp(log_weight), u, du_dy, 0.5 * factor.xi**2 * log_slope)


_QUADRATURES: dict[type, Callable[..., Quadrature]] = {
    SquareRoot: _square_root,
    OrnsteinUhlenbeck: _ornstein_uhlenbeck,
    LogVolatility: _log_volatility,
}


def _weight_drop(level: Level, path_length: float, range_length: float) -> float:
    """Return how far the log weight falls at the ends. It falls less if the path with no noise fills the range."""
    return _WEIGHT_DROP * level.factor_range**2 * max(1 - path_length / range_length, 0.0) ** 2


def _bell(y: Array, low: float, centre: float, high: float, drop: float) -> tuple[Array, Array]:
    """Return ln w and its slope, for a skewed Gaussian w that peaks near `centre` and falls by `drop` at both ends."""
    margin = _PEAK_MARGIN * (high - low)
    centre = min(max(centre, low + margin), high - margin)
    below = centre - low
    above = high - centre
    width = 2 * below * above / (below + above)
    skew = (above - below) / (below + above)
    local_width = width + skew * (y - centre)
    s = (y - centre) / local_width
    return -drop * s * s, -2 * drop * s * width / local_width**2
