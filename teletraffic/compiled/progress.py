"""What the user is told, on standard error, while kernels are compiled.

A terminal or a notebook gets one line, which is rewritten and at last rubbed out. A log
gets a line for each kernel.
"""

from __future__ import annotations

import contextlib
import functools
import shutil
import sys
import time
from collections.abc import Iterator


class _Line:
    """The line that is being rewritten. Numba compiles one kernel at a time."""

    subject = ""  # empty when there is no line
    began = 0.0
    text = ""


@functools.cache
def announce() -> None:
    """Say, once, why there is a wait."""
    _write("Compiling for this machine; later runs start at once.\n")


@contextlib.contextmanager
def showing(kernel: str) -> Iterator[None]:
    """Show that the kernel with this full name is being compiled."""
    announce()
    subject = kernel.removeprefix("teletraffic.")
    if not _can_rewrite():
        _write(f"  compiling {subject}\n")
        yield
        return
    _Line.subject = subject
    _Line.began = time.monotonic()
    try:
        refresh()
        yield
    finally:
        _write("\r" + " " * len(_Line.text) + "\r")
        _Line.subject = ""
        _Line.text = ""


def refresh() -> None:
    """Bring the seconds on the line up to date."""
    if not _Line.subject:
        return
    seconds = int(time.monotonic() - _Line.began)
    text = f"  compiling {_Line.subject} ({seconds} s)"
    # A line that wrapped round could not be rewritten.
    text = text[: shutil.get_terminal_size().columns - 1]
    if text != _Line.text:
        _Line.text = text
        _write("\r" + text)


def _can_rewrite() -> bool:
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


def _write(text: str) -> None:
    with contextlib.suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()
