"""The values of a flag: numbers, percentages or times, in lists or in ranges."""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from teletraffic.errors import InputError
from teletraffic.formulas.broadcast import SHARES, TIMES
from teletraffic.model.units import seconds

MOST_ROWS = 100_000

# A float holds this many for certain. Any more are the noise of a change of unit.
_SURE_DIGITS = 15


def values_of(text: str, flag: str) -> np.ndarray:
    """Read a text such as "8", "1%,2%", "1:20", "10:100:5" or "1 min:5 min:30 s".

    A range includes both its ends.
    """
    values = []
    for part in text.split(","):
        if ":" in part:
            values.extend(_range(part, flag))
        else:
            values.append(float(_value(part, flag)))
    return np.array(values)


def _range(text: str, flag: str) -> list[float]:
    first, last, *steps = (_value(each, flag) for each in text.split(":"))
    step = steps[0] if steps else Decimal(1)
    if len(steps) > 1 or step <= 0 or last < first:
        raise InputError(
            f"{text!r} is not a range; write FIRST:LAST or FIRST:LAST:STEP, going "
            "upwards",
            (flag,),
        )
    can_step_by_one = not (flag in TIMES or flag in SHARES or 0 < last - first < 1)
    if not steps and not can_step_by_one:
        raise InputError(
            f"the range {text!r} needs a step; write FIRST:LAST:STEP", (flag,)
        )
    whole_steps = int((last - first) / step)
    if whole_steps >= MOST_ROWS:
        raise InputError(
            f"the range {text!r} has more than {MOST_ROWS:,} values; take longer steps",
            (flag,),
        )
    return [float(first + taken * step) for taken in range(whole_steps + 1)]


def _value(text: str, flag: str) -> Decimal:
    """Read one value as a decimal, so that steps of 0.1 land on their last value."""
    if flag in TIMES:
        return Decimal(f"{seconds(text, flag):.{_SURE_DIGITS}g}")
    numeral = text.strip()
    is_percentage = flag in SHARES and numeral.endswith("%")
    if is_percentage:
        numeral = numeral.removesuffix("%")
    try:
        number = float(numeral)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"{text!r} is not a number; write 8, a list as 8,9.5, or a range as 1:20",
            (flag,),
        )
    value = Decimal(repr(number))
    return value / 100 if is_percentage else value
