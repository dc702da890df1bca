"""How long, how often and from which seed a model is run."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.simulation.replications import chosen_seed, chosen_workers

REPLICATIONS = 20
BATCHES = 20  # of a single long run
WARMUP_MEMORIES = 20
_MOST_ARRIVALS = 1e14  # in one run; beyond this the clock could not tell them apart


class Pace(NamedTuple):
    """What a model's default run lengths follow from."""

    memory: float  # seconds for which the start is felt
    arrival_rate: float
    arrivals_wanted: int  # over all replications


class Plan(NamedTuple):
    duration: float
    warmup: float
    replications: int
    seed: int
    workers: int
    progress: bool | None
    warmup_rule: str

    @property
    def batches(self) -> int:
        return BATCHES if self.replications == 1 else 1

    def as_run(self) -> dict[str, Any]:
        """The workers are left out: they make no difference to the result."""
        options = {key: getattr(self, key) for key in ("duration", "warmup", "replications")}
        intervals = "batch means" if self.batches > 1 else "replications"
        return run_record("simulation", options, self.seed, warmup_rule=self.warmup_rule, intervals=intervals)


def make_plan(
    pace: Pace,
    duration: float | str | None,
    warmup: float | str | None,
    replications: int | None,
    seed: int | None,
    workers: int | None,
    progress: bool | None,
) -> Plan:
    """Check the options, and fill in those not given."""
    cautious = _rounded_up(WARMUP_MEMORIES * pace.memory)
    enough = pace.arrivals_wanted / REPLICATIONS / pace.arrival_rate if pace.arrival_rate else 0
    count = REPLICATIONS if replications is None else replications
    plan = Plan(
        duration=_rounded_up(max(enough, cautious / 2))
        if duration is None
        else seconds(duration, "duration", positive=True),
        warmup=cautious if warmup is None else seconds(warmup, "warmup"),
        replications=fields.option(fields.whole_number, count, "replications", 1),
        seed=chosen_seed(seed),
        workers=chosen_workers(workers),
        progress=progress,
        warmup_rule="default" if warmup is None else "given",
    )
    if (arrivals := (plan.warmup + plan.duration) * pace.arrival_rate) > _MOST_ARRIVALS:
        cause = f"each replication would have {arrivals:.1g} arrivals; shorten the run, or lower the load"
        raise InputError(cause, ("duration",))
    return plan


def _rounded_up(time: float) -> float:
    """To two figures, in hours, minutes or seconds."""
    unit = 3600 if time >= 3600 else 60 if time >= 60 else 1
    figure = 10.0 ** (math.floor(math.log10(time / unit)) - 1)
    return round(math.ceil(time / unit / figure - 1e-9) * figure * unit, 9)
