"""Exact arrival times under a load that varies, by inverting its integral.

This is equation (2.3) of Tran-Gia. Arrivals are drawn in *load time*, the integral of
the load factor, in which their rate is constant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from teletraffic.compiled import routine, step
from teletraffic.model.curves import Curve, curve_arrays
from teletraffic.model.records import Record, Records

_JUST_UNDER_ONE = 1 - 1e-16  # the float next below 1
_MOST_STEPS = 60  # enough for bisection alone to use up the 53 bits of a float
_TOLERANCE = 1e-14  # of a piece's area


class Loads(NamedTuple):
    """Some curves of the load factor, as `curve_arrays` gives them."""

    curves: Records
    pieces: Records
    wraps: bool  # before time 0 the curves repeat, rather than hold their leads


def loads_of(curves: Sequence[Curve], wraps: bool) -> Loads:
    """Return the curves in the form that compiled code reads."""
    return Loads(*curve_arrays(curves), wraps)


@step
def load_time(loads: Loads, number: int, start: float) -> float:
    """Return a curve's load time at the start of a run.

    That is at or before time 0, and if the curves wrap, whole periods before it.
    """
    curve = loads.curves[number]
    mean_factor = curve.area / curve.period if loads.wraps else curve.lead
    return start * mean_factor


@routine
def clock_time(loads: Loads, number: int, area: float) -> float:
    """Return when a curve's load time reaches `area`, or infinity if it never does.

    Stretches with no load are stepped over.
    """
    curve = loads.curves[number]
    if area < 0 and not loads.wraps:
        return area / curve.lead
    if area == math.inf or (curve.period and curve.area == 0):
        return math.inf

    period_start = 0.0
    if curve.period:
        periods = area // curve.area
        period_start = periods * curve.period
        # Rounding must not take what is left out of the period.
        area = min(max(area - periods * curve.area, 0.0), curve.area * _JUST_UNDER_ONE)

    piece = _piece_at(curve, loads.pieces, area)
    if piece.area == 0:
        return period_start + piece.start if curve.period else math.inf
    share = _share_of_width(piece, area - piece.before)
    return period_start + piece.start + piece.width * share


@step
def _piece_at(curve: Record, pieces: Records, area: float) -> Record:
    """Return the curve's last piece that has no more than this area before it."""
    low = curve.first
    high = curve.end - 1
    while low < high:
        middle = (low + high + 1) // 2
        if pieces[middle].before <= area:
            low = middle
        else:
            high = middle - 1
    return pieces[low]


@step
def _share_of_width(piece: Record, area: float) -> float:
    """Return how far into the piece that much area lies.

    This is Newton's method, with bisection for any step that leaves the bracket.
    """
    x = area / piece.area
    if piece.degree == 0:
        return x
    low = 0.0
    high = 1.0
    for _ in range(_MOST_STEPS):
        # Horner's rule gives the polynomial and its integral together.
        integral = 0.0
        factor = 0.0
        for power in range(piece.degree, -1, -1):
            integral = (integral + piece.terms[power] / (power + 1)) * x
            factor = factor * x + piece.terms[power]

        excess = integral - area / piece.width
        if abs(excess) * piece.width <= _TOLERANCE * piece.area:
            break
        if excess > 0:
            high = x
        else:
            low = x
        x -= excess / factor
        if not low < x < high:
            x = (low + high) / 2
    return x
