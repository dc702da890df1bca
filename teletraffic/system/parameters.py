"""A system as a function of one of its model's numbers."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from teletraffic.errors import InputError, suggestion
from teletraffic.model.schema import Calls, Machine
from teletraffic.model.units import Seconds
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

Table = dict[str, Any]  # of a model file

_OF_CALLS = list(Calls.model_fields)
_OF_MACHINES = [
    key for key in Machine.model_fields if key not in ("discipline", "access_trunks")
]
_OF_GROUPS = ["trunks", "reserve"]
_OF_STATIONS = ["servers", "capacity", "service"]
_WHOLE_NUMBERS = {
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
_OPTION = ("parameter",)


class Parameter(NamedTuple):
    """A number of a model that a study varies."""

    name: str
    at: Callable[[float], Any]  # the system with that value, of the same kind
    whole: bool = False  # it takes only whole numbers
    unit: str = ""

    def value(self, given: Any, option: str) -> float:
        """Return a value, from a number or, for a time, a text such as "3 min"."""
        try:
            return float(Seconds.parse(given) if self.unit else given)
        except (TypeError, ValueError):
            cause = f"{given!r} is no value for {self.name}; give a number"
            raise InputError(cause, (option,)) from None


def parameter_of(
    system: System, parameter: str | Callable[[float], Model]
) -> Parameter:
    """Return the parameter that an option means.

    It may be "load"; a key of the model file, which is set wherever it applies; a path
    to one place, such as "nodes.A.senders"; or a function from a value to a model.
    """
    if callable(parameter):
        made = functools.partial(_made_by, parameter, type(system.model))
        return Parameter("parameter", made)
    if parameter == "load":
        return Parameter("load", system.scaled)

    document = system.model.to_dict()
    if not _tables_for(system, document, str(parameter)):
        cause = f"the model has nothing that {parameter} applies to; choose another"
        raise InputError(cause, _OPTION)
    key = _key_of(parameter)
    return Parameter(
        name=parameter,
        at=functools.partial(_with_value, system, document, parameter),
        whole=key in _WHOLE_NUMBERS,
        unit="s" if key in _TIMES else "",
    )


def _key_of(parameter: str) -> str:
    return parameter.rpartition(".")[2]


def _made_by(
    function: Callable[[float], Model], kind: type[Model], value: float
) -> System:
    model = function(value)
    if not isinstance(model, kind):
        raise InputError(
            f"the function must return a {kind.__name__}, not {type(model).__name__}",
            _OPTION,
        )
    return system_of(model).steady()


def _with_value(
    system: System, document: Table, parameter: str, value: float
) -> System:
    document = copy.deepcopy(document)
    key = _key_of(parameter)
    for table in _tables_for(system, document, parameter):
        if isinstance(table.get(key), dict):  # a law, which keeps its shape
            table[key] = {**table[key], "mean": float(value)}
        else:
            table[key] = float(value)
    try:
        return system_of(type(system.model).from_dict(document))
    except InputError as error:
        raise InputError(f"with {parameter} at {value:g}, {error}", _OPTION) from None


def _tables_for(system: System, document: Table, parameter: str) -> list[Table]:
    """Return the tables in which the key is to be set, adding any that are implied."""
    if isinstance(system, NetworkSystem):
        return _network_tables(system, document, parameter)
    if "." in parameter:
        return [_table_at(document, parameter)]
    _check_known(parameter, _OF_STATIONS)
    return list(document["stations"])


def _network_tables(
    network: NetworkSystem, document: Table, parameter: str
) -> list[Table]:
    def table_of(node: str) -> Table:
        return document.setdefault("nodes", {}).setdefault(node, {})

    topology = network.topology
    if "." in parameter:
        for name in topology.names:  # a path may lead to a node that is not listed
            table_of(name)
        return [_table_at(document, parameter)]
    _check_known(parameter, [*_OF_CALLS, *_OF_MACHINES, *_OF_GROUPS])
    if parameter in _OF_GROUPS:
        return list(document["trunk_groups"])
    if parameter in _OF_MACHINES:
        nodes = zip(topology.names, topology.nodes, strict=True)
        return [table_of(name) for name, node in nodes if node.senders]
    return [document.setdefault("calls", {})]


def _check_known(parameter: str, known: list[str]) -> None:
    if parameter not in known:
        raise InputError(
            f"unknown parameter {parameter!r}; "
            f"{suggestion(parameter, ['load', *known])} "
            "A path, as in trunk_groups.1.trunks, names one place",
            _OPTION,
        )


def _table_at(document: Table, parameter: str) -> Table:
    """Follow a path to the table that holds its key.

    The entries of a list count from 1, as in errors. A name may have dots in it.
    """
    path = parameter.rpartition(".")[0]
    part: Table | list[Any] = document
    while path:
        if isinstance(part, list):
            part = {str(i): entry for i, entry in enumerate(part, 1)}
        key = path if path in part else path.partition(".")[0]
        if not isinstance(part.get(key), dict | list):
            cause = f"the model has no table {key!r} there; {suggestion(key, part)}"
            raise InputError(cause, _OPTION)
        part = part[key]
        path = path[len(key) + 1 :]
    if not isinstance(part, dict):
        cause = "names a list; say which entry, as in trunk_groups.1.trunks"
        raise InputError(cause, _OPTION)
    return part
