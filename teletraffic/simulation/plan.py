"""How long, how often and from which seed a model is run."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.starts import Model, Start
from teletraffic.model.units import rounded_up, seconds
from teletraffic.results import display
from teletraffic.results.base import run_record
from teletraffic.simulation.estimates import Estimates
from teletraffic.simulation.replications import chosen_seed, chosen_workers

REPLICATIONS = 20
BATCHES = 20  # of a single long run
WARMUP_MEMORIES = 20
_MOST_ARRIVALS = 1e14  # in one run; beyond this the clock could not tell them apart


class Plan(NamedTuple):
    duration: float
    warmup: float
    replications: int
    seed: int
    workers: int
    progress: bool | None
    warmup_rule: str
    varies: bool
    start: Start = Start("initial")
    begins: float = 0.0

    @property
    def batches(self) -> int:
        return BATCHES if self.replications == 1 else 1

    @property
    def marks(self) -> np.ndarray:
        """The end of the warm-up, and of each batch."""
        return self.warmup + np.linspace(0, self.duration, self.batches + 1)

    def as_run(self) -> dict[str, Any]:
        """The workers are left out: they make no difference to the result."""
        options = {key: getattr(self, key) for key in ("duration", "warmup", "replications")}
        intervals = "batch means" if self.batches > 1 else "replications"
        return run_record("simulation", options, self.seed, warmup_rule=self.warmup_rule, intervals=intervals)

    def caveats(self, estimates: Estimates, present: float) -> list[str]:
        """In a steady state the number present rises no more often than it falls."""
        if self.varies:
            first, last = (display.duration(time) for time in self.marks[[0, -1]])
            return [f"The model varies with time, and these are averages from {first} to {last}. Try transient."]
        drift = estimates.ratios["drift", "present"]
        change, ci = drift.estimate()
        if drift.samples < 10 or abs(change) <= max(3 * ci, 0.02 * present):
            return []
        return [
            f"The model had not settled: the number present changed by {change:+.3g} ± {ci:.2g} while it was "
            "measured. Lengthen the warm-up; if the change stays, there may be no steady state."
        ]


def make_plan(
    model: Model,
    duration: float | str | None,
    warmup: float | str | None,
    replications: int | None,
    seed: int | None,
    workers: int | None,
    progress: bool | None,
) -> Plan:
    """Check the options, and fill in those not given."""
    check_simulable(model)
    if not isinstance(model, Network) and not model._timeline.varies:
        model._check_stable()
    count = REPLICATIONS if replications is None else replications
    settled = _default_warmup(model) if warmup is None else seconds(warmup, "warmup")
    plan = Plan(
        duration=_default_duration(model) if duration is None else seconds(duration, "duration", positive=True),
        warmup=settled,
        replications=fields.option(fields.whole_number, count, "replications", 1),
        seed=chosen_seed(seed),
        workers=chosen_workers(workers),
        progress=progress,
        warmup_rule="default" if warmup is None else "given",
        varies=model._timeline.varies,
    )
    check_length(model, plan.marks[-1], "duration")
    return plan


def check_simulable(model: Model) -> None:
    trunks = model._arrays.groups["trunks"] if isinstance(model, Network) else np.zeros(0)
    for g in np.flatnonzero(trunks % 1).tolist():
        cause = f"the simulator cannot seize part of a trunk; round {trunks[g]:g} to a whole number, or solve"
        raise InputError(cause, ("trunk_groups", g, "trunks"))


def check_length(model: Model, time: float, option: str) -> None:
    if (arrivals := time * model._rate) > _MOST_ARRIVALS:
        raise InputError(f"each run would have {arrivals:.1g} arrivals; shorten it, or lower the load", (option,))


def lead_in(model: Model, start: Start) -> float:
    """How long before time 0 a run begins, so as to be in a stationary or periodic regime by then."""
    if start.kind == "stationary":
        return rounded_up(WARMUP_MEMORIES * model._before()._memory)
    return _default_warmup(model) if start.kind == "periodic" else 0.0


def _default_warmup(model: Model) -> float:
    """Nothing, if something happens once only, since that is what the run is for."""
    period, cautious = model._timeline.period, rounded_up(WARMUP_MEMORIES * model._averaged()._memory)
    if not model._timeline.varies:
        return cautious
    return period * math.ceil(cautious / period) if period else 0.0


def _default_duration(model: Model) -> float:
    if isinstance(model, Network):
        wanted = float(np.clip(50_000 * np.count_nonzero(model._arrays.pairs["rate"]), 1e6, 1e7)) / REPLICATIONS
    else:
        wanted = max(1e7 / model._visits.sum() / max(model._batches[0].sizes), 1e6) / REPLICATIONS
    timeline, memory = model._timeline, model._averaged()._memory
    enough = rounded_up(max(wanted / model._rate if model._rate else 0, WARMUP_MEMORIES / 2 * memory))
    if not timeline.varies:
        return enough
    if timeline.period:
        return timeline.period * math.ceil(enough / timeline.period)
    if (span := timeline.span(5 * memory)) is None:
        raise InputError("is needed, because the load formula has no end; say how long to run", ("duration",))
    return rounded_up(span)
