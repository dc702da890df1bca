"""Telling a file's format by what is in it, whatever it is called."""

from __future__ import annotations

import re
from pathlib import Path

from teletraffic.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")
# What messages call each format.
DESCRIPTIONS = {
    "sndlib": "an SNDlib file",
    "xml": "an XML file",
    "json": "a JSON file",
    "gml": "a GML file",
    "toml": "a model file",
    "table": "a spreadsheet",
}

# A format is told from so many letters at the start of the text.
_OPENING = 20_000
_MOST_BYTES_A_LETTER = 4
# The first pattern that is found settles the format. Text with none is a table.
_SIGNATURES = {
    "xml": r"\A\s*<[?!A-Za-z]",
    "json": r'\A\s*(?://.*\n\s*)?\{\s*["}]',
    "sndlib": r"\A\s*\?SNDlib|^[ \t]*(?:META|NODES|LINKS)[ \t]*\([ \t]*$",
    "gml": r'(?:^|")[ \t]*graph\s*\[',
    "toml": r"^[ \t]*(?:format[ \t]*=|\[\[(?:trunk_groups|demands|stations)\]\])",
}
# An xlsx workbook is a zip archive.
_ZIP_SIGNATURE = b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": (
        "is an old or password-protected Excel file; save it as xlsx or CSV, "
        "without a password"
    ),
    b"\x1f\x8b": "is compressed; unpack it first",
    b"%PDF": "is a PDF file; save the table as CSV or xlsx",
}


def is_workbook(raw: bytes, path: Path) -> bool:
    """Return whether a file is a workbook. Refuse other well-known binary files."""
    for signature, cause in _UNREADABLE.items():
        if raw.startswith(signature):
            raise InputError(cause, file=str(path))
    return raw.startswith(_ZIP_SIGNATURE)


def format_of(text: str) -> str:
    """Return the format of a text, as a key of `DESCRIPTIONS`."""
    opening = text[:_OPENING]
    for name, signature in _SIGNATURES.items():
        if re.search(signature, opening, re.IGNORECASE | re.MULTILINE):
            return name
    return "table"


def format_of_bytes(raw: bytes) -> str:
    """Like `format_of`, for text whose encoding is not yet known."""
    opening = raw[: _OPENING * _MOST_BYTES_A_LETTER]
    # The signatures are ASCII, which UTF-16 and UTF-32 only pad with zeros.
    return format_of(opening.replace(b"\0", b"").decode("ascii", "ignore"))
