"""Every pair of model and product: two independent methods agree, and no corner breaks the price.

No expected value here comes from the method under test: each is another method's, an identity, or a bound.
"""

import math
from dataclasses import replace
from itertools import combinations, count

import pytest

from quant import PricingError, price
from quant.methods.registry import DEFAULT_TOL
from tests.trades import EQUITY_PAIRS, PAIRS, random_trade

TIMES = ("start", "window_start", "window_end")
SETTINGS = {"monte_carlo": {"tol": 1e-2, "budget": 0.3}, "pde": {"tol": 1e-3, "budget": 1}}


def by_every_method(model, product):
    results = {}
    for name in DEFAULT_TOL:
        try:
            result = price(model, product, method=name, **SETTINGS.get(name, {}))
        except PricingError as error:
            if getattr(error, "field", None) != "method":
                raise
        else:
            if "do not rely" not in result.message:
                results[result.method] = result
    return results


def has_two_methods(model, product):
    """Early exercise cannot be simulated, and these few pairs have nothing else."""
    only_simulated = {
        "forward_start": ("cev", "hull_white_sv", "hypergeometric"),
        "variance_swap": ("cev", "hypergeometric"),
    }
    return product not in ("american", "bermudan") and model not in only_simulated.get(product, ())


@pytest.mark.parametrize(("model_name", "product_name"), [pair for pair in PAIRS if has_two_methods(*pair)])
def test_independent_methods_agree(model_name, product_name):
    """Trades of each pair that the registry can price in two ways, with a price worth comparing."""
    wanted = 1 if (model_name, product_name) in EQUITY_PAIRS else 3
    compared = 0
    for seed in count(PAIRS.index((model_name, product_name)) * 1000):
        assert seed % 1000 < 40, "the registry has no second method for this pair"
        model, product = random_trade(model_name, product_name, seed)
        results = by_every_method(model, product)
        for one, other in combinations(results.values(), 2):
            assert abs(one.price - other.price) <= one.error + other.error, (model, product, one, other)
        compared += sum(result.error < 0.03 * abs(result.price) for result in results.values()) > 1
        if compared == wanted:
            break


def with_volatility(model, share):
    powers = {"vol": 1, "vol0": 1, "sigma": 1, "v0": 2}
    if hasattr(model, "xi") and hasattr(model, "theta"):
        powers |= {"xi": 1, "theta": 2 if hasattr(model, "v0") else 1}
    return replace(
        model, **{name: value * share ** powers[name] for name, value in vars(model).items() if name in powers}
    )


def changed(record, **values):
    return replace(record, **{name: value for name, value in values.items() if getattr(record, name, None) is not None})


def corners(model, product):
    has_times = any(getattr(product, name, None) for name in TIMES)
    shortened = product if has_times else changed(product, maturity=min(product.maturity, 1))
    for share in (0, 1e-6):
        yield with_volatility(model, share), product
    for years in (0, 1 / 8760, 30):
        times = {name: years * (getattr(product, name, 0) or 0) / product.maturity for name in TIMES}
        if years or product.name != "variance_swap":
            yield model, changed(product, maturity=years, bond_maturity=years + 2, **times)
    for wing in (0.1, 2 if product.plain_numbers else 10):
        yield model, changed(product, strike=(getattr(product, "strike", 0) or 0) * wing)
    yield changed(model, xi=0, r0=0), product
    yield changed(model, kappa=0, alpha=0, mu=0, a=0, rho=-0.5), shortened
    yield changed(model, rate=-0.02, dividend=-0.02), product
    yield changed(model, xi=1.5, gamma=1, rho=-0.7, sigma=4 * getattr(model, "sigma", 0)), product


def has_no_price(model, product):
    """The limits that docs/matrix.md states: a grid needs a diffusion, and an asset at 0 has an infinite variance."""
    if getattr(product, "exercise", "european") != "european" and model.name == "merton":
        return model.vol < 1e-5
    return (model.name, product.name) == ("cev", "variance_swap") and model.dynamics.absorption(product.maturity) > 1e-9


@pytest.mark.parametrize(("model_name", "product_name"), PAIRS)
def test_corners_are_ordinary_inputs(model_name, product_name):
    """Each has a finite price, which a simulation confirms."""
    for model, product in corners(*random_trade(model_name, product_name, PAIRS.index((model_name, product_name)))):
        if has_no_price(model, product):
            with pytest.raises(PricingError):
                price(model, product, tol=1e-2, budget=0.2)
            continue
        result = price(model, product, tol=1e-2, budget=0.2)
        assert math.isfinite(result.price + result.error), (model, product)
        is_all_rare_jumps = product_name == "variance_swap" and product.maturity < 1e-3  # No path of an hour has one.
        if result.method != "monte_carlo" and product_name not in ("american", "bermudan") and not is_all_rare_jumps:
            check = price(model, product, method="monte_carlo", tol=0.1, budget=0.05)
            assert abs(result.price - check.price) <= result.error + 2 * check.error, (model, product, result, check)
