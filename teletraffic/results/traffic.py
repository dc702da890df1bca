"""Measured traffic, as a model can use it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from teletraffic.results.base import Part, Result
from teletraffic.results.display import (
    Block,
    Grid,
    Heading,
    counted,
    duration,
    figures,
    worst,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Traffic(Result):
    """What `read_traffic` gives."""

    _kind = "traffic"

    interval = Part("Seconds in each interval.")
    busy_hour = Part(
        "The time-consistent busy hour: start, end, and its mean calls and erlangs. None if no hour is whole."
    )
    profile = Part(
        "The mean day as a model's `profile`. Its factor averages 1 over the busy hour."
    )
    profile_start = Part("The time of day that is the profile's time 0.")
    profile_span = Part("Seconds that the profile covers. A whole day repeats.")
    holding = Part(
        "A model's `holding`: the law fitted to call records, or the one given, or None."
    )
    answer = Part("For call records, the share of calls that lasted any time.")
    durations = Part(
        "For call records: calls, mean, cv, and the greatest distance of their distribution from the law's."
    )
    dispersion = Part(
        "Variance over mean, which is 1 for Poisson counts: between_days and within_days."
    )
    days = Part("A row for each day, with its own busy hour.")
    intervals = Part(
        "A row for each interval of the day that was observed: mean, fewest and most calls, and factor."
    )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the mean day, the range of the days, and the busy hour."""
        from teletraffic.plots.traffic import draw_day

        return draw_day(
            self._parts["intervals"], self.interval, self.busy_hour, self._title(), ax
        )

    def _title(self) -> str:
        days = counted(self._parts["days"].rows, "day")
        return f"{self.name or 'Traffic'}: {days} of {self.run['method']}"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        if hour := self.busy_hour:
            erlangs = (
                "" if hour["erlangs"] is None else f", {hour['erlangs']:,.5g} erlangs"
            )
            yield f"Busy hour {hour['start']}-{hour['end']}: {hour['calls']:,.6g} calls on average{erlangs}"
        yield f"Profile: {duration(self.profile_span)} from {self.profile_start}, in steps of {duration(self.interval)}"
        if seen := self.durations:
            yield f"Holding time: {self.holding['law']}, mean {seen['mean']:,.4g} s, cv {seen['cv']:.3g}"
        ratios = [
            f"{ratio:.3g} {name.replace('_', ' ')}"
            for name, ratio in self.dispersion.items()
            if ratio is not None
        ]
        if ratios:
            yield f"Variance over mean (1 for Poisson): {', '.join(ratios)}"
        title, days = worst(
            "Days", self._parts["days"], self._parts["days"]["busy_calls"]
        )
        columns = {
            "day": days["day"],
            "intervals": [f"{count:,}" for count in days["intervals"]],
            "calls": [f"{calls:,.0f}" for calls in days["calls"]],
            "busy hour from": [start or "–" for start in days["busy_start"]],
            "calls in it": [
                f"{calls:,.0f}" if start else "–"
                for calls, start in zip(
                    days["busy_calls"], days["busy_start"], strict=True
                )
            ],
        }
        yield Grid(
            title,
            columns
            | ({"erlangs": figures(days, "busy_erlangs")} if self.holding else {}),
            1,
        )
