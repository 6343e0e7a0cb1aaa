"""Writes the reference pages that come from the code: the worksheet functions, and the method for each trade."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import quant
from addin.functions import FUNCTIONS, arguments
from addin.functions.declaration import Argument, Function
from addin.templates.checks import CHECKS
from quant.fields import fields_of
from quant.models import MODELS, Model
from quant.models.base import AssetModel, RateModel
from quant.pricing.price import first_choice
from quant.products import Product

NOTE = "<!-- Written by `python -m docs.generate`. -->"

# Typical values, by the name of the parameter, from which the table of methods builds one model of each kind.
_PARAMETERS = {
    "spot": 100, "rate": 0.03, "vol": 0.2, "vol0": 0.2, "v0": 0.04, "kappa": 1, "theta": 0.05, "xi": 0.3, "rho": -0.5,
    "jump_rate": 1, "jump_mean": -0.1, "jump_vol": 0.1, "sigma": 0.3, "elasticity": 0.75, "var_drift": 0.1, "a": 0.5,
    "c": 20, "mu": 2, "alpha": 0.5, "gamma": 0.5, "r0": 0.04,
}  # fmt: skip
_OPTION: dict[str, Any] = {"option": "put", "strike": 0.9, "maturity": 1}
_BARRIER: dict[str, Any] = {"barrier_type": "up_out", "barrier": 120, **_OPTION}
_ASIANS = {
    "arithmetic Asian": quant.Asian(**_OPTION),
    "arithmetic Asian, discrete dates": quant.Asian(**_OPTION, observations=12),
    "arithmetic Asian, floating strike": quant.Asian(option="put", maturity=1, strike_type="floating"),
    "geometric Asian": quant.Asian(**_OPTION, average="geometric"),
}
_ON_ASSETS = {
    "vanilla, digital, cap, floor": quant.Vanilla(**_OPTION),
    "barrier": quant.Barrier(**_BARRIER),
    "barrier, discrete dates": quant.Barrier(**_BARRIER, observations=12),
    **_ASIANS,
}
_CORRIDOR: dict[str, Any] = {"barrier_type": "knock_out", "lower_barrier": 80, "upper_barrier": 120}
_NOTE: dict[str, Any] = {"strike": 100, "trigger": 100, "coupon": 0.02, "coupon_barrier": 80, "barrier": 60}
_EQUITY = {
    "American": quant.Vanilla(**_OPTION, exercise="american"),
    "Bermudan": quant.Vanilla(**_OPTION, exercise="bermudan", observations=4),
    "double barrier": quant.DoubleBarrier(**_CORRIDOR, **_OPTION),
    "barrier with a window": quant.Barrier(**_BARRIER, window_start=0.5),
    "lookback": quant.Lookback(option="call", strike=100, maturity=1),
    "lookback, discrete dates": quant.Lookback(option="call", strike=100, maturity=1, observations=12),
    "forward start": quant.ForwardStart(**_OPTION, start=0.5),
    "variance swap": quant.VarianceSwap(strike=0.2, maturity=1, observations=12),
    "autocallable": quant.Autocallable(**_NOTE, maturity=1, observations=4),
}
_ON_RATES = {
    "bond": quant.Bond(maturity=1),
    "bond_option": quant.BondOption(**_OPTION, bond_maturity=3),
    "endowment": quant.Endowment(**_OPTION),
    **_ASIANS,
}


# Most functions end with these arguments, so the page explains them once.
_COMMON_ARGUMENTS = (
    arguments.METHOD, arguments.ORDER, arguments.TOL, arguments.OUTPUT, *arguments.DATES_AND_CURVES, arguments.SCHEDULE,
)  # fmt: skip
_FUNCTIONS_INTRODUCTION = """\
This formula prices a two-year put with a strike of 95, at a spot of 100, a rate of 5% and a volatility of 25%:

    =BS_OPTION("put", 100, 95, 2, 0.05, 0.25)

This page lists every worksheet function, with the same texts as the spreadsheet's Function Wizard. An argument in
square brackets is optional. The page [Formulas](spreadsheet.md) explains how to give a model, how to get an array of
results, and what each error value means."""


def functions_page() -> str:
    blocks = ["# Worksheet functions", NOTE, _FUNCTIONS_INTRODUCTION]
    blocks += ["## Common arguments", "Many functions have these optional arguments.", _arguments(_COMMON_ARGUMENTS)]
    for function in FUNCTIONS.values():
        blocks += _function_section(function)
    return "\n\n".join(blocks) + "\n"


def _function_section(function: Function) -> list[str]:
    """Return the paragraphs about one function: what it does, an example, its signature and its arguments."""
    names = [argument.name for argument in function.required] + [f"[{argument.name}]" for argument in function.optional]
    blocks = [f"## {function.name}", function.help, *_example(function)]
    blocks += ["The function has these arguments:", f"    ={function.name}({', '.join(names)})"]
    blocks.append(_arguments([argument for argument in function.arguments if argument not in _COMMON_ARGUMENTS]))
    if any(argument in _COMMON_ARGUMENTS for argument in function.arguments):
        blocks.append("The others are [common arguments](#common-arguments).")
    return blocks


def _example(function: Function) -> list[str]:
    """Return a formula of the Self-test workbook with its result, if the function has one that needs no range."""
    for check in CHECKS:
        if check.function == function.name and not any(isinstance(value, list) for value in check.arguments):
            result = f"`{check.expected}`" if isinstance(check.expected, str) else f"about {check.expected:.4g}"
            formula = f"={function.name}({', '.join(map(_in_formula, check.arguments))})"
            return [f"For example, this formula returns {result}:", f"    {formula}"]
    return []


def _in_formula(value: object) -> str:
    if value is None:
        return ""
    return f'"{value}"' if isinstance(value, str) else str(value)


def _arguments(listed: Sequence[Argument]) -> str:
    return _table(["argument", "meaning"], [[f"`{argument.name}`", argument.help] for argument in listed])


def _table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---" for _ in headers], *rows))


_MATRIX_INTRODUCTION = """\
The tables show the method that deskquant tries first when you leave `method` empty or set it to `auto`. For example,
it prices a barrier option under `heston` with `pde`. The tables are for typical parameters.
[Pricing methods](methods.md) describes each method.

- You can ask for `monte_carlo` for every trade that has no early exercise.
- A touch uses the same method as a barrier, also if it pays at the hit. A double touch uses the same method as a double
  barrier, and an Asian digital uses the same method as an Asian option.
- A swap uses `closed_form`.
- With cash dividends, a trade uses `pde`. Asians, forward starts and variance swaps then use `monte_carlo`.
- At elasticity 0.5, `cev` uses `laplace` for every arithmetic Asian option.
- At elasticity 0.5, `ckls` with a reflecting boundary uses the same methods as `cir`."""

_GAPS = """\
deskquant refuses these trades, and says why:

| trade | reason |
| --- | --- |
| A geometric average under `bachelier` or `vasicek`, or a variance swap under `bachelier` | The underlying can be \
negative, so it has no logarithm. |
| A variance swap under `cev`, if the asset reaches 0 with a probability above 1e-9 | The variance is then infinite. |
| A continuous lookback on the highest level, if the asset is not a martingale | The expected highest level is \
infinite. |
| A Bermudan call, if the asset is not a martingale and loses more than 1e-9 of its forward | No grid holds the paths \
on which that value is lost. |
| Early exercise under a model that has jumps and no volatility between them | A grid needs a diffusion, and a \
simulation cannot decide when to exercise. |
| Cash dividends on a future, a spread or a rate | Only a share pays them. |

The asset is not a martingale under `cev` with an elasticity above 1, and under `hull_white_sv` with `rho` above 0."""


def matrix_page() -> str:
    rate_models = [kind for kind in MODELS.values() if issubclass(kind, RateModel)]
    asset_models = [kind for kind in MODELS.values() if issubclass(kind, AssetModel)]
    blocks = ["# Which method prices which trade", NOTE, _MATRIX_INTRODUCTION]
    blocks += ["## Models of an asset or a spread", _methods(asset_models, _ON_ASSETS)]
    blocks += ["## Early exercise and the other equity products", _methods(asset_models, _EQUITY)]
    blocks += ["## Models of the short rate", _methods(rate_models, _ON_RATES), "## Trades with no price", _GAPS]
    return "\n\n".join(blocks) + "\n"


def _methods(kinds: Sequence[type[Model]], products: Mapping[str, Product]) -> str:
    """Return a table of the first method for each model and product."""
    rows = []
    for kind in kinds:
        # At its default of 0, the correlation would allow methods that do not apply in general.
        needed = [name for name, field in fields_of(kind).items() if field.required or name == "rho"]
        model = kind(**{name: _PARAMETERS[name] for name in needed})
        rows.append([f"`{kind.name}`", *(_first_method(model, product) for product in products.values())])
    return _table(["model", *products], rows)


def _first_method(model: Model, product: Product) -> str:
    needs_logarithm = isinstance(product, quant.VarianceSwap) or getattr(product, "average", "") == "geometric"
    return "none" if needs_logarithm and model.can_be_negative else first_choice(model, product)


PAGES = {Path(__file__).with_name("functions.md"): functions_page, Path(__file__).with_name("matrix.md"): matrix_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        path.write_text(page(), encoding="utf-8")
