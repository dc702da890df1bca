"""Seeded networks like those that engineers build: every policy, sized for a loss of about a per cent."""

import itertools

import networkx as nx
import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.random_networks import random_hierarchy, random_network

# Half are meshes with alternate routes, where light loss is hardest to calculate.
KINDS = (
    "alternate mesh",
    "hierarchy",
    "least-loaded mesh",
    "sparse",
    "sticky mesh",
    "fixed routes",
    "alternate mesh",
    "machines",
    "progressive mesh",
    "sparse",
)


def engineered_network(seed):
    """Its kind, and the network."""
    rng = np.random.default_rng([seed, 1])
    kind = KINDS[seed % len(KINDS)]
    if kind == "hierarchy":
        return kind, random_hierarchy(seed, machines=False).replace(**_retrials(rng))
    if kind == "machines":
        return kind, random_hierarchy(
            seed, True
        ) if rng.random() < 0.5 else random_network(seed, "alternate", True)
    if kind == "fixed routes":
        return kind, random_network(
            seed, str(rng.choice(["direct", "shortest", "shortest"])), machines=False
        )
    if kind == "sparse":
        policy = str(
            rng.choice(
                ["alternate", "alternate", "least-loaded", "sticky", "progressive"]
            )
        )
        return kind, _sized(_ring_with_chords(rng), policy, rng)
    return kind, _sized(
        nx.complete_graph(int(rng.integers(3, 11))), kind.split()[0], rng
    )


def _retrials(rng):
    if rng.random() < 0.6:
        return {"retry": 0}
    return {
        "retry": float(rng.choice([0.5, 0.7, 0.8])),
        "retry_delay": float(rng.choice([5, 20, 60, 180])),
    }


def _ring_with_chords(rng):
    nodes = int(rng.integers(5, 12))
    graph = nx.cycle_graph(nodes)
    density = rng.uniform(0.1, 0.5)
    graph.add_edges_from(
        pair for pair in itertools.combinations(graph, 2) if rng.random() < density
    )
    return graph


def _sized(graph, policy, rng):
    """Each group is sized alone for the traffic whose shortest path crosses it."""
    typical, unevenness = 10 ** rng.uniform(0.6, 2), rng.choice([0, 0.3, 0.7])
    if graph.number_of_edges() < len(graph) * (len(graph) - 1) / 2:
        typical /= 3
    demands = {
        pair: round(typical * rng.uniform(1 - unevenness, 1 + unevenness), 2)
        for pair in itertools.combinations(graph, 2)
    }
    first_routed = dict.fromkeys(map(frozenset, graph.edges), 0.0)
    for pair, erlangs in demands.items():
        for edge in itertools.pairwise(nx.shortest_path(graph, *pair)):
            first_routed[frozenset(edge)] += erlangs
    reserve = int(rng.choice([0, 0, 0, 1, 2, 4]))
    for edge, erlangs in first_routed.items():
        trunks = int(tt.erlang_b_trunks(erlangs, 0.03))
        graph.edges[tuple(edge)].update(
            trunks=trunks, reserve=min(reserve, trunks // 4)
        )
    return tt.Network.from_networkx(
        graph, demands, routing=policy, holding=180, **_retrials(rng)
    )


def simulated_loss(model, calls, seed=1):
    """A run of about so many fresh calls, from empty."""
    rate = model.demands["erlangs"].sum() / 180
    duration = max(calls / rate / 10, 3600)
    return quietly(
        tt.simulate, model, seed=seed, warmup=3600, duration=duration, replications=10
    )


def at_light_loss(seed):
    """Its kind, and the network at a load at which a short simulation loses from 0.1% to 2%.

    In every other ten seeds the forecast was wrong, so that some groups are crowded and others idle.
    """
    kind, model = engineered_network(seed)
    if seed // len(KINDS) % 2:
        demands = model.demands
        demands["erlangs"] *= np.random.default_rng([seed, 3]).lognormal(
            0, 0.3, len(demands)
        )
        model = model.replace(demands=demands.round(2))
    target = 10 ** np.random.default_rng([seed, 2]).uniform(
        np.log10(0.0013), np.log10(0.016)
    )
    low, high = 0.1, 1.6
    for calls in (2e4, 2e4, 5e4, 1e5, 2e5, 4e5, 6e5, 1e6, 1e6):
        load = (low + high) / 2
        if simulated_loss(model.scaled(load), calls).network["loss"] > target:
            high = load
        else:
            low = load
    return kind, model.scaled(round((low + high) / 2, 4))
