"""The files of compiled code, and which process is compiling which.

An entry is one file, and there is no index that could disagree with it. The file is
written under another name and then renamed. It begins with a digest of its content and
of what it was built from, so a damaged or stale one counts as missing.
"""

from __future__ import annotations

import contextlib
import gc
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from teletraffic.compiled import helpers, progress
from teletraffic.compiled.fingerprints import digest

_DIGITS_IN_NAME = 16  # enough to tell variants apart, and short for Windows' sake
_POLL_SECONDS = 0.02
# Far longer than any kernel takes, so the other process has probably been suspended.
_PATIENCE_SECONDS = 60.0


class Entry(NamedTuple):
    """The place of one kernel's code, for one set of argument types and one machine."""

    folder: Path | None  # None if there is nowhere to write
    kernel: str  # its module and name
    variant: str  # each has a file of its own
    built_from: str  # when this changes, the file is overwritten

    def read(self) -> bytes | None:
        """Return the saved code, or None if it is missing, damaged or stale."""
        if self.folder is None:
            return None
        try:
            seal, _, code = self._path(".nbc").read_bytes().partition(b"\n")
        except OSError:
            return None
        return code if seal == self._seal(code) else None

    def write(self, code: bytes) -> None:
        """Save the code if that can be done. A full disk is no reason to stop."""
        draft = self._path(f".{uuid.uuid4().hex[:_DIGITS_IN_NAME]}.tmp")
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(self._seal(code) + b"\n" + code)
            draft.replace(self._path(".nbc"))
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()

    def is_claimed(self) -> bool:
        """Return whether another process is compiling it."""
        with self.opened_lock() as lock:
            return lock is not None and not _try_to_lock(lock)

    @contextlib.contextmanager
    def opened_lock(self) -> Iterator[BinaryIO | None]:
        """Open the file that is locked while it is compiled, or give None.

        Closing it unlocks it. So does the end of the process, however that comes.
        """
        with contextlib.ExitStack() as stack:
            lock = None
            if self.folder is not None:
                with contextlib.suppress(OSError):
                    lock = stack.enter_context(self._path(".lock").open("ab"))
            yield lock

    def _path(self, suffix: str) -> Path:
        assert self.folder is not None
        name = ".".join(self.kernel.split(".")[-2:])
        return self.folder / f"{name}-{digest(self.variant)[:_DIGITS_IN_NAME]}{suffix}"

    def _seal(self, code: bytes) -> bytes:
        return digest(self.variant + self.built_from + digest(code)).encode()


@contextlib.contextmanager
def turn_to_compile(entry: Entry) -> Iterator[None]:
    """Surround the loading or compiling of a kernel.

    If it is not in the cache, this starts any helpers and shows progress. If another
    process is already compiling it, this waits, and the body will then find it saved.
    """
    if entry.read() is not None:
        yield
        return
    try:
        with progress.showing(entry.kernel), entry.opened_lock() as lock:
            if lock is not None:
                helpers.start()
                _wait_for(lock, entry)
            with _no_garbage_collection():
                yield
    except KeyboardInterrupt:
        helpers.stop()
        raise


def _wait_for(lock: BinaryIO, entry: Entry) -> None:
    """Wait until this has the lock, the code is saved, or patience runs out."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not _try_to_lock(lock) and time.monotonic() < deadline:
        if entry.read() is not None:
            return
        progress.refresh()
        time.sleep(_POLL_SECONDS)


def _try_to_lock(lock: BinaryIO) -> bool:
    """Return False if another process has the lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # the file system has no locks, so both processes will compile
        return True
    return True


@contextlib.contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The compiler makes a great many objects, and searching them slows it down."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
