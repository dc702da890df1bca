"""The TOML model file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError, suggestion
from teletraffic.io import formats
from teletraffic.io.examples import examples
from teletraffic.io.text import decoded, read_bytes, read_text, tell, write_text
from teletraffic.io.toml_text import from_toml, line_of, to_toml
from teletraffic.model.network import Network, parts_of
from teletraffic.model.queues import QueueNetwork

TABLE_SECTIONS = ("nodes", "trunk_groups", "demands")  # that may name a spreadsheet


def read(source: str | os.PathLike[str]) -> Any:
    """The `Network` or `QueueNetwork` in a TOML file, or the bundled example of that name.

    Raises `InputError`, naming the file, the line and the cause, if the model cannot be used.
    """
    path, notes = _find(source), list[str]()
    text = _text(path, notes)
    try:
        model = _model(_parse(text, path), path.parent, notes)
    except InputError as error:
        raise (error if error.file else located(error, source, text)) from None
    tell(notes)
    return model


def is_model(source: str | os.PathLike[str]) -> bool:
    """Whether this is for `read`, and not for an import."""
    path = Path(source)
    if path.suffix.lower() == ".toml" or not os.path.isfile(path):  # noqa: PTH113
        return path.suffix.lower() in ("", ".toml")
    return (
        formats.format_of(
            read_bytes(path)[:80_000].replace(b"\0", b"").decode("ascii", "ignore")
        )
        == "toml"
    )


def located(
    error: InputError, source: str | os.PathLike[str], text: str | None = None
) -> InputError:
    """A fault in the model that was read from `source`, with its file and line."""
    path = _find(source)
    line = error.line or line_of(
        error.place, read_text(path, notes=[]) if text is None else text
    )
    return InputError(error.cause, error.place, str(path), line)


def write(model: Network | QueueNetwork, path: str | os.PathLike[str]) -> None:
    """Save a model so that `read` gives it back. Every key and value is kept as given; comments are not.

    What came from spreadsheets is written out in full, so the file stands alone.
    """
    write_text(Path(path), model_text(model))


def model_text(model: Network | QueueNetwork) -> str:
    if not isinstance(model, Network | QueueNetwork):
        raise InputError(f"must be a model, not {type(model).__name__}", ("model",))
    return to_toml(
        parts_of(model).document() if isinstance(model, Network) else model.to_dict()
    )


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if (
        os.path.isfile(path)
        or path.parent != Path()
        or path.suffix not in ("", ".toml")
    ):  # noqa: PTH113
        return path
    known = examples()
    if not path.suffix and path.name in known:
        return known[path.name]
    if not os.path.exists(path):  # noqa: PTH110 - these two never raise, whatever the name
        cause = f"no such file; check the path, or name an example: {suggestion(path.stem, known)}"
        raise InputError(cause, file=str(path))
    return path


def _text(path: Path, notes: list[str]) -> str:
    raw = read_bytes(path)
    if formats.is_workbook(raw, path):
        raise _foreign("table", path)
    return decoded(raw, path, notes=notes)


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return from_toml(text)
    except InputError:
        kind = formats.format_of(text)
        if kind == "toml" or (
            kind == "table" and path.suffix.lower() not in formats.TABLE_SUFFIXES
        ):
            raise
        raise _foreign(kind, path) from None


def _foreign(kind: str, path: Path) -> InputError:
    mend = "make a model of it with `teletraffic import`, or in Python with `import_network`"
    return InputError(
        f"is {formats.CALLED[kind]}, not a model file; {mend}", file=str(path)
    )


def _model(
    document: dict[str, Any], folder: Path, notes: list[str]
) -> Network | QueueNetwork:
    if not document:
        raise InputError("is empty; `teletraffic example` has models to start from")
    if document.keys() & {"stations", "arrivals"}:
        return QueueNetwork.from_dict(document)
    if pointing := [
        section for section in TABLE_SECTIONS if _names_a_file(document.get(section))
    ]:
        from teletraffic.io.linked_tables import with_tables

        return with_tables(document, pointing, folder, notes)
    return Network.from_dict(document)


def _names_a_file(section: object) -> bool:
    return isinstance(
        section.get("file") if isinstance(section, dict) else section, str
    )
