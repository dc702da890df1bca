"""What can go wrong: bad input, a computation that fails, and a result that needs a caveat."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable

Place = tuple[str | int, ...]


class InputError(ValueError):
    """A model, file or option that cannot be used.

    `place` is the path of keys and zero-based list positions to the fault; `cause` says what is wrong and
    how to mend it.
    """

    def __init__(
        self,
        cause: str,
        place: Place = (),
        file: str | None = None,
        line: int | None = None,
    ):
        super().__init__(cause, place, file, line)
        self.cause, self.place, self.file, self.line = cause, place, file, line

    def __str__(self) -> str:
        where = [self.file, self.line and f"line {self.line}", _spell(self.place)]
        prefix = ", ".join(str(part) for part in where if part)
        return f"{prefix}: {self.cause}" if prefix else self.cause

    def within(self, *outer: str | int) -> InputError:
        """The same fault, seen from further out."""
        return InputError(self.cause, (*outer, *self.place), self.file, self.line)


class ComputationError(RuntimeError):
    """The input was well formed, but no trustworthy answer was reached."""


class ResultWarning(UserWarning):
    """A caveat on a result. The result's `warnings` holds the same text."""


def warn(caveat: str) -> None:
    """Issue a `ResultWarning`, as from the line of the user's code that led to it."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("teletraffic."):
        frame = frame.f_back
        level += 1
    warnings.warn(caveat, ResultWarning, stacklevel=level)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The mend for an unknown word: the nearest known one, or else the choices."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(str(word).lower(), by_lower, n=1):
        return f"did you mean {by_lower[near[0]]!r}?"
    listed = ", ".join(map(repr, choices[:12])) + (", ..." if len(choices) > 12 else "")
    return f"choose from {listed}"


def _spell(place: Place) -> str:
    text = ""
    for before, key in zip((None, *place), place, strict=False):
        if isinstance(key, int):
            text += f" entry {key + 1}"
        else:
            text += (
                "" if before is None else ", " if isinstance(before, int) else "."
            ) + key
    return text.strip()
