"""Long-run figures of a network, with their intervals."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator

from teletraffic.results.network import Figures, NetworkResult, network_result
from teletraffic.simulation.bursts import Bursts
from teletraffic.simulation.estimates import DRIFT, Estimates, Measure, changes
from teletraffic.simulation.network.run import Setup, setup_of, summed_tests
from teletraffic.simulation.network.tallies import Tallies
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.run_plan import Plan
from teletraffic.simulation.workers import Report
from teletraffic.system.arrays import NO_CIRCUIT, OUTCOMES, TIMED_OUT
from teletraffic.system.network import MOST_ATTEMPTS, NetworkSystem

# Where congestion makes more work (alternate routes, retrials, machines), it lasts
# longer than in a lone group.
_FEEDBACK = 2.0


def simulate_network(network: NetworkSystem, plan: Plan) -> tuple[NetworkResult, float]:
    """Return the long-run figures, and their `Precision.shortfall`."""
    setup = setup_of(network, plan.start, plan.begins, plan.marks[-1])
    job = functools.partial(_replicate, setup, plan.for_jobs())
    estimates = new_estimates(network)
    runs = (
        (Tallies(*tallies), plan.batch_duration)
        for tallies in plan.replicated(job, estimates)
    )
    return result_of(network, plan, runs, estimates), plan.shortfall(estimates)


def new_estimates(network: NetworkSystem) -> Estimates:
    """Return estimates of a network's long-run figures, with no samples yet."""
    bursty = {"completion", "no_circuit", "loss", "blocking"}
    if network.has_machines:  # otherwise time-outs are not rare but impossible
        bursty.add("timeout")
    bursts = Bursts(
        figures=frozenset(bursty),
        memory=network.memory,
        feedback=_FEEDBACK if network.may_lock_up else 1.0,
        attempts_per_caller=1 / max(1 - network.arrays.retry, 1 / MOST_ATTEMPTS),
    )
    return Estimates({*OUTCOMES, "loss", "blocking"}, bursts)


def result_of(
    network: NetworkSystem,
    plan: Plan,
    runs: Iterable[tuple[Tallies, float]],
    estimates: Estimates,
) -> NetworkResult:
    """Return the result of some runs, adding each to `estimates` as it comes.

    A run is its tallies at the plan's marks, and the seconds in each of its batches.
    """
    attempts = 0
    setting_up = 0
    unplaced = 0
    for tallies, seconds in runs:
        for batch in range(plan.batches):
            estimates.add(_measures(tallies, batch, seconds), seconds)
        first = tallies.total[0, 0]
        last = tallies.total[-1, 0]
        # An attempt that was being set up when measuring began is counted, because its
        # outcome is.
        attempts += int(last["attempts"] - first["attempts"] + first["setting_up"])
        setting_up += int(last["setting_up"])
        unplaced += int(last["unplaced"])

    figures = _figures(estimates, attempts, setting_up)
    caveats = plan.caveats(estimates, figures.network["in_progress"])
    if unplaced and plan.start.contents:
        caveats.append(
            f"The start has more calls than fit: {unplaced:,} in all found no way, and "
            "were left out."
        )
    run = plan.as_run(estimates, episodes=float(estimates.episodes("network", "loss")))
    return network_result(network, figures, run, caveats)


def _replicate(setup: Setup, plan: Plan, number: int, report: Report) -> Tallies:
    return summed_tests(setup, new_rng(plan.seed, number), plan.marks, 1, report)


def _figures(estimates: Estimates, attempts: int, setting_up: int) -> Figures:
    """Return the tables of estimates, with the counts on which they rest."""
    ended = {name: int(estimates.ratios["network", name].above) for name in OUTCOMES}
    whole = estimates.table("network")
    whole["attempts"] = attempts
    whole["counts"] = {
        "answered": ended.pop("completion"),
        **ended,
        "setting_up": setting_up,
    }
    pairs = estimates.table("pairs")
    pairs["attempts"] = estimates.trials("pairs", "completion")
    groups = estimates.table("trunk_groups")
    groups["attempts"] = estimates.trials("trunk_groups", "blocking")
    machines = estimates.table("machines")
    machines["bids"] = estimates.trials("machines", "timeout")
    return Figures(whole, pairs, groups, machines)


def _measures(tallies: Tallies, batch: int, seconds: float) -> Iterator[Measure]:
    total = changes(tallies.total[batch], tallies.total[batch + 1])
    groups = changes(tallies.groups[batch], tallies.groups[batch + 1])
    nodes = changes(tallies.nodes[batch], tallies.nodes[batch + 1])
    streams = tallies.streams[batch + 1] - tallies.streams[batch]
    by_stream = streams[:, : len(OUTCOMES)]

    for table, outcomes in (("network", by_stream.sum(axis=0)), ("pairs", by_stream)):
        ended = outcomes.sum(axis=-1)
        for column, outcome in enumerate(OUTCOMES):
            yield table, outcome, outcomes[..., column], ended
        yield table, "loss", outcomes[..., NO_CIRCUIT] + outcomes[..., TIMED_OUT], ended
        yield table, "attempt_rate", ended, seconds
    yield "network", "in_progress", total["area"][0], seconds
    yield "trunk_groups", "blocking", groups["refused"], groups["asked"]
    yield "trunk_groups", "carried", groups["area"], seconds
    yield "machines", "delay", nodes["waited"], nodes["bids"]
    yield "machines", "timeout", nodes["timed_out"], nodes["bids"]
    yield "machines", "senders_busy", nodes["area"], seconds
    yield "machines", "marker_delay", nodes["marker_waited"], nodes["marker_uses"]
    more_present = total["busy"] + total["setting_up"] + total["retrying"]
    yield *DRIFT, more_present[0], 1
