"""What the long-run results of networks and of queues have in common."""

from __future__ import annotations

import numpy as np

from teletraffic.results import display
from teletraffic.results.base import Part, Result
from teletraffic.results.table import Table


class SteadyResult(Result):
    network = Part("The whole model's figures, as a dict.")
    congested = Part(
        "A network's solution from a congested start, where that is a different one; otherwise None."
    )

    def _title(self) -> str:
        raise NotImplementedError

    def _tables(self) -> dict[str, Table]:
        whole = {
            key: np.array([value])
            for key, value in self._parts["network"].items()
            if key != "counts"
        }
        return {"network": Table(whole), **super()._tables()}

    def _shown(self, key: str) -> str:
        return display.figure(
            self._parts["network"][key], self._parts["network"].get(f"{key}_ci")
        )

    def _provenance(self) -> str:
        run, options = self.run, self.run["options"]
        if "exact" in run:
            return f"Solved {'exactly' if run['exact'] else 'approximately'}: {run['method']}."
        if run["method"] != "simulation":
            evidence = f"{display.counted(run['iterations'], 'iteration')}, residual {run['residual']:.0e}"
            return f"Solved by the {run['method']} equations: {evidence}."
        return (
            f"Simulated {options['replications']:,} × {display.duration(options['duration'])}, after a "
            f"warm-up of {display.duration(options['warmup'])} ({run['warmup_rule']}), from "
            f"seed {run['seed']}. Intervals are 95%{', by batch means' * (run['intervals'] == 'batch means')}."
        )
