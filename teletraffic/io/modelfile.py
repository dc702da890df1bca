"""Reading and writing the TOML model file."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from teletraffic.errors import InputError, suggestion
from teletraffic.io import formats
from teletraffic.io.examples import examples
from teletraffic.io.notes import issue_warnings
from teletraffic.io.text import decoded, read_bytes, read_text, write_text
from teletraffic.io.toml_lines import line_of
from teletraffic.io.toml_text import from_toml, to_toml
from teletraffic.model.network import Network, parts_of
from teletraffic.model.queues import QueueNetwork

# The sections that may name a spreadsheet in place of their entries.
TABLE_SECTIONS = ("nodes", "trunk_groups", "demands")
# A model file with either of these sections describes queues.
QUEUE_SECTIONS = ("stations", "arrivals")


def read(source: str | os.PathLike[str]) -> Network | QueueNetwork:
    """Read a model from a TOML file, or take one of the examples.

    Parameters
    ----------
    source : str or path
        The model file, or the name of an example such as ``"toll6"``. The command
        ``teletraffic example`` lists them.

    Returns
    -------
    Network or QueueNetwork
        Queues if the file has ``stations`` or ``arrivals``, and otherwise a network.

    Raises
    ------
    InputError
        If the model cannot be used. The message names the file, the line and the cause.

    Warns
    -----
    ResultWarning
        If the file's encoding was guessed, and for whatever was merged, assumed or left
        out of a spreadsheet that it points at.

    See Also
    --------
    write : Save a model.
    import_network : Make a model from spreadsheets or another program's file.

    Examples
    --------
    >>> import teletraffic as tt
    >>> network = tt.read("toll6")
    >>> network.graph.number_of_nodes()
    6
    """
    path = _path_of(source)
    raw = read_bytes(path)
    if formats.is_workbook(raw, path):
        raise _needs_importing("table", path)
    notes: list[str] = []
    text = decoded(raw, path, notes=notes)
    del raw  # a large model should not be held twice while it is parsed
    try:
        model = _model_from(_parsed(text, path), path.parent, notes)
    except InputError as error:
        if error.file:
            raise error from None
        raise located(error, source, text) from None
    issue_warnings(notes)
    return model


def write(model: Network | QueueNetwork, path: str | os.PathLike[str]) -> None:
    """Save a model as a TOML file, so that `read` gives it back.

    Every key and value is kept as it was given, but comments are not. What came from
    spreadsheets is written out in full, so the file stands alone.

    Parameters
    ----------
    model : Network or QueueNetwork
        The model to save.
    path : str or path
        The file. An older one is replaced only once the new one is whole.

    Raises
    ------
    InputError
        If `model` is not a model, or the file cannot be written.

    See Also
    --------
    save : Save a result.
    write_graphml : Save a network for graph programs.

    Examples
    --------
    >>> import tempfile
    >>> import teletraffic as tt
    >>> overloaded = tt.read("toll6").scaled(2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tt.write(overloaded, f"{folder}/overloaded.toml")
    ...     tt.read(f"{folder}/overloaded.toml") == overloaded
    True
    """
    write_text(Path(path), model_text(model))


def model_text(model: Network | QueueNetwork) -> str:
    """Return the text of a model's file."""
    if isinstance(model, Network):
        # Unlike `to_dict`, this leaves the demands in their arrays.
        return to_toml(parts_of(model).document())
    if isinstance(model, QueueNetwork):
        return to_toml(model.to_dict())
    raise InputError(f"must be a model, not {type(model).__name__}", ("model",))


def is_model(source: str | os.PathLike[str]) -> bool:
    """Return whether a path or a name is one for `read`, and not for an import."""
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return True
    if not _is_file(path):
        # With no suffix, it may be the name of an example.
        return not suffix
    return formats.format_of_bytes(read_bytes(path)) == "toml"


def located(
    error: InputError, source: str | os.PathLike[str], text: str | None = None
) -> InputError:
    """Return a fault in the model that was read from `source`, with its file and line.

    The file is read again unless its `text` is given.
    """
    path = _path_of(source)
    line = error.line
    if not line:
        if text is None:
            # Any note on the encoding was issued when the model was read.
            text = read_text(path, notes=[])
        line = line_of(error.place, text)
    return InputError(error.cause, error.place, str(path), line)


def _path_of(source: str | os.PathLike[str]) -> Path:
    """Return the file that a path or an example's name stands for. A file wins."""
    path = Path(source)
    is_bare_name = path.parent == Path() and path.suffix in ("", ".toml")
    if _is_file(path) or not is_bare_name:
        return path
    known = examples()
    if not path.suffix and path.name in known:
        return known[path.name]
    if not os.path.exists(path):  # noqa: PTH110 - as in `_is_file`
        raise InputError(
            "no such file; check the path, or name an example: "
            f"{suggestion(path.stem, known)}",
            file=str(path),
        )
    return path


def _is_file(path: Path) -> bool:
    """Unlike `Path.is_file`, this never raises, whatever the name."""
    return os.path.isfile(path)  # noqa: PTH113


def _parsed(text: str, path: Path) -> dict[str, Any]:
    """Return the keys of a model file. If it is another kind of file, say which."""
    try:
        return from_toml(text)
    except InputError:
        kind = formats.format_of(text)
        if kind == "toml":
            raise
        # Any text passes for a table, so its name must say so too.
        if kind == "table" and path.suffix.lower() not in formats.TABLE_SUFFIXES:
            raise
        raise _needs_importing(kind, path) from None


def _needs_importing(kind: str, path: Path) -> InputError:
    return InputError(
        f"is {formats.DESCRIPTIONS[kind]}, not a model file; make a model of it with "
        "`teletraffic import`, or in Python with `import_network`",
        file=str(path),
    )


def _model_from(
    document: dict[str, Any], folder: Path, notes: list[str]
) -> Network | QueueNetwork:
    if not document:
        raise InputError("is empty; `teletraffic example` has models to start from")
    if any(section in document for section in QUEUE_SECTIONS):
        return QueueNetwork.from_dict(document)
    in_files = [name for name in TABLE_SECTIONS if _names_a_file(document.get(name))]
    if not in_files:
        return Network.from_dict(document)

    # Most models point at no table, and need not wait for the readers to load.
    from teletraffic.io.linked_tables import network_with_tables

    return network_with_tables(document, in_files, folder, notes)


def _names_a_file(section: object) -> bool:
    if isinstance(section, dict):
        return isinstance(section.get("file"), str)
    return isinstance(section, str)
