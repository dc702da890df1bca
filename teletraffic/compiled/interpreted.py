"""Running a kernel as Python, with the results that it would give if compiled.

Python and NumPy differ from compiled code in three ways that matter here. A record's
fields are not attributes. Narrow integers stay narrow, and overflow. And Python's own
floats and `math` raise an exception where compiled code gives an infinity or a NaN.
"""

from __future__ import annotations

import functools
import math
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np


class _Thread(threading.local):
    is_in_kernel = False


_thread = _Thread()


def is_running() -> bool:
    """Return whether this thread is inside a function that is being run as Python."""
    return _thread.is_in_kernel


def as_if_compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function that runs the same lines, with compiled code's arithmetic."""
    code = function.__code__
    space = dict(function.__globals__)
    for name in code.co_names:
        if name in space:
            space[name] = _as_global(space[name])
    constants = tuple(
        np.float64(each) if isinstance(each, float) else each for each in code.co_consts
    )
    twin = types.FunctionType(
        code.replace(co_consts=constants),
        space,
        argdefs=function.__defaults__,
        closure=function.__closure__,
    )
    twin.__kwdefaults__ = function.__kwdefaults__

    def run(*arguments: Any, **keywords: Any) -> Any:
        if _thread.is_in_kernel:
            return twin(*arguments, **keywords)
        _thread.is_in_kernel = True
        try:
            # The random generator overflows on purpose.
            with np.errstate(all="ignore"):
                return twin(
                    *_for_kernel(arguments),
                    **{name: _for_kernel(each) for name, each in keywords.items()},
                )
        finally:
            _thread.is_in_kernel = False

    return run


def for_python(value: Any) -> Any:
    """Return a kernel's result with Python's own numbers, as Numba gives it."""
    if _thread.is_in_kernel:  # one kernel has called another
        return value
    if isinstance(value, tuple):
        return _like(value, [for_python(each) for each in value])
    return value.item() if isinstance(value, np.generic) else value


def _for_kernel(value: Any) -> Any:
    """Return a value that behaves as it would in compiled code."""
    if isinstance(value, float):
        return np.float64(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)  # two of NumPy's would add up to True
    if isinstance(value, np.uint64):
        return value
    if isinstance(value, int | np.integer):
        return np.int64(value)
    if isinstance(value, np.void):
        return _Record(value)
    if isinstance(value, np.ndarray):
        return value.view(_Array)
    if isinstance(value, tuple):
        return _like(value, [_for_kernel(each) for each in value])
    return value


def _like(original: tuple[Any, ...], members: list[Any]) -> tuple[Any, ...]:
    """Return a tuple of the same kind, named or not."""
    make: Callable[[list[Any]], tuple[Any, ...]] = getattr(original, "_make", tuple)
    return make(members)


class _Array(np.ndarray):
    """An array whose elements behave as they do in compiled code."""

    def __getitem__(self, index: Any) -> Any:
        return _for_kernel(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, _unwrapped(value))

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getattr__(self, name: str) -> Any:
        if name not in (self.dtype.names or ()):
            raise AttributeError(name)
        return self[name]


class _Record:
    """A row of a structured array, whose fields are attributes.

    `numpy.record` will not do, because its own methods hide fields such as ``mean``.
    """

    __slots__ = ("_row",)

    def __init__(self, row: np.void) -> None:
        object.__setattr__(self, "_row", row)

    def __getitem__(self, name: str) -> Any:
        return _for_kernel(self._row[name])

    def __setitem__(self, name: str, value: Any) -> None:
        self._row[name] = _unwrapped(value)

    def __getattr__(self, name: str) -> Any:
        if name not in self._row.dtype.fields:
            raise AttributeError(name)
        return self[name]

    __setattr__ = __setitem__

    def __repr__(self) -> str:
        return repr(self._row)


def _unwrapped(value: Any) -> Any:
    return value._row if isinstance(value, _Record) else value


def _as_global(value: Any) -> Any:
    if value is math:
        return _forgiving_math()
    if isinstance(value, types.BuiltinFunctionType) and value.__module__ == "math":
        return _forgiving(value)
    if type(value) in (int, float, np.ndarray):
        return _for_kernel(value)
    return value


@functools.cache
def _forgiving_math() -> types.SimpleNamespace:
    members = {name: _as_global(value) for name, value in vars(math).items()}
    return types.SimpleNamespace(**members)


def _forgiving(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function of `math` that gives an infinity or a NaN, not an error."""

    def call(*arguments: Any) -> Any:
        try:
            return _for_kernel(function(*arguments))
        except (ValueError, OverflowError):
            import scipy.special

            name = function.__name__.replace("lgamma", "gammaln")
            return getattr(np if hasattr(np, name) else scipy.special, name)(*arguments)

    return call
