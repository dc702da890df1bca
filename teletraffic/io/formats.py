"""Telling a file's format by what is in it, whatever it is called."""

from __future__ import annotations

import re
from pathlib import Path

from teletraffic.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
CALLED = {
    "sndlib": "an SNDlib file",
    "xml": "an XML file",
    "json": "a JSON file",
    "gml": "a GML file",
    "table": "a spreadsheet",
}

_SIGNS = {
    "xml": r"\A\s*<[?!A-Za-z]",
    "json": r'\A\s*(?://.*\n\s*)?\{\s*["}]',
    "sndlib": r"\A\s*\?SNDlib|^[ \t]*(?:META|NODES|LINKS)[ \t]*\([ \t]*$",
    "gml": r'(?:^|")[ \t]*graph\s*\[',
    "toml": r"^[ \t]*(?:format[ \t]*=|\[\[(?:trunk_groups|demands|stations)\]\])",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file; save it as xlsx or CSV, without a password",
    b"\x1f\x8b": "is compressed; unpack it first",
    b"%PDF": "is a PDF file; save the table as CSV or xlsx",
}


def is_workbook(raw: bytes, path: Path) -> bool:
    """Refuses the binary files that are not."""
    for mark, cause in _UNREADABLE.items():
        if raw.startswith(mark):
            raise InputError(cause, file=str(path))
    return raw.startswith(b"PK\x03\x04")


def format_of(text: str) -> str:
    """A key of `CALLED`, or "toml"."""
    opening = text[:20_000]
    return next(
        (
            name
            for name, sign in _SIGNS.items()
            if re.search(sign, opening, re.I | re.M)
        ),
        "table",
    )
