"""Times and traffic, in the units that engineers write them in."""

from __future__ import annotations

import math
import numbers
import re

from teletraffic.errors import InputError, suggestion

SECONDS_IN = {
    "ms": 1e-3,
    **dict.fromkeys(["s", "sec", "second", "seconds"], 1.0),
    **dict.fromkeys(["min", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hr", "hour", "hours"], 3600.0),
    **dict.fromkeys(["d", "day", "days"], 86400.0),
}
TRAFFIC_UNITS = ("erlangs", "ccs", "calls_per_hour")
CCS_PER_ERLANG = 36  # hundreds of call-seconds in an hour
# Anything larger counts as infinite, since sums and products of it would overflow.
LARGEST_NUMBER = 1e300

_TIME = re.compile(
    r"\s*(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?P<unit>[A-Za-z]*)\s*"
)
_ROUNDING = 1e-9  # a time that is round but for this is not rounded up further


class Seconds(float):
    """A time that remembers how it was written, so that it is saved the same way."""

    written: str | float

    @classmethod
    def parse(cls, value: object) -> Seconds:
        """Read seconds, a timedelta or a text such as "3 min", or raise ValueError."""
        if isinstance(value, Seconds):
            return value
        time = cls(_to_seconds(value))
        if not math.isfinite(time) or time < 0:
            raise ValueError(f"a time must be finite and 0 or more, not {value!r}")
        if isinstance(value, str) or type(value) is int:
            time.written = value
        else:
            time.written = float(time)
        return time


def seconds(value: object, option: str, *, positive: bool = False) -> float:
    """Return a time in seconds, or raise an `InputError` that names the option."""
    try:
        time = float(Seconds.parse(value))
    except ValueError as error:
        raise InputError(str(error), (option,)) from None
    if positive and time == 0:
        raise InputError("must be longer than 0", (option,))
    return time


def rounded_up(time: float) -> float:
    """Return the time rounded up to two figures, in hours, minutes or seconds."""
    if time <= 0:
        return 0.0
    if time >= SECONDS_IN["h"]:
        unit = SECONDS_IN["h"]
    elif time >= SECONDS_IN["min"]:
        unit = SECONDS_IN["min"]
    else:
        unit = 1.0
    second_figure = 10.0 ** (math.floor(math.log10(time / unit)) - 1)
    steps = math.ceil(time / unit / second_figure - _ROUNDING)
    # Going through text drops the stray digits of a product such as 3 × 0.1.
    return float(f"{steps * second_figure * unit:.9g}")


def units_per_erlang(holding: float) -> tuple[float, ...]:
    """Return one erlang in each of `TRAFFIC_UNITS`, for this mean holding time."""
    return 1, CCS_PER_ERLANG, SECONDS_IN["h"] / holding


def _to_seconds(value: object) -> float:
    if isinstance(value, int) and abs(value) > LARGEST_NUMBER:
        return math.inf  # it may be too large for a float
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    if hasattr(value, "total_seconds"):
        return float(value.total_seconds())
    match = _TIME.fullmatch(value) if isinstance(value, str) else None
    if not match:
        raise ValueError(
            f'{value!r} is not a time; write seconds, or a text such as "3 min"'
        )
    unit = match["unit"].lower() or "s"
    if unit not in SECONDS_IN:
        mend = suggestion(unit, ["ms", "s", "min", "h", "d"])
        raise ValueError(f"unknown unit {match['unit']!r}; {mend}")
    return float(match["number"]) * SECONDS_IN[unit]
