"""Classes of call that take different numbers of trunks from one group."""

from __future__ import annotations

import numpy as np

from teletraffic.compiled import kernel, step
from teletraffic.errors import InputError, warn
from teletraffic.formulas.aliases import Counts, Floats, Numbers
from teletraffic.formulas.broadcast import (
    broadcast,
    checked,
    require_moderate,
    require_whole,
)

# Weights that have grown to this are divided by it, long before they could overflow.
_RESCALE = 1e100


def kaufman_roberts(
    trunks: Numbers, erlangs: Numbers, widths: Numbers, reserve: Numbers = 0
) -> Floats:
    """Return the blocking of each class of call on a group that they share.

    Use it where calls take different numbers of trunks or units of bandwidth, as voice
    and video do. Wide calls are blocked more often than narrow ones, and `reserve` can
    even that out.

    Parameters
    ----------
    trunks : int or array_like
        The size of the group, from 0 to a million. It broadcasts against all but the
        last axis of the other arguments.
    erlangs : float or array_like
        The traffic that each class offers, with the classes along the last axis. It
        counts calls, whatever their width.
    widths : int or array_like
        The trunks that one call of each class takes.
    reserve : int or array_like, default 0
        A call is let in only if it leaves so many trunks free.

    Returns
    -------
    ndarray
        The share of each class's calls that are lost, with the classes along the last
        axis.

    Raises
    ------
    InputError
        If an argument is out of its range, or the shapes do not broadcast.

    Warns
    -----
    ResultWarning
        If there is a reserve and the widths differ. The answer is then Roberts's
        approximation.

    Notes
    -----
    If class k offers a(k) erlangs of width b(k), the probability q(j) that j trunks are
    busy follows from the recursion of Kaufman [1]_ and Roberts [2]_::

        j q(j) = the sum over k of a(k) b(k) q(j - b(k))

    A class is left out of the sum where j would eat into its reserve. Its blocking is
    the sum of q over the states in which it is refused.

    Without reserves this is exact for any holding times. With them it is exact for
    equal widths and exponential holding times of one mean.

    References
    ----------
    .. [1] J. S. Kaufman, "Blocking in a shared resource environment", IEEE Transactions
       on Communications 29, 1981.
    .. [2] J. W. Roberts, "A service system with heterogeneous user requirements", in
       Performance of Data Communication Systems and their Applications, 1981.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.kaufman_roberts(5, erlangs=[2, 1], widths=[1, 2]).round(7)
    array([0.1721854, 0.3818985])
    """
    n, a, b, r = _by_class(trunks, erlangs, widths, reserve)
    require_whole(trunks=n, reserve=r)
    require_whole(least=1, widths=b)
    require_moderate(a)

    has_reserve = (r > 0).any(axis=-1)
    widths_differ = (b != b[..., :1]).any(axis=-1)
    if (has_reserve & widths_differ).any():
        warn(
            "With reservation and unequal widths, "
            "the blocking is Roberts's approximation."
        )

    if n.size == 0:
        return np.empty(n.shape)
    sizes = _as_rows(n, np.int64)
    weights = np.empty(sizes.max() + 1)
    blocking = np.empty(sizes.shape)
    _fill_blocking(
        sizes,
        _as_rows(a, np.float64),
        _as_rows(b, np.int64),
        _as_rows(r, np.int64),
        weights,
        blocking,
    )
    return blocking.reshape(n.shape)


def _by_class(
    trunks: Numbers, erlangs: Numbers, widths: Numbers, reserve: Numbers
) -> tuple[Floats, ...]:
    """Return the arguments, checked, in one shape whose last axis is the classes."""
    size = checked(trunks, "trunks")
    classes = np.atleast_1d(*broadcast(erlangs=erlangs, widths=widths, reserve=reserve))
    try:
        return np.broadcast_arrays(size[..., None], *classes)
    except ValueError:
        cause = (
            f"its shape {size.shape} does not broadcast with {classes[0].shape[:-1]}, "
            "the axes before the classes"
        )
        raise InputError(cause, ("trunks",)) from None


def _as_rows(array: Floats, dtype: type) -> np.ndarray:
    """Return a copy with a row for each group and a column for each class."""
    return array.astype(dtype, order="C").reshape(-1, array.shape[-1])


@kernel
def _fill_blocking(
    trunks: Counts,
    erlangs: Floats,
    widths: Counts,
    reserve: Counts,
    weights: Floats,
    blocking: Floats,
) -> None:
    """Overwrite `blocking`, by group and class, and `weights`, which is work space."""
    groups, classes = blocking.shape
    for i in range(groups):
        n = trunks[i, 0]
        _weigh_states(n, erlangs[i], widths[i], reserve[i], weights)
        total = _sum(weights[: n + 1])
        for k in range(classes):
            first_refused = max(n - widths[i, k] - reserve[i, k] + 1, 0)
            blocking[i, k] = _sum(weights[first_refused : n + 1]) / total


@step
def _weigh_states(
    trunks: int, erlangs: Floats, widths: Counts, reserve: Counts, weights: Floats
) -> None:
    """Overwrite `weights` with q(0) to q(trunks), up to a common factor."""
    weights[0] = 1.0
    first = 0  # the weights before this have been scaled down to nothing
    for busy in range(1, trunks + 1):
        inflow = 0.0
        for k in range(len(erlangs)):
            if widths[k] <= busy <= trunks - reserve[k]:
                # An unsigned index saves Numba a test for counting from the end.
                before = np.uintp(busy - widths[k])
                inflow += erlangs[k] * widths[k] * weights[before]
        weights[busy] = inflow / busy

        if weights[busy] > _RESCALE:
            so_far = weights[first : busy + 1]
            for j in range(len(so_far)):
                so_far[j] /= _RESCALE
            while weights[first] == 0:
                first += 1


@step
def _sum(weights: Floats) -> float:
    total = 0.0
    for j in range(len(weights)):
        total += weights[j]
    return total
