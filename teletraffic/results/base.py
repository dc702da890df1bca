"""What all results share: they never change, they show well, and they become JSON."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np

from teletraffic.errors import warn
from teletraffic.results.blocks import Block, Caveat, as_html, as_text, for_terminal
from teletraffic.results.table import Table, layout, strict
from teletraffic.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from rich.console import Group

FORMAT = 1  # of the JSON that `to_dict` gives

Value = TypeVar("Value")


def run_record(
    method: str, options: dict[str, Any], seed: int | None = None, **evidence: Any
) -> dict[str, Any]:
    """Return a result's `run`: how it was made, and the `evidence` of how well."""
    return {
        "version": __version__,
        "method": method,
        "options": options,
        "seed": seed,
        "iterations": None,
        "residual": None,
        **evidence,
    }


class Part(Generic[Value]):
    """An attribute that hands out a copy of the result's part of the same name.

    It is declared with the type that a user gets, as in
    ``pairs: Part[pd.DataFrame] = Part()``, and described in its class's docstring. A
    `Table` is handed out as a DataFrame, and a part that the result lacks as None.
    """

    def __set_name__(self, owner: type[Result], name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type[Result]) -> Self: ...

    @overload
    def __get__(self, result: Result, owner: type[Result]) -> Value: ...

    def __get__(self, result: Result | None, owner: type[Result]) -> Self | Value:
        if result is None:
            return self
        return _copy(self.stored_in(result))

    def stored_in(self, result: Result) -> object:
        """Return the part itself, as the result keeps it."""
        return result._parts.get(self.name)


class Result:
    """The base of every result.

    A result is made of named parts, which are also the keys of its JSON. A subclass
    declares a `Part` for each, names its `_kind`, and gives `plot` and `_blocks`. Our
    own code reads tables from `_parts`, which copies nothing and needs no pandas.

    Attributes
    ----------
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How the result was made: the `version`, `method`, `options` and `seed`; and how
        well, as `iterations`, `residual` and whatever else the method can tell.
    """

    _kind: ClassVar[str]
    _parts: dict[str, Any]

    name: Part[str] = Part()
    warnings: Part[list[str]] = Part()
    run: Part[dict[str, Any]] = Part()

    def __init__(self, **parts: Any) -> None:
        object.__setattr__(self, "_parts", parts)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole result, in the types of strict JSON.

        Returns
        -------
        dict
            A key for each attribute, in which a table is a list of rows. Times are in
            seconds, and what is undefined is None. `format`, `kind` and `layout` say
            what JSON cannot, so that `load` can give the result back.

        Examples
        --------
        >>> import teletraffic as tt
        >>> whole = tt.solve(tt.read("one-group")).to_dict()
        >>> whole["kind"], whole["trunk_groups"][0]["trunks"]
        ('network', 100)
        """
        return {
            "format": FORMAT,
            "kind": self._kind,
            **strict(self._parts),
            "layout": layout(self._parts),
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result on `ax`, or else in a new figure, and return the axes."""
        raise NotImplementedError

    def _blocks(self) -> Iterator[Block]:
        """Yield the result as a person reads it, from its title on."""
        raise NotImplementedError

    def _page(self) -> list[Block]:
        """Return the blocks, and after them the caveats."""
        caveats = [Caveat(text) for text in self._parts["warnings"]]
        return [*self._blocks(), *caveats]

    def _tables(self) -> dict[str, Table]:
        """Return the result as spreadsheets, by name."""
        return tables_among(self._parts)

    def _with(self, **parts: Any) -> Self:
        """Return a result in which these parts are added or replaced."""
        return type(self)(**{**self._parts, **parts})

    def _warned(self) -> Self:
        """Issue each caveat as a `ResultWarning`, and return the result."""
        for caveat in self._parts["warnings"]:
            warn(caveat)
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a result cannot be changed")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a result cannot be changed")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self.to_dict() == other.to_dict()

    def __rich__(self) -> Group:
        return for_terminal(self._page())

    def __repr__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str | None:
        return as_html(self._page())


def tables_among(parts: dict[str, Any]) -> dict[str, Table]:
    """Return those of some named parts that are tables."""
    return {name: part for name, part in parts.items() if isinstance(part, Table)}


def _copy(part: Any) -> Any:
    """Return a part as a user gets it. Whatever cannot be changed is not copied."""
    if isinstance(part, Table):
        return part.frame()
    if isinstance(part, dict):
        return {key: _copy(inner) for key, inner in part.items()}
    if isinstance(part, list):
        return [_copy(inner) for inner in part]
    if isinstance(part, np.ndarray | np.generic):
        return part.copy() if part.ndim else part.item()
    return part
