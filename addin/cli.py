"""The whole `deskquant` command: the book's commands, and those that set a spreadsheet up."""

from pathlib import Path
from typing import Annotated

import typer

from quant.book.cli import app, refusing

__all__ = ["app"]

addin = typer.Typer(no_args_is_help=True, help="Set up the worksheet functions.")
app.add_typer(addin, name="addin")


@addin.command()
def build(output: Annotated[Path, typer.Option("--output", "-o", help="The folder to write to.")]) -> None:
    """Write the LibreOffice extension deskquant.oxt and Excel's VBA module deskquant.bas."""
    from addin.hosts.calc.extension import extension_bytes
    from addin.hosts.excel.vba import vba_module
    from quant.book.files import FileError, replacing

    files = {"deskquant.oxt": extension_bytes(), "deskquant.bas": vba_module().replace("\n", "\r\n").encode("ascii")}
    with refusing():
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(f"cannot make the folder {output}: {error.strerror}") from error
        for name, content in files.items():
            with replacing(output / name) as draft:
                draft.write_bytes(content)
            typer.echo(output / name)


@addin.command()
def install() -> None:
    """Add the functions to LibreOffice Calc, and compile the solvers so that the first formula does not stall."""
    from addin.hosts.calc import installer
    from quant.book.job import warm_up

    with refusing():
        installer.install()
    warm_up()
    typer.echo("The functions are installed. Start LibreOffice Calc and type =SV_BARRIER(")
    if installer.python_is_shadowed():
        typer.echo("Start it from the desktop, or as `PATH=/usr/bin:/bin soffice`: it cannot use this shell's Python.")


@addin.command()
def uninstall() -> None:
    """Remove the functions from LibreOffice Calc."""
    from addin.hosts.calc import installer

    with refusing():
        installer.uninstall()
    typer.echo("The functions are removed.")
