"""Random networks, controls and profiles, through every kernel."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import random_hierarchy, random_network
from teletraffic.analytic.methods import equations_for
from teletraffic.compiled import interpreted, kernel
from teletraffic.model.records import NONE
from teletraffic.system.making import system_of
from tests.helpers import assert_conserved

METHODS = ["refined", "franks-rishel"]
SHORT_RUNS = {"warmup": 0, "replications": 2, "seed": 1}
TRANSIENTS = ["processor", "mm10-pulse", "line10", "toll6-surge"]
MOST_UNSOLVED = 0.05  # the share of random models for which the solver may give up


@st.composite
def profiles(draw):
    factors = draw(st.lists(st.floats(0, 4), min_size=2, max_size=4))
    return {
        "shape": draw(st.sampled_from(["steps", "linear"])),
        "points": [[200 * place, factor] for place, factor in enumerate(factors)],
    }


@st.composite
def models(draw):
    seed = draw(st.integers(0, 10_000))
    if draw(st.booleans()):
        model = random_hierarchy(seed, seed % 2)
    else:
        model = random_network(seed)
    document = model.scaled(draw(st.floats(0.1, 10))).to_dict()
    pair = draw(st.sampled_from(document["demands"]))
    group = draw(st.sampled_from(document["trunk_groups"]))
    if draw(st.booleans()):
        block = {
            "kind": "code-block",
            "at": pair["from"],
            "destination": pair["to"],
            "fraction": draw(st.floats(0, 1)),
            "start": 100,
            "stop": 400,
        }
        document["controls"] = [*document.get("controls", []), block]
    if draw(st.booleans()):
        document["failures"] = [{"between": group["between"], "start": 300}]
    document["profile"] = draw(st.none() | profiles())
    return tt.Network.from_dict(document)


def test_everything_is_conserved():
    solutions = []
    failures = []

    @given(models(), st.sampled_from(METHODS))
    def check(model, method):
        assert_conserved(quietly(tt.simulate, model, duration=600, **SHORT_RUNS))
        try:
            solved = quietly(tt.solve, model, method)
        except tt.ComputationError as error:
            failures.append(str(error))
            return
        solutions.append(solved)
        assert solved.run["residual"] <= 1e-10
        assert_conserved(solved)
        assert_conserved(
            quietly(tt.simulate, model, start=solved, duration=600, **SHORT_RUNS)
        )

    check()
    assert len(failures) <= MOST_UNSOLVED * (len(failures) + len(solutions)), failures


def test_queues_and_transients_stay_in_range():
    for name in TRANSIENTS:
        found = quietly(tt.transient, tt.read(name), 30, replications=20, seed=1)
        for side in filter(None, (found.analytic, found.simulated)):
            assert not (np.abs(side["blocking"] - 0.5) > 0.5 + 1e-9).any()


@pytest.mark.slow
def test_the_kernels_keep_within_their_arrays(tmp_path):
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    tests = [test_everything_is_conserved, test_queues_and_transients_stay_in_range]
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    command += [f"{__file__}::{test.__name__}" for test in tests]
    done = subprocess.run(
        command, env=checked, capture_output=True, text=True, check=False
    )
    assert "2 passed" in done.stdout, done.stdout[-3000:]


@pytest.fixture
def _no_wrapping(monkeypatch):
    """Run the kernels as Python, and refuse a negative index that is not written out.

    NONE is -1, so if it is used as an index it passes a bounds check, and gives the last
    element. A number from an array, an argument or a global is one of NumPy's integers
    there, whereas the -1 of ``a[-1]`` is one of Python's.
    """

    def checking(method):
        def checked(array, index, *value):
            for each in index if isinstance(index, tuple) else (index,):
                assert not (isinstance(each, np.integer) and each < 0), "index < 0"
            return method(array, index, *value)

        return checked

    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    for name in ("__getitem__", "__setitem__"):
        method = getattr(interpreted._Array, name)
        monkeypatch.setattr(interpreted._Array, name, checking(method))


@pytest.mark.usefixtures("_no_wrapping")
def test_an_index_of_none_is_caught():
    @kernel
    def look_up(values, indexes):
        return values[-1] + values[indexes[0]]

    assert look_up(np.arange(3.0), np.array([1])) == 3
    with pytest.raises(AssertionError, match="index < 0"):
        look_up(np.arange(3.0), np.array([NONE]))


@pytest.mark.slow
@pytest.mark.usefixtures("_no_wrapping")
def test_no_kernel_uses_none_as_an_index():
    @settings(max_examples=20, phases=[Phase.generate])  # to shrink would take minutes
    @given(models(), st.sampled_from(METHODS))
    def check(model, method):
        calls_a_second = system_of(model).arrival_rate
        duration = min(600, 100 / calls_a_second)
        quietly(tt.simulate, model, duration=duration, **SHORT_RUNS)
        equations = equations_for(system_of(model).steady(), method)
        equations(equations(equations.clear()))

    check()
    quietly(tt.simulate, tt.read("processor"), duration=1, **SHORT_RUNS)
