"""Short bursts of simulation from chosen contents, for queues and for networks alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from teletraffic.simulation.random_numbers import new_stream
from teletraffic.simulation.replications import Report
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.system.base import System
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import MeanState, Start

# From the number at each station or on each pair, those numbers at each time.
Slither = Callable[[np.ndarray], np.ndarray]


def footing(model: System, until: float) -> Any:
    """What the engine needs of the model."""
    if isinstance(model, NetworkSystem):
        from teletraffic.simulation.network.run import setting_of

        return setting_of(model, Start("empty"), 0.0, until)
    from teletraffic.simulation.queues.layout import layout_of

    return layout_of(model, Start("given"), 0.0, until)


def new_slither(
    footing: Any, times: np.ndarray, stream: np.ndarray, evolving: bool
) -> Slither:
    """If `evolving`, a network's callers who wait to retry stay on from one slither to the next."""
    if hasattr(footing, "epochs"):
        return _network_slither(footing, times, stream, evolving)
    from teletraffic.simulation.queues.layout import with_contents
    from teletraffic.simulation.queues.run import summed_tests

    return lambda counts: summed_tests(
        with_contents(footing, counts), stream, times, 1, _ignore
    ).stations["present"]


def _network_slither(
    setting: Any, times: np.ndarray, stream: np.ndarray, evolving: bool
) -> Slither:
    from teletraffic.simulation.network import run
    from teletraffic.simulation.network.placing import Crowd, filled
    from teletraffic.simulation.network.state import (
        TALKING,
        as_tallies,
        empty_state,
        tally_width,
    )

    net = setting.epochs[0][1]
    retrying = nobody = np.zeros(0, np.int64)

    def slither(counts: np.ndarray) -> np.ndarray:
        nonlocal retrying
        crowd = Crowd(
            np.repeat(np.arange(len(net.streams)), counts),
            retrying,
            nobody,
            np.zeros(len(net.groups)),
        )
        sums = np.zeros((len(times), tally_width(net)))
        state = filled(net, setting.callers, empty_state(net, stream, 0, 0.0), crowd)
        state = run.follow(setting, state, times, sums, _ignore)
        retrying = (
            state.retrying[: state.census["retrying"][0]].astype(np.int64)
            if evolving
            else nobody
        )
        return np.asarray(as_tallies(net, sums).pairs[..., TALKING])

    return slither


def regime_rates(
    setting: Any,
    regime: MeanState,
    levels: np.ndarray,
    count: int,
    times: np.ndarray,
    seed: int,
    number: int,
    report: Report,
) -> tuple[float, float]:
    """The mean calls in progress, and their rate of change, from one of the levels.

    What else makes the regime is left as it is: its queues of bids, its callers waiting to retry, its long routes.
    """
    from teletraffic.simulation.network import run

    start = Start(
        "given",
        {},
        regime._replace(talking=regime.talking * levels[number] / regime.talking.sum()),
    )
    setting, stream = (
        setting._replace(start=start),
        new_stream(seed, number, Substream(Purpose.SLITHERS_BY_REGIME)),
    )
    calls = (
        run.summed_tests(setting, stream, times, count, report, by_pair=False).total[
            "busy"
        ][:, 0]
        / count
    )
    return float(calls.mean()), float(np.polyfit(times, calls, 1)[0])


def _ignore(progress: float) -> None:
    """A slither is too short to report on."""
