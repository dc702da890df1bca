"""Where something that was read came from, for the messages about it."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from teletraffic.errors import InputError


@dataclasses.dataclass(frozen=True)
class Source:
    """A text file, a sheet of a workbook, or a DataFrame.

    Attributes
    ----------
    file
        The path, or None for a DataFrame.
    part
        Such as "sheet 'Traffic'" or "the DataFrame". It is empty for a text file.
    """

    file: str | None = None
    part: str = ""

    @property
    def stem(self) -> str:
        """The file's name without its folder and suffix."""
        return Path(self.file or "").stem

    @property
    def is_worksheet(self) -> bool:
        return bool(self.file and self.part)

    def where(self, line: int) -> str:
        """Return "line 3" in a text file, and "row 3" in a sheet or a DataFrame."""
        return f"row {line}" if self.part else f"line {line}"

    def fault(
        self, cause: str, line: int | None = None, column: str | None = None
    ) -> InputError:
        """Return an error that names this source. A line of 0 means none is known."""
        within = []
        line_of_file = None
        if self.part:
            within.append(self.part)
            if line:
                within.append(self.where(line))
        elif line:
            line_of_file = int(line)
        if column:
            within.append(f"column {column!r}")
        place = (", ".join(within),) if within else ()
        return InputError(cause, place, self.file, line_of_file)

    def __str__(self) -> str:
        return ", ".join(name for name in (self.file, self.part) if name)
