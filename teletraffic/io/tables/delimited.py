"""The sheet of a text whose cells are parted by commas, semicolons, tabs or spaces."""

from __future__ import annotations

import collections
import csv
import io
import re
from collections.abc import Iterator

from teletraffic.io.source import Source
from teletraffic.io.tables.numerals import is_numeral
from teletraffic.io.tables.sheets import (
    MOST_CELLS,
    Sheet,
    sheet_from_rows,
    too_many_cells,
)

# In a tie the first wins. The comma is last, because it may be a decimal mark.
_SEPARATORS = "\t;|,"
_ONE_COLUMN = ""
# The separator is judged from the start of the text, up to these limits.
_SAMPLE_LINES = 200
_SAMPLE_LETTERS = 1_000_000

# Excel takes the separator from a first line such as "sep=;".
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_START_OF_A_NUMBER = re.compile(r"[-+.]?\d")
_DECIMAL_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")


def sheet_from_text(text: str, source: Source, decimal: str | None) -> Sheet:
    """Return a text's cells. `decimal` is the decimal mark, if the user gave it."""
    declared = _SEPARATOR_LINE.match(text)
    if declared:
        text = text[declared.end() :]
    if declared and declared[1] != '"':
        separator = declared[1]
    else:
        separator = _find_separator(text, source, decimal)

    if text.count(separator or "\n") + text.count("\n") > MOST_CELLS:
        raise too_many_cells(source)
    if separator == " ":
        rows = map(str.split, text.split("\n"))
        return sheet_from_rows(enumerate(rows, 1), source, separator)
    numbered_rows = _csv_rows(text, separator or "\t", source)
    return sheet_from_rows(numbered_rows, source, separator)


def _csv_rows(
    text: str, separator: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the line that it starts on."""
    # The csv module does not complain of an open quotation mark. A blank line is added
    # to show one up: it comes back as an empty row unless the quotation swallows it.
    raw = text.encode(errors="replace") + b"\n\n"
    # An io.StringIO would hold four bytes for each letter.
    lines = io.TextIOWrapper(io.BytesIO(raw), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)

    line = 1
    last_line = 0
    row: list[str] = []
    try:
        for row in reader:
            yield line, row
            last_line = line
            line = reader.line_num + 1
    except csv.Error:
        raise source.fault(
            "has a cell that is far too long; check that its quotation marks are "
            "closed",
            line,
        ) from None
    if row:
        raise source.fault("a quotation mark is never closed; close it", last_line)


def _find_separator(text: str, source: Source, decimal: str | None) -> str:
    """Return the separator that splits the most lines alike, or `_ONE_COLUMN`."""
    opening = text[:_SAMPLE_LETTERS].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]
    lines = [line.strip(" ") for line in opening if line.strip()]
    scores = {each: _lines_split_alike(lines, each) for each in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)

    # Lines of bare numbers need more care, because a title or a header may be all that
    # has the separator, and their own commas may be decimal marks.
    numeric = [line for line in lines if _START_OF_A_NUMBER.match(line)]
    if not numeric:
        return best
    if best == "," and all(map(_DECIMAL_COMMA_NUMBER.fullmatch, numeric)):
        above = lines[: lines.index(numeric[0])]
        return _comma_or_one_column(above[-1] if above else "", source, decimal)
    if all(map(_is_spaced_numbers, numeric)):
        has_tabs_throughout = best == "\t" and scores[best] >= len(numeric)
        return best if has_tabs_throughout else " "
    if len(numeric) > scores[best] and not any(best in line for line in numeric):
        return _ONE_COLUMN
    return best


def _lines_split_alike(lines: list[str], separator: str) -> int:
    """Return the most lines that have the separator equally often, outside quotes."""
    lines_by_count = collections.Counter(
        _QUOTED.sub("", line).count(separator) for line in lines
    )
    del lines_by_count[0]
    return max(lines_by_count.values(), default=0)


def _comma_or_one_column(header: str, source: Source, decimal: str | None) -> str:
    """Settle whether a line such as "1,5" is two numbers or one."""
    if decimal is None and "," not in header:
        raise source.fault(
            "its commas may part two columns or mark decimals; set the decimal option "
            "to '.' or ','"
        )
    return _ONE_COLUMN if decimal == "," else ","


def _is_spaced_numbers(line: str) -> bool:
    """Return whether a line is several numbers with only white space between them."""
    words = line.split()
    if len(words) < 2 or "," in line:
        return False
    return all(is_numeral(word) or word.lower() == "nan" for word in words)
