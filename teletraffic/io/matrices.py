"""Which nodes of a topology reach each other, and traffic for one that has none."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_array

from teletraffic.io.imported import LinkList, NodeList
from teletraffic.io.notes import first_few
from teletraffic.model import fields
from teletraffic.model.demands import Demands
from teletraffic.results.display import counted

MATRICES = ("uniform", "gravity")
# A matrix for so many nodes has 25 million pairs.
MOST_NODES = 5000
# Up to this, the product of two weights is still a number that a model accepts.
_MOST_WEIGHT = 1e100


def note_components(links: LinkList, names: list[str], notes: list[str]) -> None:
    """Add a note if the network falls into parts that no link joins."""
    adjacency = _adjacency(links, names)
    count, component_of = csgraph.connected_components(adjacency, directed=False)
    if count == 1:
        return
    largest = np.bincount(component_of).argmax()
    apart = [names[node] for node in np.flatnonzero(component_of != largest)]
    notes.append(
        f"The network falls into {count:,} parts that no trunk group joins. The "
        f"largest lacks {counted(len(apart), 'node')}: {first_few(apart)}."
    )


def made_demands(
    links: LinkList,
    node_lists: list[NodeList],
    names: list[str],
    matrix: str,
    direct: bool,
    notes: list[str],
) -> Demands:
    """Return an unscaled demand for every ordered pair of `names` that has a route.

    A pair's demand is the product of the weights of its two nodes, which are all 1 in
    the uniform matrix. Under `direct` routing, only neighbours have a route.
    """
    if len(names) > MOST_NODES:
        raise links.source.fault(
            f"has {len(names):,} nodes, and a matrix is made for at most "
            f"{MOST_NODES:,}; give the demands"
        )
    adjacency = _adjacency(links, names)
    origin, destination = _pairs_with_a_route(adjacency, direct)

    note = f"Made a {matrix} traffic matrix"
    if matrix == "uniform":
        weights = np.ones(len(names))
    elif given := _given_weights(node_lists, names):
        weights = np.array([given[name] for name in names], float)
        note += ", by the nodes' weights,"
    else:
        are_neighbours = (adjacency + adjacency.T) > 0
        weights = are_neighbours.sum(axis=1).astype(float)
        note += ", by each node's number of neighbours,"

    note += f" for {counted(len(origin), 'ordered pair')}"
    without_route = len(names) * (len(names) - 1) - len(origin)
    if without_route:
        note += f"; the other {without_route:,} have no route"
    notes.append(f"{note}.")
    amounts = weights[origin] * weights[destination]
    return Demands.from_numbers(names, origin, destination, amounts)


def _adjacency(links: LinkList, names: list[str]) -> csr_array:
    """Return the matrix with an entry for each direction that a link can be used in."""
    number_of = {name: number for number, name in enumerate(names)}
    arcs = []
    for link in links.entries:
        arcs.append((number_of[link.source], number_of[link.target]))
        if link.keys["two_way"]:
            arcs.append((number_of[link.target], number_of[link.source]))
    tails, heads = np.array(arcs, np.int32).T
    shape = (len(names), len(names))
    return csr_array((np.ones(len(arcs)), (tails, heads)), shape=shape)


def _pairs_with_a_route(adjacency: csr_array, direct: bool) -> tuple[np.ndarray, ...]:
    """Return the origins and the destinations."""
    if direct:
        has_route = adjacency.toarray() > 0
    else:
        hops = csgraph.shortest_path(adjacency, method="D", unweighted=True)
        has_route = np.isfinite(hops)
    np.fill_diagonal(has_route, False)
    return np.nonzero(has_route)


def _given_weights(node_lists: list[NodeList], names: list[str]) -> dict[str, float]:
    """Return the weights by name. Either every node has one, or none has."""
    weights = {}
    for nodes in node_lists:
        for name, table in nodes.tables.items():
            if "weight" not in table:
                continue
            try:
                weights[name] = fields.number(table["weight"], 0, _MOST_WEIGHT)
            except ValueError as error:
                cause = f"the weight of {name!r} {error}"
                raise nodes.source.fault(cause, nodes.lines[name]) from None
    lacking = [name for name in names if name not in weights]
    if weights and lacking:
        raise node_lists[-1].source.fault(
            f"has no weight or population for {first_few(lacking)}; give every node one"
        )
    return weights
