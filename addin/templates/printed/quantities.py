"""What the papers tabulate. A figure's `quantity` names its function here, and is `price` if left out."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import islice
from typing import Any

import mpmath as mp

from quant.book.building import build
from quant.distributions import linear_diffusion, square_root_series
from quant.distributions.cev import KilledCEV
from quant.distributions.square_root import SquareRoot
from quant.models import MODELS, Model
from quant.numerics import MpNumber
from quant.pricing import Result, price
from quant.pricing.price import DEFAULT_BUDGET, PriceOptions, answer
from quant.products import PRODUCTS, Product

Inputs = Mapping[str, Any]
Computed = tuple[float, str]
"""A value, and the method that gave it."""

_CONVERGED = 1e-4  # the thesis counts the terms that reach this
_MOST_ZEROS = 11
_MOST_LAGUERRE_TERMS = 8
_BASIS_DIGITS = 100  # the series lose 50 digits at B = 1.75, and the transform 33 more


def compute(inputs: Inputs) -> Computed:
    """Return deskquant's value for a figure with these inputs."""
    return _QUANTITIES[inputs.get("quantity", "price")](inputs)


def _price(inputs: Inputs) -> Computed:
    model = build(MODELS[inputs["model"]], inputs)
    product = build(PRODUCTS[inputs["product"]], inputs)
    # Thousands of barrier dates are slow, and three digits tell the model's price from the paper's.
    result = _exact(model, product, 1e-3 if "observations" in inputs else None)
    if "order" in inputs:
        result = answer(
            model, product, PriceOptions(inputs["method"], int(inputs["order"]), None, DEFAULT_BUDGET, exact=result)
        )
    return result.price, result.method


@lru_cache(maxsize=64)
def _exact(model: Model, product: Product, tol: float | None) -> Result:
    return price(model, product, tol=tol)


def _frozen_price(inputs: Inputs) -> Computed:
    """Return the Black-Scholes price at today's volatility."""
    return _price({**inputs, "model": "black_scholes", "vol": math.sqrt(inputs["v0"])})


def _integral_binary(inputs: Inputs) -> Computed:
    """Return the thesis's rate binary, which pays the integral where deskquant's pays the average."""
    value, method = _price({**inputs, "product": "asian_digital", "payout": "rate"})
    return value * inputs["maturity"], method


def _reversion_share(inputs: Inputs) -> Computed:
    """Return the percentage of the price that is lost if alpha is 0."""
    value, method = _price(inputs)
    without, _ = _price({**inputs, "alpha": 0.0})
    return 100 * (1 - without / value), method


def _laguerre_terms(inputs: Inputs) -> Computed:
    """Return the order from which the series stays within the relative error."""
    exact, _ = _price(inputs)
    method = "laguerre_series"
    sums = [_price({**inputs, "method": method, "order": order})[0] for order in range(_MOST_LAGUERRE_TERMS)]
    return _last_miss([value / exact - 1 for value in sums]) + 1, method


def _last_miss(errors: list[MpNumber]) -> int:
    """Return the index of the last error that is too large, or -1 if there is none."""
    return max((n for n, error in enumerate(errors) if abs(error) >= _CONVERGED), default=-1)


def _square_root(inputs: Inputs) -> SquareRoot:
    """Return the law of the short rate of `cir`, or of the asset of `cev` at elasticity 0.5."""
    law = build(MODELS[inputs["model"]], inputs).power_law
    return SquareRoot(x0=law.today, a=law.drift_constant, b=law.decay, sigma=law.sigma, t=inputs["maturity"])


def _inverted(function: Callable[[SquareRoot, float], float], average: str) -> Callable[[Inputs], Computed]:
    """Return a quantity that takes a function of the integral's law, where the average is the input of that name."""
    return lambda inputs: (function(_square_root(inputs), inputs[average] * inputs["maturity"]), "inversion")


def _mean_integral(inputs: Inputs) -> Computed:
    return _square_root(inputs).joint_moment(1), "moments"


def _discounted_mean(inputs: Inputs, strike: float = 0.0) -> Computed:
    integral, method = _mean_integral(inputs)
    return math.exp(-inputs["rate"] * inputs["maturity"]) * (integral / inputs["maturity"] - strike), method


def _density_terms(inputs: Inputs) -> Computed:
    """Return the last term, counted from 0, that the joint density needs, or -1 if it needs none."""
    law = _square_root(inputs)
    y = inputs.get("y") or law.joint_moment(1)
    terms = 4 + int(y / (law.sigma * law.t) ** 2 * 1.5)  # enough for every case of tables 1.1 to 1.4
    with mp.workdps(45):
        sums = square_root_series.joint_density(law.x0, law.a, law.b, law.sigma, law.t, inputs["x"], y, terms)
    return _last_miss([value - sums[-1] for value in sums]), "series"


def _basis(inputs: Inputs, root: float) -> tuple[MpNumber, MpNumber]:
    """Return f1 and f2, which start at 1 / lambda with the slopes 0 and 1. The tables give a level by its root."""
    level = root ** (1 / inputs["elasticity"])
    return _solutions(build(KilledCEV, {**inputs, "x0": level / 2, "upper": level}), inputs["lambda"], inputs["mu"])


@lru_cache(maxsize=32)
def _solutions(process: KilledCEV, lam: float, mu: float) -> tuple[MpNumber, MpNumber]:
    with mp.workdps(_BASIS_DIGITS):
        _, particular = process._power_series(lam, mu, particular=True)
        _, homogeneous = process._power_series(lam, mu, particular=False)
        return particular, particular + homogeneous


def _basis_ratio(inputs: Inputs) -> Computed:
    return float(mp.fdiv(*_basis(inputs, inputs["B"]))), "power series"


def _killed_transform(inputs: Inputs) -> Computed:
    """Return equation 1.90 from the tabulated solutions. `KilledCEV.laplace` would sum them again for every x."""
    first, second = _basis(inputs, inputs["x"])
    with mp.workdps(_BASIS_DIGITS):
        ratio = mp.fdiv(*_basis(inputs, inputs["B"]))
        return float((first - ratio * second) / (1 - ratio)), "power series"


def _eigenvalue(inputs: Inputs) -> Computed:
    t = inputs["maturity"]
    zeros = _zeros(inputs["rate"] * t, inputs["vol"] ** 2 * t, inputs["B"] * inputs["strike"] / inputs["spot"])
    return -zeros[int(inputs["n"]) - 1] / t, "eigen_series"


@lru_cache(maxsize=8)
def _zeros(growth: float, variance: float, upper: float) -> list[float]:
    def at_upper(lam: MpNumber) -> MpNumber:
        return linear_diffusion.increasing_eigenfunction(
            mp.mpf(growth), mp.mpf(variance), lam, 2 / variance, mp.mpf(upper)
        )

    zeros = linear_diffusion.eigenvalues(at_upper, variance, 2 / (variance * upper))
    return [float(zero) for zero in islice(zeros, _MOST_ZEROS)]


_QUANTITIES: dict[str, Callable[[Inputs], Computed]] = {
    "price": _price,
    "frozen_price": _frozen_price,
    "integral_binary": _integral_binary,
    "reversion_share": _reversion_share,
    "laguerre_terms": _laguerre_terms,
    "density": _inverted(SquareRoot.integral_density, "average"),
    "probability": _inverted(SquareRoot.integral_cdf, "strike"),
    "tail_mean": _inverted(SquareRoot.integral_tail_mean, "strike"),
    "mean_integral": _mean_integral,
    "discounted_mean": _discounted_mean,
    "intrinsic": lambda inputs: _discounted_mean(inputs, inputs["strike"]),
    "density_terms": _density_terms,
    "f1": lambda inputs: (float(_basis(inputs, inputs["x"])[0]), "power series"),
    "f2": lambda inputs: (float(_basis(inputs, inputs["x"])[1]), "power series"),
    "basis_ratio": _basis_ratio,
    "killed_transform": _killed_transform,
    "eigenvalue": _eigenvalue,
}
