"""What a reader of another program's format hands over."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from teletraffic.io.source import Source
from teletraffic.model.demands import Demands


class Link(NamedTuple):
    source: str
    target: str
    keys: dict[
        str, Any
    ]  # those of trunks, reserve, length and two_way that the file gives
    line: int


class Links(NamedTuple):
    source: Source
    entries: list[Link]
    listed: bool = False  # in a table, whose rows may or may not be directions
    capacities: bool = False  # whether the sizes are in some other unit than trunks


class Nodes(NamedTuple):
    source: Source
    tables: dict[
        str, dict[str, Any]
    ]  # the model file's keys, and a weight for the gravity matrix
    lines: dict[str, int]


class Flows(NamedTuple):
    """Demands as the file has them: a pair may repeat, or lead from a node to itself."""

    source: Source
    demands: Demands
    lines: np.ndarray
    unit_known: bool = False


@dataclasses.dataclass
class Foreign:
    """Any of the parts of a network."""

    name: str = ""
    links: Links | None = None
    nodes: list[Nodes] = dataclasses.field(
        default_factory=list
    )  # a later list adds keys to an earlier
    flows: Flows | None = None
    sections: dict[str, Any] = dataclasses.field(
        default_factory=dict
    )  # of a model file, from our own GraphML
