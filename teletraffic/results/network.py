"""A network's long-run figures, from the equations or from a simulation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model import labels
from teletraffic.model.arrays import NONE
from teletraffic.results.base import Part
from teletraffic.results.display import Block, Grid, Heading, amounts, figures, worst
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from teletraffic.model.network import Network

_FAILURES = {
    "no_circuit": "no circuit",
    "timeout": "time-out",
    "unanswered": "unanswered",
    "control": "control",
}


class NetworkResult(SteadyResult):
    """What `solve` and `simulate` give for a network. A simulated figure `x` has `x_ci` beside it."""

    _kind = "network"

    pairs = Part("A row for each demand: its completion ratio, and its failures by cause.")
    trunk_groups = Part("A row for each trunk group: blocking, and erlangs carried.")
    machines = Part("A row for each machine: sender delay, time-outs, senders busy and marker delay.")
    nodes = Part("A row for each node: its position and its access group.")
    stable = Part("From `regimes`: whether small disturbances die away. Otherwise None.")
    stay = Part("From `regimes` and `compare`, where there are several: the regime's simulated lifetime, as a dict.")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, with its trunk groups coloured by blocking and its machines by sender delay."""
        from teletraffic.plots.network_map import draw_network

        ax = draw_network(self._parts["nodes"], self._parts["trunk_groups"], self._parts["machines"], ax)
        if self.congested:
            ax.set_title("the clear regime, of two", loc="right", fontsize="medium")
        return ax

    def _title(self) -> str:
        return f"{self.name or 'Network'}: {self.network['erlangs']:,.6g} erlangs offered"

    def _blocks(self) -> Iterator[Block]:
        whole, shown = self._parts["network"], self._shown
        yield Heading(self._title())
        yield self._provenance()
        yield Heading(f"Completion {shown('completion')}; calls in progress {shown('in_progress')}")
        if causes := [f"{words} {shown(key)}" for key, words in _FAILURES.items() if whole[key] > 5e-5]:
            yield f"Failed attempts: {', '.join(causes)}"
        yield self._pair_grid()
        yield self._group_grid()
        if self._parts["machines"].rows:
            yield self._machine_grid()
        if np.isfinite(self._parts["nodes"]["access_trunks"]).any():
            yield self._access_grid()

    def _pair_grid(self) -> Grid:
        heading, rows = worst("Pairs", self._parts["pairs"], -self._parts["pairs"]["completion"])
        causes = [key for key in _FAILURES if key != "unanswered" and self._parts["network"][key] > 5e-5]
        columns = {"from": rows["from"], "to": rows["to"], "erlangs": amounts(rows["erlangs"])}
        columns |= {_FAILURES.get(key, key): figures(rows, key) for key in ["completion", *causes]}
        return Grid(heading, columns, 2)

    def _group_grid(self) -> Grid:
        heading, rows = worst("Trunk groups", self._parts["trunk_groups"], self._parts["trunk_groups"]["blocking"])
        columns = {"from": rows["from"], "to": rows["to"], "trunks": amounts(rows["trunks"])}
        columns |= {"blocking": figures(rows, "blocking"), "carried (erlangs)": figures(rows, "carried")}
        return Grid(heading, columns, 2)

    def _machine_grid(self) -> Grid:
        heading, rows = worst("Machines", self._parts["machines"], self._parts["machines"]["delay"])
        columns = {"name": rows["name"], "senders": amounts(rows["senders"])}
        for key, header in {"senders_busy": "busy", "delay": "delay (s)", "timeout": "time-out"}.items():
            columns[header] = figures(rows, key)
        return Grid(heading, columns, 1)

    def _access_grid(self) -> Grid:
        nodes = self._parts["nodes"].take(np.isfinite(self._parts["nodes"]["access_trunks"]))
        heading, rows = worst("Access groups", nodes, nodes["access_blocking"])
        columns = {"node": rows["name"], "trunks": amounts(rows["access_trunks"])}
        columns["blocking"] = figures(rows, "access_blocking")
        return Grid(heading, {**columns, "carried (erlangs)": figures(rows, "access_carried")}, 1)


class Figures(NamedTuple):
    """Columns in the order of the model's arrays, in which access groups follow trunk groups."""

    network: dict[str, Any]
    pairs: dict[str, np.ndarray]
    groups: dict[str, np.ndarray]
    nodes: dict[str, np.ndarray]


def network_result(network: Network, found: Figures, run: dict[str, Any], caveats: list[str]) -> NetworkResult:
    """Put names to the figures."""
    net, nodes = network._arrays, labels.node_labels(network)
    pairs = Table({**labels.pair_labels(network), **_with_loss(found.pairs)})
    access = net.nodes["access"]
    groups = Table(found.groups)
    at_nodes = Table({"trunks": net.groups["trunks"], **groups}).take(access)
    machines = Table({"name": nodes["name"], "senders": net.nodes["senders"], **found.nodes})
    return NetworkResult(
        name=network.name,
        network={"erlangs": pairs["erlangs"].sum(), **_with_loss(found.network)},
        pairs=pairs,
        trunk_groups=Table({**labels.group_labels(network), **groups.take(slice(len(net.arcs) // 2))}),
        machines=machines.take(net.nodes["senders"] > 0),
        nodes=Table(nodes | {f"access_{k}": np.where(access == NONE, np.nan, v) for k, v in at_nodes.items()}),
        warnings=[*network._caveats, *caveats],
        run=run,
    )


def _with_loss(shares: dict[str, Any]) -> dict[str, Any]:
    """Loss is the share of attempts that find no circuit or time out. A simulation has measured its own."""
    if "loss" in shares:
        return shares
    return {**shares, "loss": np.minimum(shares["no_circuit"] + shares["timeout"], 1)}
