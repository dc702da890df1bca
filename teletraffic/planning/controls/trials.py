"""Scoring one setting of the controls, and finding how the score would change."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.adjoint import lagrangian
from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import ComputationError
from teletraffic.planning.controls.goal import Goal
from teletraffic.planning.controls.settings import ControlSettings

# A plan that must leave one regime must do so at this multiple of the load too.
MARGIN = 1.1

_RESIDUAL = 1e-9
_MOST_ITERATIONS = 1000
_SAME_SOLUTION = 1e-4  # fixed points that are this near in every unknown are one
_NUDGE = 1e-6  # to a setting, for its slope


class Trial(NamedTuple):
    """One setting of every knob, and its score in the worst regime found."""

    settings: np.ndarray
    score: float  # -inf if the equations did not converge
    equations: Equations | None = None
    point: np.ndarray = np.zeros(0)  # the fixed point of that regime
    regimes: int = 0  # 2 stands for any number above 1


def best_of(trials: Iterable[Trial]) -> Trial:
    """Return the trial with the highest score, or the first of several."""
    return max(trials, key=lambda trial: trial.score)


def _worst_of(trials: Iterable[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.score)


class Scorer:
    """Makes the trials of one network's controls.

    Attributes
    ----------
    controls, goal
        The knobs that may be set, and what they are set for.
    given
        The trial of the network as given.
    solutions
        How many times the network has been solved so far.
    """

    def __init__(
        self, controls: ControlSettings, goal: Goal, method: str, single_regime: bool
    ) -> None:
        self.controls = controls
        self.goal = goal
        self.solutions = 0
        self._method = method
        self._single_regime = single_regime
        self._seeks_congestion = True

        self.given = self.trial(controls.knobs["given"])
        if self.given.equations is None:
            raise ComputationError(
                "the equations did not converge for the network as given; simulate"
            )
        # A plan must not bring in a congested regime. But one that is there already is
        # the user's to forbid, and otherwise the plan is for the clear regime.
        if self.given.regimes > 1 and not single_regime:
            self._seeks_congestion = False
            self.given = self.trial(controls.knobs["given"])

    def trial(self, settings: np.ndarray) -> Trial:
        """Solve the network with these settings, and score it."""
        found = self._solved(settings, load=1)
        if self._single_regime and found.regimes == 1:
            busier = self._solved(settings, MARGIN)
            if busier.regimes > 1:
                return _worst_of([found, busier])._replace(regimes=2)
        return found

    def changed(
        self, trial: Trial, knobs: np.ndarray | int, values: np.ndarray | float
    ) -> Trial:
        """Return the trial with some knobs set to these values, or to their limits."""
        settings = trial.settings.copy()
        settings[knobs] = values
        return self.trial(self.controls.within_limits(settings))

    def without(self, trial: Trial, knob: int) -> Trial:
        """Return the trial with one control taken out."""
        return self.changed(trial, knob, self.controls.knobs["rest"][knob])

    def slopes(self, trial: Trial, knobs: np.ndarray) -> np.ndarray:
        """Return the derivative of the score by each of these knobs.

        With the adjoint of the fixed point, each costs one evaluation of the equations,
        and not a solution.
        """
        slopes = np.zeros(len(knobs))
        if trial.equations is None:
            return slopes
        net = trial.equations.net
        change_in_score = lagrangian(trial.equations, trial.point, self.goal.score)
        for number, knob in enumerate(knobs):
            nudged = trial.settings.copy()
            nudge = -_NUDGE if nudged[knob] > 0.5 else _NUDGE  # stay within 0 to 1
            nudged[knob] += nudge
            self.controls.apply(net, nudged)
            slopes[number] = change_in_score() / nudge
        self.controls.apply(net, trial.settings)
        return slopes

    def _solved(self, settings: np.ndarray, load: float) -> Trial:
        self.solutions += 1
        equations = equations_of(self.controls.arrays(settings, load), self._method)
        starts = [equations.clear()]
        if self._seeks_congestion:
            starts += equations.congested()

        found = []
        for start in starts:
            try:
                solution = fixed_point(
                    equations, start, "accelerated", _RESIDUAL, _MOST_ITERATIONS
                )
            except ComputationError:
                continue
            score = self.goal.score(equations)
            found.append(Trial(settings, score, equations, solution.point))
        if not found:
            return Trial(settings, -math.inf)

        worst = _worst_of(found)
        furthest = max(abs(each.point - worst.point).max() for each in found)
        return worst._replace(regimes=2 if furthest > _SAME_SOLUTION else 1)
