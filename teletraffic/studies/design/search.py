"""From the equations' design to one that a simulation bears out.

Short trials steer the search. Only a full check can pass a design, and it has random numbers that played no part in
choosing that design: a run that picked the winner would flatter it.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.analytic.overload.dimensioning import Designer
from teletraffic.stats.agreement import MET, MISSED
from teletraffic.studies.design.checks import TRIALS_PER_CHECK, Check, Checker
from teletraffic.studies.design.steps import Steps

# These bound the time that a search can take. The budgets are in the units of `Checker.spent`.
_MOST_TRIALS = 12
_MOST_RELIEFS = 30
_MOST_TRIMS = 3
_MOST_CHECKS = 6
_TRIAL_BUDGET = 2.5
_TRIM_BUDGET = 4
_WHOLE_BUDGET = 7
# Each check that fails asks for this much more room, so that a design is not left on the edge for ever.
_MORE_ROOM = 1.05
# The top of an interval is taken as at most twice the estimate. A wider one rests on a burst or two.
_WIDEST = 1.0


class Search:
    def __init__(self, designer: Designer, checker: Checker) -> None:
        self.checker = checker
        self.steps = Steps(designer, checker)

    def roughly(self, sizes: np.ndarray) -> np.ndarray:
        """Sizes that recover from congestion, and in which a trial shows nothing plainly missed or plainly spare."""
        trims = 0
        for _ in range(_MOST_TRIALS):
            if self.checker.spent > _TRIAL_BUDGET:
                break
            recovering = self._recovering(sizes)
            if recovering is None:
                break
            trial = self.checker.trial(recovering)
            if np.any((trial.strain - trial.ci > 1) & ~self.checker.exact):
                sizes = self.steps.grown(trial, _margin(trial, TRIALS_PER_CHECK))
            elif trims < _MOST_TRIMS and not self.checker.unmeasurable.any():
                sizes = self.steps.trimmed(trial)
                trims += 1
            else:
                sizes = trial.sizes
            if np.array_equal(sizes, trial.sizes):
                break
        return sizes

    def proved(self, sizes: np.ndarray) -> Check:
        """The full check of the final design, which has failed only if the budget or the cures ran out."""
        check = self.checker.full(sizes)
        for failures in range(_MOST_CHECKS - 1):
            if self._passes(check) or self.checker.spent > _WHOLE_BUDGET:
                break
            more = self._mended(check, _MORE_ROOM**failures)
            if more is None or np.array_equal(more, check.sizes):
                break
            check = self.checker.full(more)
        if check.met and self.checker.spent < _TRIM_BUDGET:
            fewer = self.steps.trimmed(check)
            if not np.array_equal(fewer, check.sizes):
                leaner = self.checker.full(fewer)
                if leaner.met:
                    return leaner
        return check

    def _passes(self, check: Check) -> bool:
        """Whether it has met all the targets that more equipment could bring it to meet."""
        unmet = np.where(self.checker.judged, check.verdicts != MET, check.verdicts == MISSED)
        return check.stuck is None and not unmet.any()

    def _mended(self, check: Check, room: float) -> np.ndarray | None:
        if check.stuck is not None:
            return self._recovering(self.steps.relieved(check.sizes, check.stuck))
        return self.steps.grown(check, room * _margin(check, 1))

    def _recovering(self, sizes: np.ndarray) -> np.ndarray | None:
        """These sizes, or larger ones, with which every run recovers from congestion. None if none were found."""
        least = self.steps.least
        for _ in range(_MOST_RELIEFS):
            stuck = self.checker.stuck(sizes)
            if stuck is None:
                return sizes
            more = self.steps.relieved(sizes, stuck)
            if np.array_equal(more, sizes) or self.checker.spent > _WHOLE_BUDGET:
                break
            sizes = more
        self.steps.least = least
        return None


def _margin(check: Check, longer: float) -> np.ndarray:
    """The top of each interval over its estimate, in a simulation that is so many times `longer`."""
    relative = np.divide(check.ci, check.strain, out=np.zeros(len(check.ci)), where=check.strain > 0)
    return 1 + np.minimum(relative, _WIDEST) / math.sqrt(longer)
