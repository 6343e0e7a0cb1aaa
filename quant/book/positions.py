"""The size of a position, in signed units of its product, from its side, quantity, multiplier or notional."""

import math
from collections.abc import Mapping

from quant.book.vocabulary import typed
from quant.errors import InputError, PriceWarning, WarningKind, show
from quant.fields import Bounds, Choices
from quant.market.currencies import pair_named
from quant.models import Model
from quant.models.base import TradedAsset
from quant.products import Product
from quant.tables import coerce
from quant.tables.notation import Notation

SIDE = Choices(("buy", "sell"))
_ABOVE_ZERO = Bounds("must be a number above 0", low=0, low_open=True)
_SAME_SIZE = 1e-3  # A quantity and a notional agree within this share. It is a choice that allows for rounding.


class Size:
    """The size of one row. `units` is None if the book has a column for sizes, and this row leaves it empty."""

    def __init__(self, cells: Mapping[str, object], model: Model, product: Product, notation: Notation) -> None:
        # A user's model or product may have a field of its own with one of these names. The cell is then that field.
        fields = vars(model) | vars(product)
        self._cells = {name: cell for name, cell in cells.items() if name not in fields}
        self._model = model
        self._product = product
        self._notation = notation
        self.warnings: list[PriceWarning] = []
        self.units = self._signed_units()

    def _signed_units(self) -> float | None:
        side = typed("side", self._cells["side"], SIDE) if self._has("side") else None
        if self._has("quantity"):
            name = "quantity"
            units = self._number(name) * self._multiplier()
            self._warn_of_another_notional(units)
        elif self._has("notional"):
            name = "notional"
            units = self._number(name) / self._notional_per_unit()
        elif self._cells.keys() & {"quantity", "notional"}:
            return None
        else:  # A book with no sizes holds one of each trade.
            return -self._multiplier() if side == "sell" else self._multiplier()
        if side == "buy" and units < 0:
            advice = f"{name} = {show(self._cells[name])} is negative, which means a sale: correct one of the two"
            raise InputError("side", self._cells["side"], advice)
        return -abs(units) if side == "sell" else units

    def _multiplier(self) -> float:
        return _ABOVE_ZERO.check("multiplier", self._number("multiplier")) if self._has("multiplier") else 1.0

    def _notional_per_unit(self) -> float:
        """Return 1 for a currency pair and for what pays per 1. Otherwise return the initial level, or the strike."""
        is_pair = pair_named(str(self._cells.get("underlying")))
        if is_pair or self._product.pays_cash or self._model.underlying == "rate":
            return 1.0
        if self._has("initial_level"):
            return _ABOVE_ZERO.check("initial_level", self._number("initial_level"))
        strike = None if "strike" in self._product.plain_numbers else getattr(self._product, "strike", None)
        if not strike or strike < 0 or getattr(self._product, "strike_type", "") == "floating":
            raise InputError(
                "initial_level", None, "a notional needs it, because this trade has no strike above 0 in money"
            )
        if strike < 1 and not isinstance(self._model, TradedAsset) and not self._has("quantity"):
            self._warn(f"notional is divided by strike = {strike:g}: for a spread, give an initial_level of 1")
        return float(strike)

    def _warn_of_another_notional(self, units: float) -> None:
        if not self._has("notional"):
            return
        try:
            implied = self._number("notional") / self._notional_per_unit()
        except InputError:
            implied = math.nan
        if not math.isclose(abs(implied), abs(units), rel_tol=_SAME_SIZE):
            self._warn(f"notional = {show(self._cells['notional'])} is ignored: quantity gives another size")

    def _has(self, name: str) -> bool:
        return not coerce.is_blank(self._cells.get(name))

    def _number(self, name: str) -> float:
        return coerce.number(name, self._cells[name], self._notation)

    def _warn(self, text: str) -> None:
        self.warnings.append(PriceWarning(WarningKind.DOUBTFUL_INPUT, text))
