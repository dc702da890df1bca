"""What changes in a model, and when."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from teletraffic.errors import InputError, Place
from teletraffic.model.curves import Curve
from teletraffic.model.profiles import Profile


class Timeline(NamedTuple):
    profiles: Sequence[
        tuple[Place, Profile]
    ]  # the distinct ones, each with where it was first given
    switches: Sequence[
        float
    ] = ()  # when a control or a failure starts or stops, in order

    @property
    def varies(self) -> bool:
        return bool(self.profiles or self.switches)

    @property
    def last_change(self) -> float:
        """Infinite if some profile repeats or is a formula."""
        ends = (
            math.inf if each.period or each.formula else each.last_change
            for _, each in self.profiles
        )
        return max([0.0, *ends, *self.switches])

    def end_of_change(self) -> float:
        if self.last_change == math.inf:
            raise InputError(
                "a load that repeats or follows a formula never settles; leave this out",
                ("settle",),
            )
        return self.last_change

    @property
    def period(self) -> float | None:
        """The time after which everything repeats, if there is one."""
        periods = [profile.period or 0.0 for _, profile in self.profiles]
        if self.switches or not periods or not all(periods):
            return None
        for turns in range(1, 101):
            if all(
                math.isclose(n := turns * max(periods) / period, round(n))
                for period in periods
            ):
                return float(turns * max(periods))
        return None

    def span(self, settling: float) -> float | None:
        """A time that shows all that happens; None for a formula that does not repeat."""
        if any(profile.formula and not profile.period for _, profile in self.profiles):
            return None
        ends = [
            2 * each.period if each.period else each.last_change + settling
            for _, each in self.profiles
        ]
        return max([settling, *ends, *(switch + settling for switch in self.switches)])

    def sudden(self, until: float) -> list[float]:
        """The switches, and the times at which a load jumps or turns a corner."""
        drawn = (
            profile.curve(until) for _, profile in self.profiles if not profile.formula
        )
        return [
            *self.switches,
            *(knot for curve in drawn for knot in curve.knots(until)),
        ]

    def leads(self) -> list[float]:
        """Each profile's factor before time 0."""
        return [curve.lead for curve in self.curves(1e-9)]

    def averages(self) -> list[float]:
        """Each profile's mean factor if it repeats, and 1 if it does not."""
        curves = (
            profile.curve(0) if profile.period else None for _, profile in self.profiles
        )
        return [
            curve.pieces["area"].sum() / curve.period if curve else 1.0
            for curve in curves
        ]

    def busiest(self, until: float) -> float:
        """Roughly, the largest mean factor of any profile up to that time."""
        means = [1.0]
        for curve in self.curves(until):
            begun = curve.pieces[curve.pieces["start"] < until]
            means.append(begun["area"].sum() / (begun["width"].sum() or 1))
        return max(means)

    def curves(self, until: float) -> list[Curve]:
        found = []
        for place, profile in self.profiles:
            try:
                found.append(profile.curve(until))
            except InputError as error:
                raise error.within(*place) from None
        return found
