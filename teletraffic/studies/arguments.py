"""The kinds of argument that several studies take, and the refusal of idle ones."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypedDict

from teletraffic.errors import InputError
from teletraffic.results.slithers import Slithers
from teletraffic.results.steady import SteadyResult

# Seconds, or a text with a unit, such as "10 h".
Time = float | str
# Numbers or times: one, several, or a text such as "1,2,3" from the command line.
Numbers = float | str | Iterable[float | str]
# Names of figures or of controls: one, several, or a text with commas.
Names = str | Iterable[str]
# A number present, or the probabilities of 0, 1, 2, ... present.
Contents = float | Iterable[float]
# What users give as `start`. The keys are stations, or pairs as "A to B" or ("A", "B").
StartLike = str | Contents | Mapping[Any, Contents] | SteadyResult | Slithers


class RunLength(TypedDict):
    """How much to simulate, as the user gave it. None stands for the default."""

    duration: Time | None
    warmup: Time | None
    replications: int | None


def refuse_unused(
    function: Callable[..., object], options: Mapping[str, object], cause: str
) -> None:
    """Raise `InputError` for an option that would be ignored, unless it is the default.

    The defaults are those of the public `function`. Of several such options, the error
    names the first in its signature.
    """
    for name, parameter in inspect.signature(function).parameters.items():
        if name in options and not _is_default(options[name], parameter.default):
            raise InputError(f"{cause}; leave it out", (name,))


def _is_default(value: object, default: object) -> bool:
    if default is None:
        return value is None  # `==` would compare an array element by element
    return value == default
