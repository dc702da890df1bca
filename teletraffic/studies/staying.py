"""Simulating within one regime of a network that has several."""

from __future__ import annotations

from teletraffic.results.network import NetworkResult
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.network.stays import simulate_stays
from teletraffic.simulation.plan import Plan
from teletraffic.studies.deciding import IsDecided, until_decided
from teletraffic.studies.starting import mean_state_of, start_of
from teletraffic.system.network import NetworkSystem


def stays(
    network: NetworkSystem,
    plan: Plan,
    regime: NetworkResult,
    others: list[NetworkResult],
) -> tuple[NetworkResult | None, dict[str, float]]:
    """The figures, if the regime lasts long enough to have any, and its lifetime."""
    elsewhere = [mean_state_of(other, network).talking for other in others]
    return simulate_stays(
        network, plan._replace(start=start_of(regime, network)), elsewhere
    )


def stays_until_decided(
    network: NetworkSystem,
    looks: list[Plan],
    regime: NetworkResult,
    others: list[NetworkResult],
    is_decided: IsDecided,
) -> tuple[SteadyResult | None, dict[str, float]]:
    """Like `stays`, run on from look to look. The lifetime is that of the longest look taken."""
    lifetimes = []

    def run(plan: Plan) -> tuple[NetworkResult | None, float]:
        result, lifetime = stays(network, plan, regime, others)
        lifetimes.append(lifetime)
        # With a precision, runs are added and not lengthened, and the plan itself sees to the shortfall.
        return result, 0.0

    result = until_decided(run, looks, is_decided)
    return result, lifetimes[-1]
