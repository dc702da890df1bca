"""From measured calls to what a model needs: a busy hour, a load profile and a holding-time law."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from teletraffic.model.laws import as_law
from teletraffic.results.base import run_record
from teletraffic.results.display import counted
from teletraffic.results.table import Table
from teletraffic.results.traffic import Traffic
from teletraffic.stats import counts
from teletraffic.stats.counts import DAY
from teletraffic.stats.holding import fitted_law

_UNLIKELY = 0.001
_NOTABLE = 1.1  # variance over mean
_FEW_CALLS = 100


class Measured(NamedTuple):
    days: np.ndarray  # since 1970 if `dated`, or else from 0
    grid: np.ndarray  # calls by day and interval
    step: int
    phase: int  # when the day's first interval starts
    dated: bool
    durations: np.ndarray | None
    method: str

    def clock(self, slot: float) -> str | None:
        if np.isnan(slot):
            return None
        minutes, seconds = divmod(int(slot) * self.step + self.phase, 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + f":{seconds:02}" * bool(
            self.step % 60 or self.phase % 60
        )


def summary(measured: Measured, name: str, holding: Any, notes: list[str]) -> Traffic:
    """`holding` is for measurements without durations."""
    caveats, mean, width = (
        list(dict.fromkeys(notes)),
        counts.mean_day(measured.grid),
        3600 // measured.step,
    )
    lengths = {"holding": holding, "answer": None, "durations": None} | _lengths(
        measured.durations, caveats
    )
    per_call = (
        np.nan if lengths["holding"] is None else as_law(lengths["holding"]).mean / 3600
    )
    start, calls = map(float, counts.busiest(mean, width))
    hour = {
        "start": measured.clock(start),
        "end": measured.clock(start + width),
        "calls": calls,
    }
    if np.isnan(calls):
        caveats.append(
            "No whole hour was observed, so there is no busy hour; the profile is 1 in the busiest interval."
        )
    factors = mean / ((np.nanmax(mean) if np.isnan(calls) else calls / width) or 1)
    _note_missing(measured.grid, caveats)
    return Traffic(
        name=name,
        interval=measured.step,
        busy_hour=None
        if np.isnan(calls)
        else hour | {"erlangs": None if np.isnan(per_call) else calls * per_call},
        **_profile(measured, factors, caveats),
        **lengths,
        dispersion=_dispersion(measured, caveats),
        days=_days(measured, per_call),
        intervals=_intervals(measured, mean, factors),
        warnings=caveats,
        run=run_record(measured.method, {"interval": measured.step}),
    )


def _lengths(durations: np.ndarray | None, caveats: list[str]) -> dict[str, Any]:
    if durations is None:
        return {}
    if blank := int(np.isnan(durations).sum()):
        caveats.append(f"The law leaves out {counted(blank, 'call')} with no duration.")
    talks = durations[durations > 0]
    if unanswered := int((durations == 0).sum()):
        caveats.append(
            f"Took {counted(unanswered, 'call')} of no length for unanswered: counted, but not in the law."
        )
    if not len(talks):
        return {}
    if len(talks) < _FEW_CALLS:
        caveats.append(
            f"The holding-time law rests on only {counted(len(talks), 'call')}."
        )
    law, distance = fitted_law(np.maximum(talks, 1e-6))
    seen = {
        "calls": len(talks),
        "mean": float(talks.mean()),
        "cv": float(talks.std() / talks.mean()),
        "distance": distance,
    }
    return {
        "holding": law,
        "answer": len(talks) / (len(talks) + unanswered),
        "durations": seen,
    }


def _note_missing(grid: np.ndarray, caveats: list[str]) -> None:
    """Those that other days have. The rest are the profile's concern."""
    seen = ~np.isnan(grid)
    if missing := int((~seen & seen.any(axis=0)).sum()):
        caveats.append(
            f"The means leave out {counted(missing, 'interval')} that some days lack: missing, not zero."
        )


def _profile(
    measured: Measured, factors: np.ndarray, caveats: list[str]
) -> dict[str, Any]:
    """A whole day repeats. Part of one starts after its longest gap."""
    slots, whole = np.flatnonzero(~np.isnan(factors)), not np.isnan(factors).any()
    gaps = np.diff(slots, prepend=slots[-1] - len(factors))
    slots = np.roll(slots, -int(gaps.argmax()))
    if bridged := int(gaps.sum() - gaps.max() - len(gaps) + 1):
        said = (
            f"No day has a count for {counted(bridged, 'interval')} within the profile"
        )
        caveats.append(f"{said}, where it keeps the factor from before.")
    points = [
        [
            (slot - int(slots[0])) % len(factors) * measured.step,
            float(f"{factors[slot]:.6g}"),
        ]
        for slot in slots.tolist()
    ]
    profile = {"shape": "steps", "points": points} | ({"period": DAY} if whole else {})
    return {
        "profile": profile,
        "profile_start": measured.clock(slots[0]),
        "profile_span": points[-1][0] + measured.step,
    }


def _dispersion(measured: Measured, caveats: list[str]) -> dict[str, float | None]:
    # Over longer intervals the day's own curve would pass for variance.
    within = counts.within_days(measured.grid) if measured.step <= 900 else None
    found = {"between_days": counts.between_days(measured.grid), "within_days": within}
    ways = {
        "between_days": "from day to day",
        "within_days": "from one interval to the next",
    }
    high = [
        f"{each.ratio:.3g} times the mean {ways[name]}"
        for name, each in found.items()
        if each and each.chance < _UNLIKELY and each.ratio > _NOTABLE
    ]
    if high:
        said = f"The counts vary more than Poisson's would: their variance is {' and '.join(high)}"
        caveats.append(
            f"{said}. A model with Poisson arrivals will understate the blocking."
        )
    return {name: each.ratio if each else None for name, each in found.items()}


def _days(measured: Measured, per_call: float) -> Table:
    start, calls = counts.busiest(measured.grid, 3600 // measured.step)
    names = (
        measured.days.astype("datetime64[D]") if measured.dated else measured.days + 1
    )
    return Table(
        day=names.astype(str).astype(object),
        intervals=(~np.isnan(measured.grid)).sum(axis=1),
        calls=np.nansum(measured.grid, axis=1),
        busy_start=np.array([measured.clock(slot) for slot in start], object),
        busy_calls=calls,
        busy_erlangs=calls * per_call,
    )


def _intervals(measured: Measured, mean: np.ndarray, factors: np.ndarray) -> Table:
    slots = np.flatnonzero(~np.isnan(mean))
    seen = measured.grid[:, slots]
    return Table(
        start=np.array([measured.clock(slot) for slot in slots.tolist()], object),
        time=slots * measured.step + measured.phase,
        days=(~np.isnan(seen)).sum(axis=0),
        calls=mean[slots],
        fewest=np.nanmin(seen, axis=0),
        most=np.nanmax(seen, axis=0),
        factor=factors[slots],
    )
