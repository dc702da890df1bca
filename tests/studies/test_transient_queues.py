"""Queues through time: the exact equations against simulated ensembles."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import queue
from reference.small_networks import LAWS
from tests.helpers import assert_meets
from tests.marks import slow

RUN = {"replications": 2000, "part_tests": 40, "seed": 1}
WAVE = {
    "shape": "triangular",
    "start": 0,
    "stop": 4,
    "peak": 3,
    "base": 0.2,
    "period": 5,
}


def assert_sides_meet(result, *names):
    for name in names:
        assert_meets(result.simulated, name, result.analytic[name])


def test_an_unlimited_queue_is_truncated_and_says_how_much_it_lost():
    result = tt.transient(
        tt.read("mm10-pulse"), [0, 5, 10, 20], start="stationary", **RUN
    )
    assert result.analytic["in_system"] == pytest.approx(
        [5.036105, 32.729824, 57.746324, 14.341603], abs=1e-6
    )
    assert 0 < result.run["lost_mass"] <= 1e-10
    assert_sides_meet(result, "in_system", "wait", "flow_time")


@pytest.mark.parametrize("periods", [16, slow(100)])
def test_the_periodic_regime_is_where_many_periods_lead(periods):
    # A shorter queue forgets its start in fewer periods.
    station = {"service": 1, "servers": 2, "capacity": 5 if periods < 100 else None}
    model = queue(1, station, profile=WAVE)
    times = np.arange(6.0)
    direct = tt.transient(model, times, start="periodic", **RUN)
    late = tt.transient(model, periods * WAVE["period"] + times, "analytic")
    expected = late.analytic["in_system"]
    assert direct.analytic["in_system"] == pytest.approx(expected, abs=1e-6)
    assert_sides_meet(direct, "in_system", "wait")


@pytest.mark.parametrize(
    "start", [slow("initial"), slow("stationary"), {"1": [0.2, 0, 0, 0.3, 0.5], "2": 1}]
)
def test_phases_batches_and_stations_against_the_simulator(start):
    arrivals = {
        "interval": LAWS["erlang"],
        "batches": [{"sizes": [1, 3]}, {"found": 4, "sizes": [1]}],
        "deadline": LAWS["lognormal"],
    }
    first = {
        "service": LAWS["hyperexponential"],
        "servers": 2,
        "capacity": 6,
        "initial": 3,
    }
    second = {"service": LAWS["erlang"], "capacity": 3, "next": {"1": 0.3}}
    result = tt.transient(
        queue(arrivals, first, second, profile=WAVE),
        [0, 1, 3, 8],
        start=start,
        replications=20_000,
        part_tests=40,
        seed=1,
    )
    assert_sides_meet(
        result, "in_system", "blocking", "wait", "flow_time", "completion"
    )
    stations = result.stations
    assert_meets(stations, "simulated_wait", stations["analytic_wait"])


def test_renewal_arrivals_after_no_load_at_all():
    pulse = {"shape": "rectangular", "start": 1, "stop": 3, "peak": 2, "base": 0}
    model = queue({"interval": LAWS["erlang"]}, 1, profile=pulse)
    result = tt.transient(model, [1.3, 2, 4], start="stationary", **RUN)
    assert_sides_meet(result, "in_system")
