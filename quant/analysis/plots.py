"""Pictures of a convergence table."""

import io
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.figure import Figure

from quant.analysis.convergence import Step


def convergence_figure(trades: Sequence[tuple[str, Sequence[Step]]], kind: str) -> bytes:
    """For each titled trade, the distance from the exact price against order and against time, as a png, pdf or svg."""
    figure = Figure(figsize=(12, 3.8 * len(trades)), layout="constrained")
    for (title, steps), part in zip(trades, figure.subfigures(len(trades), squeeze=False)[:, 0], strict=True):
        part.suptitle(title, parse_math=False)
        if all(step.status == "failed" for step in steps):
            part.text(0.5, 0.5, steps[0].message, ha="center", wrap=True, parse_math=False)
            continue
        by_order, by_time = part.subplots(1, 2, sharey=True)
        floor = 1e-16 * min((abs(step.price) for step in steps if abs(step.price) > 0), default=1.0)
        for place, (method, group) in enumerate(groupby(steps, key=lambda step: step.method)):
            rows = list(group)
            misses = np.maximum([abs(row.difference) for row in rows], floor)
            style = {"color": f"C{place % 10}", "marker": "os^Dv"[place % 5], "markersize": 4, "linewidth": 1.2}
            if rows[0].order is not None:
                by_order.plot([row.order for row in rows], misses, **style)
            by_time.plot([max(row.seconds, 1e-5) for row in rows], misses, label=method, **style)
        by_order.set_xscale("symlog", linthresh=2, linscale=0.7)
        by_order.set(
            xlabel="order (terms, nodes, level or paths)", ylabel="|price - exact price|", yscale="log", xlim=-0.2
        )
        by_time.set(xlabel="seconds", xscale="log")
        by_time.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for axes in (by_order, by_time):
            axes.grid(alpha=0.25)
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=110)
    return stream.getvalue()
