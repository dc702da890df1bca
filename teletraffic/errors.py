"""What can go wrong: bad input, a computation that fails, and a doubtful result."""

from __future__ import annotations

import difflib
import inspect
import warnings
from collections.abc import Iterable

Place = tuple[str | int, ...]

_MOST_SUGGESTED = 12  # known words, in the mend for an unknown one


class InputError(ValueError):
    """A model, file or option that cannot be used.

    Parameters
    ----------
    cause : str
        What is wrong, and how to mend it.
    place : tuple, optional
        The keys, and the positions in lists from 0, that lead to the fault. The message
        counts positions from 1.
    file : str, optional
        The file that has the fault.
    line : int, optional
        The line in that file.

    Attributes
    ----------
    cause, place, file, line
        As given.

    Examples
    --------
    >>> import teletraffic as tt
    >>> try:
    ...     tt.read("triangle").replace(retry=2)
    ... except tt.InputError as error:
    ...     print(error)
    calls.retry: must be from 0 to 1, not 2
    """

    def __init__(
        self,
        cause: str,
        place: Place = (),
        file: str | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(cause, place, file, line)
        self.cause = cause
        self.place = place
        self.file = file
        self.line = line

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else ""
        parts = (self.file, line, _in_words(self.place))
        where = ", ".join(str(part) for part in parts if part)
        return f"{where}: {self.cause}" if where else self.cause

    def within(self, *outer: str | int) -> InputError:
        """Return the same fault, as seen from further out.

        Parameters
        ----------
        *outer : str or int
            The keys and positions that lead to where this error's `place` begins.

        Returns
        -------
        InputError

        Examples
        --------
        >>> print(InputError("is missing; add it", ("to",)).within("demands", 0))
        demands entry 1, to: is missing; add it
        """
        return InputError(self.cause, (*outer, *self.place), self.file, self.line)


class ComputationError(RuntimeError):
    """The input was well formed, but no trustworthy answer was reached.

    The equations may not have converged, or the model may have no steady state. The
    message says which, and what to try.

    Examples
    --------
    >>> import teletraffic as tt
    >>> try:
    ...     tt.solve(tt.read("mm1-21").replace(stations=[{"service": 2}]))
    ... except tt.ComputationError as error:
    ...     print(str(error).partition(",")[0])
    station '1' is unstable: 1.8 erlangs on 1 server
    """


class ResultWarning(UserWarning):
    """A caveat on a result. The result's `warnings` holds the same text.

    Examples
    --------
    To keep the caveats off the screen, and read them from the result:

    >>> import warnings
    >>> import teletraffic as tt
    >>> with warnings.catch_warnings(action="ignore", category=tt.ResultWarning):
    ...     result = tt.solve(tt.read("mm10-pulse"))
    >>> result.warnings[0][:27]
    'The model varies with time.'
    """


def warn(caveat: str) -> None:
    """Issue a `ResultWarning`, as from the line of the user's code that led to it."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("teletraffic."):
        frame = frame.f_back
        level += 1
    warnings.warn(caveat, ResultWarning, stacklevel=level)


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return the mend for an unknown word: the nearest known one, or all of them."""
    choices = list(known)
    by_lower = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(str(word).lower(), by_lower, n=1):
        return f"did you mean {by_lower[near[0]]!r}?"
    listed = [repr(choice) for choice in choices[:_MOST_SUGGESTED]]
    if len(choices) > _MOST_SUGGESTED:
        listed.append("...")
    return f"choose from {', '.join(listed)}"


def _in_words(place: Place) -> str:
    """Return, say, "demands entry 1, profile.shape"."""
    text = ""
    separator = ""
    for key in place:
        if isinstance(key, int):
            text += f" entry {key + 1}"
            separator = ", "
        else:
            text += separator + key
            separator = "."
    return text.strip()
