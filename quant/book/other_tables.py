"""Telling a user that the table which was given as a book holds curves or quotes."""

from collections.abc import Sequence

from quant.book.curve_layouts import holds_only_curves
from quant.book.quotes.chain_headers import chain_layout
from quant.book.settings import Settings
from quant.book.vocabulary import TRADES
from quant.errors import PricingError
from quant.tables.headers import header_matches
from quant.tables.layout import Row


def refuse_other_table(cells: Sequence[Row], settings: Settings) -> None:
    """Raise a PricingError if the first rows of a table name no product, and are those of curves or of quotes."""
    names = {match.name for match in header_matches(cells[0], TRADES)}
    if "model" in names or settings.columns:
        return
    if "product" not in names and holds_only_curves(cells, settings):
        raise PricingError(
            "this table holds interest rate curves, and not trades: give it with --curves, beside a book"
        )
    layout = chain_layout(cells, settings)
    if layout and layout.has("bid"):
        raise PricingError("this table holds option quotes, and not trades: give it to deskquant quotes or calibrate")
