"""The simulator of queues, as studies see it."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from teletraffic.results.queues import QueueResult
from teletraffic.simulation.engine import Engine, PartTest, PathSampler, Slither
from teletraffic.simulation.estimates import Measure
from teletraffic.simulation.queues.layout import Layout, layout_of, with_contents
from teletraffic.simulation.queues.run import summed_tests
from teletraffic.simulation.queues.steady import simulate_queues
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.workers import Report, no_report
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

# A default simulation has so many services, but no fewer arrivals than this.
_SERVICES = 1e7
_FEWEST_ARRIVALS = 1e6


class QueueEngine(Engine):
    """The simulator of one queueing model."""

    usual_figures = ("in_system", "blocking")

    def __init__(self, queues: QueueSystem) -> None:
        self.queues = queues

    @property
    def usual_arrivals(self) -> float:
        return max(_SERVICES / self.queues.work_per_arrival, _FEWEST_ARRIVALS)

    def check_simulable(self) -> None:
        """Every queueing model can be simulated."""

    def simulate(self, plan: Plan) -> tuple[QueueResult, float]:
        return simulate_queues(self.queues, plan)

    def part_test(
        self, times: np.ndarray, start: Start, lead_in: float, detail: bool
    ) -> PartTest:
        layout = layout_of(self.queues, start, -lead_in, times[-1])
        services = np.array([station.service.mean for station in self.queues.stations])
        return functools.partial(_run_tests, layout, times, services)

    def path_sampler(
        self, times: np.ndarray, start: Start, lead_in: float, by_place: bool
    ) -> PathSampler:
        layout = layout_of(self.queues, start, -lead_in, times[-1])
        with_total = not by_place and len(layout.stations) > 1
        return functools.partial(_numbers_present, layout, times, with_total)

    def slither_setup(self, until: float) -> QueueSlithers:
        return QueueSlithers(layout_of(self.queues, Start("given"), 0.0, until))


class QueueSlithers(NamedTuple):
    """The `SlitherSetup` of a queueing model."""

    layout: Layout

    def new_slither(
        self, times: np.ndarray, rng: np.ndarray, evolving: bool
    ) -> Slither:
        """A slither leaves nothing but its counts, so `evolving` changes nothing."""

        def slither(counts: np.ndarray) -> np.ndarray:
            layout = with_contents(self.layout, counts)
            return summed_tests(layout, rng, times, 1, no_report).stations["present"]

        return slither


def _run_tests(
    layout: Layout,
    times: np.ndarray,
    services: np.ndarray,
    rng: np.ndarray,
    tests: int,
    report: Report,
) -> list[Measure]:
    """Run a part-test. `services` has each station's mean service time."""
    total, stations = summed_tests(layout, rng, times, tests, report)
    measures: list[Measure] = [
        ("whole", "in_system", stations["present"].sum(axis=1), tests),
        ("stations", "in_system", stations["present"], tests),
    ]

    # These are of the virtual test customers. The whole's are the first station's.
    admitted = stations["test_admitted"]
    ratios = {
        "blocking": (tests - admitted, np.full_like(admitted, tests)),
        "wait": (stations["test_wait"], admitted),
        "flow_time": (stations["test_wait"] + admitted * services, admitted),
    }
    for figure, (numerator, denominator) in ratios.items():
        measures.append(("whole", figure, numerator[:, 0], denominator[:, 0]))
        measures.append(("stations", figure, numerator, denominator))
    if layout.has_deadline:
        measures.append(("whole", "completion", total["test_completes"][:, 0], tests))
    return measures


def _numbers_present(
    layout: Layout,
    times: np.ndarray,
    with_total: bool,
    rng: np.ndarray,
    runs: int,
    report: Report,
) -> np.ndarray:
    present = summed_tests(layout, rng, times, runs, report).stations["present"]
    if with_total:
        return np.column_stack([present.sum(axis=1), present])
    return present
