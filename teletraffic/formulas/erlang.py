"""Erlang's loss formula, its derivatives and its inverses."""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Generic, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.formulas import exact
from teletraffic.formulas.aliases import (
    Counts,
    Figure,
    Floats,
    Number,
    Numbers,
    Objects,
    Ordinary,
)
from teletraffic.formulas.blocking import carried, idle_trunks, losses, slopes
from teletraffic.formulas.broadcast import broadcast, plain, require_moderate
from teletraffic.formulas.caveats import warn_unstable
from teletraffic.formulas.search import fewest, last_before, threshold

if TYPE_CHECKING:
    from sympy import Expr


class Derivatives(NamedTuple, Generic[Figure]):
    """Erlang B and its partial derivatives.

    Attributes
    ----------
    blocking : float or ndarray
        The share of calls that are lost.
    by_trunks : float or ndarray
        The rate at which that share changes, per trunk added. It is 0 or less.
    by_erlangs : float or ndarray
        The rate at which it changes, per erlang added. It is 0 or more.
    """

    blocking: Figure
    by_trunks: Figure
    by_erlangs: Figure


class Retrials(NamedTuple, Generic[Figure]):
    """The figures of a trunk group whose blocked callers may try again.

    Attributes
    ----------
    blocking : float or ndarray
        The share of all attempts, retrials included, that are blocked.
    offered : float or ndarray
        The traffic offered in erlangs, retrials included.
    lost : float or ndarray
        The share of callers who give up without getting through.
    """

    blocking: Figure
    offered: Figure
    lost: Figure


@overload
def erlang_b(trunks: Ordinary, erlangs: Ordinary) -> float: ...
@overload
def erlang_b(trunks: ArrayLike, erlangs: ArrayLike) -> Floats: ...
@overload
def erlang_b(trunks: int, erlangs: Fraction) -> Fraction: ...
@overload
def erlang_b(trunks: Number, erlangs: Number) -> Fraction | Expr: ...
@overload
def erlang_b(trunks: Numbers, erlangs: Numbers) -> Objects: ...
@overload
def erlang_b(trunks: Number | Expr, erlangs: Number | Expr) -> Expr: ...
@overload
def erlang_b(trunks: Numbers | Expr, erlangs: Numbers | Expr) -> Objects: ...
def erlang_b(
    trunks: Numbers | Expr, erlangs: Numbers | Expr
) -> float | Floats | Fraction | Expr | Objects:
    """Return the share of calls that a trunk group loses, by Erlang B.

    Use it for the grade of service of a group whose calls come at random from many
    sources, and go away if all its trunks are busy. Only the mean of the holding times
    matters, not their distribution.

    Parameters
    ----------
    trunks : float, array_like, Fraction or SymPy expression
        The size of the group, from 0 to 1e12. It may be fractional.
    erlangs : float, array_like, Fraction or SymPy expression
        The traffic offered: the rate of calls times their mean holding time.

    Returns
    -------
    float or ndarray
        The blocking, from 0 to 1. The arguments broadcast. If either is a Fraction or
        a SymPy expression, the answer is exact: a Fraction if it can be and SymPy was
        not used, and otherwise an expression, or an array of these.

    Raises
    ------
    InputError
        If an argument is negative or not finite. Also if an exact answer is asked for
        more than 10,000 trunks as a fraction, or 200 as an expression.

    See Also
    --------
    erlang_b_trunks, erlang_b_erlangs : The inverses.
    engset : For few sources.
    equivalent_random : For traffic that has overflowed from other groups.

    Notes
    -----
    For a erlangs on n trunks [1]_::

        B(n, a) = (a^n / n!) / (1 + a + a^2 / 2! + ... + a^n / n!)

    For a fractional n it is a^n e^-a / Γ(n + 1, a), with the upper incomplete gamma
    function [2]_. The relative error is under 1e-12 up to a million trunks.

    References
    ----------
    .. [1] A. K. Erlang, "Solution of some problems in the theory of probabilities of
       significance in automatic telephone exchanges", 1917.
    .. [2] D. L. Jagerman, "Some properties of the Erlang loss function", Bell System
       Technical Journal 53, 1974.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.erlang_b(10, 8), 6)
    0.121661
    >>> tt.erlang_b([10, 12, 14], 8).round(3)
    array([0.122, 0.051, 0.017])
    >>> from fractions import Fraction
    >>> tt.erlang_b(3, Fraction(2))
    Fraction(4, 19)
    """
    if exact.is_asked(trunks, erlangs):
        return exact.each(exact.loss, "trunks", trunks, erlangs)
    n, a = broadcast(trunks=trunks, erlangs=erlangs)
    return plain(losses(n, a))


@overload
def erlang_b_derivatives(trunks: Number, erlangs: Number) -> Derivatives[float]: ...
@overload
def erlang_b_derivatives(trunks: Numbers, erlangs: Numbers) -> Derivatives[Floats]: ...
def erlang_b_derivatives(
    trunks: Numbers, erlangs: Numbers
) -> Derivatives[float] | Derivatives[Floats]:
    """Return how fast a group's blocking changes with its trunks and with its traffic.

    Use it to see where another trunk does most good, or how much an error in a forecast
    matters, or as the gradient in an optimization.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group, which is taken to be continuous.
    erlangs : float or array_like
        The traffic offered.

    Returns
    -------
    Derivatives
        A named tuple of `blocking`, `by_trunks` and `by_erlangs`.

    Raises
    ------
    InputError
        If an argument is negative or not finite.

    Notes
    -----
    With B(n, a) = a^n e^-a / Γ(n + 1, a) [1]_::

        ∂B/∂a = B (n/a - 1 + B)

    The derivative by n has no such short form. It is summed term by term, and not
    estimated from a difference.

    References
    ----------
    .. [1] D. L. Jagerman, "Some properties of the Erlang loss function", Bell System
       Technical Journal 53, 1974.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.erlang_b_derivatives(1, 1)
    >>> round(found.by_trunks, 6), round(found.by_erlangs, 6)
    (-0.399087, 0.25)
    """
    n, a = broadcast(trunks=trunks, erlangs=erlangs)
    blocking = losses(n, a)
    # As the load vanishes B tends to a^n / n!, whose slope there depends on n.
    by_erlangs = np.select([n == 0, n < 1, n == 1], [0, np.inf, 1], default=0)
    with np.errstate(over="ignore"):
        np.divide(blocking * idle_trunks(n, a), a, out=by_erlangs, where=a > 0)
    return Derivatives(plain(blocking), plain(slopes(n, a)), plain(by_erlangs))


@overload
def erlang_b_trunks(
    erlangs: Number,
    blocking: Number,
    *,
    retry: Number = ...,
    fractional: Literal[False] = ...,
) -> int: ...
@overload
def erlang_b_trunks(
    erlangs: Number, blocking: Number, *, retry: Number = ..., fractional: bool
) -> float: ...
@overload
def erlang_b_trunks(
    erlangs: Numbers,
    blocking: Numbers,
    *,
    retry: Numbers = ...,
    fractional: Literal[False] = ...,
) -> Counts: ...
@overload
def erlang_b_trunks(
    erlangs: Numbers,
    blocking: Numbers,
    *,
    retry: Numbers = ...,
    fractional: Literal[True],
) -> Floats: ...
@overload
def erlang_b_trunks(
    erlangs: Numbers, blocking: Numbers, *, retry: Numbers = ..., fractional: bool
) -> Counts | Floats: ...
def erlang_b_trunks(
    erlangs: Numbers,
    blocking: Numbers,
    *,
    retry: Numbers = 0,
    fractional: bool = False,
) -> int | float | Counts | Floats:
    """Return the fewest trunks that meet a grade of service, by Erlang B.

    Use it to size a group for its busy-hour traffic.

    Parameters
    ----------
    erlangs : float or array_like
        The fresh traffic offered, without retrials.
    blocking : float or array_like
        The greatest share of attempts that may be blocked, such as 0.01 for 1%.
    retry : float or array_like, default 0
        The probability that a blocked attempt is made again, as in `erlang_b_retrials`.
    fractional : bool, default False
        Give the real number of trunks at which the blocking is just the target.

    Returns
    -------
    int, float or ndarray
        The trunks, which are whole unless `fractional`. No traffic needs no trunks.

    Raises
    ------
    InputError
        If an argument is out of its range. The blocking lies strictly between 0 and 1.

    Notes
    -----
    For a erlangs, a target b and a probability of retrial r, it is the least n with::

        B(n, a / (1 - r b)) <= b

    where B is Erlang's loss formula [1]_. It is found by bisection.

    References
    ----------
    .. [1] A. K. Erlang, "Solution of some problems in the theory of probabilities of
       significance in automatic telephone exchanges", 1917.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.erlang_b_trunks(150, 0.01)
    170
    >>> tt.erlang_b_trunks(55, [0.02, 0.03, 0.04, 0.05])
    array([66, 64, 62, 61])
    """
    fresh, target, r = broadcast(erlangs=erlangs, blocking=blocking, retry=retry)
    offered = np.asarray(fresh / (1 - r * target))
    require_moderate(offered)
    search = threshold if fractional else fewest
    trunks = search(lambda n: losses(n, offered) <= target, offered)
    return plain(np.where(fresh > 0, trunks, 0))


@overload
def erlang_b_erlangs(
    trunks: Number, blocking: Number, *, retry: Number = ...
) -> float: ...
@overload
def erlang_b_erlangs(
    trunks: Numbers, blocking: Numbers, *, retry: Numbers = ...
) -> Floats: ...
def erlang_b_erlangs(
    trunks: Numbers, blocking: Numbers, *, retry: Numbers = 0
) -> float | Floats:
    """Return the most traffic that a group can be offered at a grade of service.

    Use it to find how much room a group has for growth. It is the figure that printed
    Erlang B tables give.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group. It may be fractional.
    blocking : float or array_like
        The greatest share of attempts that may be blocked, such as 0.01 for 1%.
    retry : float or array_like, default 0
        The probability that a blocked attempt is made again, as in `erlang_b_retrials`.

    Returns
    -------
    float or ndarray
        The fresh traffic in erlangs, without retrials.

    Raises
    ------
    InputError
        If an argument is out of its range. The blocking lies strictly between 0 and 1.

    Notes
    -----
    For n trunks, a target b and a probability of retrial r, it is the greatest a with::

        B(n, a / (1 - r b)) <= b

    where B is Erlang's loss formula [1]_. It is found by bisection.

    References
    ----------
    .. [1] A. K. Erlang, "Solution of some problems in the theory of probabilities of
       significance in automatic telephone exchanges", 1917.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.erlang_b_erlangs(15, 0.01), 3)
    8.108
    """
    n, target, r = broadcast(trunks=trunks, blocking=blocking, retry=retry)
    offered = last_before(lambda a: losses(n, a) > target, n)
    return plain(offered * (1 - r * target))


@overload
def erlang_b_retrials(
    trunks: Number, erlangs: Number, retry: Number
) -> Retrials[float]: ...
@overload
def erlang_b_retrials(
    trunks: Numbers, erlangs: Numbers, retry: Numbers
) -> Retrials[Floats]: ...
def erlang_b_retrials(
    trunks: Numbers, erlangs: Numbers, retry: Numbers
) -> Retrials[float] | Retrials[Floats]:
    """Return a trunk group's blocking when some of its blocked callers try again.

    Use it where redialling adds to the load, so that plain Erlang B is too hopeful. It
    is also known as extended Erlang B. Retrials are taken to come at random, which
    holds if they come long after the failure. Quick ones are blocked more often.

    Parameters
    ----------
    trunks : float or array_like
        The size of the group. It may be fractional.
    erlangs : float or array_like
        The fresh traffic offered, without retrials.
    retry : float or array_like
        The probability, from 0 to 1, that a blocked attempt is made again.

    Returns
    -------
    Retrials
        A named tuple of `blocking`, `offered` and `lost`.

    Raises
    ------
    InputError
        If an argument is out of its range.

    Warns
    -----
    ResultWarning
        If nobody gives up and there are as many erlangs as trunks, or more. The
        blocking is then 1 and `offered` is infinite.

    Notes
    -----
    With n trunks, a fresh erlangs and a probability of retrial r, the traffic offered
    in all is the solution A of::

        A = a + r A B(n, A)

    where B is Erlang's loss formula [1]_. The share of callers lost is
    (1 - r) B / (1 - r B).

    References
    ----------
    .. [1] A. K. Erlang, "Solution of some problems in the theory of probabilities of
       significance in automatic telephone exchanges", 1917.

    Examples
    --------
    >>> import teletraffic as tt
    >>> found = tt.erlang_b_retrials(10, 8, retry=0.5)
    >>> round(found.offered, 4), round(found.blocking, 4), round(found.lost, 4)
    (8.6578, 0.152, 0.0822)
    """
    n, fresh, r = broadcast(trunks=trunks, erlangs=erlangs, retry=retry)
    require_moderate(fresh)
    endless = (r == 1) & (fresh >= n) & (fresh > 0)
    outcome = "retrials pile up for ever. Add trunks, or let some callers give up"
    warn_unstable(endless, n, fresh, "trunk", outcome)

    def accounts_for_all(a: Floats) -> np.ndarray:
        # This is a (1 - r B), in a form that does not cancel as r and B near 1.
        carried_or_given_up = (1 - r) * a + r * carried(n, a)
        return endless | (carried_or_given_up >= fresh)

    offered = np.where(fresh > 0, threshold(accounts_for_all, fresh), 0)
    blocking = np.where(endless, 1, losses(n, offered))
    lost = np.zeros(n.shape)
    np.divide((1 - r) * blocking, 1 - r * blocking, out=lost, where=r < 1)
    return Retrials(
        blocking=plain(blocking),
        offered=plain(np.where(endless, np.inf, offered)),
        lost=plain(lost),
    )


def fewest_trunks(erlangs: Floats, blocking: float) -> Counts:
    """Return the smallest groups that lose at most `blocking` of these loads.

    Unlike `erlang_b_trunks`, it gives one trunk to a group that has no traffic.
    """
    return fewest(lambda n: erlang_b(n, erlangs) <= blocking, erlangs)
