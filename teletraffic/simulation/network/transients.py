"""A network's figures through time, summed over runs from one start."""

from __future__ import annotations

import functools

import numpy as np

from teletraffic.simulation.engine import PartTest, PathSampler
from teletraffic.simulation.estimates import Measure, changes
from teletraffic.simulation.network.run import Setup, setup_of, summed_tests
from teletraffic.simulation.network.tallies import TALKING
from teletraffic.simulation.workers import Report
from teletraffic.system.arrays import ANSWERED, OUTCOMES, UNANSWERED
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# These bound the window in which the attempts at one time are counted.
_WINDOWS_IN_A_HOLDING_TIME = 10  # at least
_HALF_WIDTHS_SINCE_A_CHANGE = 3  # at least, unless the window would then be too empty
_FEWEST_ARRIVALS = 0.1  # in half a window, in one run


def part_test(
    network: NetworkSystem,
    times: np.ndarray,
    start: Start,
    lead_in: float,
    detail: bool,
) -> PartTest:
    """See `Engine.part_test`."""
    opens, closes = _windows(network, times)
    marks, rows = np.unique([times, opens, closes], return_inverse=True)
    setup = setup_of(network, start, -lead_in, marks[-1])
    return functools.partial(_run_tests, setup, marks, rows.reshape(3, -1), detail)


def path_sampler(
    network: NetworkSystem,
    times: np.ndarray,
    start: Start,
    lead_in: float,
    by_place: bool,
) -> PathSampler:
    """See `Engine.path_sampler`."""
    setup = setup_of(network, start, -lead_in, times[-1])
    if by_place:
        return functools.partial(_calls_by_stream, setup, times)
    return functools.partial(_populations, setup, times, network.populations)


def _windows(
    network: NetworkSystem, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return when a window round each time opens, and when it closes.

    Shares of attempts need some time to be counted in. They change fastest just after a
    sudden change, so a window narrows as it nears one, and never reaches across.
    """
    gaps = np.diff(times, prepend=-np.inf, append=np.inf)
    to_nearest = np.minimum(gaps[:-1], gaps[1:])
    longest = network.arrays.holding / _WINDOWS_IN_A_HOLDING_TIME
    widest_half = np.minimum(to_nearest, longest) / 2

    sudden = network.timeline.sudden(times[-1] + widest_half[-1])
    walls = np.unique([0, *sudden, np.inf])
    after = np.searchsorted(walls, times, "right")
    last_wall = walls[after - 1]
    next_wall = walls[after]

    clear_of_walls = np.minimum(
        (times - last_wall) / _HALF_WIDTHS_SINCE_A_CHANGE, next_wall - times
    )
    narrowest_half = _FEWEST_ARRIVALS / (network.arrival_rate or 1)
    half = np.minimum(widest_half, np.maximum(clear_of_walls, narrowest_half))
    return np.maximum(times - half, last_wall), np.minimum(times + half, next_wall)


def _run_tests(
    setup: Setup,
    marks: np.ndarray,
    rows: np.ndarray,
    detail: bool,
    rng: np.ndarray,
    tests: int,
    report: Report,
) -> list[Measure]:
    """Run a part-test. `rows` finds each time, opening and closing among `marks`."""
    tallies = summed_tests(setup, rng, marks, tests, report, by_stream=detail)
    at, opens, closes = rows
    total = tallies.total[:, 0]
    nodes = changes(tallies.nodes[opens], tallies.nodes[closes])
    outcomes = total["outcomes"][closes] - total["outcomes"][opens]
    ended = outcomes.sum(axis=1)
    rang = outcomes[:, [ANSWERED, UNANSWERED]].sum(axis=1)
    measures: list[Measure] = [
        ("whole", "in_progress", total["busy"][at], tests),
        ("whole", "blocking", ended - rang, ended),
        ("whole", "completion", outcomes[:, ANSWERED], ended),
        ("whole", "retrying", total["retrying"][at], tests),
        ("trunk_groups", "carried", tallies.groups["busy"][at], tests),
        ("machines", "delay", nodes["waited"], nodes["bids"]),
        ("machines", "timeout", nodes["timed_out"], nodes["bids"]),
        ("start", "unplaced", total["unplaced"][0], tests),
    ]
    if tallies.streams.size:
        streams = tallies.streams[closes] - tallies.streams[opens]
        ended_by_stream = streams[..., : len(OUTCOMES)].sum(axis=-1)
        answered = streams[..., ANSWERED]
        measures.append(("pairs", "completion", answered, ended_by_stream))
    return measures


def _calls_by_stream(
    setup: Setup, times: np.ndarray, rng: np.ndarray, runs: int, report: Report
) -> np.ndarray:
    return summed_tests(setup, rng, times, runs, report).streams[..., TALKING]


def _populations(
    setup: Setup,
    times: np.ndarray,
    names: list[str],
    rng: np.ndarray,
    runs: int,
    report: Report,
) -> np.ndarray:
    total = summed_tests(setup, rng, times, runs, report, by_stream=False).total
    by_name = {"in_progress": total["busy"], "retrying": total["retrying"]}
    return np.column_stack([by_name[name] for name in names])
