"""The columns that a book understands."""

from collections.abc import Hashable, Iterable
from difflib import get_close_matches
from functools import lru_cache

from quant.book.coerce import label
from quant.errors import InputError
from quant.fields import fields_of
from quant.models import MODELS
from quant.products import PRODUCTS

STEERING = ("id", "model", "product", "method", "order", "quantity", "stages", "upper_level")
RESULTS = ("price", "error", "method_used", "status", "message")
NUMBERS = ("price", "error", "value")


def terms() -> dict[str, object]:
    """Every parameter of a model or a product, with the value at which it changes nothing, if it has one."""
    records: tuple[type, ...] = (*MODELS.values(), *PRODUCTS.values())
    return _terms(records)


@lru_cache(maxsize=1)
def _terms(records: tuple[type, ...]) -> dict[str, object]:
    known: dict[str, object] = {}
    for record in records:
        for field in fields_of(record).values():
            known[field.name] = known.get(field.name) if field.required else field.default
    return known


def locate(headers: Iterable[Hashable], extra: tuple[str, ...] = STEERING) -> dict[str, int]:
    """The position of each known column. Two columns for one field are an error."""
    places: dict[str, int] = {}
    for place, header in enumerate(headers):
        name = label(header)
        if name in places:
            raise InputError("column", header, f"is a second column for {name}: remove or rename one")
        if name in terms() or name in extra:
            places[name] = place
    return places


def near_misses(headers: Iterable[Hashable], known: Iterable[str]) -> dict[int, tuple[str, str]]:
    """Unknown headers that are probably a term misspelt, by position: (header, term)."""
    absent = tuple(term for term in terms() if term not in known)
    guesses = ((place, str(header), _meant(label(header)[:60], absent)) for place, header in enumerate(headers))
    return {place: (header, term) for place, header, term in guesses if term}


@lru_cache(maxsize=1024)
def _meant(name: str, absent: tuple[str, ...]) -> str | None:
    if name in terms() or name in STEERING or name in RESULTS:
        return None
    longer = [term for term in absent if len(term) > 5 and name.startswith(term)]  # dividend_yield
    return next(iter(get_close_matches(name, absent, n=1, cutoff=0.82) + longer), None)
