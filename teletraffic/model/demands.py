"""Offered traffic, held in arrays: a million pairs is an ordinary large network."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.model.profiles import Profile
from teletraffic.model.records import NONE
from teletraffic.model.topology import Topology
from teletraffic.model.units import LARGEST_NUMBER, TRAFFIC_UNITS, units_per_erlang

KEYS = ["from", "to", *TRAFFIC_UNITS, "routes", "profile"]
# Up to here a float holds every whole number, so one can be written without its ".0".
_LARGEST_WHOLE = 1e15

Path = tuple[str, ...]


@dataclasses.dataclass(frozen=True, eq=False)
class Demands:
    """One entry for each ordered pair of nodes that has traffic, in the order given."""

    origin: np.ndarray
    destination: np.ndarray
    amount: np.ndarray
    unit: np.ndarray  # of the amount: its place in TRAFFIC_UNITS
    routes: Mapping[int, tuple[Path, ...]]  # for the few pairs that name their own
    profiles: Mapping[int, Profile]  # likewise
    names: Sequence[str] = ()  # of the nodes, as `origin` and `destination` number them

    @classmethod
    def from_columns(
        cls,
        origins: Sequence[Hashable],
        destinations: Sequence[Hashable],
        amount: ArrayLike,
        unit: ArrayLike = 0,
    ) -> Demands:
        """Return unchecked demands, from the labels of their ends."""
        labels = dict.fromkeys(itertools.chain(origins, destinations))
        number = {label: i for i, label in enumerate(labels)}
        return cls.from_numbers(
            [str(label) for label in labels],
            np.fromiter(map(number.__getitem__, origins), np.int32),
            np.fromiter(map(number.__getitem__, destinations), np.int32),
            amount,
            unit,
        )

    @classmethod
    def from_numbers(
        cls,
        names: Sequence[str],
        origin: np.ndarray,
        destination: np.ndarray,
        amount: ArrayLike,
        unit: ArrayLike = 0,
    ) -> Demands:
        """Return unchecked demands, from the places of their ends in `names`."""
        units = np.full(len(origin), unit, np.int8)
        return cls(origin, destination, np.array(amount, float), units, {}, {}, names)

    @classmethod
    def checked(cls, tables: object, topology: Topology) -> Demands:
        """Return checked demands, with their ends numbered as in the topology.

        `tables` is the model file's list of them, or other `Demands`.
        """
        if isinstance(tables, Demands) and len(tables):
            demands = tables._renumbered(topology)
        elif isinstance(tables, Sequence) and not isinstance(tables, str) and tables:
            demands = cls._from_tables(tables, topology)
        else:
            cause = "give at least one [[demands]] table, with from, to and erlangs"
            raise InputError(cause, ("demands",))
        demands._check_distinct()
        return demands

    @classmethod
    def _from_tables(cls, tables: Sequence[Any], topology: Topology) -> Demands:
        origin = np.empty(len(tables), np.int32)
        destination = np.empty(len(tables), np.int32)
        amount = np.empty(len(tables))
        unit = np.empty(len(tables), np.int8)
        routes = {}
        profiles = {}
        for i, table in enumerate(tables):
            try:
                demand = _read_demand(table, topology)
                if table.get("routes") is not None:
                    routes[i] = _read_routes(table["routes"])
                if table.get("profile") is not None:
                    profiles[i] = _read_profile(table["profile"])
            except InputError as error:
                raise error.within("demands", i) from None
            origin[i], destination[i], amount[i], unit[i] = demand
        return cls(origin, destination, amount, unit, routes, profiles, topology.names)

    def __len__(self) -> int:
        return len(self.amount)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Demands)
            and tuple(self.names) == tuple(other.names)
            and self.routes == other.routes
            and self._profiles_as_written() == other._profiles_as_written()
            and all(map(np.array_equal, self._columns(), other._columns()))
        )

    def erlangs(self, holding: float) -> np.ndarray:
        """Return each demand in erlangs, for this mean holding time."""
        return self.amount / np.array(units_per_erlang(holding))[self.unit]

    def scaled(self, factor: float) -> Demands:
        """Return these demands, each multiplied by the factor."""
        return dataclasses.replace(self, amount=self.amount * factor)

    def as_written(self, names: Sequence[str]) -> Iterator[dict[str, Any]]:
        """Yield each demand's table, as in a model file."""
        columns = [column.tolist() for column in self._columns()]
        for i, (origin, destination, amount, unit) in enumerate(
            zip(*columns, strict=True)
        ):
            is_whole = amount.is_integer() and amount < _LARGEST_WHOLE
            table = {
                "from": names[origin],
                "to": names[destination],
                TRAFFIC_UNITS[unit]: int(amount) if is_whole else amount,
            }
            if i in self.routes:
                table["routes"] = [list(path) for path in self.routes[i]]
            if i in self.profiles:
                table["profile"] = self.profiles[i].as_written()
            yield table

    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.origin, self.destination, self.amount, self.unit

    def _profiles_as_written(self) -> dict[int, dict[str, Any]]:
        return {i: profile.as_written() for i, profile in self.profiles.items()}

    def _renumbered(self, topology: Topology) -> Demands:
        """Check all the demands at once, which is quick enough for a million."""
        numbers = [topology.number.get(name, NONE) for name in self.names]
        origin = np.array(numbers, np.int32)[self.origin]
        destination = np.array(numbers, np.int32)[self.destination]
        has_ends = (origin != NONE) & (destination != NONE) & (origin != destination)
        is_sound = has_ends & (self.amount >= 0) & (self.amount < LARGEST_NUMBER)
        if not is_sound.all():
            self._explain_fault(int(is_sound.argmin()), topology)
        return dataclasses.replace(
            self, origin=origin, destination=destination, names=topology.names
        )

    def _explain_fault(self, i: int, topology: Topology) -> None:
        """Raise the error of the check of one table, which has the words for it."""
        table = {
            "from": self.names[self.origin[i]],
            "to": self.names[self.destination[i]],
            TRAFFIC_UNITS[self.unit[i]]: self.amount[i],
        }
        try:
            _read_demand(table, topology)
        except InputError as error:
            raise error.within("demands", i) from None

    def _check_distinct(self) -> None:
        pairs = self.origin.astype(np.int64) * len(self.names) + self.destination
        if np.diff(np.sort(pairs)).all():
            return
        _, firsts, inverse = np.unique(pairs, return_index=True, return_inverse=True)
        first_entry = firsts[inverse]  # by entry: the first that has its pair
        repeat = int(np.argmax(first_entry != np.arange(len(pairs))))
        origin = self.names[self.origin[repeat]]
        destination = self.names[self.destination[repeat]]
        raise InputError(
            f"entry {first_entry[repeat] + 1} is also from {origin!r} to "
            f"{destination!r}; add them up",
            ("demands", repeat),
        )


def _read_demand(table: object, topology: Topology) -> tuple[int, int, float, int]:
    """Return the origin, destination, amount and unit of one demand's table."""
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with from, to and erlangs, not {table!r}")
    fields.check_keys(table, KEYS)
    origin = _read_end(table, "from", topology)
    destination = _read_end(table, "to", topology)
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
    paths = routes if isinstance(routes, list | tuple) else []
    if not paths or not all(isinstance(path, list | tuple) for path in paths):
        cause = 'must be a list of paths, such as [["A", "B"], ["A", "X", "B"]]'
        raise InputError(cause, ("routes",))
    return tuple(
        tuple(fields.option(fields.name, node, "routes") for node in path)
        for path in paths
    )
