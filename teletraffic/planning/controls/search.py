"""Searching for the controls with the best score.

Each kind is first tried at one setting everywhere. Then each knob is tuned on its own,
and last, as many controls are dropped as can be. The result is a local optimum.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from teletraffic.planning.controls.trials import Scorer, Trial, best_of

# The settings at which each kind is tried everywhere, in this order, so many times.
_UNIFORM = {
    "reserve": (1, 2, 3, 5, 8, 12),
    "timeout": (1, 2, 3, 5, 10, 20, 30),
    "cancel-to": (0.5, 1),
    "code-block": (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    "cancel-from": (0.5, 1),
    "skip": (0.5, 1),
}
_UNIFORM_PASSES = 2
# The best of those fractions of code blocking is refined by these steps.
_BLOCKING_STEPS = (0.04, 0.02, 0.01, 0.01)

_LEAST_IMPROVEMENT = 1e-6  # in the score, for one trial to count as better than another
_WORTHWHILE = 1e-3  # a plan must gain this share of the score
_KEPT = 0.98  # of the gain, when controls are dropped
_THINNING_PASSES = 2
# A control that is worth this many times the score to spare is not tried for dropping.
_PLAINLY_NEEDED = 4
# Fractions are rounded to the fewest of these decimals that lose under this share of
# the gain. Time-outs have one decimal fewer.
_DECIMALS = (2, 3, 4)
_LOST_BY_ROUNDING = 1e-3

_MOST_TUNED = 150  # knobs at a time
# A knob that is between its limits is tuned, if there is room, even with no slope.
_LEAST_PROMISE = 1e-9
# The optimiser's first step is as long as the slope. It is scaled to this share of a
# knob's range, so that it does not leap over a fold.
_FIRST_STEP = 0.1
_OPTIMISER_LIMITS = {"maxfun": 40, "maxiter": 30, "ftol": 1e-6, "gtol": 1e-5}


def best_plan(scorer: Scorer) -> Trial:
    """Return the best trial found, or the network as given if little can be gained."""
    best = _optimised(scorer)
    gain = best.score - scorer.given.score
    if gain < _WORTHWHILE * abs(best.score):
        return scorer.given
    return _rounded(scorer, _simplified(scorer, best, gain), gain)


def best_uniform_blocking(scorer: Scorer) -> Trial:
    """Return the best trial with one fraction of code blocking, to a hundredth."""
    knobs = scorer.controls.of_kind("code-block")
    best = _uniform(scorer, scorer.given, "code-block")
    for step in _BLOCKING_STEPS:
        fraction = best.settings[knobs].mean()
        for nearby in np.round([fraction - step, fraction + step], 2):
            best = _better(best, scorer.changed(best, knobs, nearby))
    return best


def _optimised(scorer: Scorer) -> Trial:
    """Return the best trial found, however many controls it has."""
    uniform = scorer.given
    for _ in range(_UNIFORM_PASSES):
        for kind in _UNIFORM:
            uniform = _uniform(scorer, uniform, kind)

    # Tuning finds only the nearest optimum, so it starts from several places.
    starts = [uniform, scorer.given, _uniform(scorer, scorer.given, "code-block")]
    distinct = {start.settings.tobytes(): start for start in starts}
    knobs = scorer.controls.continuous()
    best = best_of(_tuned(scorer, start, knobs) for start in distinct.values())
    return _tuned(scorer, _with_reserves_stepped(scorer, best), knobs)


def _simplified(scorer: Scorer, best: Trial, gain: float) -> Trial:
    """Return a trial with fewer controls, that keeps nearly all of the gain."""
    # The gain can exceed the score, if the network as given was below its floors.
    least_score = best.score - (1 - _KEPT) * min(gain, abs(best.score))
    for _ in range(_THINNING_PASSES):
        best = _thinned(scorer, best, least_score)
        in_use = scorer.controls.in_use(best.settings)
        best = _tuned(
            scorer, best, np.intersect1d(scorer.controls.continuous(), in_use)
        )
    return best


def _better(best: Trial, other: Trial) -> Trial:
    return other if other.score > best.score + _LEAST_IMPROVEMENT else best


def _uniform(scorer: Scorer, best: Trial, kind: str) -> Trial:
    """Return this trial, or it with one setting for a whole kind if that is better."""
    knobs = scorer.controls.of_kind(kind)
    if len(knobs):
        for setting in _UNIFORM[kind]:
            best = _better(best, scorer.changed(best, knobs, setting))
    return best


def _tuned(scorer: Scorer, start: Trial, knobs: np.ndarray) -> Trial:
    """Return the best trial met in quasi-Newton steps on the most promising knobs.

    The optimiser sees each knob's *position*, which goes from 0 to 1 over its range.
    """
    least = scorer.controls.knobs["least"][knobs]
    ranges = scorer.controls.knobs["most"][knobs] - least
    positions = (start.settings[knobs] - least) / ranges
    slopes = scorer.slopes(start, knobs) * ranges
    chosen = _most_promising(positions, slopes)
    if not len(chosen):
        return start

    knobs = knobs[chosen]
    least = least[chosen]
    ranges = ranges[chosen]
    scale = _FIRST_STEP / (abs(slopes[chosen]).max() or 1)
    lowest_score = start.score - 1  # stands in for -inf, which the optimiser cannot use
    best = start

    def loss_and_gradient(positions: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        trial = scorer.changed(start, knobs, least + positions * ranges)
        best = best_of([best, trial])
        loss = -scale * max(trial.score, lowest_score)
        return loss, -scale * scorer.slopes(trial, knobs) * ranges

    optimize.minimize(
        loss_and_gradient,
        positions[chosen],
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(0, 1),
        options=_OPTIMISER_LIMITS,
    )
    return best


def _most_promising(positions: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Return which knobs would gain most, if each slope held as far as its limit."""
    promise = np.maximum(slopes * (1 - positions), -slopes * positions)
    promise[(positions > 0) & (positions < 1)] += _LEAST_PROMISE
    count = min(_MOST_TUNED, int(np.count_nonzero(promise > 0)))
    return np.argsort(-promise)[:count]


def _with_reserves_stepped(scorer: Scorer, best: Trial) -> Trial:
    """Step each reserve up and then down, by whole trunks, while that gains."""
    for knob in scorer.controls.of_kind("reserve").tolist():
        limits = scorer.controls.knobs[knob]
        for step in (1, -1):
            while limits["least"] <= best.settings[knob] + step <= limits["most"]:
                stepped = scorer.changed(best, knob, best.settings[knob] + step)
                if _better(best, stepped) is best:
                    break
                best = stepped
    return best


def _thinned(scorer: Scorer, best: Trial, least_score: float) -> Trial:
    """Drop the controls that are worth least, while the score stays high enough."""
    worths = {
        knob: best.score - scorer.without(best, knob).score
        for knob in scorer.controls.in_use(best.settings).tolist()
    }
    for knob, worth in sorted(worths.items(), key=lambda item: item[1]):
        if worth > _PLAINLY_NEEDED * (best.score - least_score):
            break
        fewer = scorer.without(best, knob)
        if fewer.score >= least_score and fewer.regimes <= best.regimes:
            best = fewer
    return best


def _rounded(scorer: Scorer, best: Trial, gain: float) -> Trial:
    """Return the trial with settings that are as round as they can be."""
    knobs = scorer.controls.knobs
    settings = best.settings
    is_timeout = knobs["kind"] == "timeout"
    is_in_use = settings != knobs["rest"]
    for decimals in _DECIMALS:
        rounded = np.where(
            is_timeout, settings.round(decimals - 1), settings.round(decimals)
        )
        rounded = scorer.controls.within_limits(rounded)
        trial = scorer.trial(np.where(is_in_use, rounded, settings))
        if trial.score > best.score - _LOST_BY_ROUNDING * gain:
            return trial
    return best
