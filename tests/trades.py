"""Random trades over wide, realistic ranges. The same seed gives the same trade."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from quant.fields import fields_of, replace_unchecked
from quant.market.curves import Curve
from quant.models import MODELS
from quant.models.base import RateModel
from quant.products import PRODUCTS

# A pair's place in the list gives its seeds. These models come last, so that the other pairs keep their trades.
_LAST = ("black76", "bachelier", "vasicek")
PAIRS = [
    (model, product)
    for model, kind in sorted(MODELS.items(), key=lambda item: item[0] in _LAST)
    for product, terms in PRODUCTS.items()
    if ("rate" if issubclass(kind, RateModel) else "asset") in terms.underlyings
]


class Draw:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def even(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        """Even in the logarithm."""
        return math.exp(self.even(math.log(low), math.log(high)))

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def sometimes(self, chance: float, value: Any, otherwise: Any = None) -> Any:
        return value if self.random.random() < chance else otherwise


def random_trade(model_name: str, product_name: str, seed: int) -> tuple[Any, Any]:
    draw = Draw(seed)
    maturity, vol = draw.spread(1 / 52, 10), draw.spread(0.07, 0.6)
    is_rate = issubclass(MODELS[model_name], RateModel)
    model = _build(MODELS[model_name], _rate(draw, model_name) if is_rate else _asset(draw, model_name, vol, maturity))
    if is_rate:
        vol = model.sigma * model.scale ** (model.dynamics.elasticity - 1)
    deviation = min(vol * math.sqrt(maturity / (1 + getattr(model, "alpha", 0) * maturity)), 1.0)
    terms = _terms(draw, model, product_name, maturity, deviation)
    if model.can_be_negative:
        model, terms = _moved_down(model, terms, product_name, model.today * draw.pick(0, 1, 2))
    return model, _build(PRODUCTS[product_name], terms)


def _moved_down(model: Any, terms: dict[str, Any], name: str, distance: float) -> tuple[Any, dict[str, Any]]:
    """The trade with every level lower by the same distance, so that some levels are negative."""
    model = replace(
        model, **{key: vars(model)[key] - distance for key in ("spot", "r0", "theta") if key in vars(model)}
    )
    levels = {key: terms[key] - distance for key in ("strike", "barrier", "running_average") if terms.get(key)}
    if name in ("bond_option", "endowment"):
        tenor = terms["bond_maturity"] - terms["maturity"]
        levels["strike"] = terms["strike"] * math.exp(tenor * distance)
    return model, terms | levels | {"average": "arithmetic"}


def with_curves(model: Any, product: Any, seed: int) -> Any:
    """The model with random curves, steeper than the market's, where it takes them."""
    draw, t = Draw(seed + 1), product.maturity

    def curve(level: float, swing: float) -> Curve:
        pillars = sorted(t * draw.even(0.05, 1.3) for _ in range(draw.pick(2, 3, 5)))
        integrals = np.cumsum(np.diff([0.0, *pillars]) * [level + draw.even(-swing, swing) for _ in pillars])
        return Curve(tuple(pillars), tuple(integrals / pillars))

    if isinstance(model, RateModel):
        return replace_unchecked(model, rate=curve(model.r0, model.r0 / 2)) if "rate" in vars(model) else model
    names = [name for name in ("rate", "dividend") if name in vars(model)]
    return replace(model, **{name: curve(vars(model)[name], 0.04) for name in names})


def with_dates(product: Any, seed: int) -> Any:
    """The product on uneven dates, where it takes them. The last is sometimes before maturity."""
    if "observation_dates" not in vars(product):
        return product
    draw = Draw(seed + 2)
    ends = np.cumsum([draw.even(0.2, 1) for _ in range(draw.pick(2, 3, 7))])
    dates = tuple(ends / ends[-1] * product.maturity)[: draw.pick(None, -1)]
    count = "observations" if "observations" in vars(product) else "periods"
    return replace(product, observation_dates=dates, **{count: None})


def _build(kind: type, values: dict[str, Any]) -> Any:
    return kind(**{name: values[name] for name in fields_of(kind) if name in values})


def _asset(draw: Draw, name: str, vol: float, maturity: float) -> dict[str, Any]:
    spot, later = draw.spread(0.005, 0.05) if name.startswith("mr_") else 100.0, vol * draw.spread(0.6, 1.6)
    alpha, speed, elasticity = (
        draw.spread(0.01, 3),
        draw.spread(0.2, 5),
        draw.pick(0.5, draw.even(0, 1), draw.even(0, 2)),
    )
    values = {
        "spot": spot, "rate": draw.even(-0.01, 0.08), "dividend": draw.even(0, 0.05), "rho": draw.even(-0.9, 0.5),
        "vol": vol, "vol0": vol, "v0": vol**2, "kappa": draw.spread(0.2, 8), "theta": later**2,
        "xi": draw.spread(0.1, 1.2), "sigma": vol * spot ** (1 - elasticity), "elasticity": elasticity,
        "jump_rate": draw.spread(0.05, 5), "jump_mean": draw.even(-0.25, 0.1), "jump_vol": draw.spread(0.02, 0.3),
        "var_drift": draw.even(-0.3, 0.2), "a": speed / 2, "c": speed / later**2,
        "alpha": alpha, "mu": alpha * (math.log(spot) + draw.even(-0.5, 0.5)), "gamma": draw.even(0.3, 1),
        "premium": draw.pick("variance", "vol"),
    }  # fmt: skip
    if name.endswith("schobel_zhu"):
        values |= {"theta": later, "xi": draw.spread(0.03, 0.5)}
    if name == "bachelier":
        values["vol"] = vol * spot
    if name == "hull_white_sv":
        values["xi"] = min(draw.spread(0.1, 2), 3 / math.sqrt(maturity))
    return values


def _rate(draw: Draw, name: str) -> dict[str, Any]:
    r0, elasticity = draw.spread(0.003, 0.12), draw.pick(draw.even(0, 0.5), draw.even(0.5, 1), draw.even(1, 1.5))
    theta, vol = r0 * draw.spread(0.5, 2.5), draw.spread(0.1, 1.0)
    return {
        "r0": r0, "kappa": draw.spread(0.05, 2), "theta": theta, "elasticity": elasticity,
        "sigma": vol * r0 ** {"cir": 0.5, "vasicek": 1}.get(name, 1 - elasticity),
        "boundary": draw.sometimes(0.2, "absorbing", "reflecting"),
    }  # fmt: skip


def _terms(draw: Draw, model: Any, name: str, maturity: float, deviation: float) -> dict[str, Any]:
    is_rate, side = isinstance(model, RateModel), draw.pick(1, -1)
    level = model.r0 if is_rate else model.spot
    strike = level * math.exp(deviation * draw.even(-2, 2) * (0.6 if "asian" in name or is_rate else 1))
    terms = {
        "maturity": maturity, "option": draw.pick("call", "put"), "strike": strike, "periods": draw.pick(1, 2, 4),
        "payout": draw.pick("cash", "rate" if name == "asian_digital" else "asset"),
        "barrier": level * math.exp(side * deviation * draw.spread(0.05, 3)),
        "barrier_type": ("up" if side > 0 else "down") + draw.pick("_out", "_in"),
        "rebate": draw.sometimes(0.25, level * draw.even(0, 0.05), 0.0),
        "observations": draw.sometimes(0.3, draw.pick(1, 2, 4, 12, 26)),
        "average": draw.sometimes(0.3, "geometric", "arithmetic"),
        "yield_tenor": draw.sometimes(0.25 * is_rate, draw.spread(0.25, 10)),
    }  # fmt: skip
    if draw.sometimes(0.25, True):
        terms |= {
            "elapsed": maturity * draw.spread(0.1, 2),
            "running_average": level * math.exp(deviation * draw.even(-1, 1)),
        }
    if name == "asian" and draw.sometimes(0.3, True):
        terms |= {"strike_type": "floating", "strike": None}
    if name in ("bond_option", "endowment"):
        tenor = draw.spread(0.25, 10) if name == "bond_option" else maturity
        terms |= {"bond_maturity": maturity + tenor, "strike": math.exp(-tenor * strike)}
    return terms
