"""Measured traffic, as a model can use it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from teletraffic.results.base import Part, Result
from teletraffic.results.blocks import Block, Columns, Grid, Heading
from teletraffic.results.display import (
    UNDEFINED,
    counted,
    duration,
    figures,
    in_words,
    worst,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Traffic(Result):
    """The busy hour, load profile and holding times of measured calls.

    It comes from `read_traffic`. Times of day are texts such as "09:30", and other
    times are in seconds.

    Attributes
    ----------
    interval : int
        The length of each interval in which calls are counted.
    busy_hour : dict or None
        The time-consistent busy hour, which is the busiest hour of the mean day: its
        `start` and `end`, its mean `calls`, and its `erlangs` if the holding time is
        known. It is None if no whole hour was observed.
    profile : dict
        The mean day, as the `profile` of a model. Its factor averages 1 over the busy
        hour.
    profile_start : str
        The time of day that is the profile's time 0.
    profile_span : int
        How long the profile lasts. One that covers a whole day repeats.
    holding : dict, float, str or None
        The `holding` of a model: the law fitted to call records, or else the one given.
    answer : float or None
        For call records: the share of calls that lasted any time.
    durations : dict or None
        For call records: the number of those `calls`; the `mean` and the coefficient of
        variation `cv` of their lengths; and the greatest `distance` between their
        distribution and the fitted law's.
    dispersion : dict
        The counts' variance over their mean, `between_days` and `within_days`. It is 1
        for Poisson arrivals, and None where it cannot be measured.
    days : DataFrame
        A row for each `day`: the `intervals` observed and the `calls` in them; and its
        own busy hour, as `busy_start`, `busy_calls` and `busy_erlangs`.
    intervals : DataFrame
        A row for each interval of the day that was observed: its `start`, which is its
        `time` after midnight; the number of `days` that have it; its mean `calls`, with
        the `fewest` and the `most`; and the profile's `factor`.
    name : str
        The file's name, without its ending.
    warnings : list of str
        Every caveat on these figures, and whatever was assumed in reading the file.
    run : dict
        How they were found: the `version`, `method` and `options`.

    Examples
    --------
    >>> import pandas as pd
    >>> import teletraffic as tt
    >>> hours = pd.date_range("2025-01-06 09:00", periods=3, freq="h")
    >>> counts = pd.DataFrame({"time": hours, "calls": [80, 120, 100]})
    >>> tt.read_traffic(counts, holding="3 min").busy_hour
    {'start': '10:00', 'end': '11:00', 'calls': 120.0, 'erlangs': 6.0}
    """

    _kind = "traffic"

    interval: Part[int] = Part()
    busy_hour: Part[dict[str, Any] | None] = Part()
    profile: Part[dict[str, Any]] = Part()
    profile_start: Part[str] = Part()
    profile_span: Part[int] = Part()
    holding: Part[dict[str, Any] | float | str | None] = Part()
    answer: Part[float | None] = Part()
    durations: Part[dict[str, float] | None] = Part()
    dispersion: Part[dict[str, float | None]] = Part()
    days: Part[pd.DataFrame] = Part()
    intervals: Part[pd.DataFrame] = Part()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the mean day, the range of the days, and the busy hour.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        Axes

        Examples
        --------
        >>> import pandas as pd
        >>> import teletraffic as tt
        >>> from matplotlib.figure import Figure
        >>> hours = pd.date_range("2025-01-06 09:00", periods=3, freq="h")
        >>> counts = pd.DataFrame({"time": hours, "calls": [80, 120, 100]})
        >>> tt.read_traffic(counts).plot(Figure().add_subplot()).has_data()
        True
        """
        from teletraffic.plots.traffic import draw_day

        intervals = self._parts["intervals"]
        return draw_day(intervals, self.interval, self.busy_hour, self._title(), ax)

    def _title(self) -> str:
        days = counted(self._parts["days"].rows, "day")
        return f"{self.name or 'Traffic'}: {days} of {self.run['method']}"

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title())
        if self.busy_hour:
            yield _busy_hour_in_words(self.busy_hour)
        yield (
            f"Profile: {duration(self.profile_span)} from {self.profile_start}, "
            f"in steps of {duration(self.interval)}"
        )
        if self.durations:
            yield (
                f"Holding time: {self._parts['holding']['law']}, "
                f"mean {self.durations['mean']:,.4g} s, cv {self.durations['cv']:.3g}"
            )
        ratios = [
            f"{ratio:.3g} {in_words(name)}"
            for name, ratio in self.dispersion.items()
            if ratio is not None
        ]
        if ratios:
            yield f"Variance over mean (1 for Poisson): {', '.join(ratios)}"
        yield self._day_grid()

    def _day_grid(self) -> Grid:
        days = self._parts["days"]
        title, rows = worst("Days", days, days["busy_calls"])
        # A day on which no whole hour was observed has no busy hour.
        busy_calls = [
            f"{calls:,.0f}" if start else UNDEFINED
            for start, calls in zip(rows["busy_start"], rows["busy_calls"], strict=True)
        ]
        columns: Columns = {
            "day": rows["day"],
            "intervals": [f"{count:,}" for count in rows["intervals"]],
            "calls": [f"{calls:,.0f}" for calls in rows["calls"]],
            "busy hour from": [start or UNDEFINED for start in rows["busy_start"]],
            "calls in it": busy_calls,
        }
        if self.holding:
            columns["erlangs"] = figures(rows, "busy_erlangs")
        return Grid(title, columns, labels=1)


def _busy_hour_in_words(hour: dict[str, Any]) -> str:
    words = (
        f"Busy hour {hour['start']}-{hour['end']}: "
        f"{hour['calls']:,.6g} calls on average"
    )
    if hour["erlangs"] is not None:
        words += f", {hour['erlangs']:,.5g} erlangs"
    return words
