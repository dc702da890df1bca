"""The progress bar of a simulation."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_QUIET_SECONDS = 0.5  # a run shorter than this shows no bar, unless one was asked for
_LAYOUT = "Simulating {percentage:3.0f}% |{bar:40}| {remaining} left"


@contextlib.contextmanager
def progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[float], None]]:
    """Give a function that shows how much of the total is done.

    By default there is a bar only for someone who watches, in a terminal or a notebook.
    """
    due = time.monotonic()
    if wanted is None:
        wanted = sys.stderr.isatty() or "ipykernel" in sys.modules
        due += _QUIET_SECONDS
    bar = None

    def show(done: float) -> None:
        nonlocal bar
        if bar is None and wanted and time.monotonic() >= due:
            from tqdm.std import tqdm

            bar = tqdm(
                total=total,
                initial=done,
                bar_format=_LAYOUT,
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
