"""Digests of what a kernel is built from, to tell whether saved code is still right.

Numba freezes into a kernel the functions that it calls and the values of the globals
that they name. So those are what is followed, as they are in memory. A comment, a
docstring, or a module that is merely imported makes no difference.
"""

from __future__ import annotations

import enum
import functools
import hashlib
import sys
import types
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numba
import numpy as np

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, slice, range)

# The versions of these are part of each entry of the cache, so a name is enough.
_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy"}


def of_function(compiled: Any) -> str:
    """Return a digest of a compiled function, and of all that it refers to."""
    return digest(_Walk().describe(compiled, ()))


def of_closure(function: Callable[..., Any]) -> str:
    """Return a digest of the values that a nested function has captured."""
    return digest(_Walk().describe(_captured(function), ()))


def of_type(given: Any) -> str:
    """Return a Numba type in words, with the field names that its own name lacks."""
    if not isinstance(given, numba.types.BaseTuple):
        return str(given)
    members = [of_type(each) for each in given]
    if isinstance(given, numba.types.BaseNamedTuple):
        return f"{_full_name(given.instance_class)}{given.fields}{members}"
    return str(members)


@functools.cache
def of_module(name: str) -> str:
    """Return a digest of a module's file, or nothing if it has none to read."""
    try:
        return digest(Path(sys.modules[name].__file__ or "").read_bytes())
    except (KeyError, AttributeError, OSError):
        return ""


def digest(content: str | bytes) -> str:
    """Return the SHA-256 digest, in hexadecimal."""
    if isinstance(content, str):
        content = content.encode()
    return hashlib.sha256(content).hexdigest()


class _Walk:
    """Describes values in words that are the same in every process."""

    def __init__(self) -> None:
        self._functions: dict[Any, int] = {}  # those met so far, numbered in order

    def describe(self, value: Any, names: Collection[str]) -> str:
        """Describe a value. Of a module or a class, only these `names` can be used."""
        if isinstance(value, enum.Enum):
            return f"{_full_name(type(value))}({value.value!r})"
        if isinstance(value, np.ndarray | np.generic):
            return f"{value.dtype!r}{value.shape}{digest(value.tobytes())}"
        if isinstance(value, (*_PLAIN, np.dtype, numba.types.Type)):
            return repr(value)
        if isinstance(value, tuple):
            members = ",".join(self.describe(each, names) for each in value)
            return f"{getattr(value, '_fields', '')}({members})"
        if isinstance(value, frozenset):
            return str(sorted(self.describe(each, names) for each in value))
        if isinstance(value, types.CodeType):
            return self._code(value, None)
        if isinstance(value, types.ModuleType):
            return self._module(value, names)
        if hasattr(value, "py_func"):
            return self._function(value)
        return self._other(value)

    def _function(self, compiled: Any) -> str:
        function = compiled.py_func
        if function in self._functions:
            return f"function {self._functions[function]}"
        self._functions[function] = len(self._functions)

        names = _names_in(function.__code__)
        defaults = (function.__defaults__, *(function.__kwdefaults__ or {}).items())
        parts = [
            _full_name(function),
            repr(sorted(compiled.targetoptions.items())),
            self._code(function.__code__, function.__doc__),
            self.describe((defaults, _captured(function)), names),
            self._named(function.__globals__, names, names),
        ]
        return digest("\n".join(parts))

    def _code(self, code: types.CodeType, docstring: str | None) -> str:
        constants = code.co_consts
        if docstring is not None and constants and isinstance(constants[0], str):
            constants = constants[1:]
        parts = (
            code.co_code,
            code.co_exceptiontable,
            code.co_argcount,
            code.co_varnames,
            code.co_names,
        )
        return repr(parts) + self.describe(constants, ())

    def _module(self, module: types.ModuleType, names: Collection[str]) -> str:
        if _is_of_library(module.__name__):
            return module.__name__
        # Modules may refer to each other, so a name that has led here is not followed
        # to a module again.
        space = vars(module)
        parts = []
        for name in names:
            if name in space:
                others = [each for each in names if each != name]
                parts.append(self._named(space, [name], others))
        return f"{module.__name__}({','.join(parts)})"

    def _named(
        self, space: dict[str, Any], names: Collection[str], within: Collection[str]
    ) -> str:
        """Describe what each of the names stands for, of those that are in `space`."""
        return ",".join(
            f"{name}={self.describe(space[name], within)}"
            for name in names
            if name in space
        )

    def _other(self, value: Any) -> str:
        """Describe a class, or a function that Numba knows by other means."""
        if not hasattr(value, "__name__"):
            value = type(value)
        words = _full_name(value)
        if isinstance(value, enum.EnumMeta):
            return words + self.describe(tuple(value.__members__.items()), ())
        if hasattr(value, "_fields"):
            defaults = tuple(getattr(value, "_field_defaults", {}).items())
            return words + self.describe((value._fields, defaults), ())
        module = getattr(value, "__module__", None) or "builtins"
        return words if _is_of_library(module) else words + of_module(module)


def _names_in(code: types.CodeType) -> list[str]:
    """Return the global names and the attributes that code uses, in order."""
    names = list(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            names += _names_in(constant)
    return names


def _captured(function: Callable[..., Any]) -> tuple[Any, ...]:
    return tuple(cell.cell_contents for cell in function.__closure__ or ())


def _full_name(value: Any) -> str:
    name = getattr(value, "__qualname__", value.__name__)
    return f"{getattr(value, '__module__', '')}.{name}"


def _is_of_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
