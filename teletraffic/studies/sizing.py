"""How many trunks and senders a network needs."""

from __future__ import annotations

from typing import Any

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import InputError
from teletraffic.formulas.erlang import fewest_trunks
from teletraffic.model import fields, labels
from teletraffic.model.arrays import NONE
from teletraffic.model.network import Network
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.sizing import Sizing
from teletraffic.results.table import Table
from teletraffic.stats.agreement import holds
from teletraffic.studies.answers import UNVARYING, Folder, Time, checked_network, refuse_unused, solved


def size(
    model: Network,
    blocking: float = 0.01,
    delay: Time | None = None,
    *,
    module: int = 1,
    method: str = "auto",
    simulate: bool = False,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Sizing:
    """The fewest trunks with which no pair's attempts find no circuit, or time out, more often than `blocking`.

    With a `delay`, senders are sized too, so that no machine's mean wait is longer. Trunks come in multiples of
    `module`, such as 24 or 30. No module or sender can be taken from the answer, though another mix may need fewer.
    With `simulate`, runs with the options of `simulate` check it. The result's `model` has the new sizes.

    >>> import teletraffic as tt
    >>> tt.size(tt.read("one-group")).trunk_groups["trunks"].tolist()
    [107]
    """
    from teletraffic.analytic.overload.dimensioning import MOST_POLISHED, Designer
    from teletraffic.analytic.overload.methods import equations_of

    running: dict[str, Any] = {"duration": duration, "warmup": warmup, "replications": replications, "seed": seed}
    running |= {"workers": workers, "progress": progress, "cluster": cluster, "checkpoint": checkpoint}
    network = checked_network(model)._steady()
    options = {
        "blocking": fields.option(fields.number, blocking, "blocking", 1e-7, 0.9),
        "delay": None if delay is None else seconds(delay, "delay", positive=True),
        "module": fields.option(fields.whole_number, module, "module", 1),
    }
    if delay is not None and not network._has_machines:
        raise InputError("applies to machines, and the network has none; leave it out", ("delay",))
    if any(failure.in_force(None) for failure in network._spec.failures):
        raise InputError("cannot be sized around; remove the lasting failures, or their trunk groups", ("failures",))
    if not simulate:
        refuse_unused(size, running, "applies only to a check by simulation")
    designer = Designer(network, equations_of(network._arrays, method).method, **options)
    sizes = designer.design().sizes.astype(int)
    sized = _with_sizes(model, sizes.tolist(), delay is not None)
    analytic = solved(sized._steady(), designer.method)
    caveats = [*[UNVARYING] * model._timeline.varies, *analytic.warnings]
    caveats += [_UNPOLISHED.format(MOST_POLISHED)] * (designer.groups > MOST_POLISHED)
    count, names = len(network._spec.trunk_groups), labels.node_labels(network)["name"]
    before, after = (np.split(each, [count, designer.groups]) for each in (designer.given, sizes))
    groups = Table({**labels.group_labels(network), "before": before[0], "trunks": after[0]})
    access = Table(name=names[network._arrays.nodes["access"] != NONE], before=before[1], trunks=after[1])
    machines = Table(
        name=names[designer.machines], before=before[2], senders=after[2], delay=analytic._parts["machines"]["delay"]
    )
    pairs, simulated = Table({**labels.pair_labels(network), "blocking": _blocking(analytic)}), None
    if simulate:
        simulated = _checked(sized._steady(), running, options, pairs, machines)
        missed = sum(np.count_nonzero(table.get("verdict") == "missed") for table in (pairs, machines))
        caveats += [
            *simulated.warnings,
            *[f"In simulation {missed} of the targets are missed; size for lower ones."] * bool(missed),
        ]
        options, seed = options | simulated.run["options"], simulated.run["seed"]
    return Sizing(
        name=model.name,
        model=sized,
        trunk_groups=groups,
        access_groups=access,
        machines=machines,
        pairs=pairs,
        analytic=analytic,
        simulated=simulated,
        warnings=list(dict.fromkeys(caveats)),
        run=run_record(
            designer.method, options, seed, iterations=designer.solutions, residual=analytic.run["residual"]
        ),
    )._warned()


_UNPOLISHED = "With more than {} groups, all are sized for one blocking. The targets are met, but some trunks could go."


def _with_sizes(network: Network, sizes: list[int], senders_too: bool) -> Network:
    document, left, nodes = network.to_dict(), iter(sizes), network._arrays.nodes
    groups = [group | {"trunks": next(left)} for group in document["trunk_groups"]]
    tables = {name: dict(document.get("nodes", {}).get(name, {})) for name in network._topology.names}
    for key, has in (("access_trunks", nodes["access"] != NONE), ("senders", (nodes["senders"] > 0) & senders_too)):
        for node in np.flatnonzero(has):
            tables[network._topology.names[node]][key] = next(left)
    return network.replace(trunk_groups=groups, **{"nodes": tables} if any(tables.values()) else {})


def _blocking(result: Any, suffix: str = "") -> np.ndarray:
    pairs = result._parts["pairs"]
    return np.asarray(pairs[f"no_circuit{suffix}"] + pairs[f"timeout{suffix}"])


def _checked(network: Network, running: dict[str, Any], targets: dict[str, Any], pairs: Table, machines: Table) -> Any:
    """Adds the simulated figures and their verdicts to the tables."""
    from teletraffic.model.starts import Start
    from teletraffic.simulation.plan import make_plan
    from teletraffic.studies.run_length import simulated

    plan = make_plan(network, Start("initial"), None, **running)
    result = simulated(network, plan)
    pairs |= {"simulated": _blocking(result), "simulated_ci": _blocking(result, "_ci")}
    machines |= {"simulated": result._parts["machines"]["delay"], "simulated_ci": result._parts["machines"]["delay_ci"]}
    for table, target in ((pairs, targets["blocking"]), (machines, targets["delay"])):
        if target:
            table["verdict"] = holds(
                table["simulated"], table["simulated_ci"], target, plan.replications * plan.batches
            )
    return result


def trunks_by_group(network: Network, blocking: float) -> np.ndarray:
    """For each group alone, the fewest trunks that lose at most `blocking` of its first-routed traffic."""
    equations = Equations(network._arrays)
    equations.find_flows()
    return fewest_trunks(equations.offered()[: len(network._spec.trunk_groups)], blocking)
