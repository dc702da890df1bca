"""What changes in a model, and when."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from teletraffic.errors import InputError, Place
from teletraffic.model.curves import Curve
from teletraffic.model.profiles import Profile

# Periods have a common one if it is at most this many times the longest.
_MOST_TURNS = 100
_PERIODS_SHOWN = 2  # so that a figure shows the repeat
# Seconds. To learn its first value, a formula need be followed no further.
_AN_INSTANT = 1e-9


class Timeline(NamedTuple):
    """A model's load profiles, and when its controls and failures start or stop."""

    # The different ones, each with where in the model file it is first given.
    profiles: Sequence[tuple[Place, Profile]]
    switches: Sequence[float] = ()  # in order

    @property
    def varies(self) -> bool:
        """Whether anything changes with time."""
        return bool(self.profiles or self.switches)

    @property
    def last_change(self) -> float:
        """Its time, which is infinite if some profile repeats or is a formula."""
        times = [0.0, *self.switches]
        for _, profile in self.profiles:
            never_ends = profile.period or profile.formula
            times.append(math.inf if never_ends else profile.last_change)
        return max(times)

    def end_of_change(self) -> float:
        """Return `last_change`, or refuse the option `settle` if there is none."""
        if self.last_change == math.inf:
            raise InputError(
                "a load that repeats or follows a formula never settles; leave this "
                "out",
                ("settle",),
            )
        return self.last_change

    @property
    def period(self) -> float | None:
        """The time after which everything repeats, if there is one."""
        periods = [profile.period or 0.0 for _, profile in self.profiles]
        if self.switches or not periods or not all(periods):
            return None
        for turns in range(1, _MOST_TURNS + 1):
            common = turns * max(periods)
            ratios = [common / period for period in periods]
            if all(math.isclose(ratio, round(ratio)) for ratio in ratios):
                return float(common)
        return None

    def span(self, settling: float) -> float | None:
        """Return a time that shows all that happens, and `settling` after each change.

        There is none for a formula that does not repeat.
        """
        ends = [settling, *(switch + settling for switch in self.switches)]
        for _, profile in self.profiles:
            if profile.period:
                ends.append(_PERIODS_SHOWN * profile.period)
            elif profile.formula:
                return None
            else:
                ends.append(profile.last_change + settling)
        return max(ends)

    def sudden(self, until: float) -> list[float]:
        """Return the switches, and the times when a load jumps or turns a corner."""
        times = list(self.switches)
        for _, profile in self.profiles:
            if not profile.formula:
                times.extend(profile.curve(until).knots(until))
        return times

    def leads(self) -> list[float]:
        """Return each profile's factor before time 0."""
        return [curve.lead for curve in self.curves(_AN_INSTANT)]

    def averages(self) -> list[float]:
        """Return each profile's mean factor if it repeats, and 1 if it does not."""
        means = []
        for _, profile in self.profiles:
            if profile.period:
                curve = profile.curve(0)
                means.append(curve.pieces["area"].sum() / curve.period)
            else:
                means.append(1.0)
        return means

    def busiest(self, until: float) -> float:
        """Return roughly the largest mean factor of any profile up to then, or 1."""
        means = [1.0]
        for curve in self.curves(until):
            begun = curve.pieces[curve.pieces["start"] < until]
            means.append(begun["area"].sum() / (begun["width"].sum() or 1))
        return max(means)

    def curves(self, until: float) -> list[Curve]:
        """Return each profile as a curve that holds at least up to `until`."""
        found = []
        for place, profile in self.profiles:
            try:
                found.append(profile.curve(until))
            except InputError as error:
                raise error.within(*place) from None
        return found
