"""Random networks, controls and profiles, through every kernel."""

import contextlib
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import random_hierarchy, random_network
from tests.helpers import assert_conserved

steps = st.lists(st.floats(0, 4), min_size=2, max_size=4).map(
    lambda each: [[200 * i, x] for i, x in enumerate(each)]
)
profiles = st.none() | st.fixed_dictionaries(
    {"shape": st.sampled_from(["steps", "linear"]), "points": steps}
)


@st.composite
def models(draw):
    seed = draw(st.integers(0, 10_000))
    model = (
        random_hierarchy(seed, seed % 2)
        if draw(st.booleans())
        else random_network(seed)
    )
    document = model.scaled(draw(st.floats(0.1, 10))).to_dict()
    pair, group = (
        draw(st.sampled_from(document[key])) for key in ("demands", "trunk_groups")
    )
    if draw(st.booleans()):
        block = {
            "kind": "code-block",
            "at": pair["from"],
            "destination": pair["to"],
            "fraction": draw(st.floats(0, 1)),
        }
        document["controls"] = [
            *document.get("controls", []),
            block | {"start": 100, "stop": 400},
        ]
    if draw(st.booleans()):
        document["failures"] = [{"between": group["between"], "start": 300}]
    return tt.Network.from_dict(document | {"profile": draw(profiles)})


@given(models(), st.sampled_from(["refined", "franks-rishel"]))
def test_everything_is_conserved(model, method):
    with contextlib.suppress(tt.ComputationError):
        solved = quietly(tt.solve, model, method)
        assert solved.run["residual"] <= 1e-10
        assert_conserved(solved)
        assert_conserved(
            quietly(
                tt.simulate,
                model,
                start=solved,
                duration=600,
                warmup=0,
                replications=2,
                seed=1,
            )
        )
    assert_conserved(
        quietly(tt.simulate, model, duration=600, warmup=0, replications=2, seed=1)
    )


def test_queues_and_transients_stay_in_range():
    for name in ("processor", "mm10-pulse", "line10", "toll6-surge"):
        found = quietly(tt.transient, tt.read(name), 30, replications=20, seed=1)
        for side in filter(None, (found.analytic, found.simulated)):
            assert not (np.abs(side["blocking"] - 0.5) > 0.5 + 1e-9).any()


@pytest.mark.skipif("NUMBA_BOUNDSCHECK" in os.environ, reason="this is that run")
def test_the_kernels_keep_within_their_arrays(tmp_path):
    checked = os.environ | {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NUMBA_OPT": "0",
    }
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__]
    done = subprocess.run(
        command, env=checked, capture_output=True, text=True, check=False
    )
    assert "2 passed" in done.stdout, done.stdout[-3000:]
