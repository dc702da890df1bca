"""From the equations' design to one that a simulation bears out.

Short trials steer the search. Only a full check can pass a design, and it has random
numbers that played no part in choosing that design: a run that picked the winner would
flatter it.
"""

from __future__ import annotations

import math

import numpy as np

from teletraffic.planning.design.checks import TRIALS_PER_CHECK, Check, Checker
from teletraffic.planning.design.designer import Designer
from teletraffic.planning.design.steps import Steps
from teletraffic.simulation.network.congested import Stuck
from teletraffic.stats.agreement import MET, MISSED

# These bound the time that a search can take. The budgets are of `Checker.spent`.
_MOST_TRIALS = 12
_MOST_RELIEFS = 40
_MOST_TRIMS = 3
_MOST_HALVINGS = 3
_MOST_CHECKS = 6
_TRIAL_BUDGET = 2.5
_TRIM_BUDGET = 3.5
_WHOLE_BUDGET = 6
# A design that is met is not checked again to save under this share of its equipment.
_LEAST_TRIM = 0.004
# Each check that fails asks for this much more room, so that a design is not left on
# the edge for ever.
_MORE_ROOM = 1.05
# An interval is taken as at most this share of its estimate. A wider one rests on a
# burst or two.
_WIDEST = 1.0


class Search:
    """The steps from a first design to a proved one."""

    def __init__(self, designer: Designer, checker: Checker) -> None:
        self.checker = checker
        self.steps = Steps(designer)

    def roughly(self, sizes: np.ndarray) -> np.ndarray:
        """Return sizes that recover from congestion, and that trials find about right.

        That is, no target is plainly missed, and no equipment is plainly spare.
        """
        checker = self.checker
        sizes, stuck = self._recovering(sizes)
        trims = 0
        for _ in range(_MOST_TRIALS):
            if stuck is not None or checker.spent > _TRIAL_BUDGET:
                break
            trial = checker.trial(sizes)
            if np.any(trial.plainly_over & ~checker.exact):
                margin = _margin(trial, TRIALS_PER_CHECK)
                sizes = self.steps.grown(checker, trial, margin)
            elif trims < _MOST_TRIMS and not checker.unmeasurable.any():
                sizes = self._safely_smaller(sizes, self.steps.trimmed(trial))
                trims += 1
            if np.array_equal(sizes, trial.sizes):
                break
        return sizes

    def proved(self, sizes: np.ndarray) -> Check:
        """Return the full check of the final design.

        It has failed only if the budget or the cures ran out.
        """
        check = self._checked(sizes)
        for failures in range(_MOST_CHECKS - 1):
            is_hopeless = check.stuck is not None or self.checker.spent > _WHOLE_BUDGET
            if is_hopeless or self._passes(check):
                break
            margin = _MORE_ROOM**failures * _margin(check, 1)
            more = self.steps.grown(self.checker, check, margin)
            if np.array_equal(more, check.sizes):
                break
            check = self._checked(more)
        return self._leaner(check) if check.met else check

    def _checked(self, sizes: np.ndarray) -> Check:
        """Return the full check of these sizes, enlarged if need be to recover."""
        sizes, stuck = self._recovering(sizes)
        return self.checker.full(sizes, stuck)

    def _passes(self, check: Check) -> bool:
        """Whether it has met every target that more equipment could help it to meet."""
        verdicts = check.verdicts
        fails = np.where(self.checker.judged, verdicts != MET, verdicts == MISSED)
        return not fails.any()

    def _leaner(self, check: Check) -> Check:
        """Return the check of a smaller design that is met too, or else this one."""
        if self.checker.spent > _TRIM_BUDGET:
            return check
        fewer = self.steps.trimmed(check)
        for _ in range(_MOST_HALVINGS):
            saving = check.sizes.sum() - fewer.sum()
            is_worthwhile = saving > _LEAST_TRIM * check.sizes.sum()
            if self.checker.spent > _TRIM_BUDGET or not is_worthwhile:
                break
            if self.checker.stuck(fewer) is None:
                leaner = self.checker.full(fewer, None)
                if leaner.met:
                    return leaner
            fewer = self.steps.halfway(check.sizes, fewer)
        return check

    def _safely_smaller(self, sizes: np.ndarray, fewer: np.ndarray) -> np.ndarray:
        """Make as much of the cut to `fewer` as still recovers from congestion.

        The equations cannot foresee that.
        """
        for _ in range(_MOST_HALVINGS):
            if np.array_equal(fewer, sizes) or self.checker.stuck(fewer) is None:
                return fewer
            fewer = self.steps.halfway(sizes, fewer)
        return sizes

    def _recovering(self, sizes: np.ndarray) -> tuple[np.ndarray, Stuck | None]:
        """Return these sizes or larger ones with which every run recovers, and None.

        If adding equipment is no cure, return these sizes and the run that stayed
        congested.
        """
        first = self.checker.stuck(sizes)
        stuck = first
        larger = sizes
        for _ in range(_MOST_RELIEFS):
            if stuck is None or self.checker.spent > _WHOLE_BUDGET:
                break
            added = self.steps.relief(larger, stuck)
            if not added.any():
                break
            larger = larger + added
            stuck = self.checker.stuck(larger)
        if stuck is not None:
            return sizes, first
        self.steps.keep(np.where(larger > sizes, larger, 0))
        return larger, None


def _margin(check: Check, longer: float) -> np.ndarray:
    """Return the top of each interval over its estimate, in a run so much `longer`."""
    relative = np.zeros(len(check.ci))
    np.divide(check.ci, check.strain, out=relative, where=check.strain > 0)
    return 1 + np.minimum(relative, _WIDEST) / math.sqrt(longer)
