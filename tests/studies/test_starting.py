"""Starting a run from a solution."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import queue, quietly
from tests.helpers import assert_meets


def test_a_solution_is_a_stationary_start_for_a_jackson_network():
    model = queue(0.7, 1, {"service": 2, "servers": 2})
    solved = tt.solve(model)
    runs = {"replications": 20_000, "part_tests": 40, "seed": 1}
    result = tt.transient(model, [0, 2, 10], "simulation", start=solved, **runs)
    assert_meets(result.simulated, "in_system", solved.network["in_system"])


@pytest.mark.parametrize("name", ["toll6", "mesh10"])
def test_a_network_starts_near_its_solution_and_stays_there(name):
    """Besides chance, the calls are out by up to 1.7% and the trunks by up to 3.1%.

    Both are at time 0, when some calls find no way and those in set-up hold no trunk.
    """
    model = tt.read(name)
    solved = quietly(tt.solve, model)
    runs = {"replications": 40, "part_tests": 20, "seed": 1}
    found = tt.transient(model, [0, 60, 300], "simulation", start=solved, **runs)
    calls = solved.network["in_progress"]
    by_chance = 2.2 * found.simulated["in_progress_ci"] / calls
    assert np.all(abs(found.simulated["in_progress"] / calls - 1) <= 0.02 + by_chance)
    busy = found.trunk_groups.groupby("time")["simulated_carried"].sum().to_numpy()
    carried = solved.trunk_groups["carried"].sum()
    assert np.all(abs(busy / carried - 1) <= 0.035 + by_chance)


def test_a_run_can_start_in_either_regime():
    model = tt.read("two-regimes")
    clear = quietly(tt.solve, model, "franks-rishel")
    for solved in (clear, clear.congested):
        options = {"start": solved, "warmup": 0, "duration": "20 min", "seed": 1}
        whole = quietly(tt.simulate, model, **options).network
        assert_meets(whole, "in_progress", solved.network["in_progress"])
        # Runs that were in different regimes would pass by their wide interval.
        assert whole["in_progress_ci"] < 30


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("triangle", "is a result for other pairs"),
        ("mm1-21", "a QueueResult does not describe a state"),
    ],
)
def test_a_result_for_another_model_is_refused(other, message):
    with pytest.raises(tt.InputError, match=f"start: {message}"):
        tt.simulate(tt.read("one-group"), start=tt.solve(tt.read(other)))
