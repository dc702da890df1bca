"""Engset's loss formula, for sources so few that the busy ones are missed.

The load is given either `per_idle_source`, as an idle source's call rate times the holding time, or as `erlangs`
in all: every attempt, lost or carried, times the holding time.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.compiled import kernel, step
from teletraffic.formulas.broadcast import (
    LARGEST,
    MOST_STEPS,
    broadcast,
    elementwise,
    one_of,
    plain,
    require,
    require_moderate,
    require_whole,
)
from teletraffic.formulas.search import fewest, last_before, threshold


class Engset(NamedTuple):
    call_congestion: Any  # the share of attempts that are lost
    time_congestion: Any  # the share of time for which all trunks are busy
    erlangs: Any  # offered in all
    per_idle_source: Any
    carried: Any


def engset(
    trunks: ArrayLike,
    sources: ArrayLike,
    erlangs: ArrayLike | None = None,
    *,
    per_idle_source: ArrayLike | None = None,
) -> Engset:
    """Call and time congestion, whatever the law of the holding times. A blocked source is idle again at once.

    >>> round(engset(5, 10, erlangs=2).call_congestion, 8)
    0.01634996
    >>> round(engset(2, 3, per_idle_source=0.5 / 0.7).time_congestion, 7)
    0.3275109
    """
    unit, value = one_of(erlangs=erlangs, per_idle_source=per_idle_source)
    n, count, load = broadcast(trunks=trunks, sources=sources, **{unit: value})
    _check_counts(count, n)
    if unit == "erlangs":
        require_moderate(load)
        require(
            (load < count) | (n < count),
            load,
            unit,
            "fewer than the sources, when each of them has a trunk",
        )
    return Engset(*map(plain, _at_load(n, count, unit, load)))


def engset_trunks(
    sources: ArrayLike,
    erlangs: ArrayLike | None = None,
    *,
    per_idle_source: ArrayLike | None = None,
    call_congestion: ArrayLike | None = None,
    time_congestion: ArrayLike | None = None,
) -> Any:
    """The fewest trunks that keep either congestion within a target. No traffic needs no trunks.

    >>> engset_trunks(10, erlangs=2, call_congestion=0.02)
    5
    """
    unit, value = one_of(erlangs=erlangs, per_idle_source=per_idle_source)
    kind, share = one_of(
        call_congestion=call_congestion, time_congestion=time_congestion
    )
    count, load, target = broadcast(sources=sources, **{unit: value, kind: share})
    _check_counts(count)
    if unit == "erlangs":
        require(load < count, load, unit, "fewer than the sources")
    unblocked = load if unit == "erlangs" else np.asarray(count * load / (1 + load))
    require(
        unblocked <= MOST_STEPS,
        load,
        unit,
        f"such that at most {MOST_STEPS:,} sources are busy",
    )
    return plain(
        fewest(
            lambda n: getattr(_at_load(n, count, unit, load), kind) <= target, unblocked
        )
        * (load > 0)
    )


def engset_erlangs(
    trunks: ArrayLike,
    sources: ArrayLike,
    *,
    call_congestion: ArrayLike | None = None,
    time_congestion: ArrayLike | None = None,
) -> Any:
    """The most erlangs in all that keep either congestion within a target.

    Where there are too few sources ever to reach the target, the answer is their number.

    >>> round(engset_erlangs(5, 10, call_congestion=0.0163499624), 6)
    2.0
    """
    kind, share = one_of(
        call_congestion=call_congestion, time_congestion=time_congestion
    )
    n, count, target = broadcast(trunks=trunks, sources=sources, **{kind: share})
    _check_counts(count, n)
    never = n >= count + (kind == "time_congestion")
    each = last_before(
        lambda each: never | (getattr(_figures(n, count, each), kind) > target),
        n / count,
    )
    return plain(np.where(never, count, _figures(n, count, each).erlangs))


def _check_counts(sources: np.ndarray, trunks: np.ndarray | None = None) -> None:
    require_whole(1, LARGEST, sources=sources)
    if trunks is not None:
        require_whole(trunks=trunks)


def _at_load(n: np.ndarray, sources: np.ndarray, unit: str, load: np.ndarray) -> Engset:
    if unit == "per_idle_source":
        return _figures(n, sources, load)
    each = threshold(
        lambda each: _figures(n, sources, each).erlangs >= load, load / sources
    ) * (load > 0)
    return _figures(n, sources, each)._replace(erlangs=load)


def _figures(n: np.ndarray, sources: np.ndarray, each: np.ndarray) -> Engset:
    by_time, by_calls, passed = elementwise(
        _fill_congestion, n, sources, each, outputs=3
    )
    offered = sources * each / (1 + each * passed)
    return Engset(by_calls, by_time, offered, each, offered * passed)


@kernel
def _fill_congestion(
    trunks: np.ndarray,
    sources: np.ndarray,
    each: np.ndarray,
    time: np.ndarray,
    calls: np.ndarray,
    passed: np.ndarray,
) -> None:
    for i in range(len(trunks)):
        time[i] = _all_busy(int(trunks[i]), sources[i], each[i])[0]
        calls[i], passed[i] = _all_busy(
            int(trunks[i]), sources[i] - 1, each[i]
        )  # a caller meets only the others


@step
def _all_busy(trunks: int, sources: float, each: float) -> tuple[float, float]:
    """The probability and its complement, neither by subtraction."""
    busy, free = 1.0, 0.0
    for k in range(1, trunks + 1):
        overflow = (sources - k + 1) * each * busy
        if overflow == 0:
            return 0.0, 1.0
        busy, free = overflow / (k + overflow), k / (k + overflow)
    return busy, free
