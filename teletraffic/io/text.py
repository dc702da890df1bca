"""Reading text as people save it, and writing it whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from teletraffic.errors import InputError, warn

MOST_BYTES = 500_000_000
# The most brackets or elements that may lie one inside another.
MOST_DEPTH = 100

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(
    rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']"""
)
# Text that was copied from a page together with its Markdown code fence.
_FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)
_DOS_END_OF_FILE = "\x1a"
# What other code pages look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0]{3}"  # three accented letters in a row
    r"|[£¥¦¯³¹¼½¾][a-zà-ÿ]"  # a sign before a letter
    r"|[A-Za-zà-ÿ][£¥¦¯±¶¹¼½¾¿Ÿ]"  # a sign after a letter
    r"|\ufffd"  # a byte that Windows-1252 does not use
)
# So many letters on each side of a doubtful byte are searched for a word to show.
_CONTEXT = 20


def read_text(
    path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """Return a file's text, as `decoded` gives it."""
    return decoded(read_bytes(path), path, encoding, notes)


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes, or raise `InputError` if it is unreadable or too large."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
            # A pipe does not know its size, so the reading is limited too.
            raw = b"" if too_large else file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        cause = f"cannot be read ({why}); check the path"
        raise InputError(cause, file=str(path)) from None
    if too_large or len(raw) > MOST_BYTES:
        cause = f"is larger than the limit of {MOST_BYTES // 10**6} MB"
        raise InputError(cause, file=str(path))
    return raw


def decoded(
    raw: bytes, path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """Return a file's bytes as text, with plain line ends and composed accents.

    The encoding is the first of these that applies: the one that a byte-order mark
    shows, UTF-8, `encoding`, the one in an XML declaration, and Windows-1252. The last
    is a guess, so it is said in `notes`, or in a warning if there are none.
    """
    known = _unicode_encoding(raw) or _code_page(raw, encoding)
    try:
        text = raw.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        text = raw.decode("cp1252", "replace")
        if known or not _seems_western(raw, text):
            raise _bad_byte(raw, error.start, known or "utf-8", path) from None
        note = _guess_note(text, error.start, path)
        if notes is None:
            warn(note)
        else:
            notes.append(note)
    except (LookupError, ValueError):
        cause = f"unknown encoding {known!r}; name one such as cp1250 or utf-8"
        raise InputError(cause, file=str(path)) from None
    return _normalised(text)


def write_text(path: Path, text: str) -> None:
    """Write text as UTF-8. If that fails, any older file is left as it was."""
    try:
        raw = text.encode()
    except UnicodeEncodeError as error:
        cause = f"cannot hold {text[error.start]!r}, which is not a character"
        raise InputError(cause, file=str(path)) from None
    with replacing(path) as scratch:
        scratch.write_bytes(raw)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file, which takes the place of `path` if the block succeeds."""
    target = path.resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        # This is a device or a pipe, which must be written to and not replaced.
        yield path
        return
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}); check the path"
        raise InputError(cause, file=str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def _unicode_encoding(raw: bytes) -> str | None:
    """Return the encoding that the first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    # In UTF-16 with no mark, one of the two bytes of an ASCII letter is zero.
    if len(raw) > 1 and raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return None


def _code_page(raw: bytes, named: str | None) -> str | None:
    """Return the named or declared encoding, unless the bytes are valid UTF-8.

    Editors leave an old declaration in place when they save as UTF-8, and one option
    serves several files, of which only some may need it.
    """
    declaration = _XML_DECLARATION.match(raw)
    if not named and declaration:
        named = declaration[1].decode()
    if not named:
        return None
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return named
    return None


def _seems_western(raw: bytes, as_western: str) -> bool:
    """Return whether bytes that are not valid UTF-8 make sense as Windows-1252."""
    if _NOT_WESTERN.search(as_western):
        return False
    # A file with some accents in UTF-8 is damaged UTF-8, not another code page.
    return raw.decode("utf-8", "ignore").isascii()


def _bad_byte(raw: bytes, position: int, encoding: str, path: Path) -> InputError:
    return InputError(
        f"byte 0x{raw[position]:02x} is not {encoding.upper()} text; save the file as "
        "UTF-8, or for an import name its code page with the encoding option",
        file=str(path),
        line=raw.count(b"\n", 0, position) + 1,
    )


def _guess_note(text: str, position: int, path: Path) -> str:
    """Return a note that shows a word from which the user can judge the guess."""
    line = text.count("\n", 0, position) + 1
    nearby = text[max(0, position - _CONTEXT) : position + _CONTEXT]
    words = re.findall(r"[\w\x80-\uffff]+", nearby)
    sample = next((word for word in words if not word.isascii()), nearby)
    return (
        f"{path} is not UTF-8, so it was read as Windows-1252: line {line} has "
        f"{sample!r}. If that is wrong, save it as UTF-8."
    )


def _normalised(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    return unicodedata.normalize("NFC", text)
