"""What every command does around its work: report faults and warnings, and deliver the result."""

from __future__ import annotations

import contextlib
import io
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

import teletraffic as tt

if TYPE_CHECKING:
    from teletraffic.results.base import Result

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


def answer(
    function: str,
    model: str,
    load: float,
    json: bool,
    csv: Path | None,
    plot: Path | None,
    output: Path | None = None,
    passed: dict[str, Any] | None = None,
    shown: dict[str, Any] | None = None,
    **options: Any,
) -> None:
    """Run a public function on a model, and show and save what it gives.

    `output` is for the result's own model. `passed` holds any option that has the name of one of these arguments.
    `shown` holds the options that change only how the result is printed.
    """
    options |= passed or {}
    with reporting("load", *options):
        from teletraffic.io import export

        if plot:
            export.check_picture(plot)
        result = interruptible(_compute, function, model, load, options)
        deliver(result, json, csv, plot, **(shown or {}))
        if output:
            tt.write(result._parts["model"], output)


def interruptible(work: Callable[..., Any], *arguments: Any) -> Any:
    """In a thread of its own, because a compiler or a factorisation would keep this one from hearing Ctrl-C."""
    return ThreadPoolExecutor(1).submit(work, *arguments).result()


def _compute(
    function: str, source: str, load: float, options: dict[str, Any]
) -> Result:
    from teletraffic.io.modelfile import located

    model = tt.read(source).scaled(load)
    try:
        return getattr(tt, function)(model, **options)
    except tt.InputError as error:
        raise (
            error
            if error.place and error.place[0] in options
            else located(error, source)
        ) from None


def deliver(
    result: Result, as_json: bool, csv: Path | None, plot: Path | None, **shown: Any
) -> None:
    """Print first, so that a file which cannot be written does not lose the result."""
    from teletraffic.io import export

    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        from rich.console import Console

        from teletraffic.results.display import for_terminal

        Console(width=None if sys.stdout.isatty() else 110).print(
            for_terminal(result._blocks(**shown))
        )
    if csv:
        export.write_csv(result, csv)
    if plot:
        import matplotlib

        matplotlib.use("agg")
        export.write_picture(result, plot)


@contextlib.contextmanager
def reporting(*flags: str) -> Iterator[None]:
    """Turn faults into a message and an exit status, and put warnings on standard error after the result."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tt.ResultWarning)
        try:
            yield
        except tt.InputError as error:
            is_flag = (
                not error.file and len(error.place) == 1 and error.place[0] in flags
            )
            _stop(
                f"--{str(error.place[0]).replace('_', '-')}: {error.cause}"
                if is_flag
                else error,
                BAD_INPUT,
            )
        except tt.ComputationError as error:
            _stop(error, FAILED)
        except MemoryError:
            _stop("out of memory; try a smaller load, or fewer workers", FAILED)
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)  # a thread that is compiling cannot be asked to stop
        finally:
            for text in dict.fromkeys(
                _worded(str(warning.message)) for warning in caught
            ):
                print(f"Warning: {text}", file=sys.stderr)


def _worded(warning: str) -> str:
    return (
        "The figure's font lacks some letters of the names."
        if warning.startswith("Glyph")
        else warning
    )


def _stop(cause: object, status: int) -> NoReturn:
    print(f"Error: {cause}", file=sys.stderr)
    raise typer.Exit(status)
