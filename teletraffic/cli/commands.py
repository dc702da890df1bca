"""The decorator that makes a command of a function.

Commands' modules do without ``from __future__ import annotations``. Their annotations
are their flags, and would otherwise have to be evaluated again at every start.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Annotated, Any

from typer import Option

from teletraffic.cli.faults import reporting
from teletraffic.simulation.run_options import RUN_OPTIONS, Described, RunOptions


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Make a function ready for Typer, with its faults and warnings reported.

    Its positional parameters are the command's arguments, and its keyword-only ones are
    the flags. A parameter whose type is `RunOptions` or a dataclass stands for a group
    of flags, one for each field. They take its place in the help, and the function gets
    their values as one object.
    """
    parameters: list[Parameter] = []
    groups: dict[Parameter, list[Parameter]] = {}
    for parameter in inspect.signature(function).parameters.values():
        members = _flags_in_group(parameter.annotation)
        if members:
            groups[parameter] = members
            parameters.extend(members)
        else:
            parameters.append(parameter)
    flags = [each.name for each in parameters if each.kind is Parameter.KEYWORD_ONLY]

    @functools.wraps(function)
    def run(**values: Any) -> None:
        with reporting(flags):
            for group, members in groups.items():
                fields = {each.name: values.pop(each.name) for each in members}
                values[group.name] = group.annotation(**fields)
            function(**values)

    # Typer reads both of these.
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _flags_in_group(annotation: Any) -> list[Parameter]:
    """Return the flags that a type stands for, or none if it is not a group."""
    if annotation is RunOptions:
        return _RUN_FLAGS
    if dataclasses.is_dataclass(annotation):
        return [
            _flag(field.name, field.type, field.default)
            for field in dataclasses.fields(annotation)
        ]
    return []


def _flag(name: str, annotation: Any, default: Any) -> Parameter:
    return Parameter(
        name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default
    )


def _run_flag(name: str, described: Described) -> Parameter:
    """Its help says in words what the default, None, comes to."""
    option = Option(
        metavar=described.flag_metavar, help=described.flag_help, show_default=False
    )
    return _flag(name, Annotated[described.flag_type | None, option], None)


_RUN_FLAGS = [_run_flag(name, described) for name, described in RUN_OPTIONS.items()]
