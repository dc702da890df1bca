"""The refined equations as a map of the unit cube. The unknowns are the paper's."""

from __future__ import annotations

import numpy as np

from teletraffic.analytic.overload import set_up
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import loss_of, rates_of
from teletraffic.analytic.refined import gaps, machines, retrials
from teletraffic.analytic.refined.coupling import (
    link_groups,
    new_coupling,
    reset_coupling,
)
from teletraffic.analytic.refined.modes import find_modes
from teletraffic.analytic.refined.peakedness import find_slopes
from teletraffic.analytic.refined.route_flows import LinkedRouteFlows
from teletraffic.analytic.refined.table_flows import LinkedTableFlows
from teletraffic.system.arrays import BY_TABLES, NetworkArrays, has_alternatives


class Refined(Equations):
    """F(y) of the refined equations. The package's docstring lists the steps.

    After an evaluation, `coupling` has what links the groups.
    """

    method = "refined"

    def __init__(self, net: NetworkArrays) -> None:
        super().__init__(net)
        self._overflows = has_alternatives(net)
        # The corrections use the callers' own probability. A step of a transient alters
        # the one in `net`.
        self._retry = net.retry

    def _prepare_pass(self) -> None:
        self.coupling = new_coupling(self.net, self.given)
        kind = LinkedTableFlows if self.net.policy == BY_TABLES else LinkedRouteFlows
        self._passes = kind(self.net, self.given, self.flows, self.coupling)

    def find_flows(self) -> None:
        """Overwrite `coupling`, and then `flows`, with those under `given`."""
        net = self.net
        coupling = self.coupling
        reset_coupling(self.given, coupling)
        self._pass_traffic(linked=False)
        self._passes.note_links(net)

        busy = self.trunks_busy()
        find_modes(net, self.given, self.flows, busy, coupling.limits, coupling.modes)
        link_groups(coupling)
        self._passes.add_persistence(net)
        if self._retry > 0:
            self._allow_for_retrials()
        self._pass_traffic(linked=True)

    def _pass_traffic(self, linked: bool) -> None:
        """Overwrite `flows`, with or without the odds that `coupling` gives."""
        set_up.begin_pass(self.net, self.given, self.flows)
        if linked:
            self._passes.add_linked(self.net, self._retry)
        else:
            self._passes.add_unlinked(self.net)
        set_up.end_pass(self.net, self.given, self.flows)

    def _allow_for_retrials(self) -> None:
        net = self.net
        modes = self.coupling.modes
        if self._overflows:
            # What a refusal puts at stake depends on the later choices' real chances.
            self._pass_traffic(linked=True)
        retry_rate = net.holding / net.retry_delay
        rate = retrials.find_memories(self.flows.pairs, self._retry, retry_rate, modes)
        self._passes.add_retrial_loads(net, self._retry)
        retrials.add_retrial_drives(modes, rate)

    def congest(self) -> None:
        """Overwrite `slopes`, and then `caused`, with what `flows` causes."""
        find_slopes(self.coupling.modes, self.trunks_busy(), self.slopes)
        self._congest_groups()
        if self._has_machines:
            machines.congest_machines(self.net, self.flows, self.given, self.caused)
        if len(self.net.gates):
            gaps.congest_gates(self.net, self.flows, self._retry, self.caused)

    def trunks_busy(self) -> np.ndarray:
        """Return each group's mean. In a steady state, that is its carried traffic."""
        return self.carried()

    def losses_without_corrections(self) -> tuple[float, float]:
        """Return the loss under `given` with fewer corrections.

        The first is with retrials that come at random. The second is with independent
        groups as well. This overwrites `flows`.
        """
        retry = self._retry
        self._retry = 0.0
        self.find_flows()
        self._retry = retry
        with_links = loss_of(self.net, rates_of(self))
        self._pass_traffic(linked=False)
        return with_links, loss_of(self.net, rates_of(self))
