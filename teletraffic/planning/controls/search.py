"""Choosing controls: each kind everywhere alike, then each on its own by gradient, then as few as will do."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.adjoint import lagrangian
from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import ComputationError
from teletraffic.planning.controls.settings import ControlSettings

MARGIN = 1.1  # a plan that must leave one regime must do so at this load too
_KEPT = 0.98  # of the gain, when controls are dropped
_WORTHWHILE = 1e-3  # of the calls completed
_PENALTY, _ABOVE_FLOOR = 300, 0.004
_WORKING = 150  # controls tuned at a time
_UNIFORM = {
    "reserve": (1, 2, 3, 5, 8, 12),
    "timeout": (1, 2, 3, 5, 10, 20, 30),
    "cancel-to": (0.5, 1),
    "code-block": (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    "cancel-from": (0.5, 1),
    "skip": (0.5, 1),
}


class Goal(NamedTuple):
    """By pair."""

    weights: np.ndarray
    floors: np.ndarray

    def completion(self, equations: Equations) -> np.ndarray:
        net = equations.net
        return np.asarray(
            equations.flows.pairs["through"]
            * net.nodes["answer"][net.streams["destination"]]
        )

    def calls(self, equations: Equations) -> float:
        """Weighted calls answered per second."""
        return float(
            self.weights
            @ (equations.flows.pairs["attempts"] * self.completion(equations))
        )

    def score(self, equations: Equations) -> float:
        """The calls as a share of all that could be, less a penalty for pairs below their floor."""
        score = self.calls(equations) / (self.weights @ equations.net.streams["rate"])
        short = np.maximum(self.floors + _ABOVE_FLOOR - self.completion(equations), 0)[
            self.floors > 0
        ]
        return float(score - _PENALTY * short @ short)


class Trial(NamedTuple):
    settings: np.ndarray
    score: float
    equations: Equations | None = None  # of the regime that is judged
    y: np.ndarray = np.zeros(0)
    regimes: int = 0


class Planner:
    def __init__(
        self, board: ControlSettings, goal: Goal, method: str, single_regime: bool
    ) -> None:
        self.board, self.knobs, self.goal, self.method, self.single_regime = (
            board,
            board.knobs,
            goal,
            method,
            single_regime,
        )
        self.trials, self._wary = 0, True
        self.given = self.trial(self.knobs["given"])
        if self.given.equations is None:
            raise ComputationError(
                "the equations did not converge for the network as given; simulate"
            )
        # A plan must not bring in a congested regime. One that was already there is the caller's to forbid.
        if self.given.regimes > 1 and not single_regime:
            self._wary = False
            self.given = self.trial(self.knobs["given"])

    def trial(self, settings: np.ndarray) -> Trial:
        """Judged by its worst regime."""
        found = self._solved(settings, 1)
        if (
            self.single_regime
            and found.regimes == 1
            and (busier := self._solved(settings, MARGIN)).regimes > 1
        ):
            return min(found, busier, key=lambda each: each.score)._replace(regimes=2)
        return found

    def _solved(self, settings: np.ndarray, load: float) -> Trial:
        self.trials += 1
        equations, found = (
            equations_of(self.board.arrays(settings, load), self.method),
            [],
        )
        for start in [equations.clear(), *equations.congested()[: 2 * self._wary]]:
            with contextlib.suppress(ComputationError):
                y = fixed_point(equations, start, "accelerated", 1e-9, 1000).point
                found.append(Trial(settings, self.goal.score(equations), equations, y))
        if not found:
            return Trial(settings, -math.inf)
        worst = min(found, key=lambda each: each.score)
        return worst._replace(
            regimes=1 + any(abs(each.y - worst.y).max() > 1e-4 for each in found)
        )

    def plan(self) -> Trial:
        best = self.given
        for kind in [*_UNIFORM, *_UNIFORM]:
            best = self.uniform(best, kind)
        starts = {
            each.settings.tobytes(): each
            for each in (best, self.given, self.uniform(self.given, "code-block"))
        }
        tunable = np.flatnonzero(self.knobs["kind"] != "reserve")
        best = self._reserved(
            max(
                (self._tuned(each, tunable) for each in starts.values()),
                key=lambda each: each.score,
            )
        )
        best = self._tuned(best, tunable)
        gain = best.score - self.given.score
        if gain < _WORTHWHILE * abs(best.score):
            return self.given
        least = best.score - (1 - _KEPT) * min(gain, abs(best.score))
        for _ in range(2):
            best = self._thinned(best, least)
            best = self._tuned(best, np.intersect1d(tunable, self.in_use(best)))
        rounded = (
            self.trial(self._rounded(best.settings, places)) for places in (2, 3, 4)
        )
        return next(
            (each for each in rounded if each.score > best.score - _WORTHWHILE * gain),
            best,
        )

    def in_use(self, trial: Trial) -> np.ndarray:
        return np.flatnonzero(trial.settings != self.knobs["rest"])

    def without(self, trial: Trial, knob: int) -> Trial:
        return self._with(trial, knob, self.knobs["rest"][knob])

    def uniform(self, best: Trial, kind: str) -> Trial:
        """The best of this trial, and of it with one setting for all controls of the kind."""
        these = np.flatnonzero(self.knobs["kind"] == kind)
        for setting in _UNIFORM[kind] if len(these) else ():
            best = _better(best, self._with(best, these, setting))
        return best

    def uniform_blocking(self) -> Trial:
        """The best single fraction of code blocking, to a hundredth."""
        best, these = (
            self.uniform(self.given, "code-block"),
            np.flatnonzero(self.knobs["kind"] == "code-block"),
        )
        for step in (0.04, 0.02, 0.01, 0.01):
            for setting in (
                best.settings[these].mean() + np.array([-step, step])
            ).round(2):
                best = _better(best, self._with(best, these, setting))
        return best

    def _with(
        self, trial: Trial, knobs: np.ndarray | int, values: np.ndarray | float
    ) -> Trial:
        settings = trial.settings.copy()
        settings[knobs] = values
        return self.trial(settings.clip(self.knobs["least"], self.knobs["most"]))

    def slopes(self, trial: Trial, knobs: np.ndarray) -> np.ndarray:
        if trial.equations is None:
            return np.zeros(len(knobs))
        gain, net, slopes = (
            lagrangian(trial.equations, trial.y, self.goal.score),
            trial.equations.net,
            [],
        )
        for knob, setting in zip(knobs, trial.settings[knobs], strict=True):
            nudge = -1e-6 if setting > 0.5 else 1e-6
            nudged = trial.settings.copy()
            nudged[knob] += nudge
            self.board.apply(net, nudged)
            slopes.append(gain() / nudge)
        self.board.apply(net, trial.settings)
        return np.array(slopes)

    def _tuned(self, best: Trial, knobs: np.ndarray) -> Trial:
        """Quasi-Newton steps on the controls that have most to gain."""
        least, ranges = (
            self.knobs["least"][knobs],
            (self.knobs["most"] - self.knobs["least"])[knobs],
        )
        slopes, x = (
            self.slopes(best, knobs) * ranges,
            (best.settings[knobs] - least) / ranges,
        )
        promise = np.maximum(slopes * (1 - x), -slopes * x) + 1e-9 * ((x > 0) & (x < 1))
        chosen = np.argsort(-promise)[: min(_WORKING, np.count_nonzero(promise > 0))]
        if not len(chosen):
            return best
        knobs, least, ranges, start = knobs[chosen], least[chosen], ranges[chosen], best
        # The first step is as long as the slope, and should not leap over a fold.
        scale = 0.1 / (abs(slopes[chosen]).max() or 1)

        def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
            nonlocal best
            trial = self._with(start, knobs, least + x * ranges)
            best = _better(best, trial, 0)
            return -scale * max(trial.score, start.score - 1), -scale * self.slopes(
                trial, knobs
            ) * ranges

        limits = {"maxfun": 40, "maxiter": 30, "ftol": 1e-6, "gtol": 1e-5}
        optimize.minimize(
            loss,
            x[chosen],
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(0, 1),
            options=limits,
        )
        return best

    def _reserved(self, best: Trial) -> Trial:
        """Reserves are whole numbers, so each is stepped for as long as that gains."""
        for knob in np.flatnonzero(self.knobs["kind"] == "reserve").tolist():
            for step in (1, -1):
                while (
                    self.knobs["least"][knob]
                    <= (setting := best.settings[knob] + step)
                    <= self.knobs["most"][knob]
                ):
                    if best is (best := _better(best, self._with(best, knob, setting))):
                        break
        return best

    def _thinned(self, best: Trial, least: float) -> Trial:
        """Drop the controls that are worth least, for as long as the score stays above `least`."""
        worths = {
            knob: best.score - self.without(best, knob).score
            for knob in self.in_use(best).tolist()
        }
        for knob in sorted(worths, key=worths.__getitem__):
            if worths[knob] > 4 * (best.score - least):
                break
            if (
                fewer := self.without(best, knob)
            ).score >= least and fewer.regimes <= best.regimes:
                best = fewer
        return best

    def _rounded(self, settings: np.ndarray, places: int) -> np.ndarray:
        rounded = np.where(
            self.knobs["kind"] == "timeout",
            settings.round(places - 1),
            settings.round(places),
        )
        return np.where(
            settings == self.knobs["rest"],
            settings,
            rounded.clip(self.knobs["least"], self.knobs["most"]),
        )


def _better(best: Trial, other: Trial, by: float = 1e-6) -> Trial:
    return other if other.score > best.score + by else best
