"""The command line: thin commands over the public functions.

Each command is a function under `commands.command`, whose parameters are its arguments
and flags. Help must be instant, so nothing heavy is loaded until a command runs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from teletraffic.cli import answers, calc, files, overload, reports, warmups
from teletraffic.errors import suggestion
from teletraffic.version import __version__

# In the order of the help. `calc` is a group of commands.
_COMMANDS: dict[str, Callable[..., None] | typer.Typer] = {
    "solve": answers.solve,
    "simulate": answers.simulate,
    "compare": answers.compare,
    "transient": answers.transient,
    "warmup": warmups.warmup,
    "slithers": warmups.slithers,
    "regimes": overload.regimes,
    "sweep": overload.sweep,
    "size": overload.size,
    "optimize": overload.optimize,
    "report": reports.report,
    "import": files.import_network,
    "traffic": files.traffic,
    "calc": calc.app,
    "schema": files.schema,
    "example": files.example,
}
_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
}


class _Commands(TyperGroup):
    """Builds only the command that is asked for.

    Building them all would double the time to start. The types of Click's objects are
    left open, because some releases of Typer have a private copy of Click.
    """

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}; {suggestion(cmd_name, _COMMANDS)}")
        definition = _COMMANDS[cmd_name]
        holder = typer.Typer(**_PLAIN)
        if isinstance(definition, typer.Typer):
            holder.add_typer(definition, name=cmd_name)
        else:
            holder.command(cmd_name)(definition)
        return typer.main.get_group(holder).commands[cmd_name]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = [(name, _summary(definition)) for name, definition in _COMMANDS.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


def _summary(definition: Callable[..., None] | typer.Typer) -> str:
    """Return the first line of a command's help."""
    if isinstance(definition, typer.Typer):
        text = definition.info.help
    else:
        text = definition.__doc__
    return str(text).partition("\n")[0]


app = typer.Typer(cls=_Commands, no_args_is_help=True, **_PLAIN)


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version and exit.",
        ),
    ] = False,
) -> None:
    """Telephone networks under overload, by equations and by call-by-call simulation.

    Try: teletraffic compare toll17 --load 1.5
    """


def main() -> None:
    """Run the command that the program's arguments name."""
    app(prog_name="teletraffic")
