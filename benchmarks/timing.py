"""Racing two programs fairly on a machine whose speed wanders."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable

ROUNDS = 7


def race(title: str, ours: Callable[[], float], theirs: Callable[[], float], unit: str) -> None:
    """Each side does some work and returns how much. They take turns, and each round gives one ratio."""
    ours()  # compile
    rounds = [(_rate(ours), _rate(theirs)) for _ in range(ROUNDS)]
    ratios = [a / b for a, b in rounds]
    a, b = (statistics.median(side) for side in zip(*rounds, strict=True))
    print(
        f"{title}: {statistics.median(ratios):,.1f} times (rounds {min(ratios):,.1f} to {max(ratios):,.1f}); "
        f"{a:,.0f} against {b:,.0f} {unit} per CPU-second",
        flush=True,
    )


def _rate(work: Callable[[], float]) -> float:
    start = time.process_time()
    return work() / (time.process_time() - start)
