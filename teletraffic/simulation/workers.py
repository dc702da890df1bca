"""Jobs, and the workers that run them: here, on threads of this process."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any, NamedTuple, TypeVar

Outcome = TypeVar("Outcome")

# A job calls this often, with the share of its work that is done. If the job is no
# longer wanted, the call raises an exception that ends it.
Report = Callable[[float], None]
Job = Callable[[int, Report], Outcome]  # takes the number of a replication
Submit = Callable[[int], futures.Future[Any]]  # starts a job by that number


class Workers(NamedTuple):
    """Somewhere to run the replications of one job."""

    submit: Submit
    slots: int  # how many can run at once
    # Raises `ComputationError` if it is of no use to go on waiting for them.
    check_alive: Callable[[], None] = lambda: None


def no_report(share: float) -> None:
    """Take the report of a job that nobody is watching."""


def report_on_part(report: Report, part: int, parts: int) -> Report:
    """Return the report for one of several equal parts of a job."""
    return lambda share: report((part + share) / parts)


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def on_threads(
    job: Job[Any], threads: int, progress: dict[int, float]
) -> Iterator[Workers]:
    """Run replications on threads, which write their shares done into `progress`.

    Leaving the context waits for nothing. Each thread stops at its next report.
    """
    pool = futures.ThreadPoolExecutor(threads, "replication")
    stopped = threading.Event()

    def run(number: int) -> Any:
        def report(share: float) -> None:
            if stopped.is_set():
                raise futures.CancelledError
            progress[number] = max(share, 0)

        return job(number, report)

    try:
        yield Workers(lambda number: pool.submit(run, number), threads)
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
