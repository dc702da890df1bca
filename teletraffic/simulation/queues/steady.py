"""Long-run figures of a queueing model, with their intervals."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from teletraffic.results.queues import QueueResult, queue_result
from teletraffic.simulation.bursts import Bursts
from teletraffic.simulation.estimates import DRIFT, Estimates, Measure, changes
from teletraffic.simulation.queues.layout import Layout, layout_of
from teletraffic.simulation.queues.run import summed_tests
from teletraffic.simulation.queues.state import Tallies
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.workers import Report
from teletraffic.system.queues import QueueSystem


def simulate_queues(queues: QueueSystem, plan: Plan) -> tuple[QueueResult, float]:
    """Return the long-run figures, and their `Precision.shortfall`."""
    layout = layout_of(queues, plan.start, plan.begins, plan.marks[-1])
    job = functools.partial(_replicate, layout, plan.for_jobs())
    estimates = Estimates({"blocking", "completion"}, _bursts_of(queues))
    seconds = plan.batch_duration
    for tallies in plan.replicated(job, estimates):
        for batch in range(plan.batches):
            sample = _measures(layout, Tallies(*tallies), batch, seconds)
            estimates.add(sample, seconds)

    whole = estimates.table("network")
    whole["attempts"] = int(estimates.trials("network", "blocking"))
    stations = estimates.table("stations")
    stations["attempts"] = estimates.trials("stations", "blocking")
    caveats = plan.caveats(estimates, whole["in_system"])
    result = queue_result(queues, whole, stations, plan.as_run(estimates), caveats)
    return result, plan.shortfall(estimates)


def _bursts_of(queues: QueueSystem) -> Bursts:
    can_refuse = any(station.capacity is not None for station in queues.stations)
    figures = {"blocking"} if can_refuse else set()
    return Bursts(frozenset(figures), queues.averaged().memory)


def _replicate(layout: Layout, plan: Plan, number: int, report: Report) -> Tallies:
    return summed_tests(layout, new_rng(plan.seed, number), plan.marks, 1, report)


def _measures(
    layout: Layout, tallies: Tallies, batch: int, seconds: float
) -> Iterator[Measure]:
    total = changes(tallies.total[batch], tallies.total[batch + 1])
    stations = changes(tallies.stations[batch], tallies.stations[batch + 1])
    customers = total["customers"][0]
    entered = customers - stations["refused"][0]
    lost = stations["refused"].sum()
    admitted = stations["offered"] - stations["refused"]
    sojourns = stations["waited"] + stations["served"]

    yield "network", "in_system", stations["area"].sum(), seconds
    yield "network", "flow_time", sojourns.sum(), entered
    yield "network", "blocking", lost, customers
    yield "network", "throughput", customers - lost, seconds
    if layout.has_deadline:
        yield "network", "completion", total["completed"][0], total["arrivals"][0]
    yield "stations", "in_system", stations["area"], seconds
    yield "stations", "wait", stations["waited"], admitted
    yield "stations", "flow_time", sojourns, admitted
    yield "stations", "blocking", stations["refused"], stations["offered"]
    yield "stations", "busy", stations["served"], seconds
    yield "stations", "throughput", admitted, seconds
    yield *DRIFT, stations["present"].sum(), 1
