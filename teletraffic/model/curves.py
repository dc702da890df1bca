"""A load factor through time, as polynomial pieces that can be integrated and inverted exactly."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from teletraffic.errors import InputError
from teletraffic.model.formula import Formula
from teletraffic.model.records import Records, record

TERMS = 8  # of the polynomial on a piece
PIECE = record(
    start="f8",
    width="f8",
    before="f8",  # the area under the earlier pieces
    area="f8",
    degree="i8",
    terms=("f8", TERMS),
)
CURVE = record(
    first="i8",  # its pieces
    end="i8",
    period="f8",
    area="f8",  # of one period
    lead="f8",
)

MOST_PIECES = 200_000
_FIRST_PIECES = 64
_FIT = 1e-10  # a formula is followed to this share of its largest value


class Curve(NamedTuple):
    """On a piece, the factor is a polynomial in the share of its width that has passed.

    Without a period the last piece is constant, and goes on for ever.
    """

    pieces: Records
    period: float  # 0 if there is none
    lead: float  # the factor before time 0

    def factor(self, t: float) -> float:
        piece, x = self._locate(t)
        return max(
            functools.reduce(
                lambda total, term: total * x + term, piece["terms"].tolist()[::-1]
            ),
            0.0,
        )

    def knots(self, until: float) -> np.ndarray:
        """The times before `until` at which a piece starts."""
        turns = math.ceil(until / self.period) if self.period else 1
        if turns * len(self.pieces) > 10 * MOST_PIECES:
            raise InputError(
                f"the profile repeats {turns:,} times; ask for a shorter time",
                ("times",),
            )
        starts = (
            self.period * np.arange(turns)[:, None] + self.pieces["start"]
        ).ravel()
        return starts[starts < until]

    def between(self, start: float, end: float) -> polynomial.Polynomial:
        """The factor between two times that have no knot between them. It holds up to both ends."""
        piece, x = self._locate((start + end) / 2)
        first = (start + end) / 2 - x * piece["width"]
        return polynomial.Polynomial(
            piece["terms"][: piece["degree"] + 1],
            [first, first + piece["width"]],
            [0, 1],
        )

    def _locate(self, t: float) -> tuple[Records, float]:
        t = t % self.period if self.period else t
        piece = self.pieces[self.pieces["start"].searchsorted(t, "right") - 1]
        return piece, float((t - piece["start"]) / piece["width"])


def through(points: Sequence[tuple[float, float]], period: float, lead: float) -> Curve:
    """Straight lines through points that span the period, or start at 0. A repeated time is a jump."""
    times, values = np.array(points, float).T
    wide = np.diff(times) > 0
    terms = np.column_stack([values[:-1], np.diff(values)])[wide]
    return _curve(
        times[:-1][wide],
        np.diff(times)[wide],
        terms,
        period,
        lead,
        (times[-1], values[-1]),
    )


def fitted(formula: Formula, until: float, period: float) -> Curve:
    """Halve the pieces until each one's polynomial has the formula's values and, if that is known, its integral."""
    span = period or until or 1.0
    nodes = (
        chebyshev.chebpts2(2 * TERMS - 1) + 1
    ) / 2  # every other one is for checking
    powers = polynomial.polyvander(nodes, TERMS - 1)
    starts, width, largest = (
        span * np.arange(_FIRST_PIECES) / _FIRST_PIECES,
        span / _FIRST_PIECES,
        0.0,
    )
    kept: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    while len(starts):
        values = _values(formula, starts[:, None] + width * nodes)
        largest = max(largest, values.max())
        terms = np.linalg.solve(powers[::2], values[:, ::2].T).T
        good = abs(terms @ powers.T - values).max(axis=1) <= _FIT * largest
        if (
            formula.integral and width > span * 1e-6
        ):  # this sees a spike that falls between the nodes
            ends = formula.integral(np.array([starts, starts + width])) + np.zeros(
                (2, len(starts))
            )
            missed = abs(
                ends[1] - ends[0] - width * terms @ (1 / np.arange(1, TERMS + 1))
            )
            good &= ~(missed > 10 * _FIT * largest * width + 1e-12 * abs(ends).max())
        if width < span * 1e-11:  # a jump, now placed closely enough
            good[:], terms[:, 1:] = True, 0
        terms[np.ptp(values, axis=1) == 0, 1:] = 0
        kept.append((starts[good], np.full(good.sum(), width), terms[good]))
        width /= 2
        starts = np.concatenate([starts[~good], starts[~good] + width])
        if len(starts) + sum(len(part[0]) for part in kept) > MOST_PIECES:
            raise InputError(
                f"changes too often to follow for {span:g} s; give it a period",
                ("formula",),
            )
    starts, widths, terms = map(np.concatenate, zip(*kept, strict=True))
    order = np.argsort(starts)
    first, last = _values(formula, np.array([0, span]))
    return _curve(
        starts[order], widths[order], terms[order], period, first, (span, last)
    )


def _values(formula: Formula, t: np.ndarray) -> np.ndarray:
    values = formula(t)
    if (bad := ~(np.isfinite(values) & (values >= -1e-12))).any():
        found = f"is {values[bad][t[bad].argmin()]:.3g} at t = {t[bad].min():g} s"
        raise InputError(
            f"{found}; a load must be finite and 0 or more, as in max(0, ...)",
            ("formula",),
        )
    return np.maximum(values, 0)


def _curve(
    starts: np.ndarray,
    widths: np.ndarray,
    terms: np.ndarray,
    period: float,
    lead: float,
    last: tuple[float, float],
) -> Curve:
    count = len(starts)
    pieces = np.zeros(count + (not period), PIECE)
    (
        pieces["start"][:count],
        pieces["width"][:count],
        pieces["terms"][:count, : terms.shape[1]],
    ) = starts, widths, terms
    if not period:
        pieces["start"][-1], pieces["width"][-1], pieces["terms"][-1, 0] = (
            last[0],
            1,
            last[1],
        )
    pieces["degree"] = ((pieces["terms"] != 0) * np.arange(TERMS)).max(axis=1)
    pieces["area"] = np.maximum(
        pieces["width"] * (pieces["terms"] @ (1 / np.arange(1, TERMS + 1))), 0
    )
    pieces["before"][1:] = np.cumsum(pieces["area"][:-1])
    return Curve(pieces, float(period), float(lead))


FLAT = through([(0, 1)], 0, 1)


def curve_arrays(curves: Sequence[Curve]) -> tuple[Records, Records]:
    """A record for each curve, and all their pieces."""
    records, first = np.zeros(len(curves), CURVE), 0
    for i, (pieces, period, lead) in enumerate(curves):
        records[i] = (
            first,
            first + len(pieces),
            period,
            pieces["before"][-1] + pieces["area"][-1],
            lead,
        )
        first += len(pieces)
    return records, np.concatenate(
        [np.zeros(0, PIECE), *(curve.pieces for curve in curves)], dtype=PIECE
    )
