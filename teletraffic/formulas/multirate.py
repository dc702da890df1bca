"""Classes of call that take different numbers of trunks from one group."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, step
from teletraffic.errors import InputError
from teletraffic.formulas.broadcast import (
    broadcast,
    checked,
    require_moderate,
    require_whole,
)
from teletraffic.formulas.caveats import warn

_RESCALE = 1e100


def kaufman_roberts(
    trunks: ArrayLike, erlangs: ArrayLike, widths: ArrayLike, reserve: ArrayLike = 0
) -> np.ndarray:
    """Each class's blocking, by the recursion of Kaufman and Roberts.

    The classes lie along the last axis of `erlangs`, `widths` and `reserve`, and of the answer; `trunks` broadcasts
    against the other axes. Erlangs count calls, whatever their width. A call is let in if it leaves its class's
    `reserve` of trunks free.

    Without reservation this is exact for any holding times. With it, it is exact for equal widths and exponential
    holding times of one mean. For unequal widths it is Roberts's approximation, and a warning says so.

    >>> kaufman_roberts(5, erlangs=[2, 1], widths=[1, 2]).round(7)
    array([0.1721854, 0.3818985])
    """
    size = checked(trunks, "trunks")
    classes = np.atleast_1d(*broadcast(erlangs=erlangs, widths=widths, reserve=reserve))
    try:
        n, loads, takes, leaves = np.broadcast_arrays(size[..., None], *classes)
    except ValueError:
        cause = f"its shape {size.shape} does not broadcast with {classes[0].shape[:-1]}, the axes before the classes"
        raise InputError(cause, ("trunks",)) from None
    require_whole(trunks=n, reserve=leaves)
    require_whole(1, widths=takes)
    require_moderate(loads)
    if ((leaves > 0).any(axis=-1) & (takes != takes[..., :1]).any(axis=-1)).any():
        warn(
            "With reservation and unequal widths, the blocking is Roberts's approximation."
        )
    blocking = np.empty(n.shape)
    if blocking.size:
        rows = blocking.reshape(-1, n.shape[-1])
        n, takes, leaves = (
            array.astype(np.int64, order="C").reshape(rows.shape)
            for array in (n, takes, leaves)
        )
        _fill_blocking(
            loads.copy().reshape(rows.shape),
            n,
            takes,
            leaves,
            np.empty(n.max() + 1),
            rows,
        )
    return blocking


@kernel
def _fill_blocking(
    erlangs: np.ndarray,
    trunks: np.ndarray,
    widths: np.ndarray,
    reserve: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """`weights` is room to work in."""
    for i in range(len(out)):
        n = trunks[i, 0]
        _weigh(n, erlangs[i], widths[i], reserve[i], weights)
        total = _sum_from(0, n, weights)
        for k in range(out.shape[1]):
            out[i, k] = (
                _sum_from(max(n - widths[i, k] - reserve[i, k] + 1, 0), n, weights)
                / total
            )


@step
def _weigh(
    trunks: int,
    erlangs: np.ndarray,
    widths: np.ndarray,
    reserve: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Overwrite `weights` with the relative probabilities of 0 to all trunks busy."""
    weights[0], first = 1.0, 0  # those before `first` have been scaled down to nothing
    for busy in range(1, trunks + 1):
        inflow = 0.0
        for k in range(len(erlangs)):
            if widths[k] <= busy <= trunks - reserve[k]:
                inflow += erlangs[k] * widths[k] * weights[busy - widths[k]]
        weights[busy] = inflow / busy
        if weights[busy] > _RESCALE:
            for j in range(first, busy + 1):
                weights[j] /= _RESCALE
            while weights[first] == 0:
                first += 1


@step
def _sum_from(first: int, last: int, weights: np.ndarray) -> float:
    total = 0.0
    for j in range(first, last + 1):
        total += weights[j]
    return total
