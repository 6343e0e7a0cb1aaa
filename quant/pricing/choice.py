"""The choice of the methods that price each claim."""

import itertools

from quant.errors import InputError, one_of
from quant.methods import capabilities
from quant.methods.registry import Method, all_methods, methods_for, names
from quant.models import Model
from quant.pricing.position import Position
from quant.products import Product
from quant.products.claims import FEATURE_WORDS, Claim, Exercisable


def choose(position: Position, product: Product, name: str) -> list[list[Method]]:
    """Return, for each live claim, the methods to try in order. Raise InputError if a claim has none."""
    chosen = [_methods_named(model, claim, name) for _, model, claim in position.legs]
    if all(chosen):
        return chosen
    trade = f"this {product.name} under {position.model.name}"
    usable = [other for other in names() if all(_methods_named(leg.model, leg.claim, other) for leg in position.legs)]
    if name == "auto":
        raise InputError("method", name, f"no method can price {trade}{_why_none(position)}")
    raise InputError("method", name, f"{_why_refused(position, name)}for {trade} it {one_of(['auto', *usable])}")


def checked_order(choices: list[list[Method]], order: int, position: Position) -> int | None:
    """Return the order if a chosen method accepts it. If none of them has an order, warn that it is ignored."""
    for first, *_ in choices:
        if first.orders:
            return int(first.orders.check("order", order))
    if choices:
        position.warn_ignored("order", order, f"{choices[0][0].name} chooses its own size")
    return None


def _methods_named(model: Model, claim: Claim, name: str) -> list[Method]:
    chosen = methods_for(model, claim, name)
    if not chosen and claim.is_linear:  # No option is left in the claim, and a forward has a formula.
        return methods_for(model, claim, "closed_form")
    return chosen


def _why_none(position: Position) -> str:
    """Return the end of a message that says why early exercise has no method, or "" for any other trade."""
    if not any(isinstance(leg.claim, Exercisable) for leg in position.legs):
        return ""
    is_martingale = all(capabilities.is_martingale(leg.model) for leg in position.legs)
    needs = "some volatility between the jumps" if is_martingale else "an asset that is a martingale"
    return f": early exercise needs a grid, and a grid needs {needs}"


def _why_refused(position: Position, name: str) -> str:
    """Return the start of a message that says what keeps a method from the position, or "" if nothing is known."""
    entries = [entry for entry in all_methods() if entry.name == name]
    for entry, (_, model, claim) in itertools.product(entries, position.legs):
        if entry.knows(type(claim)) and entry.applies(model, claim):
            for feature in entry.unhonoured(claim):
                return f"it cannot honour {FEATURE_WORDS.get(feature, feature)}; "
    return next((f"it needs {entry.paper.needs}; " for entry in entries if entry.paper), "")
