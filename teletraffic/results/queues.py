"""A queueing model's long-run figures, from the equations or from a simulation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.results.base import Part
from teletraffic.results.display import Block, Grid, Heading, amounts, figures, worst
from teletraffic.results.steady import SteadyResult
from teletraffic.results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from teletraffic.system.queues import QueueSystem


class QueueResult(SteadyResult):
    """What `solve` and `simulate` give for queues. A simulated figure `x` has `x_ci` beside it."""

    _kind = "queues"

    stations = Part(
        "A row for each station: number in system, wait, flow time, blocking, servers busy, throughput."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the mean number at each station."""
        from teletraffic.plots.stations import draw_stations

        return draw_stations(self._parts["stations"], self._title(), ax)

    def _title(self) -> str:
        return f"{self.name or 'Queues'}: {self.network['arrival_rate']:,.6g} arrivals a second"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        yield self._provenance()
        completion = (
            f"; completion {self._shown('completion')}"
            if "completion" in self.network
            else ""
        )
        yield Heading(
            f"In system {self._shown('in_system')}; blocking {self._shown('blocking')}{completion}"
        )
        yield f"Flow time {self._shown('flow_time')} s; throughput {self._shown('throughput')} a second"
        heading, rows = worst(
            "Stations", self._parts["stations"], self._parts["stations"]["in_system"]
        )
        columns = {"name": rows["name"], "servers": amounts(rows["servers"])}
        for key, header in {
            "busy": "busy",
            "in_system": "in system",
            "wait": "wait (s)",
            "blocking": "blocking",
        }.items():
            columns[header] = figures(rows, key)
        yield Grid(heading, columns, 1)


def queue_result(
    model: QueueSystem,
    whole: dict[str, Any],
    stations: dict[str, Any],
    run: dict[str, Any],
    caveats: list[str],
) -> QueueResult:
    labels = {
        "name": np.array(model.names, object),
        "servers": np.array([station.servers for station in model.stations]),
    }
    network = {"arrival_rate": model.arrival_rate, **whole}
    return QueueResult(
        name=model.name,
        network=network,
        stations=Table(labels | stations),
        warnings=caveats,
        run=run,
    )
