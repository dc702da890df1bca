"""Every key of a queueing model's file, with its default and its meaning."""

from __future__ import annotations

import itertools
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from teletraffic.errors import InputError
from teletraffic.model.fields import (
    Amount,
    Count,
    Name,
    Probability,
    Section,
    Servers,
    whole_number,
)
from teletraffic.model.laws import TimeLaw, check_weights
from teletraffic.model.profiles import Profile
from teletraffic.model.schema import FORMAT, Format

MOST_AT_ONCE = 10**6  # servers at a station, or customers in a batch
_MOST_INITIAL = 10**7  # customers at a station with no capacity
_MOST_STATIONS = 2000  # the probabilities between them are held as a dense matrix
ROUNDING = 1e-9  # probabilities that add up to within this of 1 are taken as 1

_Few = Annotated[
    Servers, AfterValidator(lambda count: whole_number(count, 1, MOST_AT_ONCE))
]


class Batch(Section):
    """How many customers an arrival brings."""

    found: Count = Field(
        0, description="Applies when the first station holds at least this many"
    )
    sizes: tuple[_Few, ...] = Field(min_length=1, description="The possible sizes")
    weights: tuple[Amount, ...] | None = Field(
        None, description="Relative frequency of each; equal by default"
    )

    @model_validator(mode="after")
    def _matched(self) -> Self:
        if self.weights is not None:
            check_weights(self.weights, len(self.sizes), "size")
        return self

    @property
    def shares(self) -> list[float]:
        """The probability of each size."""
        weights = self.weights or [1] * len(self.sizes)
        return [weight / sum(weights) for weight in weights]


class Arrivals(Section):
    """Arrivals at the first station."""

    rate: Amount | None = Field(None, description="Poisson arrivals per second")
    interval: TimeLaw | None = Field(
        None, description="In place of `rate`: the law of the time between arrivals"
    )
    batches: tuple[Batch, ...] = Field(
        (), description="Batch sizes, by the queue found; without this key, singly"
    )
    deadline: TimeLaw | None = Field(
        None,
        description=(
            "An arrival completes only if it waits no longer than this; it is served "
            "either way"
        ),
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.rate is None) == (self.interval is None):
            raise ValueError("give exactly one of rate and interval")
        found = [batch.found for batch in self.batches]
        is_rising = all(less < more for less, more in itertools.pairwise(found))
        if found and not (found[0] == 0 and is_rising):
            raise InputError(
                "must start with found = 0, and go on with ever larger values of it",
                ("batches",),
            )
        return self

    @property
    def per_second(self) -> float:
        """The rate of arrivals, however it was given. A batch counts as one."""
        return 1 / self.interval.mean if self.interval else float(self.rate or 0)


class Station(Section):
    """Servers, and a first-come, first-served queue for them."""

    name: Name | None = Field(None, description="By default its number, from 1")
    servers: _Few = Field(1, description="Servers")
    capacity: Servers | None = Field(
        None, description="Servers plus waiting places; unlimited without this key"
    )
    service: TimeLaw = Field(description="Service time: a mean (exponential) or a law")
    initial: Count = Field(0, description="Customers present at time 0")
    next: dict[Name, Probability] | None = Field(
        None,
        description=(
            "Probability of going on to each station; the rest leave. By default, the "
            "next in the file"
        ),
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.capacity is not None and self.capacity < self.servers:
            raise InputError(
                f"counts the servers too, so it must be {self.servers} or more",
                ("capacity",),
            )
        most = self.capacity or _MOST_INITIAL
        if self.initial > most:
            raise InputError(
                f"must be no more than {most:,}, the most that the station can start "
                "with",
                ("initial",),
            )
        if self.next and sum(self.next.values()) > 1 + ROUNDING:
            raise InputError(
                f"the probabilities add up to {sum(self.next.values()):g}; make it 1 "
                "or less",
                ("next",),
            )
        return self


class QueueSpec(Section):
    format: Format = FORMAT
    name: str = ""
    arrivals: Arrivals
    stations: tuple[Station, ...] = Field(min_length=1, max_length=_MOST_STATIONS)
    profile: Profile | None = None
