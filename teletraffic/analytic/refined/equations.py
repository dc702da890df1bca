"""The refined equations as a map of the unit cube into itself. The unknowns are those of the paper's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import loss_of, rates_of
from teletraffic.analytic.refined import (
    gaps,
    histories,
    machines,
    retrials,
    route_flows,
    table_flows,
)
from teletraffic.analytic.refined.coupling import link_groups, new_coupling
from teletraffic.analytic.refined.last_resort import add_rushes
from teletraffic.analytic.refined.modes import find_modes
from teletraffic.analytic.refined.peakedness import find_slopes
from teletraffic.analytic.refined.sticky import add_persistence
from teletraffic.system.arrays import BY_TABLES, STICKY, NetworkArrays, has_alternatives


class Refined(Equations):
    """Each evaluation passes the traffic twice: with the groups independent, to find what links them, and linked."""

    method = "refined"

    def __init__(self, net: NetworkArrays) -> None:
        super().__init__(net)
        self._overflows = has_alternatives(net)
        self._links = [
            self.coupling.overflow,
            self.coupling.shared,
            self.coupling.modes.view(np.float64),
        ]

    def _passes(self) -> tuple[Callable[..., None], Any]:
        self.coupling = new_coupling(self.net, self.given)
        if self.net.policy == BY_TABLES:
            return table_flows.add_flows, histories.histories(self.net)
        return route_flows.add_flows, route_flows.workspace(self.net, self.coupling)

    def find_flows(self) -> None:
        for sums in self._links:
            sums.fill(0)
        self._pass_traffic(linked=False)
        self._link()
        self._pass_traffic(linked=True)

    def _pass_traffic(self, linked: bool) -> None:
        for sums in self._sums:
            sums.fill(0)
        self._add_flows(
            self.net, self.given, self.flows, self._work, self.coupling, linked
        )

    def _link(self) -> None:
        net, coupling = self.net, self.coupling
        find_modes(
            net,
            self.given,
            self.flows,
            self.trunks_busy(),
            coupling.limits,
            coupling.modes,
        )
        link_groups(self.given, coupling)
        if net.policy == STICKY:
            add_persistence(net, self.given, self._work, coupling)
        elif net.policy != BY_TABLES and self._overflows:
            add_rushes(net, self.given, self._work, coupling)
        if coupling.retry:
            if self._overflows:  # what a refusal puts at stake depends on the later choices' real chances
                self._pass_traffic(linked=True)
            rate = retrials.find_memories(
                net, self.flows, coupling.retry, coupling.modes
            )
            add_pulls = (
                table_flows.add_pulls
                if net.policy == BY_TABLES
                else route_flows.add_pulls
            )
            add_pulls(net, self.given, self.flows, self._work, coupling)
            retrials.add_retrial_drives(coupling.modes, rate)

    def losses_without_corrections(self) -> tuple[float, float]:
        """The loss under `given` if retrials came at random, and if the groups were independent as well.

        Overwrites the flows.
        """
        coupling = self.coupling
        self.coupling = coupling._replace(retry=0.0)
        self.find_flows()
        self.coupling = coupling
        linked = loss_of(self.net, rates_of(self))
        self._pass_traffic(linked=False)
        return linked, loss_of(self.net, rates_of(self))

    def trunks_busy(self) -> np.ndarray:
        """The mean in each group. In a steady state, that is the traffic that it admits."""
        return self.carried()

    def congest(self) -> None:
        find_slopes(
            self.net, self.given, self.trunks_busy(), self.coupling, self.slopes
        )
        self._congest_groups()
        if self._has_machines:
            machines.congest_nodes(self.net, self.flows, self.given, self.caused)
        if len(self.net.gates):
            gaps.congest_gates(self.net, self.flows, self.coupling.retry, self.caused)
