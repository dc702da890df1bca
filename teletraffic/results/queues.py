"""A queueing model's long-run figures, from the equations or from a simulation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.results.base import Part
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import amounts, figures, worst
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from teletraffic.system.queues import QueueSystem


class QueueResult(SteadyResult):
    """The long-run figures of a queueing model, from `solve` or `simulate`.

    Times are in seconds. In a simulation, each figure `x` has `x_ci` beside it, the
    half-width of its 95% interval, and `attempts` counts the customers who came.

    Attributes
    ----------
    network : dict
        The whole model's figures:

        - `arrival_rate`: arrivals a second. A batch counts as one.
        - `in_system`: the mean number present, waiting or in service.
        - `flow_time`: the mean stay of a customer who is let in.
        - `blocking`: the share of customers who are lost, at any station.
        - `throughput`: customers a second who leave served.
        - `completion`: with a deadline, the share who meet it.
    stations : DataFrame
        A row for each station: its `name` and `servers`; its own `in_system`,
        `flow_time`, `blocking` and `throughput`; the mean `wait` of those who are let
        in; and the mean number of servers `busy`.
    congested : None
        Only a telephone network can have a second solution.
    name : str
        The model's name.
    warnings : list of str
        Every caveat on these figures.
    run : dict
        How they were found: the `version`, `method`, `options` and `seed`. A solution
        says whether it is `exact`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> solved = tt.solve(tt.read("mm1-21"))
    >>> solved.stations[["name", "in_system", "blocking"]].round(3)
         name  in_system  blocking
    0  server      6.597     0.012
    """

    _kind = "queues"

    stations: Part[pd.DataFrame] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the mean number at each station.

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
        >>> ax = tt.solve(tt.read("mm1-21")).plot(Figure().add_subplot())
        >>> ax.get_title(loc="left")
        'M/M/1/21: 0.9 arrivals a second'
        """
        from teletraffic.plots.stations import draw_stations

        return draw_stations(self._parts["stations"], self._title(), ax)

    def _title(self) -> str:
        return f"{self.name or 'Queues'}: {self._traffic_in_words()}"

    def _traffic_in_words(self) -> str:
        return f"{self.network['arrival_rate']:,.6g} arrivals a second"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield self._provenance()
        headline = (
            f"In system {self._figure('in_system')}; "
            f"blocking {self._figure('blocking')}"
        )
        if "completion" in self.network:
            headline += f"; completion {self._figure('completion')}"
        yield Heading(headline)
        yield (
            f"Flow time {self._figure('flow_time')} s; "
            f"throughput {self._figure('throughput')} a second"
        )
        yield self._main_grid()

    def _main_grid(self) -> Grid:
        stations = self._parts["stations"]
        title, rows = worst("Stations", stations, stations["in_system"])
        columns: Columns = {
            "name": rows["name"],
            "servers": amounts(rows["servers"]),
            "busy": figures(rows, "busy"),
            "in system": figures(rows, "in_system"),
            "wait (s)": figures(rows, "wait"),
            "blocking": figures(rows, "blocking"),
        }
        return Grid(title, columns, labels=1)


def queue_result(
    queues: QueueSystem,
    whole: dict[str, Any],
    stations: dict[str, Any],
    run: dict[str, Any],
    caveats: list[str],
) -> QueueResult:
    """Put names to an engine's figures for the `whole` model and for its `stations`."""
    labels = {
        "name": np.array(queues.names, object),
        "servers": np.array([station.servers for station in queues.stations]),
    }
    return QueueResult(
        name=queues.name,
        network={"arrival_rate": queues.arrival_rate, **whole},
        stations=Table(labels | stations),
        warnings=caveats,
        run=run,
    )
