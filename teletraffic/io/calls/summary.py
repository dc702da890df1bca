"""From measured calls to a busy hour, a load profile and a holding-time law."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from teletraffic.io.calls.measured import HOUR, Measured
from teletraffic.model.laws import as_law
from teletraffic.results.base import run_record
from teletraffic.results.display import counted
from teletraffic.results.table import Table
from teletraffic.results.traffic import Traffic
from teletraffic.stats import counts
from teletraffic.stats.counts import DAY
from teletraffic.stats.holding import fitted_law

# Counts are said to vary too much if their variance over their mean is above the first
# of these, and Poisson counts would reach it with a probability below the second.
_NOTABLE_DISPERSION = 1.1
_SIGNIFICANCE = 0.001
# Over intervals of more seconds than this, the day's own curve would pass for variance.
_LONGEST_FOR_WITHIN_DAYS = 900
# A law that is fitted to fewer calls than this gets a caveat.
_FEW_CALLS = 100
# Shorter calls are taken to last this long, since fitting a law takes their logarithms.
_SHORTEST_CALL = 1e-6


class _Lengths(NamedTuple):
    """The parts of a `Traffic` that tell how long calls last."""

    holding: Any
    answer: float | None = None
    durations: dict[str, float] | None = None


class _Profile(NamedTuple):
    """A model's `profile`, the time of day of its time 0, and its seconds."""

    table: dict[str, Any]
    start: str | None
    span: int


def summarise(
    measured: Measured, name: str, holding: object, notes: list[str]
) -> Traffic:
    """Return the result. `holding` is the user's law, for calls with no durations."""
    caveats = list(dict.fromkeys(notes))
    lengths = _fitted_lengths(measured.durations, caveats) or _Lengths(holding)
    if lengths.holding is None:
        hours_a_call = np.nan
    else:
        hours_a_call = as_law(lengths.holding).mean / HOUR

    mean_day = counts.mean_day(measured.grid)
    busy_hour = _busy_hour(measured, mean_day, hours_a_call)
    if busy_hour:
        calls_at_factor_1 = busy_hour["calls"] / measured.slots_an_hour
    else:
        calls_at_factor_1 = np.nanmax(mean_day)
        caveats.append(
            "No whole hour was observed, so there is no busy hour; the profile is 1 in "
            "the busiest interval."
        )
    # If every count is 0, so is every factor.
    factors = mean_day / (calls_at_factor_1 or 1)

    _note_missing(measured.grid, caveats)
    profile = _profile(measured, factors, caveats)
    dispersion = _dispersion(measured, caveats)
    return Traffic(
        name=name,
        interval=measured.interval,
        busy_hour=busy_hour,
        profile=profile.table,
        profile_start=profile.start,
        profile_span=profile.span,
        holding=lengths.holding,
        answer=lengths.answer,
        durations=lengths.durations,
        dispersion=dispersion,
        days=_days(measured, hours_a_call),
        intervals=_intervals(measured, mean_day, factors),
        warnings=caveats,
        run=run_record(measured.method, {"interval": measured.interval}),
    )


def _fitted_lengths(
    durations: np.ndarray | None, caveats: list[str]
) -> _Lengths | None:
    """Return the law of the answered calls, or None if none has a duration."""
    if durations is None:
        return None
    blank = int(np.isnan(durations).sum())
    if blank:
        caveats.append(f"The law leaves out {counted(blank, 'call')} with no duration.")
    unanswered = int((durations == 0).sum())
    if unanswered:
        caveats.append(
            f"Took {counted(unanswered, 'call')} of no length for unanswered: counted, "
            "but not in the law."
        )
    answered = durations[durations > 0]
    if not len(answered):
        return None
    if len(answered) < _FEW_CALLS:
        caveats.append(
            f"The holding-time law rests on only {counted(len(answered), 'call')}."
        )

    law, distance = fitted_law(np.maximum(answered, _SHORTEST_CALL))
    return _Lengths(
        holding=law,
        answer=len(answered) / (len(answered) + unanswered),
        durations={
            "calls": len(answered),
            "mean": float(answered.mean()),
            "cv": float(answered.std() / answered.mean()),
            "distance": distance,
        },
    )


def _busy_hour(
    measured: Measured, mean_day: np.ndarray, hours_a_call: float
) -> dict[str, Any] | None:
    """Return the time-consistent busy hour: the busiest whole hour of the mean day."""
    start, calls = map(float, counts.busiest(mean_day, measured.slots_an_hour))
    if np.isnan(calls):
        return None
    return {
        "start": measured.time_of_day(start),
        "end": measured.time_of_day(start + measured.slots_an_hour),
        "calls": calls,
        "erlangs": None if np.isnan(hours_a_call) else calls * hours_a_call,
    }


def _note_missing(grid: np.ndarray, caveats: list[str]) -> None:
    """Note the intervals that only some days lack. `_profile` notes those all lack."""
    is_missing = np.isnan(grid)
    missing = int((is_missing & ~is_missing.all(axis=0)).sum())
    if missing:
        caveats.append(
            f"The means leave out {counted(missing, 'interval')} that some days lack: "
            "missing, not zero."
        )


def _profile(measured: Measured, factors: np.ndarray, caveats: list[str]) -> _Profile:
    """Return the mean day in steps.

    A whole day starts at midnight and repeats. Part of a day starts after its longest
    gap, so that a night shift stays in one piece.
    """
    slots_a_day = len(factors)
    slots = np.flatnonzero(~np.isnan(factors))
    # The slots that are missing just before each one, going round past midnight.
    gaps = np.diff(slots, prepend=slots[-1] - slots_a_day) - 1
    bridged = int(gaps.sum() - gaps.max())
    if bridged:
        caveats.append(
            f"No day has a count for {counted(bridged, 'interval')} within the "
            "profile, where it keeps the factor from before."
        )

    slots = np.roll(slots, -int(gaps.argmax()))
    times = ((slots - slots[0]) % slots_a_day * measured.interval).tolist()
    points = [
        [time, float(f"{factor:.6g}")]
        for time, factor in zip(times, factors[slots], strict=True)
    ]
    table: dict[str, Any] = {"shape": "steps", "points": points}
    if len(slots) == slots_a_day:
        table["period"] = DAY
    start = measured.time_of_day(slots[0])
    return _Profile(table, start, span=times[-1] + measured.interval)


def _dispersion(measured: Measured, caveats: list[str]) -> dict[str, float | None]:
    """Return the variance over the mean, and add a caveat if it is too high."""
    between = counts.between_days(measured.grid)
    within = None
    if measured.interval <= _LONGEST_FOR_WITHIN_DAYS:
        within = counts.within_days(measured.grid)

    excesses = []
    if between and _is_too_high(between):
        excesses.append(f"{between.ratio:.3g} times the mean from day to day")
    if within and _is_too_high(within):
        excesses.append(
            f"{within.ratio:.3g} times the mean from one interval to the next"
        )
    if excesses:
        caveats.append(
            "The counts vary more than Poisson's would: their variance is "
            f"{' and '.join(excesses)}. A model with Poisson arrivals will understate "
            "the blocking."
        )
    return {
        "between_days": between.ratio if between else None,
        "within_days": within.ratio if within else None,
    }


def _is_too_high(dispersion: counts.Dispersion) -> bool:
    return dispersion.ratio > _NOTABLE_DISPERSION and dispersion.chance < _SIGNIFICANCE


def _days(measured: Measured, hours_a_call: float) -> Table:
    """Return a row for each day, with its own busy hour."""
    starts, calls = counts.busiest(measured.grid, measured.slots_an_hour)
    if measured.dated:
        names = measured.days.astype("datetime64[D]").astype(str)
    else:
        names = (measured.days + 1).astype(str)
    return Table(
        day=names.astype(object),
        intervals=(~np.isnan(measured.grid)).sum(axis=1),
        calls=np.nansum(measured.grid, axis=1),
        busy_start=_times_of_day(measured, starts),
        busy_calls=calls,
        busy_erlangs=calls * hours_a_call,
    )


def _intervals(measured: Measured, mean_day: np.ndarray, factors: np.ndarray) -> Table:
    """Return a row for each slot that was observed on some day."""
    slots = np.flatnonzero(~np.isnan(mean_day))
    calls_by_day = measured.grid[:, slots]
    return Table(
        start=_times_of_day(measured, slots),
        time=slots * measured.interval + measured.phase,
        days=(~np.isnan(calls_by_day)).sum(axis=0),
        calls=mean_day[slots],
        fewest=np.nanmin(calls_by_day, axis=0),
        most=np.nanmax(calls_by_day, axis=0),
        factor=factors[slots],
    )


def _times_of_day(measured: Measured, slots: np.ndarray) -> np.ndarray:
    return np.array([measured.time_of_day(slot) for slot in slots.tolist()], object)
