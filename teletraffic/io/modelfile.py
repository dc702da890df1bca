"""The TOML model file."""

from __future__ import annotations

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError, suggestion
from teletraffic.io.examples import examples
from teletraffic.io.text import read_text, write_text
from teletraffic.io.toml_text import line_of, to_toml
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork


def read(source: str | os.PathLike[str]) -> Any:
    """The `Network` or `QueueNetwork` in a TOML file, or the bundled example of that name.

    Raises `InputError`, naming the file, the line and the cause, if the model cannot be used.
    """
    text = read_text(_find(source))
    try:
        document = _parse(text)
        return (QueueNetwork if document.keys() & {"stations", "arrivals"} else Network).from_dict(document)
    except InputError as error:
        raise located(error, source, text) from None


def located(error: InputError, source: str | os.PathLike[str], text: str | None = None) -> InputError:
    """A fault in the model that was read from `source`, with its file and line."""
    path = _find(source)
    line = error.line or line_of(error.place, read_text(path) if text is None else text)
    return InputError(error.cause, error.place, str(path), line)


def write(model: Network | QueueNetwork, path: str | os.PathLike[str]) -> None:
    """Save a model so that `read` gives it back. Every key and value is kept as given; comments are not."""
    if not isinstance(model, Network | QueueNetwork):
        raise InputError(f"must be a model, not {type(model).__name__}", ("model",))
    write_text(Path(path), to_toml(model.to_dict()))


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if os.path.isfile(path) or path.parent != Path() or path.suffix not in ("", ".toml"):  # noqa: PTH113
        return path
    known = examples()
    if not path.suffix and path.name in known:
        return known[path.name]
    if not os.path.exists(path):  # noqa: PTH110 - these two never raise, whatever the name
        cause = f"no such file; check the path, or name an example: {suggestion(path.stem, known)}"
        raise InputError(cause, file=str(path))
    return path


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is nested too deeply to be a model") from None
    except ValueError as error:
        if text.lstrip().startswith("?SNDlib"):
            raise InputError("is an SNDlib file; make a model of it with `teletraffic import`") from None
        found = re.search(r" \(at line (\d+), (column \d+)\)", str(error))
        fault = str(error).replace(found[0], f" at {found[2]}") if found else str(error)
        raise InputError(f"not valid TOML: {fault}", line=int(found[1]) if found else None) from None
