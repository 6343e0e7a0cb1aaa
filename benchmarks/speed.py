"""Measures the speed of deskquant beside QuantLib and PyFENG, and prints the tables of docs/speed.md.

Each library runs on one thread, with its solvers already loaded. The run takes about eight minutes. The exit status is
1 if one of deskquant's prices is not as accurate as it was asked to be.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from addin.cli.warm_up import EVERY_SOLVER
from benchmarks import barrier_speed, equity_speed, transform_speed
from benchmarks.timing import Measurement, Point, Report, print_headers, print_row

_COMMAND = "from addin.cli import app; app()"
_NUMERICAL_LIBRARIES = ("numpy", "pandas", "scipy", "numba")
_STARTUP_TURNS = 6  # a choice: the best of them is reported


def _python(*arguments: str) -> tuple[str, float]:
    """Run a new Python process, and return its standard error and its processor time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return done.stderr, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _libraries_loaded_by_help() -> list[str]:
    """Return the numerical libraries that `deskquant --help` imports."""
    log, _ = _python("-X", "importtime", "-c", _COMMAND, "--help")
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    return [name for name in _NUMERICAL_LIBRARIES if name in loaded]


def startup(report: Report) -> None:
    """Time the command on ten trades from all over a mixed book, so that every kind of solver has to load."""
    sample = pd.read_csv(EVERY_SOLVER, dtype=str)
    pricing_times = []
    import_times = []
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder) / "book.csv"
        sample.iloc[[k * len(sample) // 10 for k in range(10)]].to_csv(book, index=False)
        for _ in range(_STARTUP_TURNS):
            pricing_times.append(_python("-c", _COMMAND, "price", str(book), "-o", f"{folder}/out.csv")[1])
            import_times.append(_python("-c", "import pandas, scipy.special")[1])
    seconds = min(pricing_times)
    comparison = (
        f"This is {seconds / min(import_times):.1f} times as long as `import pandas, scipy.special`. "
        f"`deskquant --help` imports {', '.join(_libraries_loaded_by_help()) or 'no numerical library'}."
    )
    work = "`deskquant price` on ten trades, including start-up"
    report.measurements.append(Measurement(work, "default", f"{seconds:.2f} s", comparison, is_accurate=True))


ROWS = {
    "barriers": barrier_speed.barriers,
    "vanillas": transform_speed.vanillas,
    "asians": transform_speed.asians,
    "cir": transform_speed.cir,
    "mr_heston": transform_speed.mr_heston,
    "strikes": barrier_speed.strikes,
    "hypergeometric": barrier_speed.hypergeometric,
    "americans": equity_speed.americans,
    "heston_americans": equity_speed.heston_americans,
    "double_barriers": equity_speed.heston_double_barriers,
    "autocallables": equity_speed.autocallables,
    "jump_barriers": equity_speed.jump_barriers,
    "startup": startup,
}


def draw(points: list[Point], path: Path) -> None:
    """Save a chart of the largest error against the time for one price, with one panel for each book."""
    panels = pd.DataFrame(points).groupby("panel", sort=False)
    rows = (len(panels) + 1) // 2
    figure = Figure(figsize=(11, 4 * rows), layout="constrained")
    for place, (title, panel) in enumerate(panels, start=1):
        _draw_panel(figure.add_subplot(rows, 2, place, xscale="log", yscale="log", title=title), panel)
    figure.savefig(path, dpi=90)


def _draw_panel(axes: Axes, panel: pd.DataFrame) -> None:
    """Draw one line for each engine, with one point for each of its settings."""
    for engine, line in panel.groupby("engine", sort=False):
        if str(engine).startswith("deskquant"):
            axes.plot(line.seconds, line.error, label=engine, color="black", marker="D", zorder=3)
        else:
            axes.plot(line.seconds, line.error, label=engine, marker="o", markersize=4)
    has_long_legend = panel.engine.nunique() > 3
    room_on_the_right = 1024 if has_long_legend else 4
    limits = (panel.seconds.min() / 4, panel.seconds.max() * room_on_the_right)
    axes.set(xlabel="seconds for one price", ylabel="largest relative error", xlim=limits)
    axes.grid(alpha=0.3)
    axes.tick_params(which="minor", labelbottom=False)
    axes.legend(fontsize="small", loc="lower right" if has_long_legend else "best")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; the default is all of them")
    parser.add_argument("--chart", type=Path, help="a picture file for the chart of error against time")
    options = parser.parse_args()
    for name in set(options.rows) - ROWS.keys():
        parser.error(f"{name} is not one of {', '.join(ROWS)}")

    report = Report()
    for name in options.rows or ROWS:
        ROWS[name](report)
    print_headers("work", "tolerance", "deskquant", "comparison")
    for line in report.measurements:
        print_row(line.work, line.tolerance, line.deskquant, line.comparison)
    if options.chart and report.points:
        draw(report.points, options.chart)

    inaccurate = [line.work for line in report.measurements if not line.is_accurate]
    for work in inaccurate:
        print(f"A price is not accurate enough in this measurement: {work}.", file=sys.stderr)
    return 1 if inaccurate else 0


if __name__ == "__main__":
    raise SystemExit(main())
