"""What a plan is for: weighted calls answered, and a floor on each pair's share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.overload.equations import Equations
from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.system.network import NetworkSystem

# One number for every pair; a mapping by pair, whose keys are ("A", "B") or "A to B";
# or a text from the command line, such as "0.3" or "A to B=2, A to C=0.5".
ByPair = float | str | Mapping[Any, float]

# A floor is a penalty: this times the square of each pair's shortfall.
_PENALTY = 300
# The best score under such a penalty is a little short, so it aims this much higher.
_ABOVE_FLOOR = 0.004


class Goal(NamedTuple):
    """The worth of each pair's calls, and its least completion ratio.

    The methods read the equations at the point where they were last evaluated.
    """

    weights: np.ndarray
    floors: np.ndarray

    def completion(self, equations: Equations) -> np.ndarray:
        """Return the share of each pair's attempts that are answered."""
        net = equations.net
        answered = net.nodes["answer"][net.streams["destination"]]
        return equations.flows.pairs["through"] * answered

    def calls(self, equations: Equations) -> float:
        """Return the weighted calls answered per second."""
        attempts = equations.flows.pairs["attempts"]
        return float(self.weights @ (attempts * self.completion(equations)))

    def score(self, equations: Equations) -> float:
        """Return the calls as a share of those offered, less the floors' penalty."""
        share = self.calls(equations) / (self.weights @ equations.net.streams["rate"])
        below = self.floors + _ABOVE_FLOOR - self.completion(equations)
        shortfalls = np.maximum(below, 0)[self.floors > 0]
        return float(share - _PENALTY * shortfalls @ shortfalls)


def checked_goal(
    network: NetworkSystem, weights: ByPair | None, floor: ByPair | None
) -> Goal:
    """Return the goal that a user's `weights` and `floor` mean."""
    rates = network.arrays.streams["rate"]
    worth = _by_pair(network, weights, "weights", default=1, most=math.inf)
    floors = _by_pair(network, floor, "floor", default=0, most=1)
    if not worth @ rates:
        raise InputError(
            "has no traffic that counts, so there is nothing to gain", ("model",)
        )
    return Goal(worth, np.where(rates > 0, floors, 0.0))


def _by_pair(
    network: NetworkSystem,
    given: ByPair | None,
    option: str,
    default: float,
    most: float,
) -> np.ndarray:
    """Return an option's value for each pair."""
    values = np.full(len(network.demands), float(default))
    if isinstance(given, str):
        given = _parsed(given, option)
    if isinstance(given, Mapping):
        numbers = {name: number for number, name in enumerate(network.place_names)}
        for key, value in given.items():
            pair = _number_of_pair(key, numbers, option)
            values[pair] = fields.option(fields.number, value, option, 0, most)
    elif given is not None:
        values[:] = fields.option(fields.number, given, option, 0, most)
    return values


def _number_of_pair(key: object, numbers: dict[str, int], option: str) -> int:
    name = " to ".join(map(str, key)) if isinstance(key, tuple) else str(key)
    if name not in numbers:
        cause = f"unknown pair {key!r}; {suggestion(name, numbers)}"
        raise InputError(cause, (option,))
    return numbers[name]


def _parsed(text: str, option: str) -> float | dict[str, float]:
    try:
        if "=" not in text:
            return float(text)
        entries = (entry.rsplit("=", 1) for entry in text.split(","))
        return {name.strip(): float(value) for name, value in entries}
    except ValueError:
        raise InputError(
            "must be a number, or numbers by pair as in 'A to B=2, A to C=0.5'",
            (option,),
        ) from None
