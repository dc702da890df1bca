"""The whole proof of a design, and what must be said if it falls short."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.model.units import rounded_up
from teletraffic.planning.design.checks import CHECK_WORK, Check, Checker, overhead
from teletraffic.planning.design.dimensioning import MOST_POLISHED, Designer
from teletraffic.planning.design.reserves import reserve_advice
from teletraffic.planning.design.search import Search
from teletraffic.results import display
from teletraffic.simulation.network.congested import RECOVERY_MEMORIES
from teletraffic.simulation.plan import Plan
from teletraffic.stats.agreement import MET
from teletraffic.system.network import NetworkSystem

_TOO_LARGE = (
    "The design was not checked: the network has too much traffic to simulate within the budget. It is only as good "
    "as the equations. Give a duration to simulate it all the same."
)


class Proof(NamedTuple):
    sizes: np.ndarray
    check: Check | None  # the last simulation of those sizes, if there could be one
    simulations: int
    advice: dict[str, Any] | None
    caveats: list[str]


def prove(
    network: NetworkSystem,
    designer: Designer,
    sizes: np.ndarray,
    plan: Plan,
    within_budget: bool,
) -> Proof:
    """Simulate the design, and change it until it meets its targets.

    Unless the work must stay `within_budget`, the plan is run however long it takes.
    """
    if within_budget and overhead(network, plan) > CHECK_WORK:
        return Proof(sizes, None, 0, None, [_TOO_LARGE])
    checker = Checker(network, designer, plan)
    advice = None
    try:
        search = Search(designer, checker)
        if designer.groups > MOST_POLISHED:
            check = checker.full(sizes, checker.stuck(sizes))
        elif within_budget and checker.unmeasurable[: len(network.demands)].all():
            # A trial can still find a gross fault, and a full check could not pass the design.
            rough = search.roughly(sizes)
            check = checker.trial(rough)._replace(stuck=checker.stuck(rough))
        else:
            rough = search.roughly(sizes)
            check = search.proved(rough)
            if check.met:
                advice = reserve_advice(
                    network,
                    designer,
                    min(rough, check.sizes, key=designer.trunks),
                    plan,
                )
    except ComputationError as error:
        caveat = f"The design could not be checked, and is only as good as the equations: {error}."
        return Proof(sizes, None, checker.simulations, None, [caveat])
    return Proof(
        check.sizes, check, checker.simulations, advice, _shortcomings(check, checker)
    )


def _shortcomings(check: Check, checker: Checker) -> list[str]:
    """Why the targets are not met, if they are not."""
    found = []
    if check.stuck is not None:
        found.append(_not_recovered(check, checker))
    unmet = (check.verdicts != MET) & ~checker.unmeasurable
    if unmet.any() and check.stuck is None:
        found.append(_not_borne_out(check, checker, unmet))
    if checker.unmeasurable.any():
        found.append(_not_measured(checker))
    return found


def _not_measured(checker: Checker) -> str:
    pairs = display.counted(int(checker.unmeasurable.sum()), "pair")
    needed = display.duration(rounded_up(checker.least_duration.max()))
    return (
        f"The design is not proved: for {pairs} of {len(checker.least_duration):,}, a blocking of "
        f"{checker.designer.blocking:g} is too small to measure in the time simulated. That needs a duration of at "
        f"least {needed}."
    )


def _not_recovered(check: Check, checker: Checker) -> str:
    assert check.stuck is not None
    if not check.stuck.mostly_timeouts:
        mend = "Give the trunk groups a reserve."
    elif checker.designer.delay is None:
        mend = "Give a delay, so that senders are sized too, or shorten the time-outs."
    else:
        mend = "Add markers, or shorten the time-outs."
    allowed = display.rough_duration(RECOVERY_MEMORIES * checker.network.memory)
    return f"The targets are not met: {allowed} after {check.stuck.start}, the network was still congested. {mend}"


def _not_borne_out(check: Check, checker: Checker, unmet: np.ndarray) -> str:
    designer = checker.designer
    machines = checker.network.node_names[designer.machines]
    names = [f"the loss from {pair}" for pair in checker.network.place_names]
    names += [f"the delay at {machine}" for machine in machines]
    worst = int(np.argmax(np.where(unmet, check.strain + check.ci, -1)))
    if designer.groups > MOST_POLISHED:
        mend = f"With more than {MOST_POLISHED} groups the design is not adjusted; size for lower targets."
    elif designer.delay is None and len(machines):
        mend = "Give a delay, so that senders are sized too, or a longer duration."
    else:
        mend = "Give a longer duration, or size for lower targets."
    return (
        f"The simulation does not bear out {np.count_nonzero(unmet):,} of the targets: {names[worst]} is "
        f"{check.strain[worst]:.2f} ± {check.ci[worst]:.2f} times its target. {mend}"
    )
