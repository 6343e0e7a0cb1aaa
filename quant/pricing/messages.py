"""What to tell the user when a price falls short."""

from quant.errors import PricingError
from quant.methods.registry import Paper, Request
from quant.models import Model
from quant.pricing.result import Result

UNRELIABLE = "do not rely on this price"  # in the message of one that may be off by more than 1%


def not_converged(model: Model, method: str, request: Request, paper: Paper | None) -> PricingError:
    advice = "raise budget" if request.budget.ran_out else f"try another method, and check the units in {model}"
    return PricingError(f"method = {method!r} did not converge: {paper.weakness + '; ' if paper else ''}{advice}")


def shortcomings(result: Result, request: Request, small: float, paper: Paper | None) -> list[str]:
    taken = paper.settings if paper else ()
    unused = [f"{name} is ignored: {result.method} does not take it" for name in request.settings if name not in taken]
    size = max(abs(result.price), small)
    if result.error <= request.tol * size:
        return unused
    missed = f"tol = {request.tol:g} was missed, with an error of {result.error:.1e} on {result.price:.6g}"
    far_off = [UNRELIABLE] if request.order is None and result.error > 0.01 * size else []
    return [missed, _advice(result, request, paper), *far_off, *unused]


def _advice(result: Result, request: Request, paper: Paper | None) -> str:
    if request.budget.ran_out:
        return "the time budget ran out: raise budget, or loosen tol"
    if paper and paper.measured:
        return f"{result.method} is weak here: {paper.weakness}"
    if request.order is not None:
        return f"raise order = {request.order}, or leave it empty"
    return "no finer setting is left: loosen tol"
