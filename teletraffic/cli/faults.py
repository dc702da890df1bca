"""How a command ends when something is wrong, and how its warnings are shown."""

from __future__ import annotations

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from typing import Any, NoReturn

import typer

from teletraffic.errors import ComputationError, InputError, ResultWarning

# Exit statuses.
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130  # as a shell reports a program that Ctrl-C has ended

_MISSING_LETTERS = "The figure's font lacks some letters of the names."


@contextlib.contextmanager
def reporting(flags: Collection[str]) -> Iterator[None]:
    """Turn the faults that we foresee into a message and an exit status.

    A fault in the argument that one of the `flags` gives is put down to that flag. Our
    warnings go to standard error after the result, once each. Any other error is left
    to Python, which shows its traceback.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every encoding has ± and ξ
    with _diverting(_in_our_words) as caveats:
        try:
            yield
        except InputError as error:
            _stop(_in_terms_of(flags, error), BAD_INPUT)
        except ComputationError as error:
            _stop(str(error), FAILED)
        except MemoryError:
            _stop("out of memory; try a smaller load, or fewer workers", FAILED)
        except EOFError as error:
            # Click takes this for the end of a user's typing, and says only "Aborted!".
            raise RuntimeError("a file or a connection ended unexpectedly") from error
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr, flush=True)
            os._exit(INTERRUPTED)  # a thread that is compiling cannot be asked to stop
        finally:
            for text in dict.fromkeys(caveats):
                print(f"Warning: {text}", file=sys.stderr)


def collecting_caveats() -> contextlib.AbstractContextManager[list[str]]:
    """Gather the text of each `ResultWarning` in a list, in place of showing it."""
    return _diverting(_caveat_in)


def as_flag(name: str) -> str:
    """Return the flag for a Python argument, as "--max-iterations"."""
    return "--" + name.replace("_", "-")


@contextlib.contextmanager
def _diverting(text_of: Callable[[Warning | str], str | None]) -> Iterator[list[str]]:
    """Gather the warnings for which `text_of` gives a text, and let others go on."""
    texts: list[str] = []
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, *origin: Any, **destination: Any) -> None:
        text = text_of(message)
        if text is None:
            show_as_usual(message, *origin, **destination)
        else:
            texts.append(text)

    # On the way out, this puts back `showwarning` as well as the filters.
    with warnings.catch_warnings(action="always", category=ResultWarning):
        warnings.showwarning = show
        yield texts


def _caveat_in(warning: Warning | str) -> str | None:
    return str(warning) if isinstance(warning, ResultWarning) else None


def _in_our_words(warning: Warning | str) -> str | None:
    """Matplotlib warns of each letter that its font lacks. We say so once for all."""
    if isinstance(warning, ResultWarning):
        return str(warning)
    if str(warning).startswith("Glyph"):
        return _MISSING_LETTERS
    return None


def _in_terms_of(flags: Collection[str], error: InputError) -> str:
    if not error.file and len(error.place) == 1 and error.place[0] in flags:
        return f"{as_flag(str(error.place[0]))}: {error.cause}"
    return str(error)


def _stop(cause: str, status: int) -> NoReturn:
    print(f"Error: {cause}", file=sys.stderr)
    raise typer.Exit(status)
