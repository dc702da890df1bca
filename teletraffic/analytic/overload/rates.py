"""A state of the equations as a vector of rates, and that as the engineer's figures.

Shares cannot be averaged over time, because more attempts are made in some states than
in others. Rates can, so an average over states is taken of this vector.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.results.network import Figures
from teletraffic.system.arrays import OUTCOMES, NetworkArrays


class Rates(NamedTuple):
    """The parts of the vector, in order. Calls and bids are per second."""

    # By stream
    attempts: np.ndarray
    no_circuit: np.ndarray
    timed_out: np.ndarray
    controlled: np.ndarray
    # By group
    asked: np.ndarray
    refused: np.ndarray
    full: np.ndarray  # the share of the time
    carried: np.ndarray  # erlangs
    # By node
    bids: np.ndarray
    bids_timed_out: np.ndarray
    bids_waiting: np.ndarray  # the mean number, as are `senders_busy` and the last
    senders_busy: np.ndarray
    marker_uses: np.ndarray
    markers_awaited: np.ndarray


_PARTS_BY_STREAM = 4
_PARTS_BY_GROUP = 4
_PARTS_BY_NODE = 6


def rates_of(equations: Equations) -> np.ndarray:
    """Return the vector for the point at which the equations were last evaluated."""
    streams = equations.flows.pairs
    groups = equations.flows.groups
    nodes = equations.flows.nodes
    given = equations.given
    attempts = streams["attempts"]
    no_circuit = 1 - streams["through"] - streams["timed_out"] - streams["controlled"]
    parts = Rates(
        attempts=attempts,
        no_circuit=attempts * no_circuit,
        timed_out=attempts * streams["timed_out"],
        controlled=attempts * streams["controlled"],
        asked=groups["asked"],
        refused=groups["refused"],
        full=given.blocked[given.first_level[:-1]],
        carried=equations.carried(),
        bids=nodes["bids"],
        bids_timed_out=nodes["bids"] * given.timeout,
        bids_waiting=nodes["bids"] * given.wait,
        senders_busy=nodes["senders_busy"],
        marker_uses=nodes["marker_uses"],
        markers_awaited=nodes["marker_uses"] * given.marker_wait,
    )
    return np.concatenate(parts)


def named(net: NetworkArrays, rates: np.ndarray) -> Rates:
    """Return the parts of a vector of rates, or of each row of several."""
    sizes = (
        [len(net.streams)] * _PARTS_BY_STREAM
        + [len(net.groups)] * _PARTS_BY_GROUP
        + [len(net.nodes)] * _PARTS_BY_NODE
    )
    bounds = itertools.pairwise(itertools.accumulate(sizes, initial=0))
    return Rates(*(rates[..., first:end] for first, end in bounds))


def loss_of(net: NetworkArrays, vector: np.ndarray) -> float:
    """Return the share of all attempts that find no circuit or time out."""
    rates = named(net, vector)
    lost = rates.no_circuit.sum() + rates.timed_out.sum()
    attempts = rates.attempts.sum()
    if attempts == 0:
        return 0.0
    return max(float(lost / attempts), 0.0)


def figures_of(equations: Equations) -> Figures:
    """Return the figures of the point at which the equations were last evaluated."""
    return figures_from(equations.net, rates_of(equations))


def figures_from(net: NetworkArrays, vector: np.ndarray) -> Figures:
    """Return the figures of a vector of rates. The shares of no attempts are NaN."""
    rates = named(net, np.maximum(vector, 0))
    outcomes = _rates_by_outcome(net, rates)
    attempts = rates.attempts.sum()

    network = {}
    streams = {}
    for name, rate in outcomes.items():
        network[name] = rate.sum() / attempts if attempts else np.nan
        streams[name] = _ratio(rate, rates.attempts, np.nan).clip(0, 1)
    network["attempt_rate"] = attempts
    network["in_progress"] = outcomes["completion"].sum() * net.holding
    streams["attempt_rate"] = rates.attempts

    groups = {
        # A group that is offered nothing would refuse a call as often as it is full.
        "blocking": _ratio(rates.refused, rates.asked, rates.full).clip(0, 1),
        "carried": np.minimum(rates.carried, net.groups["trunks"]),
    }
    nodes = {
        "delay": _ratio(rates.bids_waiting, rates.bids, 0.0),
        "timeout": _ratio(rates.bids_timed_out, rates.bids, 0.0),
        "senders_busy": rates.senders_busy,
        "marker_delay": _ratio(rates.markers_awaited, rates.marker_uses, 0.0),
    }
    return Figures(network=network, pairs=streams, groups=groups, nodes=nodes)


def _rates_by_outcome(net: NetworkArrays, rates: Rates) -> dict[str, np.ndarray]:
    """Return each stream's attempts a second that end in each of `OUTCOMES`."""
    through = rates.attempts - rates.no_circuit - rates.timed_out - rates.controlled
    through = np.maximum(through, 0)
    answered = through * net.nodes["answer"][net.streams["destination"]]
    unanswered = through - answered
    ends = (answered, rates.no_circuit, rates.timed_out, unanswered, rates.controlled)
    return dict(zip(OUTCOMES, ends, strict=True))


def _ratio(
    above: np.ndarray, below: np.ndarray, otherwise: float | np.ndarray
) -> np.ndarray:
    """Return `above / below`, and `otherwise` where `below` is 0."""
    ratios = np.full(len(above), otherwise)
    np.divide(above, below, out=ratios, where=below > 0)
    return ratios
