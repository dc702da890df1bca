"""Exact rationals and formulas for small models."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import sympy

from teletraffic.analytic.symbolic import chains, generators, product_form, solutions
from teletraffic.analytic.symbolic.terms import Expression, Reader
from teletraffic.errors import InputError
from teletraffic.model.chain import MarkovChain
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.model.units import seconds
from teletraffic.results.base import run_record
from teletraffic.results.closed_form import ClosedForm
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem

# A number, an expression, or the name of a positive symbol.
Term: TypeAlias = float | Fraction | str | sympy.Expr
GeneratorMatrix: TypeAlias = Sequence[Sequence[Term]] | np.ndarray | sympy.Matrix

_MOST_BITS = 13_000  # Python will not print a much longer whole number


class _Solution(NamedTuple):
    method: str
    states: int
    figures: dict[str, Expression]
    probabilities: list[Expression] | None = None  # of each number present


def closed_form(
    model: Network | QueueNetwork | MarkovChain | GeneratorMatrix,
    *,
    time: Term | datetime.timedelta | None = None,
    start: str | int | Sequence[Term] | Mapping[Any, int | Sequence[float]] = "initial",
    load: Term = 1,
    erlangs: Term | Mapping[Any, Term] | None = None,
    figures: Mapping[str, Sequence[Term]] | None = None,
) -> ClosedForm:
    """Solve a small model exactly, in fractions or as formulas in some symbols.

    `time`, `load`, `erlangs` and a generator's rates may be numbers, SymPy expressions,
    or names, which stand for positive symbols. A float stands for the short fraction
    next to it, so 0.1 is 1/10.

    Parameters
    ----------
    model : Network, QueueNetwork, MarkovChain or square matrix
        A matrix is a generator: each row holds the rates out of one state, and adds up
        to 0. A model must not change with time, and each station needs a capacity.
    time : number, str, timedelta or expression, optional
        When the figures are wanted, in seconds or as a text such as "3 min". Without
        it, they are the stationary figures.
    start : str, int, sequence or mapping, default "initial"
        The state at time 0, as in `transient`, but neither "stationary" nor "periodic".
        For a generator, it is a state's number or the probability of each state.
    load : number, str or expression, default 1
        Multiplies all the traffic of a network or a queueing model.
    erlangs : mapping, number, str or expression, optional
        Replaces some pairs' traffic, as in ``{"A to B": "a"}``. With only one pair, the
        value is enough. It is for the stationary figures under fixed routing.
    figures : mapping, optional
        For a generator: by name, each figure's value in every state. The default is
        the number of the state, as "state".

    Returns
    -------
    ClosedForm
        Index it by a figure's name for that figure's expression.

    Raises
    ------
    InputError
        If the model has no closed form, or is too large. A network with fixed routes
        may have 20,000 states, any other model 100, and any model at a `time` 12.

    Warns
    -----
    ResultWarning
        If a float is no short fraction, so that the answer is exact only for its
        decimal digits.

    References
    ----------
    F. P. Kelly, "Loss networks", Annals of Applied Probability 1(3), 1991.

    Examples
    --------
    The stationary law of a trunk that is seized at the rate a, and freed at the rate 1:

    >>> import sympy
    >>> import teletraffic as tt
    >>> a = sympy.Symbol("a", positive=True)
    >>> tt.closed_form([[-a, a], [1, -1]]).probabilities
    [1/(a + 1), a/(a + 1)]

    The same trunk at the time t, if it starts idle and a is 1:

    >>> form = tt.closed_form([[-1, 1], [1, -1]], time="t", figures={"busy": [0, 1]})
    >>> form["busy"]
    1/2 - exp(-2*t)/2
    """
    reader = Reader()
    factor = reader.term(load, ("load",))
    when = None if time is None else _read_time(time, reader)
    system = None
    if isinstance(model, Network | QueueNetwork | MarkovChain):
        system = system_or_chain_of(model)
    _check_options(system, factor, figures)

    if (
        isinstance(system, NetworkSystem)
        and when is None
        and product_form.has_product_form(system)
    ):
        solution = _by_product_form(system, factor, erlangs, start, reader)
    elif erlangs is not None:
        raise InputError(
            "is for the stationary figures of a network with fixed routes; otherwise "
            "give load",
            ("erlangs",),
        )
    elif system is None:
        solution = _by_chain(generators.chain_of(model, figures, start, reader), when)
    else:
        solution = _by_chain(chains.of_system(system, factor, start, reader), when)

    _check_printable(solution)
    options = {"time": None if when is None else str(when), "load": str(factor)}
    return ClosedForm(
        name="" if system is None else system.name,
        figures=solution.figures,
        probabilities=solution.probabilities,
        warnings=reader.caveats(),
        run=run_record(solution.method, options, states=solution.states),
    )._warned()


def _read_time(time: object, reader: Reader) -> Expression:
    is_text_with_unit = isinstance(time, str) and not time.isidentifier()
    if is_text_with_unit or hasattr(time, "total_seconds"):
        time = seconds(time, "time")
    return reader.term(time, ("time",))


def _check_options(
    system: System | ChainSystem | None, load: Expression, figures: object
) -> None:
    """Refuse what does not suit this kind of model. A generator has no `system`."""
    if system is not None and figures is not None:
        raise InputError(
            "are for a generator matrix; a model has its own, so leave them out",
            ("figures",),
        )
    if system is not None and system.timeline.varies:
        raise InputError(
            "a model that changes with time has no closed form; use transient"
        )
    if load != 1 and not isinstance(system, System):
        raise InputError(
            "is for a network or a queueing model; put the symbol in a generator's "
            "rates",
            ("load",),
        )
    pairs = len(system.demands) if isinstance(system, NetworkSystem) else 0
    if pairs > product_form.MOST_PAIRS:
        raise InputError(
            f"a closed form takes up to {product_form.MOST_PAIRS} pairs, "
            f"not {pairs:,}; use solve"
        )


def _by_product_form(
    network: NetworkSystem,
    load: Expression,
    erlangs: object,
    start: object,
    reader: Reader,
) -> _Solution:
    if not (isinstance(start, str) and start == "initial"):
        raise InputError(
            "does not bear on the stationary figures; give a time too", ("start",)
        )
    offered = product_form.offered(network, load, erlangs, reader)
    figures, states = product_form.product_form(network, offered, reader)
    return _Solution("product-form", states, figures)


def _by_chain(chain: chains.Chain, time: Expression | None) -> _Solution:
    # The probability of a number present is the mean of a figure that is 1 just there.
    indicators = [
        [sympy.Integer(present == number) for present in chain.present]
        for number in range(max(chain.present) + 1)
    ]
    wanted = [*chain.figures.values(), *indicators]
    if time is None:
        means = solutions.stationary(chain, wanted)
    else:
        means = solutions.transient(chain, wanted, time)
    named = len(chain.figures)
    figures = dict(zip(chain.figures, means[:named], strict=True))
    return _Solution("markov-chain", len(chain.start), figures, means[named:])


def _check_printable(solution: _Solution) -> None:
    expressions = [*solution.figures.values(), *(solution.probabilities or [])]
    for number in sympy.Tuple(*expressions).atoms(sympy.Rational):
        if max(abs(number.p), number.q).bit_length() > _MOST_BITS:
            raise InputError(
                "the exact answer runs to thousands of digits; give rounder numbers, "
                "or use solve"
            )
