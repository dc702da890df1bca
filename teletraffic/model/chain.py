"""A Markov chain that the user brings."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model.profiles import Profile
from teletraffic.model.timeline import Timeline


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
        self._generator = _checked_generator(generator, "generator")
        size = self._generator.shape[0]
        self._arrivals = None if arrivals is None else _checked_generator(arrivals, "arrivals")
        if (arrivals is None) != (profile is None):
            raise InputError("give both arrivals and a profile, or neither", ("profile",))
        if self._arrivals is not None and self._arrivals.shape[0] != size:
            raise InputError(f"must have the generator's {size:,} states", ("arrivals",))
        try:
            self._timeline = Timeline([] if profile is None else [(("profile",), Profile.checked(profile))])
        except InputError as error:
            raise error.within("profile") from None
        given = figures or {"state": np.arange(size)}
        self._figures = {str(key): _checked_figure(values, str(key), size) for key, values in given.items()}

    def __repr__(self) -> str:
        return f"<MarkovChain{f' {self.name!r}' if self.name else ''}: {self._generator.shape[0]:,} states>"


def _checked_generator(matrix: Any, called: str) -> Any:
    from scipy import sparse

    try:
        rates = sparse.csr_array(
            matrix if sparse.issparse(matrix) else np.asarray(matrix, float), dtype=float, copy=True
        )
    except (TypeError, ValueError):
        raise InputError("must be a square matrix of numbers", (called,)) from None
    if rates.ndim != 2 or rates.shape[0] != rates.shape[1] or not rates.shape[0] or not np.isfinite(rates.data).all():
        raise InputError(f"must be a square matrix of finite numbers; its shape is {rates.shape}", (called,))
    moves = (rates - sparse.diags_array(rates.diagonal())).tocoo()
    for row, column, rate in zip(*(part[moves.data < 0] for part in (moves.row, moves.col, moves.data)), strict=True):
        raise InputError(f"the rate from state {row} to {column} is {rate:g}; it must be 0 or more", (called,))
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
        raise InputError(f"must be {size:,} finite numbers, one for each state", ("figures", name))
    return checked
