"""Zero curves, for methods that see only constant rates.

A claim is priced under the constant rates that give the same discount factor and forward at its maturity. If the rates
on the way there matter too, the claim carries the curves, and only the methods that honour them are offered it.
Cash dividends before its maturity move from the model to the claim in the same way.
"""

import math
from dataclasses import replace

from quant.errors import InputError
from quant.fields import replace_unchecked
from quant.market import dividends
from quant.methods import capabilities
from quant.methods.forwards import time_average
from quant.models.base import AssetModel, Model, TradedAsset
from quant.products.claims import Claim, European, Geometric


def flattened(model: Model, claim: Claim) -> tuple[Model, Claim]:
    """Return a model with no curves and a claim, which together have the price of this claim under this model."""
    maturity = claim.maturity
    if isinstance(model, TradedAsset) and (paid := _dividends_that_matter(model, claim)):
        claim = claim.with_dividends(paid)
        return model.flat(maturity), claim.with_curves(model.rates) if model.rates.knots(maturity) else claim
    if not capabilities.is_asset(model):  # The product has already put the shift of CIR++ into the claim.
        return model.flat(maturity), claim
    flat = model.flat(maturity)
    knots = model.rates.knots(maturity)
    if not knots:
        return flat, claim
    if not isinstance(model, TradedAsset):
        _check_rate_only_discounts(flat)
        return flat, claim.with_curves(model.rates) if claim.may_pay_early else claim
    if isinstance(claim, European):
        return model.terminal(maturity), claim
    if isinstance(claim, Geometric) and capabilities.has_log_dynamics(flat):
        # The curves add a known amount to each log price, and so multiply the geometric average by a known factor.
        excess = time_average(lambda times: model.rates.excess_growth(times, maturity), claim, knots)
        return flat, replace(claim, past=claim.past * math.exp(claim.weight * excess))
    return flat, claim.with_curves(model.rates)


def _dividends_that_matter(model: TradedAsset, claim: Claim) -> dividends.Dividends:
    if not model.has_cash_dividends or (isinstance(claim, European) and claim.payoff.is_cash):
        return ()
    return dividends.until(model.cash_dividends or (), claim.maturity, claim.events)


def _check_rate_only_discounts(flat: AssetModel) -> None:
    """Raise InputError if the rate moves an underlying that is not traded, because its curve would then be lost."""
    if replace_unchecked(flat, rate=flat.rate + 0.01).dynamics != flat.dynamics:
        advice = f"it must be a number, because the drift of {flat.name} depends on it and that is no TradedAsset"
        raise InputError("rate", "a curve", advice)
