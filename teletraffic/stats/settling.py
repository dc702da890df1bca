"""When the mean of an ensemble comes within a tolerance of its limit.

The crossing is where the curve is flattest and its noise matters most, so it is read from an exponential fitted to
the whole tail, from five tolerances down. The interval is from resampling the ensemble's parts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from teletraffic.stats.intervals import student

SMALLEST_SHARE = 0.01  # a figure smaller than this share of the first is held to the tolerance of one that size
_TAIL_FROM = 5  # tolerances
_RESAMPLES = 200
_TIME_CONSTANTS = 160


class Settling(NamedTuple):
    """By figure, and then for the slowest."""

    steady: np.ndarray
    times: np.ndarray
    cis: np.ndarray
    time: float
    ci: float
    noise: float  # the largest standard error of a point, in tolerances


def allowances(steady: np.ndarray, tolerance: float) -> np.ndarray:
    """The first figure is the total. If it is 0 there is no scale, and the tolerance is absolute."""
    return tolerance * np.maximum(
        abs(steady), SMALLEST_SHARE * abs(steady[0]) if abs(steady[0]) > 1e-9 else 1
    )


def settling(times: np.ndarray, parts: np.ndarray, tolerance: float) -> Settling:
    """`parts` holds independent means, by part, time and figure. The times are evenly spaced from 0."""
    count = len(parts)
    weights = (
        np.random.default_rng(0).multinomial(
            count, np.full(count, 1 / count), _RESAMPLES
        )
        / count
    )
    curves = np.tensordot(np.vstack([np.full(count, 1 / count), weights]), parts, 1)
    errors = parts.std(axis=0, ddof=1) / np.sqrt(count)
    allowed = allowances(curves[0, -len(times) // 3 :].mean(axis=0), tolerance)
    fits = [
        _fit_tail(times, curves[..., i], errors[:, i], allowed[i])
        for i in range(parts.shape[2])
    ]
    steady, found = np.array(fits).transpose(1, 2, 0)
    widen = student(count) * np.sqrt(count / (count - 1))
    slowest, noise = (
        found.max(axis=1),
        (errors[len(times) // 2 :].mean(axis=0) / allowed).max(),
    )
    cis, ci = (
        widen * np.sqrt(((each[1:] - each[0]) ** 2).mean(axis=0))
        for each in (found, slowest)
    )
    return Settling(steady[0], found[0], cis, slowest[0], ci, noise)


def _fit_tail(
    times: np.ndarray, curves: np.ndarray, errors: np.ndarray, allowed: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each curve's limit and settling time. The first curve is the real one, and decides where the tail begins."""
    offset = curves[0] - curves[0, -len(times) // 3 :].mean()
    gap = abs(offset)
    first = _last(gap > np.maximum(_TAIL_FROM * allowed, 4 * errors))
    # A curve that overshoots by more than the tolerance settles on its way back.
    beyond = (
        -np.sign(offset[first])
        * (curves - curves[0] + offset)
        * (times >= times[first])
    )
    peak = int(beyond[0].argmax())
    if (overshoots := beyond[0, peak] > 3 * errors[peak]) and beyond[0, peak] > allowed:
        first = _last(beyond[0] >= (beyond[0, peak] + allowed) / 2)
    first = min(first, len(times) - 4)
    constants = np.geomspace(times[1] / 4, times[-1] / 3, _TIME_CONSTANTS)
    decays = np.exp(-(times[first:] - times[first]) / constants[:, None])
    centred = decays - decays.mean(axis=1, keepdims=True)
    norms = (centred**2).sum(axis=1)
    overlaps = curves[:, first:] @ centred.T
    best = (overlaps**2 / norms).argmax(axis=1)
    height = overlaps[np.arange(len(curves)), best] / norms[best]
    fitted = times[first] + constants[best] * np.log(
        np.maximum(abs(height) / allowed, 1)
    )
    # A curve that swings about its limit may be plainly outside after the fit is inside.
    plain = times[_last(gap > allowed + 4 * errors)]
    if overshoots:  # one that nearly does so leaves the time in doubt
        fitted[1:] = np.maximum(
            fitted[1:], times[peak] * (beyond[1:, peak] > allowed - 2 * errors[peak])
        )
    return curves[:, first:].mean(axis=1) - height * decays.mean(axis=1)[
        best
    ], np.maximum(fitted, plain)


def _last(found: np.ndarray) -> int:
    return int(np.flatnonzero(found).max(initial=0))
