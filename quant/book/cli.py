"""The `deskquant` command. Numerical libraries load inside the commands, so that --help is quick."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from quant.errors import PricingError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"deskquant {version('deskquant')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Exotic option prices that know their own error."""


@contextmanager
def refusing() -> Iterator[None]:
    """Turn an error that stops the whole command into its message and exit status 2."""
    try:
        yield
    except PricingError as error:
        typer.echo(f"deskquant: {error}", err=True)
        raise typer.Exit(2) from error


_BOOK = typer.Argument(help="A CSV file with one trade a row.", show_default=False)
Tol = Annotated[
    float | None, typer.Option(help="Relative tolerance. Left out: 1e-8; 1e-4 for a PDE; 1e-3 for Monte Carlo.")
]
Models = Annotated[Path | None, typer.Option(help="A CSV file of named models.")]
Budget = Annotated[float, typer.Option(help="Seconds after which the refinement of one price stops.")]


@app.command()
def price(
    book: Annotated[Path | None, _BOOK] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv or .xlsx file. Left out: CSV on standard output.")
    ] = None,
    tol: Tol = None,
    models: Models = None,
    budget: Budget = 10.0,
    sample: Annotated[bool, typer.Option("--sample", help="Price the sample book that ships with deskquant.")] = False,
) -> None:
    """Price a book. Exit status: 0 if every row is priced, 1 if some failed, 2 if nothing could be done."""
    from quant.book import job

    with refusing():
        if sample == (book is not None):
            raise PricingError("give either a book or --sample")
        results = job.price_file(book or job.SAMPLE, output, models, tol, budget)
    typer.echo(job.summary(results) + (f"; written to {output}" if output else ""), err=True)
    raise typer.Exit(int(any(result[3] == "failed" for result in results)))


@app.command()
def converge(
    book: Annotated[Path, _BOOK],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A .csv file. Left out: standard output.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="A .png, .pdf or .svg file for error against order and time.")
    ] = None,
    tol: Tol = None,
    models: Models = None,
    budget: Budget = 10.0,
) -> None:
    """Run every method on every trade, order by order, against the exact price. Exit status: as for `price`."""
    from quant.book import job

    with refusing():
        trades = job.converge_file(book, output, plot, models, tol, budget)
    for label, steps in trades:
        for method, words in {step.method: step.verdict if step.method else step.message for step in steps}.items():
            typer.echo(f"{label!r} {method}: {words}", err=True)
    raise typer.Exit(int(any(not steps[0].method for _, steps in trades)))
