"""What a product may ask about a stretch of time that has passed, while it brings its terms up to date."""

from typing import Protocol


class History(Protocol):
    """The path of an underlying from an earlier day to a later one. Every time is in years from the earlier day."""

    @property
    def years(self) -> float:
        """The time of the later day."""

    @property
    def mean_level(self) -> float:
        """The average over the stretch of what the product observes."""

    @property
    def known_levels(self) -> tuple[float, ...]:
        """Every value that the underlying is known to have had after the earlier day."""

    def levels_between(self, start: float, end: float) -> tuple[float, ...]:
        """Return those of the `known_levels` whose times are from `start` to `end`, in order of time."""

    def fixing(self, time: float) -> float:
        """Return the value of the underlying at a time in the stretch, or raise an InputError that names the day."""

    def from_later_day(self, time: float) -> float:
        """Return a time as it counts from the later day. A time that is not after that day is 0 or less."""
