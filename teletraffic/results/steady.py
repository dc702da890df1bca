"""What the long-run results of networks and of queues have in common."""

from __future__ import annotations

from typing import Any, Self

import numpy as np

from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Grid
from teletraffic.results.display import counted, duration, figure, share
from teletraffic.results.table import Table


class SteadyResult(Result):
    """What `solve` and `simulate` give, for either kind of model.

    Attributes
    ----------
    network : dict
        The whole model's figures.
    congested : result or None
        A network's solution from a congested start, where that is a different one.
    """

    network: Part[dict[str, Any]] = Part()
    congested: Part[Self | None] = Part()

    def _title(self) -> str:
        """Return the model's name and its traffic."""
        raise NotImplementedError

    def _traffic_in_words(self) -> str:
        """Return how much traffic is offered, as a phrase."""
        raise NotImplementedError

    def _main_grid(self) -> Grid:
        """Return the pairs or the stations, or the worst of them if there are many."""
        raise NotImplementedError

    def _tables(self) -> dict[str, Table]:
        one_row = {
            key: np.array([value])
            for key, value in self._parts["network"].items()
            if key != "counts"  # a dict, which no cell can hold
        }
        return {"network": Table(one_row), **super()._tables()}

    def _figure(self, key: str) -> str:
        """Write one of the whole model's figures, with its interval if it has one."""
        whole = self._parts["network"]
        return figure(whole[key], whole.get(f"{key}_ci"))

    def _share(self, key: str) -> str:
        """Write a figure that may be very small, such as the loss."""
        whole = self._parts["network"]
        return share(whole[key], whole.get(f"{key}_ci"))

    def _provenance(self) -> str:
        """Say how the figures were found."""
        run = self.run
        if "exact" in run:
            how = "exactly" if run["exact"] else "approximately"
            return f"Solved {how}: {run['method']}."
        if run["method"] == "simulation":
            return _runs_in_words(run)
        return (
            f"Solved by the {run['method']} equations: "
            f"{counted(run['iterations'], 'iteration')}, "
            f"residual {run['residual']:.0e}."
        )


def _runs_in_words(run: dict[str, Any]) -> str:
    options = run["options"]
    intervals = "95%, by batch means" if run["intervals"] == "batch means" else "95%"
    return (
        f"Simulated {options['replications']:,} × {duration(options['duration'])}, "
        f"after a warm-up of {duration(options['warmup'])} ({run['warmup_rule']}), "
        f"from seed {run['seed']}. Intervals are {intervals}."
    )
