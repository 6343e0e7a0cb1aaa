"""Fast prices for the calibration's search: all quotes at once, with no error estimate.

Each method here has a fixed size, so that its prices are smooth in the parameters and finite differences give a clean
Jacobian. These prices only steer the search. The residuals that a user sees come from `quant.analysis.vanillas` and
from `price`. docs/mathematics/vanilla-routes.md compares the routes.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from quant.analysis.black import BlackOptions
from quant.analysis.vanillas import as_single_trades, by_strike, has_cev_formula, on_shared_contours
from quant.methods import capabilities, closed_form
from quant.methods.pde.backward import BackwardProblem
from quant.methods.pde.levels import LEVELS
from quant.methods.pde.markov_chain import MarkovChain
from quant.models.affine import Transform
from quant.models.base import AssetModel, RateModel, TradedAsset
from quant.numerics import Array, NumberOrArray
from quant.products.claims import European, Payoff

Asset = TypeVar("Asset", bound=AssetModel)

# The constants of this module are choices. `benchmarks.vanilla_routes` measures the accuracy that they give.

# The noise floors, as shares of the strike.
LOWEST_NOISE_FLOOR = 1e-250  # for a formula that keeps its relative accuracy until it underflows
_MIXTURE_NOISE_FLOOR = 1e-25
_TRANSFORM_NOISE_FLOOR = 1e-9
_PDE_NOISE_FLOOR = 1e-6

_FALLBACK_TOL = 1e-4  # for an option that has to be priced by itself

# The PDE's mesh is wider than usual and coarsens more slowly, because it has to serve every strike.
_PDE_LEVEL = replace(LEVELS[3], growth=0.5, far=5.5)

# Lewis's integral is summed by the midpoint rule, in blocks of nodes, until the terms are negligible.
_BLOCK_SIZE = 128
_MAX_BLOCKS = 64
_TAIL_NODES = 8  # The last so many terms of a block estimate the rest of the integral.
_NEGLIGIBLE_TAIL = 1e-13
_RICCATI_STEPS = 32  # They are used only under mean reversion, where the transform has no formula.
# The rule's aliasing period in log strike exceeds the furthest strike by a margin and by so many standard deviations.
_PERIOD_MARGIN = 2
_PERIOD_DEVIATIONS = 30

_CHAIN_STATES = 120  # in the coarser of two Markov chains for a short rate
_MIN_CHAIN_STEPS = 4  # from one maturity to the next


def noise_floor(model: AssetModel) -> float:
    """Return the price, as a share of the strike, below which the differences of `vanillas` are numerical noise."""
    flat = model.flat(0.0)
    if has_cev_formula(model) or capabilities.is_lognormal(flat):
        return LOWEST_NOISE_FLOOR
    if capabilities.has_normal_mixture_law(flat):
        return _MIXTURE_NOISE_FLOOR
    if capabilities.has_affine_log_price(flat):
        return _TRANSFORM_NOISE_FLOOR
    return _PDE_NOISE_FLOOR


def vanillas(model: AssetModel, strikes: Array, times: Array, sides: Array) -> Array:
    """Return the prices of calls (side 1) and puts (side -1), by the fastest method that the dynamics allow."""
    flat = model.flat(0.0)
    if capabilities.is_gaussian(flat):
        return as_single_trades(model, strikes, times, sides)[0]
    if has_cev_formula(model):
        return by_strike(model, strikes, times, sides)[0]
    if capabilities.has_normal_mixture_law(flat):
        return _by_maturity(_closed_form, model, strikes, times, sides)
    if capabilities.has_affine_log_price(flat):
        if flat.log_dynamics.jumps:
            return _by_maturity(_lewis_integral, model, strikes, times, sides)
        return _fourier(model, strikes, times, sides)
    if isinstance(model, TradedAsset) and capabilities.has_log_volatility(flat) and capabilities.is_diffusion(flat):
        return _by_maturity(_one_pde_solution, model, strikes, times, sides)
    return as_single_trades(model, strikes, times, sides, "pde", _FALLBACK_TOL)[0]


def _by_maturity(
    engine: Callable[[Asset, float, Array, Array], Array], model: Asset, strikes: Array, times: Array, sides: Array
) -> Array:
    """Call an engine once for each maturity, with the flat model and the options of that maturity."""
    prices = np.empty(len(strikes))
    for t in np.unique(times).tolist():
        rows = times == t
        prices[rows] = engine(model.flat(t), t, strikes[rows], sides[rows])
    return prices


def _closed_form(model: AssetModel, t: float, strikes: NumberOrArray, sides: NumberOrArray) -> Array:
    """Price by the formula of Black or of Merton, with the function that prices a single trade."""
    return closed_form.black_batch(model, European(Payoff.option(sides, strikes), t), 0)[0]


def _fourier(model: AssetModel, strikes: Array, times: Array, sides: Array) -> Array:
    """Price on the contours that strikes share. A strike for which these are inaccurate gets its own contour."""
    prices, errors = on_shared_contours(model, strikes, times, sides)
    again = ~(errors < _FALLBACK_TOL * model.spot)
    if again.any():
        prices[again] = by_strike(model, strikes[again], times[again], sides[again], _FALLBACK_TOL)[0]
    return prices


def _lewis_integral(model: AssetModel, t: float, strikes: Array, sides: Array) -> Array:
    """Price by the integral of Lewis (2001) along Re z = 1/2, since jumps do not allow a tilted contour.

    With z = 1/2 + iu, M(z) = E[(S / F)^z] and m = ln(F / K), the undiscounted price is

        Black(w) + sqrt(F K) / pi * integral over u > 0 of Re[e^(ium) (e^(-w |z|^2 / 2) - M(z))] / |z|^2.

    Black's price is a control variate, which removes the integrand's poles. Its total variance w matches M at u = 0.
    """
    transform = Transform(model.log_dynamics, t, 1, _RICCATI_STEPS)
    half, growth = transform(np.array([0.5, 1.0]))
    variance = 4 * (growth - 2 * half)
    options = BlackOptions.from_market(model.spot * math.exp(growth), strikes, 1.0, 0.0, 0.0)
    period = _PERIOD_MARGIN + _PERIOD_DEVIATIONS * math.sqrt(variance) + np.abs(options.moneyness).max()
    step = 2 * math.pi / period
    total = 0.0
    for block in range(_MAX_BLOCKS):
        u = step * (block * _BLOCK_SIZE + 0.5 + np.arange(_BLOCK_SIZE))
        z = 0.5 + 1j * u
        square = u * u + 0.25
        terms = (np.exp(-variance * square / 2) - np.exp(transform(z) - z * growth)) / square
        total += (np.exp(1j * np.outer(options.moneyness, u)) @ terms).real
        if not np.abs(terms[-_TAIL_NODES:]).max() * u[-1] > _NEGLIGIBLE_TAIL:
            break
    return model.discount(t) * (options.price(math.sqrt(variance), sides) + options.unit * total * step / math.pi)


def _one_pde_solution(model: TradedAsset, t: float, strikes: Array, sides: Array) -> Array:
    """Price every strike from the PDE of one put, with strike 1 and no rates.

    A put is homogeneous in forward and strike, so the solution at x = ln(forward / strike) prices that strike.
    """
    unit_model = replace(model, spot=1.0, rate=0.0, dividend=0.0)
    problem = BackwardProblem(unit_model, European(Payoff.option(-1, 1.0), t), _PDE_LEVEL)
    problem.solve()
    low, high = problem.elements.vertices[[0, -1]]
    points = np.log(float(model.forward(t)) / strikes).tolist()
    puts = strikes * np.array([problem.value(x) if low < x < high else max(-math.expm1(x), 0.0) for x in points])
    calls = sides > 0
    if calls.any():  # Parity holds on the expected price, which can be slow to compute.
        return model.discount(t) * np.where(calls, puts + (float(model.mean(t)) - strikes), puts)
    return model.discount(t) * puts


def zero_rates(model: RateModel, maturities: Array) -> Array:
    """Return a short-rate model's zero rates, by its formula or by Richardson extrapolation of two Markov chains."""
    if capabilities.has_linear_yields(model) or model.noiseless:
        return -np.log([model.discount(t) for t in maturities.tolist()]) / maturities
    times, places = np.unique(maturities, return_inverse=True)
    coarse = _bond_prices(MarkovChain(model.power_law, times[-1], _CHAIN_STATES), times)
    fine = _bond_prices(MarkovChain(model.power_law, times[-1], 2 * _CHAIN_STATES), times)
    return -np.log(fine + (fine - coarse) / 3)[places] / maturities


def _bond_prices(chain: MarkovChain, times: Array) -> Array:
    """Return the prices of zero-coupon bonds at rising maturities, each continued from the one before."""
    values = np.ones(1)
    bonds = []
    for period in np.diff(times, prepend=0.0).tolist():
        steps = _MIN_CHAIN_STEPS + chain.extra_steps(period * chain.scale)
        values = chain.expectation(values, -chain.states, period, steps)
        bonds.append(chain.value_today(values).real)
    return np.array(bonds)
