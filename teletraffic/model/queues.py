"""A queueing model, as a user builds it and edits it."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.queue_schema import ROUNDING, QueueSpec
from teletraffic.model.schema import FORMAT


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class QueueNetwork:
    """One queue, or several stations that pass customers to each other.

    Customers arrive at the first station, and one who finds a station full is lost.
    Build a model with `from_dict` or `teletraffic.read`. It is checked as it is built,
    and never changes: `scaled` and `replace` return new models.

    Attributes
    ----------
    name : str
        Its title in results and figures.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.solve(tt.read("mm1-21")).network["in_system"], 2)
    6.6
    """

    _spec: QueueSpec

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> QueueNetwork:
        """Build a model from the keys of a model file.

        Parameters
        ----------
        document : mapping
            It needs `arrivals` and `stations`. The manual's "Model file" page has every
            key.

        Returns
        -------
        QueueNetwork

        Raises
        ------
        InputError
            For the first fault, with its place and how to mend it.

        Examples
        --------
        >>> station = {"capacity": 21, "service": 1}
        >>> QueueNetwork.from_dict({"arrivals": {"rate": 0.9}, "stations": [station]})
        <QueueNetwork: 1 station, 0.9 arrivals a second>
        """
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
        """Its title in results and figures, which may be empty."""
        return self._spec.name

    def scaled(self, load: float) -> QueueNetwork:
        """Return this model with more or fewer arrivals.

        Parameters
        ----------
        load : float
            The factor on their rate. The law of the time between them keeps its shape.

        Returns
        -------
        QueueNetwork

        Examples
        --------
        >>> import teletraffic as tt
        >>> tt.read("mm1-21").scaled(2).to_dict()["arrivals"]
        {'rate': 1.8}
        """
        factor = fields.option(fields.number, load, "load")
        if factor == 1:
            return self
        given = self._spec.arrivals
        arrivals = given.as_written()
        if given.interval and factor:
            arrivals["interval"] = given.interval.stretched(1 / factor)
        else:
            arrivals["interval"] = None
            arrivals["rate"] = given.per_second * factor
        return self.replace(arrivals=arrivals)

    def replace(self, **sections: Any) -> QueueNetwork:
        """Return this model with other sections of the model file.

        Parameters
        ----------
        **sections
            Any of `name`, `arrivals`, `stations` and `profile`, each given whole.

        Returns
        -------
        QueueNetwork

        Examples
        --------
        >>> import teletraffic as tt
        >>> tt.read("mm1-21").replace(name="Two", stations=[{"service": 0.5}] * 2)
        <QueueNetwork 'Two': 2 stations, 0.9 arrivals a second>
        """
        return self.from_dict({**self.to_dict(), **sections})

    def to_dict(self) -> dict[str, Any]:
        """Return the keys of this model's file, as they were given.

        Returns
        -------
        dict
            A new one, from which `from_dict` builds an equal model.

        Examples
        --------
        >>> import teletraffic as tt
        >>> tt.read("mm1-21").to_dict()["arrivals"]
        {'rate': 0.9}
        """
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
    can_leave = onward.sum(axis=1) < 1 - ROUNDING
    while True:
        leads_out = can_leave | (onward @ can_leave > 0)
        if np.array_equal(leads_out, can_leave):
            break
        can_leave = leads_out
    if not can_leave.all():
        raise InputError(
            "customers here can never leave; let some station's probabilities add up "
            "to less than 1",
            ("stations", int(can_leave.argmin()), "next"),
        )
