"""The result columns of one row of a book, in which a failure is data and not an exception."""

import logging
from collections.abc import Sequence
from typing import NamedTuple, Self

from quant.errors import PricingError, WarningKind
from quant.pricing import Result


def life_cells(result: Result) -> dict[str, object]:
    """Return the result columns about an autocallable's life. Any other trade has none."""
    life = result.life
    if life is None:
        return {}
    chances = "; ".join(f"{chance:.1%}" for chance in life.call_probabilities)
    return {"expected_life": round(life.expected_life, 3), "call_probabilities": chances}


class Outcome(NamedTuple):
    """The result columns of one row. A failed row has no price.

    `unreliable` says whether the result has a warning of the kind UNRELIABLE. It is not a column of any output.
    """

    price: float | None
    error: float | None
    method_used: str
    status: str
    message: str
    unreliable: bool = False

    @classmethod
    def of(cls, result: Result, notes: Sequence[str] = ()) -> Self:
        """Return the columns of a row that was priced. `notes` go into the message, after any warnings."""
        message = "; ".join(filter(None, [result.message, *notes])) if notes else result.message
        unreliable = any(warning.kind is WarningKind.UNRELIABLE for warning in result.warnings)
        return cls(result.price, result.error, result.method, result.status, message, unreliable)

    @classmethod
    def of_failure(cls, error: Exception) -> Self:
        """Return the columns of a row that failed. The traceback of an error that is no PricingError is logged."""
        if isinstance(error, PricingError):
            return cls(None, None, "", "failed", str(error))
        logging.getLogger("quant").debug("unexpected failure", exc_info=error)
        return cls(None, None, "", "failed", f"deskquant failed on this trade ({type(error).__name__}: {error})")
