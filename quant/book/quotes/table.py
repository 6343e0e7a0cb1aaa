"""Cleaned quotes as three tables: the quotes that are kept, those that are dropped, and the forwards."""

import math
from collections.abc import Sequence

import numpy as np

from quant.book.quotes.cleaning import reason_counts
from quant.book.quotes.forwards import by_maturity
from quant.book.quotes.listed import Cleaned, Listed
from quant.book.quotes.report import Rows
from quant.extras import require

KEPT = (
    "row", "expires", "maturity", "strike", "option", "spot", "forward", "discount_factor", "implied_vol", "weight",
    "bid_vol", "ask_vol", "quoted_price", "label",
)  # fmt: skip
DROPPED = ("row", "expires", "maturity", "strike", "option", "bid", "ask", "reason")
FORWARDS = (
    "expires", "maturity", "forward", "discount_factor", "rate", "dividend", "atm_vol", "quotes", "pairs", "source",
)  # fmt: skip
_OPTIONS = {1: "call", -1: "put", 0: None}


def kept_table(found: Cleaned) -> Rows:
    """Return the quotes that are kept, by maturity and strike. `calibrate` reads this table."""
    rows = []
    for t, options in by_maturity(found.kept).items():
        _, forward, discount, _, _ = found.expiries[t]
        for each in options:
            quoted = each.price + each.premium
            numbers = (found.spot, forward, discount, each.vol, each.weight, each.bid_vol, each.ask_vol, quoted)
            rows.append([*terms(each), *map(known, numbers), each.label or None])
    used = [place for place in range(len(KEPT)) if any(row[place] is not None for row in rows)]
    return Rows([KEPT[place] for place in used], [[row[place] for place in used] for row in rows])


def dropped_table(found: Cleaned) -> Rows:
    """Return the quotes that are dropped, in the order of the file."""
    dropped = (option for option in found.options if option.reason)
    return Rows(
        list(DROPPED),
        [
            [*terms(each), known(each.bid + each.premium), known(each.ask + each.premium), each.reason]
            for each in dropped
        ],
    )


def forwards_table(found: Cleaned) -> Rows:
    """Return a row for each expiry that has a quote left."""
    rows: list[list[object]] = []
    for t, options in by_maturity(found.kept).items():
        _, forward, discount, source, pairs = found.expiries[t]
        rate = -math.log(discount) / t + 0.0
        dividend = rate - math.log(forward / found.spot) / t
        at_the_money = _at_the_forward(options, forward)
        rows.append(
            [options[0].expiry, t, forward, discount, rate, dividend, at_the_money, len(options), pairs, source]
        )
    return Rows(list(FORWARDS), rows)


def summary(found: Cleaned) -> list[str]:
    """Return sentences that say what was read, kept and dropped. The warnings are not among them."""
    count = len({option.maturity for option in found.kept})
    day = f" on {found.valuation_date}" if found.valuation_date else ""
    expiries = f"{count} expiries" if count > 1 else "1 expiry"
    sentences = [
        f"{len(found.kept):,} of {len(found.options):,} quotes are kept, for {expiries}",
        f"the spot{day} is {found.spot:.10g}",
        *found.notes,
        *([f"dropped: {counts}"] if (counts := reason_counts(found)) else []),
    ]
    return [f"{text[0].upper()}{text[1:]}." for text in sentences]


def picture(found: Cleaned, kind: str) -> bytes:
    """Return the smiles and the forwards as the contents of a "png", "pdf" or "svg" file."""
    require("plot")
    from quant.book.quotes.chart import quotes_figure  # This loads matplotlib.

    return quotes_figure(found, summary(found)[0], kind)


def terms(option: Listed) -> list[object]:
    """Return an option's cells under the first five headers of each table."""
    return [option.line, option.expiry, known(option.maturity), known(option.strike), _OPTIONS[option.side]]


def known(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _at_the_forward(options: Sequence[Listed], forward: float) -> float | None:
    strikes = [option.strike for option in options]
    is_inside = strikes[0] <= forward <= strikes[-1]
    return float(np.interp(forward, strikes, [option.vol for option in options])) if is_inside else None
