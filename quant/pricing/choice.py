"""Which methods price which claim."""

from quant.errors import InputError, one_of
from quant.methods.registry import DEFAULT_TOL, Method, methods_for
from quant.models import Model
from quant.pricing.contract import Position
from quant.products import Product
from quant.products.claims import Average, Claim, European, KnockIn


def taken_whole(model: Model, name: str, claim: KnockIn) -> bool:
    first = next((entry for entry in methods_for(model, claim.out) if name in ("auto", entry.name)), None)
    return first in methods_for(model, claim)


def choose(position: Position, product: Product, claim: Claim, name: str) -> list[Method]:
    """The methods to try on a claim, in order."""
    chosen = _named(position.model, claim, name)
    if not chosen:
        usable = [known for known in DEFAULT_TOL if all(_named(position.model, leg, known) for _, leg in position.legs)]
        advice = f"for this {product.name} under {position.model.name} it {one_of(['auto', *usable])}"
        raise InputError("method", name, advice)
    return chosen


def _named(model: Model, claim: Claim, name: str) -> list[Method]:
    available = methods_for(model, claim)
    chosen = [entry for entry in available if name in ("auto", entry.name)]
    if not chosen and isinstance(claim, (European, Average)) and not claim.payoff.side:
        return [entry for entry in available if entry.name == "closed_form"]  # no option is left, only a forward
    return chosen


def checked_order(choices: list[list[Method]], order: int, position: Position) -> int | None:
    for first, *_ in choices:
        if first.orders:
            return int(first.orders.check("order", order))
    if choices:
        position.warnings.append(f"order = {order} is ignored: {choices[0][0].name} chooses its own size")
    return None
