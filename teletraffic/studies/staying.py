"""Simulating within one regime of a network that has several."""

from __future__ import annotations

from teletraffic.model.network import Network
from teletraffic.results.network import NetworkResult
from teletraffic.simulation.network.stays import simulate_stays
from teletraffic.simulation.plan import Plan
from teletraffic.studies.starting import mean_state_of, start_of


def stays(
    network: Network, plan: Plan, regime: NetworkResult, others: list[NetworkResult]
) -> tuple[NetworkResult | None, dict[str, float]]:
    """The figures, if the regime lasts long enough to have any, and its lifetime."""
    elsewhere = [mean_state_of(other, network).talking for other in others]
    return simulate_stays(network, plan._replace(start=start_of(regime, network)), elsewhere)
