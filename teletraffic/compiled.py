"""The compiler options of every kernel, in one place.

Compiled code keeps two rules, each of which saves more than the work of a small step. It never allocates, so
it needs no reference counting. And it never indexes from the end, so no index is tested for its sign.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(r"^from teletraffic([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = _compile(function)
    with contextlib.suppress(
        RuntimeError
    ):  # nowhere to write: compile afresh in each process
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls. It is inlined there, so the call costs nothing."""
    return cast(Function, _compile(function, forceinline=True, no_cpython_wrapper=True))


def routine(function: Function) -> Function:
    """Like `step`, but called rather than inlined: for long functions that are used in several places."""
    return cast(Function, _compile(function, no_cpython_wrapper=True))


def _compile(function: Callable[..., Any], **options: bool) -> Any:
    lean = {
        "nogil": True,
        "error_model": "numpy",
        "_nrt": False,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(**lean, **options)(function)


class _Cache(FunctionCache):
    """Numba watches only a kernel's own file. Ours are built from steps in other files, so watch those."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint(
            Path(function.__code__.co_filename)
        )

    def load_overload(self, signature: Any, context: Any) -> Any:
        cached = super().load_overload(signature, context)
        if cached is None:
            _announce()
        return cached


@functools.cache
def _fingerprint(module: Path) -> str:
    """A digest of the module and of all that it imports from this package, directly or not."""
    sources: dict[Path, bytes] = {}
    pending = [module]
    while pending:
        if (path := pending.pop()) in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for package, names in _IMPORT.findall(sources[path].decode()):
            base = _PACKAGE.joinpath(*package.split("."))
            pending += [
                base.with_suffix(".py"),
                *(base / f"{name}.py" for name in re.findall(r"\w+", names)),
            ]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()


@functools.cache
def _announce() -> None:
    print("Compiling for this machine; later runs start at once.", file=sys.stderr)
