"""Price a book from file to file."""

import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path

from rich.console import Console
from rich.progress import track

from quant.book.files import FileError, read_csv, replacing, write_csv
from quant.book.model_spec import ModelsTable
from quant.book.runner import Book, Row
from quant.errors import InputError

SAMPLE = Path(__file__).with_name("sample.csv")


def price_file(source: Path, output: Path | None, models: Path | None, tol: float | None, budget: float) -> list[Row]:
    """Write the priced book to `output`, or as CSV to standard output. Returns the result columns."""
    _check_output(output, [source, models])
    headers, rows = read_csv(source)
    book = Book(headers, _read_models(models), tol, budget)
    kept = book.kept_columns()
    with replacing(output) if output else nullcontext() as draft:  # an unwritable folder shows before the work
        console = Console(stderr=True)
        shown = track(rows, "Pricing", console=console, transient=True, disable=not sys.stderr.isatty())
        results = list(book.results(shown))
        lines = [[*(row[place] for place in kept), *result] for row, result in zip(rows, results, strict=True)]
        _write(output, draft, [*kept.values(), *book.columns], lines, len(kept))
    return results


def warm_up() -> None:
    """Compile the kernels, by pricing the sample."""
    headers, rows = read_csv(SAMPLE)
    list(Book(headers, ModelsTable(), None).results(rows))


def summary(results: list[Row]) -> str:
    counts = Counter(result[3] for result in results)
    return f"{counts['ok']} ok, {counts['warning']} with a warning, {counts['failed']} failed"


def _check_output(output: Path | None, sources: list[Path | None]) -> None:
    if output is None:
        return
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError("--output", str(output), "must end in .csv or .xlsx")
    if output.exists() and any(source and source.exists() and output.samefile(source) for source in sources):
        raise FileError(f"{output} is an input, and is never overwritten: choose another --output")


def _read_models(path: Path | None) -> ModelsTable:
    if path is None:
        return ModelsTable()
    headers, rows = read_csv(path)
    for line, row in enumerate(rows, start=2):
        if any(cell.strip() for cell in row[len(headers) :]):
            raise FileError(f"{path}, row {line}: it has more cells than there are headers")
    return ModelsTable(headers, rows)


def _write(
    output: Path | None, draft: Path | None, headers: list[object], lines: list[list[object]], inputs: int
) -> None:
    if output is None or draft is None:
        with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as stream:
            write_csv(stream, [headers, *lines])
    elif output.suffix.lower() == ".xlsx":
        from quant.book.workbook import workbook_bytes

        draft.write_bytes(workbook_bytes(headers, lines, inputs))
    else:
        # Excel reads a CSV as UTF-8 only behind a byte-order mark, which plain ASCII does not need.
        plain = all(str(cell).isascii() for line in [headers, *lines] for cell in line)
        with draft.open("w", encoding="ascii" if plain else "utf-8-sig", newline="") as stream:
            write_csv(stream, [headers, *lines])
