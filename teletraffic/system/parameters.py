"""A model as a function of one of its numbers."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from teletraffic.errors import InputError, suggestion
from teletraffic.model.schema import Calls, Machine
from teletraffic.model.units import Seconds
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

_OF_MACHINES = [
    key for key in Machine.model_fields if key not in ("discipline", "access_trunks")
]
_OF_GROUPS = ["trunks", "reserve"]
_OF_STATIONS = ["servers", "capacity", "service"]
_WHOLE = {
    "senders",
    "markers",
    "access_trunks",
    "reserve",
    "servers",
    "capacity",
    "choices",
}
_TIMES = {
    "holding",
    "retry_delay",
    "timeout",
    "connect_time",
    "pulse_time",
    "marker_time",
    "service",
    "interval",
}


class Parameter(NamedTuple):
    name: str
    at: Callable[[float], Any]  # the system with that value
    whole: bool = False
    unit: str = ""

    def value(self, given: Any, option: str) -> float:
        """A number, or for a time a text such as "3 min"."""
        try:
            return float(Seconds.parse(given) if self.unit else given)
        except (TypeError, ValueError):
            raise InputError(
                f"{given!r} is no value for {self.name}; give a number", (option,)
            ) from None


def parameter_of(model: System, parameter: str | Callable[[float], Model]) -> Parameter:
    """ "load"; a key, which is set wherever it applies; a path such as "nodes.A.senders"; or a function."""
    if callable(parameter):
        return Parameter(
            "parameter", lambda value: _steady(parameter(value), type(model.model))
        )
    if parameter == "load":
        return Parameter("load", model.scaled)
    document, key = model.model.to_dict(), str(parameter).rpartition(".")[2]
    if not list(_tables(model, document, str(parameter))):
        raise InputError(
            f"the model has nothing that {parameter} applies to; choose another",
            ("parameter",),
        )
    return Parameter(
        parameter,
        functools.partial(_with, model, document, parameter),
        key in _WHOLE,
        "s" * (key in _TIMES),
    )


def _steady(model: Any, kind: type[Model]) -> System:
    if not isinstance(model, kind):
        raise InputError(
            f"the function must return a {kind.__name__}, not {type(model).__name__}",
            ("parameter",),
        )
    return system_of(model).steady()


def _with(
    model: System, document: dict[str, Any], parameter: str, value: float
) -> System:
    document, key = copy.deepcopy(document), parameter.rpartition(".")[2]
    for table in _tables(model, document, parameter):
        is_law = isinstance(table.get(key), dict)
        table[key] = {**table[key], "mean": float(value)} if is_law else float(value)
    try:
        return system_of(type(model.model).from_dict(document))
    except InputError as error:
        raise InputError(
            f"with {parameter} at {value:g}, {error}", ("parameter",)
        ) from None


def _tables(
    model: System, document: dict[str, Any], parameter: str
) -> Iterator[dict[str, Any]]:
    """The tables of the document in which the key is to be set."""
    known = (
        [*Calls.model_fields, *_OF_MACHINES, *_OF_GROUPS]
        if isinstance(model, NetworkSystem)
        else _OF_STATIONS
    )
    if "." in parameter:
        for name in model.topology.names if isinstance(model, NetworkSystem) else ():
            document.setdefault("nodes", {}).setdefault(name, {})
        yield _followed(document, parameter.rpartition(".")[0])
    elif parameter not in known:
        mend = f"{suggestion(parameter, ['load', *known])} A path, as in trunk_groups.1.trunks, names one place"
        raise InputError(f"unknown parameter {parameter!r}; {mend}", ("parameter",))
    elif not isinstance(model, NetworkSystem):
        yield from document["stations"]
    elif parameter in _OF_GROUPS:
        yield from document["trunk_groups"]
    elif parameter in _OF_MACHINES:
        machines = (
            name
            for name, node in zip(
                model.topology.names, model.topology.nodes, strict=True
            )
            if node.senders
        )
        yield from (
            document.setdefault("nodes", {}).setdefault(name, {}) for name in machines
        )
    else:
        yield document.setdefault("calls", {})


def _followed(part: Any, path: str) -> dict[str, Any]:
    """Entries of a list count from 1, as in error messages. A name may have dots in it."""
    while path:
        inner = (
            {str(i): entry for i, entry in enumerate(part, 1)}
            if isinstance(part, list)
            else part
        )
        key = path if path in inner else path.partition(".")[0]
        if not isinstance(inner.get(key), dict | list):
            raise InputError(
                f"the model has no table {key!r} there; {suggestion(key, inner)}",
                ("parameter",),
            )
        part, path = inner[key], path[len(key) + 1 :]
    if not isinstance(part, dict):
        raise InputError(
            "names a list; say which entry, as in trunk_groups.1.trunks", ("parameter",)
        )
    return part
