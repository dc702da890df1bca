"""A formula's figures for one case, or as one of the classical tables."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from teletraffic.formulas.broadcast import TIMES
from teletraffic.results.base import Part, Result
from teletraffic.results.display import Block, Grid, Heading

_WIDEST = 7  # columns of figures; more go in a further table


class Calculation(Result):
    """What `teletraffic calc` prints."""

    _kind = "calculation"

    rows = Part("A row for each case: what was given, then the figures.")
    varying = Part(
        "The names of the given columns that have several values, the slowest to change first."
    )
    figures = Part("The names of the columns that were worked out.")
    shown = Part("Those of them that are printed.")

    def _blocks(self) -> Iterator[Block]:
        rows, shown = (
            self._parts["rows"],
            [name for name in self.shown if name != "stable"],
        )
        given = [name for name in rows if name not in self.figures]
        fixed = [
            name
            for name in given
            if name not in self.varying and (rows[name] == rows[name][0]).all()
        ]
        yield Heading(self.name)
        if fixed:
            yield ", ".join(
                f"{_label(name)} = {_text(rows[name][0], 12)}" for name in fixed
            )
        if not self.varying:
            yield Grid(
                "Figures",
                {
                    "figure": map(_label, shown),
                    "value": [self._cells(name)[0] for name in shown],
                },
                1,
            )
        elif len(self.varying) == 2:
            for name in shown:
                yield from self._two_ways(name)
            if others := [
                name for name in self.figures if name not in (*shown, "stable")
            ]:
                yield from ("", f"--figures also gives {', '.join(others)}.")
        else:
            keys = {
                _label(name): [_text(value, 12) for value in rows[name]]
                for name in given
                if name not in fixed
            }
            yield from _tables(
                "Figures", keys, [(_label(name), self._cells(name)) for name in shown]
            )

    def _two_ways(self, figure: str) -> Iterator[Grid]:
        """The longer range runs down the page."""
        rows, (down, across) = self._parts["rows"], self.varying
        width = int(np.argmax(rows[down] != rows[down][0]))
        cells, left, top = (
            self._cells(figure).reshape(-1, width),
            rows[down][::width],
            rows[across][:width],
        )
        if len(top) > len(left):
            cells, left, top, down, across = cells.T, top, left, across, down
        title = f"{_label(figure).capitalize()}, by {_label(down)} (down) and {_label(across)} (across)"
        keys = {_label(down): [_text(value, 12) for value in left]}
        yield from _tables(
            title,
            keys,
            [
                (_text(value, 12), each)
                for value, each in zip(top, cells.T, strict=True)
            ],
        )

    def _cells(self, figure: str) -> np.ndarray:
        rows = self._parts["rows"]
        texts = np.array([_text(value, 6) for value in rows[figure]], object)
        return np.where(rows.get("stable", True), texts, "unstable")


def _tables(
    title: str, keys: dict[str, list[str]], columns: list[tuple[str, np.ndarray]]
) -> Iterator[Grid]:
    for first in range(0, len(columns), _WIDEST):
        yield Grid(
            title + ", continued" * bool(first),
            {**keys, **dict(columns[first : first + _WIDEST])},
            0,
        )


def _label(name: str) -> str:
    return name.replace("_", " ") + " (s)" * (name.split("_")[0] in TIMES)


def _text(value: np.generic, digits: int) -> str:
    return str(value) if isinstance(value, np.integer) else f"{value:.{digits}g}"
