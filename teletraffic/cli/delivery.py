"""Where a command's result goes: to the screen, and to the files asked for."""

import contextlib
import dataclasses
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from teletraffic.cli import options as flag
from teletraffic.errors import InputError

if TYPE_CHECKING:
    from teletraffic.results.base import Result
    from teletraffic.results.blocks import Block


@dataclasses.dataclass
class Delivery:
    """The group of flags that say what to do with a result."""

    json: flag.Json = False
    csv: flag.Csv = None
    plot: flag.Plot = None

    def __post_init__(self) -> None:
        """Refuse a picture that cannot be written, before any work is done."""
        if self.plot:
            from teletraffic.io.export import check_picture

            check_picture(self.plot)

    def deliver(
        self, result: "Result", blocks: "Iterable[Block] | None" = None
    ) -> None:
        """Print a result, or these `blocks` of it, and then write its files.

        Printing comes first, so that a file which cannot be written loses nothing.
        """
        from teletraffic.io import export

        if self.json:
            print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
        else:
            _print(result._blocks() if blocks is None else blocks)
        if self.csv:
            export.write_csv(result, self.csv)
        if self.plot:
            import matplotlib

            matplotlib.use("agg")  # it needs no screen
            export.write_picture(result, self.plot)

    def check_spares(self, source: Path, result: "Result") -> None:
        """Refuse to write a result's table over the file that the result came from."""
        if self.csv:
            for name in result._tables():
                check_apart([source], self.csv / f"{name}.csv")


def check_apart(sources: Iterable[Path], output: Path) -> None:
    """Refuse an output that is one of the files being read."""
    from teletraffic.io.tables.opening import split_sheet

    for source in sources:
        with contextlib.suppress(OSError):  # a file that is not there is not at risk
            if output.samefile(split_sheet(source)[0]):
                raise InputError(
                    "is a file being read; write to another", file=str(output)
                )


def _print(blocks: "Iterable[Block]") -> None:
    from rich.console import Console

    from teletraffic.results.blocks import TEXT_WIDTH, for_terminal

    width = None if sys.stdout.isatty() else TEXT_WIDTH
    Console(width=width).print(for_terminal(blocks))
