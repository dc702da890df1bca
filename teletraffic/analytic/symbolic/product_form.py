"""A loss network with fixed routes, whose states have product form whatever the holding times."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.analytic.markov.fates import fates
from teletraffic.analytic.markov.states import lattice, lattice_size
from teletraffic.analytic.product_form import SUPPORT
from teletraffic.analytic.symbolic.terms import (
    Expression,
    Reader,
    as_polynomials,
    ratio,
)
from teletraffic.errors import InputError, suggestion
from teletraffic.system.features import Feature
from teletraffic.system.network import NetworkSystem

MOST_PAIRS = 20
MOST_TRUNKS = 200
MOST_STATES = 20_000
MOST_TERMS = 500


def has_product_form(network: NetworkSystem) -> bool:
    """Fractions of trunks are let through, to be refused with the reason."""
    return SUPPORT.covers(
        {
            each: words
            for each, words in network.features.items()
            if each != Feature.PART_TRUNKS
        }
    )


def offered(
    network: NetworkSystem, load: Expression, erlangs: Any, reader: Reader
) -> list[Expression]:
    """Each pair's erlangs: the model's, or those given in their place."""
    names = list(network.place_names)
    if erlangs is not None and not isinstance(erlangs, Mapping):
        if len(names) > 1:
            raise InputError(
                f"say whose these are, as in {{{names[0]!r}: {erlangs!r}}}",
                ("erlangs",),
            )
        erlangs = {names[0]: erlangs}
    loads = dict(
        zip(names, network.demands.erlangs(network.arrays.holding), strict=True)
    )
    for key, value in (erlangs or {}).items():
        name = " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in loads:
            raise InputError(
                f"unknown pair {key!r}; {suggestion(name, loads)}", ("erlangs",)
            )
        loads[name] = value
    return [
        load * reader.term(value, ("erlangs", name)) for name, value in loads.items()
    ]


def product_form(
    network: NetworkSystem, erlangs: list[Expression], reader: Reader
) -> tuple[dict[str, Expression], int]:
    """The figures, and the number of states."""
    net = network.arrays
    usage, passes = _routes(network, reader)
    answers = [
        reader.number(share)
        for share in net.nodes["answer"][net.streams["destination"]]
    ]
    # A blocking control or an unanswered call takes no time, so each only thins a Poisson stream.
    kept = [passed * answer for passed, answer in zip(passes, answers, strict=True)]
    ring, terms, unit = as_polynomials(
        [*erlangs, *np.multiply(erlangs, passes), *np.multiply(erlangs, kept)]
    )
    fresh, passing, loads = (
        terms[i : i + len(kept)] for i in range(0, len(terms), len(kept))
    )
    counts = _states(usage, net.groups["trunks"])
    fits = (counts @ usage < net.groups["trunks"]) @ usage.T == usage.sum(axis=1)
    whole, *with_room = _sums(
        counts, loads, unit, np.column_stack([np.ones(len(counts), bool), fits])
    )

    def let_in(streams: list[Any], among: Any = True) -> Any:
        products = (
            stream * room for stream, room in zip(streams, with_room, strict=True)
        )
        return sum(
            itertools.compress(products, np.broadcast_to(among, len(streams))),
            ring.zero,
        )

    figures = {"in_progress": ratio(let_in(loads), unit * whole)}
    if total := sum(fresh, ring.zero) * whole:
        figures |= {
            "blocking": ratio(total - let_in(passing), total),
            "completion": ratio(let_in(loads), total),
        }
    for name, share, room in zip(network.place_names, kept, with_room, strict=True):
        figures[f"completion[{name}]"] = share * ratio(room, whole)
    for name, uses in zip(group_names(network), usage.T, strict=False):
        figures[f"carried[{name}]"] = ratio(let_in(loads, uses), unit * whole)
    return figures, len(counts)


def group_names(network: NetworkSystem) -> list[str]:
    labels = network.group_labels
    return [
        f"{tail} to {head}"
        for tail, head in zip(labels["from"], labels["to"], strict=True)
    ]


def _routes(
    network: NetworkSystem, reader: Reader
) -> tuple[np.ndarray, list[Expression]]:
    """The groups that each pair uses, and its chance of passing the controls."""
    net = network.arrays
    usage, passes = np.zeros((len(net.streams), len(net.groups)), int), []
    for uses, pair in zip(usage, net.streams, strict=True):
        ends = fates(net, np.ones((len(net.groups), 1)), pair, 0)
        chance, path = next(
            (chance, end) for chance, end, _ in ends if isinstance(end, tuple)
        )
        uses[list(path)] = 1
        passes.append(reader.number(np.ravel(chance)[0]))
    return usage, passes


def _states(usage: np.ndarray, trunks: np.ndarray) -> np.ndarray:
    if (trunks % 1).any():
        raise InputError(
            "a network with fractions of trunks has no closed form; give whole numbers"
        )
    room = np.minimum(trunks, 10**9).astype(int)
    if (most := max(room[uses > 0].min() for uses in usage)) > MOST_TRUNKS:
        raise InputError(
            f"a closed form takes routes of up to {MOST_TRUNKS} trunks, not {most:,}; use solve"
        )
    if (size := lattice_size(usage, room)) > MOST_STATES:
        raise InputError(
            f"a closed form takes up to {MOST_STATES:,} states, and there are about {size:.2g}; use solve"
        )
    return lattice(usage, room)


def _sums(
    counts: np.ndarray, above: list[Any], below: Any, chosen: np.ndarray
) -> list[Any]:
    """For each column of `chosen`, the sum of the product of a^n / n! over those states, in one common scale.

    A pair's a is its polynomial `above` over the one `below`.
    """
    ring = below.ring
    _check_terms(counts, above, below)
    most, longest = counts.max(axis=0).tolist(), int(counts.sum(axis=1).max())
    factors = [
        [
            a**n * math.perm(top, top - n) if n else ring(math.factorial(top))
            for n in range(top + 1)
        ]
        for a, top in zip(above, most, strict=True)
    ]
    scales = [below**power for power in range(longest + 1)]
    sums = [ring.zero] * chosen.shape[1]
    for state, columns in zip(counts.tolist(), chosen, strict=True):
        weight = math.prod(
            (row[n] for row, n in zip(factors, state, strict=True)),
            start=scales[longest - sum(state)],
        )
        for column in np.flatnonzero(columns):
            sums[column] = sums[column] + weight
    return sums


def _check_terms(counts: np.ndarray, above: list[Any], below: Any) -> None:
    symbols, longest = len(below.ring.gens), int(counts.sum(axis=1).max())
    if all(len(each) <= 1 for each in (*above, below)):
        powers = np.array([np.subtract(each.LM, below.LM) for each in above]).reshape(
            len(above), symbols
        )
        terms = len(np.unique(counts @ powers, axis=0))
    else:
        degree = max(sum(power) for each in (*above, below) for power in each)
        terms = math.comb(longest * degree + symbols, symbols) * max(
            1, len(counts) // 100
        )
    if terms > MOST_TERMS:
        cause = f"the closed form would have about {terms:,} terms, and the limit is {MOST_TERMS}"
        raise InputError(f"{cause}; use fewer symbols or fewer trunks")
