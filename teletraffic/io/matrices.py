"""Traffic for a topology that comes without any, and the parts into which it falls."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_array

from teletraffic.io.foreign import Foreign, Links
from teletraffic.io.source import some
from teletraffic.model import fields
from teletraffic.model.demands import Demands
from teletraffic.results.display import counted

MATRICES = ("uniform", "gravity")
MOST_NODES = 5000  # for a made matrix: 25 million pairs


def note_parts(links: Links, names: list[str], notes: list[str]) -> None:
    count, part = csgraph.connected_components(_arcs(links, names), directed=False)
    if count > 1:
        apart = [
            name
            for name, away in zip(
                names, part != np.bincount(part).argmax(), strict=True
            )
            if away
        ]
        said = f"The network falls into {count:,} parts that no trunk group joins"
        notes.append(
            f"{said}. The largest lacks {counted(len(apart), 'node')}: {some(apart)}."
        )


def made_demands(
    found: Foreign,
    links: Links,
    names: list[str],
    matrix: str,
    direct: bool,
    notes: list[str],
) -> Demands:
    """Unscaled, for every ordered pair that has a route."""
    if len(names) > MOST_NODES:
        cause = f"has {len(names):,} nodes, and a matrix is made for at most {MOST_NODES:,}; give the demands"
        raise links.source.fault(cause)
    arcs = _arcs(links, names)
    joined = (
        arcs.toarray() > 0
        if direct
        else np.isfinite(csgraph.shortest_path(arcs, "D", unweighted=True))
    )
    np.fill_diagonal(joined, False)
    origin, destination = np.nonzero(joined)
    weights, by = (
        (np.ones(len(names)), "")
        if matrix == "uniform"
        else _weights(found, names, arcs)
    )
    apart = len(names) * (len(names) - 1) - len(origin)
    others = f"; the other {apart:,} have no route" * bool(apart)
    notes.append(
        f"Made a {matrix} traffic matrix{by} for {counted(len(origin), 'ordered pair')}{others}."
    )
    return Demands.from_numbers(
        names, origin, destination, weights[origin] * weights[destination]
    )


def _arcs(links: Links, names: list[str]) -> csr_array:
    number = {name: i for i, name in enumerate(names)}
    arcs = [(number[link.source], number[link.target]) for link in links.entries]
    arcs += [
        (number[link.target], number[link.source])
        for link in links.entries
        if link.keys["two_way"]
    ]
    return csr_array(
        (np.ones(len(arcs)), tuple(np.array(arcs, np.int32).T)),
        shape=(len(names), len(names)),
    )


def _weights(
    found: Foreign, names: list[str], arcs: csr_array
) -> tuple[np.ndarray, str]:
    given = {}
    for nodes in found.nodes:
        for name, table in (
            entry for entry in nodes.tables.items() if "weight" in entry[1]
        ):
            try:
                given[name] = fields.number(table["weight"], 0, 1e100)
            except ValueError as error:
                raise nodes.source.fault(
                    f"the weight of {name!r} {error}", nodes.lines[name]
                ) from None
    if not given:
        return ((arcs + arcs.T) > 0).sum(axis=1).astype(
            float
        ), ", by each node's number of neighbours,"
    if lacking := [name for name in names if name not in given]:
        raise found.nodes[-1].source.fault(
            f"has no weight or population for {some(lacking)}; give every node one"
        )
    return np.array([given[name] for name in names], float), ", by the nodes' weights,"
