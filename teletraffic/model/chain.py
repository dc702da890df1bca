"""A Markov chain that the user brings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.errors import InputError
from teletraffic.model.profiles import Profile

if TYPE_CHECKING:
    from scipy import sparse

# A row may miss 0 by this share of its diagonal, for the rounding of the user's sums.
_ROUNDING = 1e-9


class ChainParts(NamedTuple):
    """All that a `MarkovChain` holds, checked."""

    generator: sparse.csr_array
    arrivals: sparse.csr_array | None
    profile: Profile | None
    figures: dict[str, np.ndarray]


class MarkovChain:
    """A continuous-time Markov chain of your own.

    `transient`, `regimes` and `closed_form` take one in place of a model. It starts in
    state 0, unless they are told otherwise.

    Parameters
    ----------
    generator : array_like or sparse array
        A square matrix. Each row has the rates out of one state, and adds up to 0.
    figures : mapping, optional
        What to report: by name, a value for each state. By default the one figure is
        `state`, the state's number.
    arrivals : array_like or sparse array, optional
        A second generator, for the rates that vary with time. It needs a `profile`.
    profile : mapping, optional
        A load profile, as in a model file. The chain then follows
        generator + factor(t) × arrivals.
    name : str, optional
        Its title in results and figures.

    Raises
    ------
    InputError
        If a matrix is no generator, or the sizes do not match.

    Examples
    --------
    A trunk that is seized and released at the same rate, one second after it was free:

    >>> import teletraffic as tt
    >>> trunk = MarkovChain([[-1, 1], [1, -1]], figures={"busy": [0, 1]})
    >>> round(float(tt.transient(trunk, [1]).analytic["busy"][0]), 6)
    0.432332
    """

    def __init__(
        self,
        generator: ArrayLike | sparse.sparray,
        figures: Mapping[str, ArrayLike] | None = None,
        arrivals: ArrayLike | sparse.sparray | None = None,
        profile: Mapping[str, Any] | None = None,
        name: str = "",
    ) -> None:
        self.name = name
        steady = _checked_generator(generator, "generator")
        size = steady.shape[0]
        varying = None if arrivals is None else _checked_generator(arrivals, "arrivals")
        if (varying is None) != (profile is None):
            cause = "give both arrivals and a profile, or neither"
            raise InputError(cause, ("profile",))
        if varying is not None and varying.shape[0] != size:
            cause = f"must have the generator's {size:,} states"
            raise InputError(cause, ("arrivals",))
        try:
            load = None if profile is None else Profile.checked(profile)
        except InputError as error:
            raise error.within("profile") from None
        by_state = {
            str(key): _checked_figure(values, str(key), size)
            for key, values in (figures or {"state": np.arange(size)}).items()
        }
        self._contents = ChainParts(steady, varying, load, by_state)

    def __repr__(self) -> str:
        title = f"MarkovChain {self.name!r}" if self.name else "MarkovChain"
        return f"<{title}: {self._contents.generator.shape[0]:,} states>"


def chain_parts_of(chain: MarkovChain) -> ChainParts:
    """Return what a chain holds. It is no method, so that it stays private."""
    return chain._contents


def _checked_generator(
    matrix: ArrayLike | sparse.sparray, called: str
) -> sparse.csr_array:
    from scipy import sparse

    place = (called,)
    try:
        if not sparse.issparse(matrix):
            matrix = np.asarray(matrix, float)
        rates = sparse.csr_array(matrix, dtype=float, copy=True)
    except (TypeError, ValueError):
        raise InputError("must be a square matrix of numbers", place) from None
    is_square = rates.ndim == 2 and rates.shape[0] == rates.shape[1] > 0
    if not (is_square and np.isfinite(rates.data).all()):
        cause = f"must be a square matrix of finite numbers; its shape is {rates.shape}"
        raise InputError(cause, place)

    moves = (rates - sparse.diags_array(rates.diagonal())).tocoo()
    if np.any(moves.data < 0):
        first = np.argmax(moves.data < 0)
        raise InputError(
            f"the rate from state {moves.row[first]} to {moves.col[first]} is "
            f"{moves.data[first]:g}; it must be 0 or more",
            place,
        )
    sums = rates.sum(axis=1)
    is_unbalanced = abs(sums) > _ROUNDING * abs(rates.diagonal())
    if is_unbalanced.any():
        row = is_unbalanced.argmax()
        raise InputError(
            f"row {row} adds up to {sums[row]:g}, not 0; a row holds the rates out of "
            "its state, so transpose it?",
            place,
        )
    return rates


def _checked_figure(values: ArrayLike, name: str, size: int) -> np.ndarray:
    try:
        checked = np.array(values, float)
    except (TypeError, ValueError):
        checked = np.zeros(0)
    if checked.shape != (size,) or not np.isfinite(checked).all():
        raise InputError(
            f"must be {size:,} finite numbers, one for each state", ("figures", name)
        )
    return checked
