"""Simulated transients, organised as Tran-Gia does.

Many elementary tests run from the same start. They are grouped into part-tests, whose means are near enough
normal for Student's intervals.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.transient import Series
from teletraffic.simulation import plan
from teletraffic.simulation.estimates import Estimates, Measure, changes
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report, Runner
from teletraffic.system.arrays import ANSWERED, OUTCOMES, UNANSWERED
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start

PART_TESTS = 10
_TESTS = 5000  # Tran-Gia's number, unless that would mean too many arrivals
_ARRIVALS = 1e7
_FEWEST_TESTS = 40
_SHARES = {"blocking", "completion", "timeout"}

# A part-test: from a stream, a number of elementary tests and a way to report, its figures.
PartTest = Callable[[np.ndarray, int, Report], list[Measure]]


class Ensemble(NamedTuple):
    tests: int
    parts: int
    runner: Runner
    lead_in: float


def make_ensemble(
    model: System,
    until: float,
    start: Start,
    replications: int | None,
    part_tests: int | None,
    **where: Any,
) -> Ensemble:
    """Check the options, and fill in those not given."""
    plan.check_simulable(model)
    model.check_settles(start.kind, at_end=False)
    lead_in = plan.lead_in(model, start)
    plan.check_length(model, lead_in + until, "times")
    if replications is None:
        affordable = _ARRIVALS / max(
            model.arrival_rate * (lead_in + until * model.timeline.busiest(until)), 1
        )
        replications = max(
            int(np.clip(affordable, _FEWEST_TESTS, _TESTS)) // 10 * 10, part_tests or 0
        )
    tests = fields.option(fields.whole_number, replications, "replications", 2)
    parts = min(PART_TESTS, tests) if part_tests is None else part_tests
    parts = fields.option(fields.whole_number, parts, "part_tests", 2, tests)
    return Ensemble(tests, parts, Runner.checked(**where), lead_in)


def simulate_series(
    model: System, times: np.ndarray, start: Start, detail: bool, ensemble: Ensemble
) -> Series:
    if isinstance(model, NetworkSystem):
        part_test = _network_part_test(model, times, start, ensemble.lead_in, detail)
    else:
        part_test = _queue_part_test(model, times, start, ensemble.lead_in)
    estimates = Estimates(_SHARES)
    job = functools.partial(_run_part, part_test, ensemble)
    for sample in ensemble.runner.in_order(job, ensemble.parts):
        estimates.add(sample)
    tables = {table: estimates.table(table) for table, _ in estimates.ratios}
    caveats = []
    if unplaced := tables.pop("start", {}).get("unplaced", 0) * bool(start.contents):
        caveats.append(
            f"The start has more calls than fit: {unplaced:.3g} a run found no way, and were left out."
        )
    options = {"replications": ensemble.tests, "part_tests": ensemble.parts}
    return Series(
        tables,
        run_record(
            "simulation", options, ensemble.runner.seed, lead_in=ensemble.lead_in
        ),
        caveats,
    )


def _run_part(
    part_test: PartTest, ensemble: Ensemble, number: int, report: Report
) -> list[Measure]:
    tests = (ensemble.tests + number) // ensemble.parts
    return part_test(new_stream(ensemble.runner.seed, number), tests, report)


def _queue_part_test(
    model: QueueSystem, times: np.ndarray, start: Start, lead_in: float
) -> PartTest:
    from teletraffic.simulation.queues.layout import layout_of

    services = np.array([station.service.mean for station in model.stations])
    return functools.partial(
        _test_queues, layout_of(model, start, -lead_in, times[-1]), times, services
    )


def _test_queues(
    layout: Any,
    times: np.ndarray,
    services: np.ndarray,
    stream: np.ndarray,
    tests: int,
    report: Report,
) -> list[Measure]:
    from teletraffic.simulation.queues.run import summed_tests

    total, at = summed_tests(layout, stream, times, tests, report)
    admitted = at["test_admitted"]
    by_station = {
        "blocking": (tests - admitted, np.full_like(admitted, tests)),
        "wait": (at["test_wait"], admitted),
        "flow_time": (at["test_wait"] + admitted * services, admitted),
    }
    measures = [
        ("whole", "in_system", at["present"].sum(axis=1), tests),
        ("stations", "in_system", at["present"], tests),
    ]
    for figure, (above, below) in by_station.items():
        measures += [
            ("whole", figure, above[:, 0], below[:, 0]),
            ("stations", figure, above, below),
        ]
    return (
        measures
        + [("whole", "completion", total["test_completes"][:, 0], tests)]
        * layout.has_deadline
    )


def _network_part_test(
    network: NetworkSystem,
    times: np.ndarray,
    start: Start,
    lead_in: float,
    detail: bool,
) -> PartTest:
    from teletraffic.simulation.network.run import setting_of

    marks, places = np.unique([times, *_windows(network, times)], return_inverse=True)
    setting = setting_of(network, start, -lead_in, marks[-1])
    return functools.partial(
        _test_network, setting, marks, places.reshape(3, -1), detail
    )


def _windows(
    network: NetworkSystem, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Shares of attempts need some time to be counted in.

    They change fastest just after a sudden change, so a window narrows as it nears one, and never reaches across.
    """
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    widest = (
        np.minimum(np.minimum(gaps[:-1], gaps[1:]), network.arrays.holding / 10) / 2
    )
    walls = np.unique([0, *network.timeline.sudden(times[-1] + widest[-1]), np.inf])
    after = np.searchsorted(walls, times, "right")
    since, until = times - walls[after - 1], walls[after] - times
    half = np.minimum(
        widest,
        np.maximum(np.minimum(since / 3, until), 0.1 / (network.arrival_rate or 1)),
    )
    return np.maximum(times - half, walls[after - 1]), np.minimum(
        times + half, walls[after]
    )


def _test_network(
    setting: Any,
    marks: np.ndarray,
    places: np.ndarray,
    detail: bool,
    stream: np.ndarray,
    tests: int,
    report: Report,
) -> list[Measure]:
    from teletraffic.simulation.network.run import summed_tests

    return list(
        _network_measures(
            summed_tests(setting, stream, marks, tests, report, detail), places, tests
        )
    )


def _network_measures(
    tallies: Any, places: np.ndarray, tests: int
) -> Iterator[Measure]:
    at, opens, closes = places
    total, nodes = (
        changes(table[opens], table[closes])
        for table in (tallies.total[:, 0], tallies.nodes)
    )
    ended = total["outcomes"].sum(axis=1)
    yield "whole", "in_progress", tallies.total["busy"][at, 0], tests
    yield (
        "whole",
        "blocking",
        ended - total["outcomes"][:, [ANSWERED, UNANSWERED]].sum(axis=1),
        ended,
    )
    yield "whole", "completion", total["outcomes"][:, ANSWERED], ended
    yield "whole", "retrying", tallies.total["retrying"][at, 0], tests
    yield "trunk_groups", "carried", tallies.groups["busy"][at], tests
    yield "machines", "delay", nodes["waited"], nodes["bids"]
    yield "machines", "timeout", nodes["timed_out"], nodes["bids"]
    yield "start", "unplaced", tallies.total["unplaced"][0, 0], tests
    if tallies.pairs.size:
        by_pair = (tallies.pairs[closes] - tallies.pairs[opens])[..., : len(OUTCOMES)]
        yield "pairs", "completion", by_pair[..., ANSWERED], by_pair.sum(axis=-1)
