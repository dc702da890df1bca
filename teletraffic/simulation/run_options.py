"""The options that say where runs are made, declared once for Python and for commands.

A public function takes them as ``**run_options: Unpack[RunOptions]``, is decorated with
`takes_run_options`, and passes them on as one dict. Nothing heavy may be imported here,
because the command line reads this to build its help.
"""

from __future__ import annotations

import functools
import inspect
import os
import re
import textwrap
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple, ParamSpec, TypedDict, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class Described(NamedTuple):
    """What the documentation and the command line say of one option."""

    type_in_words: str
    meaning: str
    flag_type: type
    flag_metavar: str | None
    flag_help: str


class RunOptions(TypedDict, total=False):
    """Each is None by default. Only the seed has any bearing on a result."""

    seed: Annotated[
        int | None,
        Described(
            "int",
            "Repeats a simulation exactly, wherever it runs. If none is given, one is "
            "drawn and recorded in the result.",
            int,
            "N",
            "Repeats a run exactly.  [default: drawn, and shown]",
        ),
    ]
    workers: Annotated[
        int | None,
        Described(
            "int",
            "The number of threads; by default, one for each core.",
            int,
            "N",
            "Threads.  [default: one for each core]",
        ),
    ]
    progress: Annotated[
        bool | None,
        Described(
            "bool",
            "Turns the progress bar on or off. By default it shows in a terminal or a "
            "notebook.",
            bool,
            None,
            "Show a progress bar.  [default: in a terminal]",
        ),
    ]
    cluster: Annotated[
        Any,
        Described(
            "Executor, distributed.Client or str",
            "Where to simulate, if not here: a `concurrent.futures` executor, a Dask "
            "client, or the address of a Dask scheduler.",
            str,
            "ADDRESS",
            "Simulate on the Dask scheduler at this address.",
        ),
    ]
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        Described(
            "str or path",
            "A folder in which finished runs are kept. The same call then goes on from "
            "them.",
            Path,
            "DIR",
            "Keep finished runs here, and go on from them.",
        ),
    ]


_HINTS = typing.get_type_hints(RunOptions, include_extras=True)
RUN_OPTIONS: dict[str, Described] = {
    name: hint.__metadata__[0] for name, hint in _HINTS.items()
}

_PLACE_IN_DOCSTRING = re.compile(r"^( *)\*\*run_options\n", re.MULTILINE)
_DOCSTRING_WIDTH = 80


def takes_run_options(
    function: Callable[Arguments, Returned],
) -> Callable[Arguments, Returned]:
    """Spell out a function's ``**run_options``, as if each were a keyword of its own.

    They then show in its signature, and in its docstring in place of a line that says
    ``**run_options``. Any other keyword is a `TypeError`, as usual.
    """
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    spelt_out = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=hint.__origin__,
        )
        for name, hint in _HINTS.items()
    ]
    signature = signature.replace(parameters=[*own, *spelt_out])

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
        for name in keywords:
            if name not in signature.parameters:
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {name!r}"
                )
        return function(*arguments, **keywords)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    if function.__doc__:
        checked.__doc__ = _PLACE_IN_DOCSTRING.sub(_documented, function.__doc__)
    return checked


def _documented(place: re.Match[str]) -> str:
    """Return the options as entries of a NumPy-style list of parameters."""
    lines = []
    for name, option in RUN_OPTIONS.items():
        lines.append(f"{name} : {option.type_in_words}, optional")
        for line in textwrap.wrap(option.meaning, _DOCSTRING_WIDTH):
            lines.append(f"    {line}")
    return textwrap.indent("\n".join(lines) + "\n", place[1])
