from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Result:
    """The present value of one unit, and how far it can be trusted.

    `error` estimates the absolute distance from `price` to the model's exact price. `status` is `warning` when
    the tolerance was missed or an input could not be honoured, and `message` then says why.
    """

    price: float
    error: float
    method: str
    status: Literal["ok", "warning"] = "ok"
    message: str = ""


def warned(result: Result, warnings: list[str]) -> Result:
    """The result with these warnings added to its own."""
    if not warnings:
        return result
    return replace(result, status="warning", message="; ".join(filter(None, [result.message, *warnings])))
