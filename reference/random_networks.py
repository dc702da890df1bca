"""Seeded random networks, engineered for a nominal load, for tests and validation."""

import itertools

import networkx as nx
import numpy as np

import teletraffic as tt
from reference.building import quietly
from teletraffic.formulas.erlang import fewest_trunks

POLICIES = ("direct", "shortest", "progressive", "alternate", "least-loaded", "sticky")


def random_network(seed, policy=None, machines=None):
    rng = np.random.default_rng(seed)
    policy = policy or POLICIES[seed % len(POLICIES)]
    machines = rng.random() < 0.6 if machines is None else machines
    n = int(rng.integers(3, 9))
    graph = (
        nx.complete_graph(n)
        if policy == "direct" or rng.random() < 0.4
        else _sparse_graph(n, rng)
    )
    scale = 10 ** rng.uniform(0, 1.8)
    demands = {
        pair: round(scale * rng.uniform(0.3, 1.7), 2)
        for pair in itertools.permutations(range(n), 2)
    }
    _size(graph, demands, machines, rng)
    settings = {
        "answer": float(rng.choice([1, 0.75])),
        "retry": float(rng.choice([0, 0.5, 0.85])),
    }
    if machines:
        settings["machine_defaults"] = {
            "timeout": float(rng.choice([2, 5, 30])),
            "connect_time": 0.1,
            "pulse_time": 2,
            "marker_time": 0.5,
            "discipline": str(rng.choice(["random", "fifo"])),
        }
    controls = _controls(graph, policy, rng) if rng.random() < 0.3 else []
    if policy not in ("direct", "shortest") and rng.random() < 0.4:
        for *_, edge in graph.edges(data=True):
            edge["reserve"] = min(2, edge["trunks"])
    return tt.Network.from_networkx(
        graph, demands, routing=policy, controls=controls, **settings
    )


def _sparse_graph(n, rng):
    graph = nx.Graph((node, int(rng.integers(node))) for node in range(1, n))
    graph.add_edges_from(
        pair for pair in itertools.combinations(range(n), 2) if rng.random() < 0.35
    )
    return graph


def _size(graph, demands, machines, rng):
    on_edge, at_node = (
        dict.fromkeys(map(frozenset, graph.edges), 0.0),
        dict.fromkeys(graph, 0.0),
    )
    for (a, b), erlangs in demands.items():
        path = nx.shortest_path(graph, a, b)
        for edge in itertools.pairwise(path):
            on_edge[frozenset(edge)] += erlangs
        for node in path:
            at_node[node] += erlangs / 180
    sizes = fewest_trunks(
        np.array(list(on_edge.values())), float(rng.choice([0.01, 0.05]))
    )
    for edge, trunks in zip(on_edge, sizes, strict=True):
        graph.edges[tuple(edge)]["trunks"] = int(trunks)
    for node, calls in at_node.items():
        if machines and rng.random() < 0.9:
            graph.nodes[node]["senders"] = int(
                fewest_trunks(np.array([calls * 4.8]), 0.02)[0]
            )
            graph.nodes[node]["markers"] = int(calls * 0.5 / rng.uniform(0.4, 0.8)) + 1
        if rng.random() < 0.15:
            own = sum(erlangs for pair, erlangs in demands.items() if node in pair)
            graph.nodes[node]["access_trunks"] = int(own * 1.2) + 3


def _controls(graph, policy, rng):
    at, destination = (int(node) for node in rng.choice(len(graph), 2, replace=False))
    controls = [
        {"kind": "code-block", "at": at, "destination": destination, "fraction": 0.5},
        {"kind": "call-gap", "at": destination, "destination": at, "interval": 10},
    ]
    if policy not in ("direct", "shortest"):
        edges = list(graph.edges)
        for kind in ("skip", "cancel-from", "cancel-to"):
            controls.append(
                {
                    "kind": kind,
                    "between": edges[rng.integers(len(edges))],
                    "fraction": 0.6,
                }
            )
    return controls


def random_hierarchy(seed, machines):
    """End offices homed on fully connected tandems, with high-usage groups that overflow to finals sized for 1%."""
    rng = np.random.default_rng(seed)
    tandems = [f"T{i}" for i in range(rng.integers(1, 4))]
    offices = [f"E{i}" for i in range(rng.integers(max(3, len(tandems) + 1), 8))]
    graph = nx.complete_graph(tandems)
    for i, office in enumerate(offices):
        graph.add_node(office, home=tandems[i % len(tandems)])
        graph.add_edge(office, tandems[i % len(tandems)])
    finals, scale = list(graph.edges), 10 ** rng.uniform(0.4, 1.5)
    nx.set_edge_attributes(graph, 10**5, "trunks")
    demands = {
        pair: round(scale * rng.uniform(0.3, 1.7), 2)
        for pair in itertools.permutations(offices, 2)
    }
    for a, b in itertools.combinations(offices, 2):
        if rng.random() < 0.6:
            graph.add_edge(
                a,
                b,
                trunks=int((demands[a, b] + demands[b, a]) * rng.uniform(0.6, 1.05))
                + 1,
            )
    settings = {
        "answer": float(rng.choice([1, 0.75])),
        "retry": float(rng.choice([0, 0.5, 0.7])),
        "routing": "progressive",
    }
    if machines:
        times = {
            "timeout": rng.choice([3, 5, 10, 20]),
            "pulse_time": rng.uniform(1, 3),
            "marker_time": rng.uniform(0.2, 0.7),
        }
        settings["machine_defaults"] = {
            "senders": 10**4,
            "connect_time": 0.1,
            **{k: round(float(v), 2) for k, v in times.items()},
        }
    ample = quietly(
        tt.solve,
        tt.Network.from_networkx(graph, demands, **settings),
        "franks-rishel",
        start="clear",
    )
    for group in ample.trunk_groups.to_dict("records"):
        if (ends := (group["from"], group["to"])) in finals or ends[::-1] in finals:
            graph.edges[ends]["trunks"] = int(
                fewest_trunks(np.array([group["carried"]]), 0.01)[0]
            )
    for name, busy in zip(
        ample.machines["name"], ample.machines["senders_busy"], strict=True
    ):
        share = times["marker_time"] / (2 * times["pulse_time"] + times["marker_time"])
        graph.nodes[name]["senders"] = int(
            fewest_trunks(np.array([busy]), float(rng.choice([0.002, 0.02])))[0]
        )
        graph.nodes[name]["markers"] = int(busy * share / rng.uniform(0.3, 0.6)) + 1
    return tt.Network.from_networkx(graph, demands, **settings)


def mesh(nodes, trunks, erlangs, reserve=0, routing="alternate"):
    graph = nx.complete_graph(nodes)
    nx.set_edge_attributes(
        graph, {edge: {"trunks": trunks, "reserve": reserve} for edge in graph.edges}
    )
    return tt.Network.from_networkx(
        graph, dict.fromkeys(graph.edges, erlangs), routing=routing
    )


def sixteen_senders():
    """`two-regimes` with more and faster senders. Its congested solution does not last."""
    model = tt.read("two-regimes")
    return model.replace(
        nodes={},
        machine_defaults=model.to_dict()["machine_defaults"]
        | {"senders": 16, "pulse_time": 1},
    )
