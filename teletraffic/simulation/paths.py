"""The numbers present through time, which the warm-up rules watch."""

from __future__ import annotations

import functools

import numpy as np

from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.engine import PathSampler
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.substreams import Substream
from teletraffic.simulation.workers import Report
from teletraffic.system.base import System
from teletraffic.system.starts import Start


def sample_paths(
    system: System,
    start: Start,
    times: np.ndarray,
    shape: tuple[int, int],
    runner: Runner,
    substream: Substream,
    lead_in: float = 0.0,
    by_place: bool = False,
) -> np.ndarray:
    """Return means over runs, by part, time and figure.

    `shape` is the number of parts, and of runs in each. The figures are the system's
    `populations`, or with `by_place` the number at each place.
    """
    parts, runs = shape
    sampler = engine_of(system).path_sampler(times, start, lead_in, by_place)
    job = functools.partial(_run_part, sampler, runs, runner.seed, substream)
    return np.array(list(runner.in_order(job, parts)))


def _run_part(
    sampler: PathSampler,
    runs: int,
    seed: int,
    substream: Substream,
    number: int,
    report: Report,
) -> np.ndarray:
    return sampler(new_rng(seed, number, substream), runs, report) / runs
