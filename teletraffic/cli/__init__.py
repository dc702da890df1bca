"""The command line: thin commands over the public functions. Nothing heavy is loaded until one runs."""

from __future__ import annotations

from typing import Annotated

import typer

from teletraffic.cli import answers, calc, files, overload, reports, warmups
from teletraffic.version import __version__

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False, no_args_is_help=True)
app.command()(answers.solve)
app.command()(answers.simulate)
app.command()(answers.compare)
app.command()(answers.transient)
app.command()(warmups.warmup)
app.command()(warmups.slithers)
app.command()(overload.regimes)
app.command()(overload.sweep)
app.command()(overload.size)
app.command()(overload.optimize)
app.command("import")(files.import_network)
app.add_typer(calc.app, name="calc")
app.command()(reports.report)
app.command()(files.traffic)
app.command()(files.schema)
app.command()(files.example)


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Telephone networks under overload, by equations and by call-by-call simulation.

    Try: teletraffic compare toll17 --load 1.5
    """


def main() -> None:
    app(prog_name="teletraffic")
