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
MOST_DEPTH = 100  # of brackets or elements, one inside another

_MARKS = [  # UTF-32's mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']"""
)
_FENCED = re.compile(r"```\w*(\n.*\n)```\s*", re.DOTALL)
# Western words have few accented letters in a row, and no signs inside them; other code pages read as both.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0]{3}|[£¥¦¯³¹¼½¾][a-zà-ÿ]|[A-Za-zà-ÿ][£¥¦¯±¶¹¼½¾¿Ÿ]|\ufffd"
)


def read_text(
    path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """The file's text with plain line ends and composed accents."""
    return decoded(read_bytes(path), path, encoding, notes)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
            raw = b"" if too_large else file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", error)
        raise InputError(
            f"cannot be read ({why}); check the path", file=str(path)
        ) from None
    if too_large or len(raw) > MOST_BYTES:
        raise InputError(
            f"is larger than the limit of {MOST_BYTES // 10**6} MB", file=str(path)
        )
    return raw


def decoded(
    raw: bytes, path: Path, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """By the byte-order mark, or as UTF-8; else by `encoding` or an XML declaration, or as Western Windows text.

    The last is a guess, so it is said in `notes`, or without them in a warning.
    """
    known = _marked(raw) or _code_page(raw, encoding)
    try:
        text = raw.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        text = raw.decode("cp1252", "replace")
        if (
            known
            or _NOT_WESTERN.search(text)
            or not raw.decode("utf-8", "ignore").isascii()
        ):
            mend = "save the file as UTF-8, or for an import name its code page with the encoding option"
            cause = f"byte 0x{raw[error.start]:02x} is not {(known or 'utf-8').upper()} text; {mend}"
            raise InputError(cause, file=str(path), line=line) from None
        near = text[max(0, error.start - 20) : error.start + 20]
        sample = next(
            (
                word
                for word in re.findall(r"[\w\x80-\uffff]+", near)
                if not word.isascii()
            ),
            near,
        )
        note = f"{path} is not UTF-8, so it was read as Windows-1252: line {line} has {sample!r}."
        tell([f"{note} If that is wrong, save it as UTF-8."], notes)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {known!r}; name one such as cp1250 or utf-8",
            file=str(path),
        ) from None
    text = (
        text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    )
    if fenced := _FENCED.fullmatch(text):  # copied from a page with its code fence
        text = fenced[1]
    return unicodedata.normalize("NFC", text)


def tell(caveats: list[str], notes: list[str] | None = None) -> None:
    """Add to `notes`, or without them warn, as from the caller of the public function that calls this."""
    if notes is not None:
        notes += caveats
        return
    for caveat in dict.fromkeys(caveats):
        warn(caveat)


def _marked(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if len(raw) > 1 and (raw[0] == 0) != (raw[1] == 0):
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return None


def _code_page(raw: bytes, named: str | None) -> str | None:
    """Valid UTF-8 outweighs it: editors leave an old declaration in place, and one option serves several files."""
    declared = _DECLARED.match(raw)
    named = named or (declared[1].decode() if declared else None)
    if named:
        with contextlib.suppress(UnicodeDecodeError):
            raw.decode()
            return None
    return named


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only if the block succeeds."""
    target = path.resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        yield path  # a device or a pipe, which must not be replaced
        return
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror}); check the path", file=str(path)
        ) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    try:
        raw = text.encode()
    except UnicodeEncodeError as error:
        raise InputError(
            f"cannot hold {text[error.start]!r}, which is not a character",
            file=str(path),
        ) from None
    with replacing(path) as scratch:
        scratch.write_bytes(raw)
