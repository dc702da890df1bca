"""Load that varies: a factor on the traffic, by time."""

from __future__ import annotations

import functools
import itertools
from typing import Annotated, Self

from pydantic import Field, model_validator

from teletraffic.errors import InputError
from teletraffic.model import curves
from teletraffic.model.curves import Corner, Curve
from teletraffic.model.fields import Amount, Duration, Section, Time, one_of
from teletraffic.model.formula import Formula

_PULSE = ({"start", "stop", "peak"}, {"base"})
# The keys that each shape needs, and those that it may have besides a period.
_SHAPES: dict[str, tuple[set[str], set[str]]] = {
    "steps": ({"points"}, set()),
    "linear": ({"points"}, set()),
    "rectangular": _PULSE,
    "triangular": _PULSE,
    "formula": ({"formula"}, set()),
}


class Profile(Section):
    """A factor on the load, by time."""

    shape: Annotated[str, one_of(*_SHAPES)] = Field(
        description="`steps`, `linear`, `rectangular`, `triangular` or `formula`"
    )
    points: tuple[tuple[Time, Amount], ...] = Field(
        (),
        min_length=1,
        description="For `steps` and `linear`: times in order, each with its factor",
    )
    start: Time | None = Field(None, description="When a pulse begins")
    stop: Time | None = Field(
        None, description="When it is over; a triangle peaks half-way"
    )
    peak: Amount | None = Field(None, description="The factor at its top")
    base: Amount = Field(1, description="The factor before and after it")
    formula: str | None = Field(
        None, description="The factor in terms of `t`, in seconds"
    )
    period: Duration | None = Field(
        None, description="Time after which the profile repeats"
    )

    @model_validator(mode="after")
    def _fits_shape(self) -> Self:
        needed, optional = _SHAPES[self.shape]
        self.check_given(
            needed, optional | {"shape", "period"}, f"the {self.shape} shape"
        )
        for i, (before, after) in enumerate(itertools.pairwise(self.points)):
            if after[0] < before[0]:
                raise InputError(
                    "is earlier than the point before it; put them in order",
                    ("points", i + 1),
                )
        check_span(self.start, self.stop)
        if self.period and self.last_change > self.period:
            raise InputError(
                f"must be at least {self.last_change:g} s, to hold the whole profile",
                ("period",),
            )
        if self.formula is not None:
            _formula(self.formula)
        return self

    @property
    def last_change(self) -> float:
        """The time of the last change within one period. A formula's is not known."""
        if self.points:
            return float(self.points[-1][0])
        return float(self.stop or 0)

    def curve(self, until: float) -> Curve:
        """Return the factor as a curve, which holds at least up to `until`."""
        period = self.period or 0
        if self.formula is not None:
            return curves.fitted(_formula(self.formula), until, period)
        corners = self._corners()
        first, opening = corners[0]
        if not period:
            return curves.through([(0, opening), *corners], 0, opening)

        # A straight line leads from the last corner round to the first.
        last, closing = corners[-1]
        gap = first + period - last
        share_before_turn = (period - last) / gap if gap else 0
        at_turn = closing + (opening - closing) * share_before_turn
        lead = at_turn if first else opening
        return curves.through([(0, at_turn), *corners, (period, at_turn)], period, lead)

    def _corners(self) -> list[Corner]:
        """Return the points between which the factor runs straight."""
        if self.shape == "linear":
            return list(self.points)
        if self.shape == "steps":
            return self._corners_of_steps()
        start = self.start or 0
        stop = self.stop or 0
        peak = self.peak or 0
        if self.shape == "rectangular":
            top = [(start, peak), (stop, peak)]
        else:
            top = [((start + stop) / 2, peak)]
        return [(start, self.base), *top, (stop, self.base)]

    def _corners_of_steps(self) -> list[Corner]:
        """Each step is two corners at one time: the old factor, and the new."""
        last_factor = self.points[-1][1]
        factor = last_factor if self.period else 1
        corners = []
        for time, next_factor in self.points:
            corners += [(time, factor), (time, next_factor)]
            factor = next_factor
        if self.points[0][0] == 0:  # a step at time 0 also gives the factor before it
            del corners[0]
            if self.period:
                corners.append((self.period, last_factor))
        return corners


def check_span(start: float | None, stop: float | None) -> None:
    """Raise `InputError` unless the stop is after the start, or after time 0."""
    if stop is not None and stop <= (start or 0):
        raise InputError(f"must be later than the start, {start or 0:g} s", ("stop",))


@functools.lru_cache(maxsize=64)
def _formula(text: str) -> Formula:
    try:
        return Formula(text)
    except ValueError as error:
        raise InputError(str(error), ("formula",)) from None
