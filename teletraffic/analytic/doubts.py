"""Why a solution's loss may be out by more than a factor of 1.5.

Each test measures, on the model in hand, something that the equations leave out or only
estimate. Each reason is a clause, and `results.doubts` joins them into one warning. See
"When the equations warn" in docs/refined.md.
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

# A heavy loss comes of too much traffic more than of chance, and the mean flows settle
# it. But only if many callers give up: otherwise chance decides how often they try.
_HEAVY_LOSS = 0.15
_MANY_GIVE_UP = 0.05

_NEGLIGIBLE_LOSS = 1e-6  # no error in a smaller one matters to a design
# This is lower, since the rarer episodes are, the more the equations underrate them.
_NEGLIGIBLE_LOSS_IN_EPISODES = 1e-9
_RARE_REFUSALS = 1e-3  # a share of the calls asked of a group

# Where the long-run loss is so many times the typical moment's, most of it rests on the
# one slow variable by which episodes are described.
_MOSTLY_EPISODES = 2
# At so many per cent more loss for 1% more load, an error of 1% in a load is one of 1.5
# times in the loss.
_STEEP = 40
# Limits on the product of two corrections, each as a share of the loss. Retrials go
# round again, so theirs is lower.
_EPISODES_CROSS_TERM = 0.5
_RETRIALS_CROSS_TERM = 0.1
# If the time-outs in this share of the loss were twice as many, or none, the loss would
# be out by about 1.5 times.
_MANY_TIMEOUTS = 1 / 3

_RESTS_ON_EPISODES = (
    "most of the loss comes in episodes of congestion, whose frequency is only "
    "estimated"
)


def doubts_of_refined(
    equations: Refined, solution: np.ndarray, episodes: Episodes | None
) -> list[str]:
    """Return the reasons to doubt a solution of the refined equations.

    The equations must have been evaluated last at their `solution`, and are left so.
    """
    net = equations.net
    typical = rates_of(equations)
    rates = typical if episodes is None else episodes.rates
    loss = loss_of(net, rates)
    reasons = []
    if episodes is not None and episodes.comes_and_goes:
        reasons.append(
            "the figures are an average over clear spells of about "
            f"{rough_duration(episodes.clear_for)} and congested ones of about "
            f"{rough_duration(episodes.congested_for)}"
        )
    if _is_overloaded(loss, net.retry):
        return reasons

    reasons += _of_route_choice(equations)
    if episodes is not None and loss > _NEGLIGIBLE_LOSS_IN_EPISODES:
        reasons += _of_episodes(episodes, loss, loss_of(net, typical))
    if loss > _NEGLIGIBLE_LOSS:
        reasons += _of_machines(net, rates)
        if not reasons:  # this last test has to evaluate the equations again
            reasons += _of_cross_terms(equations, solution, loss)
    return reasons


def doubts_of_paper(equations: Equations) -> list[str]:
    """Return the same for Franks and Rishel's equations, where last evaluated."""
    net = equations.net
    rates = rates_of(equations)
    loss = loss_of(net, rates)
    if _is_overloaded(loss, net.retry):
        return []
    reasons: list[str] = []
    if loss > _NEGLIGIBLE_LOSS:
        reasons += _of_machines(net, rates)

    bursty = []
    if has_alternatives(net):
        bursty.append("overflow")
    if net.retry > 0:
        bursty.append("retrials")
    if bursty and _refuses_often(equations):
        reasons.append(
            f"the franks-rishel method takes {' and '.join(bursty)} to come at random, "
            "and not in bursts"
        )
    return reasons


def doubts_of_transient(
    typical: np.ndarray, blocking: np.ndarray, collapses_or_recovers: bool
) -> list[str]:
    """Return the reasons that only a transient has.

    By time, `typical` is the typical moment's blocking, and `blocking` is the average.
    """
    reasons = []
    if np.any((blocking > _MOSTLY_EPISODES * typical) & (blocking > _RARE_REFUSALS)):
        reasons.append(_RESTS_ON_EPISODES)
    if collapses_or_recovers:
        reasons.append(
            "a machine goes into or out of congestion, at a time that chance decides "
            "and they only estimate"
        )
    return reasons


def _is_overloaded(loss: float, retry: float) -> bool:
    # For each attempt, so many callers give up, and so many are fresh.
    giving_up = loss * (1 - retry)
    fresh = 1 - retry * loss
    return loss > _HEAVY_LOSS and giving_up > _MANY_GIVE_UP * fresh


def _refuses_often(equations: Equations) -> bool:
    groups = equations.flows.groups
    return bool(np.any(groups["refused"] > _RARE_REFUSALS * groups["asked"]))


def _of_episodes(episodes: Episodes, loss: float, typical_loss: float) -> Iterator[str]:
    if loss > _MOSTLY_EPISODES * typical_loss:
        yield _RESTS_ON_EPISODES
    elif episodes.cut_short:
        yield (
            "they could not be followed into the fullest states that the network "
            "reaches"
        )
    if episodes.elasticity > _STEEP:
        yield (
            "the network is at a tipping point, where 1% more load makes over "
            f"{_STEEP}% more loss"
        )


def _of_machines(net: NetworkArrays, vector: np.ndarray) -> Iterator[str]:
    rates = named(net, vector)
    timed_out = rates.timed_out.sum()
    if timed_out > _MANY_TIMEOUTS * (timed_out + rates.no_circuit.sum()):
        yield (
            "much of the loss is time-outs, which come from the far tail of the "
            "senders' queues"
        )


def _of_route_choice(equations: Refined) -> Iterator[str]:
    """These faults can hide a loss altogether, so the test is of groups' refusals."""
    net = equations.net
    if not (_chooses_among_detours(net) and _refuses_often(equations)):
        return
    if net.policy == LEAST_LOADED:
        yield (
            "pairs with no direct route fill their least-loaded routes together, which "
            "the equations take separately"
        )
    if net.policy == STICKY:
        yield (
            "pairs with no direct route move all their traffic from one sticky route "
            "to another at once"
        )


def _chooses_among_detours(net: NetworkArrays) -> bool:
    """Return whether some stream has a choice of whole routes, and no direct one.

    The refined equations' corrections start from a direct group.
    """
    if net.policy == BY_TABLES:
        return False
    streams = net.streams
    first_route = net.choices[streams["first_choice"]]
    is_indirect = first_route["end"] - first_route["first"] > 1
    has_choice = streams["end_choice"] - streams["first_choice"] > 1
    return bool(np.any(has_choice & is_indirect & (streams["rate"] > 0)))


def _of_cross_terms(
    equations: Refined, solution: np.ndarray, loss: float
) -> Iterator[str]:
    """Each correction is made as if alone, so two large ones omit their product."""
    net = equations.net
    has_detours = _chooses_among_detours(net)
    if not (has_alternatives(net) and (net.retry or has_detours)):
        return
    typical = loss_of(net, rates_of(equations))
    with_links, with_neither = equations.losses_without_corrections()
    equations(solution)

    by_links = _rise(with_links, with_neither)
    by_retrials = _rise(typical, with_links)
    by_episodes = _rise(loss, typical)
    if by_retrials * by_links > _RETRIALS_CROSS_TERM:
        yield (
            "prompt retrials and bursts of overflow feed each other, and the equations "
            "allow for each alone"
        )
    if has_detours and by_episodes * by_links > _EPISODES_CROSS_TERM:
        yield (
            "episodes of congestion and overflow from long routes feed each other, and "
            "each is allowed for alone"
        )


def _rise(corrected: float, plain: float) -> float:
    """Return what a correction adds to the loss, as a share of the loss without it."""
    return corrected / max(plain, _NEGLIGIBLE_LOSS) - 1
