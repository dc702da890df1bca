"""Long-run figures of a network, with their intervals."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator

import numpy as np

from teletraffic.results.network import Figures, NetworkResult, network_result
from teletraffic.simulation.bursts import bursts_of
from teletraffic.simulation.estimates import Estimates, Measure, changes
from teletraffic.simulation.network.run import Setting, setting_of, summed_tests
from teletraffic.simulation.network.state import Tallies
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report
from teletraffic.system.arrays import NO_CIRCUIT, OUTCOMES, TIMED_OUT
from teletraffic.system.network import NetworkSystem

SHARES = {*OUTCOMES, "loss", "blocking"}


def simulate_network(network: NetworkSystem, plan: Plan) -> tuple[NetworkResult, float]:
    """Also returns the shortfall from the precision asked for: at most 1 if that was reached."""
    job = functools.partial(
        _replicate,
        setting_of(network, plan.start, plan.begins, plan.marks[-1]),
        plan.for_jobs(),
    )
    estimates = Estimates(SHARES)
    runs = (
        (Tallies(*tallies), plan.duration / plan.batches)
        for tallies in plan.replicated(job, estimates)
    )
    return gathered(network, plan, runs, estimates), plan.shortfall(estimates)


def gathered(
    network: NetworkSystem,
    plan: Plan,
    runs: Iterable[tuple[Tallies, float]],
    estimates: Estimates,
) -> NetworkResult:
    """From each run's tallies, and the length of its batches. Adds them to `estimates` as they come."""
    estimates.allow_for(bursts_of(network))
    attempts = setting_up = unplaced = 0
    for tallies, seconds in runs:
        for batch in range(plan.batches):
            estimates.add(_measures(tallies, batch, seconds), seconds)
        first, last = tallies.total[[0, -1], 0]
        # An attempt that was being set up when measuring began is counted, because its outcome is.
        attempts += int(last["attempts"] - first["attempts"] + first["setting_up"])
        setting_up += int(last["setting_up"])
        unplaced += int(last["unplaced"]) * bool(plan.start.contents)
    figures = Figures(
        *map(estimates.table, ("network", "pairs", "trunk_groups", "machines"))
    )
    ended = {
        outcome: int(estimates.ratios["network", outcome].above) for outcome in OUTCOMES
    }
    counts = {"answered": ended.pop("completion"), **ended, "setting_up": setting_up}
    figures.network.update(attempts=attempts, counts=counts)
    figures.pairs["attempts"] = estimates.below("pairs", "completion").astype(np.int64)
    figures.groups["attempts"] = estimates.below("trunk_groups", "blocking").astype(
        np.int64
    )
    figures.nodes["bids"] = estimates.below("machines", "timeout").astype(np.int64)
    caveats = plan.caveats(estimates, figures.network["in_progress"])
    if unplaced:
        caveats.append(
            f"The start has more calls than fit: {unplaced:,} in all found no way, and were left out."
        )
    run = plan.as_run(estimates, episodes=float(estimates.episodes("network", "loss")))
    return network_result(network, figures, run, caveats)


def _replicate(setting: Setting, plan: Plan, number: int, report: Report) -> Tallies:
    return summed_tests(setting, new_stream(plan.seed, number), plan.marks, 1, report)


def _measures(tallies: Tallies, batch: int, seconds: float) -> Iterator[Measure]:
    total, groups, nodes = (
        changes(table[batch], table[batch + 1]) for table in tallies[:3]
    )
    by_pair = (tallies.pairs[batch + 1] - tallies.pairs[batch])[:, : len(OUTCOMES)]
    for table, outcomes in (("network", by_pair.sum(axis=0)), ("pairs", by_pair)):
        ended = outcomes.sum(axis=-1)
        for i, outcome in enumerate(OUTCOMES):
            yield table, outcome, outcomes[..., i], ended
        yield table, "loss", outcomes[..., NO_CIRCUIT] + outcomes[..., TIMED_OUT], ended
        yield table, "attempt_rate", ended, seconds
    yield "network", "in_progress", total["area"][0], seconds
    yield "trunk_groups", "blocking", groups["refused"], groups["asked"]
    yield "trunk_groups", "carried", groups["area"], seconds
    yield "machines", "delay", nodes["waited"], nodes["bids"]
    yield "machines", "timeout", nodes["timed_out"], nodes["bids"]
    yield "machines", "senders_busy", nodes["area"], seconds
    yield "machines", "marker_delay", nodes["marker_waited"], nodes["marker_uses"]
    yield (
        "drift",
        "present",
        (total["busy"] + total["setting_up"] + total["retrying"])[0],
        1,
    )
