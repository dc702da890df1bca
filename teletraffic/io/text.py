"""Reading text as people save it, and writing it whole or not at all."""

from __future__ import annotations

import codecs
import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from teletraffic.errors import InputError

MOST_BYTES = 500_000_000

_MARKS = [  # UTF-32's mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path) -> str:
    """The file's text with plain line ends, from UTF-8 or, where it is marked or plain to see, UTF-16."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
            raw = b"" if too_large else file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path", file=str(path)) from None
    if too_large or len(raw) > MOST_BYTES:
        raise InputError(f"is larger than the limit of {MOST_BYTES // 10**6} MB", file=str(path))
    encoding = _encoding(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"byte 0x{raw[error.start]:02x} is not {encoding[:6].upper().rstrip('-')} text; save the file as UTF-8"
        raise InputError(cause, file=str(path), line=raw.count(b"\n", 0, error.start) + 1) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if len(raw) > 1 and (raw[0] == 0) != (raw[1] == 0):
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8"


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
        raise InputError(f"cannot be written ({error.strerror}); check the path", file=str(path)) from None
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    try:
        raw = text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"cannot hold {text[error.start]!r}, which is not a character", file=str(path)) from None
    with replacing(path) as scratch:
        scratch.write_bytes(raw)
