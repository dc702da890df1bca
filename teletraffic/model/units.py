"""Times and traffic, in the units that engineers write them in."""

from __future__ import annotations

import math
import numbers
import re

from teletraffic.errors import InputError, suggestion

SECONDS_IN = {
    **dict.fromkeys(["ms"], 1e-3),
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
TRAFFIC_UNITS = ("erlangs", "ccs", "calls_per_hour")

_TIME = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([A-Za-z]*)\s*")


class Seconds(float):
    """A time that remembers how it was written, so that a model is saved as it was typed."""

    written: str | float

    @classmethod
    def parse(cls, value: object) -> Seconds:
        if isinstance(value, Seconds):
            return value
        time = cls(_to_seconds(value))
        if not math.isfinite(time) or time < 0:
            raise ValueError(f"a time must be finite and 0 or more, not {value!r}")
        time.written = (
            value if isinstance(value, str) or type(value) is int else float(time)
        )
        return time


def seconds(value: object, option: str, *, positive: bool = False) -> float:
    """The option's value in seconds, from a number of seconds or a text such as "3 min"."""
    try:
        time = float(Seconds.parse(value))
    except ValueError as error:
        raise InputError(str(error), (option,)) from None
    if positive and time == 0:
        raise InputError("must be longer than 0", (option,))
    return time


def rounded_up(time: float) -> float:
    """To two figures, in hours, minutes or seconds."""
    if time <= 0:
        return 0.0
    unit = 3600 if time >= 3600 else 60 if time >= 60 else 1
    figure = 10.0 ** (math.floor(math.log10(time / unit)) - 1)
    return float(f"{math.ceil(time / unit / figure - 1e-9) * figure * unit:.9g}")


def units_per_erlang(holding: float) -> tuple[float, ...]:
    """One erlang in each of `TRAFFIC_UNITS`."""
    return 1, 36, 3600 / holding


def _to_seconds(value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return (
            math.inf if isinstance(value, int) and abs(value) > 1e300 else float(value)
        )
    if hasattr(value, "total_seconds"):
        return float(value.total_seconds())
    if not isinstance(value, str) or not (match := _TIME.fullmatch(value)):
        raise ValueError(
            f'{value!r} is not a time; write seconds, or a text such as "3 min"'
        )
    unit = match[2].lower() or "s"
    if unit not in SECONDS_IN:
        raise ValueError(
            f"unknown unit {match[2]!r}; {suggestion(unit, ['ms', 's', 'min', 'h', 'd'])}"
        )
    return float(match[1]) * SECONDS_IN[unit]
