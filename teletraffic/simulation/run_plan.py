"""The plan of a long-run simulation, as an engine follows it. `plan` makes one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from teletraffic.model.units import rounded_up
from teletraffic.results import display
from teletraffic.results.base import run_record
from teletraffic.simulation.estimates import DRIFT, Estimates
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.stopping import Looks, Precision
from teletraffic.simulation.workers import Job, Outcome
from teletraffic.system.starts import Start

BATCHES = 20  # of a single long run
MOST_ARRIVALS = 1e14  # in one run; beyond this the clock could not tell them apart

# A model has clearly not settled if, over at least so many samples, the number present
# changes by so many half-widths and by this share of itself.
_DRIFT_SAMPLES = 10
_DRIFT_HALF_WIDTHS = 3
_DRIFT_SHARE = 0.02


class Plan(NamedTuple):
    """How long, how often and from which seed a system is run. Times are in seconds."""

    duration: float  # measured, in each replication
    warmup: float
    replications: int  # with a precision, the fewest
    runner: Runner
    warmup_rule: str  # "auto" until a study has chosen
    varies: bool  # the system changes with time
    start: Start
    begins: float  # 0, or earlier for a lead-in
    precision: Precision | None
    notes: tuple[str, ...] = ()  # for the result's warnings
    looks: Looks | None = None

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self.runner.seed

    @property
    def batches(self) -> int:
        """The samples in each replication."""
        return batches_in(self.replications)

    @property
    def batch_duration(self) -> float:
        """The length of each sample."""
        return self.duration / self.batches

    @property
    def marks(self) -> np.ndarray:
        """The end of the warm-up, and of each batch."""
        return self.warmup + np.linspace(0, self.duration, self.batches + 1)

    @property
    def affordable(self) -> float:
        """The simulated time that the budget pays for."""
        return self.precision.seconds if self.precision else 0.0

    def warmed(self, time: float) -> Plan:
        """Return it with this warm-up, unless one was given."""
        if self.warmup_rule == "given":
            return self
        return self._replace(warmup=rounded_up(time), warmup_rule="rule of thumb")

    def for_jobs(self) -> Plan:
        """Return it without the looks, which no cluster or checkpoint could take."""
        return self._replace(looks=None)

    def replicated(self, job: Job[Outcome], estimates: Estimates) -> Iterator[Outcome]:
        """Yield replications in order until there are enough.

        The caller must add each to `estimates` before it asks for the next.
        """
        outcomes = self.runner.in_order(job, self._most_replications())
        for done, outcome in enumerate(outcomes, 1):
            yield outcome
            if self._has_enough(done, estimates):
                return

    def shortfall(self, estimates: Estimates) -> float:
        """Return `Precision.shortfall`, or 0 if no precision was asked for."""
        return self.precision.shortfall(estimates) if self.precision else 0.0

    def as_run(self, estimates: Estimates, **evidence: float) -> dict[str, Any]:
        """Return a result's `run`. The workers are left out: they change nothing."""
        options = {
            "duration": self.duration,
            "warmup": self.warmup,
            "replications": estimates.samples // self.batches,
            "start": self.start.kind,
        }
        if self.precision:
            options |= self.precision.options
        return run_record(
            "simulation",
            options,
            self.seed,
            warmup_rule=self.warmup_rule,
            intervals="batch means" if self.batches > 1 else "replications",
            **evidence,
        )

    def caveats(self, estimates: Estimates, present: float) -> list[str]:
        """Return a result's warnings. `present` is the mean number in the system."""
        caveats = list(self.notes)
        if self.precision:
            caveats += self.precision.caveats(estimates)
        if self.varies:
            first = display.duration(self.marks[0])
            last = display.duration(self.marks[-1])
            caveats.append(
                f"The model varies with time, and these are averages from {first} to "
                f"{last}. Try transient."
            )
            return caveats

        # In a steady state the number present rises no more often than it falls.
        change, ci = estimates.estimate(*DRIFT)
        clear_change = max(_DRIFT_HALF_WIDTHS * ci, _DRIFT_SHARE * present)
        if estimates.samples >= _DRIFT_SAMPLES and abs(change) > clear_change:
            caveats.append(
                "The model had not settled: the number present changed by "
                f"{change:+.3g} ± {ci:.2g} while it was measured. Lengthen the "
                "warm-up; if the change stays, there may be no steady state."
            )
        return caveats

    def _most_replications(self) -> int:
        if self.looks:
            return self.looks.after[-1]
        if self.batches > 1:
            return 1
        length = self.marks[-1] - self.begins
        return max(self.replications, int(self.affordable / length))

    def _has_enough(self, done: int, estimates: Estimates) -> bool:
        if self.looks:
            return (
                done in self.looks.after
                and self.shortfall(estimates) <= 1
                and self.looks.may_stop(estimates)
            )
        return (
            self.precision is not None
            and done >= self.replications
            and self.shortfall(estimates) <= 1
        )


def batches_in(replications: int) -> int:
    """Return the samples in each replication. A lone one is cut into batches."""
    return BATCHES if replications == 1 else 1
