"""Racing two programs fairly on a machine whose speed wanders."""

from __future__ import annotations

import os
import statistics
import time
from collections.abc import Callable

ROUNDS = 7


def race(
    title: str,
    ours: Callable[[], float],
    theirs: Callable[[], float],
    unit: str,
    clock=None,
) -> None:
    """Each side does some work and returns how much. They take turns, and each round gives one ratio."""
    ours()  # compile
    rounds = [
        (_rate(ours, clock or cpu_time), _rate(theirs, clock or cpu_time))
        for _ in range(ROUNDS)
    ]
    ratios = [a / b for a, b in rounds]
    a, b = (statistics.median(side) for side in zip(*rounds, strict=True))
    print(
        f"{title}: {statistics.median(ratios):,.2f} times (rounds {min(ratios):,.2f} to {max(ratios):,.2f}); "
        f"{a:,.1f} against {b:,.1f} {unit} per {'second' if clock else 'CPU-second'}",
        flush=True,
    )


def check(found: dict[str, float], tolerance: float, what: str) -> None:
    if not abs(found["ours"] - found["theirs"]) <= tolerance:
        raise SystemExit(f"the two disagree on {what}: {found}")


def cpu_time() -> float:
    """With that of child processes, since a peer may start one."""
    return time.process_time() + sum(os.times()[2:4])


def _rate(work: Callable[[], float], clock: Callable[[], float]) -> float:
    start = clock()
    return work() / (clock() - start)
