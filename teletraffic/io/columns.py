"""A sheet as columns under a header, and their cells as names, numbers and times."""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io import numerals
from teletraffic.io.sheets import Reading, Sheet
from teletraffic.io.source import Source, some
from teletraffic.model.units import SECONDS_IN, Seconds
from teletraffic.results.display import counted

HEADER_WITHIN = 50  # rows of the top
NO_VALUE = frozenset(
    ["-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none", "missing"]
)

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_TIME_UNITS = {**SECONDS_IN, "secs": 1.0, "mins": 60.0, "hrs": 3600.0, "msec": 1e-3}


def words(header: object) -> list[str]:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", str(header))
    )
    return re.findall(r"[^\W_]+", spaced.casefold())


def key(header: object) -> str:
    """A header without its case, spaces, signs and unit."""
    bare = words(_BRACKETS.sub("", str(header)))
    if (
        len(bare) > 1
        and bare[-1] in _TIME_UNITS
        and bare[-2] not in ("per", "of", "busy")
    ):
        bare = bare[: -2 if bare[-2] == "in" else -1]
    return "".join(bare)


def meanings(**spellings: str) -> dict[str, str]:
    """What each key stands for, from each meaning's other spellings."""
    return {
        key(word): meaning
        for meaning, others in spellings.items()
        for word in (meaning, *others.split())
    }


def as_name(cell: object) -> str:
    """A spreadsheet keeps the name 101 as the number 101.0."""
    return (
        str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    )


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell))


@dataclasses.dataclass(frozen=True)
class Columns:
    source: Source
    header: list[str]
    cells: np.ndarray
    lines: np.ndarray
    reading: Reading
    separator: str
    title: str = ""  # whatever stands above the header

    @classmethod
    def under(cls, sheet: Sheet, row: int, reading: Reading) -> Columns:
        """The table whose header is that row, without a last row of totals. Row -1 means that it has no header."""
        source, cells, lines = (
            sheet.source,
            sheet.cells[row + 1 :],
            sheet.lines[row + 1 :],
        )
        header = (
            [as_name(cell) for cell in sheet.cells[row]]
            if row >= 0
            else [""] * cells.shape[1]
        )
        if row > 0:
            header_at = f"{source.spot(sheet.lines[row])} of {source}"
            reading.notes.append(
                f"Skipped {counted(row, 'row')} above the header, which was taken to be {header_at}."
            )
        texts = (
            [cell for cell in cells[-1] if cell != "" and not numerals.is_numeral(cell)]
            if len(cells)
            else []
        )
        if len(texts) == 1 and is_total(texts[0]):
            reading.notes.append(
                f"Left out the totals on {source.spot(lines[-1])} of {source}."
            )
            cells, lines = cells[:-1], lines[:-1]
        if not len(cells):
            raise source.fault(
                "has a header but no rows under it; export it again", sheet.lines[row]
            )
        used = [i for i, name in enumerate(header) if name or (cells[:, i] != "").any()]
        title = " ".join(
            str(cell) for cell in sheet.cells[: max(row, 0)].ravel() if cell != ""
        )
        table = cls(
            source,
            [header[i] for i in used],
            cells[:, used],
            lines,
            reading,
            sheet.separator,
            title,
        )
        if row >= 0 and used and not table.header[-1] and sheet.separator == ",":
            table._check_width()
        return table

    def _check_width(self) -> None:
        for row, cell in enumerate(self.cells[:, -1]):
            if cell != "":
                mend = "name its column, or put quotation marks round any number or name with a comma in it"
                raise self.fault(f"has more cells than the header; {mend}", row)

    def fault(
        self, cause: str, row: int | None = None, column: int | None = None
    ) -> InputError:
        name = None if column is None else self.header[column] or str(column + 1)
        return self.source.fault(cause, None if row is None else self.lines[row], name)

    def find(self, known: Mapping[str, str]) -> dict[str, int]:
        """The column of each meaning that has one."""
        found: dict[str, int] = {}
        for i, header in enumerate(self.header):
            if (meaning := known.get(key(header))) and found.setdefault(
                meaning, i
            ) != i:
                both = f"{self.header[found[meaning]]!r} and {header!r}"
                raise self.fault(
                    f"the columns {both} both seem to give {meaning!r}; rename or remove one"
                )
        return found

    def named(self, column: object) -> int:
        for same in (
            lambda header: header == column,
            lambda header: words(header) == words(column),
        ):
            if (
                len(
                    found := [i for i, header in enumerate(self.header) if same(header)]
                )
                == 1
            ):
                return found[0]
        raise self.fault(
            f"has no single column {column!r}; {suggestion(column, filter(None, self.header))}"
        )

    def note_unused(self, used: Iterable[int]) -> None:
        if unused := sorted(set(range(len(self.header))) - set(used)):
            names = some(self.header[i] or i + 1 for i in unused)
            self.reading.notes.append(
                f"Did not use the column{'s' * (len(unused) > 1)} {names} of {self.source}."
            )

    def has_numbers(self, column: int) -> bool:
        return any(map(numerals.is_numeral, self.cells[:, column]))

    def names(self, column: int) -> list[str]:
        names = [
            cell if type(cell) is str else as_name(cell)
            for cell in self.cells[:, column].tolist()
        ]
        if "" in names:
            raise self.fault(
                "is empty; name the node, or remove the row", names.index(""), column
            )
        return names

    def numbers(
        self, column: int, missing: Collection[str] = (), least: float = 0
    ) -> np.ndarray:
        """NaN for a blank, and for any of the words in `missing`."""
        return self.block([column], missing, least)[:, 0]

    def block(
        self, columns: list[int], missing: Collection[str] = (), least: float = 0
    ) -> np.ndarray:
        """The same for several columns."""
        cells = self.cells[:, columns].ravel()
        mark, values = self._mark(columns), np.full(len(cells), np.nan)
        given = cells != ""
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            values[given] = numerals.plain(cells[given], mark)
        for i in np.flatnonzero(
            given & ~((values >= least) & (abs(values) < 1e150))
        ).tolist():
            value = numerals.numeral(cells[i], mark)
            if value is not None and value >= least and abs(value) < 1e150:
                values[i] = value
            elif str(cells[i]).lower() not in missing:
                raise self.fault(
                    _not_a_number(cells[i], mark, least),
                    i // len(columns),
                    columns[i % len(columns)],
                )
        return values.reshape(len(self.cells), len(columns))

    def _mark(self, columns: list[int]) -> str:
        if self.reading.decimal:
            return self.reading.decimal
        cells = self.cells[:, columns].ravel()
        mark, doubtful = numerals.decimal_mark(cells)
        local = self.separator in (";", "\t") or bool(
            self.source.file and self.source.part
        )  # where 1.200 may be 1200
        if doubtful is None or ("." in cells[doubtful] and not local):
            return mark or "."
        if mark := numerals.decimal_mark(self.cells.ravel())[0]:
            return mark
        cause = f"{cells[doubtful]!r} may have a decimal mark or a thousands mark; set the decimal option to '.' or ','"
        raise self.fault(
            cause, doubtful // len(columns), columns[doubtful % len(columns)]
        )

    def time_unit(self, column: int) -> float | None:
        """Seconds in the unit that the header names."""
        header = self.header[column]
        if (bracketed := _BRACKETS.search(header)) and ":" not in bracketed[1]:
            unit = bracketed[1].strip().casefold().rstrip(".")
            if unit not in _TIME_UNITS:
                raise self.fault(
                    f"unknown unit {unit!r}; {suggestion(unit, ['ms', 's', 'min', 'h'])}",
                    None,
                    column,
                )
            return _TIME_UNITS[unit]
        return _TIME_UNITS.get(words(header)[-1]) if words(header) else None

    def durations(self, column: int) -> np.ndarray:
        """Seconds, from numbers in the header's unit and from such as "3 min" and 0:03:00. NaN for a blank."""
        cells = self.cells.copy()
        times = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells[:, column].tolist()):
            try:
                if (time := _spelt_duration(cell, self.header[column])) is not None:
                    times[row], cells[row, column] = time, ""
            except ValueError as error:
                raise self.fault(str(error), row, column) from None
        bare = dataclasses.replace(self, cells=cells).numbers(column)
        return np.where(np.isnan(bare), times, bare * (self.time_unit(column) or 1))


def _spelt_duration(cell: Any, header: str) -> float | None:
    if isinstance(cell, datetime.timedelta):
        return Seconds.parse(cell)
    text = cell.isoformat() if isinstance(cell, datetime.time) else cell
    if not isinstance(text, str) or text[-1:].isdigit() > (":" in text) or not text:
        return None
    if not (
        clock := re.fullmatch(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d(?:[.,]\d+)?)", text)
    ):
        return Seconds.parse(re.sub(r"(?<=\d),(?!\d{3}\b)", ".", text))
    seconds = (
        3600 * int(clock[1] or 0)
        + 60 * int(clock[2])
        + float(clock[3].replace(",", "."))
    )
    if clock[1] or "m:ss" in header.lower():
        return seconds
    if "h:mm" in header.lower():
        return 60 * seconds
    raise ValueError(
        f"{text!r} may be minutes or hours; end the header with (mm:ss) or (hh:mm)"
    )


def _not_a_number(cell: object, mark: str, least: float) -> str:
    shown = repr(str(cell)[:40])
    if numerals.numeral(cell, mark) is not None:
        return f"must be a finite number{', 0 or more' * (least == 0)}, not {shown}"
    if numerals.is_numeral(cell):
        return f"{shown} does not have the decimal mark {mark!r} of the other numbers; write them all alike"
    return f"{shown} is not a number; write one such as 12{mark}5, with any unit in the header, or remove the row"
