"""Each use of a private part of Numba does its job, and can be done without.

If one of the first tests fails after an upgrade, users lose time but not correctness.
"""

import operator
import re
import sys

import numba
import numpy as np
import pytest
from numba.core import caching, codegen, cpu
from numba.core.typing import templates

import teletraffic.compiled
from teletraffic.compiled import internals, kernel, step
from teletraffic.compiled.functions import Mode
from tests.compiled.samples import FREE_AT_ENDS, POOL, ROOT, free


def new_functions():
    """Return a kernel and its step, neither of which has been compiled."""
    inner = step(free.py_func)

    @kernel
    def outer(pool):
        return inner(pool, 0) + inner(pool, np.int32(-1))

    return outer, inner


def compiled_step():
    outer, inner = new_functions()
    assert outer(POOL) == FREE_AT_ENDS
    return inner.as_callee()


def test_only_one_module_uses_private_parts():
    private = re.compile(r"numba\.core|llvmlite|\b_nrt\b")
    sources = (ROOT / "teletraffic").rglob("*.py")
    users = [each.name for each in sources if private.search(each.read_text("utf-8"))]
    assert users == ["internals.py"]


def test_nothing_counts_references():
    outer, _ = new_functions()
    outer(POOL)
    (code,) = outer.tuned.inspect_llvm().values()
    assert not re.search("NRT_(incref|decref|adapt)", code)


def test_a_step_is_compiled_once_for_all_constants_and_widths():
    assert len(compiled_step().signatures) == 1


def test_a_step_takes_a_tuple_whole_and_gets_no_machine_code():
    (result,) = compiled_step().overloads.values()
    assert not list(result.library.get_defined_functions())
    function = result.library._get_module_for_linking().get_function(
        result.fndesc.mangled_name
    )
    # Numba adds places for the result and for an exception.
    assert len(list(function.arguments)) == 2 + 2


@pytest.mark.skipif(numba.version_info.short < (0, 62), reason="it is left to Numba")
def test_a_wrapper_is_optimised_only_lightly():
    outer, _ = new_functions()
    outer(POOL)
    (result,) = outer.tuned.overloads.values()
    for name, is_light in (
        (result.fndesc.llvm_cpython_wrapper_name, True),
        (result.fndesc.mangled_name, False),
    ):
        attributes = b" ".join(result.library.get_function(name).attributes)
        assert (b"optnone" in attributes) == is_light


def test_type_inference_remembers_each_operation(monkeypatch):
    def add(a, b):
        return a + b

    def add_often(a, b):
        return a + b + b + b + b + b + b + b + b

    def note(self, args, kws):
        typed.append(self.key)
        return apply(self, args, kws)

    typed = []
    apply = templates.ConcreteTemplate.apply
    assert kernel(add)(1.0, 2.0) == 3
    monkeypatch.setattr(templates.ConcreteTemplate, "apply", note)
    assert kernel(add_often)(1.0, 2.0) == 17
    assert typed.count(operator.add) <= 8  # Numba asks again as it lowers each one


def a_module_has_moved(monkeypatch):
    monkeypatch.delattr(teletraffic.compiled, "internals")
    monkeypatch.delitem(sys.modules, internals.__name__)
    monkeypatch.setitem(sys.modules, "numba.core.registry", None)


def an_option_has_gone(monkeypatch):
    mixin = next(each for each in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(each))
    monkeypatch.delattr(mixin, "_nrt")


def the_cache_is_made_differently(monkeypatch):
    monkeypatch.setattr(caching, "CompileResultCacheImpl", lambda: None)


def code_is_saved_differently(monkeypatch):
    monkeypatch.delattr(codegen.CPUCodeLibrary, "serialize_using_object_code")


def a_library_is_made_differently(monkeypatch):
    monkeypatch.setattr(internals._StepLibrary, "__init__", lambda self: None)


@pytest.mark.parametrize(
    "change",
    [
        a_module_has_moved,
        an_option_has_gone,
        the_cache_is_made_differently,
        code_is_saved_differently,
        a_library_is_made_differently,
    ],
)
def test_plain_numba_takes_over_and_saves_nothing(change, monkeypatch, folder):
    change(monkeypatch)
    outer, _ = new_functions()
    with pytest.warns(RuntimeWarning, match="plain Numba"):
        assert outer(POOL) == FREE_AT_ENDS
    # A second warning would be an error here.
    assert kernel(lambda number: number + 1)(1) == 2
    assert not list(folder.rglob("*.nb?"))


def test_code_that_cannot_be_loaded_is_compiled_again(monkeypatch):
    outer, _ = new_functions()
    outer(POOL)
    monkeypatch.setattr(caching.CompileResultCacheImpl, "rebuild", lambda self: None)
    again, _ = new_functions()
    assert again(POOL) == FREE_AT_ENDS
    assert Mode.tuned


def test_a_fault_in_a_kernel_is_not_blamed_on_numba():
    @kernel
    def faulty(pool):
        return pool.senders

    with pytest.raises(numba.TypingError, match="senders"):
        faulty(POOL)
    assert Mode.tuned


def test_a_kernel_that_allocates_is_pointed_out():
    @kernel
    def wasteful(count):
        return len(np.empty(count))

    with pytest.warns(RuntimeWarning, match="wasteful"):
        assert wasteful(3) == 3
