"""A model's Markov chain with exact rates."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.process import MOST_STATES as NUMERIC_LIMIT
from teletraffic.analytic.markov.process import NoChain, Process, own_process
from teletraffic.analytic.markov.queue_chain import QueueChain
from teletraffic.analytic.symbolic.product_form import group_names
from teletraffic.analytic.symbolic.terms import Expression, Reader
from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem
from teletraffic.system.starts import Start, checked_start

MOST_STATES = 100

Rates = dict[tuple[int, int], Expression]  # from one state to another


class Chain(NamedTuple):
    rates: Rates
    start: list[Expression]  # by state, like the next two
    figures: dict[str, list[Expression]]
    present: list[int]  # the number under which a state's probability is reported


def of_model(
    model: System | ChainSystem, load: Expression, start: Any, reader: Reader
) -> Chain:
    first = checked_start(start, model)
    if first.leads_in:
        raise InputError(
            "a closed form needs a given state; leave out the time for the stationary figures",
            ("start",),
        )
    process, figures = _process(model, first)
    rates = _rates(process, reader)
    if load != 1:
        assert not isinstance(model, ChainSystem)
        doubled = _rates(
            _process(model.scaled(2), first)[0], reader
        )  # every rate is linear in the load
        rates = {
            move: rate + (load - 1) * (doubled[move] - rate)
            for move, rate in rates.items()
        }
    values = {
        name: [reader.number(value) for value in column.astype(float)]
        for name, column in figures.items()
    }
    return Chain(
        rates,
        [reader.number(share) for share in process.starting(first)],
        values,
        process.present.tolist(),
    )


def of_generator(generator: Any, figures: Any, start: Any, reader: Reader) -> Chain:
    rows = generator.tolist() if hasattr(generator, "tolist") else generator
    if (
        not _is_list(rows)
        or not len(rows)
        or not all(_is_list(row) and len(row) == len(rows) for row in rows)
    ):
        raise InputError(
            "must be a network, a queueing model, a MarkovChain or a square generator matrix",
            ("model",),
        )
    _check_size(size := len(rows))
    rates: Rates = {}
    for i, row in enumerate(rows):
        terms = [
            reader.term(rate, ("generator", i, j), signed=i == j)
            for j, rate in enumerate(row)
        ]
        if (rest := sympy.cancel(sum(terms))) != 0 and not (
            rest.is_number and _is_rounding(rest, terms[i])
        ):
            cause = f"row {i} adds up to {rest}, not 0; a row holds the rates out of its state, so transpose it?"
            raise InputError(cause, ("generator",))
        rates |= {(i, j): rate for j, rate in enumerate(terms) if j != i and rate != 0}
    if not isinstance(
        given := {"state": range(size)} if figures is None else figures, Mapping
    ):
        raise InputError(
            "must map each figure's name to its value in every state", ("figures",)
        )
    values = {
        str(name): _by_state(each, size, ("figures", str(name)), reader)
        for name, each in given.items()
    }
    return Chain(rates, _start_of(start, size, reader), values, list(range(size)))


def _process(
    model: System | ChainSystem, start: Start
) -> tuple[Process, dict[str, np.ndarray]]:
    """With each figure's value in every state."""
    if isinstance(model, ChainSystem):
        _check_size(model.states)
        return own_process(model), model.figures
    try:
        return (
            _of_queues(model, start)
            if isinstance(model, QueueSystem)
            else _of_network(model)
        )
    except NoChain as error:
        cause = error.cause.replace(
            f"limit is {NUMERIC_LIMIT:,}", f"limit is {MOST_STATES}"
        )
        raise InputError(
            f"there is no closed form: {cause}; use solve or transient"
        ) from None


def _of_queues(
    model: QueueSystem, start: Start
) -> tuple[Process, dict[str, np.ndarray]]:
    for i, station in enumerate(model.stations):
        if station.capacity is None:
            raise InputError(
                "is needed for a closed form; give one, or use erlang_c",
                ("stations", i, "capacity"),
            )
    chain = QueueChain(model, start, MOST_STATES, MOST_STATES)
    process = chain.process()
    figures = {
        "in_system": process.present,
        "blocking": chain.spread(0, ~chain.stations[0].admits),
    }
    if len(chain.stations) > 1:
        for i, (name, states) in enumerate(
            zip(model.names, chain.stations, strict=True)
        ):
            figures[f"in_system[{name}]"] = chain.spread(i, states.present)
            figures[f"blocking[{name}]"] = chain.spread(i, ~states.admits)
    return process, figures


def _of_network(model: NetworkSystem) -> tuple[Process, dict[str, np.ndarray]]:
    if model.arrays.retry:
        raise NoChain("callers who retry make the chain infinite")
    if not model.arrays.streams["rate"].all():
        raise NoChain("a pair has no traffic, and so no completion ratio")
    process = NetworkChain(
        model, 0, 2 * MOST_STATES
    ).process()  # with room for the error of its estimate
    _check_size(len(process.present))
    # Without retrials every figure is linear in the probabilities.
    readings = [
        process.read(state, 0, np.zeros(0)) for state in np.eye(len(process.present))
    ]
    columns = {
        key: np.array([reading[key] for reading in readings]) for key in readings[0]
    }
    figures = {
        name: columns["whole", name]
        for name in ("in_progress", "blocking", "completion")
    }
    figures["blocking"] = np.array([_share(value) for value in figures["blocking"]])
    figures |= zip(
        (f"completion[{name}]" for name in model.place_names),
        columns["pairs", "completion"].T,
        strict=True,
    )
    figures |= zip(
        (f"carried[{name}]" for name in group_names(model)),
        columns["trunk_groups", "carried"].T,
        strict=False,
    )
    return process, figures


def _share(value: float) -> float:
    """A share found as 1 - x is off by a rounding of 1, however small it is."""
    near = Fraction(value).limit_denominator(10**6)
    return float(near) if abs(near - value) < 1e-15 else value


def _rates(process: Process, reader: Reader) -> Rates:
    moves = process.stages[0].steady.tocoo()
    moves.sum_duplicates()
    entries = zip(
        moves.row.tolist(), moves.col.tolist(), moves.data.tolist(), strict=True
    )
    return {(i, j): reader.number(rate) for i, j, rate in entries if i != j and rate}


def _start_of(start: Any, size: int, reader: Reader) -> list[Expression]:
    if not _is_list(start):
        is_word = isinstance(start, str) and start in ("initial", "empty")
        state = (
            0
            if is_word
            else fields.option(fields.whole_number, start, "start", 0, size - 1)
        )
        return [sympy.Integer(i == state) for i in range(size)]
    shares = _by_state(start, size, ("start",), reader)
    if sympy.cancel(sum(shares)) != 1 or any(share.is_negative for share in shares):
        raise InputError(
            "must be a state's number, or probabilities that add up to 1", ("start",)
        )
    return shares


def _by_state(
    values: Any, size: int, place: tuple[str, ...], reader: Reader
) -> list[Expression]:
    if not _is_list(values) or len(values) != size:
        raise InputError(f"must be {size} values, one for each state", place)
    return [reader.term(value, place, signed=True) for value in values]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def _is_rounding(rest: Expression, diagonal: Expression) -> bool:
    return diagonal.is_number and bool(abs(rest) <= abs(diagonal) / 10**12)


def _check_size(states: int) -> None:
    if states > MOST_STATES:
        size = (
            f"{states:,}" if states < 10 * MOST_STATES else f"about {float(states):.1g}"
        )
        raise InputError(
            f"a closed form takes chains of up to {MOST_STATES} states, not {size}; use solve or transient"
        )
