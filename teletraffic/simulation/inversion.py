"""Exact arrival times under a load that varies, by inverting its integral: (2.3) of Tran-Gia.

Arrivals are drawn in *load time*, the integral of the load factor, in which their rate is constant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from teletraffic.compiled import routine, step
from teletraffic.model.curves import Curve, curve_arrays
from teletraffic.model.records import Record, Records


class Loads(NamedTuple):
    curves: Records
    pieces: Records
    wraps: bool  # before time 0 the curves repeat, rather than hold their leads


def loads_of(curves: Sequence[Curve], wraps: bool) -> Loads:
    return Loads(*curve_arrays(curves), wraps)


@step
def load_time(loads: Loads, number: int, start: float) -> float:
    """For a run that starts at or before time 0, and if the curves wrap, whole periods before."""
    curve = loads.curves[number]
    return start * (curve.area / curve.period if loads.wraps else curve.lead)


@routine
def clock_time(loads: Loads, number: int, area: float) -> float:
    """When the load time reaches `area`. Stretches of zero rate are stepped over; it may be never."""
    curve, offset = loads.curves[number], 0.0
    if area < 0 and not loads.wraps:
        return area / curve.lead
    if area == math.inf or (curve.period and curve.area == 0):
        return math.inf
    if curve.period:
        turns = area // curve.area
        offset, area = (
            turns * curve.period,
            min(max(area - turns * curve.area, 0.0), curve.area * (1 - 1e-16)),
        )
    low, high = curve.first, curve.end - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (
            (middle, high) if loads.pieces[middle].before <= area else (low, middle - 1)
        )
    piece = loads.pieces[low]
    if piece.area == 0:
        return offset + piece.start if curve.period else math.inf
    return offset + piece.start + piece.width * _share(piece, area - piece.before)


@step
def _share(piece: Record, area: float) -> float:
    """How far into the piece that much area lies: Newton's method, kept inside a bracket."""
    x, low, high = area / piece.area, 0.0, 1.0
    for _ in range(60 * (piece.degree > 0)):
        so_far, slope = 0.0, 0.0
        for k in range(piece.degree, -1, -1):
            so_far, slope = (
                (so_far + piece.terms[k] / (k + 1)) * x,
                slope * x + piece.terms[k],
            )
        excess = so_far - area / piece.width
        if abs(excess) * piece.width <= 1e-14 * piece.area:
            break
        low, high = (low, x) if excess > 0 else (x, high)
        x -= excess / slope
        if not low < x < high:
            x = (low + high) / 2
    return x
