"""Strikes and barriers as desks type them: ATM, ATMF, a share of the spot such as 105%, or a delta such as 25D."""

import math
import re
from collections.abc import Mapping

from quant.analysis.deltas import DELTA_TYPES, DeltaConvention
from quant.analysis.smile import smile
from quant.book.fixings import Fixings
from quant.book.vocabulary import is_price_level, typed
from quant.errors import InputError, PriceWarning, WarningKind, show
from quant.fields import Listed, fields_of
from quant.models import Model
from quant.models.base import AssetModel, TradedAsset
from quant.products import Autocallable, ForwardStart, Product, Vanilla
from quant.products.base import SIDES
from quant.tables import coerce
from quant.tables.notation import Notation

# A strike of 2% beside a spot of 0.018 is a spread, while one of 95% is a share of the spot. The line between them is a
# choice: it is above any usual rate or spread, and below any usual barrier.
_LARGEST_SPREAD = 0.3
_AT_THE_SPOT = ("atm", "atms", "atm_spot", "at_the_money")
_AT_THE_FORWARD = ("atmf", "atm_f", "atm_fwd", "atm_forward")
_DELTA = re.compile(r"(?P<size>[0-9]{1,2}(?:[.,][0-9]+)?)_?(?:d|delta|\u03b4)_?(?P<option>c|p|call|put)?")


def is_share_of_spot(number: float, spot: float) -> bool:
    """Return whether a level that was typed as a percentage is a share of the spot, and not a rate or a spread."""
    return number > 0 and spot > 0 and max(number, spot) >= _LARGEST_SPREAD


def may_be_relative(cell: object) -> bool:
    """Return whether a cell is a percentage, ATM, ATMF or a delta."""
    if coerce.is_percent(cell):
        return True
    word = coerce.label(cell) if isinstance(cell, str) and not cell[-1:].isdigit() else ""
    return word in (*_AT_THE_SPOT, *_AT_THE_FORWARD) or bool(_DELTA.fullmatch(word))


class RelativeLevels:
    """A trade's cells, with a number in place of each such strike or barrier. `notes` give those numbers."""

    def __init__(
        self, model: Model, kind: type[Product], filled: Mapping[str, object], notation: Notation, fixings: Fixings
    ) -> None:
        self.cells = filled
        self.notes: list[str] = []
        self.warnings: list[PriceWarning] = []
        self._notation = notation
        relative = [name for name in filled if is_price_level(name.removesuffix("s")) and may_be_relative(filled[name])]
        if issubclass(kind, ForwardStart) and coerce.label(filled.get("strike")) in _AT_THE_SPOT:
            self.cells = filled = {**filled, "strike": 1.0}
        relative = [name for name in relative if name not in kind.plain_numbers]
        if not (relative and isinstance(model, AssetModel)):  # Under a short rate, a percentage is a plain number.
            return
        self._model = model
        self._is_note = issubclass(kind, Autocallable)
        self._fixings = fixings
        lacks_reference = self._initial_level is None and self._has_started
        fields = fields_of(kind)
        levels: dict[str, object] = {}
        for name in filter(fields.__contains__, relative):
            if isinstance(fields[name].accepts, Listed):
                levels[name] = [self._resolved(name, cell) for cell in coerce.items(name, filled[name], notation)]
            else:
                levels[name] = self._resolved(name, filled[name])
        self.cells = {**filled, **levels}
        if self.notes and lacks_reference:
            text = "the trade has started, but its levels are set from today's spot: give its initial_level, or numbers"
            self.warnings.append(PriceWarning(WarningKind.DOUBTFUL_INPUT, text))

    def _resolved(self, name: str, cell: object) -> object:
        level = self._level(name, cell) if may_be_relative(cell) else None
        if level is None:
            return cell
        written = f"{100 * cell:.10g}%" if isinstance(cell, float) else str(cell).strip()
        self.notes.append(f"the {name.removesuffix('s')} {written} is {level:.10g}")
        return level

    def _level(self, name: str, cell: object) -> float | None:
        """Return the level that a cell stands for, or None if it is a plain number with a percent sign."""
        word = coerce.label(cell)
        if word in _AT_THE_SPOT:
            return self._reference
        if word in _AT_THE_FORWARD:
            return self._forward()
        if delta := _DELTA.fullmatch(word):
            return self._strike_of_delta(name, cell, delta)
        share = coerce.number(name, cell, self._notation)
        is_normalised = coerce.is_percent(self.cells.get("spot")) and self._model.spot >= _LARGEST_SPREAD
        if self._reference <= 0 and abs(share) >= _LARGEST_SPREAD:
            raise InputError(name, cell, "a share of the spot needs a spot above 0: give the level itself")
        return share * self._reference if is_share_of_spot(share, self._reference) and not is_normalised else None

    @property
    def _initial_level(self) -> object:
        """The cell of the trade's initial level, a note's strike, or the fixing of its start date, or else None."""
        if "initial_level" in self.cells:
            return self.cells["initial_level"]
        if self._is_note and not may_be_relative(self.cells.get("strike")):
            return self.cells.get("strike")
        start = coerce.date_or_none("start_date", self.cells.get("start_date"), *self._notation.date_reading)
        return self._fixings.get(start) if start and self._has_started else None

    @property
    def _reference(self) -> float:
        """The level of which a percentage is a share: the trade's initial level if it has one, and else the spot."""
        cell = self._initial_level
        is_level = cell is not None and isinstance(self._model, TradedAsset)  # A spread is not quoted as a share of it.
        return coerce.number("initial_level", cell, self._notation) if is_level else self._model.spot

    @property
    def _maturity(self) -> float:
        if "maturity" not in self.cells:
            raise InputError("maturity", None, "a strike such as ATMF or 25D needs it")
        return float(typed("maturity", self.cells["maturity"], fields_of(Product)["maturity"].accepts, self._notation))

    @property
    def _has_started(self) -> bool:
        start = coerce.date_or_none("start_date", self.cells.get("start_date"), *self._notation.date_reading)
        if start and not coerce.is_blank(self._notation.valuation_date):
            return start < coerce.valuation_day(self._notation)
        return bool(self.cells.keys() & {"past_fixings", "running_average"})

    def _forward(self) -> float:
        model = self._model
        return float(model.forward(self._maturity) if isinstance(model, TradedAsset) else model.mean(self._maturity))

    def _strike_of_delta(self, name: str, cell: object, delta: re.Match[str]) -> float:
        if "option" not in self.cells or not name.startswith("strike"):
            raise InputError(name, cell, "only the strike of a call or a put can be a delta")
        option = typed("option", self.cells["option"], fields_of(Vanilla)["option"].accepts)
        if not option.startswith(delta["option"] or ""):
            raise InputError(name, cell, f"it disagrees with option = {show(self.cells['option'])}")
        model = self._model
        t = self._maturity
        forward = self._forward()
        if not t or model.can_be_negative:
            raise InputError(name, cell, "a Black-Scholes delta needs time to expiry, and a price that stays above 0")

        def vol_at(strike: float) -> float:
            vol = float(smile(model, strike, t))
            if math.isnan(vol):
                raise InputError(name, cell, f"{model.name} has no implied volatility at the strike {strike:.6g}")
            return vol

        kind = typed("delta_type", self.cells.get("delta_type", "spot"), DELTA_TYPES)
        convention = DeltaConvention(kind, forward, t, model.discount(t) * forward / model.spot)
        return convention.strike_on_smile(float(delta["size"].replace(",", ".")) / 100, SIDES[option], vol_at)
