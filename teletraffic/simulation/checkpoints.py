"""Keeping finished replications in a folder, so that a study can go on where it stopped.

A part is filed under a digest of everything that its job was given. So a folder can serve several studies, and one
that has changed never picks up stale parts. Parts hold only arrays and numbers.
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
from collections.abc import Callable, Iterator
from concurrent import futures
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.errors import InputError, ResultWarning
from teletraffic.version import __version__


class Checkpoint:
    def __init__(self, folder: Any) -> None:
        try:
            self.folder = Path(folder)
            self.folder.mkdir(parents=True, exist_ok=True)
            with self._writing(self.folder / "version.txt") as file:
                file.write(__version__.encode())
        except (OSError, TypeError) as error:
            cause = f"{folder} cannot be used as a folder ({getattr(error, 'strerror', 'not a path')}); give another"
            raise InputError(cause, ("checkpoint",)) from None

    def seed(self, drawn: int) -> int:
        """A study with no seed must find again the one that it drew."""
        with contextlib.suppress(OSError, ValueError):
            return abs(int((self.folder / "seed.txt").read_text()))
        with self._writing(self.folder / "seed.txt") as file:
            file.write(str(drawn).encode())
        return drawn

    def around(
        self, submit: Callable[[int], futures.Future[Any]], job: Any
    ) -> Callable[[int], futures.Future[Any]]:
        """Like `submit`, but a part that is there is read, and one that is not is written before it counts as done."""
        digest = hashlib.sha256(__version__.encode())
        for piece in _pieces(job):
            digest.update(piece)

        def submitted(number: int) -> futures.Future[Any]:
            path, kept = (
                self.folder / f"{digest.hexdigest()[:24]}-{number}.npz",
                futures.Future[Any](),
            )
            # One that is missing or damaged is made again.
            with (
                contextlib.suppress(
                    OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile
                ),
                path.open("rb") as file,
            ):
                arrays = np.load(file, allow_pickle=False)
                kept.set_result(_rebuilt(json.loads(str(arrays["shape"])), arrays))
                return kept
            running = submit(number)
            running.add_done_callback(functools.partial(self._keep, path, kept))
            kept.add_done_callback(lambda _: running.cancel())
            return kept

        return submitted

    def _keep(
        self, path: Path, kept: futures.Future[Any], done: futures.Future[Any]
    ) -> None:
        with contextlib.suppress(futures.InvalidStateError):  # the study has stopped
            if (
                error := futures.CancelledError()
                if done.cancelled()
                else done.exception()
            ):
                return kept.set_exception(error)
            try:
                arrays: list[np.ndarray] = []
                with self._writing(path) as file:
                    shape = json.dumps(_taken_apart(done.result(), arrays))
                    np.savez(file, *arrays, shape=shape)
            except OSError as fault:
                warnings.warn(
                    f"A part could not be kept in {self.folder}: {fault.strerror}.",
                    ResultWarning,
                    stacklevel=1,
                )
            finally:
                kept.set_result(done.result())
        return None

    @contextlib.contextmanager
    def _writing(self, path: Path) -> Iterator[Any]:
        scratch = self.folder / f".{secrets.token_hex(6)}"
        try:
            with scratch.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


def _pieces(value: Any) -> Iterator[bytes]:
    """Bytes that depend on the value alone. A pickle would depend on padding, and on which objects are shared."""
    yield type(value).__qualname__.encode()
    if isinstance(value, np.ndarray) and value.dtype.names:
        yield from _pieces([value[name] for name in value.dtype.names])
    elif isinstance(value, np.ndarray):
        yield from (repr((value.dtype.str, value.shape)).encode(), value.tobytes())
    elif isinstance(value, tuple | list | dict):
        yield str(len(value)).encode()
        yield from (
            piece
            for each in (value.items() if isinstance(value, dict) else value)
            for piece in _pieces(each)
        )
    elif isinstance(value, functools.partial):
        yield from _pieces(
            [value.func.__module__, value.func.__qualname__, value.args, value.keywords]
        )
    elif value is None or isinstance(value, str | int | float | np.generic):
        yield repr(value).encode()
    else:
        yield from _pieces(value.__reduce__()[1])


def _taken_apart(value: Any, arrays: list[np.ndarray]) -> Any:
    """Its shape, with each array's place in `arrays`."""
    if isinstance(value, np.ndarray | np.generic):
        arrays.append(np.asarray(value))
        return {"array": len(arrays) - 1}
    return (
        [_taken_apart(each, arrays) for each in value]
        if isinstance(value, tuple | list)
        else value
    )


def _rebuilt(shape: Any, arrays: Any) -> Any:
    """Named tuples come back as lists."""
    if isinstance(shape, dict):
        return arrays[f"arr_{shape['array']}"][()]
    return (
        [_rebuilt(each, arrays) for each in shape] if isinstance(shape, list) else shape
    )
