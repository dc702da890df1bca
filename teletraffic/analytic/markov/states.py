"""State spaces of counts, and the matrices that move between their states."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from teletraffic.analytic.markov.process import Matrix

Change = Iterable[tuple[Any, int]]  # columns, each with what is added to it


class States:
    """A row of `counts` for each state. Rows are found by a linear hash, so that a move is one addition."""

    def __init__(self, counts: np.ndarray) -> None:
        self.counts = counts
        self._weights = np.random.default_rng(0).integers(
            -(2**62), 2**62, (counts.shape[1],)
        )
        self._keys = np.einsum("ij,j", counts, self._weights)
        self._order = np.argsort(self._keys)
        self._sorted = self._keys[self._order]

    def __len__(self) -> int:
        return len(self.counts)

    def matrix(self, moves: Iterable[tuple[np.ndarray | float, Change]]) -> Matrix:
        """The sum of some moves, each with its rate by state. A move out of the space is lost."""
        rows, columns, rates = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
        for rate, change in moves:
            rate = np.broadcast_to(rate, len(self))
            sources = np.flatnonzero(rate)
            keys = self._keys[sources]
            for column, step in change:
                keys += self._weights[column : column + 1] * step
            places = np.minimum(np.searchsorted(self._sorted, keys), len(self) - 1)
            inside = self._sorted[places] == keys
            rows.append(sources[inside])
            columns.append(self._order[places[inside]])
            rates.append(rate[sources[inside]])
        entries = np.concatenate(rates), (np.concatenate(rows), np.concatenate(columns))
        return sparse.csr_array(entries, (len(self), len(self)))


def lattice(usage: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Every row of counts for which counts @ usage <= room, the empty one first."""
    counts, left = np.zeros((1, 0), np.int32), np.array([room], np.int32)
    for uses in usage:
        options = left[:, uses > 0].min(axis=1) + 1
        parent = np.repeat(np.arange(len(counts)), options)
        added = (
            np.arange(len(parent)) - np.repeat(np.cumsum(options) - options, options)
        ).astype(np.int32)
        counts, left = (
            np.column_stack([counts[parent], added]),
            left[parent] - np.outer(added, uses.astype(np.int32)),
        )
    return counts


def lattice_size(usage: np.ndarray, room: np.ndarray, probes: int = 2000) -> float:
    """An estimate of the length of `lattice`, from random descents that are resampled as they go."""
    chance, left, log_size = np.random.default_rng(0), np.tile(room, (probes, 1)), 0.0
    for uses in usage > 0:
        options = left[:, uses].min(axis=1) + 1
        log_size += math.log(options.mean())
        parent = chance.choice(probes, probes, p=options / options.sum())
        left = left[parent]
        left[:, uses] -= chance.integers(options[parent])[:, None]
    return math.exp(min(log_size, 700))
