"""Numbers as people write them: with a decimal point or comma, and grouped digits."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

DECIMAL_MARKS = (".", ",")

# Under each decimal mark, the signs that may stand between the thousands.
_GROUPING = {".": ", '\u2019", ",": ". '\u2019"}


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_GROUPING[mark]}]\d{{3}})+"
    with_whole_part = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?"
    fraction_alone = rf"[{mark}]\d+"
    exponent = r"[eE][-+]?\d+"
    return re.compile(rf"[-+]?(?:{with_whole_part}|{fraction_alone})(?:{exponent})?")


_PATTERNS = {mark: _number_pattern(mark) for mark in DECIMAL_MARKS}
# These turn the decimal mark into a point, and delete the signs between thousands.
_TO_PYTHON = {mark: str.maketrans(mark, ".", _GROUPING[mark]) for mark in DECIMAL_MARKS}


def number_in(cell: object, mark: str) -> float | None:
    """Return a cell's number under that decimal mark, or None if it holds none."""
    if not isinstance(cell, str):
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        return None
    text = cell
    if not text.isascii():
        # Full-width digits, narrow spaces and the typographer's minus sign.
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    if not _PATTERNS[mark].fullmatch(text):
        return None
    return float(text.translate(_TO_PYTHON[mark]))


def is_numeral(cell: object) -> bool:
    """Return whether a cell holds a number under either decimal mark."""
    return any(number_in(cell, mark) is not None for mark in DECIMAL_MARKS)


def plain_numbers(cells: np.ndarray, mark: str) -> np.ndarray | None:
    """Convert many cells at once. Return None unless all are plain, ungrouped numbers.

    This is the quick way for a large table; `number_in` is the general one.
    """
    types = set(map(type, cells))
    if mark != "." or bool in types:
        if types != {str} or "." in "".join(cells):
            return None
        cells = np.array([cell.replace(",", ".") for cell in cells], object)
    try:
        return cells.astype(float)
    except (TypeError, ValueError, OverflowError):
        return None


def find_decimal_mark(cells: Iterable[object]) -> tuple[str | None, int | None]:
    """Return the decimal mark that some cells show, and where it is left in doubt.

    The first number that can be read in only one way gives `(mark, None)`. Failing
    that, the first such as 1,234 gives `(None, its index)`.
    """
    doubtful = None
    for index, cell in enumerate(cells):
        if not (isinstance(cell, str) and ("." in cell or "," in cell)):
            continue
        fitting = [mark for mark in DECIMAL_MARKS if number_in(cell, mark) is not None]
        if len(fitting) == 1:
            return fitting[0], None
        if fitting and doubtful is None:
            doubtful = index
    return None, doubtful
