"""How many trunks and senders a network needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.records import NONE
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.doubts import is_doubt
from teletraffic.results.sizing import Sizing
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table
from teletraffic.studies.answers import UNVARYING, Folder, Time, refuse_unused, solved
from teletraffic.system.making import network_system_of
from teletraffic.system.network import NetworkSystem

if TYPE_CHECKING:
    from teletraffic.planning.design.checks import Check
    from teletraffic.planning.design.dimensioning import Designer

_UNPOLISHED = (
    "With more than {} groups, all are sized for one blocking, so some trunks could go."
)
_OVER = 1.001  # times the target: more than the equations' residual can explain
# How `solve` begins its warning of two regimes.
_TWO_REGIMES = "Clear and congested starts lead to different solutions"


def size(
    model: Network,
    blocking: float = 0.01,
    delay: Time | None = None,
    *,
    module: int = 1,
    method: str = "auto",
    simulate: bool = True,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Sizing:
    """The trunks and senders that meet a grade of service, proved by simulation.

    The equations give a first design. It is simulated from congested starts, and trunks and senders are added where a
    target is missed and taken away where they are plainly spare. A last simulation, on fresh random numbers, decides
    whether the targets are met.

    Parameters
    ----------
    model : Network
        Its own sizes do not matter, except that senders stay as they are without a `delay`.
    blocking : float
        The largest share of any pair's attempts that may find no circuit or time out.
    delay : float or str, optional
        The longest mean wait for a sender at any machine, as seconds or a text such as "200 ms". With it, senders are
        sized too.
    module : int
        Trunks come in multiples of this, such as 24 or 30.
    method : {"auto", "refined", "franks-rishel"}
        The equations, as in `solve`.
    simulate : bool
        False gives the equations' design at once. It is not checked, and carries the equations' warning where they
        may be far out.
    duration, warmup, replications : optional
        Of each full check, as in `simulate`. By default it is as long as `blocking` needs, within a budget.
    seed, workers, progress, cluster, checkpoint : optional
        As in `simulate`. The design depends on the seed alone.

    Returns
    -------
    Sizing
        Its `model` has the new sizes, and `cost` is their total of trunks. `met` is True only if the simulation bore
        every target out; if a simulation was asked for and did not, a warning says why.

    Examples
    --------
    >>> import teletraffic as tt
    >>> sized = tt.size(tt.read("one-group"), blocking=0.01, seed=1)
    >>> sized.trunk_groups["trunks"].tolist(), sized.met
    ([107], True)
    """
    from teletraffic.analytic.methods import equations_for
    from teletraffic.planning.design.checks import check_plan
    from teletraffic.planning.design.dimensioning import MOST_POLISHED, Designer
    from teletraffic.planning.design.networks import with_sizes
    from teletraffic.planning.design.proof import Proof, prove
    from teletraffic.planning.design.quick import quick_sizes
    from teletraffic.planning.design.reserves import reserve_advice

    running: dict[str, Any] = {
        "duration": duration,
        "warmup": warmup,
        "replications": replications,
        "seed": seed,
    }
    running |= {
        "workers": workers,
        "progress": progress,
        "cluster": cluster,
        "checkpoint": checkpoint,
    }
    system = network_system_of(model)
    network = system.steady()
    options = _checked_targets(network, blocking, delay, module)
    designer = Designer(network, equations_for(network, method).method, **options)
    if simulate:
        plan = check_plan(network, designer.blocking, running)
        first = designer.design().sizes  # the simulations will find its episodes
        proof = prove(network, designer, first, plan, within_budget=duration is None)
    else:
        refuse_unused(size, running, "applies only to a check by simulation")
        first = quick_sizes(designer)
        proof = Proof(
            first, None, 0, reserve_advice(network, designer, first, None), []
        )

    sized = with_sizes(system, proof.sizes, delay is not None)
    analytic = solved(sized.steady(), designer.method)
    simulated = None if proof.check is None else proof.check.simulated
    met = proof.check is not None and proof.check.met
    caveats = [*proof.caveats, *_analytic_caveats(analytic, met)]
    if system.timeline.varies:
        caveats.append(UNVARYING)
    if (
        proof.check is None
        and (worst := np.nanmax(analytic._parts["pairs"]["loss"], initial=0))
        > _OVER * blocking
    ):
        caveats.append(
            f"Even by the equations, the worst pair loses {worst:.2g} once episodes of congestion count."
        )
    if designer.groups > MOST_POLISHED:
        caveats.append(_UNPOLISHED.format(MOST_POLISHED))
    if simulated is not None:
        caveats += simulated.warnings
        options |= simulated.run["options"]
    return Sizing(
        name=model.name,
        model=sized.model,
        met=met,
        cost=designer.trunks(proof.sizes),
        reserve_advice=proof.advice,
        **_tables(network, designer, proof.sizes, analytic, proof.check),
        analytic=analytic,
        simulated=simulated,
        warnings=list(dict.fromkeys(caveats)),
        run=run_record(
            designer.method,
            options,
            None if simulated is None else simulated.run["seed"],
            iterations=designer.solutions,
            residual=analytic.run["residual"],
            simulations=proof.simulations,
            first_cost=designer.trunks(first),
        ),
    )._warned()


def _checked_targets(
    network: NetworkSystem, blocking: float, delay: Time | None, module: int
) -> dict[str, Any]:
    targets = {
        "blocking": fields.option(fields.number, blocking, "blocking", 1e-7, 0.9),
        "delay": None if delay is None else seconds(delay, "delay", positive=True),
        "module": fields.option(fields.whole_number, module, "module", 1),
    }
    if delay is not None and not network.has_machines:
        raise InputError(
            "applies to machines, and the network has none; leave it out", ("delay",)
        )
    if any(failure.in_force(None) for failure in network.spec.failures):
        raise InputError(
            "cannot be sized around; remove the lasting failures, or their trunk groups",
            ("failures",),
        )
    return targets


def _analytic_caveats(analytic: SteadyResult, met: bool) -> list[str]:
    """The equations' warnings, less those that the simulation has answered. All stay in `analytic`."""
    if not met:
        return list(analytic.warnings)
    # Runs began in the congested solution, and all came out of it.
    return [
        text
        for text in analytic.warnings
        if not (text.startswith(_TWO_REGIMES) or is_doubt(text))
    ]


def _tables(
    network: NetworkSystem,
    designer: Designer,
    sizes: np.ndarray,
    analytic: SteadyResult,
    check: Check | None,
) -> dict[str, Table]:
    ends = [len(network.spec.trunk_groups), designer.groups]
    groups_before, access_before, senders_before = np.split(designer.given, ends)
    trunks, access_trunks, senders = np.split(sizes.astype(int), ends)
    names = network.node_names
    with_access = names[network.arrays.nodes["access"] != NONE]
    pairs = Table({**network.pair_labels, "blocking": analytic._parts["pairs"]["loss"]})
    machines = Table(
        name=names[designer.machines], before=senders_before, senders=senders
    )
    machines["delay"] = analytic._parts["machines"]["delay"]
    if check is not None:
        found = check.simulated._parts
        pairs["simulated"] = found["pairs"]["loss"]
        pairs["simulated_ci"] = found["pairs"]["loss_ci"]
        pairs["verdict"] = check.verdicts[: pairs.rows]
        machines["simulated"] = found["machines"]["delay"]
        machines["simulated_ci"] = found["machines"]["delay_ci"]
        if designer.delay is not None:
            machines["verdict"] = check.verdicts[pairs.rows :]
    return {
        "trunk_groups": Table(
            {**network.group_labels, "before": groups_before, "trunks": trunks}
        ),
        "access_groups": Table(
            name=with_access, before=access_before, trunks=access_trunks
        ),
        "machines": machines,
        "pairs": pairs,
    }
