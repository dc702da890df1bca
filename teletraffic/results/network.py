"""A network's long-run figures, from the equations or from a simulation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from teletraffic.model.records import NONE
from teletraffic.results.base import Part
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import (
    amounts,
    counted,
    figures,
    shares,
    worst,
)
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table
from teletraffic.stats.episodes import ENOUGH_EPISODES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.system.network import NetworkSystem

_CAUSES_IN_WORDS = {
    "no_circuit": "no circuit",
    "timeout": "time-out",
    "unanswered": "unanswered",
    "control": "control",
}
# A rarer cause of failure is 0 to four decimals, and is not listed. The loss is shown
# however small it is.
_LEAST_CAUSE = 5e-5
# From this loss up, a simulation counts the episodes of the calls that are not lost.
_MOSTLY_LOST = 0.5


class NetworkResult(SteadyResult):
    """The long-run figures of a telephone network, from `solve` or `simulate`.

    Times are in seconds. In a simulation, each figure `x` has `x_ci` beside it, the
    half-width of its 95% interval. There are then also counts over all the runs:
    `attempts` for the network, each pair and each group, and `bids` for each machine.

    Attributes
    ----------
    network : dict
        The whole network's figures:

        - `erlangs`: the fresh traffic offered.
        - `attempt_rate`: attempts a second, retrials included.
        - `completion`: the share of attempts that are answered.
        - `no_circuit`, `timeout`, `unanswered`, `control`: the shares that fail, by
          cause. With `completion` they add up to 1.
        - `loss`: the share that find no circuit or time out.
        - `in_progress`: the mean number of conversations.
        - `counts`: in a simulation, the attempts by outcome.
    pairs : DataFrame
        A row for each demand: its ends `from` and `to`, and its own figures as above,
        from `erlangs` to `loss`.
    trunk_groups : DataFrame
        A row for each group: its ends `from` and `to`, whether it is `two_way`, and its
        `trunks`; its `blocking`, the share of the calls that try it and are refused;
        and the erlangs `carried`, set-up time included.
    machines : DataFrame
        A row for each node that has senders: its `name` and `senders`; the mean `delay`
        for a sender, over all bids; the share of bids that end in a `timeout`; the mean
        number of `senders_busy`; and the mean wait for a marker, `marker_delay`.
    nodes : DataFrame
        A row for each node: its `name`, its position `x` and `y`, and the
        `access_trunks`, `access_blocking` and `access_carried` of its access group.
        What a node lacks is NaN.
    congested : NetworkResult or None
        The solution from a congested start, where that is a different one.
    stable : bool or None
        In a result from `regimes`: whether small disturbances die away.
    stay : dict or None
        In a result from `regimes` or `compare`, where there are several regimes: this
        one's mean `lifetime` in simulation, between `lifetime_low` and `lifetime_high`.
        It rests on so many `exits` from the regime in the time `watched`.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`. A solution
        gives its `iterations` and `residual`, and a simulation the number of
        independent `episodes` on which its loss rests.

    Examples
    --------
    >>> import teletraffic as tt
    >>> solved = tt.solve(tt.read("one-group"))
    >>> round(solved.network["loss"], 4)
    0.027
    >>> solved.trunk_groups[["from", "to", "trunks", "carried"]].round(1)
      from to  trunks  carried
    0    A  B     100     87.6
    """

    _kind = "network"

    pairs: Part[pd.DataFrame] = Part()
    trunk_groups: Part[pd.DataFrame] = Part()
    machines: Part[pd.DataFrame] = Part()
    nodes: Part[pd.DataFrame] = Part()
    stable: Part[bool | None] = Part()
    stay: Part[dict[str, float] | None] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a map, with trunk groups coloured by blocking and machines by delay.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> tt.solve(tt.read("one-group")).plot(Figure().add_subplot()).has_data()
        True
        """
        from teletraffic.plots.network_map import draw_network

        parts = self._parts
        ax = draw_network(parts["nodes"], parts["trunk_groups"], parts["machines"], ax)
        if self.congested:
            ax.set_title("the clear regime, of two", loc="right", fontsize="medium")
        return ax

    def _title(self) -> str:
        return f"{self.name or 'Network'}: {self._traffic_in_words()}"

    def _traffic_in_words(self) -> str:
        return f"{self.network['erlangs']:,.6g} erlangs offered"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield self._provenance()
        yield Heading(self._headline())
        failures = [
            f"{_CAUSES_IN_WORDS[cause]} {self._share(cause)}"
            for cause in self._notable_causes()
        ]
        if failures:
            yield f"Failed attempts: {', '.join(failures)}"
        yield from self._note_on_episodes()

        yield self._main_grid()
        yield _group_grid(self._parts["trunk_groups"])
        if self._parts["machines"].rows:
            yield _machine_grid(self._parts["machines"])
        nodes = self._parts["nodes"]
        has_access = np.isfinite(nodes["access_trunks"])
        if has_access.any():
            yield _access_grid(nodes.take(has_access))

    def _headline(self) -> str:
        phrases = [f"Completion {self._figure('completion')}"]
        if "loss" in self._parts["network"]:  # a saved result may have none
            phrases.append(f"loss {self._share('loss')}")
        phrases.append(f"calls in progress {self._figure('in_progress')}")
        return "; ".join(phrases)

    def _notable_causes(self) -> list[str]:
        whole = self._parts["network"]
        return [cause for cause in _CAUSES_IN_WORDS if whole[cause] > _LEAST_CAUSE]

    def _note_on_episodes(self) -> Iterator[str]:
        """Yield a note, if this is a simulation whose loss rests on few episodes."""
        episodes = self._parts["run"].get("episodes", math.nan)
        loss = self._parts["network"].get("loss", math.nan)
        if loss == 0 and episodes == 0:
            yield (
                "No call was lost. The interval allows for bursts of loss that the run "
                "may have missed."
            )
        elif loss < _MOSTLY_LOST and episodes < ENOUGH_EPISODES:
            seen = counted(max(1, int(episodes)), "independent episode")
            yield (
                f"The loss rests on about {seen}: too few for a firm figure, so its "
                "interval is widened."
            )

    def _main_grid(self) -> Grid:
        pairs = self._parts["pairs"]
        title, rows = worst("Pairs", pairs, -pairs["completion"])
        columns: Columns = {
            "from": rows["from"],
            "to": rows["to"],
            "erlangs": amounts(rows["erlangs"]),
            "completion": figures(rows, "completion"),
        }
        left_out = {"unanswered"}
        if "loss" in rows:
            columns["loss"] = shares(rows, "loss")
            left_out.add("no_circuit")  # it is the loss, less any time-outs
        for cause in self._notable_causes():
            if cause not in left_out:
                columns[_CAUSES_IN_WORDS[cause]] = shares(rows, cause)
        return Grid(title, columns, labels=2)


def _group_grid(groups: Table) -> Grid:
    title, rows = worst("Trunk groups", groups, groups["blocking"])
    columns: Columns = {
        "from": rows["from"],
        "to": rows["to"],
        "trunks": amounts(rows["trunks"]),
        "blocking": shares(rows, "blocking"),
        "carried (erlangs)": figures(rows, "carried"),
    }
    return Grid(title, columns, labels=2)


def _machine_grid(machines: Table) -> Grid:
    title, rows = worst("Machines", machines, machines["delay"])
    columns: Columns = {
        "name": rows["name"],
        "senders": amounts(rows["senders"]),
        "busy": figures(rows, "senders_busy"),
        "delay (s)": figures(rows, "delay"),
        "time-out": shares(rows, "timeout"),
    }
    return Grid(title, columns, labels=1)


def _access_grid(nodes: Table) -> Grid:
    title, rows = worst("Access groups", nodes, nodes["access_blocking"])
    columns: Columns = {
        "node": rows["name"],
        "trunks": amounts(rows["access_trunks"]),
        "blocking": shares(rows, "access_blocking"),
        "carried (erlangs)": figures(rows, "access_carried"),
    }
    return Grid(title, columns, labels=1)


class Figures(NamedTuple):
    """An engine's figures, as columns in the order of the system's arrays.

    So in `groups` the access groups follow the trunk groups, and `nodes` has a row for
    every node, whether or not it has senders.
    """

    network: dict[str, Any]
    pairs: dict[str, np.ndarray]
    groups: dict[str, np.ndarray]
    nodes: dict[str, np.ndarray]


def network_result(
    network: NetworkSystem, found: Figures, run: dict[str, Any], caveats: list[str]
) -> NetworkResult:
    """Put names to an engine's figures."""
    net = network.arrays
    pairs = Table({**network.pair_labels, **_with_loss(found.pairs)})
    trunk_groups = Table(found.groups).take(slice(net.trunk_groups))
    every_node = Table(
        {"name": network.node_names, "senders": net.nodes["senders"], **found.nodes}
    )
    return NetworkResult(
        name=network.name,
        network={"erlangs": pairs["erlangs"].sum(), **_with_loss(found.network)},
        pairs=pairs,
        trunk_groups=Table({**network.group_labels, **trunk_groups}),
        machines=every_node.take(net.nodes["senders"] > 0),
        nodes=_nodes_with_access(network, found.groups),
        warnings=[*network.caveats, *caveats],
        run=run,
    )


def _nodes_with_access(network: NetworkSystem, groups: dict[str, np.ndarray]) -> Table:
    """Return each node's labels, and the figures of its access group or else NaN."""
    net = network.arrays
    access = net.nodes["access"]
    nodes = Table(network.node_labels)
    for name, column in {"trunks": net.groups["trunks"], **groups}.items():
        nodes[f"access_{name}"] = np.where(access == NONE, np.nan, column[access])
    return nodes


def _with_loss(outcomes: dict[str, Any]) -> dict[str, Any]:
    """Add the loss, unless a simulation has measured it along with its interval."""
    if "loss" in outcomes:
        return outcomes
    loss = np.minimum(outcomes["no_circuit"] + outcomes["timeout"], 1)
    return {**outcomes, "loss": loss}
