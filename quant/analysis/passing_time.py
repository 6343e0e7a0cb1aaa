"""A trade after time has passed along a given path: what is left of it, what it has paid, and what has happened."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from quant.errors import InputError
from quant.fields import replace_unchecked
from quant.models import Model
from quant.pricing.price import empty_position, guarded, position_of
from quant.products import Boundary, Product

SAME_TIME = 1e-9  # years; two times that are this close differ only by rounding


@dataclass
class Path:
    """A `quant.products.history.History`. It records the fixings that the product asks for, by their times.

    `level_at` gives the underlying at a time. `later_time` turns a time into one that counts from the later day.
    """

    years: float
    mean_level: float
    known_levels: tuple[float, ...]
    level_at: Callable[[float], float]
    later_time: Callable[[float], float] | None = None
    known_times: tuple[float, ...] = ()  # one for each of the known levels
    fixings: dict[float, float] = field(default_factory=dict)

    def levels_between(self, start: float, end: float) -> tuple[float, ...]:
        pairs = zip(self.known_times or (self.years,) * len(self.known_levels), self.known_levels, strict=True)
        return tuple(level for time, level in pairs if start - SAME_TIME <= time <= end + SAME_TIME)

    def fixing(self, time: float) -> float:
        if not time:  # The level at the start is no new fixing.
            return self.level_at(time)
        self.fixings[time] = self.level_at(time)
        return self.fixings[time]

    def from_later_day(self, time: float) -> float:
        later = self.later_time(time) if self.later_time else time - self.years
        return 0.0 if abs(later) < SAME_TIME else later


class Aged(NamedTuple):
    """A trade at the end of a path. `paid` is for one unit, and `hit` is a barrier that the path has reached."""

    model: Model
    product: Product
    paid: float
    hit: Boundary | None


def live_barriers(model: Model, product: Product) -> list[Boundary]:
    """Return the barriers of a trade that have not been hit, and that can still change its value."""
    position = guarded(model, lambda: position_of(model, product, "auto"))
    return list(dict.fromkeys(barrier for leg in position.legs for barrier in leg.claim.barriers))


def observed_level(model: Model, product: Product) -> float:
    """Return today's value of what a product observes, which is the spot, the short rate or a yield."""
    return product.observed_level(empty_position(model, product.maturity))


def at_level(model: Model, level: float) -> Model:
    """Return the model with another spot or short rate. A short rate that is fitted to a curve keeps its own."""
    if model.underlying == "rate":
        return model if model.curved else replace_unchecked(model, r0=level)
    return replace_unchecked(model, spot=level)


def aged(model: Model, product: Product, path: Path, later_model: Model) -> Aged:
    """Return a trade at the end of a path, which must not go past its maturity. `later_model` is the model then."""
    later, paid = product.across(path)
    if model.underlying == "rate":
        return Aged(later_model, later, paid, None)
    if product.with_past_of(product, model.today, later_model.today) is not product:  # It was breached at the start.
        later = later.with_past_of(product, model.today, later_model.today)
    barriers = live_barriers(model, product)
    still_live = [(each.level, each.side) for each in (live_barriers(later_model, later) if barriers else [])]
    for barrier in barriers:
        seen = path.levels_between(barrier.start, barrier.end) if barrier.continuous else path.fixings.values()
        if any(map(barrier.is_reached, seen)) and (barrier.level, barrier.side) in still_live:
            advice = f"its barrier at {barrier.level:g} was hit, and it has no method `across` that records the hit"
            raise InputError("product", product.name, advice)
        last = [later_model.today] if barrier.is_watched(path.years) or later.coming_dates else []
        if any(map(barrier.is_reached, [*seen, *last])) and (barrier.level, barrier.side) not in still_live:
            return Aged(later_model, later, paid, barrier)
    return Aged(later_model, later, paid, None)


def hit_in_words(product: Product) -> str:
    """Return what a hit does to a product: "knocked in", "knocked out" or, if it does not say, "hit"."""
    return {True: "knocked in", False: "knocked out", None: "hit"}[getattr(product, "knocks_in", None)]
