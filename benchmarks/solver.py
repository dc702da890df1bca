"""The fixed point beside LINE's, and the default iteration beside the paper's."""

from __future__ import annotations

import itertools

import networkx as nx
import numpy as np

import teletraffic as tt
from benchmarks.timing import check, race
from reference.building import quietly


def fixed_point() -> None:
    """50 nodes, 90 groups sized for 1%, and 1,225 shortest routes of 1 erlang."""
    from line_solver.api.lossn import lossn_erlangfp

    graph = nx.compose(nx.cycle_graph(50), nx.gnm_random_graph(50, 43, seed=2))
    nx.set_edge_attributes(
        graph,
        dict(
            zip(graph.edges, np.random.default_rng(1).uniform(1, 1.1, 99), strict=False)
        ),
        "length",
    )
    pairs, edges = (
        list(itertools.combinations(graph, 2)),
        [set(edge) for edge in graph.edges],
    )
    uses = np.zeros((len(edges), len(pairs)))
    for r, pair in enumerate(pairs):
        uses[
            [
                edges.index(set(hop))
                for hop in itertools.pairwise(nx.shortest_path(graph, *pair, "length"))
            ],
            r,
        ] = 1
    trunks = tt.erlang_b_trunks(uses.sum(axis=1), 0.01)
    nx.set_edge_attributes(
        graph, dict(zip(graph.edges, trunks.tolist(), strict=True)), "trunks"
    )
    model, carried = tt.Network.from_networkx(graph, dict.fromkeys(pairs, 1)), {}

    def theirs() -> float:
        carried["theirs"] = lossn_erlangfp(np.ones(len(pairs)), uses, trunks)[0].sum()
        return 1

    for method in ("refined", "franks-rishel"):

        def ours(method: str = method) -> float:
            carried["ours"] = [
                tt.solve(model, method).network["in_progress"] for _ in range(30)
            ][-1]
            return 30

        race(
            f"Fixed point of {len(edges)} groups by {method}, against LINE",
            ours,
            theirs,
            "solutions",
        )
    check(carried, 1e-4, "the traffic carried")
    worst = max(
        tt.solve(model.scaled(load), "franks-rishel").run["residual"]
        for load in np.geomspace(0.1, 10, 41)
    )
    print(f"  The largest residual at 41 loads from 0.1 to 10 is {worst:.0e}")


def iterations() -> None:
    model, loads = tt.read("toll17"), (0.1, 0.5, 1, 1.25, 1.5, 2, 3, 5, 10)
    ours, paper = (
        np.array(
            [
                quietly(
                    tt.solve,
                    model.scaled(x),
                    "franks-rishel",
                    iteration=kind,
                    start="clear",
                ).run["iterations"]
                for x in loads
            ]
        )
        for kind in ("accelerated", "adaptive")
    )
    print(
        f"17 machines, evaluations over the paper's: {ours.sum() / paper.sum():.2f}; by load, {(ours / paper).round(2)}"
    )
