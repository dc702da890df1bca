"""A sheet as columns under a header, and their cells as names and numbers."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable, Mapping

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.io.notes import first_few, quoted
from teletraffic.io.source import Source
from teletraffic.io.tables import numerals
from teletraffic.io.tables.headers import header_key, words_in
from teletraffic.io.tables.sheets import Reading, Sheet, as_name, is_total
from teletraffic.results.display import counted

# The header's row in a sheet that has none: the one before the first.
NO_HEADER = -1

# Below this, the product of two numbers is still finite.
_LARGEST = 1e150


@dataclasses.dataclass(frozen=True)
class Columns:
    """A table: a header, and the rows under it.

    Methods take rows and columns by their indices in `cells`. They put the source's own
    lines and headers in messages.

    Attributes
    ----------
    header
        The text at the top of each column, which may be empty.
    cells, lines, separator
        As in a `Sheet`, for the rows under the header.
    title
        Whatever stands above the header.
    """

    source: Source
    header: list[str]
    cells: np.ndarray
    lines: np.ndarray
    reading: Reading
    separator: str
    title: str = ""

    @classmethod
    def under(cls, sheet: Sheet, row: int, reading: Reading) -> Columns:
        """Return the table whose header is that row, without a last row of totals."""
        source = sheet.source
        cells = sheet.cells[row + 1 :]
        lines = sheet.lines[row + 1 :]
        if row == NO_HEADER:
            header = [""] * cells.shape[1]
        else:
            header = [as_name(cell) for cell in sheet.cells[row]]

        title = ""
        if row > 0:
            title = " ".join(str(cell) for cell in sheet.cells[:row].flat if cell != "")
            reading.notes.append(
                f"Skipped {counted(row, 'row')} above the header, which was taken to "
                f"be {source.where(sheet.lines[row])} of {source}."
            )
        if len(cells) and _is_row_of_totals(cells[-1]):
            reading.notes.append(
                f"Left out the totals on {source.where(lines[-1])} of {source}."
            )
            cells = cells[:-1]
            lines = lines[:-1]
        if not len(cells):
            cause = "has a header but no rows under it; export it again"
            raise source.fault(cause, sheet.lines[row])

        # A column may have been filled only by the title or the totals.
        kept = [
            column
            for column, name in enumerate(header)
            if name or (cells[:, column] != "").any()
        ]
        header = [header[column] for column in kept]
        table = cls(
            source, header, cells[:, kept], lines, reading, sheet.separator, title
        )
        if row != NO_HEADER and sheet.separator == ",":
            table._check_for_stray_commas()
        return table

    @property
    def notes(self) -> list[str]:
        return self.reading.notes

    def label(self, column: int) -> str:
        """Return what messages call a column: its header, or else its number."""
        return self.header[column] or str(column + 1)

    def fault(
        self, cause: str, row: int | None = None, column: int | None = None
    ) -> InputError:
        """Return an error that names the source, and any row and column."""
        line = None if row is None else self.lines[row]
        label = None if column is None else self.label(column)
        return self.source.fault(cause, line, label)

    def refuse_rows(
        self, is_bad: np.ndarray, cause: str, column: int | None = None
    ) -> None:
        """Raise a fault at the first row that `is_bad` marks, if it marks any."""
        if is_bad.any():
            raise self.fault(cause, int(is_bad.argmax()), column)

    def find(self, meanings: Mapping[str, str]) -> dict[str, int]:
        """Return the column of each meaning that has one; see `headers.meanings`."""
        columns: dict[str, int] = {}
        for column, header in enumerate(self.header):
            meaning = meanings.get(header_key(header))
            if meaning is None:
                continue
            if meaning in columns:
                earlier = self.header[columns[meaning]]
                raise self.fault(
                    f"the columns {earlier!r} and {header!r} both seem to give "
                    f"{meaning!r}; rename or remove one"
                )
            columns[meaning] = column
        return columns

    def named(self, name: str | int) -> int:
        """Return the one column with that header, or else the one with its words."""
        if isinstance(name, str) and self.header.count(name) == 1:
            return self.header.index(name)
        words = [words_in(header) for header in self.header]
        if words.count(words_in(name)) == 1:
            return words.index(words_in(name))
        headers = [header for header in self.header if header]
        raise self.fault(f"has no single column {name!r}; {suggestion(name, headers)}")

    def note_unused(self, used: Iterable[int]) -> None:
        """Add a note on the columns other than these, if there are any."""
        unused = sorted(set(range(len(self.header))) - set(used))
        if unused:
            noun = "column" if len(unused) == 1 else "columns"
            labels = first_few(map(self.label, unused))
            self.notes.append(f"Did not use the {noun} {labels} of {self.source}.")

    def has_numbers(self, column: int) -> bool:
        return any(map(numerals.is_numeral, self.cells[:, column]))

    def names(self, column: int) -> list[str]:
        """Return a column of the names of nodes, in which no cell may be blank."""
        cells = self.cells[:, column].tolist()
        # Most cells are text already, and there may be millions.
        names = [cell if type(cell) is str else as_name(cell) for cell in cells]
        if "" in names:
            cause = "is empty; name the node, or remove the row"
            raise self.fault(cause, names.index(""), column)
        return names

    def numbers(
        self, column: int, missing: Collection[str] = (), least: float = 0
    ) -> np.ndarray:
        """Return a column of numbers, none of which may be below `least`.

        A blank gives NaN, and so does any of the lower-case words in `missing`.
        """
        return self.number_block([column], missing, least)[:, 0]

    def number_block(
        self, columns: list[int], missing: Collection[str] = (), least: float = 0
    ) -> np.ndarray:
        """Like `numbers`, for several columns that share a decimal mark."""
        cells = self.cells[:, columns].ravel()
        mark = self.reading.decimal or self._decimal_mark(cells, columns)
        values = np.full(len(cells), np.nan)
        is_given = cells != ""
        plain = numerals.plain_numbers(cells[is_given], mark)
        if plain is not None:
            values[is_given] = plain

        # Whatever the quick way did not settle is read cell by cell.
        is_settled = (values >= least) & (abs(values) < _LARGEST)
        for index in np.flatnonzero(is_given & ~is_settled).tolist():
            value = numerals.number_in(cells[index], mark)
            if value is not None and value >= least and abs(value) < _LARGEST:
                values[index] = value
            elif str(cells[index]).lower() not in missing:
                cause = _why_refused(cells[index], mark, least)
                raise self._fault_in_block(cause, index, columns)
        return values.reshape(len(self.cells), len(columns))

    def _decimal_mark(self, cells: np.ndarray, columns: list[int]) -> str:
        """Return the decimal mark of the cells of some columns, given row by row."""
        mark, doubtful = numerals.find_decimal_mark(cells)
        if doubtful is None:
            return mark or "."
        # Only where decimal commas are likely may 1.200 be twelve hundred.
        commas_are_likely = self.separator in (";", "\t") or self.source.is_worksheet
        if "." in cells[doubtful] and not commas_are_likely:
            return "."
        mark, _ = numerals.find_decimal_mark(self.cells.ravel())
        if mark:
            return mark
        cause = (
            f"{cells[doubtful]!r} may have a decimal mark or a thousands mark; set the "
            "decimal option to '.' or ','"
        )
        raise self._fault_in_block(cause, doubtful, columns)

    def _fault_in_block(self, cause: str, index: int, columns: list[int]) -> InputError:
        row, place = divmod(index, len(columns))
        return self.fault(cause, row, columns[place])

    def _check_for_stray_commas(self) -> None:
        """Refuse a row that runs past the header, as one with 4,5 for 4.5 would."""
        if self.header and not self.header[-1]:
            self.refuse_rows(
                self.cells[:, -1] != "",
                "has more cells than the header; name its column, or put quotation "
                "marks round any number or name with a comma in it",
            )


def _is_row_of_totals(row: np.ndarray) -> bool:
    """Return whether a row's only text is a word such as "Total"."""
    texts = [cell for cell in row if cell != "" and not numerals.is_numeral(cell)]
    return len(texts) == 1 and is_total(texts[0])


def _why_refused(cell: object, mark: str, least: float) -> str:
    if numerals.number_in(cell, mark) is not None:
        if least == 0:
            return f"must be a finite number, 0 or more, not {quoted(cell)}"
        return f"must be a finite number, not {quoted(cell)}"
    if numerals.is_numeral(cell):
        return (
            f"{quoted(cell)} does not have the decimal mark {mark!r} of the other "
            "numbers; write them all alike"
        )
    return (
        f"{quoted(cell)} is not a number; write one such as 12{mark}5, with any unit "
        "in the header, or remove the row"
    )
