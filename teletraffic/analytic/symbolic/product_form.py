"""The exact figures of a loss network with fixed routes, by its product form.

Whatever the holding times, a state with n calls and a erlangs for each pair has the
weight Π a^n / n! (Kelly, 1991). The states are listed, and their weights are added up
as polynomials in whatever symbols the loads have.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from teletraffic.analytic.markov.outcomes import outcomes_of
from teletraffic.analytic.markov.states import lattice, lattice_size
from teletraffic.analytic.product_form import SUPPORT
from teletraffic.analytic.symbolic.terms import (
    Expression,
    Fractions,
    Polynomial,
    Reader,
    over_one_denominator,
    ratio,
)
from teletraffic.errors import InputError, suggestion
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.features import Feature
from teletraffic.system.network import NetworkSystem

MOST_PAIRS = 20
MOST_TRUNKS = 200  # on a route
MOST_STATES = 20_000
MOST_TERMS = 500
_UNLIMITED = 10**9  # trunks; `lattice` counts in 32 bits
_STATES_A_TERM = 100  # where loads are sums, each term counts once for so many states


def has_product_form(network: NetworkSystem) -> bool:
    """Return whether the stationary figures are for `product_form` to find.

    So they are with fractions of trunks, which it refuses in words of its own.
    """
    return set(network.features) <= {*SUPPORT.features, Feature.PART_TRUNKS}


def offered(
    network: NetworkSystem, load: Expression, erlangs: object, reader: Reader
) -> list[Expression]:
    """Return each pair's traffic: `load` times its own, or that in `erlangs`."""
    names = list(network.place_names)
    own = network.demands.erlangs(network.arrays.holding)
    by_name: dict[str, object] = dict(zip(names, own, strict=True))
    for key, value in _by_pair(erlangs, names).items():
        name = " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in by_name:
            raise InputError(
                f"unknown pair {key!r}; {suggestion(name, names)}", ("erlangs",)
            )
        by_name[name] = value
    return [
        load * reader.term(value, ("erlangs", name)) for name, value in by_name.items()
    ]


def _by_pair(erlangs: object, names: list[str]) -> Mapping[object, object]:
    """Return the option as a mapping. A lone value is for a network's only pair."""
    if erlangs is None:
        return {}
    if isinstance(erlangs, Mapping):
        return erlangs
    if len(names) > 1:
        raise InputError(
            f"say whose these are, as in {{{names[0]!r}: {erlangs!r}}}", ("erlangs",)
        )
    return {names[0]: erlangs}


def product_form(
    network: NetworkSystem, erlangs: list[Expression], reader: Reader
) -> tuple[dict[str, Expression], int]:
    """Return the figures under these loads, and the number of states."""
    net = network.arrays
    usage, passing = _routes(net, reader)
    answers = map(reader.number, net.nodes["answer"][net.streams["destination"]])
    # A code block or an unanswered call takes no time, so it only thins the traffic.
    talking = [share * answer for share, answer in zip(passing, answers, strict=True)]

    pairs = range(len(erlangs))
    numerators, denominator = over_one_denominator(
        [*erlangs, *np.multiply(erlangs, passing), *np.multiply(erlangs, talking)]
    )
    fresh, uncontrolled, loads = (
        numerators[first : first + len(pairs)]
        for first in range(0, len(numerators), len(pairs))
    )

    counts = _states(usage, net.groups["trunks"])
    is_full = counts @ usage == net.groups["trunks"]  # by state and group
    has_room = is_full @ usage.T == 0  # by state and pair
    every_state = np.ones(len(counts), bool)
    whole, *with_room = _sums_of_weights(
        counts, Fractions(loads, denominator), np.column_stack([every_state, has_room])
    )
    zero = denominator.ring.zero

    def admitted(traffic: list[Polynomial], among: Iterable[int]) -> Polynomial:
        """Return some pairs' traffic that finds room, times `whole`."""
        return sum((traffic[pair] * with_room[pair] for pair in among), zero)

    figures = {"in_progress": ratio(admitted(loads, pairs), denominator * whole)}
    total = sum(fresh, zero) * whole
    if total:
        figures["blocking"] = ratio(total - admitted(uncontrolled, pairs), total)
        figures["completion"] = ratio(admitted(loads, pairs), total)
    for pair, name in enumerate(network.place_names):
        figures[f"completion[{name}]"] = talking[pair] * ratio(with_room[pair], whole)
    for group, name in enumerate(group_names(network)):
        carried = admitted(loads, np.flatnonzero(usage[:, group]))
        figures[f"carried[{name}]"] = ratio(carried, denominator * whole)
    return figures, len(counts)


def group_names(network: NetworkSystem) -> list[str]:
    """Return each trunk group's name, such as "A to B"."""
    labels = network.group_labels
    ends = zip(labels["from"], labels["to"], strict=True)
    return [f"{tail} to {head}" for tail, head in ends]


def _routes(net: NetworkArrays, reader: Reader) -> tuple[np.ndarray, list[Expression]]:
    """Return the groups that each pair uses, and its share that passes the controls."""
    usage = np.zeros((len(net.streams), len(net.groups)), int)
    passing = []
    one_free_in_each = np.ones((len(net.groups), 1))
    for pair, stream in enumerate(net.streams):
        (connection,) = outcomes_of(net, stream, one_free_in_each).connections
        usage[pair, list(connection.path)] = 1
        passing.append(reader.number(connection.probability[0]))
    return usage, passing


def _states(usage: np.ndarray, trunks: np.ndarray) -> np.ndarray:
    """Return the calls by state and pair, or refuse if there are too many states."""
    if (trunks % 1).any():
        raise InputError(
            "a network with fractions of trunks has no closed form; give whole numbers"
        )
    room = np.minimum(trunks, _UNLIMITED).astype(int)
    widest = max(room[uses > 0].min() for uses in usage)
    if widest > MOST_TRUNKS:
        raise InputError(
            f"a closed form takes routes of up to {MOST_TRUNKS} trunks, "
            f"not {widest:,}; use solve"
        )
    size = lattice_size(usage, room)
    if size > MOST_STATES:
        raise InputError(
            f"a closed form takes up to {MOST_STATES:,} states, and there are about "
            f"{size:.2g}; use solve"
        )
    return lattice(usage, room)


def _sums_of_weights(
    counts: np.ndarray, loads: Fractions, chosen: np.ndarray
) -> list[Polynomial]:
    """Return, for each column of `chosen`, the weight of the states that it flags.

    To make them polynomials, all the weights are multiplied by the factorial of each
    pair's most calls, and by the loads' denominator to the power of the most in all.
    """
    _check_terms(counts, loads)
    most_by_pair = counts.max(axis=0).tolist()
    most_in_all = int(counts.sum(axis=1).max())
    factors = list(map(_poisson_terms, loads.numerators, most_by_pair))
    scales = [loads.denominator**power for power in range(most_in_all + 1)]

    sums = [loads.denominator.ring.zero] * chosen.shape[1]
    for state, flags in zip(counts.tolist(), chosen, strict=True):
        weight = scales[most_in_all - sum(state)]
        for pair, calls in enumerate(state):
            weight = weight * factors[pair][calls]
        for column in np.flatnonzero(flags):
            sums[column] = sums[column] + weight
    return sums


def _poisson_terms(load: Polynomial, most: int) -> list[Polynomial]:
    """Return load^n most! / n!, for n from 0 to `most`."""
    first = load.ring(math.factorial(most))  # apart, since SymPy refuses 0^0
    return [first, *(load**n * math.perm(most, most - n) for n in range(1, most + 1))]


def _check_terms(counts: np.ndarray, loads: Fractions) -> None:
    """Refuse a sum of weights that would have too many terms."""
    polynomials = [*loads.numerators, loads.denominator]
    symbols = len(loads.denominator.ring.gens)
    if all(len(polynomial) <= 1 for polynomial in polynomials):
        # Each weight is then one term, so count their different powers of the symbols.
        powers = np.array(
            [np.subtract(load.LM, loads.denominator.LM) for load in loads.numerators]
        ).reshape(len(loads.numerators), symbols)
        terms = len(np.unique(counts @ powers, axis=0))
    else:
        degree = max(sum(powers) for each in polynomials for powers in each)
        most_calls = int(counts.sum(axis=1).max())
        monomials = math.comb(most_calls * degree + symbols, symbols)
        terms = monomials * max(1, len(counts) // _STATES_A_TERM)
    if terms > MOST_TERMS:
        raise InputError(
            f"the closed form would have about {terms:,} terms, and the limit is "
            f"{MOST_TERMS}; use fewer symbols or fewer trunks"
        )
