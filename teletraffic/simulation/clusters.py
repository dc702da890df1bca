"""Sending replications to an executor or to a Dask cluster."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any

from teletraffic.errors import ComputationError, InputError
from teletraffic.version import __version__

_PATIENCE = 5  # seconds, for the scheduler and then for a first worker


def check_cluster(cluster: Any) -> None:
    if not (
        isinstance(cluster, str | futures.Executor) or hasattr(cluster, "get_executor")
    ):
        raise InputError(
            "must be a Dask scheduler's address, a Dask client, or an executor",
            ("cluster",),
        )


@contextlib.contextmanager
def on_cluster(
    job: Callable[..., Any], cluster: Any, workers: int
) -> Iterator[tuple[Any, int]]:
    """A function that starts a job by its number, and how many can run at once. What the caller lent stays open."""
    with contextlib.ExitStack() as stack:
        if isinstance(cluster, str):
            cluster = stack.enter_context(_connected(cluster))
        if not isinstance(cluster, futures.Executor):
            workers, cluster = _threads_of(cluster), cluster.get_executor(pure=False)
        try:
            yield (
                lambda number: cluster.submit(_run, job, number, __version__),
                getattr(cluster, "_max_workers", workers),
            )
        except (futures.BrokenExecutor, futures.CancelledError, ImportError) as error:
            raise _failed(error) from None
        except Exception as error:
            raise (
                _failed(error)
                if type(error).__module__.startswith("distributed")
                else error
            ) from None


def _run(job: Callable[..., Any], number: int, version: str) -> Any:
    if version != __version__:
        raise ComputationError(
            f"a worker has teletraffic {__version__}, not {version}; install the same on all"
        )
    return job(number, lambda share: None)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "needs Dask; install this package with its cluster extra", ("cluster",)
        ) from None
    try:
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        cause = f"no Dask scheduler answers at {address!r}; check that it runs, and write it as tcp://host:8786"
        raise InputError(cause, ("cluster",)) from None


def _threads_of(client: Any) -> int:
    try:
        client.wait_for_workers(1, _PATIENCE)
    except TimeoutError:
        raise InputError(
            "the scheduler has no workers; start some with dask worker", ("cluster",)
        ) from None
    return max(1, sum(client.nthreads().values()))


def _failed(error: BaseException) -> ComputationError:
    cause = f"{type(error).__name__}: {error}".rstrip(": ")
    return ComputationError(
        f"the cluster did not finish a replication ({cause}). With a checkpoint, finished ones are kept"
    )
