"""Why a solution's loss may be out by more than a factor of 1.5. See "When the equations warn" in docs/refined.md.

Each test measures, on the model in hand, something that the equations leave out or only estimate.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import loss_of, named, rates_of
from teletraffic.results.display import rough_duration
from teletraffic.system.arrays import (
    BY_TABLES,
    LEAST_LOADED,
    STICKY,
    NetworkArrays,
    has_alternatives,
)

if TYPE_CHECKING:
    from teletraffic.analytic.episodes.average import Episodes
    from teletraffic.analytic.refined.equations import Refined

# A loss over the first of these comes of too much traffic more than of chance, and the mean flows settle it. That
# needs callers to give up, as the second share of them must. If they persist, chance still decides how often they try.
_HEAVY_LOSS = 0.15
_MANY_GIVE_UP = 0.05
_NEGLIGIBLE_LOSS = 1e-6  # no error in a smaller one matters to a design
_NEGLIGIBLE_EPISODES = (
    1e-9  # lower, since the rarer episodes are, the more the equations underrate them
)
_RARE_REFUSALS = 1e-3  # a share of the calls asked of a group

_MOSTLY_EPISODES = 2  # the long-run loss over the typical moment's: most of it then rests on the one slow variable
_STEEP = 40  # per cent more loss for 1% more load: an error of 1% in a load is then one of 1.5 times in the loss
# Limits on the product of two corrections, each as a share of the loss. Retrials go round again, so theirs is lower.
_EPISODES_CROSS_TERM = 0.5
_RETRIALS_CROSS_TERM = 0.1
_MANY_TIMEOUTS = (
    1 / 3
)  # of the loss: were they twice as many, or none, the loss would be out by about 1.5

_RESTS_ON_EPISODES = "most of the loss comes in episodes of congestion, whose frequency is only estimated"


def doubts_of_refined(
    equations: Refined, solution: np.ndarray, episodes: Episodes | None
) -> list[str]:
    """The reasons, as clauses. The equations must have been evaluated last at their `solution`, and are left so."""
    net = equations.net
    typical = rates_of(equations)
    rates = typical if episodes is None else episodes.rates
    loss = loss_of(net, rates)
    reasons = []
    if episodes is not None and episodes.comes_and_goes:
        reasons.append(
            f"the figures are an average over clear spells of about {rough_duration(episodes.clear_for)} and "
            f"congested ones of about {rough_duration(episodes.congested_for)}"
        )
    if _is_overloaded(net, rates):
        return reasons
    reasons += _of_route_choice(equations)
    if episodes is not None and loss > _NEGLIGIBLE_EPISODES:
        reasons += _of_episodes(episodes, loss, loss_of(net, typical))
    if loss > _NEGLIGIBLE_LOSS:
        reasons += _of_machines(net, rates)
        if not reasons:
            reasons += _of_cross_terms(equations, solution, loss)
    return reasons


def doubts_of_paper(equations: Equations) -> list[str]:
    """The same for the equations of Franks and Rishel, which correct for nothing."""
    net = equations.net
    rates = rates_of(equations)
    if _is_overloaded(net, rates):
        return []
    reasons = (
        list(_of_machines(net, rates)) if loss_of(net, rates) > _NEGLIGIBLE_LOSS else []
    )
    bursty = [
        name
        for name, has in (
            ("overflow", has_alternatives(net)),
            ("retrials", net.retry > 0),
        )
        if has
    ]
    if bursty and _refuses_often(equations):
        reasons.append(
            f"the franks-rishel method takes {' and '.join(bursty)} to come at random, and not in bursts"
        )
    return reasons


def doubts_of_course(
    typical: np.ndarray, blocking: np.ndarray, collapses_or_recovers: bool
) -> list[str]:
    """Those that only a transient has, from the typical moment's blocking and the average one at each time."""
    reasons = []
    if np.any((blocking > _MOSTLY_EPISODES * typical) & (blocking > _RARE_REFUSALS)):
        reasons.append(_RESTS_ON_EPISODES)
    if collapses_or_recovers:
        reasons.append(
            "a machine goes into or out of congestion, at a time that chance decides and they only estimate"
        )
    return reasons


def _is_overloaded(net: NetworkArrays, rates: np.ndarray) -> bool:
    loss = loss_of(net, rates)
    return loss > _HEAVY_LOSS and loss * (1 - net.retry) > _MANY_GIVE_UP * (
        1 - net.retry * loss
    )


def _refuses_often(equations: Equations) -> bool:
    groups = equations.flows.groups
    return bool(np.any(groups["refused"] > _RARE_REFUSALS * groups["asked"]))


def _of_episodes(episodes: Episodes, loss: float, typical_loss: float) -> Iterator[str]:
    if loss > _MOSTLY_EPISODES * typical_loss:
        yield _RESTS_ON_EPISODES
    elif episodes.cut_short:
        yield "they could not be followed into the fullest states that the network reaches"
    if episodes.elasticity > _STEEP:
        yield f"the network is at a tipping point, where 1% more load makes over {_STEEP}% more loss"


def _of_machines(net: NetworkArrays, vector: np.ndarray) -> Iterator[str]:
    rates = named(net, vector)
    timed_out = rates.timed_out.sum()
    if timed_out > _MANY_TIMEOUTS * (timed_out + rates.no_circuit.sum()):
        yield "much of the loss is time-outs, which come from the far tail of the senders' queues"


def _of_route_choice(equations: Refined) -> Iterator[str]:
    """These can hide a loss altogether, so they are judged by the groups' refusals and not by the loss."""
    net = equations.net
    if not (_chooses_among_detours(net) and _refuses_often(equations)):
        return
    if net.policy == LEAST_LOADED:
        yield "pairs with no direct route fill their least-loaded routes together, which the equations take separately"
    if net.policy == STICKY:
        yield "pairs with no direct route move all their traffic from one sticky route to another at once"


def _chooses_among_detours(net: NetworkArrays) -> bool:
    """Whether some pair has a choice of whole routes and no direct one. The corrections start from a direct group."""
    if net.policy == BY_TABLES:
        return False
    first = net.choices[net.streams["first_choice"]]
    has_choice = net.streams["end_choice"] - net.streams["first_choice"] > 1
    return bool(
        np.any(
            has_choice & (first["end"] - first["first"] > 1) & (net.streams["rate"] > 0)
        )
    )


def _of_cross_terms(
    equations: Refined, solution: np.ndarray, loss: float
) -> Iterator[str]:
    """Each correction is made as if it were the only one. Two large ones leave out about their product."""
    net = equations.net
    detours = _chooses_among_detours(net)
    if not (has_alternatives(net) and (net.retry or detours)):
        return
    typical = loss_of(net, rates_of(equations))
    with_links, with_neither = equations.losses_without_corrections()
    equations(solution)
    by_links = _rise(with_links, with_neither)
    if _rise(typical, with_links) * by_links > _RETRIALS_CROSS_TERM:
        yield "prompt retrials and bursts of overflow feed each other, and the equations allow for each alone"
    if detours and _rise(loss, typical) * by_links > _EPISODES_CROSS_TERM:
        yield "episodes of congestion and overflow from long routes feed each other, and each is allowed for alone"


def _rise(corrected: float, plain: float) -> float:
    return corrected / max(plain, _NEGLIGIBLE_LOSS) - 1
