"""Results as CSV files and as pictures."""

from __future__ import annotations

import contextlib
import csv
from pathlib import Path

from teletraffic.errors import InputError
from teletraffic.io.text import replacing
from teletraffic.results.base import Result
from teletraffic.results.table import Table, strict

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

_DOTS_PER_INCH = 130
_STARTS_OF_A_FORMULA = ("=", "+", "-", "@")


def write_csv(result: Result, folder: Path) -> None:
    """Write a CSV file for each of a result's tables.

    No older file is replaced until all the new ones have been written.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made a folder ({error.strerror}); check the path"
        raise InputError(cause, file=str(folder)) from None
    with contextlib.ExitStack() as replacements:
        for name, table in result._tables().items():
            scratch = replacements.enter_context(replacing(folder / f"{name}.csv"))
            _write_table(table, scratch)


def write_picture(result: Result, path: Path) -> None:
    """Write a result's plot, in the format that the path's suffix names."""
    import matplotlib.pyplot as plt

    check_picture(path)
    result.plot()
    try:
        with replacing(path) as scratch:
            picture_format = path.suffix.lower().removeprefix(".")
            plt.savefig(scratch, format=picture_format, dpi=_DOTS_PER_INCH)
    finally:
        plt.close()


def check_picture(path: Path) -> None:
    """Refuse a path for a picture, before any work is spent on what it would show."""
    if path.suffix.lower() not in PICTURES:
        suffixes = ", ".join(PICTURES)
        cause = f"is no kind of picture that can be written; end it in {suffixes}"
        raise InputError(cause, file=str(path))
    check_folder(path)


def check_folder(path: Path) -> None:
    """Refuse a path whose folder does not exist."""
    if not path.parent.is_dir():
        cause = "cannot be written, because its folder does not exist; make it first"
        raise InputError(cause, file=str(path))


def _write_table(table: Table, path: Path) -> None:
    columns = [map(_escaped, strict(column)) for column in table.values()]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_escaped, table))
        writer.writerows(zip(*columns, strict=True))


def _escaped(cell: object) -> object:
    """Put an apostrophe before a name such as =1+1, which a spreadsheet would run."""
    if not isinstance(cell, str):
        return cell
    if cell.lstrip().startswith(_STARTS_OF_A_FORMULA) or cell.startswith(("\t", "\r")):
        return f"'{cell}"
    return cell
