"""How long, how often and from which seed a model is run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.units import rounded_up, seconds
from teletraffic.results import display
from teletraffic.results.base import run_record
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.precision import Precision
from teletraffic.simulation.replications import Outcome, Report, Runner
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

REPLICATIONS = 20
BATCHES = 20  # of a single long run
WARMUP_MEMORIES = 20
_MOST_ARRIVALS = 1e14  # in one run; beyond this the clock could not tell them apart


class Looks(NamedTuple):
    """When to ask whether a run may stop, and whom."""

    after: tuple[
        int, ...
    ]  # numbers of replications, rising; the run ends at the last, whatever the answer
    may_stop: Callable[[Estimates], bool]


class Plan(NamedTuple):
    duration: float
    warmup: float
    replications: int  # with a precision, the fewest
    runner: Runner
    warmup_rule: str  # "auto" until a study has chosen
    varies: bool
    start: Start
    begins: float
    precision: Precision | None
    notes: tuple[str, ...] = ()
    looks: Looks | None = None

    @property
    def seed(self) -> int:
        return self.runner.seed

    @property
    def batches(self) -> int:
        return BATCHES if self.replications == 1 else 1

    @property
    def marks(self) -> np.ndarray:
        """The end of the warm-up, and of each batch."""
        return self.warmup + np.linspace(0, self.duration, self.batches + 1)

    @property
    def affordable(self) -> float:
        """The simulated time that the budget pays for."""
        return self.precision.seconds if self.precision else 0.0

    def warmed(self, time: float) -> Plan:
        """With this warm-up, unless one was given."""
        return (
            self
            if self.warmup_rule == "given"
            else self._replace(warmup=rounded_up(time), warmup_rule="rule of thumb")
        )

    def for_jobs(self) -> Plan:
        """Without the looks: a function can be neither sent to a cluster nor told apart by a checkpoint."""
        return self._replace(looks=None)

    def replicated(
        self, job: Callable[[int, Report], Outcome], estimates: Estimates
    ) -> Iterator[Outcome]:
        """The replications in order, for the caller to add to `estimates`, until there are enough."""
        for done, outcome in enumerate(
            self.runner.in_order(job, self._most_replications()), 1
        ):
            yield outcome
            if self._has_enough(done, estimates):
                return

    def _most_replications(self) -> int:
        if self.looks:
            return self.looks.after[-1]
        if self.batches > 1:
            return 1
        return max(
            self.replications, int(self.affordable / (self.marks[-1] - self.begins))
        )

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

    def shortfall(self, estimates: Estimates) -> float:
        return self.precision.shortfall(estimates) if self.precision else 0.0

    def as_run(self, estimates: Estimates, **evidence: Any) -> dict[str, Any]:
        """The workers are left out: they make no difference to the result."""
        options: dict[str, Any] = {
            "duration": self.duration,
            "warmup": self.warmup,
            "replications": estimates.samples // self.batches,
        }
        options |= {
            "start": self.start.kind,
            **(self.precision.options if self.precision else {}),
        }
        intervals = "batch means" if self.batches > 1 else "replications"
        return run_record(
            "simulation",
            options,
            self.seed,
            warmup_rule=self.warmup_rule,
            intervals=intervals,
            **evidence,
        )

    def caveats(self, estimates: Estimates, present: float) -> list[str]:
        found = list(self.notes)
        if self.precision:
            found += self.precision.caveats(estimates)
        # In a steady state the number present rises no more often than it falls.
        change, ci = estimates.estimate("drift", "present")
        if self.varies:
            first, last = (display.duration(time) for time in self.marks[[0, -1]])
            found.append(
                f"The model varies with time, and these are averages from {first} to {last}. Try transient."
            )
        elif estimates.samples >= 10 and abs(change) > max(3 * ci, 0.02 * present):
            found.append(
                f"The model had not settled: the number present changed by {change:+.3g} ± {ci:.2g} while it was "
                "measured. Lengthen the warm-up; if the change stays, there may be no steady state."
            )
        return found


def make_plan(
    model: System,
    start: Start,
    precision: Precision | None,
    duration: float | str | None,
    warmup: float | str | None,
    replications: int | None,
    **where: Any,
) -> Plan:
    """Check the options, and fill in those not given. `where` is for the `Runner`."""
    check_simulable(model)
    model.check_settles(start.kind, at_end=not model.timeline.varies)
    if model.timeline.period:
        model.averaged().check_stable()
    count = fields.option(
        fields.whole_number,
        REPLICATIONS if replications is None else replications,
        "replications",
        1,
    )
    automatic = warmup is None or (isinstance(warmup, str) and warmup == "auto")
    searches = automatic and not (model.timeline.varies or start.leads_in)
    if duration is None:
        duration = _default_duration(
            model, 0.1 if precision else 1, BATCHES if count == 1 else 1
        )
    plan = Plan(
        duration=seconds(duration, "duration", positive=True),
        warmup=(_default_warmup(model) * (not start.leads_in))
        if automatic
        else seconds(warmup, "warmup"),
        replications=count,
        runner=Runner.checked(**where),
        warmup_rule="auto" if searches else "rule of thumb" if automatic else "given",
        varies=model.timeline.varies,
        start=start,
        begins=-lead_in(model, start),
        precision=precision,
    )
    if precision and count == 1 and plan.varies:
        raise InputError(
            "a model that varies with time needs replications, not one long run",
            ("replications",),
        )
    check_length(model, plan.marks[-1], "duration")
    return plan


def study_plan(
    model: System,
    start: Start,
    share: float,
    memories: float,
    *,
    duration: Any,
    warmup: Any,
    **options: Any,
) -> Plan:
    """For a study of many runs that each start near their steady state. By default they have that share of the usual
    length, and warm up for so many memories."""
    if options["replications"] is not None:
        fields.option(fields.whole_number, options["replications"], "replications", 2)
    duration = _default_duration(model, share, 1) if duration is None else duration
    plan = make_plan(model, start, None, duration, warmup, **options)
    return plan.warmed(memories * model.memory)


def check_steady_start(model: System, start: Start) -> Start:
    """For the studies of how a steady model forgets its start."""
    check_simulable(model)
    model.check_stable()
    if start.leads_in:
        raise InputError(
            f"a {start.kind} start has no transient to measure; try empty", ("start",)
        )
    return start


def check_simulable(model: System) -> None:
    trunks = (
        model.arrays.groups["trunks"]
        if isinstance(model, NetworkSystem)
        else np.zeros(0)
    )
    for g in np.flatnonzero(trunks % 1).tolist():
        cause = f"the simulator cannot seize part of a trunk; round {trunks[g]:g} to a whole number, or solve"
        raise InputError(cause, ("trunk_groups", g, "trunks"))


def check_length(model: System, time: float, option: str) -> None:
    if (
        arrivals := time * model.arrival_rate * model.timeline.busiest(time)
    ) > _MOST_ARRIVALS:
        raise InputError(
            f"each run would have {arrivals:.1g} arrivals; shorten it, or lower the load",
            (option,),
        )


def lead_in(model: System, start: Start) -> float:
    """How long before time 0 a run begins, so as to be in a stationary or periodic regime by then."""
    if start.kind == "stationary":
        return rounded_up(WARMUP_MEMORIES * model.before().memory)
    return _default_warmup(model) if start.kind == "periodic" else 0.0


def _default_warmup(model: System) -> float:
    """Nothing, if something happens once only, since that is what the run is for."""
    period, cautious = (
        model.timeline.period,
        rounded_up(WARMUP_MEMORIES * model.averaged().memory),
    )
    if not model.timeline.varies:
        return cautious
    return period * math.ceil(cautious / period) if period else 0.0


def shortest_duration(model: System, batches: int) -> float:
    """Of a steady model's run, for each of its batches to be long beside the memory."""
    return _default_duration(model, 0, batches)


def _default_duration(model: System, share: float, batches: int) -> float:
    """Enough for that share of the usual number of arrivals, and for each batch to be long beside the memory."""
    if isinstance(model, NetworkSystem):
        wanted = (
            float(
                np.clip(
                    50_000 * np.count_nonzero(model.arrays.streams["rate"]), 1e6, 1e7
                )
            )
            / REPLICATIONS
        )
    else:
        wanted = max(1e7 / model.work_per_arrival, 1e6) / REPLICATIONS
    timeline, memory = model.timeline, model.averaged().memory
    enough = rounded_up(
        batches
        * max(
            share * wanted / model.arrival_rate if model.arrival_rate else 0,
            WARMUP_MEMORIES * memory / 2,
        )
    )
    if not timeline.varies:
        return enough
    if timeline.period:
        return timeline.period * math.ceil(enough / timeline.period)
    if (span := timeline.span(5 * memory)) is None:
        raise InputError(
            "is needed, because the load formula has no end; say how long to run",
            ("duration",),
        )
    return rounded_up(span)
