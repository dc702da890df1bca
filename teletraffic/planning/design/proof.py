"""The whole proof of a design, and what must be said if it falls short."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.errors import ComputationError
from teletraffic.model.units import rounded_up
from teletraffic.planning.design.checks import CHECK_WORK, Check, Checker, overhead
from teletraffic.planning.design.designer import MOST_POLISHED, Designer
from teletraffic.planning.design.reserves import reserve_advice
from teletraffic.planning.design.search import Search
from teletraffic.results import display
from teletraffic.simulation.network.congested import RECOVERY_MEMORIES, Stuck
from teletraffic.simulation.run_plan import Plan
from teletraffic.stats.agreement import MET
from teletraffic.system.network import NetworkSystem

_TOO_LARGE = (
    "The design was not checked: the network has too much traffic to simulate within "
    "the budget. It is only as good as the equations. Give a duration to simulate it "
    "all the same."
)


class Proof(NamedTuple):
    """A final design, and the evidence for it."""

    sizes: np.ndarray
    check: Check | None = None  # the last simulation of those sizes, if there was one
    simulations: int = 0
    advice: dict[str, int] | None = None  # on a reserve
    caveats: Sequence[str] = ()

    @property
    def met(self) -> bool:
        """Whether a simulation bore every target out."""
        return self.check is not None and self.check.met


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
        return Proof(sizes, caveats=[_TOO_LARGE])
    checker = Checker(network, designer, plan)
    try:
        check, advice = _last_check(checker, sizes, within_budget)
    except ComputationError as error:
        caveat = (
            "The design could not be checked, and is only as good as the equations: "
            f"{error}."
        )
        return Proof(sizes, simulations=checker.simulations, caveats=[caveat])
    caveats = _shortcomings(check, checker)
    return Proof(check.sizes, check, checker.simulations, advice, caveats)


def _last_check(
    checker: Checker, sizes: np.ndarray, within_budget: bool
) -> tuple[Check, dict[str, int] | None]:
    """Search from these sizes. Return the last check, and any advice on a reserve."""
    network = checker.network
    designer = checker.designer
    if designer.is_large:
        return checker.full(sizes, checker.stuck(sizes)), None

    search = Search(designer, checker)
    rough = search.roughly(sizes)
    if within_budget and checker.unmeasurable[: len(network.demands)].all():
        # A full check could not pass the design, but a trial can find a gross fault.
        return checker.trial(rough)._replace(stuck=checker.stuck(rough)), None

    check = search.proved(rough)
    if not check.met:
        return check, None
    leaner = min(rough, check.sizes, key=designer.trunks)
    return check, reserve_advice(network, designer, leaner, checker.plan)


def _shortcomings(check: Check, checker: Checker) -> list[str]:
    """Say why the targets are not met, if they are not."""
    caveats = []
    unmet = (check.verdicts != MET) & ~checker.unmeasurable
    if check.stuck is not None:
        caveats.append(_not_recovered(check.stuck, checker))
    elif unmet.any():
        caveats.append(_not_borne_out(check, checker, unmet))
    if checker.unmeasurable.any():
        caveats.append(_not_measured(checker))
    return caveats


def _not_recovered(stuck: Stuck, checker: Checker) -> str:
    if not stuck.mostly_timeouts:
        mend = "Give the trunk groups a reserve."
    elif checker.designer.delay is None:
        mend = "Give a delay, so that senders are sized too, or shorten the time-outs."
    else:
        mend = "Add markers, or shorten the time-outs."
    allowed = display.rough_duration(RECOVERY_MEMORIES * checker.network.memory)
    return (
        f"The targets are not met: {allowed} after {stuck.start}, the network was "
        f"still congested. {mend}"
    )


def _not_borne_out(check: Check, checker: Checker, unmet: np.ndarray) -> str:
    designer = checker.designer
    machines = checker.network.node_names[designer.machines]
    names = [f"the loss from {pair}" for pair in checker.network.place_names]
    names += [f"the delay at {machine}" for machine in machines]
    worst = int(np.argmax(np.where(unmet, check.strain + check.ci, -np.inf)))
    if designer.is_large:
        mend = (
            f"With more than {MOST_POLISHED} groups the design is not adjusted; size "
            "for lower targets."
        )
    elif designer.delay is None and len(machines):
        mend = "Give a delay, so that senders are sized too, or a longer duration."
    else:
        mend = "Give a longer duration, or size for lower targets."
    return (
        f"The simulation does not bear out {np.count_nonzero(unmet):,} of the targets: "
        f"{names[worst]} is {check.strain[worst]:.2f} ± {check.ci[worst]:.2f} times "
        f"its target. {mend}"
    )


def _not_measured(checker: Checker) -> str:
    pairs = display.counted(int(checker.unmeasurable.sum()), "pair")
    needed = display.duration(rounded_up(checker.least_duration.max()))
    return (
        f"The design is not proved: for {pairs} of {len(checker.least_duration):,}, a "
        f"blocking of {checker.designer.blocking:g} is too small to measure in the "
        f"time simulated. That needs a duration of at least {needed}."
    )
