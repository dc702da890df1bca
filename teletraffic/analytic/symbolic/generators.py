"""Reading a chain from a user's generator matrix, whose rates may hold symbols."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeGuard

import numpy as np
import sympy

from teletraffic.analytic.symbolic.chains import Chain, Rates, check_size
from teletraffic.analytic.symbolic.terms import Expression, Reader
from teletraffic.errors import InputError, Place
from teletraffic.model import fields

# A row may add up to this share of its diagonal, and still be taken to add up to 0.
_ROUNDING = sympy.Rational(1, 10**12)


def chain_of(generator: Any, figures: object, start: object, reader: Reader) -> Chain:
    """Check these arguments of `closed_form`, and return the chain that they give."""
    rows = generator.tolist() if hasattr(generator, "tolist") else generator
    if not _is_square(rows):
        raise InputError(
            "must be a network, a queueing model, a MarkovChain or a square generator "
            "matrix",
            ("model",),
        )
    states = len(rows)
    check_size(states)
    rates: Rates = {}
    for source, row in enumerate(rows):
        rates |= _rates_from(source, row, reader)
    values = _figures(figures, states, reader)
    return Chain(rates, _start(start, states, reader), values, list(range(states)))


def _rates_from(source: int, row: Sequence[object], reader: Reader) -> Rates:
    """Return the rates out of one state, after checking that its row adds up to 0."""
    terms = [
        reader.term(rate, ("generator", source, target), signed=target == source)
        for target, rate in enumerate(row)
    ]
    total = sympy.cancel(sum(terms))
    if total != 0 and not _is_rounding(total, diagonal=terms[source]):
        raise InputError(
            f"row {source} adds up to {total}, not 0; a row holds the rates out of its "
            "state, so transpose it?",
            ("generator",),
        )
    return {
        (source, target): rate
        for target, rate in enumerate(terms)
        if target != source and rate != 0
    }


def _figures(
    figures: object, states: int, reader: Reader
) -> dict[str, list[Expression]]:
    if figures is None:
        figures = {"state": range(states)}
    if not isinstance(figures, Mapping):
        raise InputError(
            "must map each figure's name to its value in every state", ("figures",)
        )
    return {
        str(name): _by_state(values, states, ("figures", str(name)), reader)
        for name, values in figures.items()
    }


def _start(start: object, states: int, reader: Reader) -> list[Expression]:
    """Return the probabilities at time 0, from a word, a state's number or a list."""
    if _is_list(start):
        shares = _by_state(start, states, ("start",), reader)
        if sympy.cancel(sum(shares)) != 1 or any(share.is_negative for share in shares):
            raise InputError(
                "must be a state's number, or probabilities that add up to 1",
                ("start",),
            )
        return shares
    if isinstance(start, str) and start in ("initial", "empty"):
        first = 0
    else:
        first = fields.option(fields.whole_number, start, "start", 0, states - 1)
    return [sympy.Integer(state == first) for state in range(states)]


def _by_state(
    values: object, states: int, place: Place, reader: Reader
) -> list[Expression]:
    if not _is_list(values) or len(values) != states:
        raise InputError(f"must be {states} values, one for each state", place)
    return [reader.term(value, place, signed=True) for value in values]


def _is_square(rows: object) -> bool:
    if not _is_list(rows) or len(rows) == 0:
        return False
    return all(_is_list(row) and len(row) == len(rows) for row in rows)


def _is_list(value: object) -> TypeGuard[Sequence[object]]:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | range)


def _is_rounding(total: Expression, diagonal: Expression) -> bool:
    if not (total.is_number and diagonal.is_number):
        return False
    return bool(abs(total) <= _ROUNDING * abs(diagonal))
