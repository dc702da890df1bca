"""Cells from CSV text, workbooks and DataFrames, before any meaning is given to them."""

from __future__ import annotations

import array
import collections
import csv
import dataclasses
import datetime
import io
import itertools
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io import formats, numerals
from teletraffic.io.source import Source
from teletraffic.io.text import decoded, read_bytes
from teletraffic.model import fields

MOST_CELLS = 30_000_000

_SEPARATORS = "\t;|,"  # in a tie the comma loses, because it may be a decimal mark
_PADDING = " \t\n\xa0\0\u200b\ufeff\u3000"
_KEPT = (float, int, datetime.date, datetime.time, datetime.timedelta)
_COMMA_NUMBER = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")


@dataclasses.dataclass(frozen=True)
class Reading:
    """How to read what a file leaves open, and what was assumed or left out on the way."""

    encoding: str | None = None
    decimal: str | None = None
    notes: list[str] = dataclasses.field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            fields.choice(self.decimal, "decimal", numerals.MARKS)
        try:
            "".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"unknown encoding {self.encoding!r}; name one such as cp1250",
                ("encoding",),
            ) from None


@dataclasses.dataclass(frozen=True)
class Sheet:
    """Texts, numbers and times, with "" for a blank. Empty rows and columns are gone."""

    source: Source
    cells: np.ndarray
    lines: np.ndarray  # of each row
    separator: str = ""


def sheets_in(given: Any, reading: Reading, called: str = "file") -> list[Sheet]:
    """From a DataFrame, a CSV file, a workbook, or one sheet of it as in "book.xlsx#Traffic"."""
    found = contents(given, reading, called)
    if isinstance(found, str):
        kind = formats.CALLED.get(formats.format_of(found), "a model file")
        raise InputError(
            f"is {kind}, not a table; give a CSV or xlsx file", file=os.fspath(given)
        )
    return found


def one_table(
    given: Any, reading: Reading, header_row: Callable[[Sheet], int]
) -> tuple[Sheet, int]:
    """The only sheet in which `header_row` finds a header, and its row."""
    sheets, found, faults = sheets_in(given, reading), [], []
    for sheet in sheets:
        try:
            found.append((sheet, header_row(sheet)))
        except InputError as error:
            faults.append(error)
            reading.notes.append(
                f"Left out {sheet.source}, which has no table that fits."
            )
    if not found:
        raise faults[0]
    if len(found) > 1:
        names = " and ".join(sheet.source.part for sheet, _ in found)
        raise InputError(
            f"has a table in {names}; name one, as in book.xlsx#Sheet",
            file=sheets[0].source.file,
        )
    return found[0]


def contents(given: Any, reading: Reading, called: str = "file") -> list[Sheet] | str:
    """The sheets, or the text of a file that is no table."""
    if hasattr(given, "iloc"):
        return [
            _from_frame(
                given,
                Source(part="the DataFrame" + f" of {called}" * (called != "file")),
            )
        ]
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"must be a path or a DataFrame, not {type(given).__name__}", (called,)
        )
    path, sheet = split_sheet(given)
    raw = read_bytes(path)
    if formats.is_workbook(raw, path):
        from teletraffic.io.workbook import read_workbook

        return read_workbook(raw, path, sheet, reading.notes)
    text = decoded(raw, path, reading.encoding, reading.notes)
    if not text.strip():
        raise InputError("is empty; export it again", file=str(path))
    return (
        [_from_text(text, Source(str(path)), reading)]
        if formats.format_of(text) == "table"
        else text
    )


def split_sheet(given: str | os.PathLike[str]) -> tuple[Path, str | None]:
    named = re.fullmatch(r"(.*\.xls[xm])#([^/\\]+)", os.fspath(given), re.IGNORECASE)
    return (Path(named[1]), named[2]) if named else (Path(given), None)


def from_rows(
    rows: Iterable[tuple[int, Sequence[Any]]], source: Source, separator: str = ""
) -> Sheet:
    """From numbered rows of any lengths."""
    flat: list[Any] = []
    lines, widths, widest = array.array("q"), array.array("q"), 1
    for line, row in rows:
        flat += row
        lines.append(line)
        widths.append(len(row))
        if len(row) > widest:
            widest = len(row)
        if widest * len(lines) > MOST_CELLS:
            raise _too_many(source)
    cells = np.full((len(lines), widest), "", object)
    cells[np.arange(widest) < np.array(widths)[:, None]] = _tidied(flat)
    return _without_blanks(source, cells, np.array(lines), separator)


def _without_blanks(
    source: Source, cells: np.ndarray, lines: np.ndarray, separator: str = ""
) -> Sheet:
    filled = cells != ""
    kept = filled.any(axis=1)
    return Sheet(
        source, cells[np.ix_(kept, filled.any(axis=0))], lines[kept], separator
    )


def _tidied(cells: list[Any]) -> np.ndarray:
    try:
        plain = "".join(cells).isascii()
    except TypeError:
        plain = False
    tidy = (
        map(str.strip, cells, itertools.repeat(_PADDING))
        if plain
        else map(_cell, cells)
    )
    return np.fromiter(tidy, object, len(cells))


def _too_many(source: Source) -> InputError:
    return source.fault(
        f"has more cells than the limit of {MOST_CELLS:,}; split it, or remove some columns"
    )


def _cell(value: Any) -> Any:
    if type(value) is str and value.isascii():
        return value.strip(_PADDING)
    if value is None or isinstance(value, _KEPT):
        return "" if value is None else value
    if isinstance(value, np.number):
        return value.item()
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip(_PADDING)


def _from_frame(frame: Any, source: Source) -> Sheet:
    if frame.ndim == 1:
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    square = len(frame) > 1 and list(frame.columns) == list(
        frame.index[: frame.shape[1] + 1]
    )
    if square or any(frame.index.names) or frame.index.dtype.kind not in "iu":
        unnamed = "time" if frame.index.dtype.kind in "Mm" else ""
        frame = frame.reset_index(
            names=[name or unnamed for name in frame.index.names], allow_duplicates=True
        )
    cells = _tidied(
        [
            *frame.columns,
            *frame.astype(object)
            .where(frame.notna(), None)
            .to_numpy()
            .ravel()
            .tolist(),
        ]
    )
    return _without_blanks(
        source, cells.reshape(len(frame) + 1, frame.shape[1]), np.arange(len(frame) + 1)
    )


def _from_text(text: str, source: Source, reading: Reading) -> Sheet:
    told = re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE)
    text = text[told.end() :] if told else text
    separator = (
        told[1] if told and told[1] != '"' else _separator(text, source, reading)
    )
    if text.count(separator or "\n") + text.count("\n") > MOST_CELLS:
        raise _too_many(source)
    if separator == " ":
        return from_rows(
            enumerate(map(str.split, text.split("\n")), 1), source, separator
        )
    return from_rows(_csv_rows(text, separator or "\t", source), source, separator)


def _csv_rows(
    text: str, separator: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    # Not io.StringIO, which holds four bytes for each letter. The blank last line is lost only in an open quote.
    lines = io.TextIOWrapper(
        io.BytesIO(text.encode(errors="replace") + b"\n\n"), "utf-8", newline=""
    )
    reader, line, last = (
        csv.reader(lines, delimiter=separator, skipinitialspace=True),
        1,
        0,
    )
    try:
        for row in reader:
            yield line, row
            line, last = reader.line_num + 1, line * bool(row)
    except csv.Error:
        raise source.fault(
            "has a cell that is far too long; check that its quotation marks are closed",
            line,
        ) from None
    if last:
        raise source.fault("a quotation mark is never closed; close it", last)


def _separator(text: str, source: Source, reading: Reading) -> str:
    """The one that splits the most lines alike; "" for a single column."""
    lines = [
        line.strip(" ")
        for line in text[:1_000_000].split("\n", 200)[:200]
        if line.strip()
    ]

    def alike(separator: str) -> int:
        widths = collections.Counter(
            re.sub(r'"[^"]*"', "", line).count(separator) for line in lines
        )
        return max((count for width, count in widths.items() if width), default=0)

    best = max(_SEPARATORS, key=alike)
    figures = [line for line in lines if re.match(r"[-+.]?\d", line)]
    if (
        best == ","
        and figures
        and all(map(_COMMA_NUMBER.fullmatch, figures))
        and alike(",")
    ):
        header = lines[: lines.index(figures[0])][-1:]
        if reading.decimal is None and not (header and "," in header[0]):
            cause = "its commas may part two columns or mark decimals; set the decimal option to '.' or ','"
            raise source.fault(cause)
        return "" if reading.decimal == "," else ","
    if figures and all(
        len(words := line.split()) > 1 and all(map(_is_plain, words))
        for line in figures
    ):
        return best if best == "\t" and alike(best) >= len(figures) else " "
    return (
        ""
        if figures
        and not any(best in line for line in figures)
        and len(figures) > alike(best)
        else best
    )


def _is_plain(word: str) -> bool:
    return "," not in word and (numerals.is_numeral(word) or word.lower() == "nan")
