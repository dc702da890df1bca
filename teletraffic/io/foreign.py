"""What a reader of another program's format hands over."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple


class Between(NamedTuple):
    """A link and its capacity, or a demand and its amount."""

    source: str
    target: str
    amount: float
    line: int


@dataclasses.dataclass
class Foreign:
    name: str = ""
    positions: dict[str, tuple[float, float] | None] = dataclasses.field(default_factory=dict)
    links: list[Between] = dataclasses.field(default_factory=list)  # an amount of 0 means no size
    demands: list[Between] = dataclasses.field(default_factory=list)
    notes: list[str] = dataclasses.field(default_factory=list)  # whatever was not taken over
