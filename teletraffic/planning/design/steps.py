"""Which trunks and senders to add or take away, given what a simulation showed.

The simulation says where each figure stands. The equations say how it would change,
which they know much better than its level. `designer` defines sizes and strains.
"""

from __future__ import annotations

import numpy as np

from teletraffic.planning.design.checks import Check, Checker
from teletraffic.planning.design.designer import Design, Designer, moved
from teletraffic.planning.design.networks import lone_groups
from teletraffic.simulation.network.congested import Stuck

# A step is this share of the square root of a size. It moves the blocking by a tenth or
# a fifth.
_STRIDE = 0.1
# A loss is worked out as 1 less the share that gets through, so below this it is
# rounding error.
_LEAST_LOSS = 1e-13
# A step that lowers the figures that are too high by less than a hundredth in all is no
# cure.
_LEAST_GAIN = 0.01
# A figure that is already at its limit may rise by this factor, or it would forbid even
# changes that are far from it.
_UNMOVED = 1.005
# Steps for each group and machine, at most, before the simulation is asked again.
_MOST_STEPS = 4
# Groups and machines are relieved if they are this share as congested as the worst.
_NEAR_WORST = 0.5
# Time-outs come in bursts that the equations do not see. If they are this share of a
# pair's loss, senders come first.
_MANY_TIMEOUTS = 0.25


class Steps:
    """Changes to the designs of one network.

    Attributes
    ----------
    free
        Which sizes may change. A lone group's does not, nor do senders with no target.
    least
        The sizes below which none is trimmed.
    """

    def __init__(self, designer: Designer) -> None:
        self.designer = designer
        is_lone, _ = lone_groups(designer.network)
        senders_too = np.full(len(designer.machines), designer.delay is not None)
        self.free = np.r_[~is_lone, senders_too]
        self.least = designer.least.copy()

    def grown(self, checker: Checker, check: Check, margin: np.ndarray) -> np.ndarray:
        """Return sizes with which each strain, times its `margin`, should be met."""
        counts = (checker.judged | check.plainly_over) & ~checker.exact
        strain = np.where(counts, check.strain * margin, 0)
        missed = strain > 1

        pairs = check.simulated._parts["pairs"]
        machines = check.simulated._parts["machines"]
        # The part of each strain that is time-outs.
        timeouts = self.designer.strain(
            np.nan_to_num(pairs["timeout"]), np.zeros(machines.rows)
        )
        sizes = check.sizes
        if self.designer.delay is None and np.any(missed & (timeouts >= 1)):
            return sizes  # no trunk can help
        if np.any(missed & (timeouts > _MANY_TIMEOUTS * check.strain)):
            sizes = sizes + self._to_machines(sizes, np.nan_to_num(machines["timeout"]))
        return self._greedily(_Forecast(self.designer, check.sizes, strain), sizes)

    def grown_for(self, sizes: np.ndarray, strain: np.ndarray) -> np.ndarray:
        """Return sizes that should meet the targets, if these have that `strain`."""
        return self._greedily(_Forecast(self.designer, sizes, strain), sizes)

    def relief(self, sizes: np.ndarray, stuck: Stuck) -> np.ndarray:
        """Return what to add: one step wherever the congestion stayed."""
        if stuck.mostly_timeouts:
            return self._to_machines(sizes, stuck.timeouts[self.designer.machines])
        no_machine = np.zeros(len(self.designer.machines))
        return self._to_worst(sizes, np.r_[stuck.refusals, no_machine])

    def keep(self, sizes: np.ndarray) -> None:
        """Never trim below these. What lets a network recover looks spare after."""
        self.least = np.maximum(self.least, sizes)

    def trimmed(self, check: Check) -> np.ndarray:
        """Return its sizes, less what is spare even at the top of each interval."""
        return self.trimmed_for(check.sizes, check.strain + check.ci)

    def trimmed_for(self, sizes: np.ndarray, strain: np.ndarray) -> np.ndarray:
        """Return the sizes, less what is spare if they have that `strain`."""
        forecast = _Forecast(self.designer, sizes, strain)
        limit = np.log(np.maximum(1, _UNMOVED * strain))
        steps = self.designer.steps(sizes, _STRIDE)
        places = list(np.flatnonzero(self.free))
        for _ in range(_MOST_STEPS):
            shrunk = []
            for place in places:
                fewer = moved(sizes, place, -steps[place])
                is_allowed = fewer[place] >= self.least[place]
                if is_allowed and np.all(forecast.log_strain(fewer) <= limit):
                    sizes = fewer
                    shrunk.append(place)
            places = shrunk
        return sizes

    def halfway(self, sizes: np.ndarray, fewer: np.ndarray) -> np.ndarray:
        """Return the sizes after about half of the cut to `fewer`, in whole modules.

        Of the places whose cut is an odd number of modules, every other one gives the
        odd module up.
        """
        modules = self.designer.modules
        cut_so_far = np.cumsum((sizes - fewer) // modules)
        return sizes - modules * np.diff(cut_so_far // 2, prepend=0)

    def _greedily(self, forecast: _Forecast, sizes: np.ndarray) -> np.ndarray:
        """Take the step that does most for a trunk, until no figure is too high."""
        places = np.flatnonzero(self.free)
        steps = self.designer.steps(sizes, _STRIDE)[places]
        now = forecast.log_strain(sizes)  # above 0 where a target is missed
        if now.max() <= 0 or not len(places):
            return sizes

        effects = np.zeros((len(now), len(places)))
        for column, (place, step) in enumerate(zip(places, steps, strict=True)):
            effects[:, column] = forecast.log_strain(moved(sizes, place, step)) - now

        for _ in range(_MOST_STEPS * len(places)):
            gains = now.clip(0).sum() - (now[:, None] + effects).clip(0).sum(axis=0)
            best = int(np.argmax(gains / steps))
            if now.max() <= 0 or gains[best] < min(_LEAST_GAIN, now.max() / 2):
                break
            sizes = moved(sizes, places[best], steps[best])
            after = forecast.log_strain(sizes)
            # The next step there will do about as much as this one did.
            effects[:, best] = after - now
            now = after
        return sizes

    def _to_machines(self, sizes: np.ndarray, timeouts: np.ndarray) -> np.ndarray:
        """Return a step for each of the machines with the most time-outs."""
        return self._to_worst(sizes, np.r_[np.zeros(self.designer.groups), timeouts])

    def _to_worst(self, sizes: np.ndarray, congestion: np.ndarray) -> np.ndarray:
        """Return a step for each of the most congested places that may change."""
        congestion = np.where(self.free, congestion, 0)
        is_worst = (congestion > 0) & (congestion >= _NEAR_WORST * congestion.max())
        return np.where(is_worst, self.designer.steps(sizes, _STRIDE), 0)


class _Forecast:
    """Foretells the strains of other sizes, from those that were found of these."""

    def __init__(
        self, designer: Designer, sizes: np.ndarray, strain: np.ndarray
    ) -> None:
        self._designer = designer
        self._least_strain = _LEAST_LOSS / designer.blocking
        self._design = designer.solved_from_clear(sizes)
        self._solved = self._log_strain(self._design)
        self._found = np.log(np.maximum(strain, self._least_strain))

        # The logarithm of a small loss is about proportional to the spare capacity. So
        # where the equations' is twice the true one, they also make each trunk do twice
        # as much to it. Their changes are damped by that ratio.
        pairs = len(designer.net.streams)
        log_target = np.log(designer.blocking)
        true_spare = -(self._found[:pairs] + log_target)
        solved_spare = -(self._solved[:pairs] + log_target)
        too_hopeful = np.flatnonzero((true_spare > 0) & (true_spare < solved_spare))
        self._damping = np.ones(len(strain))
        self._damping[too_hopeful] = true_spare[too_hopeful] / solved_spare[too_hopeful]

    def log_strain(self, sizes: np.ndarray) -> np.ndarray:
        """Return the logarithm of each strain that these sizes should have."""
        design = self._designer.solved_near(sizes, self._design)
        change = self._log_strain(design) - self._solved
        return self._found + self._damping * change

    def _log_strain(self, design: Design) -> np.ndarray:
        return np.log(np.maximum(design.strain, self._least_strain))
