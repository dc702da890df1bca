"""A network's long-run figures, from the equations or from a simulation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model.records import NONE
from teletraffic.results.base import Part
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    amounts,
    counted,
    figures,
    share,
    shares,
    worst,
)
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table
from teletraffic.stats.episodes import ENOUGH_EPISODES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from teletraffic.system.network import NetworkSystem

_FAILURES = {
    "no_circuit": "no circuit",
    "timeout": "time-out",
    "unanswered": "unanswered",
    "control": "control",
}
_LEAST_CAUSE = (
    5e-5  # a rarer cause of failure is not listed; the loss is shown however small
)


class NetworkResult(SteadyResult):
    """What `solve` and `simulate` give for a network. A simulated figure `x` has `x_ci` beside it."""

    _kind = "network"

    pairs = Part(
        "A row for each demand: its completion ratio, its loss, and its failures by cause."
    )
    trunk_groups = Part("A row for each trunk group: blocking, and erlangs carried.")
    machines = Part(
        "A row for each machine: sender delay, time-outs, senders busy and marker delay."
    )
    nodes = Part("A row for each node: its position and its access group.")
    stable = Part(
        "From `regimes`: whether small disturbances die away. Otherwise None."
    )
    stay = Part(
        "From `regimes` and `compare`, where there are several: the regime's simulated lifetime, as a dict."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the network, with its trunk groups coloured by blocking and its machines by sender delay."""
        from teletraffic.plots.network_map import draw_network

        ax = draw_network(
            self._parts["nodes"],
            self._parts["trunk_groups"],
            self._parts["machines"],
            ax,
        )
        if self.congested:
            ax.set_title("the clear regime, of two", loc="right", fontsize="medium")
        return ax

    def _title(self) -> str:
        return f"{self.name or 'NetworkSystem'}: {self.network['erlangs']:,.6g} erlangs offered"

    def _blocks(self) -> Iterator[Block]:
        whole = self._parts["network"]
        yield Heading(self._title())
        yield self._provenance()
        # A result saved before loss was reported has none.
        loss = f"; loss {self._shown_share('loss')}" if "loss" in whole else ""
        yield Heading(
            f"Completion {self._shown('completion')}{loss}; calls in progress {self._shown('in_progress')}"
        )
        causes = [
            f"{words} {self._shown_share(key)}"
            for key, words in _FAILURES.items()
            if whole[key] > _LEAST_CAUSE
        ]
        if causes:
            yield f"Failed attempts: {', '.join(causes)}"
        yield from self._on_episodes()
        yield self._pair_grid()
        yield self._group_grid()
        if self._parts["machines"].rows:
            yield self._machine_grid()
        if np.isfinite(self._parts["nodes"]["access_trunks"]).any():
            yield self._access_grid()

    def _shown_share(self, key: str) -> str:
        whole = self._parts["network"]
        return share(whole[key], whole.get(f"{key}_ci"))

    def _on_episodes(self) -> Iterator[str]:
        """A note, if this is a simulation whose loss rests on too few episodes."""
        episodes = self._parts["run"].get("episodes", math.nan)
        loss = self._parts["network"].get("loss", math.nan)
        if loss == 0 and episodes == 0:
            yield "No call was lost. The interval allows for bursts of loss that the run may have missed."
        elif (
            loss < 0.5 and episodes < ENOUGH_EPISODES
        ):  # above a half, it is the calls not lost that are counted
            seen = counted(max(1, int(episodes)), "independent episode")
            yield f"The loss rests on about {seen}: too few for a firm figure, so its interval is widened."

    def _pair_grid(self) -> Grid:
        whole = self._parts["network"]
        heading, rows = worst(
            "Pairs", self._parts["pairs"], -self._parts["pairs"]["completion"]
        )
        columns = {
            "from": rows["from"],
            "to": rows["to"],
            "erlangs": amounts(rows["erlangs"]),
        }
        columns["completion"] = figures(rows, "completion")
        causes = [
            key
            for key in ("no_circuit", "timeout", "control")
            if whole[key] > _LEAST_CAUSE
        ]
        if "loss" in rows:
            columns["loss"] = shares(rows, "loss")
            causes = [
                key for key in causes if key != "no_circuit"
            ]  # it is the loss, less any time-outs
        for key in causes:
            columns[_FAILURES[key]] = shares(rows, key)
        return Grid(heading, columns, 2)

    def _group_grid(self) -> Grid:
        heading, rows = worst(
            "Trunk groups",
            self._parts["trunk_groups"],
            self._parts["trunk_groups"]["blocking"],
        )
        columns = {
            "from": rows["from"],
            "to": rows["to"],
            "trunks": amounts(rows["trunks"]),
        }
        columns |= {
            "blocking": shares(rows, "blocking"),
            "carried (erlangs)": figures(rows, "carried"),
        }
        return Grid(heading, columns, 2)

    def _machine_grid(self) -> Grid:
        heading, rows = worst(
            "Machines", self._parts["machines"], self._parts["machines"]["delay"]
        )
        columns = {"name": rows["name"], "senders": amounts(rows["senders"])}
        columns["busy"] = figures(rows, "senders_busy")
        columns["delay (s)"] = figures(rows, "delay")
        columns["time-out"] = shares(rows, "timeout")
        return Grid(heading, columns, 1)

    def _access_grid(self) -> Grid:
        nodes = self._parts["nodes"].take(
            np.isfinite(self._parts["nodes"]["access_trunks"])
        )
        heading, rows = worst("Access groups", nodes, nodes["access_blocking"])
        columns = {"node": rows["name"], "trunks": amounts(rows["access_trunks"])}
        columns["blocking"] = shares(rows, "access_blocking")
        return Grid(
            heading,
            {**columns, "carried (erlangs)": figures(rows, "access_carried")},
            1,
        )


class Figures(NamedTuple):
    """Columns in the order of the model's arrays, in which access groups follow trunk groups."""

    network: dict[str, Any]
    pairs: dict[str, np.ndarray]
    groups: dict[str, np.ndarray]
    nodes: dict[str, np.ndarray]


def network_result(
    network: NetworkSystem, found: Figures, run: dict[str, Any], caveats: list[str]
) -> NetworkResult:
    """Put names to the figures."""
    net, nodes = network.arrays, network.node_labels
    pairs = Table({**network.pair_labels, **_with_loss(found.pairs)})
    access = net.nodes["access"]
    groups = Table(found.groups)
    at_nodes = Table({"trunks": net.groups["trunks"], **groups}).take(access)
    machines = Table(
        {"name": nodes["name"], "senders": net.nodes["senders"], **found.nodes}
    )
    return NetworkResult(
        name=network.name,
        network={"erlangs": pairs["erlangs"].sum(), **_with_loss(found.network)},
        pairs=pairs,
        trunk_groups=Table(
            {**network.group_labels, **groups.take(slice(net.trunk_groups))}
        ),
        machines=machines.take(net.nodes["senders"] > 0),
        nodes=Table(
            nodes
            | {
                f"access_{k}": np.where(access == NONE, np.nan, v)
                for k, v in at_nodes.items()
            }
        ),
        warnings=[*network.caveats, *caveats],
        run=run,
    )


def _with_loss(shares: dict[str, Any]) -> dict[str, Any]:
    """Loss is the share of attempts that find no circuit or time out. A simulation has measured its own."""
    if "loss" in shares:
        return shares
    return {**shares, "loss": np.minimum(shares["no_circuit"] + shares["timeout"], 1)}
