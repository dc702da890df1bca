"""The state in which a run starts."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem

WORDS = ("initial", "empty", "stationary", "periodic")
MOST_PRESENT = 10**7  # at a place with no limit of its own
_SUM_TOLERANCE = 1e-6  # people type probabilities to only so many figures


class MeanState(NamedTuple):
    """A network's state in the mean. The first three are callers, by stream."""

    talking: np.ndarray
    retrying: np.ndarray
    dialling: np.ndarray
    refusals: np.ndarray  # by group: the share of calls that it turns away


class Start(NamedTuple):
    """Where a run, or the equations of a transient, begin."""

    kind: str  # one of `WORDS`, or "given"
    # For "given", by station or stream: the probability of each number present. Places
    # are independent of each other. A chain has the one place 0, for its states.
    contents: Mapping[int, np.ndarray] = {}
    traffic: MeanState | None = None  # for a network, in place of the contents
    # For a steady network: the multiple of its load that it has during a lead-in.
    lead_in_load: float = 1.0

    @property
    def leads_in(self) -> bool:
        """Whether a run must begin before time 0, to be in this state by then."""
        return self.kind in ("stationary", "periodic")


def checked_start(start: object, system: System | ChainSystem) -> Start:
    """Return the start that an option means.

    It may be one of `WORDS`; a number present, or a list of the probabilities of 0, 1,
    2, ...; or a mapping of those by station or pair.
    """
    if isinstance(start, str):
        start = _from_text(start)
    if isinstance(start, str):
        return _by_word(start, system)
    if isinstance(start, Mapping):
        return Start("given", _by_place(start, system))
    if isinstance(system, NetworkSystem) and len(system.demands) > 1:
        raise InputError("say whose calls these are, as in 'A to B=10'", ("start",))
    return Start("given", {0: _distribution(start, _room(system, 0))})


def _from_text(text: str) -> object:
    """Read "10", "0.2,0.8" or "A to B=10, A to C=4". Any other text stays as it is."""
    parts = text.split(",")
    try:
        if "=" in text:
            named = (part.rsplit("=", 1) for part in parts)
            return {name.strip(): float(count) for name, count in named}
        if len(parts) > 1:
            return [float(part) for part in parts]
        return float(text)
    except ValueError:
        return text


def _by_word(word: str, system: System | ChainSystem) -> Start:
    if fields.choice(word, "start", WORDS) == "periodic" and not system.timeline.period:
        raise InputError(
            "a periodic start needs every profile to repeat with one period, and no "
            "timed control or failure; try stationary",
            ("start",),
        )
    return Start(word)


def _by_place(
    start: Mapping[Any, Any], system: System | ChainSystem
) -> dict[int, np.ndarray]:
    names = [] if isinstance(system, ChainSystem) else list(system.place_names)
    places = {name: i for i, name in enumerate(names)}
    contents = {}
    for key, value in start.items():
        name = " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in places:
            cause = f"unknown place {key!r}; {suggestion(name, places)}"
            raise InputError(cause, ("start",))
        contents[places[name]] = _distribution(value, _room(system, places[name]))
    return contents


def _room(system: System | ChainSystem, place: int) -> int:
    if isinstance(system, ChainSystem):
        return system.states - 1
    return min(system.room_at(place) or MOST_PRESENT, MOST_PRESENT)


def _distribution(value: Any, most: int) -> np.ndarray:
    """Return the probabilities of 0, 1, 2, ... present, from those or from a number."""
    if isinstance(value, numbers.Number):
        count = fields.option(fields.whole_number, value, "start", 0, most)
        certain = np.zeros(count + 1)
        certain[count] = 1
        return certain
    try:
        shares = np.array(value, float)
    except (TypeError, ValueError):
        shares = np.zeros(0)
    is_list = shares.ndim == 1 and np.all(shares >= 0)
    if not (is_list and abs(shares.sum() - 1) < _SUM_TOLERANCE):
        raise InputError(
            f"must be one of {', '.join(WORDS)}; a number; or probabilities of 0, 1, "
            "2, "
            "... that add up to 1",
            ("start",),
        )
    shares = np.trim_zeros(shares, "b")
    if len(shares) - 1 > most:
        raise InputError(
            f"gives a probability to {len(shares) - 1:,}, but there is room for "
            f"{most:,}",
            ("start",),
        )
    return shares / shares.sum()
