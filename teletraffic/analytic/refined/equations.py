"""The refined equations as a map of the unit cube into itself. The unknowns are those of the paper's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.refined import coupling, histories, machines, route_flows, table_flows
from teletraffic.model.arrays import BY_TABLES, NetworkArrays


class Refined(Equations):
    method = "refined"

    def __init__(self, net: NetworkArrays) -> None:
        super().__init__(net)
        self._coupling = coupling.new_coupling(len(net.groups))

    def _passes(self) -> tuple[Callable[..., None], Any]:
        if self.net.policy == BY_TABLES:
            return table_flows.add_flows, histories.histories(self.net)
        return route_flows.add_flows, route_flows.workspace(self.net)

    def find_flows(self) -> None:
        links = self._coupling
        for sums in (links.overflow, links.shared, links.groups["pull"], *self._sums):
            sums.fill(0)
        self._add_flows(self.net, self.given, self.flows, self._work, links, False)
        coupling.couple(self.net, self.given, self.flows, links)
        for sums in self._sums:
            sums.fill(0)
        self._add_flows(self.net, self.given, self.flows, self._work, links, True)

    def congest(self) -> None:
        coupling.congest_groups(self.net, self.flows, self.given, self.caused, self._coupling)
        if self._has_nodes:
            machines.congest_nodes(self.net, self.flows, self.given, self.caused)
