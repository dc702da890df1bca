"""How many trunks and senders a network needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.records import NONE
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.doubts import is_doubt
from teletraffic.results.network import NetworkResult
from teletraffic.results.sizing import Sizing
from teletraffic.results.table import Table
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.answers import solved, steadiness_caveats
from teletraffic.studies.arguments import RunLength, Time, refuse_unused
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.system.making import network_system_of
from teletraffic.system.network import NetworkSystem

if TYPE_CHECKING:
    from teletraffic.planning.design.designer import Designer
    from teletraffic.planning.design.proof import Proof

_LEAST_BLOCKING = 1e-7
_MOST_BLOCKING = 0.9
# A loss of this many times the target is more than the equations' residual can explain.
_PLAINLY_OVER = 1.001
# How `solve` begins its warning of two regimes.
_TWO_REGIMES = "Clear and congested starts lead to different solutions"


@takes_run_options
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
    **run_options: Unpack[RunOptions],
) -> Sizing:
    """Find the trunks and senders that meet a grade of service, and prove the design.

    The equations give a first design. It is simulated from congested starts, and trunks
    and senders are added where a target is missed and taken away where they are plainly
    spare. A last simulation, on fresh random numbers, decides whether the targets are
    met. The design depends on the seed, and not on the computer or the workers.

    Parameters
    ----------
    model : Network
        Its own sizes do not matter, except that senders stay as they are without a
        `delay`.
    blocking : float
        The largest share of any pair's attempts that may find no circuit or time out.
    delay : float or str, optional
        The longest mean wait for a sender at any machine, as seconds or a text such as
        "200 ms". With it, senders are sized too.
    module : int
        Trunks come in multiples of this, such as 24 or 30.
    method : {"auto", "refined", "franks-rishel"}
        The equations, as in `solve`.
    simulate : bool
        False gives the equations' design at once. It is not checked, and carries the
        equations' warning where they may be far out.
    duration, warmup, replications : optional
        Of each full check, as in `simulate`. By default it is as long as `blocking`
        needs, within a budget.
    **run_options

    Returns
    -------
    Sizing
        Its `model` has the new sizes, and `cost` is their total of trunks. `met` is
        True only if the simulation bore every target out.

    Raises
    ------
    InputError
        If a target cannot be used, or the network has lasting failures.
    ComputationError
        If no number of trunks and senders meets the targets.

    Warns
    -----
    ResultWarning
        If a simulation was asked for and did not bear the targets out. It says why.

    Examples
    --------
    >>> import teletraffic as tt
    >>> sized = tt.size(tt.read("one-group"), blocking=0.01, seed=1)
    >>> sized.trunk_groups["trunks"].tolist(), sized.met
    ([107], True)
    """
    from teletraffic.analytic.methods import equations_for
    from teletraffic.planning.design.designer import Designer
    from teletraffic.planning.design.networks import with_sizes

    length = RunLength(duration=duration, warmup=warmup, replications=replications)
    system = network_system_of(model)
    network = system.steady()
    options = _checked_targets(network, blocking, delay, module)
    compile_side_by_side(network, method, simulates=simulate)
    designer = Designer(network, equations_for(network, method).method, **options)
    if simulate:
        first, proof = _proved_design(network, designer, length, run_options)
    else:
        unused = {**length, **run_options}
        refuse_unused(size, unused, "applies only to a check by simulation")
        first, proof = _unchecked_design(network, designer)

    sized = with_sizes(system, proof.sizes, senders_too=delay is not None)
    analytic = solved(sized.steady(), designer.method)
    caveats = [
        *proof.caveats,
        *_analytic_caveats(analytic, proof.met),
        *steadiness_caveats(system),
        *_design_caveats(designer, analytic, proof),
    ]
    simulated = None
    if proof.check is not None:
        simulated = proof.check.simulated
        caveats += simulated.warnings
        options |= simulated.run["options"]

    return Sizing(
        name=model.name,
        model=sized.model,
        met=proof.met,
        cost=designer.trunks(proof.sizes),
        reserve_advice=proof.advice,
        **_tables(network, designer, proof, analytic),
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
        "blocking": fields.option(
            fields.number, blocking, "blocking", _LEAST_BLOCKING, _MOST_BLOCKING
        ),
        "delay": None if delay is None else seconds(delay, "delay", positive=True),
        "module": fields.option(fields.whole_number, module, "module", 1),
    }
    if delay is not None and not network.has_machines:
        raise InputError(
            "applies to machines, and the network has none; leave it out", ("delay",)
        )
    if any(failure.in_force(None) for failure in network.spec.failures):
        raise InputError(
            "cannot be sized around; remove the lasting failures, or their trunk "
            "groups",
            ("failures",),
        )
    return targets


def _proved_design(
    network: NetworkSystem,
    designer: Designer,
    length: RunLength,
    run_options: RunOptions,
) -> tuple[np.ndarray, Proof]:
    """Return the equations' first sizes, and what the simulations made of them."""
    from teletraffic.planning.design.checks import check_plan
    from teletraffic.planning.design.first_design import first_design
    from teletraffic.planning.design.proof import prove

    plan = check_plan(network, designer.blocking, length, run_options)
    first = first_design(designer).sizes  # the simulations will find its episodes
    within_budget = length["duration"] is None
    return first, prove(network, designer, first, plan, within_budget)


def _unchecked_design(
    network: NetworkSystem, designer: Designer
) -> tuple[np.ndarray, Proof]:
    """Return the sizes that the equations give alone, and a proof with no check."""
    from teletraffic.planning.design.proof import Proof
    from teletraffic.planning.design.quick import quick_sizes
    from teletraffic.planning.design.reserves import reserve_advice

    sizes = quick_sizes(designer)
    return sizes, Proof(sizes, advice=reserve_advice(network, designer, sizes, None))


def _analytic_caveats(analytic: NetworkResult, met: bool) -> list[str]:
    """Return the equations' warnings, less those that the simulation has answered."""
    if not met:
        return list(analytic.warnings)
    # Runs began in the congested solution, and all came out of it.
    return [
        text
        for text in analytic.warnings
        if not (text.startswith(_TWO_REGIMES) or is_doubt(text))
    ]


def _design_caveats(
    designer: Designer, analytic: NetworkResult, proof: Proof
) -> list[str]:
    from teletraffic.planning.design.designer import MOST_POLISHED

    caveats = []
    worst = np.nanmax(analytic._parts["pairs"]["loss"], initial=0)
    if proof.check is None and worst > _PLAINLY_OVER * designer.blocking:
        caveats.append(
            f"Even by the equations, the worst pair loses {worst:.2g} once episodes of "
            "congestion count."
        )
    if designer.is_large:
        caveats.append(
            f"With more than {MOST_POLISHED} groups, all are sized for one blocking, "
            "so some trunks could go."
        )
    return caveats


def _tables(
    network: NetworkSystem, designer: Designer, proof: Proof, analytic: NetworkResult
) -> dict[str, Table]:
    """Return the sizes before and after, and the figures that have targets."""
    ends = [len(network.spec.trunk_groups), designer.groups]
    trunks_before, access_before, senders_before = np.split(designer.given, ends)
    trunks, access_trunks, senders = np.split(proof.sizes.astype(int), ends)
    names = network.node_names

    groups = Table(network.group_labels, before=trunks_before, trunks=trunks)
    with_access = names[network.arrays.nodes["access"] != NONE]
    access_groups = Table(name=with_access, before=access_before, trunks=access_trunks)
    pairs = Table(network.pair_labels, blocking=analytic._parts["pairs"]["loss"])
    machines = Table(
        name=names[designer.machines],
        before=senders_before,
        senders=senders,
        delay=analytic._parts["machines"]["delay"],
    )
    if proof.check is not None:
        found = proof.check.simulated._parts
        pairs["simulated"] = found["pairs"]["loss"]
        pairs["simulated_ci"] = found["pairs"]["loss_ci"]
        pairs["verdict"] = proof.check.verdicts[: pairs.rows]
        machines["simulated"] = found["machines"]["delay"]
        machines["simulated_ci"] = found["machines"]["delay_ci"]
        if designer.delay is not None:
            machines["verdict"] = proof.check.verdicts[pairs.rows :]
    return {
        "trunk_groups": groups,
        "access_groups": access_groups,
        "machines": machines,
        "pairs": pairs,
    }
