"""The one form of words in which the equations say that they may be far out."""

from __future__ import annotations

from collections.abc import Sequence

_OPENING = "The equations may be out by more than a factor of 1.5"


def doubt(reasons: Sequence[str]) -> list[str]:
    """Return a list of one warning that gives the reasons, or of none without any."""
    if not reasons:
        return []
    because = "; and ".join(dict.fromkeys(reasons))
    return [f"{_OPENING} here: {because}. Simulate before relying on their figures."]


def is_doubt(warning: str) -> bool:
    """Return whether `doubt` made a warning, so that a simulation would answer it."""
    return _OPENING in warning
