"""The numbers present through time, run by run or in groups of runs: what the warm-up rules watch."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report, Runner
from teletraffic.simulation.substreams import Substream
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start


def sample_paths(
    model: System,
    start: Start,
    times: np.ndarray,
    shape: tuple[int, int],
    runner: Runner,
    substream: Substream,
    lead_in: float = 0.0,
    by_place: bool = False,
) -> np.ndarray:
    """Means by part, time and figure; `shape` is the number of parts and of runs in each.

    The figures are the `populations`, or with `by_place` each pair's or station's own. Each `substream` has its own
    random streams, apart from those of `simulate`.
    """
    follow: Callable[..., np.ndarray]
    if isinstance(model, NetworkSystem):
        from teletraffic.simulation.network.run import setting_of

        names = None if by_place else model.populations
        follow = functools.partial(
            _network_path, setting_of(model, start, -lead_in, times[-1]), names
        )
    else:
        from teletraffic.simulation.queues.layout import layout_of

        follow = functools.partial(
            _queue_path, layout_of(model, start, -lead_in, times[-1]), by_place
        )
    job = functools.partial(_part, follow, times, shape[1], runner.seed, substream)
    return np.array(list(runner.in_order(job, shape[0])))


def _part(
    follow: Callable[..., np.ndarray],
    times: np.ndarray,
    runs: int,
    seed: int,
    substream: Substream,
    number: int,
    report: Report,
) -> np.ndarray:
    return follow(new_stream(seed, number, substream), times, runs, report) / runs


def _network_path(
    setting: Any,
    names: list[str] | None,
    stream: np.ndarray,
    times: np.ndarray,
    runs: int,
    report: Report,
) -> np.ndarray:
    from teletraffic.simulation.network.run import summed_tests
    from teletraffic.simulation.network.state import TALKING

    tallies = summed_tests(setting, stream, times, runs, report, by_pair=names is None)
    if names is None:
        return tallies.pairs[..., TALKING].copy()
    return np.column_stack(
        [tallies.total["busy" if name == "in_progress" else name] for name in names]
    )


def _queue_path(
    layout: Any,
    by_place: bool,
    stream: np.ndarray,
    times: np.ndarray,
    runs: int,
    report: Report,
) -> np.ndarray:
    from teletraffic.simulation.queues.run import summed_tests

    present = summed_tests(layout, stream, times, runs, report).stations["present"]
    return (
        np.array(present)
        if by_place or present.shape[1] == 1
        else np.column_stack([present.sum(axis=1), present])
    )
