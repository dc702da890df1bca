"""Numbers as people write them: with a decimal point or comma, and with marks between the thousands."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

MARKS = (".", ",")

_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    )
    for mark, other in (MARKS, MARKS[::-1])
}
_PLAIN = {
    mark: str.maketrans(mark, ".", f"{other} '\u2019")
    for mark, other in (MARKS, MARKS[::-1])
}


def numeral(cell: object, mark: str) -> float | None:
    """The cell's number under that decimal mark, if it has one."""
    if not isinstance(cell, str):
        return (
            float(cell)
            if isinstance(cell, int | float) and not isinstance(cell, bool)
            else None
        )
    text = (
        cell
        if cell.isascii()
        else unicodedata.normalize("NFKC", cell).replace("−", "-")
    )
    return float(text.translate(_PLAIN[mark])) if _FORMS[mark].fullmatch(text) else None


def plain(cells: np.ndarray, mark: str) -> np.ndarray:
    """Quickly, for numbers with no marks between the thousands. Any other cell raises `ValueError`."""
    types = set(map(type, cells))
    if mark == "." and bool not in types:
        return cells.astype(float)
    if types != {str} or "." in "".join(cells):
        raise ValueError
    return np.array([cell.replace(",", ".") for cell in cells], object).astype(float)


def is_numeral(cell: object) -> bool:
    return any(numeral(cell, mark) is not None for mark in MARKS)


def decimal_mark(cells: Iterable[object]) -> tuple[str | None, int | None]:
    """The mark of the first number that can be read in one way only, or else the place of one like 1,234."""
    doubtful = None
    for i, cell in enumerate(cells):
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in MARKS if numeral(cell, mark) is not None]
            if len(fitting) == 1:
                return fitting[0], None
            if fitting and doubtful is None:
                doubtful = i
    return None, doubtful
