"""State spaces of counts, and the matrices that move between their states."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.analytic.markov.process import Matrix

# Columns, each with what is added to its count. A column may come more than once.
Change = Sequence[tuple[int, int]]

_LARGEST_HASH_WEIGHT = 2**62
_PROBES = 2000  # random descents, from which the size of a lattice is estimated
_LARGEST_LOG = 700  # the exponential of much more would overflow


class Move(NamedTuple):
    """One kind of transition."""

    rate: np.ndarray  # or probability, by the state that it leaves
    change: Change


class States:
    """The states of a chain, with a row of `counts` for each.

    A state is looked up by a 64-bit hash that is linear in its counts. So one addition
    finds where a move leads, for all the states at once.
    """

    def __init__(self, counts: np.ndarray) -> None:
        self.counts = counts
        rng = np.random.default_rng(0)
        self._weights = rng.integers(
            -_LARGEST_HASH_WEIGHT, _LARGEST_HASH_WEIGHT, (counts.shape[1],)
        )
        self._hashes = np.einsum("ij,j", counts, self._weights)
        self._order = np.argsort(self._hashes)
        self._sorted_hashes = self._hashes[self._order]

    def __len__(self) -> int:
        return len(self.counts)

    def matrix(self, moves: Iterable[Move]) -> Matrix:
        """Return the sum of these moves. One that would leave the space is lost."""
        rows = [np.zeros(0, int)]
        columns = [np.zeros(0, int)]
        rates = [np.zeros(0)]
        for move in moves:
            sources, targets = self._ends(np.flatnonzero(move.rate), move.change)
            rows.append(sources)
            columns.append(targets)
            rates.append(move.rate[sources])
        places = (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array((np.concatenate(rates), places), (len(self), len(self)))

    def _ends(
        self, sources: np.ndarray, change: Change
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return those sources that the change leaves in the space, and where to."""
        hashes = self._hashes[sources]
        for column, added in change:
            # An array wraps round in silence, where a NumPy scalar would warn.
            hashes += self._weights[column : column + 1] * added
        places = np.searchsorted(self._sorted_hashes, hashes)
        places = np.minimum(places, len(self) - 1)
        exists = self._sorted_hashes[places] == hashes
        return sources[exists], self._order[places[exists]]


def lattice(usage: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Return every row of counts for which counts @ usage <= room, the empty one first.

    `usage` has a row for each thing counted, with 1 for each resource that it takes and
    0 for the others. The rows are built up a column at a time.
    """
    counts = np.zeros((1, 0), np.int32)
    room_left = np.array([room], np.int32)
    for uses in usage.astype(np.int32):
        # Each row so far has a child for every count that fits, from 0 up.
        children = room_left[:, uses > 0].min(axis=1) + 1
        parent = np.repeat(np.arange(len(counts)), children)
        first_child = np.cumsum(children) - children
        added = (np.arange(len(parent)) - first_child[parent]).astype(np.int32)
        counts = np.column_stack([counts[parent], added])
        room_left = room_left[parent] - np.outer(added, uses)
    return counts


def lattice_size(usage: np.ndarray, room: np.ndarray) -> float:
    """Estimate the length of `lattice`, without making it.

    Each column multiplies the rows by their mean number of children. That mean is taken
    over a sample of the rows, which is drawn again from their children at each column.
    """
    rng = np.random.default_rng(0)
    room_left = np.tile(room, (_PROBES, 1))
    log_size = 0.0
    for uses in usage > 0:
        children = room_left[:, uses].min(axis=1) + 1
        log_size += math.log(children.mean())
        parent = rng.choice(_PROBES, _PROBES, p=children / children.sum())
        room_left = room_left[parent]
        room_left[:, uses] -= rng.integers(children[parent])[:, None]
    return math.exp(min(log_size, _LARGEST_LOG))
