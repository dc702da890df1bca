"""Making a plan: checking a simulation's options, and filling in those not given."""

from __future__ import annotations

import math
from typing import Unpack

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.units import rounded_up, seconds
from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.run_options import RunOptions
from teletraffic.simulation.run_plan import MOST_ARRIVALS, Plan, batches_in
from teletraffic.simulation.stopping import Precision
from teletraffic.system.base import System
from teletraffic.system.starts import Start

REPLICATIONS = 20

# In units of the system's memory.
WARMUP_MEMORIES = 20
_SHORTEST_SAMPLE = 10  # so that batches are nearly independent
_AFTERMATH = 5  # how long a run goes on after the last change

# Of the usual length: a run to a precision adds replications, so each can be short.
_SHARE_WITH_A_PRECISION = 0.1


def make_plan(
    system: System,
    start: Start,
    precision: Precision | None,
    duration: float | str | None,
    warmup: float | str | None,
    replications: int | None,
    **run_options: Unpack[RunOptions],
) -> Plan:
    """Return the plan of a simulation, from the options that a user gave."""
    engine_of(system).check_simulable()
    system.check_settles(start.kind, at_end=not system.timeline.varies)
    if system.timeline.period:
        system.averaged().check_stable()

    if replications is None:
        replications = REPLICATIONS
    count = fields.option(fields.whole_number, replications, "replications", 1)
    if duration is None:
        share = _SHARE_WITH_A_PRECISION if precision else 1
        duration = _default_duration(system, share, batches_in(count))
    duration = seconds(duration, "duration", positive=True)
    warmup, warmup_rule = _checked_warmup(system, start, warmup)
    plan = Plan(
        duration=duration,
        warmup=warmup,
        replications=count,
        runner=Runner.checked(**run_options),
        warmup_rule=warmup_rule,
        varies=system.timeline.varies,
        start=start,
        begins=-lead_in(system, start),
        precision=precision,
    )
    if precision and count == 1 and plan.varies:
        cause = "a model that varies with time needs replications, not one long run"
        raise InputError(cause, ("replications",))
    check_length(system, plan.marks[-1], "duration")
    return plan


def study_plan(
    system: System,
    start: Start,
    share: float,
    memories: float,
    *,
    duration: float | str | None,
    warmup: float | str | None,
    replications: int | None,
    **run_options: Unpack[RunOptions],
) -> Plan:
    """Return a plan for a study of many runs that each start near their steady state.

    By default they have that `share` of the usual length, and warm up for so many
    `memories`.
    """
    if replications is not None:
        fields.option(fields.whole_number, replications, "replications", 2)
    if duration is None:
        duration = _default_duration(system, share, 1)
    plan = make_plan(system, start, None, duration, warmup, replications, **run_options)
    return plan.warmed(memories * system.memory)


def check_steady_start(system: System, start: Start) -> Start:
    """Return the start, if one can study how a steady system forgets it."""
    engine_of(system).check_simulable()
    system.check_stable()
    if start.leads_in:
        cause = f"a {start.kind} start has no transient to measure; try empty"
        raise InputError(cause, ("start",))
    return start


def check_length(system: System, time: float, option: str) -> None:
    """Raise `InputError`, naming the option, if a run this long is too long."""
    arrivals = time * system.arrival_rate * system.timeline.busiest(time)
    if arrivals > MOST_ARRIVALS:
        raise InputError(
            f"each run would have {arrivals:.1g} arrivals; shorten it, or lower the "
            "load",
            (option,),
        )


def lead_in(system: System, start: Start) -> float:
    """Return how long before time 0 a run begins, to be stationary or periodic then."""
    if start.kind == "stationary":
        return rounded_up(WARMUP_MEMORIES * system.before().memory)
    if start.kind == "periodic":
        return _default_warmup(system)
    return 0.0


def shortest_duration(system: System, batches: int) -> float:
    """Return the shortest run of a steady system whose batches outlast its memory."""
    return _default_duration(system, 0, batches)


def _checked_warmup(
    system: System, start: Start, warmup: float | str | None
) -> tuple[float, str]:
    """Return the warm-up and its rule, which is "auto" if a study may find a better."""
    is_automatic = warmup is None or (isinstance(warmup, str) and warmup == "auto")
    if not is_automatic:
        return seconds(warmup, "warmup"), "given"
    if start.leads_in:
        return 0.0, "rule of thumb"
    rule = "rule of thumb" if system.timeline.varies else "auto"
    return _default_warmup(system), rule


def _default_warmup(system: System) -> float:
    cautious = rounded_up(WARMUP_MEMORIES * system.averaged().memory)
    if not system.timeline.varies:
        return cautious
    if system.timeline.period:
        return _in_whole_periods(cautious, system.timeline.period)
    return 0.0  # something happens once only, and that is what the run is for


def _default_duration(system: System, share: float, batches: int) -> float:
    """Return a run's length, for that share of the usual number of arrivals.

    Each batch is also long beside the memory. A load that repeats gets whole periods,
    and one that does not is followed to its end.
    """
    memory = system.averaged().memory
    arrivals = engine_of(system).usual_arrivals / REPLICATIONS
    for_arrivals = share * arrivals / system.arrival_rate if system.arrival_rate else 0
    enough = rounded_up(batches * max(for_arrivals, _SHORTEST_SAMPLE * memory))

    timeline = system.timeline
    if not timeline.varies:
        return enough
    if timeline.period:
        return _in_whole_periods(enough, timeline.period)
    span = timeline.span(_AFTERMATH * memory)
    if span is None:
        cause = "is needed, because the load formula has no end; say how long to run"
        raise InputError(cause, ("duration",))
    return rounded_up(span)


def _in_whole_periods(time: float, period: float) -> float:
    return period * math.ceil(time / period)
