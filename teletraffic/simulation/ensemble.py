"""Simulated transients, organised as Tran-Gia does.

Many elementary tests run from the same start. They are grouped into part-tests, whose
means are near enough normal for Student's intervals.
"""

from __future__ import annotations

import functools
from typing import NamedTuple, Unpack

import numpy as np

from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.transient import Series
from teletraffic.simulation import plan
from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.engine import PartTest
from teletraffic.simulation.estimates import Estimates, Measure
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.run_options import RunOptions
from teletraffic.simulation.workers import Report
from teletraffic.system.base import System
from teletraffic.system.starts import Start

# Tran-Gia's numbers. There are fewer tests if those would mean too many arrivals.
PART_TESTS = 10
_TESTS = 5000
_MOST_ARRIVALS = 1e7
_FEWEST_TESTS = 40

_SHARES = {"blocking", "completion", "timeout"}


class Ensemble(NamedTuple):
    """The plan of a simulated transient."""

    tests: int
    parts: int
    runner: Runner
    lead_in: float  # seconds before time 0


def make_ensemble(
    system: System,
    until: float,
    start: Start,
    replications: int | None,
    part_tests: int | None,
    **run_options: Unpack[RunOptions],
) -> Ensemble:
    """Check the options, and fill in those not given."""
    engine_of(system).check_simulable()
    system.check_settles(start.kind, at_end=False)
    lead_in = plan.lead_in(system, start)
    plan.check_length(system, lead_in + until, "times")

    if replications is None:
        replications = max(_default_tests(system, until, lead_in), part_tests or 0)
    tests = fields.option(fields.whole_number, replications, "replications", 2)
    if part_tests is None:
        part_tests = min(PART_TESTS, tests)
    parts = fields.option(fields.whole_number, part_tests, "part_tests", 2, tests)
    return Ensemble(tests, parts, Runner.checked(**run_options), lead_in)


def simulate_series(
    system: System, times: np.ndarray, start: Start, detail: bool, ensemble: Ensemble
) -> Series:
    """Return the figures at each time, with `detail` for each stream too."""
    part_test = engine_of(system).part_test(times, start, ensemble.lead_in, detail)
    job = functools.partial(_run_part, part_test, ensemble)
    estimates = Estimates(_SHARES)
    for sample in ensemble.runner.in_order(job, ensemble.parts):
        estimates.add(sample)

    names = dict.fromkeys(table for table, _ in estimates.ratios)
    tables = {name: estimates.table(name) for name in names}
    unplaced = tables.pop("start", {}).get("unplaced", 0)
    caveats = []
    if unplaced and start.contents:
        caveats.append(
            f"The start has more calls than fit: {unplaced:.3g} a run found no way, "
            "and were left out."
        )
    options = {"replications": ensemble.tests, "part_tests": ensemble.parts}
    seed = ensemble.runner.seed
    run = run_record("simulation", options, seed, lead_in=ensemble.lead_in)
    return Series(tables, run, caveats)


def _default_tests(system: System, until: float, lead_in: float) -> int:
    """Return a number of tests that the usual part-tests can share equally."""
    load_time = lead_in + until * system.timeline.busiest(until)
    affordable = _MOST_ARRIVALS / max(system.arrival_rate * load_time, 1)
    tests = int(np.clip(affordable, _FEWEST_TESTS, _TESTS))
    return tests - tests % PART_TESTS


def _run_part(
    part_test: PartTest, ensemble: Ensemble, number: int, report: Report
) -> list[Measure]:
    tests = (ensemble.tests + number) // ensemble.parts  # the last take any left over
    return part_test(new_rng(ensemble.runner.seed, number), tests, report)
