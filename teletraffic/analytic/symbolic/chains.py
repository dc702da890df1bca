"""A model's Markov chain with exact rates.

The chain is built in floats, and each float is then read as the fraction next to it.
"""

from __future__ import annotations

import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.process import NoChain, Process, own_process
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.analytic.symbolic.product_form import group_names
from teletraffic.analytic.symbolic.terms import Expression, Reader
from teletraffic.errors import InputError
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start, checked_start

MOST_STATES = 100
# A share within this of a fraction, whose denominator is no larger, is that fraction.
_ROUNDING_OF_ONE = 1e-15
_LARGEST_DENOMINATOR = 10**6

Rates = dict[tuple[int, int], Expression]  # from one state to another


class Chain(NamedTuple):
    """A Markov chain in exact arithmetic. Each list is by state."""

    rates: Rates
    start: list[Expression]  # the probabilities at time 0
    figures: dict[str, list[Expression]]
    present: list[int]  # the number under which a state's probability is reported


class _FloatChain(NamedTuple):
    process: Process
    figures: dict[str, np.ndarray]  # each one's value in every state


def of_system(
    system: System | ChainSystem, load: Expression, start: object, reader: Reader
) -> Chain:
    """Return the chain of a steady system, with `load` times its arrivals."""
    first = checked_start(start, system)
    if first.leads_in:
        raise InputError(
            "a closed form needs a given state; leave out the time for the stationary "
            "figures",
            ("start",),
        )
    process, figures = _in_floats(system, first)
    rates = _rates(process, reader)
    if load != 1:
        # Every rate is linear in the load, so two loads give it at any other.
        assert isinstance(system, System)
        doubled = _rates(_in_floats(system.scaled(2), first).process, reader)
        for move, rate in rates.items():
            rates[move] = rate + (load - 1) * (doubled[move] - rate)

    values = {
        name: [reader.number(value) for value in by_state.astype(float)]
        for name, by_state in figures.items()
    }
    shares = [reader.number(share) for share in process.starting(first)]
    return Chain(rates, shares, values, process.present.tolist())


def check_size(states: int) -> None:
    """Raise `InputError` if a chain has too many states for a closed form."""
    if states <= MOST_STATES:
        return
    size = f"{states:,}" if states < 10 * MOST_STATES else f"about {float(states):.1g}"
    raise InputError(
        f"a closed form takes chains of up to {MOST_STATES} states, not {size}; "
        "use solve or transient"
    )


def _in_floats(system: System | ChainSystem, start: Start) -> _FloatChain:
    try:
        match system:
            case ChainSystem():
                check_size(system.states)
                return _FloatChain(own_process(system), system.figures)
            case QueueSystem():
                return _of_queues(system, start)
            case NetworkSystem():
                return _of_network(system)
    except NoChain as error:
        # Whichever test of its size the chain failed, this is the limit that counts.
        cause = re.sub(r"limit is [\d,]+", f"limit is {MOST_STATES}", error.cause)
        raise InputError(
            f"there is no closed form: {cause}; use solve or transient"
        ) from None
    raise TypeError(f"no Markov chain is known for a {type(system).__name__}")


def _of_queues(queues: QueueSystem, start: Start) -> _FloatChain:
    for number, station in enumerate(queues.stations):
        if station.capacity is None:
            raise InputError(
                "is needed for a closed form; give one, or use erlang_c",
                ("stations", number, "capacity"),
            )
    chain = QueueChain(queues, start, limit=MOST_STATES, most_states=MOST_STATES)
    process = chain.process()
    figures = {
        "in_system": process.present,
        "blocking": chain.by_state(0, ~chain.stations[0].admits),
    }
    if len(chain.stations) > 1:
        for number, name in enumerate(queues.names):
            states = chain.stations[number]
            figures[f"in_system[{name}]"] = chain.by_state(number, states.present)
            figures[f"blocking[{name}]"] = chain.by_state(number, ~states.admits)
    return _FloatChain(process, figures)


def _of_network(network: NetworkSystem) -> _FloatChain:
    if network.arrays.retry:
        raise NoChain("callers who retry make the chain infinite")
    if not network.arrays.streams["rate"].all():
        raise NoChain("a pair has no traffic, and so no completion ratio")
    # The first test of size is of an estimate, so it leaves room for an error.
    process = NetworkChain(network, limit=0, most_states=2 * MOST_STATES).process()
    states = len(process.present)
    check_size(states)

    # Without retrials every figure is linear in the probabilities. So its value in a
    # state is what it would be if the chain were sure to be there.
    readings = [process.read(sure, 0, np.zeros(0)) for sure in np.eye(states)]

    def by_state(table: str, figure: str) -> np.ndarray:
        return np.array([reading[table, figure] for reading in readings])

    figures = {
        "in_progress": by_state("whole", "in_progress"),
        "blocking": np.array([_unrounded(x) for x in by_state("whole", "blocking")]),
        "completion": by_state("whole", "completion"),
    }
    completion = by_state("pairs", "completion")
    for pair, name in enumerate(network.place_names):
        figures[f"completion[{name}]"] = completion[:, pair]
    carried = by_state("trunk_groups", "carried")
    for group, name in enumerate(group_names(network)):
        figures[f"carried[{name}]"] = carried[:, group]
    return _FloatChain(process, figures)


def _unrounded(share: float) -> float:
    """Mend a share found as 1 - x, which is off by a rounding of 1 however small."""
    near = Fraction(share).limit_denominator(_LARGEST_DENOMINATOR)
    return float(near) if abs(near - share) < _ROUNDING_OF_ONE else share


def _rates(process: Process, reader: Reader) -> Rates:
    moves = process.stages[0].steady.tocoo()
    moves.sum_duplicates()
    entries = zip(moves.row.tolist(), moves.col.tolist(), moves.data, strict=True)
    return {
        (source, target): reader.number(rate)
        for source, target, rate in entries
        if source != target and rate
    }
