"""The command line: thin commands over the public functions. Nothing heavy is loaded until one runs."""

from __future__ import annotations

import importlib
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from teletraffic.errors import suggestion
from teletraffic.version import __version__

_COMMANDS = {
    "solve": "answers.solve",
    "simulate": "answers.simulate",
    "compare": "answers.compare",
    "transient": "answers.transient",
    "warmup": "warmups.warmup",
    "slithers": "warmups.slithers",
    "regimes": "overload.regimes",
    "sweep": "overload.sweep",
    "size": "overload.size",
    "optimize": "overload.optimize",
    "report": "reports.report",
    "import": "files.import_network",
    "traffic": "files.traffic",
    "calc": "calc.app",
    "schema": "files.schema",
    "example": "files.example",
}
_PLAIN: dict[str, Any] = {
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
}


def _defined(name: str) -> Any:
    module, attribute = _COMMANDS[name].split(".")
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)


class _Commands(TyperGroup):
    """Builds only the command that is asked for. Building them all would double the time to start."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            ctx.fail(f"No such command {cmd_name!r}; {suggestion(cmd_name, _COMMANDS)}")
        holder = typer.Typer(**_PLAIN)
        if isinstance(defined := _defined(cmd_name), typer.Typer):
            holder.add_typer(defined, name=cmd_name)
        else:
            holder.command(cmd_name)(defined)
        return typer.main.get_group(holder).commands[cmd_name]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        helps = (
            each.info.help if isinstance(each, typer.Typer) else each.__doc__
            for each in map(_defined, _COMMANDS)
        )
        with formatter.section("Commands"):
            formatter.write_dl(
                [
                    (name, str(text).partition("\n")[0])
                    for name, text in zip(_COMMANDS, helps, strict=True)
                ]
            )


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
    app(prog_name="teletraffic")
