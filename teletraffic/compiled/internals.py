"""Everything that depends on a private part of Numba.

None of it changes what a function computes. It turns off reference counting, keeps
kernels in our own cache, and spares Numba work that it would repeat or throw away.

Most of it overrides methods. If Numba stops calling one, that saving is lost and no
more. If anything here raises an exception, `functions` falls back to plain Numba.
"""

from __future__ import annotations

import copy
import functools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite  # type: ignore[import-untyped]
import llvmlite.binding as llvm  # type: ignore[import-untyped]
import numba
import numpy as np
from numba.core import caching, codegen, compiler, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.serialize import dumps, loads
from numba.core.types.containers import NamedTuple
from numba.extending import lower_cast, models, register_model

from teletraffic.compiled import cache, fingerprints, progress

_LEAN = {
    "nopython": True,
    "_nrt": False,  # no reference counting, and so no allocation
    "no_cfunc_wrapper": True,  # nothing is called from C
}
_WRAPPER_PREFIX = "_ZN7cpython"  # of the function that unpacks a kernel's arguments

# A change to this file may change the code of any kernel.
_OWN_SOURCE = fingerprints.of_module(__name__)


class KernelDispatcher(CPUDispatcher):
    """Compiles a function for Python to call, or loads it from our cache."""

    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        failure: type[Exception],
    ) -> None:
        """A call raises `failure` if the function cannot be compiled."""
        super().__init__(function, {}, options | _LEAN, pipeline_class=_Pipeline)
        self._cache = self._entries = _Cache(self)
        self._failure = failure

    def compile(self, signature: tuple[Any, ...]) -> Any:
        """Make the function ready for arguments of these types."""
        try:
            with global_compiler_lock:
                if signature in self.overloads:
                    return super().compile(signature)
                with cache.turn_to_compile(self.entry(signature)):
                    return super().compile(signature)
        except Exception as error:
            raise self._failure from error

    def entry(self, signature: tuple[Any, ...]) -> cache.Entry:
        """Return the place in the cache of its code for these types."""
        return self._entries.entry(signature)


class StepDispatcher(CPUDispatcher):
    """Compiles a function for compiled code to call."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | _LEAN | {"no_cpython_wrapper": True}
        super().__init__(function, {}, options, pipeline_class=_Pipeline)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Choose the types for which a call is compiled."""
        progress.refresh()
        return super().get_call_template(
            tuple(_as_passed(each) for each in args),
            {name: _as_passed(each) for name, each in dict(kws).items()},
        )


# The cache


class _Cache(caching.NullCache):
    """Answers a dispatcher's requests to load and save, from our own files."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._folder: Path | None = None
        try:
            self._format = caching.CompileResultCacheImpl(dispatcher.py_func)
        except RuntimeError:  # Numba has found nowhere to write
            return
        self._folder = Path(self._format.locator.get_cache_path())

    @functools.cached_property
    def _built_from(self) -> str:
        return _OWN_SOURCE + fingerprints.of_function(self._dispatcher)

    def entry(self, signature: tuple[Any, ...]) -> cache.Entry:
        function = self._dispatcher.py_func
        variant = (
            [fingerprints.of_type(each) for each in signature],
            fingerprints.of_closure(function),
            self._dispatcher.targetctx.codegen().magic_tuple(),  # the processor
            sys.implementation.cache_tag,
            [each.__version__ for each in (numba, llvmlite, np)],
            [numba.config.BOUNDSCHECK, numba.config.OPT],
        )
        name = f"{function.__module__}.{function.__name__}"
        return cache.Entry(self._folder, name, repr(variant), self._built_from)

    def load_overload(self, signature: tuple[Any, ...], context: Any) -> Any:
        saved = self.entry(signature).read()
        if saved is None:
            return None
        context.refresh()
        try:
            return self._format.rebuild(context, loads(saved))
        except Exception:  # whatever the cause, compiling it again is safe
            return None

    def save_overload(self, signature: tuple[Any, ...], result: Any) -> None:
        if self._folder is not None and not result.library.has_dynamic_globals:
            self.entry(signature).write(dumps(self._format.reduce(result)))


# Arguments


def _as_passed(given: Any) -> Any:
    """Return the type as which a step takes an argument.

    Numba would compile a step again for each constant that it is called with, and for
    each width of integer. LLVM folds the constants in any case, when it inlines.
    """
    if isinstance(given, types.IntegerLiteral | types.BooleanLiteral):
        given = given.literal_type
    if given in (types.int8, types.int16, types.int32):
        return types.int64
    if isinstance(given, NamedTuple):
        return _WholeTuple(given.types, given.instance_class)
    return given


class _WholeTuple(NamedTuple):
    """A named tuple that is passed as one value.

    Numba would take it apart at each call and put it together again in the step. Our
    tuples of arrays come to hundreds of words, and so to most of the code.
    """


@register_model(_WholeTuple)
class _WholeTupleModel(models.TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@lower_cast(NamedTuple, _WholeTuple)
def _make_whole(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    if given.types != wanted.types:
        raise TypeError(f"cannot pass {given} as {wanted}")
    return value


# From Python to LLVM


class _Pipeline(compiler.Compiler):
    """Numba's own passes, given the typing context and the libraries below."""

    def __init__(self, typing: Any, target: Any, *others: Any) -> None:
        typing = _remembering(typing)
        super().__init__(typing, target.subtarget(typing_context=typing), *others)

    def define_pipelines(self) -> list[Any]:
        state = self.state
        kind = _StepLibrary if state.flags.no_cpython_wrapper else _Library
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return super().define_pipelines()


@functools.cache
def _remembering(typing: Any) -> Any:
    """Return a typing context that works out the type of each operation just once.

    Numba would try every meaning of ``+`` for each ``+`` in the source, several times.
    """
    twin = copy.copy(typing)
    resolve = twin.resolve_function_type
    known: dict[Any, Any] = {}

    def resolve_once(function: Any, args: Any, kws: Any) -> Any:
        if kws or not isinstance(function, types.Function):
            return resolve(function, args, kws)
        key = (function, *args)
        if known.get(key) is None:
            known[key] = resolve(function, args, kws)
        return known[key]

    twin.resolve_function_type = resolve_once
    return twin


# From LLVM to machine code


class _Library(codegen.JITCodeLibrary):
    """The LLVM code of a kernel, which is optimised once, with its steps inside it."""

    def _optimize_functions(self, module: Any) -> None:
        """Numba would also set up the optimiser for each function merely declared."""
        if not hasattr(self._codegen, "_pass_builder"):  # as in Numba 0.61
            super()._optimize_functions(module)
            return
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.is_declaration:
                continue
            builder = self._codegen._pass_builder()
            if function.name.startswith(_WRAPPER_PREFIX):
                _tidy_only(function, builder)
            else:
                builder.getFunctionPassManager().run(function, builder)


def _tidy_only(wrapper: Any, builder: Any) -> None:
    """Optimise a wrapper only lightly. It is long, and runs just once in a call."""
    passes = llvm.create_new_function_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(wrapper, builder)
    wrapper.add_function_attribute("noinline")  # which optnone requires
    wrapper.add_function_attribute("optnone")


class _StepLibrary(_Library):
    """The LLVM code of a step, which is only ever copied into its callers.

    Numba would optimise it and make machine code of it, with all the steps below it,
    although that code is never run.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        whole = self._final_module
        for function in whole.functions:
            is_exported = function.linkage == llvm.Linkage.external
            if is_exported and not function.is_declaration:
                function.linkage = llvm.Linkage.linkonce_odr  # linked only where used
        self._shared_module = whole  # what callers copy
        # What is made into machine code is a module that uses no function, and so gets
        # only the variables. Numba will ask for the address of one.
        empty = self._codegen._create_empty_module(self.name)
        self._final_module = llvm.parse_assembly(str(empty))
        self._final_module.link_in(whole, preserve=True)
