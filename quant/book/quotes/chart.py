"""The picture of cleaned quotes. This module needs Matplotlib, so it is imported only when a picture is asked for."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from quant.analysis.plots import file_contents
from quant.book.quotes.forwards import by_maturity
from quant.book.quotes.listed import Cleaned

# The sizes and styles in this module are choices of appearance.
_MAX_LEGEND_ENTRIES = 16
_COLOUR_RANGE = 0.88  # The rest of the colour map is too pale to see on white.


def quotes_figure(found: Cleaned, title: str, kind: str) -> bytes:
    """Draw each expiry's smile with its bids and asks, above the forwards."""
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    smiles, forwards = figure.subplots(2, height_ratios=(5, 2))
    groups = by_maturity(found.kept)
    label_every = math.ceil(len(groups) / _MAX_LEGEND_ENTRIES)
    for place, (t, options) in enumerate(groups.items()):
        colour = colormaps["viridis"](_COLOUR_RANGE * place / max(len(groups) - 1, 1))
        strikes, vols, bids, asks = np.array(
            [(each.strike, each.vol, each.bid_vol, each.ask_vol) for each in options]
        ).T
        label = str(options[0].expiry or f"{t:.3g} years") if place % label_every == 0 else None
        smiles.plot(strikes, vols, ".-", color=colour, linewidth=1, markersize=3, label=label)
        smiles.fill_between(strikes, bids, asks, color=colour, alpha=0.2, linewidth=0)
    smiles.autoscale(False)  # The quotes that were dropped must not stretch the axes.
    odd = [(each.strike, each.vol) for each in found.options if each.reason.startswith(("far", "wide", "stale"))]
    if odd:
        smiles.plot(*zip(*odd, strict=True), "x", color="0.6", markersize=4, zorder=0, label="dropped")
    smiles.set(xlabel="strike", ylabel="implied volatility", title=title)
    smiles.yaxis.set_major_formatter(PercentFormatter(1.0))
    figure.legend(loc="outside right upper", title="expiry", frameon=False)
    forwards.plot([0.0, *groups], [found.spot, *(found.expiries[t].forward for t in groups)], "o-", markersize=4)
    forwards.set(xlabel="maturity in years (the point at 0 is the spot)", ylabel="forward")
    forwards.ticklabel_format(useOffset=False)
    for axes in (smiles, forwards):
        axes.grid(alpha=0.25)
    return file_contents(figure, kind)
