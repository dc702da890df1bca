"""The one form of words in which the equations say that they may be far out."""

from __future__ import annotations

from collections.abc import Sequence

_OPENING = "The equations may be out by more than a factor of 1.5"


def doubt(reasons: Sequence[str]) -> list[str]:
    """A list of one warning that gives all the reasons, or an empty list if there are none."""
    if not reasons:
        return []
    return [
        f"{_OPENING} here: {'; and '.join(dict.fromkeys(reasons))}. Simulate before relying on their figures."
    ]


def is_doubt(warning: str) -> bool:
    """Whether a simulation of the same network answers this warning."""
    return _OPENING in warning
