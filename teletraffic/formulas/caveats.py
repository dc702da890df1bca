"""The warning for a load that has no steady state.

It is not an error, so that one such element does not cost an array its other answers.
"""

from __future__ import annotations

import numpy as np

from teletraffic.errors import warn


def warn_unstable(
    unstable: np.ndarray,
    servers: np.ndarray,
    erlangs: np.ndarray,
    noun: str,
    outcome: str,
) -> None:
    """Warn if any element is `unstable`, giving the first as an example.

    `noun` is what one of the servers is called, and `outcome` says what goes wrong and
    how to mend it.
    """
    if not unstable.any():
        return
    count = servers[unstable][0]
    load = erlangs[unstable][0]
    if count != 1:
        noun += "s"
    among = ""
    if unstable.size > 1:
        among = f" in {unstable.sum():,} of {unstable.size:,} cases"
    warn(
        f"The system is unstable{among}: "
        f"with {load:.6g} erlangs on {count:.6g} {noun}, {outcome}."
    )


def warn_of_endless_queue(servers: np.ndarray, erlangs: np.ndarray) -> None:
    """Warn if callers who never give up bring as many erlangs as there are servers."""
    unstable = (erlangs >= servers) & (erlangs > 0)
    outcome = "the queue grows for ever. Add servers"
    warn_unstable(unstable, servers, erlangs, "server", outcome)
