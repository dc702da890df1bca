"""The solver's two special flow passes, each beside the general one that could serve.

A special pass is worth its code only while its ratio here is well above 1.
"""

from __future__ import annotations

import itertools

import networkx as nx
import numpy as np

import teletraffic as tt
from benchmarks.timing import check, race
from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload import set_up
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.route_flows import RouteFlows
from teletraffic.analytic.overload.table_flows import TableFlows
from teletraffic.analytic.refined.coupling import new_coupling
from teletraffic.analytic.refined.table_flows import LinkedTableFlows
from teletraffic.system.making import system_of


def table_passes() -> None:
    """The paper's pass under routing tables, against the refined one run unlinked."""
    _race_table_passes("toll17", tt.read("toll17").scaled(1.4), repeats=2000)
    _race_table_passes("50 nodes, shortest", _sparse(50, "shortest"), repeats=1000)
    _race_table_passes(
        "150 nodes, progressive", _sparse(150, "progressive"), repeats=20
    )


def least_loaded_passes() -> None:
    """Least-loaded routing among disjoint routes, against the general case."""
    equations = _solved(tt.read("mesh10").replace(routing="least-loaded"))
    disjoint = RouteFlows(equations.net, equations.given, equations.flows)
    general = RouteFlows(equations.net, equations.given, equations.flows)
    general.work.streams["pool_overlaps"] = True
    _race_passes(
        "Least-loaded flows on mesh10, disjoint against general",
        equations,
        disjoint.add_flows,
        general.add_flows,
        repeats=30,
    )


def _race_table_passes(name, model, repeats):
    equations = _solved(model)
    arrays = (equations.net, equations.given, equations.flows)
    coupling = new_coupling(equations.net, equations.given)
    _race_passes(
        f"Table flows on {name}, plain against unfolded",
        equations,
        TableFlows(*arrays).add_flows,
        LinkedTableFlows(*arrays, coupling).add_unlinked,
        repeats,
    )


def _race_passes(title, equations, special, general, repeats):
    """Race two functions that add the same flows."""
    carried = {}

    def timed(side, add_flows):
        def run():
            for _ in range(repeats):
                set_up.begin_pass(equations.net, equations.given, equations.flows)
                add_flows(equations.net)
            carried[side] = equations.carried().sum()
            return repeats

        return run

    ours = timed("ours", special)
    theirs = timed("theirs", general)
    theirs()  # compile
    race(title, ours, theirs, "passes")
    check(carried, 1e-9 * carried["ours"], "the traffic carried")


def _solved(model):
    equations = Equations(system_of(model).arrays)
    fixed_point(equations, equations.clear(), "accelerated", 1e-6, 5000)
    return equations


def _sparse(nodes, policy):
    """A ring with as many chords, and 1 erlang between every two nodes."""
    chords = nx.gnm_random_graph(nodes, nodes, seed=2)
    graph = nx.compose(nx.cycle_graph(nodes), chords)
    lengths = np.random.default_rng(1).uniform(1, 1.1, len(graph.edges))
    nx.set_edge_attributes(
        graph, dict(zip(graph.edges, lengths, strict=True)), "length"
    )
    nx.set_edge_attributes(graph, nodes, "trunks")
    demands = dict.fromkeys(itertools.combinations(graph, 2), 1)
    return tt.Network.from_networkx(graph, demands).replace(routing=policy)
