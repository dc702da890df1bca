"""Sending replications to an executor or to a Dask cluster."""

from __future__ import annotations

import contextlib
import pickle
import time
from collections.abc import Iterator
from concurrent import futures
from typing import TYPE_CHECKING, Any

from teletraffic.errors import ComputationError, InputError
from teletraffic.simulation.workers import Job, Workers, no_report
from teletraffic.version import code_version

if TYPE_CHECKING:
    from distributed import Client

# Seconds.
_PATIENCE = 5  # for the scheduler, and then for a first worker
_PATIENCE_ONCE_RUNNING = 15  # for any worker: long enough for Dask to restart one
_BETWEEN_COUNTS = 1  # of the workers

_WHAT_IS_KEPT = "With a checkpoint, finished ones are kept"


def check_cluster(cluster: object) -> None:
    """Raise `InputError` unless this is something that `on_cluster` can use."""
    if not isinstance(cluster, str | futures.Executor) and not _is_client(cluster):
        cause = "must be a Dask scheduler's address, a Dask client, or an executor"
        raise InputError(cause, ("cluster",))


@contextlib.contextmanager
def on_cluster(
    job: Job[Any], cluster: str | futures.Executor | Client, slots: int
) -> Iterator[Workers]:
    """Run replications on a cluster. A client or executor that was lent stays open.

    An executor that does not tell its size is taken to run `slots` jobs at once.
    """
    with contextlib.ExitStack() as stack:
        if isinstance(cluster, str):
            cluster = stack.enter_context(_connected(cluster))
        if isinstance(cluster, futures.Executor):
            executor = cluster
            slots = getattr(executor, "_max_workers", slots)
            client = getattr(executor, "_client", None)  # as Dask's own executor has
        else:
            client = cluster
            slots = _threads_of(client)
            executor = client.get_executor(pure=False)

        pickled = pickle.dumps(job)
        version = code_version()
        workers = Workers(
            lambda number: executor.submit(_run, pickled, number, version), slots
        )
        if _is_client(client):
            workers = workers._replace(check_alive=_Watchdog(client).check)
        try:
            yield workers
        except Exception as error:
            if not _is_from_the_cluster(error):
                raise
            cause = f"{type(error).__name__}: {error}".rstrip(": ")
            raise ComputationError(
                f"the cluster did not finish a replication ({cause}). {_WHAT_IS_KEPT}"
            ) from None


class _Watchdog:
    """Dask waits for ever for a worker to come back. This does not."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._counted = time.monotonic()
        self._empty_since: float | None = None

    def check(self) -> None:
        """Raise `ComputationError` if the cluster has been empty for too long."""
        now = time.monotonic()
        if now - self._counted < _BETWEEN_COUNTS:
            return
        self._counted = now
        if self._has_workers():
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
        elif now - self._empty_since >= _PATIENCE_ONCE_RUNNING:
            raise ComputationError(
                "the cluster's last worker has gone, and none has come in "
                f"{_PATIENCE_ONCE_RUNNING:g} s to finish the replications; start some "
                f"with dask worker. {_WHAT_IS_KEPT}"
            )

    def _has_workers(self) -> bool:
        try:
            return self._client.status == "running" and bool(self._client.nthreads())
        except OSError:  # the scheduler has gone too
            return False


def _run(pickled: bytes, number: int, version: str) -> Any:
    """Run one replication, on a worker.

    The job comes pickled, because a worker with other code might fail to unpickle it
    before it could say why.
    """
    if version != code_version():
        raise ComputationError(
            f"a worker has teletraffic {code_version()}, not {version}; install the "
            "same on all"
        )
    return pickle.loads(pickled)(number, no_report)


def _is_client(cluster: object) -> bool:
    """Tell a Dask client without importing Dask, which is slow and optional."""
    return hasattr(cluster, "get_executor")


def _is_from_the_cluster(error: Exception) -> bool:
    if isinstance(error, futures.BrokenExecutor | futures.CancelledError | ImportError):
        return True
    return type(error).__module__.startswith("distributed")


def _connected(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        cause = "needs Dask; install this package with its cluster extra"
        raise InputError(cause, ("cluster",)) from None
    try:
        return Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        cause = (
            f"no Dask scheduler answers at {address!r}; check that it runs, and write "
            "it as tcp://host:8786"
        )
        raise InputError(cause, ("cluster",)) from None


def _threads_of(client: Client) -> int:
    """Return how many jobs the cluster can run at once, when it has a worker."""
    try:
        client.wait_for_workers(1, _PATIENCE)
    except TimeoutError:
        cause = "the scheduler has no workers; start some with dask worker"
        raise InputError(cause, ("cluster",)) from None
    return max(1, sum(client.nthreads().values()))
