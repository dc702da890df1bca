"""Processes that fill the cache while this one goes on.

Numba compiles one thing at a time in a process, so other cores can help only through
other processes. A study `offer`s them rehearsals: quick calls that use the kernels that
it will need. Nothing more happens unless some kernel turns out not to be in the cache.

They are started with `subprocess`, because `multiprocessing` would run the user's
script again. Nothing relies on them: what they do not compile, this process does.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable

import numba

Rehearsal = Callable[[], object]

# With more, the time is still that of the largest kernel.
_MOST_HELPERS = 3
# Each helper makes its own copy of the model, so a very large one is not sent.
_MOST_BYTES = 10_000_000

_offers: list[Callable[[], list[Rehearsal]]] = []  # the latest, until it is taken up
_started: list[subprocess.Popen[bytes]] = []


def offer(rehearsals: Callable[[], list[Rehearsal]]) -> None:
    """Say what helpers should rehearse, if any come to be started.

    `rehearsals` is called only then. What it returns is pickled. Helpers work through
    it in order, so what this process will need last should come first.
    """
    _offers[:] = [rehearsals]


def withdraw() -> None:
    """Forget the offer, if there is one."""
    _offers.clear()


def start() -> None:
    """Start a helper on each spare core, if there is an offer and none is at work."""
    if not _offers:
        return
    rehearsals = _offers.pop()
    count = min(_spare_cores(), _MOST_HELPERS)
    # In a frozen application, the executable is the application and not Python.
    if is_at_work() or count < 1 or getattr(sys, "frozen", False):
        return
    with contextlib.suppress(Exception):
        wanted = rehearsals()
        message = pickle.dumps(wanted)
        if wanted and len(message) <= _MOST_BYTES:
            for _ in range(count):
                _start_one(message)


def is_at_work() -> bool:
    """Return whether any helper is still running."""
    return any(process.poll() is None for process in _started)


@atexit.register
def stop() -> None:
    """End the helpers now."""
    for process in _started:
        process.kill()
        process.wait()


def _spare_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0)) - 1
    return (os.cpu_count() or 1) - 1


def _start_one(message: bytes) -> None:
    # The helper must import what this process does, and use the same cache.
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(sys.path),
        "NUMBA_CACHE_DIR": numba.config.CACHE_DIR,
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "teletraffic.compiled.rehearsal"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    _started.append(process)
    threading.Thread(target=_attend, args=(process, message), daemon=True).start()


def _attend(process: subprocess.Popen[bytes], message: bytes) -> None:
    """Send a helper its work, and keep the pipe open for as long as it may go on."""
    assert process.stdin is not None
    with contextlib.suppress(OSError), process.stdin:
        process.stdin.write(message)
        process.stdin.flush()
        process.wait()
    process.wait()
