"""What a reader of a user's own file hands over: lists of links, nodes and demands.

Each entry keeps the line that it came from, or 0 where the format has no lines, so that
a fault which is found later in the model can be traced back to it.
"""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from teletraffic.io.source import Source
from teletraffic.model.demands import Demands


class Link(NamedTuple):
    """A trunk group as a file has it. It may be parallel to another, or a loop."""

    source: str
    target: str
    # Those of trunks, reserve, length and two_way that the file gives.
    keys: dict[str, Any]
    line: int

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def between(self) -> str:
        """The ends, in the words of a message."""
        return f"between {self.source!r} and {self.target!r}"


class LinkList(NamedTuple):
    """The links of one file."""

    source: Source
    entries: list[Link]
    # Unlike a graph, a table may not say whether its rows have a direction.
    from_table: bool = False
    # Whether the sizes are capacities, in some other unit than trunks.
    has_capacities: bool = False

    def node_names(self) -> list[str]:
        """Return the nodes at which a link ends, in the order that they first come."""
        return list(dict.fromkeys(name for link in self.entries for name in link.ends))


class NodeList(NamedTuple):
    """The nodes of one file, by name."""

    source: Source
    # The keys of the model file's [nodes], and `weight` for the gravity matrix.
    tables: dict[str, dict[str, Any]]
    lines: dict[str, int]

    def add(self, name: str, table: dict[str, Any], line: int) -> None:
        self.tables[name] = table
        self.lines[name] = line


class DemandList(NamedTuple):
    """The demands of one file. A pair may repeat, or lead from a node to itself."""

    source: Source
    demands: Demands
    lines: np.ndarray
    unit_known: bool = False


@dataclasses.dataclass
class Imported:
    """Whichever parts of a network have been read so far."""

    name: str = ""
    links: LinkList | None = None
    # A later list adds its keys to those of an earlier one.
    node_lists: list[NodeList] = dataclasses.field(default_factory=list)
    traffic: DemandList | None = None
    # The other sections of a model file, from GraphML that `write_graphml` wrote.
    sections: dict[str, Any] = dataclasses.field(default_factory=dict)
