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

# Products with a term that changes how they are priced. Each is drawn as a product of its own.
VARIANTS = {
    "american": "vanilla",
    "bermudan": "vanilla",
    "window_barrier": "barrier",
    "touch_at_hit": "digital_barrier",
}
_EQUITY_PRODUCTS = (
    "autocallable", "double_barrier", "double_digital_barrier", "forward_start", "lookback", "variance_swap", *VARIANTS,
)  # fmt: skip
_NOTE_LEVELS = (-0.3, 0.5), (-1.2, 0), (-2, -0.3)  # in deviations: the trigger, the coupon's barrier and the last one
_NORMAL_OR_FUTURES = ("black76", "bachelier", "vasicek")


def _takes(model: str, product: str) -> bool:
    underlying = "rate" if issubclass(MODELS[model], RateModel) else "asset"
    is_undefined = (model, product) == ("bachelier", "variance_swap")  # A negative price has no log return.
    return underlying in PRODUCTS[VARIANTS.get(product, product)].underlyings and not is_undefined


def _group(pair: tuple[str, str]) -> int:
    return 2 if pair[0] == "bates" or pair[1] in _EQUITY_PRODUCTS else 1 if pair[0] in _NORMAL_OR_FUTURES else 0


# A pair's place in the list gives its seeds. The groups keep those places when a model or a product is added.
PAIRS = sorted(
    ((model, product) for model in MODELS for product in (*PRODUCTS, *VARIANTS) if _takes(model, product)), key=_group
)
BASIC_PAIRS = [pair for pair in PAIRS if _group(pair) < 2]
EQUITY_PAIRS = [pair for pair in PAIRS if _group(pair) == 2]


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
    if product_name in _EQUITY_PRODUCTS:
        terms |= _equity_terms(draw, terms, product_name, model.spot, deviation)
        model = _for_equity_product(draw, model, product_name, vol, maturity)
    if product_name == "vanilla":
        terms["observations"] = None
    if model.can_be_negative and product_name not in ("autocallable", "forward_start"):
        model, terms = _moved_down(model, terms, product_name, model.today * draw.pick(0, 1, 2))
    return model, _build(PRODUCTS[VARIANTS.get(product_name, product_name)], terms)


def _equity_terms(draw: Draw, terms: dict[str, Any], name: str, spot: float, deviation: float) -> dict[str, Any]:
    maturity = terms["maturity"]
    lower, upper = (spot * math.exp(side * deviation * draw.spread(0.3, 3)) for side in (-1, 1))
    start, end = sorted(maturity * draw.even(0.05, 0.95) for _ in range(2))
    window = draw.pick({"window_start": start}, {"window_end": end}, {"window_start": start, "window_end": end})
    if name.startswith("double"):
        own = {"lower_barrier": lower, "upper_barrier": upper, "barrier_type": draw.pick("knock_out", "knock_in")}
        own["pay_at"] = draw.pick("maturity", "hit") if own["barrier_type"] == "knock_in" else "maturity"
        return own | draw.sometimes(0.2, window | {"observations": None}, {})
    if name == "lookback":
        is_floating = draw.pick(True, False)
        extreme = upper if (terms["option"] == "call") != is_floating else lower
        own = {"running_extreme": draw.sometimes(0.4, math.sqrt(extreme * spot))}
        return own | ({"strike_type": "floating", "strike": None} if is_floating else {})
    if name == "autocallable":
        trigger, coupon_barrier, barrier = (spot * math.exp(deviation * draw.even(*ends)) for ends in _NOTE_LEVELS)
        own = {"trigger": trigger, "coupon_barrier": coupon_barrier, "barrier": barrier, "coupon": draw.even(0, 0.04)}
        return own | {"strike": spot, "observations": draw.pick(1, 2, 4, 12), "memory": draw.pick("yes", "no")}
    return {
        "american": {"exercise": "american", "observations": None},
        "bermudan": {"exercise": "bermudan", "observations": draw.pick(2, 4, 12)},
        "window_barrier": window | {"observations": None},
        "touch_at_hit": {"pay_at": "hit", "barrier_type": terms["barrier_type"].replace("out", "in")},
        "forward_start": {"start": start, "strike": min(terms["strike"] / spot, 5)},
        "variance_swap": {"strike": draw.even(0, 0.4), "realised_vol": 0.2 if "elapsed" in terms else None},
    }[name]


def _for_equity_product(draw: Draw, model: Any, name: str, vol: float, maturity: float) -> Any:
    """The model with the steep skews and the negative rates that matter for these products."""
    if model.name == "cev":
        elasticity = draw.pick(model.elasticity, draw.even(-4, 0))
        if name == "variance_swap":  # The variance is infinite if the asset can reach 0.
            elasticity = max(elasticity, 1 - 0.1 / (vol * math.sqrt(maturity)))
        if name == "lookback":  # The highest level has no mean unless the asset is a martingale.
            elasticity = min(elasticity, 1)
        return replace(model, elasticity=elasticity, sigma=vol * model.spot ** (1 - elasticity))
    if name == "lookback" and not getattr(model, "martingale", True):
        return replace(model, rho=-model.rho)
    if name == "american" and "dividend" in vars(model) and draw.sometimes(0.15, True):
        return replace(model, rate=draw.even(-0.03, 0), dividend=draw.even(-0.03, 0))
    return model


def with_cash_dividends(model: Any, product: Any, seed: int) -> Any:
    """The model with up to eight dividends, where it takes them. One is sometimes at maturity."""
    if not hasattr(model, "cash_dividends"):
        return model
    draw, t = Draw(seed + 3), product.maturity
    times = [t * draw.sometimes(0.1, 1.0, draw.even(0.02, 1.1)) for _ in range(draw.pick(1, 2, 4, 8))]
    return replace(model, cash_dividends=[(time, model.spot * draw.spread(0.002, 0.04)) for time in times])


def _moved_down(model: Any, terms: dict[str, Any], name: str, distance: float) -> tuple[Any, dict[str, Any]]:
    """The trade with every level lower by the same distance, so that some levels are negative."""
    model = replace(
        model, **{key: vars(model)[key] - distance for key in ("spot", "r0", "theta") if key in vars(model)}
    )
    names = ("strike", "barrier", "lower_barrier", "upper_barrier", "running_average", "running_extreme")
    levels = {key: terms[key] - distance for key in names if terms.get(key)}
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
    if "observation_dates" not in vars(product) or product.name == "vanilla":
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
