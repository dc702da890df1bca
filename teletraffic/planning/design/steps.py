"""Which trunks and senders to add or take away, given what a simulation showed.

The simulation says where each figure stands. The equations say how it would change, which they know much better than
its level. Sizes are those of a `Design`: groups, and then machines.
"""

from __future__ import annotations

import numpy as np

from teletraffic.planning.design.checks import Check, Checker
from teletraffic.planning.design.dimensioning import Design, Designer
from teletraffic.planning.design.networks import lone_groups
from teletraffic.simulation.network.congested import Stuck

# Of the square root of a size, which is the scale on which blocking changes. One step moves it by a tenth or a fifth.
_STEP = 0.1
# A loss is worked out as 1 less the share that gets through, so below this it is rounding error.
_LEAST_LOSS = 1e-13
# A step that lowers the figures that are too high by less than a hundredth in all is no cure.
_LEAST_GAIN = 0.01
# A figure that is already at its limit may rise by this factor, or it would forbid even changes that are far from it.
_UNMOVED = 1.005
# Steps for each group and machine, at most, before the simulation is asked again.
_MOST_STEPS = 4
# Groups and machines are relieved if they are at least this share as congested as the worst.
_NEAR_WORST = 0.5
# Time-outs come in bursts that the equations do not see. If they are this share of a pair's loss, senders come first.
_MANY_TIMEOUTS = 0.25


class Steps:
    """Changes to the designs of one network."""

    def __init__(self, designer: Designer) -> None:
        self.designer = designer
        senders_too = np.full(len(designer.machines), designer.delay is not None)
        self.free = np.r_[
            ~lone_groups(designer.net)[0], senders_too
        ]  # the sizes that may change
        self.least = designer.least.copy()

    def grown(self, checker: Checker, check: Check, margin: np.ndarray) -> np.ndarray:
        """Sizes with which each strain should be at most 1, even when multiplied by its `margin`."""
        strain = np.where(
            checker.judged | (check.strain - check.ci > 1), check.strain * margin, 0
        )
        strain[checker.exact] = 0
        missed = strain > 1
        found = check.simulated._parts
        timeouts = np.zeros(len(strain))  # the part of each strain that is time-outs
        timeouts[: found["pairs"].rows] = (
            np.nan_to_num(found["pairs"]["timeout"]) / self.designer.blocking
        )
        sizes = check.sizes
        if self.designer.delay is None and np.any(missed & (timeouts >= 1)):
            return sizes  # no trunk can help
        if np.any(missed & (timeouts > _MANY_TIMEOUTS * check.strain)):
            sizes = sizes + self._to_machines(
                sizes, np.nan_to_num(found["machines"]["timeout"])
            )
        return self._greedily(_Forecast(self.designer, check.sizes, strain), sizes)

    def grown_for(self, sizes: np.ndarray, strain: np.ndarray) -> np.ndarray:
        """Sizes with which each strain should be at most 1, if these sizes have that `strain`."""
        return self._greedily(_Forecast(self.designer, sizes, strain), sizes)

    def _greedily(self, forecast: _Forecast, sizes: np.ndarray) -> np.ndarray:
        """Take the step that does most for a trunk, until no figure is too high."""
        places = np.flatnonzero(self.free)
        steps = self._steps(sizes)
        now = forecast.log_strain(sizes)
        if now.max() <= 0 or not len(places):
            return sizes
        effects = np.column_stack(
            [forecast.log_strain(_moved(sizes, at, steps[at])) - now for at in places]
        )
        for _ in range(_MOST_STEPS * len(places)):
            gains = now.clip(0).sum() - (now[:, None] + effects).clip(0).sum(axis=0)
            best = int(np.argmax(gains / steps[places]))
            if now.max() <= 0 or gains[best] < min(_LEAST_GAIN, now.max() / 2):
                break
            sizes = _moved(sizes, places[best], steps[places[best]])
            after = forecast.log_strain(sizes)
            effects[:, best] = (
                after - now
            )  # the next step there will do about as much as this one did
            now = after
        return sizes

    def relief(self, sizes: np.ndarray, stuck: Stuck) -> np.ndarray:
        """What to add: one step wherever the congestion stayed."""
        if stuck.mostly_timeouts:
            return self._to_machines(sizes, stuck.timeouts[self.designer.machines])
        return self._to_worst(
            sizes, np.r_[stuck.refusals, np.zeros(len(self.designer.machines))]
        )

    def keep(self, sizes: np.ndarray) -> None:
        """Never trim below these. What lets a network recover looks spare once it has."""
        self.least = np.maximum(self.least, sizes)

    def trimmed(self, check: Check) -> np.ndarray:
        """Without what is plainly spare: even the top of each interval should stay within its target."""
        return self.trimmed_for(check.sizes, check.strain + check.ci)

    def trimmed_for(self, sizes: np.ndarray, strain: np.ndarray) -> np.ndarray:
        """The same, if these sizes have that `strain`."""
        forecast = _Forecast(self.designer, sizes, strain)
        limit = np.log(np.maximum(1, _UNMOVED * strain))
        steps = self._steps(sizes)
        places = np.flatnonzero(self.free)
        for _ in range(_MOST_STEPS):
            shrunk = []
            for at in places:
                fewer = _moved(sizes, at, -steps[at])
                if fewer[at] >= self.least[at] and np.all(
                    forecast.log_strain(fewer) <= limit
                ):
                    sizes = fewer
                    shrunk.append(at)
            places = np.array(shrunk, int)
        return sizes

    def halfway(self, sizes: np.ndarray, fewer: np.ndarray) -> np.ndarray:
        """About half of the cut from `sizes` to `fewer`, in whole modules. Odd ones go to every other place."""
        modules = self.designer.modules
        halves = np.cumsum((sizes - fewer) // modules) // 2
        return np.asarray(sizes - modules * np.diff(halves, prepend=0))

    def _steps(self, sizes: np.ndarray) -> np.ndarray:
        modules = self.designer.modules
        return np.asarray(
            modules * np.maximum(1, np.round(_STEP * np.sqrt(sizes) / modules))
        )

    def _to_machines(self, sizes: np.ndarray, timeouts: np.ndarray) -> np.ndarray:
        return self._to_worst(sizes, np.r_[np.zeros(self.designer.groups), timeouts])

    def _to_worst(self, sizes: np.ndarray, congestion: np.ndarray) -> np.ndarray:
        congestion = congestion * self.free
        worst = (congestion > 0) & (congestion >= _NEAR_WORST * congestion.max())
        return np.where(worst, self._steps(sizes), 0)


class _Forecast:
    """The strains that a simulation of other sizes would show, from those that it showed of these."""

    def __init__(
        self, designer: Designer, sizes: np.ndarray, strain: np.ndarray
    ) -> None:
        self._designer = designer
        self._least = _LEAST_LOSS / designer.blocking
        self._near = designer.solved_from_clear(sizes)
        self._solved = self._log_strain(self._near)
        self._simulated = np.log(np.maximum(strain, self._least))
        # The logarithm of a small loss is about proportional to the spare capacity. So where the equations' is twice
        # the true one, they also make each trunk do twice as much to it.
        pairs = len(designer.net.streams)
        log_target = np.log(designer.blocking)
        true = -(self._simulated[:pairs] + log_target)
        solved = -(self._solved[:pairs] + log_target)
        self._damping = np.ones(len(strain))
        np.divide(
            true, solved, out=self._damping[:pairs], where=(true > 0) & (true < solved)
        )

    def log_strain(self, sizes: np.ndarray) -> np.ndarray:
        change = (
            self._log_strain(self._designer.solved(sizes, self._near)) - self._solved
        )
        return np.asarray(self._simulated + self._damping * change)

    def _log_strain(self, design: Design) -> np.ndarray:
        return np.log(np.maximum(design.strain, self._least))


def _moved(sizes: np.ndarray, place: int | np.integer, step: float) -> np.ndarray:
    moved = sizes.copy()
    moved[place] += step
    return moved
