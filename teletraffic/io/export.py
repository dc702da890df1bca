"""Results as CSV files and as pictures."""

from __future__ import annotations

import contextlib
import csv
from pathlib import Path

from teletraffic.errors import InputError
from teletraffic.io.text import replacing
from teletraffic.results.base import Result
from teletraffic.results.table import strict

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def write_csv(result: Result, folder: Path) -> None:
    """A file for each table. None replaces an older one until all are written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be made a folder ({error.strerror}); check the path",
            file=str(folder),
        ) from None
    with contextlib.ExitStack() as files:
        for name, table in result._tables().items():
            scratch = files.enter_context(replacing(folder / f"{name}.csv"))
            with scratch.open("w", encoding="utf-8", newline="") as file:
                rows = zip(
                    *(map(_inert, strict(column)) for column in table.values()),
                    strict=True,
                )
                writer = csv.writer(file)
                writer.writerow(map(_inert, table))
                writer.writerows(rows)


def _inert(cell: object) -> object:
    """A spreadsheet would run a name such as =1+1; after an apostrophe it is text."""
    runs = isinstance(cell, str) and (
        cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r"))
    )
    return f"'{cell}" if runs else cell


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in PICTURES:
        raise InputError(
            f"is no kind of picture that can be written; end it in {', '.join(PICTURES)}",
            file=str(path),
        )
    check_folder(path)


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(
            "cannot be written, because its folder does not exist; make it first",
            file=str(path),
        )


def write_picture(result: Result, path: Path) -> None:
    import matplotlib.pyplot as plt

    check_picture(path)
    result.plot()
    try:
        with replacing(path) as scratch:
            plt.savefig(scratch, format=path.suffix.lower()[1:], dpi=130)
    finally:
        plt.close()
