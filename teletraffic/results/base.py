"""What all results share: they never change, they show well, and they become strict JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from teletraffic.errors import warn
from teletraffic.results import display
from teletraffic.results.table import Table, layout, strict
from teletraffic.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT = 1


def run_record(
    method: str, options: dict[str, Any], seed: int | None = None, **evidence: Any
) -> dict[str, Any]:
    """How a result was made, and how well."""
    made = {"version": __version__, "method": method, "options": options, "seed": seed}
    return {**made, "iterations": None, "residual": None, **evidence}


class Part:
    """An attribute that hands out a copy of one part of a result, with tables as DataFrames."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Result | None, owner: type) -> Any:
        return self if result is None else _copy(result._parts.get(self.name))


class Result:
    """The base of every result."""

    _kind: ClassVar[str]
    _parts: dict[str, Any]

    name = Part("The model's name.")
    warnings = Part("Every caveat on these figures, as a list of sentences.")
    run = Part(
        "How the result was made: version, method, options, seed, iterations and residual."
    )

    def __init__(self, **parts: Any) -> None:
        self.__dict__["_parts"] = parts

    def to_dict(self) -> dict[str, Any]:
        """Everything, as strict JSON. Times are seconds, and what is undefined is None.

        `layout` says what JSON cannot, so that `load` can give the result back.
        """
        return {
            "format": FORMAT,
            "kind": self._kind,
            **strict(self._parts),
            "layout": layout(self._parts),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        raise NotImplementedError

    def _blocks(self) -> Iterator[display.Block]:
        """The result as a person reads it."""
        raise NotImplementedError

    def _tables(self) -> dict[str, Table]:
        """The result as spreadsheets, by name."""
        return {
            name: part for name, part in self._parts.items() if isinstance(part, Table)
        }

    def _with(self, **parts: Any) -> Self:
        return type(self)(**{**self._parts, **parts})

    def _warned(self) -> Self:
        """Issue the caveats, as from the caller of the public function that calls this."""
        for caveat in self._parts["warnings"]:
            warn(caveat)
        return self

    def _page(self) -> list[display.Block]:
        return [
            *self._blocks(),
            *(display.Caveat(text) for text in self._parts["warnings"]),
        ]

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a result cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a result cannot be changed")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __rich__(self) -> Any:
        return display.for_terminal(self._page())

    def __repr__(self) -> str:
        return display.as_text(self._page())

    def _repr_html_(self) -> str:
        return display.as_html(self._page())


def _copy(part: Any) -> Any:
    if isinstance(part, Table):
        return part.frame()
    if isinstance(part, dict):
        return {key: _copy(inner) for key, inner in part.items()}
    if isinstance(part, list):
        return [_copy(inner) for inner in part]
    if isinstance(part, np.ndarray | np.generic):
        return part.copy() if part.ndim else part.item()
    return part
