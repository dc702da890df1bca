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


class MeanState(NamedTuple):
    """A network's state in the mean. The first three are callers by pair."""

    talking: np.ndarray
    retrying: np.ndarray
    dialling: np.ndarray
    refusals: np.ndarray  # by group: the share of calls that it turns away


class Start(NamedTuple):
    kind: str  # one of the words, or "given"
    # For "given": by station, pair or chain (0), the probability of each number present. They are independent.
    contents: Mapping[int, np.ndarray] = {}
    traffic: MeanState | None = None  # for a network, in place of the contents

    @property
    def leads_in(self) -> bool:
        return self.kind in ("stationary", "periodic")


def checked_start(start: Any, model: System | ChainSystem) -> Start:
    """A word; a number or a list of probabilities; or a mapping of those by station's name or by pair."""
    start = _from_text(start) if isinstance(start, str) else start
    if isinstance(start, str):
        if (
            fields.choice(start, "start", WORDS) == "periodic"
            and not model.timeline.period
        ):
            cause = "needs every profile to repeat with one period, and no timed control or failure"
            raise InputError(f"a periodic start {cause}; try stationary", ("start",))
        return Start(start)
    if not isinstance(start, Mapping):
        if isinstance(model, NetworkSystem) and len(model.demands) > 1:
            raise InputError("say whose calls these are, as in 'A to B=10'", ("start",))
        return Start("given", {0: _distribution(start, _room(model, 0))})
    places = (
        {}
        if isinstance(model, ChainSystem)
        else {name: i for i, name in enumerate(model.place_names)}
    )
    contents = {}
    for key, value in start.items():
        name = " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
        if name not in places:
            raise InputError(
                f"unknown place {key!r}; {suggestion(name, places)}", ("start",)
            )
        contents[places[name]] = _distribution(value, _room(model, places[name]))
    return Start("given", contents)


def _from_text(text: str) -> Any:
    """As on the command line: "10", "0.2,0.8", or "A to B=10, A to C=4"."""
    try:
        if "=" in text:
            return {
                name.strip(): float(count)
                for name, count in (part.rsplit("=", 1) for part in text.split(","))
            }
        return [float(part) for part in text.split(",")] if "," in text else float(text)
    except ValueError:
        return text


def _room(model: System | ChainSystem, place: int) -> int:
    if isinstance(model, ChainSystem):
        return model.states - 1
    return min(model.room_at(place) or MOST_PRESENT, MOST_PRESENT)


def _distribution(value: Any, most: int) -> np.ndarray:
    if isinstance(value, numbers.Number):
        count = fields.option(fields.whole_number, value, "start", 0, most)
        return np.eye(1, count + 1, count)[0]
    try:
        shares = np.array(value, float)
    except (TypeError, ValueError):
        shares = np.zeros(0)
    if shares.ndim != 1 or not (shares >= 0).all() or not abs(shares.sum() - 1) < 1e-6:
        cause = f"must be one of {', '.join(WORDS)}; a number; or probabilities of 0, 1, 2, ... that add up to 1"
        raise InputError(cause, ("start",))
    shares = np.trim_zeros(shares, "b")
    if len(shares) > most + 1:
        raise InputError(
            f"gives a probability to {len(shares) - 1:,}, but there is room for {most:,}",
            ("start",),
        )
    return shares / shares.sum()
