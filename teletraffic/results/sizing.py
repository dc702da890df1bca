"""The trunks and senders that a network needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from teletraffic.results.base import Part, Result
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    amounts,
    counted,
    figures,
    worst,
)
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sizing(Result):
    """What `size` gives. After a check by simulation, pairs and machines also have `simulated` and `verdict`."""

    _kind = "sizing"

    model = Part("The network with its new sizes, for `write`.")
    met = Part(
        "True only if a simulation bore every target out. None in a result that was saved without it."
    )
    cost = Part("The trunks in all, with access trunks. Each costs 1.")
    reserve_advice = Part(
        "A `reserve` for every trunk group and about how many trunks it `saves`, as a dict; or None."
    )
    trunk_groups = Part(
        "A row for each trunk group: its `trunks`, and those it had `before`."
    )
    access_groups = Part("The same for each node that has access trunks.")
    machines = Part(
        "A row for each machine: its `senders`, those it had `before`, and its delay."
    )
    pairs = Part(
        "A row for each demand, with its end-to-end `blocking` by the equations."
    )
    analytic = Part("The solution of the sized network.")
    simulated = Part("Its last simulation, or None.")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the sized network."""
        return self.analytic.plot(ax)

    def _blocks(self) -> Iterator[Block]:
        options, groups = self.run["options"], self._parts["trunk_groups"]
        total = f"{groups['trunks'].sum():,} trunks, in place of {groups['before'].sum():,.0f}"
        yield Heading(f"{self.name or 'NetworkSystem'}: {total}")
        delay = f", and sender delay {options['delay']:g} s" if options["delay"] else ""
        targets = f"For end-to-end blocking {options['blocking']:g}{delay}"
        if self.met is None:
            yield f"{targets}, by the {self.run['method']} equations."
        else:
            yield f"{targets}. {self._outcome()}"
        if self.simulated:
            yield self.simulated._provenance()
        if advice := self.reserve_advice:
            yield (
                f"A reserve of {advice['reserve']} in every trunk group would save about "
                f"{counted(advice['saves'], 'trunk')}. Set it in the model, and size again."
            )
        for name, size in (
            ("trunk_groups", "trunks"),
            ("access_groups", "trunks"),
            ("machines", "senders"),
        ):
            if (table := self._parts[name]).rows:
                heading, rows = worst(
                    name.replace("_", " ").capitalize(),
                    table,
                    abs(table[size] - table["before"]),
                )
                sizes = {key: amounts(rows[key]) for key in ("before", size)}
                yield _grid(heading.replace("worst", "most changed"), rows, sizes)
        pairs = self._parts["pairs"]
        yield _grid(
            *worst("Pairs", pairs, pairs.get("simulated", pairs["blocking"])), {}
        )

    def _outcome(self) -> str:
        equations = f"the {self.run['method']} equations"
        if not self.simulated:
            return f"The design is by {equations}, and was not checked by simulation."
        if not self.met:
            return "The simulation does not show that the targets are met."
        added = self.cost - self.run["first_cost"]
        if added == 0:
            return "The targets are met in simulation."
        change = f"{counted(abs(added), 'trunk')} {'more' if added > 0 else 'fewer'}"
        return f"The targets are met in simulation, with {change} than in the first design by {equations}."


def _grid(heading: str, rows: Table, sizes: dict[str, Any]) -> Grid:
    names = {key: rows[key] for key in ("name", "from", "to") if key in rows}
    shown = {
        key: figures(rows, key)
        for key in ("blocking", "delay", "simulated")
        if key in rows
    }
    return Grid(
        heading,
        names
        | sizes
        | shown
        | ({"target": rows["verdict"]} if "verdict" in rows else {}),
        len(names),
    )
