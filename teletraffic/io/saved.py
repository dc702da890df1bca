"""Results as JSON files that load again."""

from __future__ import annotations

import importlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.io.text import read_text, write_text
from teletraffic.model.network import Network
from teletraffic.results.base import FORMAT, Result
from teletraffic.results.table import Table

_KINDS = {
    "network": "network.NetworkResult",
    "queues": "queues.QueueResult",
    "comparison": "comparison.Comparison",
    "transient": "transient.Transient",
    "warmup": "warmup.Warmup",
    "slithers": "slithers.Slithers",
    "regimes": "regimes.Regimes",
    "chain-regime": "regimes.ChainRegime",
    "sweep": "sweep.Sweep",
    "optimization": "optimization.Optimization",
    "sizing": "sizing.Sizing",
    "traffic": "traffic.Traffic",
    "calculation": "calculation.Calculation",
}
_ARRAYS = {"bools": bool, "ints": np.int64, "floats": float, "objects": object}
_NO_FORMULAS = "a closed form cannot be loaded again, since no formula in a file is evaluated; keep its model instead"


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result as the JSON of `to_dict`, for `load`."""
    if not isinstance(result, Result):
        raise InputError(
            f"must be a result, not {type(result).__name__}; a model is saved with write",
            ("result",),
        )
    if result._kind not in _KINDS:
        raise InputError(_NO_FORMULAS, ("result",))
    write_text(Path(path), json.dumps(result.to_dict(), allow_nan=False) + "\n")


def load(path: str | os.PathLike[str]) -> Any:
    """The result that `save` wrote, or that a command printed with --json."""
    text = read_text(file := Path(path))
    try:
        result = _result(json.loads(text))
        result._page()  # a part that is missing shows now, not later
    except json.JSONDecodeError as error:
        raise InputError(
            f"is not JSON ({error.msg}); a model file is opened with read",
            file=str(file),
            line=error.lineno,
        ) from None
    except InputError as error:
        raise InputError(error.cause, error.place, str(file)) from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        StopIteration,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(
            f"is damaged ({type(error).__name__}: {error!s:.80}); save the result again",
            file=str(file),
        ) from None
    return result


def _result(document: Any) -> Result:
    if not isinstance(document, dict) or not document.keys() >= {
        "format",
        "kind",
        "layout",
    }:
        raise InputError("is not a saved result; write one with save, or with --json")
    if document["format"] != FORMAT:
        raise InputError(
            f"this release reads format {FORMAT}, not {document['format']!r}; upgrade it",
            ("format",),
        )
    if document["kind"] not in _KINDS:
        raise InputError(
            _NO_FORMULAS
            if document["kind"] == "closed-form"
            else "is unknown to this release; upgrade it",
            ("kind",),
        )
    module, name = _KINDS[document["kind"]].split(".")
    parts = {
        key: part
        for key, part in document.items()
        if key not in ("format", "kind", "layout")
    }
    return getattr(importlib.import_module(f"teletraffic.results.{module}"), name)(
        **_typed(parts, document["layout"])
    )


def _typed(value: Any, layout: Any) -> Any:
    match layout:
        case None:
            return value
        case {"table": columns}:
            return Table(
                {
                    name: _typed([row[name] for row in value], kind)
                    for name, kind in columns.items()
                }
            )
        case {"within": inner} if isinstance(value, dict):
            return {key: _typed(each, inner.get(key)) for key, each in value.items()}
        case {"within": inner}:
            return [_typed(each, inner.get(str(i))) for i, each in enumerate(value)]
        case "result":
            return _result(value)
        case "model":
            return Network.from_dict(value)
        case "nan" | "inf" | "-inf":
            return float(layout)
    if layout not in _ARRAYS:
        raise InputError(
            f"has the unknown type {layout!r:.40}; save the result again", ("layout",)
        )
    return np.array(value, _ARRAYS[layout])
