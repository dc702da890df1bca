"""Keeping finished replications in a folder, so that a study can go on from them.

A *part* is the outcome of one replication, which holds only arrays and numbers. It is
filed under a digest of the package's code and of everything that its job was given. So
a folder can serve several studies, and one that has changed never takes a stale part.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
import secrets
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from concurrent import futures
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from teletraffic.errors import InputError, ResultWarning
from teletraffic.simulation.workers import Job, Submit
from teletraffic.version import code_version

_DIGEST_LENGTH = 24  # hexadecimal digits, in a part's name
_MISSING_OR_DAMAGED = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)


class Checkpoint:
    """A folder of parts. It is made if need be, and tried for writing at once."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        try:
            self.folder = Path(folder)
            self.folder.mkdir(parents=True, exist_ok=True)
            with _writing(self.folder / "version.txt") as file:
                file.write(code_version().encode())
        except (OSError, TypeError) as error:
            reason = getattr(error, "strerror", "not a path")
            cause = f"{folder} cannot be used as a folder ({reason}); give another"
            raise InputError(cause, ("checkpoint",)) from None

    def seed(self, drawn: int) -> int:
        """Return the seed that a study first drew for this folder, and keep it."""
        path = self.folder / "seed.txt"
        with contextlib.suppress(OSError, ValueError):
            return abs(int(path.read_text()))
        with _writing(path) as file:
            file.write(str(drawn).encode())
        return drawn

    def around(self, submit: Submit, job: Job[Any]) -> Submit:
        """Return a `submit` that reads the parts that are there.

        It runs the others, and writes each before it counts as done.
        """
        digest = hashlib.sha256(code_version().encode())
        for piece in _as_bytes(job):
            digest.update(piece)
        name = digest.hexdigest()[:_DIGEST_LENGTH]

        def read_or_submit(number: int) -> futures.Future[Any]:
            path = self.folder / f"{name}-{number}.npz"
            kept: futures.Future[Any] = futures.Future()
            with contextlib.suppress(*_MISSING_OR_DAMAGED):
                kept.set_result(_read_part(path))
                return kept
            running = submit(number)
            running.add_done_callback(functools.partial(_keep, path, kept))
            kept.add_done_callback(lambda _: running.cancel())
            return kept

        return read_or_submit


def _keep(path: Path, kept: futures.Future[Any], done: futures.Future[Any]) -> None:
    """Write the outcome of a job that is done, and then pass it on to `kept`."""
    with contextlib.suppress(futures.InvalidStateError):  # the study has stopped
        if done.cancelled():
            kept.set_exception(futures.CancelledError())
            return
        error = done.exception(timeout=0)
        if error is not None:
            kept.set_exception(error)
            return

        outcome = done.result(timeout=0)
        try:
            _write_part(path, outcome)
        except OSError as fault:
            message = f"A part could not be kept in {path.parent}: {fault.strerror}."
            warnings.warn(message, ResultWarning, stacklevel=1)
        finally:
            kept.set_result(outcome)


def _write_part(path: Path, outcome: object) -> None:
    arrays: list[np.ndarray] = []
    shape = json.dumps(_without_arrays(outcome, arrays))
    with _writing(path) as file:
        np.savez(file, *arrays, shape=shape)


def _read_part(path: Path) -> Any:
    """Return the outcome in a file. Its named tuples come back as lists."""
    with path.open("rb") as file:
        arrays = np.load(file, allow_pickle=False)
        return _with_arrays(json.loads(str(arrays["shape"])), arrays)


def _without_arrays(value: object, arrays: list[np.ndarray]) -> Any:
    """Move the value's arrays to `arrays`, and return it with their places instead."""
    if isinstance(value, np.ndarray | np.generic):
        arrays.append(np.asarray(value))
        return {"array": len(arrays) - 1}
    if isinstance(value, tuple | list):
        return [_without_arrays(each, arrays) for each in value]
    return value


def _with_arrays(shape: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """Undo `_without_arrays`."""
    if isinstance(shape, dict):
        return arrays[f"arr_{shape['array']}"][()]
    if isinstance(shape, list):
        return [_with_arrays(each, arrays) for each in shape]
    return shape


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes its name only once it has all been written."""
    scratch = path.with_name(f".{secrets.token_hex(6)}")
    try:
        with scratch.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _as_bytes(value: object) -> Iterator[bytes]:
    """Yield bytes that depend on the value alone.

    A pickle would depend on the padding in records, and on which objects are shared.
    """
    yield type(value).__qualname__.encode()
    if isinstance(value, np.ndarray) and value.dtype.names:
        yield from _as_bytes([value[name] for name in value.dtype.names])
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype.str, value.shape)).encode()
        yield value.tobytes()
    elif isinstance(value, dict):
        yield from _as_bytes(list(value.items()))
    elif isinstance(value, tuple | list):
        yield str(len(value)).encode()
        for each in value:
            yield from _as_bytes(each)
    elif isinstance(value, functools.partial):
        name = [value.func.__module__, value.func.__qualname__]
        yield from _as_bytes([*name, value.args, value.keywords])
    elif value is None or isinstance(value, str | int | float | np.generic):
        yield repr(value).encode()
    else:
        yield from _as_bytes(value.__reduce__()[1])
