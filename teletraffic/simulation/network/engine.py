"""The simulator of networks, as studies see it."""

from __future__ import annotations

import numpy as np

from teletraffic.errors import InputError
from teletraffic.results.network import NetworkResult
from teletraffic.simulation.engine import Engine, PartTest, PathSampler
from teletraffic.simulation.network import transients
from teletraffic.simulation.network.run import setup_of
from teletraffic.simulation.network.slithers import NetworkSlithers
from teletraffic.simulation.network.steady import simulate_network
from teletraffic.simulation.run_plan import Plan
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

# A default simulation has so many fresh calls for each stream, within these bounds.
_CALLS_PER_STREAM = 50_000
_FEWEST_CALLS = 1e6
_MOST_CALLS = 1e7


class NetworkEngine(Engine):
    """The call-by-call simulator of one network."""

    usual_figures = ("completion", "in_progress")

    def __init__(self, network: NetworkSystem) -> None:
        self.network = network

    @property
    def usual_arrivals(self) -> float:
        streams = np.count_nonzero(self.network.arrays.streams["rate"])
        return float(np.clip(_CALLS_PER_STREAM * streams, _FEWEST_CALLS, _MOST_CALLS))

    def check_simulable(self) -> None:
        trunks = self.network.arrays.groups["trunks"]
        fractional = np.flatnonzero(trunks % 1)
        if len(fractional):
            group = int(fractional[0])
            raise InputError(
                "the simulator cannot seize part of a trunk; "
                f"round {trunks[group]:g} to a whole number, or solve",
                ("trunk_groups", group, "trunks"),
            )

    def simulate(self, plan: Plan) -> tuple[NetworkResult, float]:
        return simulate_network(self.network, plan)

    def part_test(
        self, times: np.ndarray, start: Start, lead_in: float, detail: bool
    ) -> PartTest:
        return transients.part_test(self.network, times, start, lead_in, detail)

    def path_sampler(
        self, times: np.ndarray, start: Start, lead_in: float, by_place: bool
    ) -> PathSampler:
        return transients.path_sampler(self.network, times, start, lead_in, by_place)

    def slither_setup(self, until: float) -> NetworkSlithers:
        return NetworkSlithers(setup_of(self.network, Start("empty"), 0.0, until))
