"""Results as JSON files that load again."""

from __future__ import annotations

import json
import os
import pkgutil
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.text import read_text, write_text
from teletraffic.model.network import Network
from teletraffic.results.base import FORMAT, Result
from teletraffic.results.table import Table

# The class of each kind of result, in `teletraffic.results`. Only the module that a
# file needs is imported.
_CLASSES = {
    "network": "network:NetworkResult",
    "queues": "queues:QueueResult",
    "comparison": "comparison:Comparison",
    "transient": "transient:Transient",
    "warmup": "warmup:Warmup",
    "slithers": "slithers:Slithers",
    "regimes": "regimes:Regimes",
    "chain-regime": "regimes:ChainRegime",
    "sweep": "sweep:Sweep",
    "optimization": "optimization:Optimization",
    "sizing": "sizing:Sizing",
    "traffic": "traffic:Traffic",
    "calculation": "calculation:Calculation",
}
# The keys that describe a saved result. All the others are its parts.
_ENVELOPE = {"format", "kind", "layout"}
_DTYPES = {"bools": bool, "ints": np.int64, "floats": float, "objects": object}
# What building or showing a result may raise if its parts are not as they were saved.
_SIGNS_OF_DAMAGE = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    StopIteration,
    TypeError,
    ValueError,
)
_NO_FORMULAS = (
    "a closed form cannot be loaded again, since no formula in a file is evaluated; "
    "keep its model instead"
)


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result as JSON, so that `load` gives it back.

    Parameters
    ----------
    result : Result
        What `solve`, `simulate` or another study returned. The file holds its
        ``to_dict()``.
    path : str or path
        The file. An older one is replaced only once the new one is whole.

    Raises
    ------
    InputError
        If `result` is not a result or is a `ClosedForm`, or the file cannot be written.

    See Also
    --------
    write : Save a model.

    Examples
    --------
    >>> import json, pathlib, tempfile
    >>> import teletraffic as tt
    >>> result = tt.solve(tt.read("mm1-21"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "result.json")
    ...     tt.save(result, path)
    ...     json.loads(path.read_text())["kind"]
    'queues'
    """
    if not isinstance(result, Result):
        raise InputError(
            f"must be a result, not {type(result).__name__}; a model is saved with "
            "write",
            ("result",),
        )
    if result._kind not in _CLASSES:
        raise InputError(_NO_FORMULAS, ("result",))
    write_text(Path(path), json.dumps(result.to_dict(), allow_nan=False) + "\n")


def load(path: str | os.PathLike[str]) -> Result:
    """Load a result that `save` wrote, or that a command printed with ``--json``.

    Parameters
    ----------
    path : str or path
        The JSON file. Nothing in it is run as code.

    Returns
    -------
    Result
        A result of the class that was saved, such as `NetworkResult`, and equal to it.

    Raises
    ------
    InputError
        If the file is not a saved result, is damaged, or needs a later release.

    See Also
    --------
    read : Read a model.

    Examples
    --------
    >>> import tempfile
    >>> import teletraffic as tt
    >>> result = tt.solve(tt.read("mm1-21"))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tt.save(result, f"{folder}/result.json")
    ...     tt.load(f"{folder}/result.json") == result
    True
    """
    file = Path(path)
    text = read_text(file)
    try:
        result = _result_from(json.loads(text))
        # Lay it out once, so that a missing part shows now and not when it is printed.
        # An absurd figure is refused below, and needs no warning from NumPy as well.
        with np.errstate(over="ignore"):
            result._page()
    except json.JSONDecodeError as error:
        cause = f"is not JSON ({error.msg}); a model file is opened with read"
        raise InputError(cause, file=str(file), line=error.lineno) from None
    except InputError as error:
        raise InputError(error.cause, error.place, str(file)) from None
    except _SIGNS_OF_DAMAGE as error:
        sign = f"{type(error).__name__}: {error!s:.80}"
        cause = f"is damaged ({sign}); save the result again"
        raise InputError(cause, file=str(file)) from None
    return result


def _result_from(document: object) -> Result:
    """Undo `Result.to_dict`."""
    if not isinstance(document, dict) or not document.keys() >= _ENVELOPE:
        raise InputError("is not a saved result; write one with save, or with --json")
    if document["format"] != FORMAT:
        raise InputError(
            f"this release reads format {FORMAT}, not {document['format']!r}; "
            "upgrade it",
            ("format",),
        )
    kind = document["kind"]
    if kind == "closed-form":
        raise InputError(_NO_FORMULAS, ("kind",))
    if kind not in _CLASSES:
        raise InputError("is unknown to this release; upgrade it", ("kind",))

    result_class = pkgutil.resolve_name(f"teletraffic.results.{_CLASSES[kind]}")
    parts = {key: part for key, part in document.items() if key not in _ENVELOPE}
    return result_class(**_restored(parts, document["layout"]))


def _restored(value: Any, layout: Any) -> Any:
    """Return a value from JSON as the type that `results.table.layout` noted for it."""
    match layout:
        case None:
            return value
        case {"table": layouts}:
            columns = {
                name: _restored([row[name] for row in value], column_layout)
                for name, column_layout in layouts.items()
            }
            return Table(columns)
        case {"within": layouts} if isinstance(value, dict):
            return {
                key: _restored(part, layouts.get(key)) for key, part in value.items()
            }
        case {"within": layouts}:
            return [
                _restored(part, layouts.get(str(index)))
                for index, part in enumerate(value)
            ]
        case "result":
            return _result_from(value)
        case "model":
            return Network.from_dict(value)
        case "nan" | "inf" | "-inf":
            return float(layout)
    if layout not in _DTYPES:
        cause = f"has the unknown type {layout!r:.40}; save the result again"
        raise InputError(cause, ("layout",))
    return np.array(value, _DTYPES[layout])
