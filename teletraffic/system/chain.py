"""A user's own Markov chain, made ready for computing."""

from __future__ import annotations

from typing import Self

from teletraffic.model.chain import MarkovChain, chain_parts_of
from teletraffic.system.timeline import Timeline


class ChainSystem:
    """A chain has states, but no places or arrivals, so it is not a whole `System`.

    Attributes
    ----------
    generator
        The rates between states, as a sparse array.
    arrivals
        A second generator, which the load profile multiplies, or None.
    figures
        By name, each figure's value in every state.
    """

    def __init__(self, chain: MarkovChain) -> None:
        parts = chain_parts_of(chain)
        self.name = chain.name
        self.generator = parts.generator
        self.arrivals = parts.arrivals
        self.figures = parts.figures
        self.states: int = parts.generator.shape[0]
        profile = parts.profile
        self.timeline = Timeline([(("profile",), profile)] if profile else [])

    @property
    def caveats(self) -> list[str]:
        """None: a chain has no settings that could be idle."""
        return []

    def steady(self) -> Self:
        """Return it as it is. The stationary methods do not apply its profile."""
        return self

    def check_stable(self) -> None:
        """A chain has finitely many states, so nothing in it grows for ever."""

    def check_settles(self, start: str, at_end: bool) -> None:
        """See `check_stable`."""
