"""The two ways a price can fail."""

from collections.abc import Iterable
from difflib import get_close_matches


class PricingError(ValueError):
    """A trade has no price: its inputs are wrong, no method applies, or the price is infinite."""


class InputError(PricingError):
    """One field is missing or wrong. The message names the field and the value."""

    def __init__(self, field: str, value: object, advice: str) -> None:
        super().__init__(field, value, advice)
        self.field, self.value, self.advice = field, value, advice

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.field} is missing: {self.advice}"
        return f"{self.field} = {show(self.value)}: {self.advice}"


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, float):
        return f"{value:.15g}"
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def one_of(choices: Iterable[str], given: object = None) -> str:
    """Advice that lists the valid names, and points at the nearest."""
    names = list(choices)
    nearest = get_close_matches(given[:60], names, n=1) if isinstance(given, str) else []
    return f"must be one of {', '.join(names)}" + (f" (did you mean {nearest[0]}?)" if nearest else "")
