"""Running replications, on threads or on a cluster, with a progress bar, and stopping at once when interrupted."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import os
import secrets
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import TYPE_CHECKING, Any, TypeVar, Unpack

from teletraffic.model import fields
from teletraffic.simulation.run_options import RunOptions

if TYPE_CHECKING:
    from teletraffic.simulation.checkpoints import Checkpoint

Outcome = TypeVar("Outcome")
Report = Callable[
    [float], None
]  # a job calls this often, with the share of its work that is done

EVENTS_PER_SLICE = 200_000  # between reports: a few hundredths of a second
_QUIET_SECONDS = 0.5  # a run shorter than this shows no bar


@dataclasses.dataclass(frozen=True)
class Runner:
    """Where runs are made. Only the seed has any bearing on what they give."""

    seed: int
    workers: int = 1
    progress: bool | None = False
    cluster: Any = None
    checkpoint: Checkpoint | None = None

    @classmethod
    def checked(cls, **run_options: Unpack[RunOptions]) -> Runner:
        seed = run_options.get("seed")
        workers = run_options.get("workers")
        progress = run_options.get("progress")
        cluster = run_options.get("cluster")
        checkpoint = run_options.get("checkpoint")
        if seed is not None:
            seed = fields.option(fields.whole_number, seed, "seed", 0, 2**128)
        if workers is None:
            workers = (
                len(os.sched_getaffinity(0))
                if hasattr(os, "sched_getaffinity")
                else os.cpu_count() or 1
            )
        workers = int(fields.option(fields.whole_number, workers, "workers", 1, 4096))
        if cluster is not None:
            from teletraffic.simulation.clusters import check_cluster

            check_cluster(cluster)
        if checkpoint is None:
            return cls(
                secrets.randbits(31) if seed is None else seed,
                workers,
                progress,
                cluster,
            )
        from teletraffic.simulation.checkpoints import Checkpoint

        kept = Checkpoint(checkpoint)
        return cls(
            kept.seed(secrets.randbits(31)) if seed is None else seed,
            workers,
            progress,
            cluster,
            kept,
        )

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """A job that is sent away, or told apart from others, takes only the seed."""
        return Runner, (self.seed,)

    def in_order(
        self, job: Callable[[int, Report], Outcome], count: int
    ) -> Iterator[Outcome]:
        """Each `job(number, report)` in order of number, whichever finishes first.

        Only a few finished jobs are held at a time. The work is all elsewhere, so this thread is always free to take
        a Ctrl-C.
        """
        shares: dict[int, float] = {}
        with (
            self._submitter(job, shares) as (submit, width),
            _progress_bar(count, self.progress) as show,
        ):
            submitted = map(
                self.checkpoint.around(submit, job) if self.checkpoint else submit,
                range(count),
            )
            running = deque(itertools.islice(submitted, 2 * width))
            try:
                for number in range(count):
                    while not (
                        running[0].done() or futures.wait([running[0]], 0.1).done
                    ):
                        show(number + sum(shares.copy().values()))
                    shares.pop(number, None)
                    show(number + 1 + sum(shares.copy().values()))
                    running.extend(itertools.islice(submitted, 1))
                    yield running.popleft().result()
            finally:
                for future in running:
                    future.cancel()

    def _submitter(
        self, job: Callable[[int, Report], Any], shares: dict[int, float]
    ) -> Any:
        """A context with a function that starts a job by its number, and how many can run at once."""
        if self.cluster is None:
            return _on_threads(job, self.workers, shares)
        from teletraffic.simulation.clusters import on_cluster

        return on_cluster(job, self.cluster, self.workers)


@contextlib.contextmanager
def _on_threads(
    job: Callable[[int, Report], Any], workers: int, shares: dict[int, float]
) -> Iterator[tuple[Any, int]]:
    pool, stopped = futures.ThreadPoolExecutor(workers, "replication"), False

    def run(number: int) -> Any:
        def report(share: float) -> None:
            if stopped:
                raise futures.CancelledError
            shares[number] = max(share, 0)

        return job(number, report)

    try:
        yield lambda number: pool.submit(run, number), workers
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
        if (
            bar is None
            and (watched if wanted is None else wanted)
            and time.monotonic() >= due
        ):
            from tqdm.std import tqdm

            layout = "Simulating {percentage:3.0f}% |{bar:40}| {remaining} left"
            bar = tqdm(
                total=total,
                initial=done,
                bar_format=layout,
                leave=False,
                file=sys.stderr,
                miniters=0,
            )
        if bar is not None:
            bar.update(min(done, total) - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
