"""Parsing JSON, with errors that a user can act on."""

from __future__ import annotations

import collections
import json
from typing import Any

from teletraffic.errors import InputError


def parse_json(text: str) -> Any:
    """Return the value of a JSON text, in which no object may have a key twice."""
    try:
        return json.loads(text, object_pairs_hook=_with_distinct_keys)
    except RecursionError:
        raise InputError("is nested too deeply to be a network") from None
    except json.JSONDecodeError as error:
        raise _invalid(error.msg, error.lineno) from None
    except ValueError as error:
        raise _invalid(str(error)) from None


def _with_distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The json module would keep the last value of a repeated key, and say nothing."""
    table = dict(pairs)
    if len(table) < len(pairs):
        uses = collections.Counter(key for key, _ in pairs)
        repeated = max(uses, key=uses.__getitem__)
        raise ValueError(f"an object has the key {repeated!r} twice")
    return table


def _invalid(why: str, line: int | None = None) -> InputError:
    cause = f"not valid JSON: {why}; mend it, or check that the file is whole"
    return InputError(cause, line=line)
