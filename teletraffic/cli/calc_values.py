"""The values of a flag: numbers, percentages or times, singly, in lists or in ranges."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.broadcast import SHARES, TIMES
from teletraffic.model.units import seconds

MOST_ROWS = 100_000


def values_of(text: str, flag: str) -> np.ndarray:
    """From "8", "1%,2%", "1:20", "10:100:5" or "1 min:5 min:30 s". A range includes both ends."""
    return np.array([value for part in text.split(",") for value in _range(part, flag)])


def _range(text: str, flag: str) -> list[float]:
    ends = [_value(end, flag) for end in text.split(":")]
    if len(ends) == 1:
        return [float(ends[0])]
    first, last, step = (*ends, Decimal(1))[:3]
    if len(ends) > 3 or step <= 0 or last < first:
        raise InputError(
            f"{text!r} is not a range; write FIRST:LAST or FIRST:LAST:STEP, going upwards",
            (flag,),
        )
    if len(ends) == 2 and (flag in TIMES or flag in SHARES or 0 < last - first < 1):
        raise InputError(
            f"the range {text!r} needs a step; write FIRST:LAST:STEP", (flag,)
        )
    if (last - first) / step >= MOST_ROWS:
        raise InputError(
            f"the range {text!r} has more than {MOST_ROWS:,} values; take longer steps",
            (flag,),
        )
    return [float(first + i * step) for i in range(int((last - first) / step) + 1)]


def _value(text: str, flag: str) -> Decimal:
    """A decimal, so that steps of 0.1 land on their last value."""
    if flag in TIMES:
        return Decimal(f"{seconds(text, flag):.15g}")
    percent = flag in SHARES and text.strip().endswith("%")
    try:
        number = float(text.strip().removesuffix("%" * percent))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"{text!r} is not a number; write 8, a list as 8,9.5, or a range as 1:20",
            (flag,),
        )
    return Decimal(repr(number)) / (100 if percent else 1)
