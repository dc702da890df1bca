"""The trunks and senders that a network needs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Grid, Heading
from teletraffic.results.display import amounts, counted, figures, label_columns, worst
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.model.network import Network
    from teletraffic.results.network import NetworkResult

# Each table of equipment, with its title and the column that has its new size.
_EQUIPMENT = [
    ("trunk_groups", "Trunk groups", "trunks"),
    ("access_groups", "Access groups", "trunks"),
    ("machines", "Machines", "senders"),
]


class Sizing(Result):
    """The trunks and senders that meet a grade of service, from `size`.

    After a check by simulation, each pair and machine also has its `simulated` blocking
    or delay, with the half-width of the 95% interval as `simulated_ci`. Where it has a
    target, its `verdict` is "met", "missed" or "too close to call".

    Attributes
    ----------
    model : Network
        The network with its new sizes, ready for `write`.
    met : bool or None
        True only if a simulation bore every target out. It is None only in a result
        that was saved without it.
    cost : int or None
        The trunks in all, access trunks included. It too is None only if it was not
        saved.
    reserve_advice : dict or None
        A `reserve` to set in every trunk group, and about how many trunks it `saves`.
    trunk_groups : DataFrame
        A row for each group: its ends `from` and `to`, whether it is `two_way`, its new
        number of `trunks`, and the number that it had `before`.
    access_groups : DataFrame
        A row for each node with access trunks: its `name`, `trunks` and `before`.
    machines : DataFrame
        A row for each machine: its `name`, its `senders`, those it had `before`, and
        the mean `delay` for one by the equations, in seconds.
    pairs : DataFrame
        A row for each demand: its ends `from` and `to`, its `erlangs`, and its
        end-to-end `blocking` by the equations. That is the share of its attempts that
        find no circuit or time out.
    analytic : NetworkResult
        The solution of the sized network.
    simulated : NetworkResult or None
        Its last simulation.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on the design.
    run : dict
        How it was found: the `version`, `method`, `options` and `seed`. `first_cost` is
        the cost of the equations' design, before any simulation.

    Examples
    --------
    >>> import teletraffic as tt
    >>> sized = tt.size(tt.read("one-group"), blocking=0.01, simulate=False)
    >>> sized.trunk_groups[["from", "to", "before", "trunks"]]
      from to  before  trunks
    0    A  B   100.0     107
    >>> sized.cost
    107
    """

    _kind = "sizing"

    model: Part[Network] = Part()
    met: Part[bool | None] = Part()
    cost: Part[int | None] = Part()
    reserve_advice: Part[dict[str, int] | None] = Part()
    trunk_groups: Part[pd.DataFrame] = Part()
    access_groups: Part[pd.DataFrame] = Part()
    machines: Part[pd.DataFrame] = Part()
    pairs: Part[pd.DataFrame] = Part()
    analytic: Part[NetworkResult] = Part()
    simulated: Part[NetworkResult | None] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a map of the sized network, as `NetworkResult.plot` does.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> sized = tt.size(tt.read("one-group"), simulate=False)
        >>> sized.plot(Figure().add_subplot()).has_data()
        True
        """
        return self.analytic.plot(ax)

    def _blocks(self) -> Iterator[Block]:
        groups = self._parts["trunk_groups"]
        yield Heading(
            f"{self.name or 'Network'}: {groups['trunks'].sum():,} trunks, "
            f"in place of {groups['before'].sum():,.0f}"
        )
        if self.met is None:
            yield f"{self._targets()}, by the {self.run['method']} equations."
        else:
            yield f"{self._targets()}. {self._outcome()}"
        if self.simulated:
            yield self.simulated._provenance()
        advice = self.reserve_advice
        if advice:
            yield (
                f"A reserve of {advice['reserve']} in every trunk group would save "
                f"about {counted(advice['saves'], 'trunk')}. Set it in the model, and "
                "size again."
            )

        for name, title, size in _EQUIPMENT:
            if self._parts[name].rows:
                yield _equipment_grid(title, self._parts[name], size)
        yield _pair_grid(self._parts["pairs"])

    def _targets(self) -> str:
        options = self.run["options"]
        targets = f"For end-to-end blocking {options['blocking']:g}"
        if options["delay"]:
            targets += f", and sender delay {options['delay']:g} s"
        return targets

    def _outcome(self) -> str:
        equations = f"the {self.run['method']} equations"
        if not self.simulated:
            return f"The design is by {equations}, and was not checked by simulation."
        if not self.met:
            return "The simulation does not show that the targets are met."
        added = self._parts["cost"] - self.run["first_cost"]
        if added == 0:
            return "The targets are met in simulation."
        direction = "more" if added > 0 else "fewer"
        return (
            f"The targets are met in simulation, with {counted(abs(added), 'trunk')} "
            f"{direction} than in the first design by {equations}."
        )


def _equipment_grid(title: str, equipment: Table, size: str) -> Grid:
    change = abs(equipment[size] - equipment["before"])
    title, rows = worst(title, equipment, change, called="most changed")
    return _grid(title, rows, sizes=["before", size])


def _pair_grid(pairs: Table) -> Grid:
    title, rows = worst("Pairs", pairs, pairs.get("simulated", pairs["blocking"]))
    return _grid(title, rows, sizes=[])


def _grid(title: str, rows: Table, sizes: list[str]) -> Grid:
    """Return the rows' names and `sizes`, and whatever they have of the service."""
    labels = label_columns(rows)
    columns = dict(labels)
    for name in sizes:
        columns[name] = amounts(rows[name])
    for name in ("blocking", "delay", "simulated"):
        if name in rows:
            columns[name] = figures(rows, name)
    if "verdict" in rows:
        columns["target"] = rows["verdict"]
    return Grid(title, columns, labels=len(labels))
