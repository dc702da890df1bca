"""Long-run figures of a queueing model, with their intervals."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from teletraffic.results.queues import QueueResult, queue_result
from teletraffic.simulation.bursts import bursts_of
from teletraffic.simulation.estimates import Estimates, Measure, changes
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.queues.layout import Layout, Tallies, layout_of
from teletraffic.simulation.queues.run import summed_tests
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report
from teletraffic.system.queues import QueueSystem


def simulate_queues(model: QueueSystem, plan: Plan) -> tuple[QueueResult, float]:
    """Also returns the shortfall from the precision asked for: at most 1 if that was reached."""
    job = functools.partial(
        _replicate,
        layout_of(model, plan.start, plan.begins, plan.marks[-1]),
        plan.for_jobs(),
    )
    estimates = Estimates(shares={"blocking", "completion"})
    estimates.allow_for(bursts_of(model))
    seconds = plan.duration / plan.batches
    for tallies in plan.replicated(job, estimates):
        for batch in range(plan.batches):
            estimates.add(_measures(model, tallies, batch, seconds), seconds)
    whole, stations = estimates.table("network"), estimates.table("stations")
    whole["attempts"] = int(estimates.below("network", "blocking"))
    stations["attempts"] = estimates.below("stations", "blocking").astype(np.int64)
    caveats = plan.caveats(estimates, whole["in_system"])
    return queue_result(
        model, whole, stations, plan.as_run(estimates), caveats
    ), plan.shortfall(estimates)


def _replicate(layout: Layout, plan: Plan, number: int, report: Report) -> Tallies:
    return summed_tests(layout, new_stream(plan.seed, number), plan.marks, 1, report)


def _measures(
    model: QueueSystem, tallies: Tallies, batch: int, seconds: float
) -> Iterator[Measure]:
    total, at = (changes(table[batch], table[batch + 1]) for table in tallies)
    customers, lost, admitted = (
        total["customers"][0],
        at["refused"].sum(),
        at["offered"] - at["refused"],
    )
    yield "network", "in_system", at["area"].sum(), seconds
    yield (
        "network",
        "flow_time",
        (at["waited"] + at["served"]).sum(),
        customers - at["refused"][0],
    )
    yield "network", "blocking", lost, customers
    yield "network", "throughput", customers - lost, seconds
    if model.spec.arrivals.deadline:
        yield "network", "completion", total["completed"][0], total["arrivals"][0]
    yield "stations", "in_system", at["area"], seconds
    yield "stations", "wait", at["waited"], admitted
    yield "stations", "flow_time", at["waited"] + at["served"], admitted
    yield "stations", "blocking", at["refused"], at["offered"]
    yield "stations", "busy", at["served"], seconds
    yield "stations", "throughput", admitted, seconds
    yield "drift", "present", at["present"].sum(), 1
