"""Engset's loss formula, for sources so few that the busy ones are missed."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import Generic, NamedTuple, overload

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.formulas.aliases import Counts, Figure, Floats, Number, Numbers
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


class Engset(NamedTuple, Generic[Figure]):
    """The figures of a trunk group with few sources.

    Attributes
    ----------
    call_congestion : float or ndarray
        The share of attempts that are lost.
    time_congestion : float or ndarray
        The share of the time for which all the trunks are busy.
    erlangs : float or ndarray
        The traffic offered in all: the rate of attempts times the holding time.
    per_idle_source : float or ndarray
        An idle source's rate of attempts times the holding time.
    carried : float or ndarray
        The mean number of busy trunks.
    """

    call_congestion: Figure
    time_congestion: Figure
    erlangs: Figure
    per_idle_source: Figure
    carried: Figure


@overload
def engset(
    trunks: Number,
    sources: Number,
    erlangs: Number | None = ...,
    *,
    per_idle_source: Number | None = ...,
) -> Engset[float]: ...
@overload
def engset(
    trunks: Numbers,
    sources: Numbers,
    erlangs: Numbers | None = ...,
    *,
    per_idle_source: Numbers | None = ...,
) -> Engset[Floats]: ...
def engset(
    trunks: Numbers,
    sources: Numbers,
    erlangs: Numbers | None = None,
    *,
    per_idle_source: Numbers | None = None,
) -> Engset[float] | Engset[Floats]:
    """Return the blocking of a trunk group that serves few sources, by Engset.

    Use it for a concentrator or a small private exchange. A source that is talking
    makes no new calls, so with few sources Erlang B overstates the loss. A blocked
    source is idle again at once. Only the mean of the holding times matters.

    Parameters
    ----------
    trunks : int or array_like
        The size of the group, from 0 to a million.
    sources : int or array_like
        The number of lines or callers that use it, 1 or more.
    erlangs : float or array_like, optional
        The traffic offered in all: the rate of attempts, lost or carried, times the
        holding time. Give either this or `per_idle_source`.
    per_idle_source : float or array_like, optional
        An idle source's rate of attempts times the holding time.

    Returns
    -------
    Engset
        A named tuple of `call_congestion`, `time_congestion`, `erlangs`,
        `per_idle_source` and `carried`.

    Raises
    ------
    InputError
        If the traffic is given both ways or neither, or an argument is out of its
        range. Sources that each have a trunk offer fewer erlangs than their number.

    See Also
    --------
    engset_trunks, engset_erlangs : The inverses.

    Notes
    -----
    With n trunks, S sources and β erlangs per idle source, the time congestion is::

        E(n, S) = binom(S, n) β^n / (the sum of binom(S, k) β^k for k = 0 to n)

    A caller meets only the other sources, so the call congestion is P = E(n, S - 1).
    The traffic in all is S β / (1 + β (1 - P)). If that is what is given [1]_, β is
    found by bisection.

    References
    ----------
    .. [1] P. Azimzadeh and T. Carpenter, "Fast Engset computation", Operations Research
       Letters 44, 2016.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.engset(5, 10, erlangs=2).call_congestion, 8)
    0.01634996
    >>> round(tt.engset(2, 3, per_idle_source=0.5 / 0.7).time_congestion, 7)
    0.3275109
    """
    unit, value = one_of(erlangs=erlangs, per_idle_source=per_idle_source)
    n, s, load = broadcast(trunks=trunks, sources=sources, **{unit: value})
    require_whole(least=1, most=LARGEST, sources=s)
    require_whole(trunks=n)
    if unit == "erlangs":
        require_moderate(load)
        must = "fewer than the sources, when each of them has a trunk"
        require((load < s) | (n < s), load, unit, must)
    figures = _at_load(n, s, unit, load)
    return Engset(*map(plain, figures))


@overload
def engset_trunks(
    sources: Number,
    erlangs: Number | None = ...,
    *,
    per_idle_source: Number | None = ...,
    call_congestion: Number | None = ...,
    time_congestion: Number | None = ...,
) -> int: ...
@overload
def engset_trunks(
    sources: Numbers,
    erlangs: Numbers | None = ...,
    *,
    per_idle_source: Numbers | None = ...,
    call_congestion: Numbers | None = ...,
    time_congestion: Numbers | None = ...,
) -> Counts: ...
def engset_trunks(
    sources: Numbers,
    erlangs: Numbers | None = None,
    *,
    per_idle_source: Numbers | None = None,
    call_congestion: Numbers | None = None,
    time_congestion: Numbers | None = None,
) -> int | Counts:
    """Return the fewest trunks that give a few sources a grade of service, by Engset.

    Use it to size the trunks of a concentrator or a small private exchange. Give the
    traffic in one of its two ways, and one of the two targets.

    Parameters
    ----------
    sources : int or array_like
        The number of lines or callers, 1 or more.
    erlangs : float or array_like, optional
        The traffic offered in all. It must be less than the number of sources.
    per_idle_source : float or array_like, optional
        An idle source's rate of attempts times the holding time.
    call_congestion : float or array_like, optional
        The greatest share of attempts that may be lost, such as 0.01 for 1%.
    time_congestion : float or array_like, optional
        The greatest share of the time for which all the trunks may be busy.

    Returns
    -------
    int or ndarray
        The trunks. No traffic needs no trunks.

    Raises
    ------
    InputError
        If the traffic or the target is given both ways or neither, or an argument is
        out of its range.

    Notes
    -----
    With S sources and E as in `engset` [1]_, it is the least n with::

        E(n, S - 1) <= call_congestion,  or  E(n, S) <= time_congestion

    References
    ----------
    .. [1] P. Azimzadeh and T. Carpenter, "Fast Engset computation", Operations Research
       Letters 44, 2016.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.engset_trunks(10, erlangs=2, call_congestion=0.02)
    5
    """
    unit, value = one_of(erlangs=erlangs, per_idle_source=per_idle_source)
    congestion, share = one_of(
        call_congestion=call_congestion, time_congestion=time_congestion
    )
    s, load, target = broadcast(sources=sources, **{unit: value, congestion: share})
    require_whole(least=1, most=LARGEST, sources=s)
    if unit == "erlangs":
        require(load < s, load, unit, "fewer than the sources")
        busy_if_unblocked = load
    else:
        busy_if_unblocked = np.asarray(s * load / (1 + load))
    must = f"such that at most {MOST_STEPS:,} sources are busy"
    require(busy_if_unblocked <= MOST_STEPS, load, unit, must)

    def meets_target(n: Floats) -> np.ndarray:
        return getattr(_at_load(n, s, unit, load), congestion) <= target

    trunks = fewest(meets_target, busy_if_unblocked)
    return plain(np.where(load > 0, trunks, 0))


@overload
def engset_erlangs(
    trunks: Number,
    sources: Number,
    *,
    call_congestion: Number | None = ...,
    time_congestion: Number | None = ...,
) -> float: ...
@overload
def engset_erlangs(
    trunks: Numbers,
    sources: Numbers,
    *,
    call_congestion: Numbers | None = ...,
    time_congestion: Numbers | None = ...,
) -> Floats: ...
def engset_erlangs(
    trunks: Numbers,
    sources: Numbers,
    *,
    call_congestion: Numbers | None = None,
    time_congestion: Numbers | None = None,
) -> float | Floats:
    """Return the most traffic that a few sources can offer at a grade of service.

    Use it to find how much room a concentrator or a small private exchange has for
    growth. Give one of the two targets.

    Parameters
    ----------
    trunks : int or array_like
        The size of the group, from 0 to a million.
    sources : int or array_like
        The number of lines or callers, 1 or more.
    call_congestion : float or array_like, optional
        The greatest share of attempts that may be lost, such as 0.01 for 1%.
    time_congestion : float or array_like, optional
        The greatest share of the time for which all the trunks may be busy.

    Returns
    -------
    float or ndarray
        The traffic offered in all, in erlangs. Where there are too few sources ever to
        reach the target, it is their number.

    Raises
    ------
    InputError
        If the target is given both ways or neither, or an argument is out of its range.

    Notes
    -----
    With n trunks, S sources and E as in `engset` [1]_, bisection finds the greatest
    traffic β per idle source with::

        E(n, S - 1) <= call_congestion,  or  E(n, S) <= time_congestion

    The answer is S β / (1 + β (1 - E(n, S - 1))).

    References
    ----------
    .. [1] P. Azimzadeh and T. Carpenter, "Fast Engset computation", Operations Research
       Letters 44, 2016.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.engset_erlangs(5, 10, call_congestion=0.0163499624), 6)
    2.0
    """
    congestion, share = one_of(
        call_congestion=call_congestion, time_congestion=time_congestion
    )
    n, s, target = broadcast(trunks=trunks, sources=sources, **{congestion: share})
    require_whole(least=1, most=LARGEST, sources=s)
    require_whole(trunks=n)
    # With a trunk for each source no call is lost, but all the trunks can be busy.
    is_never_reached = n > s if congestion == "time_congestion" else n >= s

    def is_too_much(beta: Floats) -> np.ndarray:
        return is_never_reached | (getattr(_figures(n, s, beta), congestion) > target)

    most = _figures(n, s, last_before(is_too_much, n / s)).erlangs
    return plain(np.where(is_never_reached, s, most))


def _at_load(n: Floats, sources: Floats, unit: str, load: Floats) -> Engset[Floats]:
    """Return the figures for a load whose `unit` is "erlangs" or "per_idle_source"."""
    if unit == "per_idle_source":
        return _figures(n, sources, load)

    def offers_enough(beta: Floats) -> np.ndarray:
        return _figures(n, sources, beta).erlangs >= load

    beta = np.where(load > 0, threshold(offers_enough, load / sources), 0)
    return _figures(n, sources, beta)._replace(erlangs=load)


def _figures(n: Floats, sources: Floats, beta: Floats) -> Engset[Floats]:
    """Return the figures for `beta` erlangs per idle source."""
    time_congestion, call_congestion, admitted = elementwise(
        _fill_congestion, n, sources, beta, outputs=3
    )
    offered = sources * beta / (1 + beta * admitted)
    return Engset(
        call_congestion=call_congestion,
        time_congestion=time_congestion,
        erlangs=offered,
        per_idle_source=beta,
        carried=offered * admitted,
    )


@kernel
def _fill_congestion(
    trunks: Floats,
    sources: Floats,
    beta: Floats,
    time_congestion: Floats,
    call_congestion: Floats,
    admitted: Floats,
) -> None:
    """Overwrite the last three. `admitted` is the share of attempts not lost."""
    for i in range(len(trunks)):
        n = int(trunks[i])
        time_congestion[i] = _all_busy(n, sources[i], beta[i])[0]
        # A caller meets only the other sources.
        call_congestion[i], admitted[i] = _all_busy(n, sources[i] - 1, beta[i])


@step
def _all_busy(trunks: int, sources: float, beta: float) -> tuple[float, float]:
    """Return the time congestion E and 1 - E, each to full precision.

    It adds one trunk at a time: E(k) = x / (k + x), with x = (S - k + 1) β E(k - 1).
    """
    all_busy = 1.0
    some_free = 0.0
    for k in range(1, trunks + 1):
        overflow = (sources - k + 1) * beta * all_busy
        if overflow == 0:
            return 0.0, 1.0
        all_busy = overflow / (k + overflow)
        some_free = k / (k + overflow)
    return all_busy, some_free
