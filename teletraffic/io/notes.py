"""Notes: sentences that say what a reader merged, assumed or left out.

Readers add them to a list as they go. The public function issues them as warnings once
the whole input has been read, so a file that is refused gives only its error.
"""

from __future__ import annotations

from collections.abc import Iterable

from teletraffic.errors import warn

_MOST_NAMES = 6
_MOST_LETTERS = 40


def issue_warnings(notes: list[str]) -> None:
    """Issue each distinct note as a `ResultWarning`."""
    for note in dict.fromkeys(notes):
        warn(note)


def quoted(value: object, most_letters: int = _MOST_LETTERS) -> str:
    """Return the start of a value's text in quotes, short enough for a message."""
    return repr(str(value)[:most_letters])


def first_few(names: Iterable[object]) -> str:
    """Return the first few names in quotes, and how many more there are."""
    all_names = [quoted(name) for name in names]
    shown = ", ".join(all_names[:_MOST_NAMES])
    if len(all_names) > _MOST_NAMES:
        return f"{shown} and {len(all_names) - _MOST_NAMES:,} more"
    return shown
