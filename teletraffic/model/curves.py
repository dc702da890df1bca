"""A load factor through time, in pieces that can be integrated and inverted exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from teletraffic.errors import InputError
from teletraffic.model.formula import Formula, Function
from teletraffic.model.records import Record, Records, record

Corner = tuple[float, float]  # a time and a factor

TERMS = 8  # of the polynomial on a piece
PIECE = record(
    start="f8",
    width="f8",
    before="f8",  # the area under the earlier pieces
    area="f8",
    degree="i8",
    terms=("f8", TERMS),  # the constant one first
)
CURVE = record(
    first="i8",  # its pieces
    end="i8",
    period="f8",
    area="f8",  # of one period
    lead="f8",
)

MOST_PIECES = 200_000
_MOST_KNOTS = 10 * MOST_PIECES
_FIRST_PIECES = 64
_FIT = 1e-10  # a formula is followed to this share of its largest value
_ROUNDING = 1e-12
# Shares of the span. In a piece narrower than the first, the difference of two
# integrals is mostly rounding. One narrower than the second holds a jump, now placed
# well enough.
_NARROWEST_INTEGRATED = 1e-6
_NARROWEST = 1e-11

# Chebyshev's points on a piece. Every other one fixes the polynomial, and all check it.
_POINTS = (chebyshev.chebpts2(2 * TERMS - 1) + 1) / 2
_POWERS = polynomial.polyvander(_POINTS, TERMS - 1)
_MEAN_POWERS = 1 / np.arange(1, TERMS + 1)  # of x, from 0 to 1


class Curve(NamedTuple):
    """On a piece, the factor is a polynomial in the share of its width that has passed.

    Without a period the last piece is constant, and goes on for ever.
    """

    pieces: Records
    period: float  # 0 if there is none
    lead: float  # the factor before time 0

    def factor(self, time: float) -> float:
        """Return the factor at a time from 0 on."""
        piece, share = self._locate(time)
        value = 0.0
        for term in reversed(piece["terms"].tolist()):  # Horner's rule
            value = value * share + term
        return max(value, 0.0)

    def knots(self, until: float) -> np.ndarray:
        """Return the times before `until` at which a piece starts."""
        turns = math.ceil(until / self.period) if self.period else 1
        if turns * len(self.pieces) > _MOST_KNOTS:
            cause = f"the profile repeats {turns:,} times; ask for a shorter time"
            raise InputError(cause, ("times",))
        starts = np.add.outer(self.period * np.arange(turns), self.pieces["start"])
        return starts[starts < until]

    def between(self, start: float, end: float) -> polynomial.Polynomial:
        """Return the factor from `start` to `end`, which have no knot between them."""
        middle = (start + end) / 2
        piece, share = self._locate(middle)
        begins = middle - share * piece["width"]
        return polynomial.Polynomial(
            piece["terms"][: piece["degree"] + 1],
            domain=[begins, begins + piece["width"]],
            window=[0, 1],
        )

    def _locate(self, time: float) -> tuple[Record, float]:
        """Return the piece that holds a time, and the share of it that has passed."""
        if self.period:
            time %= self.period
        piece = self.pieces[self.pieces["start"].searchsorted(time, "right") - 1]
        return piece, float((time - piece["start"]) / piece["width"])


def through(corners: Sequence[Corner], period: float, lead: float) -> Curve:
    """Return straight lines through corners that start at 0, and span any period.

    A time that is repeated is a jump.
    """
    times, values = np.array(corners, float).T
    widths = np.diff(times)
    terms = np.column_stack([values[:-1], np.diff(values)])
    is_wide = widths > 0
    pieces = _pieces(times[:-1][is_wide], widths[is_wide], terms[is_wide])
    return _curve(pieces, period, lead, (times[-1], values[-1]))


def fitted(formula: Formula, until: float, period: float) -> Curve:
    """Return a curve that follows a formula for one period, or else up to `until`.

    Pieces are halved until each one's polynomial has the formula's values and, if that
    is known, its integral.
    """
    span = period or until or 1.0
    starts = span * np.arange(_FIRST_PIECES) / _FIRST_PIECES
    width = span / _FIRST_PIECES
    largest = 0.0
    kept = []
    while len(starts):
        values = _values(formula, starts[:, None] + width * _POINTS)
        largest = max(largest, values.max())
        terms = np.linalg.solve(_POWERS[::2], values[:, ::2].T).T
        fits = abs(terms @ _POWERS.T - values).max(axis=1) <= _FIT * largest
        if formula.integral and width > span * _NARROWEST_INTEGRATED:
            fits &= ~_misses_area(formula.integral, starts, width, terms, largest)
        if width < span * _NARROWEST:
            fits[:] = True
            terms[:, 1:] = 0
        terms[np.ptp(values, axis=1) == 0, 1:] = 0  # a constant, without its rounding
        kept.append(_pieces(starts[fits], np.full(fits.sum(), width), terms[fits]))

        width /= 2
        starts = np.concatenate([starts[~fits], starts[~fits] + width])
        if len(starts) + sum(map(len, kept)) > MOST_PIECES:
            cause = f"changes too often to follow for {span:g} s; give it a period"
            raise InputError(cause, ("formula",))

    pieces = np.concatenate(kept, dtype=PIECE)
    first, last = _values(formula, np.array([0, span]))
    return _curve(pieces[np.argsort(pieces["start"])], period, first, (span, last))


def curve_arrays(curves: Sequence[Curve]) -> tuple[Records, Records]:
    """Return a record for each curve, and all their pieces, for compiled code."""
    records = np.zeros(len(curves), CURVE)
    first = 0
    for i, (pieces, period, lead) in enumerate(curves):
        area = pieces["before"][-1] + pieces["area"][-1]
        records[i] = (first, first + len(pieces), period, area, lead)
        first += len(pieces)
    all_pieces = [np.zeros(0, PIECE), *(curve.pieces for curve in curves)]
    return records, np.concatenate(all_pieces, dtype=PIECE)


def _values(formula: Formula, times: np.ndarray) -> np.ndarray:
    values = formula(times)
    is_wrong = ~(np.isfinite(values) & (values >= -_ROUNDING))
    if is_wrong.any():
        earliest = times[is_wrong].argmin()
        raise InputError(
            f"is {values[is_wrong][earliest]:.3g} at t = {times[is_wrong][earliest]:g} "
            "s; a load must be finite and 0 or more, as in max(0, ...)",
            ("formula",),
        )
    return np.maximum(values, 0)


def _misses_area(
    integral: Function,
    starts: np.ndarray,
    width: float,
    terms: np.ndarray,
    largest: float,
) -> np.ndarray:
    """Return which pieces have the wrong area, as when the points miss a spike."""
    ends = np.array([starts, starts + width])
    integrals = np.broadcast_to(integral(ends), ends.shape)
    missed = abs(integrals[1] - integrals[0] - width * terms @ _MEAN_POWERS)
    # Between the points, a polynomial strays a few times as far as it does at them.
    allowed = 10 * _FIT * largest * width + _ROUNDING * abs(integrals).max()
    return np.asarray(missed > allowed)


def _pieces(starts: np.ndarray, widths: np.ndarray, terms: np.ndarray) -> Records:
    pieces = np.zeros(len(starts), PIECE)
    pieces["start"] = starts
    pieces["width"] = widths
    pieces["terms"][:, : terms.shape[1]] = terms
    return pieces


def _curve(pieces: Records, period: float, lead: float, last: Corner) -> Curve:
    """Complete the pieces. Without a period, the factor stays as it is at `last`."""
    if not period:
        time, factor = last
        endless = _pieces(np.array([time]), np.ones(1), np.array([[factor]]))
        pieces = np.concatenate([pieces, endless], dtype=PIECE)
    pieces["degree"] = np.where(pieces["terms"] != 0, np.arange(TERMS), 0).max(axis=1)
    pieces["area"] = np.maximum(pieces["width"] * (pieces["terms"] @ _MEAN_POWERS), 0)
    pieces["before"][1:] = np.cumsum(pieces["area"][:-1])
    return Curve(pieces, float(period), float(lead))


FLAT = through([(0, 1)], 0, 1)
