"""A state of the equations as one vector of figures that can be averaged over time, and that as the engineer's figures.

Shares cannot be averaged, since more attempts are made in some states than in others. Rates can.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.results.network import Figures
from teletraffic.system.arrays import OUTCOMES, NetworkArrays


class Rates(NamedTuple):
    """The parts of the vector, in order. Calls and bids are per second."""

    attempts: np.ndarray  # by pair, as are the next three
    no_circuit: np.ndarray
    timed_out: np.ndarray
    controlled: np.ndarray
    asked: np.ndarray  # by group, as are the next three
    refused: np.ndarray
    full: np.ndarray  # the share of the time
    carried: np.ndarray  # erlangs
    bids: np.ndarray  # by node, as are the rest
    bids_timed_out: np.ndarray
    bids_waiting: np.ndarray
    senders_busy: np.ndarray
    marker_uses: np.ndarray
    markers_awaited: np.ndarray


def rates_of(equations: Equations) -> np.ndarray:
    """At the point where the equations were last evaluated."""
    pairs, groups, nodes = (
        equations.flows.pairs,
        equations.flows.groups,
        equations.flows.nodes,
    )
    state = equations.given
    no_circuit = 1 - pairs["through"] - pairs["timed_out"] - pairs["controlled"]
    parts = Rates(
        attempts=pairs["attempts"],
        no_circuit=pairs["attempts"] * no_circuit,
        timed_out=pairs["attempts"] * pairs["timed_out"],
        controlled=pairs["attempts"] * pairs["controlled"],
        asked=groups["asked"],
        refused=groups["refused"],
        full=state.blocked[state.first_level[:-1]],
        carried=equations.carried(),
        bids=nodes["bids"],
        bids_timed_out=nodes["bids"] * state.timeout,
        bids_waiting=nodes["bids"] * state.wait,
        senders_busy=nodes["senders_busy"],
        marker_uses=nodes["marker_uses"],
        markers_awaited=nodes["marker_uses"] * state.marker_wait,
    )
    return np.concatenate(parts)


def named(net: NetworkArrays, rates: np.ndarray) -> Rates:
    """The parts of a vector of `rates_of`, or of each row of several."""
    sizes = [len(net.streams)] * 4 + [len(net.groups)] * 4 + [len(net.nodes)] * 6
    return Rates(*np.split(rates, np.cumsum(sizes[:-1]), axis=-1))


def loss_of(net: NetworkArrays, vector: np.ndarray) -> float:
    """The share of all attempts that find no circuit or time out."""
    rates = named(net, vector)
    return max(
        float(
            (rates.no_circuit.sum() + rates.timed_out.sum())
            / (rates.attempts.sum() or 1)
        ),
        0.0,
    )


def figures_of(equations: Equations) -> Figures:
    """At the point where the equations were last evaluated."""
    return figures_from(equations.net, rates_of(equations))


def figures_from(net: NetworkArrays, vector: np.ndarray) -> Figures:
    rates = named(net, np.maximum(vector, 0))
    through = np.maximum(
        rates.attempts - rates.no_circuit - rates.timed_out - rates.controlled, 0
    )
    answered = through * net.nodes["answer"][net.streams["destination"]]
    ends = (
        answered,
        rates.no_circuit,
        rates.timed_out,
        through - answered,
        rates.controlled,
    )
    outcomes = dict(zip(OUTCOMES, ends, strict=True))
    total = rates.attempts.sum()
    whole = {
        name: rate.sum() / total if total else np.nan for name, rate in outcomes.items()
    }
    shares = {
        name: _ratio(rate, rates.attempts, np.nan).clip(0, 1)
        for name, rate in outcomes.items()
    }
    return Figures(
        network={
            **whole,
            "attempt_rate": total,
            "in_progress": answered.sum() * net.holding,
        },
        pairs={**shares, "attempt_rate": rates.attempts},
        groups={
            # A group that nothing is offered would refuse a call as often as it is full.
            "blocking": _ratio(rates.refused, rates.asked, rates.full).clip(0, 1),
            "carried": np.minimum(rates.carried, net.groups["trunks"]),
        },
        nodes={
            "delay": _ratio(rates.bids_waiting, rates.bids, 0.0),
            "timeout": _ratio(rates.bids_timed_out, rates.bids, 0.0),
            "senders_busy": rates.senders_busy,
            "marker_delay": _ratio(rates.markers_awaited, rates.marker_uses, 0.0),
        },
    )


def _ratio(
    above: np.ndarray, below: np.ndarray, otherwise: float | np.ndarray
) -> np.ndarray:
    return np.asarray(
        np.divide(above, below, out=np.full(len(above), otherwise), where=below > 0)
    )
