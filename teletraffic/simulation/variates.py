"""Drawing times from their laws, and items by their weights, in compiled code."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from teletraffic.compiled import routine, step
from teletraffic.model.records import Record, Records, record
from teletraffic.simulation.indexing import unsigned
from teletraffic.simulation.random_numbers import exponential, uniform
from teletraffic.system.laws import CONSTANT, EMPIRICAL, LOGNORMAL

# A cell of an alias table gives its `own` item with probability `keep`.
ALIAS = record(keep="f8", own="u4", other="u4")


class Laws(NamedTuple):
    """Some laws of time, as `law_arrays` gives them."""

    records: Records
    branches: Records


@step
def draw_time(rng: np.ndarray, laws: Laws, number: int) -> float:
    """Draw a time from the law that has this number."""
    return _draw(rng, laws.records[2 * number], laws.branches)


@routine
def draw_residue(rng: np.ndarray, laws: Laws, number: int) -> float:
    """Draw what is left of such a time, if it is under way at a random moment."""
    return _draw(rng, laws.records[2 * number + 1], laws.branches) * uniform(rng)


@step
def draw_option(rng: np.ndarray, options: Records, first: int, end: int) -> Record:
    """Draw one of ``options[first:end]``, by bisecting their `cumulative` shares.

    A lone option costs no random number.
    """
    low = unsigned(first)
    high = unsigned(end - 1)
    share = uniform(rng) if low < high else 0.0
    while low < high:
        middle = unsigned((low + high) // 2)
        if share < options[middle].cumulative:
            high = middle
        else:
            low = unsigned(middle + 1)
    return options[low]


def alias_table(items: np.ndarray, weights: np.ndarray) -> Records:
    """Return a table for picking an item by its positive weight, in constant time.

    This is the alias method of Walker (1977). Each item has a cell, and a cell that is
    lighter than the mean is topped up from a heavy one. A heavy cell that has thereby
    become light is topped up next.
    """
    relative = weights / weights.sum() * len(items)
    keep = relative.tolist()
    donors = list(range(len(items)))
    heavy = np.flatnonzero(relative >= 1)[::-1].tolist()
    for light in np.flatnonzero(relative < 1).tolist():
        while heavy:
            donor = heavy[-1]
            donors[light] = donor
            keep[donor] -= 1 - keep[light]
            if keep[donor] >= 1:
                break
            light = heavy.pop()

    table = np.zeros(len(items), ALIAS)
    table["keep"] = keep
    table["own"] = items
    table["other"] = items[donors]
    return table


@step
def pick(table: Records, place: float) -> int:
    """Return an alias table's item at `place`, which is uniform over its length."""
    index = unsigned(place)
    cell = table[index]
    return cell.own if place - index < cell.keep else cell.other


@step
def _draw(rng: np.ndarray, law: Record, branches: Records) -> float:
    mean = draw_option(rng, branches, law.first, law.end).mean
    if law.kind in (CONSTANT, EMPIRICAL):
        return mean
    if law.stages == 1 and law.kind != LOGNORMAL:
        return mean * exponential(rng)
    return mean * _with_mean_one(rng, law)


@routine
def _with_mean_one(rng: np.ndarray, law: Record) -> float:
    """Draw from an Erlang or a lognormal law, scaled to a mean of 1."""
    if law.kind != LOGNORMAL:
        return _gamma(rng, law.stages) / law.stages
    variance = math.log1p(law.cv * law.cv)  # of the logarithm
    return math.exp(math.sqrt(variance) * _normal(rng) - variance / 2)


@step
def _gamma(rng: np.ndarray, shape: float) -> float:
    """Draw from a gamma law, at a cost that does not grow with the shape.

    The rejection method and its letters are those of Marsaglia and Tsang (2000).
    """
    d = shape - 1 / 3
    while True:
        x = _normal(rng)
        root = 1 + x / math.sqrt(9 * d)
        v = root * root * root
        if v > 0 and -exponential(rng) < x * x / 2 + d * (1 - v + math.log(v)):
            return d * v


@step
def _normal(rng: np.ndarray) -> float:
    """Draw from the standard normal law, by the Box-Muller transform."""
    radius = math.sqrt(2 * exponential(rng))
    return radius * math.cos(2 * math.pi * uniform(rng))
