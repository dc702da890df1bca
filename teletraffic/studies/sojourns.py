"""Simulating within one regime of a network that has several.

A *sojourn* is the time from starting in a regime to leaving it. A run that leaves is
started there again.
"""

from __future__ import annotations

from teletraffic.results.network import NetworkResult
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.network.sojourns import simulate_sojourns
from teletraffic.simulation.run_plan import Plan
from teletraffic.studies.deciding import IsDecided, until_decided
from teletraffic.studies.starting import mean_state_of, start_of
from teletraffic.system.network import NetworkSystem

# A regime's mean sojourn, with its interval and its evidence: a result's `stay`.
Lifetime = dict[str, float]


def within_regime(
    network: NetworkSystem,
    plan: Plan,
    regime: NetworkResult,
    others: list[NetworkResult],
) -> tuple[NetworkResult | None, Lifetime]:
    """Return a regime's simulated figures, and its lifetime.

    A run has left when it nears one of the `others`. The figures are None if the regime
    is too brief to be measured.
    """
    elsewhere = [mean_state_of(other, network).talking for other in others]
    from_regime = plan._replace(start=start_of(regime, network))
    return simulate_sojourns(network, from_regime, elsewhere)


def within_regime_until_decided(
    network: NetworkSystem,
    looks: list[Plan],
    regime: NetworkResult,
    others: list[NetworkResult],
    is_decided: IsDecided,
) -> tuple[SteadyResult | None, Lifetime]:
    """Run `within_regime` from look to look. The lifetime is from the last taken."""
    lifetimes = []

    def run(plan: Plan) -> tuple[NetworkResult | None, float]:
        result, lifetime = within_regime(network, plan, regime, others)
        lifetimes.append(lifetime)
        # No shortfall is left: with a precision, the plan itself adds runs to meet it.
        return result, 0.0

    result = until_decided(run, looks, is_decided)
    return result, lifetimes[-1]
