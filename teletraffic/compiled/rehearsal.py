"""What a helper process does: find out which kernels are needed, and compile them.

It runs each rehearsal with the kernels as Python, and notes which are called and with
what types. It then compiles them from the last to the first, while the parent works
from the first to the last. Each passes over what the other has done, so they finish
together, whatever the sizes of the kernels.
"""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import signal
import sys
import threading
from typing import Any

import numba

from teletraffic.compiled import helpers, interpreted
from teletraffic.compiled.functions import Compiled, Kernel, Mode, TuningError

# A rehearsal is cut short after this many calls of steps, which take a second or so.
_MOST_CALLS = 20_000

Need = tuple[Kernel, tuple[Any, ...]]  # a kernel, and the types of its arguments


class _CutShort(BaseException):
    """Not an `Exception`, so that the code being rehearsed does not catch it."""


def needs_of(rehearsal: helpers.Rehearsal) -> list[Need]:
    """Return the kernels that a rehearsal calls, in order, without compiling any."""
    needs: dict[Need, None] = {}
    calls = 0

    def note(function: Compiled, arguments: tuple[Any, ...]) -> None:
        nonlocal calls
        calls += 1
        if isinstance(function, Kernel) and not interpreted.is_running():
            needs[function, tuple(numba.typeof(each) for each in arguments)] = None
        if calls > _MOST_CALLS:
            raise _CutShort

    Mode.observer = note
    try:
        # A rehearsal need not come to an answer.
        with contextlib.suppress(Exception, _CutShort):
            rehearsal()
    finally:
        Mode.observer = None
        helpers.withdraw()  # a helper must not start helpers of its own
    return list(needs)


def compile_unclaimed(needs: list[Need]) -> None:
    """Compile, last first, each kernel that is neither saved nor being compiled."""
    for kernel, signature in reversed(needs):
        entry = kernel.tuned.entry(signature)
        if entry.read() is None and not entry.is_claimed():
            # If it cannot be compiled, the parent will find that out and say so.
            with contextlib.suppress(TuningError):
                kernel.tuned.compile(signature)


def _end_with_parent(pipe: int) -> None:
    """The parent's end of the pipe closes when it ends, even if it is killed."""
    os.read(pipe, 1)
    os._exit(0)


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it even inside LLVM
    gc.disable()
    rehearsals = pickle.load(sys.stdin.buffer)
    # On Windows, a library that looks at standard input as it loads could hang while
    # a thread is reading that. So the pipe is moved elsewhere.
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    threading.Thread(target=_end_with_parent, args=(pipe,), daemon=True).start()
    for rehearsal in rehearsals:
        compile_unclaimed(needs_of(rehearsal))
    os._exit(0)  # there is nothing to tidy, and Python would take a while over it


if __name__ == "__main__":
    _main()
