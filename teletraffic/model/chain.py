"""A Markov chain that the user brings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.profiles import Profile


class ChainParts(NamedTuple):
    """All that a `MarkovChain` holds, checked."""

    generator: Any  # a sparse array
    arrivals: Any  # another, or None
    profile: Profile | None
    figures: dict[str, np.ndarray]


class MarkovChain:
    """A continuous-time Markov chain, for `transient`. It starts in state 0 unless told otherwise.

    `generator` is a square matrix, dense or sparse, whose rows add up to 0. `figures` maps names to a value in
    each state; by default the figure is `state`, the state's number. With `arrivals`, a second generator, and a
    `profile` table, the chain follows generator + factor(t) × arrivals.

    >>> import teletraffic as tt
    >>> trunk = MarkovChain([[-1, 1], [1, -1]], figures={"busy": [0, 1]})
    >>> round(float(tt.transient(trunk, [1]).analytic["busy"][0]), 6)
    0.432332
    """

    def __init__(
        self,
        generator: Any,
        figures: Mapping[str, Any] | None = None,
        arrivals: Any = None,
        profile: Mapping[str, Any] | None = None,
        name: str = "",
    ) -> None:
        self.name = name
        rates = _checked_generator(generator, "generator")
        size = rates.shape[0]
        if arrivals is not None:
            arrivals = _checked_generator(arrivals, "arrivals")
        if (arrivals is None) != (profile is None):
            raise InputError(
                "give both arrivals and a profile, or neither", ("profile",)
            )
        if arrivals is not None and arrivals.shape[0] != size:
            raise InputError(
                f"must have the generator's {size:,} states", ("arrivals",)
            )
        try:
            load = None if profile is None else Profile.checked(profile)
        except InputError as error:
            raise error.within("profile") from None
        given = figures or {"state": np.arange(size)}
        checked = {
            str(key): _checked_figure(values, str(key), size)
            for key, values in given.items()
        }
        self._parts = ChainParts(rates, arrivals, load, checked)

    def __repr__(self) -> str:
        title = f"MarkovChain {self.name!r}" if self.name else "MarkovChain"
        return f"<{title}: {self._parts.generator.shape[0]:,} states>"


def chain_parts_of(chain: MarkovChain) -> ChainParts:
    """Return what a chain holds. It is no method, so that it stays private."""
    return chain._parts


def _checked_generator(matrix: Any, called: str) -> Any:
    from scipy import sparse

    try:
        rates = sparse.csr_array(
            matrix if sparse.issparse(matrix) else np.asarray(matrix, float),
            dtype=float,
            copy=True,
        )
    except (TypeError, ValueError):
        raise InputError("must be a square matrix of numbers", (called,)) from None
    if (
        rates.ndim != 2
        or rates.shape[0] != rates.shape[1]
        or not rates.shape[0]
        or not np.isfinite(rates.data).all()
    ):
        raise InputError(
            f"must be a square matrix of finite numbers; its shape is {rates.shape}",
            (called,),
        )
    moves = (rates - sparse.diags_array(rates.diagonal())).tocoo()
    for row, column, rate in zip(
        *(part[moves.data < 0] for part in (moves.row, moves.col, moves.data)),
        strict=True,
    ):
        raise InputError(
            f"the rate from state {row} to {column} is {rate:g}; it must be 0 or more",
            (called,),
        )
    sums = rates.sum(axis=1)
    for row in np.flatnonzero(abs(sums) > 1e-9 * abs(rates.diagonal())):
        cause = f"row {row} adds up to {sums[row]:g}, not 0; a row holds the rates out of its state, so transpose it?"
        raise InputError(cause, (called,))
    return rates


def _checked_figure(values: Any, name: str, size: int) -> np.ndarray:
    try:
        checked = np.array(values, float)
    except (TypeError, ValueError):
        checked = np.zeros(0)
    if checked.shape != (size,) or not np.isfinite(checked).all():
        raise InputError(
            f"must be {size:,} finite numbers, one for each state", ("figures", name)
        )
    return checked
