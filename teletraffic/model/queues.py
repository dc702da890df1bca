"""The queueing model."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.queue_schema import QueueSpec
from teletraffic.model.schema import FORMAT

# Probabilities that add up to within this of 1 let nobody leave: the rest is rounding.
_ROUNDING = 1e-9


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class QueueNetwork:
    """One queue, or stations in series or joined by routing probabilities. A customer who finds one full is lost.

    Build one with `from_dict` or `teletraffic.read`. It never changes: `scaled` and `replace` give new models.

    >>> QueueNetwork.from_dict({"arrivals": {"rate": 0.9}, "stations": [{"capacity": 21, "service": 1}]})
    <QueueNetwork: 1 station, 0.9 arrivals a second>
    """

    _spec: QueueSpec

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> QueueNetwork:
        """A model from the keys of a model file."""
        return cls(QueueSpec.checked(document))

    def __post_init__(self) -> None:
        names = station_names(self._spec)
        for i, name in enumerate(names):
            if name in names[:i]:
                raise InputError(
                    f"an earlier station is also called {name!r}; rename one",
                    ("stations", i, "name"),
                )
        _check_way_out(onward_probabilities(self._spec))

    @property
    def name(self) -> str:
        return self._spec.name

    def scaled(self, load: float) -> QueueNetwork:
        """This model with arrivals `load` times as frequent."""
        factor, arrivals = (
            fields.option(fields.number, load, "load"),
            self.to_dict()["arrivals"],
        )
        if factor == 1:
            return self
        law = self._spec.arrivals.interval
        if law and factor:
            return self.replace(
                arrivals={**arrivals, "interval": law.stretched(1 / factor)}
            )
        return self.replace(
            arrivals={
                **arrivals,
                "interval": None,
                "rate": self._spec.arrivals.per_second * factor,
            }
        )

    def replace(self, **sections: Any) -> QueueNetwork:
        """This model with other sections of the model file: `name`, `arrivals`, `stations` or `profile`."""
        return self.from_dict({**self.to_dict(), **sections})

    def to_dict(self) -> dict[str, Any]:
        """The keys of this model's file, as they were given."""
        return {"format": FORMAT, **self._spec.as_written()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QueueNetwork) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.name, *station_names(self._spec)))

    def __repr__(self) -> str:
        count = len(self._spec.stations)
        stations = "1 station" if count == 1 else f"{count} stations"
        title = f"QueueNetwork {self.name!r}" if self.name else "QueueNetwork"
        rate = self._spec.arrivals.per_second
        return f"<{title}: {stations}, {rate:.6g} arrivals a second>"


def spec_of(queues: QueueNetwork) -> QueueSpec:
    """Return what a model holds. It is no method, so that it stays private."""
    return queues._spec


def station_names(spec: QueueSpec) -> list[str]:
    """Return each station's name, or else its number from 1."""
    return [station.name or str(i) for i, station in enumerate(spec.stations, 1)]


def onward_probabilities(spec: QueueSpec) -> np.ndarray:
    """Return the probability of going from each station to each."""
    names = station_names(spec)
    onward = np.eye(len(names), k=1)  # by default, on to the next in the file
    for i, station in enumerate(spec.stations):
        if station.next is None:
            continue
        onward[i] = 0
        for name, probability in station.next.items():
            if name not in names:
                cause = f"unknown station {name!r}; {suggestion(name, names)}"
                raise InputError(cause, ("stations", i, "next"))
            onward[i, names.index(name)] = probability
    return onward / np.maximum(onward.sum(axis=1, keepdims=True), 1)


def _check_way_out(onward: np.ndarray) -> None:
    """Refuse a station from which no chain of others leads out."""
    can_leave = onward.sum(axis=1) < 1 - _ROUNDING
    while True:
        leads_out = can_leave | (onward @ can_leave > 0)
        if np.array_equal(leads_out, can_leave):
            break
        can_leave = leads_out
    if not can_leave.all():
        raise InputError(
            "customers here can never leave; let some station's probabilities add up to less than 1",
            ("stations", int(can_leave.argmin()), "next"),
        )
