"""The decorators that have Numba compile our inner loops.

A `kernel` is called from Python. It is built from `step` and `routine` functions.
All three accept the Python that Numba accepts, and it means what it does there, with
these differences:

- Compiled code never allocates, and so needs no reference counting. The caller makes
  the arrays, and a kernel that runs out of room returns to ask for more.
- Errors are NumPy's: a division by zero gives an infinity or a NaN, not an exception.
- A constant that is passed to a step is an ordinary number there, so it cannot pick a
  member from a tuple whose members differ in type.

A kernel is compiled on its first call, and kept on disk until something that it is
built from changes. With ``NUMBA_DISABLE_JIT=1`` nothing is compiled, so that a debugger
can follow a kernel. With ``NUMBA_BOUNDSCHECK=1`` an index beyond an array is an error.

============== ======================================================================
`functions`    What the decorators return, and the fall-back to plain Numba
`internals`    Everything that depends on a private part of Numba
`fingerprints` What a kernel is built from
`cache`        The files of compiled code, and who is compiling which
`helpers`      The processes that share the work of a first run
`rehearsal`    What one of those does
`progress`     What the user sees meanwhile
`interpreted`  Running a kernel as Python
============== ======================================================================
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from teletraffic.compiled.functions import Compiled, Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL while it runs."""
    return cast(Function, Kernel(function))


def step(function: Function) -> Function:
    """Compile a function that compiled code calls. It is inlined, so a call is free."""
    return cast(Function, Compiled(function, inlined=True))


def routine(function: Function) -> Function:
    """Like `step`, but not forced inline: for a long function with several callers."""
    return cast(Function, Compiled(function, inlined=False))
