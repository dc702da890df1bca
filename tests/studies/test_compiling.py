"""The helpers of a first run rehearse just the kernels that the study will use."""

import gc
import pickle
import weakref

import pytest

import teletraffic as tt
from reference.building import quietly
from teletraffic.compiled import helpers
from teletraffic.compiled.functions import Kernel
from teletraffic.compiled.rehearsal import needs_of
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.system.making import system_of
from tests.compiled.samples import finished, python


@pytest.fixture(autouse=True)
def _no_offer(monkeypatch):
    monkeypatch.setattr(helpers, "_offers", [])


def rehearsed(model, method, **options):
    """Return the kernels that a helper would find, from what it would be sent."""
    compile_side_by_side(system_of(model), method, **options)
    rehearsals = pickle.loads(pickle.dumps(helpers._offers.pop()()))
    return {need for each in rehearsals for need in needs_of(each)}


@pytest.mark.parametrize(
    ("name", "method"),
    [("toll6", "auto"), ("triangle", "franks-rishel"), ("mm1-21", None)],
)
def test_the_rehearsed_kernels_are_those_that_are_used(name, method, monkeypatch):
    model = tt.read(name)
    needs = rehearsed(model, method)
    used = set()
    call = Kernel.__call__

    def note(kernel, *arguments):
        used.add(kernel)
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", note)
    quietly(tt.simulate, model, duration=10, warmup=0, replications=2, seed=1)
    if method is not None:
        quietly(tt.solve, model, method)
    found = {kernel for kernel, _ in needs}
    assert found <= used
    # The kernels that report on a solution come after the one iteration.
    assert len(used - found) <= 2
    assert found
    for kernel, signature in needs:
        assert signature in kernel.tuned.signatures


def test_a_study_that_only_solves_rehearses_no_simulation():
    needs = rehearsed(tt.read("triangle"), "auto", simulates=False)
    assert needs
    assert not [kernel for kernel, _ in needs if "simulation" in kernel.__module__]


def test_an_offer_does_not_keep_a_system_in_memory():
    system = system_of(tt.read("triangle")).scaled(2)
    compile_side_by_side(system, "auto")
    reference = weakref.ref(system)
    del system
    gc.collect()
    assert reference() is None
    assert helpers._offers[0]() == []


@pytest.mark.slow
def test_a_first_run_is_shared_and_a_second_compiles_nothing(tmp_path):
    script = """
import teletraffic as tt
from teletraffic.compiled import helpers
from teletraffic.compiled.functions import Kernel
import gc
helpers._spare_cores = lambda: 1
print(tt.compare(tt.read("toll6"), seed=1).simulated.network)
kernels = [each for each in gc.get_objects() if type(each) is Kernel]
used = [each.tuned for each in kernels if "tuned" in vars(each)]
print(sum(len(each.stats.cache_hits) for each in used))
"""
    first, shown = finished(python(script, NUMBA_CACHE_DIR=str(tmp_path)))
    second, shown_again = finished(python(script, NUMBA_CACHE_DIR=str(tmp_path)))
    figures, loaded = first.splitlines()
    assert int(loaded) > 0
    assert second.splitlines()[0] == figures
    assert "ompiling" in shown
    assert "ompiling" not in shown_again
