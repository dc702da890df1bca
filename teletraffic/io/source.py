"""Where something that was read came from, for the messages about it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from pathlib import Path

from teletraffic.errors import InputError


@dataclasses.dataclass(frozen=True)
class Source:
    """A text file, whose entries have lines; or a sheet or a DataFrame, whose entries have rows."""

    file: str | None = None
    part: str = ""

    def fault(
        self, cause: str, line: int | None = None, column: str | None = None
    ) -> InputError:
        within = [
            self.part,
            self.part and line and self.spot(line),
            column and f"column {column!r}",
        ]
        place = ", ".join(str(each) for each in within if each)
        return InputError(
            cause,
            (place,) if place else (),
            self.file,
            int(line) if line and not self.part else None,
        )

    @property
    def stem(self) -> str:
        return Path(self.file or "").stem

    def spot(self, line: int) -> str:
        return f"{'row' if self.part else 'line'} {line}"

    def __str__(self) -> str:
        return ", ".join(each for each in (self.file, self.part) if each)


def some(names: Iterable[object], most: int = 6) -> str:
    """The first few, in quotes."""
    listed = [repr(str(name)[:40]) for name in names]
    return ", ".join(listed[:most]) + f" and {len(listed) - most:,} more" * (
        len(listed) > most
    )
