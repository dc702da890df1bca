"""Overflow traffic, which is known by its mean and its peakedness."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from typing import Generic, NamedTuple, overload

import numpy as np

from teletraffic.formulas.aliases import Figure, Floats, Number, Numbers
from teletraffic.formulas.blocking import carried, idle_trunks, losses
from teletraffic.formulas.broadcast import (
    LARGEST,
    broadcast,
    plain,
    require,
    require_moderate,
)
from teletraffic.formulas.search import threshold

# The equivalent group grows with the peakedness, and so does the work of finding it.
_MOST_PEAKEDNESS = 1e4


class Overflow(NamedTuple, Generic[Figure]):
    """Overflow traffic, by the calls that it would keep up on unlimited trunks.

    Attributes
    ----------
    mean : float or ndarray
        Their mean number, which is the traffic in erlangs.
    variance : float or ndarray
        The variance of their number.
    peakedness : float or ndarray
        The variance over the mean. It is 1 for calls that come at random, and more for
        those that come in bursts.
    """

    mean: Figure
    variance: Figure
    peakedness: Figure


class EquivalentRandom(NamedTuple, Generic[Figure]):
    """The figures of a trunk group that is offered peaked traffic.

    Attributes
    ----------
    blocking : float or ndarray
        The share of that traffic which the group loses.
    mean : float or ndarray
        The erlangs that overflow from the group in their turn.
    variance : float or ndarray
        The variance of that overflow.
    peakedness : float or ndarray
        Its variance over its mean.
    equivalent_trunks : float or ndarray
        The size of the imaginary group whose overflow matches the traffic offered.
    equivalent_erlangs : float or ndarray
        The random traffic that the imaginary group is offered.
    """

    blocking: Figure
    mean: Figure
    variance: Figure
    peakedness: Figure
    equivalent_trunks: Figure
    equivalent_erlangs: Figure


@overload
def overflow_moments(trunks: Number, erlangs: Number) -> Overflow[float]: ...
@overload
def overflow_moments(trunks: Numbers, erlangs: Numbers) -> Overflow[Floats]: ...
def overflow_moments(
    trunks: Numbers, erlangs: Numbers
) -> Overflow[float] | Overflow[Floats]:
    """Return how much traffic overflows from a trunk group, and how bursty it is.

    Use it as the first step in sizing an alternate route. Add up the means and the
    variances of the groups that overflow to the route, and give the totals to
    `equivalent_random` or `hayward`. The group's own calls come at random, and holding
    times are exponential.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group. It may be fractional.
    erlangs : float or array_like
        The traffic offered to it.

    Returns
    -------
    Overflow
        A named tuple of `mean`, `variance` and `peakedness`.

    Raises
    ------
    InputError
        If an argument is negative or not finite.

    Notes
    -----
    For a erlangs on n trunks the mean is m = a B(n, a), by Erlang's loss formula. The
    peakedness is given by Riordan's formula [1]_::

        z = 1 - m + a / (n + 1 - a + m)

    References
    ----------
    .. [1] R. I. Wilkinson, "Theories for toll traffic engineering in the U.S.A.", Bell
       System Technical Journal, 1956.

    Examples
    --------
    >>> import teletraffic as tt
    >>> overflow = tt.overflow_moments(20, 20)
    >>> round(overflow.mean, 4), round(overflow.peakedness, 4)
    (3.1778, 2.6093)
    """
    n, a = broadcast(trunks=trunks, erlangs=erlangs)
    return Overflow(*map(plain, _moments(n, a)))


@overload
def equivalent_random(
    trunks: Number, erlangs: Number, peakedness: Number
) -> EquivalentRandom[float]: ...
@overload
def equivalent_random(
    trunks: Numbers, erlangs: Numbers, peakedness: Numbers
) -> EquivalentRandom[Floats]: ...
def equivalent_random(
    trunks: Numbers, erlangs: Numbers, peakedness: Numbers
) -> EquivalentRandom[float] | EquivalentRandom[Floats]:
    """Return the blocking of overflow traffic, by the equivalent random method.

    Use it for an alternate or final route. Its calls come in bursts, so Erlang B would
    understate the loss. The method is exact for the overflow of one group, and an
    approximation for that of several. Holding times are exponential.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group that takes the overflow. It may be fractional.
    erlangs : float or array_like
        The mean of the traffic offered to it.
    peakedness : float or array_like
        That traffic's variance over its mean, from 1 to 10,000.

    Returns
    -------
    EquivalentRandom
        A named tuple of `blocking`, the `mean`, `variance` and `peakedness` of what
        overflows again, `equivalent_trunks` and `equivalent_erlangs`.

    Raises
    ------
    InputError
        If an argument is out of its range. For a peakedness under 1 use `hayward`.

    Notes
    -----
    Wilkinson's method [1]_ takes the traffic for the overflow of one imaginary group.
    Its N trunks and A erlangs are those for which `overflow_moments` gives this mean
    and peakedness, and they are solved for to full precision. On n more trunks::

        blocking = B(N + n, A) / B(N, A)

    References
    ----------
    .. [1] R. I. Wilkinson, "Theories for toll traffic engineering in the U.S.A.", Bell
       System Technical Journal, 1956.

    Examples
    --------
    Two groups overflow to a final route of 10 trunks.

    >>> import teletraffic as tt
    >>> streams = tt.overflow_moments([20, 12], [20, 10])
    >>> mean = streams.mean.sum()
    >>> variance = streams.variance.sum()
    >>> round(tt.equivalent_random(10, mean, variance / mean).blocking, 3)
    0.088
    """
    n, mean, z = broadcast(trunks=trunks, erlangs=erlangs, peakedness=peakedness)
    must = f"from 1 to {_MOST_PEAKEDNESS:,.0f} (hayward takes smooth traffic)"
    require((z >= 1) & (z <= _MOST_PEAKEDNESS), z, "peakedness", must)
    require_moderate(mean)

    size, offered = _equivalent_group(mean, z)
    blocking = np.minimum(losses(size + n, offered) / losses(size, offered), 1)
    overflow = _moments(size + n, offered)
    return EquivalentRandom(
        blocking=plain(blocking),
        mean=plain(overflow.mean),
        variance=plain(overflow.variance),
        peakedness=plain(overflow.peakedness),
        equivalent_trunks=plain(size),
        equivalent_erlangs=plain(offered),
    )


@overload
def hayward(trunks: Number, erlangs: Number, peakedness: Number) -> float: ...
@overload
def hayward(trunks: Numbers, erlangs: Numbers, peakedness: Numbers) -> Floats: ...
def hayward(trunks: Numbers, erlangs: Numbers, peakedness: Numbers) -> float | Floats:
    """Return the blocking of peaked or smooth traffic, by Hayward's approximation.

    Use it for a quick estimate on an alternate route, or for traffic that is smoother
    than random, which `equivalent_random` cannot take. It is the rougher of the two.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group. It may be fractional.
    erlangs : float or array_like
        The mean of the traffic offered.
    peakedness : float or array_like
        That traffic's variance over its mean: above 1 if it is peaked, and between 0
        and 1 if it is smooth.

    Returns
    -------
    float or ndarray
        The share of calls that are lost.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Notes
    -----
    Traffic of peakedness z is treated as if its calls came z at a time. For a erlangs
    on n trunks, Erlang's loss formula then gives [1]_::

        blocking = B(n / z, a / z)

    References
    ----------
    .. [1] Fredericks, "Congestion in blocking systems: a simple approximation
       technique", Bell System Technical Journal 59, 1980.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.hayward(20, 16, peakedness=2), 6)
    0.121661
    """
    n, a, z = broadcast(trunks=trunks, erlangs=erlangs, peakedness=peakedness)
    must = f"at least {1 / LARGEST:g} of the trunks and the load"
    require(np.maximum(n, a) / LARGEST <= z, z, "peakedness", must)
    return plain(losses(n / z, a / z))


def _moments(n: Floats, a: Floats) -> Overflow[Floats]:
    """Apply Riordan's formula, in which n - a + m is the mean number of idle trunks."""
    mean = a * losses(n, a)
    idle = idle_trunks(n, a)
    excess = a / (1 + idle) - mean
    # In overload that is a small difference of large numbers. This equals it.
    excess_in_overload = carried(n, a) - a * (idle / (1 + idle))
    z = np.maximum(1 + np.where(a > n, excess_in_overload, excess), 1)
    return Overflow(mean=mean, variance=mean * z, peakedness=z)


def _equivalent_group(mean: Floats, z: Floats) -> tuple[Floats, Floats]:
    """Return the trunks and the load whose overflow has this mean and peakedness.

    Riordan's formula gives the load for any number of trunks, which leaves only that
    number to search for. Traffic that is not peaked is the overflow of no trunks.
    """
    is_peaked = (z > 1) & (mean > 0)

    def load_for(size: Floats) -> Floats:
        return (size + mean + 1) * (mean + (z - 1)) / (mean + z)

    def is_large_enough(size: Floats) -> np.ndarray:
        a = load_for(size)
        by_overflow = a * losses(size, a) <= mean
        # The same test, in a form that is far sharper in overload.
        by_idle_trunks = idle_trunks(size, a) <= (size + 1 - z) / (mean + z)
        return ~is_peaked | np.where(a > size, by_idle_trunks, by_overflow)

    size = np.where(is_peaked, threshold(is_large_enough, mean * z), 0)
    return size, np.where(is_peaked, load_for(size), mean)
