"""Warnings about inputs that are valid, but lie outside what markets show. Each gives the likely reading.

A cell that states its unit, such as `45%` or `30Y`, is taken at its word. Every limit in this module is a choice.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from quant.book.vocabulary import is_price_level
from quant.errors import PriceWarning, WarningKind, show
from quant.models import Bachelier, Model, Vasicek
from quant.numerics import NumberOrArray
from quant.products import Autocallable, Product, VarianceSwap
from quant.tables import coerce
from quant.tables.notation import Notation

# The usual range of each parameter. Beyond it, the number was probably a percentage without its sign.
_RATE = (-0.05, 0.2499)
USUAL_VOL = (0, 2)
_USUAL_FOR_ASSET = {"rate": _RATE, "dividend": (-0.25, 0.25), "vol": USUAL_VOL, "vol0": USUAL_VOL, "v0": (0, 2)}
_USUAL_FOR_RATE = {"r0": _RATE, "theta": _RATE}
_USUAL_NORMAL_RATE_VOL = (0, 0.1)
_LEAST_NORMAL_VOL = 0.01  # as a share of the forward
_LONGEST_YEARS = {"asset": 20, "rate": 50}
_FAR_STRIKE = 10  # times the spot, or the spot over this
_NEAR = 3  # A level that is within this factor of the spot is plausible.
DAYS_WITHOUT_HOURS = 7  # Beyond so many days, a time of day hardly changes a price.
_FIRST_DIVIDEND = 5  # years


def unusual_inputs(
    model: Model, product: Product, filled: Mapping[str, object], notation: Notation
) -> Iterator[PriceWarning]:
    """Yield a warning for each input that was probably meant in another unit."""
    texts = [*_parameters(model, filled), *_levels(model, product, filled), *_lone_time(product, filled, notation)]
    if isinstance(product, VarianceSwap):
        texts += filter(None, [unusual_percentage("strike", filled.get("strike"), product.strike, USUAL_VOL)])
    if isinstance(product, Autocallable):
        texts += filter(None, [unusual_percentage("coupon", filled.get("coupon"), product.coupon, _RATE)])
    if model.has_cash_dividends and (first := vars(model)["cash_dividends"][0][0]) > _FIRST_DIVIDEND:
        texts.append(f"the first of the cash_dividends is in {first:g} years: write days as 90D, and a date in full")
    if text := unusual_maturity(filled.get("maturity"), product.maturity, model.underlying):
        texts.append(text)
    return (PriceWarning(WarningKind.DOUBTFUL_INPUT, text) for text in texts)


def is_usual(model: Model, product: Product) -> NumberOrArray:
    """Return a mask of the trades that need no such warning. The numbers of the model and the product are arrays."""
    usual: NumberOrArray = product.maturity <= _LONGEST_YEARS[model.underlying]
    for name, (low, high) in _usual_ranges(model).items():
        if (values := vars(model).get(name)) is not None:
            usual = usual & (values >= low) & (values <= high)
    with np.errstate(all="ignore"):
        return usual & ~_is_far(vars(product)["strike"], model)


def unusual_percentage(name: str, cell: object, value: object, usual: tuple[float, float] | None = None) -> str:
    """Return the warning about a rate or a volatility that is outside its usual range, or ""."""
    low, high = usual or _USUAL_FOR_ASSET[name]
    if not isinstance(value, float) or low <= value <= high or _states_unit(cell):
        return ""
    return f"{name} = {value:g} is {100 * value:g}%: if {value:g}% is meant, write {value:g}% or {value / 100:g}"


def unusual_maturity(cell: object, years: float, underlying: str = "asset") -> str:
    """Return the warning about a number of years that was probably meant as days, or ""."""
    if years <= _LONGEST_YEARS[underlying] or not coerce.is_plain_number(cell):
        return ""
    if coerce.date_or_none("maturity", cell, *coerce.UNKNOWN.date_reading):  # It is a date's serial number.
        return ""
    return f"maturity = {years:g} is in years: if {years:g} days are meant, write {years:g}D, and otherwise {years:g}Y"


def _usual_ranges(model: Model) -> Mapping[str, tuple[float, float]]:
    if isinstance(model, Bachelier):
        return {"rate": _RATE}
    if isinstance(model, Vasicek):
        return _USUAL_FOR_RATE | {"sigma": _USUAL_NORMAL_RATE_VOL}
    return _USUAL_FOR_ASSET if model.underlying == "asset" else _USUAL_FOR_RATE


def _states_unit(cell: object) -> bool:
    return coerce.is_percent(cell) or (isinstance(cell, str) and "bp" in cell.lower())


def _parameters(model: Model, filled: Mapping[str, object]) -> Iterator[str]:
    for name, usual in _usual_ranges(model).items():
        if name in filled and (text := unusual_percentage(name, filled[name], vars(model).get(name), usual)):
            yield text
    if isinstance(model, Bachelier) and 0 < model.vol < min(_LEAST_NORMAL_VOL * abs(model.spot), 1):
        meant = f"if {100 * model.vol:g}% of the forward is meant, write {model.vol * abs(model.spot):g}"
        yield f"vol = {model.vol:g} is in the units of the price under bachelier: {meant}"


def _is_far(level: NumberOrArray, model: Model) -> NumberOrArray:
    """Return whether a strike is implausibly far from the spot. For a short rate, it is so only if it is too high."""
    if model.underlying == "rate":
        return np.abs(level) > _RATE[1]
    return (level > _FAR_STRIKE * model.today) | ((level > 0) & (_FAR_STRIKE * level < model.today))


def _levels(model: Model, product: Product, filled: Mapping[str, object]) -> Iterator[str]:
    """Yield a warning for each strike that is far from the spot, and for each barrier that looks like a share of it."""
    for name, level in vars(product).items():
        if not (isinstance(level, float) and is_price_level(name)) or _states_unit(filled.get(name)):
            continue
        if name in product.plain_numbers:
            continue
        if model.underlying == "rate":
            if "yield_tenor" in vars(product) and (text := unusual_percentage(name, None, level, _RATE)):
                yield text
        elif not model.can_be_negative and _is_far(level, model):
            reading = _likely_level(level, model.today)
            if reading or name.endswith("strike"):
                advice = reading or "check that the two are for the same underlying, and in the same units"
                yield f"{name} = {level:g} is very far from spot = {model.today:g}: {advice}"


def _likely_level(level: float, spot: float) -> str:
    """Return what to write if a level was meant as a share of the spot, or in cents, or "" if it looks like neither."""
    for percent in (100 * level, level):
        if abs(math.log(percent / 100)) < math.log(_NEAR):
            return f"if {percent:g}% of the spot is meant, write {percent:g}% as text, or {percent * spot / 100:g}"
    for factor in (100, 0.01):
        if abs(math.log(level / factor / spot)) < math.log(_NEAR):
            return f"if one of the two is in cents, pence or percent, the level meant is {level / factor:g}"
    return ""


def _lone_time(product: Product, filled: Mapping[str, object], notation: Notation) -> Iterator[str]:
    """Warn if only one of the valuation date and a near maturity has a time of day, so that it does not count."""
    if product.maturity * coerce.days_per_year(notation) >= DAYS_WITHOUT_HOURS or coerce.is_blank(
        notation.valuation_date
    ):
        return
    has_time = bool(coerce.time_of_day("valuation_date", notation.valuation_date))
    cell = filled.get("maturity")
    if has_time != bool(notation.expiry_time) and coerce.date_or_none("maturity", cell, *notation.date_reading):
        given, other = ("valuation_date", "maturity") if has_time else (f"maturity = {show(cell)}", "valuation_date")
        yield f"the time of day of {given} is not used, and whole days count: give {other} a time of day too"
