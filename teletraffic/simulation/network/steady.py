"""Long-run figures of a network, with their intervals."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from teletraffic.model.arrays import OUTCOMES
from teletraffic.model.network import Network
from teletraffic.results.network import Figures, NetworkResult, network_result
from teletraffic.simulation.network.callers import Callers, callers_of
from teletraffic.simulation.network.run import snapshots
from teletraffic.simulation.network.state import Tallies, empty_state
from teletraffic.simulation.plan import Plan
from teletraffic.simulation.replications import Report, in_order
from teletraffic.simulation.streams import new_stream
from teletraffic.stats.intervals import Ratio

_PROPORTIONS = {*OUTCOMES, "blocking"}


def simulate_network(network: Network, plan: Plan) -> NetworkResult:
    job = functools.partial(_replicate, network, callers_of(network), plan)
    ratios: dict[tuple[str, str], Ratio] = defaultdict(Ratio)
    counts = dict.fromkeys(["attempts", "setting_up"], 0)
    growth = Ratio()
    for marks in in_order(job, plan.replications, plan.workers, plan.progress):
        for before, after in itertools.pairwise(marks):
            for table, figure, above, below in _measures(before, after, plan.duration / plan.batches):
                ratios[table, figure].add(above, below)
            growth.add(_population(after) - _population(before), 1)
        first, last = marks[0].total[0], marks[-1].total[0]
        # An attempt that was being set up when measuring began is counted: its outcome is.
        counts["attempts"] += int(last["attempts"] - first["attempts"] + first["setting_up"])
        counts["setting_up"] += int(last["setting_up"])
    figures = _figures(ratios)
    ended = {outcome: int(ratios["network", outcome].above) for outcome in OUTCOMES}
    figures.network.update(attempts=counts["attempts"], **_outcome_counts(ended, counts["setting_up"]))
    figures.pairs["attempts"] = ratios["pairs", "completion"].below.astype(np.int64)
    figures.groups["attempts"] = ratios["groups", "blocking"].below.astype(np.int64)
    figures.nodes["bids"] = ratios["nodes", "timeout"].below.astype(np.int64)
    return network_result(network, figures, plan.as_run(), _drift_warning(growth, figures.network))


def _replicate(network: Network, callers: Callers, plan: Plan, number: int, report: Report) -> list[Tallies]:
    """The tallies at the end of the warm-up, and of each batch."""
    net = network._arrays
    state = empty_state(net, new_stream(plan.seed, number))
    times = plan.warmup + np.linspace(0, plan.duration, plan.batches + 1)
    blocks = snapshots(net, callers, state, times, report)
    return [Tallies(*tables) for block in blocks for tables in zip(*block, strict=True)]


def _measures(before: Tallies, after: Tallies, seconds: float) -> Iterator[tuple[str, str, Any, Any]]:
    """Each figure's table and name, with its numerator and denominator in one stretch of a run."""
    total, groups, nodes = (
        {name: late[name] - early[name] for name in late.dtype.names}
        for early, late in zip(before[:3], after[:3], strict=True)
    )
    by_pair = after.pairs - before.pairs
    for table, outcomes in (("network", by_pair.sum(axis=0)), ("pairs", by_pair)):
        ended = outcomes.sum(axis=-1)
        for i, outcome in enumerate(OUTCOMES):
            yield table, outcome, outcomes[..., i], ended
        yield table, "attempt_rate", ended, seconds
    yield "network", "in_progress", total["area"][0], seconds
    yield "groups", "blocking", groups["refused"], groups["asked"]
    yield "groups", "carried", groups["area"], seconds
    yield "nodes", "delay", nodes["waited"], nodes["bids"]
    yield "nodes", "timeout", nodes["timed_out"], nodes["bids"]
    yield "nodes", "senders_busy", nodes["area"], seconds
    yield "nodes", "marker_delay", nodes["marker_waited"], nodes["marker_uses"]


def _figures(ratios: dict[tuple[str, str], Ratio]) -> Figures:
    figures = Figures({}, {}, {}, {})
    for (table, figure), ratio in ratios.items():
        value, ci = ratio.proportion() if figure in _PROPORTIONS else ratio.estimate()
        getattr(figures, table).update({figure: value, f"{figure}_ci": ci})
    return figures


def _outcome_counts(ended: dict[str, int], setting_up: int) -> dict[str, Any]:
    return {"counts": {"answered": ended.pop("completion"), **ended, "setting_up": setting_up}}


def _population(tallies: Tallies) -> float:
    total = tallies.total[0]
    return float(total["busy"] + total["setting_up"] + total["retrying"])


def _drift_warning(growth: Ratio, network: dict[str, Any]) -> list[str]:
    """In a steady state the callers present rise no more often than they fall."""
    change, ci = growth.estimate()
    if growth.samples < 10 or abs(change) <= max(3 * ci, 0.02 * network["in_progress"]):
        return []
    return [
        f"The network had not settled: the number of callers present changed by {change:+.3g} ± {ci:.2g} "
        "while it was measured. Lengthen the warm-up; if the change stays, there may be no steady state."
    ]
