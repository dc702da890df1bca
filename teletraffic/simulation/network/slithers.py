"""Slithers of a network: short runs from chosen numbers of calls."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.simulation.engine import Slither
from teletraffic.simulation.network.placing import Crowd, filled, streams_of_callers
from teletraffic.simulation.network.run import Setup, follow, summed_tests
from teletraffic.simulation.network.state import empty_state
from teletraffic.simulation.network.tallies import TALKING, as_tallies, tally_width
from teletraffic.simulation.random_numbers import new_rng
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.simulation.workers import Report, no_report
from teletraffic.system.starts import MeanState, Start


class NetworkSlithers(NamedTuple):
    """The `SlitherSetup` of a network."""

    setup: Setup

    def new_slither(
        self, times: np.ndarray, rng: np.ndarray, evolving: bool
    ) -> Slither:
        """If `evolving`, callers who wait to retry stay on for the next slither."""
        setup = self.setup
        net = setup.arrays
        nobody = np.zeros(0, np.uint32)
        retrying = nobody

        def slither(counts: np.ndarray) -> np.ndarray:
            nonlocal retrying
            crowd = Crowd(
                talking=streams_of_callers(counts),
                retrying=retrying,
                dialling=nobody,
                refusals=np.zeros(len(net.groups)),
            )
            state = filled(net, setup.callers, empty_state(net, rng, 0, 0.0), crowd)
            sums = np.zeros((len(times), tally_width(net)))
            state = follow(setup, state, times, sums, no_report)
            if evolving:
                retrying = state.retrying[: state.census["retrying"]]
            return as_tallies(net, sums).streams[..., TALKING]

        return slither


def regime_rates(
    slithers: NetworkSlithers,
    regime: MeanState,
    levels: np.ndarray,
    count: int,
    times: np.ndarray,
    seed: int,
    number: int,
    report: Report,
) -> tuple[float, float]:
    """Return the mean calls in progress, and their rate of change, from one level.

    The `count` slithers start in the regime, with its conversations scaled to
    ``levels[number]``. What else makes the regime is left as it is: its queues of bids,
    its callers waiting to retry, and its long routes.
    """
    talking = regime.talking * levels[number] / regime.talking.sum()
    start = Start("given", traffic=regime._replace(talking=talking))
    setup = slithers.setup._replace(start=start)
    rng = new_rng(seed, number, Substream(Purpose.SLITHERS_BY_REGIME))
    tallies = summed_tests(setup, rng, times, count, report, by_stream=False)
    calls = tallies.total["busy"][:, 0] / count
    slope, _ = np.polyfit(times, calls, 1)
    return float(calls.mean()), float(slope)
