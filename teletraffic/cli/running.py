"""Running a public function on the model that a command names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import teletraffic as tt

Options = ParamSpec("Options")
Answer = TypeVar("Answer")

# In seconds. Windows does not break off a wait for Ctrl-C, so it is heard only between
# one wait and the next.
_LONGEST_WAIT = 0.1


def run_study(
    study: Callable[Concatenate[Any, Options], Answer],
    source: str,
    factor: float,
    /,
    *arguments: Options.args,
    **options: Options.kwargs,
) -> Answer:
    """Return what a study gives for a file's model, with its load times `factor`.

    The model may be of either kind, and the study refuses one that it cannot take. A
    fault that it finds in the model is given the file's name and line.
    """

    def work() -> Answer:
        from teletraffic.io.modelfile import located

        model = tt.read(source).scaled(factor)
        try:
            return study(model, *arguments, **options)
        except tt.InputError as error:
            if error.place and error.place[0] in options:
                raise
            raise located(error, source) from None

    return interruptible(work)


def interruptible(work: Callable[[], Answer]) -> Answer:
    """Do some work in a thread of its own, so that this one can hear Ctrl-C.

    Python heeds the signal only in the main thread, and not while that is inside a
    compiler or a factorisation.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    executor = ThreadPoolExecutor(1)
    future = executor.submit(work)
    executor.shutdown(wait=False)
    while not future.done():
        wait([future], _LONGEST_WAIT)
    return future.result()
