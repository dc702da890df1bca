"""The warnings that formulas give. One element without an answer does not cost an array its others."""

from __future__ import annotations

import warnings

import numpy as np

from teletraffic.errors import ResultWarning


def warn(caveat: str, depth: int = 1) -> None:
    """As from the caller of the public function that is `depth` calls out."""
    warnings.warn(caveat, ResultWarning, stacklevel=depth + 2)


def warn_unstable(
    unstable: np.ndarray,
    servers: np.ndarray,
    erlangs: np.ndarray,
    noun: str,
    outcome: str,
    depth: int = 1,
) -> None:
    if unstable.any():
        count, load = servers[unstable][0], erlangs[unstable][0]
        among = f" in {unstable.sum():,} of {unstable.size:,} cases" * (
            unstable.size > 1
        )
        case = f"{load:.6g} erlangs on {count:.6g} {noun}{'s' * int(count != 1)}"
        warn(f"The system is unstable{among}: with {case}, {outcome}.", depth + 1)
