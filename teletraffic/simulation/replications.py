"""Running replications, on threads or on a cluster, and stopping when interrupted."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import secrets
from collections import deque
from collections.abc import Iterator
from concurrent import futures
from typing import Any, Unpack

from teletraffic.model import fields
from teletraffic.simulation.checkpoints import Checkpoint
from teletraffic.simulation.clusters import check_cluster, on_cluster
from teletraffic.simulation.progress import progress_bar
from teletraffic.simulation.run_options import RunOptions
from teletraffic.simulation.workers import (
    Job,
    Outcome,
    Workers,
    available_cores,
    on_threads,
)

EVENTS_PER_SLICE = 200_000  # between reports: a few hundredths of a second

# Seconds. Windows may not let Ctrl-C interrupt a wait that has no time-out.
_LONGEST_WAIT = 0.1
_JOBS_PER_SLOT = 2  # in hand at once, so that a worker that finishes has another
_DRAWN_SEED_BITS = 31
_LARGEST_SEED = 2**128
_MOST_WORKERS = 4096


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
        """Check the options, and fill in those not given."""
        seed = run_options.get("seed")
        if seed is not None:
            seed = fields.option(fields.whole_number, seed, "seed", 0, _LARGEST_SEED)

        workers = run_options.get("workers")
        if workers is None:
            workers = available_cores()
        workers = int(
            fields.option(fields.whole_number, workers, "workers", 1, _MOST_WORKERS)
        )

        cluster = run_options.get("cluster")
        if cluster is not None:
            check_cluster(cluster)

        folder = run_options.get("checkpoint")
        checkpoint = None if folder is None else Checkpoint(folder)
        if seed is None:
            seed = secrets.randbits(_DRAWN_SEED_BITS)
            if checkpoint is not None:
                seed = checkpoint.seed(seed)
        return cls(seed, workers, run_options.get("progress"), cluster, checkpoint)

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """A job that is sent away, or told apart from others, takes only the seed."""
        return Runner, (self.seed,)

    def in_order(self, job: Job[Outcome], count: int) -> Iterator[Outcome]:
        """Yield each ``job(number, report)`` in order, whichever finishes first.

        Only a few finished jobs are held at a time. The work is all elsewhere, so this
        thread is always free to take a Ctrl-C.

        For a cluster or a checkpoint to take it, the job must be a `functools.partial`
        of a module's function, over arrays, numbers and tuples, and return the same.
        """
        shares_done: dict[int, float] = {}
        with (
            self._workers(job, shares_done) as workers,
            progress_bar(count, self.progress) as show,
        ):

            def show_after(finished: int) -> None:
                # A copy, because other threads write to it meanwhile.
                show(finished + sum(shares_done.copy().values()))

            submit = workers.submit
            if self.checkpoint is not None:
                submit = self.checkpoint.around(submit, job)
            submitted = map(submit, range(count))
            in_hand = deque(itertools.islice(submitted, _JOBS_PER_SLOT * workers.slots))
            try:
                for number in range(count):
                    while not _is_done_soon(in_hand[0]):
                        workers.check_alive()
                        show_after(number)
                    shares_done.pop(number, None)
                    show_after(number + 1)
                    in_hand.extend(itertools.islice(submitted, 1))
                    yield in_hand.popleft().result(timeout=0)
            finally:
                for future in in_hand:
                    future.cancel()

    def _workers(
        self, job: Job[Any], shares_done: dict[int, float]
    ) -> contextlib.AbstractContextManager[Workers]:
        if self.cluster is None:
            return on_threads(job, self.workers, shares_done)
        return on_cluster(job, self.cluster, self.workers)


def _is_done_soon(future: futures.Future[Any]) -> bool:
    # `wait` alone overlooks a future that was cancelled before it ran.
    return future.done() or bool(futures.wait([future], _LONGEST_WAIT).done)
