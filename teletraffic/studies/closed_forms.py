"""Exact rationals and formulas for small models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from teletraffic.analytic.symbolic import chains, product_form, solutions
from teletraffic.analytic.symbolic.terms import Expression, Reader
from teletraffic.errors import InputError
from teletraffic.model.chain import MarkovChain
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.closed_form import ClosedForm
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem

_MOST_BITS = 13_000  # Python will not print a much longer whole number


def closed_form(
    model: Any,
    *,
    time: Any = None,
    start: Any = "initial",
    load: Any = 1,
    erlangs: Any = None,
    figures: Mapping[str, Sequence[Any]] | None = None,
) -> ClosedForm:
    """A small model's figures as SymPy expressions: stationary, or at `time` after `start`.

    The model is a network, a queueing model, a MarkovChain, or a generator matrix whose rates may hold symbols and
    whose `figures` map names to a value in each state. `load` multiplies all the traffic. For the stationary figures
    of a network with fixed routes, `erlangs` replaces some pairs' traffic, as in {"A to B": "a"}.

    `time`, `load` and `erlangs` are numbers, SymPy expressions, or names for positive symbols. A float stands for
    the short fraction next to it. A model that is too large is refused at once.

    >>> closed_form([[-1, 1], [1, -1]], time="t", figures={"busy": [0, 1]})["busy"]
    1/2 - exp(-2*t)/2
    """
    is_model = isinstance(model, Network | QueueNetwork | MarkovChain)
    system = system_or_chain_of(model) if is_model else model
    reader = Reader()
    factor = reader.term(load, ("load",))
    when = None if time is None else _time(time, reader)
    by_product = (
        isinstance(system, NetworkSystem)
        and when is None
        and product_form.has_product_form(system)
    )
    _check_model(system, factor, figures)
    if erlangs is not None and not by_product:
        cause = "is for the stationary figures of a network with fixed routes; otherwise give load"
        raise InputError(cause, ("erlangs",))
    if by_product:
        if not (isinstance(start, str) and start == "initial"):
            raise InputError(
                "does not bear on the stationary figures; give a time too", ("start",)
            )
        found, states = product_form.product_form(
            system, product_form.offered(system, factor, erlangs, reader), reader
        )
        probabilities = None
    else:
        chain = (
            chains.of_model(system, factor, start, reader)
            if is_model
            else chains.of_generator(system, figures, start, reader)
        )
        (found, probabilities), states = _solved(chain, when), len(chain.start)
    _check_printable([*found.values(), *(probabilities or [])])
    options = {"time": None if when is None else str(when), "load": str(factor)}
    return ClosedForm(
        name=getattr(system, "name", ""),
        figures=found,
        probabilities=probabilities,
        warnings=reader.caveats(),
        run=run_record(
            "product-form" if by_product else "markov-chain", options, states=states
        ),
    )._warned()


def _time(time: Any, reader: Reader) -> Expression:
    with_unit = hasattr(time, "total_seconds") or (
        isinstance(time, str) and not time.isidentifier()
    )
    return reader.term(seconds(time, "time") if with_unit else time, ("time",))


def _check_model(model: Any, load: Expression, figures: Any) -> None:
    if isinstance(model, NetworkSystem | QueueSystem | ChainSystem):
        if figures is not None:
            raise InputError(
                "are for a generator matrix; a model has its own, so leave them out",
                ("figures",),
            )
        if model.timeline.varies:
            raise InputError(
                "a model that changes with time has no closed form; use transient"
            )
    if not isinstance(model, NetworkSystem | QueueSystem) and load != 1:
        raise InputError(
            "is for a network or a queueing model; put the symbol in a generator's rates",
            ("load",),
        )
    if (
        isinstance(model, NetworkSystem)
        and (pairs := len(model.demands)) > product_form.MOST_PAIRS
    ):
        raise InputError(
            f"a closed form takes up to {product_form.MOST_PAIRS} pairs, not {pairs:,}; use solve"
        )


def _solved(
    chain: chains.Chain, time: Expression | None
) -> tuple[dict[str, Expression], list[Expression]]:
    """The figures, and the probability of each number present."""
    levels = [
        [sympy.Integer(n == level) for n in chain.present]
        for level in range(max(chain.present) + 1)
    ]
    weights = [*chain.figures.values(), *levels]
    means = (
        solutions.stationary(chain, weights)
        if time is None
        else solutions.transient(chain, weights, time)
    )
    return dict(zip(chain.figures, means, strict=False)), means[len(chain.figures) :]


def _check_printable(expressions: list[Expression]) -> None:
    for number in sympy.Tuple(*expressions).atoms(sympy.Rational):
        if max(abs(number.p), number.q).bit_length() > _MOST_BITS:
            raise InputError(
                "the exact answer runs to thousands of digits; give rounder numbers, or use solve"
            )
