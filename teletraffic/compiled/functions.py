"""The objects that stand for our functions, both in Python and in compiled code.

Each has two ways to be compiled. The tuned way of `internals` is quicker, and keeps its
work on disk. If it fails where plain Numba succeeds, then a private part of Numba has
changed, and this process goes on with plain Numba.
"""

from __future__ import annotations

import functools
import warnings
from collections.abc import Callable
from typing import Any

import numba
from numba.extending import typeof_impl

from teletraffic.compiled import interpreted

_OPTIONS = {"nogil": True, "error_model": "numpy"}

# Told of each call that is run as Python: the function, and its arguments.
Observer = Callable[["Compiled", tuple[Any, ...]], None]


class Mode:
    """How this process runs its kernels."""

    tuned = True
    observer: Observer | None = None  # while there is one, kernels are run as Python


class TuningError(Exception):
    """The tuned way did not compile a kernel. Nothing has been run."""


class Compiled:
    """A function that compiled code calls. If Python calls it, it is run as Python."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.targetoptions = _OPTIONS | {"forceinline": inlined}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if Mode.observer is not None:
            Mode.observer(self, arguments)
        return self._as_python(*arguments, **keywords)

    def __reduce__(self) -> str:
        """Pickle it by name, like any other function."""
        return self.py_func.__qualname__

    def as_callee(self) -> Any:
        """Return the Numba dispatcher that compiled code calls in its place."""
        return self._tuned_callee if Mode.tuned else self._plain

    @functools.cached_property
    def _as_python(self) -> Callable[..., Any]:
        return interpreted.as_if_compiled(self.py_func)

    @functools.cached_property
    def _plain(self) -> Any:
        # Numba's own cache watches only the kernel's file. It would load stale code
        # after a change to a step in another, so nothing is cached.
        return numba.njit(**self.targetoptions)(self.py_func)

    @functools.cached_property
    def _tuned_callee(self) -> Any:
        from teletraffic.compiled import internals

        return internals.StepDispatcher(self.py_func, self.targetoptions)


class Kernel(Compiled):
    """A function that Python calls too. To other compiled code it is a routine."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, inlined=False)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if numba.config.DISABLE_JIT or Mode.observer is not None:
            return interpreted.for_python(super().__call__(*arguments, **keywords))
        if not Mode.tuned:
            return self._plain(*arguments, **keywords)
        try:
            return self.tuned(*arguments, **keywords)
        except TuningError as error:
            cause = error.__cause__
        call = functools.partial(self._plain, *arguments, **keywords)
        return self._fall_back(call, cause)

    @functools.cached_property
    def tuned(self) -> Any:
        """The Numba dispatcher that Python calls, unless it has had to fall back."""
        try:
            from teletraffic.compiled import internals

            return internals.KernelDispatcher(
                self.py_func, self.targetoptions, TuningError
            )
        except Exception as error:
            raise TuningError from error

    def _fall_back(self, call: Callable[[], Any], cause: object) -> Any:
        """Turn to plain Numba for good, unless it fails too: then the fault is ours."""
        Mode.tuned = False
        try:
            result = call()
            warnings.warn(
                f"Going on with plain Numba {numba.__version__}, which gives the same "
                "results, but is slower and compiles afresh in every run. Compiling "
                f"{self.py_func.__name__} the usual way gave: {cause!r}",
                RuntimeWarning,
                stacklevel=3,
            )
        except BaseException:
            Mode.tuned = True
            raise
        return result


@typeof_impl.register(Compiled)
def _type_in_compiled_code(function: Compiled, context: Any) -> Any:
    return numba.typeof(function.as_callee())
