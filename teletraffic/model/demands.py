"""Offered traffic, held in arrays: a million pairs is an ordinary large network."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.profiles import Profile
from teletraffic.model.topology import Topology
from teletraffic.model.units import TRAFFIC_UNITS, units_per_erlang

KEYS = ["from", "to", *TRAFFIC_UNITS, "routes", "profile"]

Path = tuple[str, ...]


@dataclasses.dataclass(frozen=True, eq=False)
class Demands:
    """One entry per ordered pair of nodes, in the order given."""

    origin: np.ndarray
    destination: np.ndarray
    amount: np.ndarray
    unit: np.ndarray  # position in TRAFFIC_UNITS
    routes: Mapping[int, tuple[Path, ...]]  # for the few pairs that name their own
    profiles: Mapping[int, Profile]  # likewise
    names: Sequence[str] = ()  # of the nodes that origin and destination count

    @classmethod
    def from_columns(
        cls,
        origins: Sequence[Hashable],
        destinations: Sequence[Hashable],
        amount: Any,
        unit: Any = 0,
    ) -> Demands:
        """Unchecked demands, from the labels of their ends."""
        number = {
            label: i
            for i, label in enumerate(
                dict.fromkeys(itertools.chain(origins, destinations))
            )
        }
        a, b = (
            np.fromiter(map(number.__getitem__, labels), np.int32)
            for labels in (origins, destinations)
        )
        return cls.from_numbers([str(label) for label in number], a, b, amount, unit)

    @classmethod
    def from_numbers(
        cls,
        names: Sequence[str],
        origin: np.ndarray,
        destination: np.ndarray,
        amount: Any,
        unit: Any = 0,
    ) -> Demands:
        """Unchecked demands, from the places of their ends in `names`."""
        return cls(
            origin,
            destination,
            np.array(amount, float),
            np.full(len(origin), unit, np.int8),
            {},
            {},
            names,
        )

    @classmethod
    def checked(cls, tables: object, topology: Topology) -> Demands:
        """Demands in the topology's numbering, from the model file's list of tables or from other demands."""
        if isinstance(tables, Demands) and len(tables):
            return tables._renumbered(topology)
        if not isinstance(tables, Sequence) or isinstance(tables, str) or not tables:
            raise InputError(
                "give at least one [[demands]] table, with from, to and erlangs",
                ("demands",),
            )
        count = len(tables)
        origin, destination = np.empty(count, np.int32), np.empty(count, np.int32)
        amount, unit = np.empty(count), np.empty(count, np.int8)
        routes, profiles = {}, {}
        for i, table in enumerate(tables):
            try:
                origin[i], destination[i], amount[i], unit[i] = _read_demand(
                    table, topology
                )
                if table.get("routes") is not None:
                    routes[i] = _read_routes(table["routes"])
                if table.get("profile") is not None:
                    profiles[i] = _read_profile(table["profile"])
            except InputError as error:
                raise error.within("demands", i) from None
        return cls(
            origin, destination, amount, unit, routes, profiles, topology.names
        )._distinct()

    def __len__(self) -> int:
        return len(self.amount)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Demands)
            and self._rarities() == other._rarities()
            and all(map(np.array_equal, self._columns(), other._columns()))
        )

    def erlangs(self, holding: float) -> np.ndarray:
        return self.amount / np.array(units_per_erlang(holding))[self.unit]

    def scaled(self, factor: float) -> Demands:
        return dataclasses.replace(self, amount=self.amount * factor)

    def as_written(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        for i, (a, b, amount, unit) in enumerate(
            zip(*(column.tolist() for column in self._columns()), strict=True)
        ):
            whole = amount.is_integer() and amount < 1e15
            table = {
                "from": names[a],
                "to": names[b],
                TRAFFIC_UNITS[unit]: int(amount) if whole else amount,
            }
            if i in self.routes:
                table["routes"] = [list(path) for path in self.routes[i]]
            if i in self.profiles:
                table["profile"] = self.profiles[i].as_written()
            yield table

    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.origin, self.destination, self.amount, self.unit

    def _rarities(self) -> tuple[Any, ...]:
        return (
            tuple(self.names),
            self.routes,
            {i: profile.as_written() for i, profile in self.profiles.items()},
        )

    def _renumbered(self, topology: Topology) -> Demands:
        number = np.array(
            [topology.number.get(name, -1) for name in self.names], np.int32
        )
        origin, destination = number[self.origin], number[self.destination]
        sound = (
            (origin >= 0)
            & (destination >= 0)
            & (origin != destination)
            & (self.amount >= 0)
        )
        for i in np.flatnonzero(~(sound & (self.amount < 1e300)))[:1].tolist():
            ends = {
                "from": self.names[self.origin[i]],
                "to": self.names[self.destination[i]],
            }
            try:  # the slow check has the words for the fault
                _read_demand(
                    {**ends, TRAFFIC_UNITS[self.unit[i]]: self.amount[i]}, topology
                )
            except InputError as error:
                raise error.within("demands", i) from None
        return dataclasses.replace(
            self, origin=origin, destination=destination, names=topology.names
        )._distinct()

    def _distinct(self) -> Demands:
        keys = self.origin.astype(np.int64) * len(self.names) + self.destination
        if np.diff(np.sort(keys)).all():
            return self
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        i = int(np.argmax(first[inverse] != np.arange(len(keys))))
        pair = f"{self.names[self.origin[i]]!r} to {self.names[self.destination[i]]!r}"
        raise InputError(
            f"entry {first[inverse[i]] + 1} is also from {pair}; add them up",
            ("demands", i),
        )


def _read_demand(table: object, topology: Topology) -> tuple[int, int, float, int]:
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with from, to and erlangs, not {table!r}")
    fields.check_keys(table, KEYS)
    origin, destination = (
        _read_end(table, "from", topology),
        _read_end(table, "to", topology),
    )
    if origin == destination:
        raise InputError(
            f"from and to are both {table['to']!r}; a demand joins two different nodes"
        )
    units = [unit for unit in TRAFFIC_UNITS if unit in table]
    if len(units) != 1:
        raise InputError(
            f"give the traffic by exactly one of {', '.join(TRAFFIC_UNITS)}"
        )
    amount = fields.option(fields.number, table[units[0]], units[0])
    return origin, destination, amount, TRAFFIC_UNITS.index(units[0])


def _read_end(table: Mapping[str, Any], key: str, topology: Topology) -> int:
    if key not in table:
        raise InputError("is missing; add it", (key,))
    return topology.node(fields.option(fields.name, table[key], key), (key,))


def _read_profile(table: object) -> Profile:
    try:
        return Profile.checked(table)
    except InputError as error:
        raise error.within("profile") from None


def _read_routes(routes: object) -> tuple[Path, ...]:
    if not (
        isinstance(routes, list | tuple)
        and routes
        and all(isinstance(r, list | tuple) for r in routes)
    ):
        raise InputError(
            'must be a list of paths, such as [["A", "B"], ["A", "X", "B"]]',
            ("routes",),
        )
    return tuple(
        tuple(fields.option(fields.name, node, "routes") for node in path)
        for path in routes
    )
