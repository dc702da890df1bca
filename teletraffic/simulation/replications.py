"""Running replications on threads, with a progress bar, and stopping at once when interrupted."""

from __future__ import annotations

import contextlib
import itertools
import os
import secrets
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, TypeVar

from teletraffic.model import fields

Outcome = TypeVar("Outcome")
Report = Callable[[float], None]  # a job calls this often, with the share of its work that is done

EVENTS_PER_SLICE = 200_000  # between reports: a few hundredths of a second
_QUIET_SECONDS = 0.5  # a run shorter than this shows no bar


def chosen_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else fields.option(fields.whole_number, seed, "seed", 0, 2**128)


def chosen_workers(workers: int | None) -> int:
    if workers is not None:
        return int(fields.option(fields.whole_number, workers, "workers", 1, 4096))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    job: Callable[[int, Report], Outcome], count: int, workers: int, progress: bool | None
) -> Iterator[Outcome]:
    """Each `job(number, report)` in order of number, whichever finishes first.

    Only a few finished jobs are held at a time. The work is all in other threads, so this one is always free
    to take a Ctrl-C.
    """
    shares: dict[int, float] = {}
    stopped = False

    def run(number: int) -> Outcome:
        def report(share: float) -> None:
            if stopped:
                raise futures.CancelledError
            shares[number] = max(share, 0)

        return job(number, report)

    pool = futures.ThreadPoolExecutor(workers, "replication")
    submitted = (pool.submit(run, number) for number in range(count))
    try:
        with _progress_bar(count, progress) as show:
            running = deque(itertools.islice(submitted, 2 * workers))
            for number in range(count):
                while not futures.wait([running[0]], 0.1).done:
                    show(number + sum(shares.copy().values()))
                shares.pop(number, None)
                show(number + 1 + sum(shares.copy().values()))
                running.extend(itertools.islice(submitted, 1))
                yield running.popleft().result()
    finally:
        stopped = True
        pool.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def _progress_bar(total: int, wanted: bool | None) -> Iterator[Report]:
    """By default there is a bar only for someone who is watching, in a terminal or a notebook."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    due = time.monotonic() + (0 if wanted else _QUIET_SECONDS)
    bar: Any = None

    def show(done: float) -> None:
        nonlocal bar
        if bar is None and (watched if wanted is None else wanted) and time.monotonic() >= due:
            from tqdm.std import tqdm

            layout = "Simulating {percentage:3.0f}% |{bar:40}| {remaining} left"
            bar = tqdm(total=total, initial=done, bar_format=layout, leave=False, file=sys.stderr, miniters=0)
        if bar is not None:
            bar.update(min(done, total) - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
