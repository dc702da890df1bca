"""A formula's figures for one case, or as one of the classical tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.formulas.broadcast import TIMES
from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import in_words

if TYPE_CHECKING:
    import pandas as pd

_MOST_COLUMNS = 7  # of figures; more go in a further table
_GIVEN_DIGITS = 12  # so that a value reads as it was typed
_FOUND_DIGITS = 6


class Calculation(Result):
    """What `teletraffic calc` prints.

    Attributes
    ----------
    rows : DataFrame
        A row for each case: what was given, and then the figures. Where a formula can
        be unstable, `stable` says for each case whether it has a steady state.
    varying : list of str
        The given columns that have several values, the slowest to change first.
    figures : list of str
        The columns that were worked out.
    shown : list of str
        Those of them that are printed.
    """

    _kind = "calculation"

    rows: Part[pd.DataFrame] = Part()
    varying: Part[list[str]] = Part()
    figures: Part[list[str]] = Part()
    shown: Part[list[str]] = Part()

    def _blocks(self) -> Iterator[Block]:
        rows = self._parts["rows"]
        given = [name for name in rows if name not in self.figures]
        fixed = [name for name in given if self._is_fixed(name)]
        # Stability has no column of its own: an unstable case says so in every cell.
        shown = [name for name in self.shown if name != "stable"]

        yield Heading(self.name)
        if fixed:
            yield ", ".join(
                f"{_label(name)} = {_written(rows[name][0], _GIVEN_DIGITS)}"
                for name in fixed
            )
        if not self.varying:
            yield self._one_case(shown)
        elif len(self.varying) == 2:
            yield from self._two_way_tables(shown)
        else:
            changing = [name for name in given if name not in fixed]
            yield from self._row_for_each_case(changing, shown)

    def _is_fixed(self, name: str) -> bool:
        column = self._parts["rows"][name]
        return name not in self.varying and bool((column == column[0]).all())

    def _one_case(self, shown: list[str]) -> Grid:
        columns: Columns = {
            "figure": [_label(name) for name in shown],
            "value": [self._cells(name)[0] for name in shown],
        }
        return Grid("Figures", columns, labels=1)

    def _row_for_each_case(self, given: list[str], shown: list[str]) -> Iterator[Grid]:
        rows = self._parts["rows"]
        margin = {_label(name): _as_given(rows[name]) for name in given}
        columns = [(_label(name), self._cells(name)) for name in shown]
        return _grids("Figures", margin, columns)

    def _two_way_tables(self, shown: list[str]) -> Iterator[Block]:
        for name in shown:
            yield from self._two_way_table(name)
        others = [name for name in self.figures if name not in (*shown, "stable")]
        if others:
            yield ""
            yield f"--figures also gives {', '.join(others)}."

    def _two_way_table(self, figure: str) -> Iterator[Grid]:
        """Lay one figure out by two ranges, with the longer running down the page."""
        rows = self._parts["rows"]
        down, across = self.varying
        # The first changes only when the second has been through all its values.
        width = int(np.argmax(rows[down] != rows[down][0]))
        cells = self._cells(figure).reshape(-1, width)
        values = {down: rows[down][::width], across: rows[across][:width]}
        if len(values[across]) > len(values[down]):
            across, down = self.varying
            cells = cells.T

        title = (
            f"{_label(figure).capitalize()}, "
            f"by {_label(down)} (down) and {_label(across)} (across)"
        )
        margin = {_label(down): _as_given(values[down])}
        columns = list(zip(_as_given(values[across]), cells.T, strict=True))
        return _grids(title, margin, columns)

    def _cells(self, figure: str) -> np.ndarray:
        rows = self._parts["rows"]
        texts = [_written(value, _FOUND_DIGITS) for value in rows[figure]]
        return np.where(rows.get("stable", True), np.array(texts, object), "unstable")


def _grids(
    title: str, margin: dict[str, list[str]], columns: list[tuple[str, np.ndarray]]
) -> Iterator[Grid]:
    """Yield as many grids as the columns need, each with the margin at its left."""
    for first in range(0, len(columns), _MOST_COLUMNS):
        shown: Columns = dict(margin)
        shown.update(columns[first : first + _MOST_COLUMNS])
        yield Grid(f"{title}, continued" if first else title, shown, labels=0)


def _label(name: str) -> str:
    is_time = name.split("_")[0] in TIMES
    return f"{in_words(name)} (s)" if is_time else in_words(name)


def _as_given(values: Iterable[np.generic]) -> list[str]:
    return [_written(value, _GIVEN_DIGITS) for value in values]


def _written(value: np.generic, digits: int) -> str:
    return str(value) if isinstance(value, np.integer) else f"{value:.{digits}g}"
