"""The release's number, and a digest that tells any two states of the code apart."""

import functools
import hashlib
from pathlib import Path

__version__ = "0.2.0"

_DIGEST_LENGTH = 12  # hexadecimal digits


@functools.cache
def code_version() -> str:
    """Return the version with a digest of the code, such as "0.2.0+3f9c0a1be2d4".

    It reads every module of the package, on the first call only.
    """
    return f"{__version__}+{digest_of_code(Path(__file__).parent)}"


def digest_of_code(package: Path) -> str:
    """Return a digest of the names and the text of the modules in a folder.

    It is the same for a wheel and a checkout, and on any operating system.
    """
    modules = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if all(part.isidentifier() for part in parts):  # not an editor's backup
            modules[".".join(parts)] = path

    digest = hashlib.sha256()
    for name in sorted(modules):
        text = modules[name].read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name} {len(text)}\n".encode() + text)
    return digest.hexdigest()[:_DIGEST_LENGTH]
