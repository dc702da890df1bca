"""Every key of a network's model file, with its default and its meaning."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from teletraffic.errors import InputError
from teletraffic.model.fields import (
    MOST_SERVERS,
    Amount,
    Coordinate,
    Count,
    Duration,
    Name,
    Positive,
    Probability,
    Section,
    Servers,
    Time,
    number,
    one_of,
)
from teletraffic.model.laws import TimeLaw, as_law
from teletraffic.model.profiles import Profile, check_span
from teletraffic.model.units import TRAFFIC_UNITS

FORMAT = 1
TABLE_POLICIES = ("direct", "shortest", "progressive")
ROUTE_POLICIES = ("alternate", "least-loaded", "sticky")
NODE_CONTROLS = ("code-block", "call-gap")
GROUP_CONTROLS = ("skip", "cancel-from", "cancel-to")


def _readable(version: int) -> int:
    if version != FORMAT:
        raise ValueError(
            f"this release reads format {FORMAT}, not {version}; a later one needs an "
            "upgrade"
        )
    return version


Format = Annotated[Count, AfterValidator(_readable)]


class Calls(Section):
    """What callers do."""

    holding: TimeLaw = Field(
        default_factory=lambda: as_law(180),
        description="Conversation time: a mean (exponential) or a law",
    )
    answer: Probability = Field(
        1, description="Probability that a call which gets through is answered"
    )
    retry: Probability = Field(
        0, description="Probability that a failed attempt is made again"
    )
    retry_delay: Duration = Field(
        60, description="Mean of the exponential wait before a retrial"
    )


class Machine(Section):
    """A switching machine's equipment."""

    senders: Servers | None = Field(
        None, description="Senders; a node without them switches in no time"
    )
    markers: Servers | None = Field(
        None, description="Markers; without this key no call waits for one"
    )
    timeout: Time = Field(5, description="Longest wait for a sender")
    connect_time: Time = Field(0, description="Time to connect a trunk to a sender")
    pulse_time: Time = Field(0, description="Time to pass the digits")
    marker_time: Time = Field(0, description="Time for which a call holds a marker")
    discipline: Annotated[str, one_of("random", "fifo")] = Field(
        "random",
        description=(
            "Which waiting bid a freed sender or marker takes: `random` or `fifo`"
        ),
    )
    access_trunks: Count | None = Field(
        None,
        description=(
            "Trunks to the node's own callers, for calls out and in; unlimited without "
            "this key"
        ),
    )


class Node(Machine):
    """A node: a machine's equipment, and its place in the network."""

    answer: Probability | None = Field(
        None, description="Answer probability of calls to this node"
    )
    home: Name | None = Field(
        None, description="The node above this one in a hierarchy"
    )
    position: tuple[Coordinate, Coordinate] | None = Field(
        None, description="x and y, for drawing"
    )


class Ends(Section):
    """The nodes that name a trunk group."""

    between: tuple[Name, Name] | None = Field(
        None, description="The two ends of a two-way trunk group"
    )
    tail: Name | None = Field(
        None, alias="from", description="With `to`, in place of `between`: one way"
    )
    head: Name | None = Field(None, alias="to", description="See `from`")

    @property
    def ends(self) -> tuple[str, str]:
        """The two nodes. Raises ValueError unless they are named in just one way."""
        if self.between and not (self.tail or self.head):
            return self.between
        if self.tail and self.head and not self.between:
            return self.tail, self.head
        raise ValueError(
            'name the trunk group either by between = ["A", "B"] or by from and to'
        )


class TrunkGroup(Ends):
    """Trunks between two nodes."""

    trunks: Annotated[
        Amount, AfterValidator(lambda trunks: number(trunks, 0, MOST_SERVERS))
    ] = Field(description="Size; only the solver takes a fraction")
    reserve: Count = Field(
        0, description="Alternate-routed calls need more than this many trunks free"
    )
    length: Positive = Field(1, description="Length, for finding shortest routes")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ends[0] == self.ends[1]:
            raise ValueError(
                f"both ends are {self.ends[0]!r}; a trunk group joins two different "
                "nodes"
            )
        if self.reserve > self.trunks:
            raise InputError(
                f"cannot reserve {self.reserve} of {self.trunks} trunks; lower it",
                ("reserve",),
            )
        return self


class Routing(Section):
    """How calls choose their way."""

    policy: Annotated[str, one_of(*TABLE_POLICIES, *ROUTE_POLICIES)] = Field(
        "shortest",
        description=(
            "`direct`, `shortest`, `progressive`, `alternate`, `least-loaded` or "
            "`sticky`"
        ),
    )
    tables: dict[Name, dict[Name, tuple[Name, ...]]] | None = Field(
        None,
        description="For `progressive`: by node and destination, the next nodes to try",
    )
    choices: Servers = Field(
        3,
        description=(
            "Most next nodes in a table made from distances; fewest generated whole "
            "routes"
        ),
    )

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        if self.tables is not None and self.policy != "progressive":
            cause = (
                f"the {self.policy} policy reads no tables; remove them, or set policy "
                '= "progressive"'
            )
            raise InputError(cause, ("tables",))
        if "choices" in self.model_fields_set and (
            self.policy in ("direct", "shortest") or self.tables
        ):
            raise InputError(
                "applies only where alternatives are generated; remove it", ("choices",)
            )
        return self


class Timed(Ends):
    """Something that can be in force for a time only."""

    start: Time | None = Field(
        None, description="When it begins; without this key it always was"
    )
    stop: Time | None = Field(None, description="When it ends; without this key, never")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_span(self.start, self.stop)
        return self

    def in_force(self, time: float | None) -> bool:
        """Return whether it is in force at a time, or with None, at all times."""
        if time is None:
            return self.start is None and self.stop is None
        return (self.start is None or self.start <= time) and (
            self.stop is None or time < self.stop
        )


class Failure(Timed):
    """Trunks out of service."""

    trunks: Count | None = Field(
        None, description="How many fail; without this key, the whole group"
    )

    @model_validator(mode="after")
    def _names_a_group(self) -> Self:
        _ = self.ends  # which checks them
        return self


class Control(Timed):
    """A network management control."""

    kind: Annotated[str, one_of(*NODE_CONTROLS, *GROUP_CONTROLS)] = Field(
        description="`code-block`, `call-gap`, `skip`, `cancel-from` or `cancel-to`"
    )
    at: Name | None = Field(
        None, description="For `code-block` and `call-gap`: the node that applies it"
    )
    destination: Name | None = Field(
        None, description="With `at`: the destination whose calls it stops"
    )
    fraction: Probability | None = Field(
        None, description="Share of calls affected; not for `call-gap`"
    )
    interval: Time | None = Field(
        None, description="For `call-gap`: least time between calls let through"
    )

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        needed = {"interval" if self.kind == "call-gap" else "fraction"}
        optional = {"kind", "start", "stop"}
        if self.kind in NODE_CONTROLS:
            needed |= {"at", "destination"}
        else:
            optional |= {"between", "from", "to"}
        self.check_given(needed, optional, f"a {self.kind} control")
        if self.kind in GROUP_CONTROLS:
            _ = self.ends  # which checks them
        return self

    @property
    def stops_nothing(self) -> bool:
        """Whether it is set to 0, and so is the same as no control."""
        return self.fraction == 0 or self.interval == 0


class TableFile(Section):
    """A spreadsheet that holds the nodes, the trunk groups or the demands."""

    file: str = Field(
        description=(
            "CSV or xlsx, from the model file's folder; `book.xlsx#Sheet` names a sheet"
        )
    )
    unit: Annotated[str, one_of(*TRAFFIC_UNITS)] | None = Field(
        None,
        description=(
            "For demands whose table names none: `erlangs`, `ccs` or `calls_per_hour`"
        ),
    )
    two_way: StrictBool | None = Field(
        None, description="For trunk groups whose table does not say"
    )
    encoding: str | None = Field(None, description="The code page, such as `cp1250`")
    decimal: Annotated[str, one_of(".", ",")] | None = Field(
        None, description="The decimal mark: `.` or `,`"
    )


class NetworkSpec(Section):
    """A network's model file, but for the demands, which are too many for objects."""

    format: Format = FORMAT
    name: str = ""
    calls: Calls = Field(default_factory=lambda: Calls.checked({}))
    machine_defaults: Machine = Field(default_factory=lambda: Machine.checked({}))
    nodes: dict[Name, Node] = Field(default_factory=dict)
    trunk_groups: tuple[TrunkGroup, ...] = Field(min_length=1)
    routing: Routing = Field(default_factory=lambda: Routing.checked({}))
    controls: tuple[Control, ...] = ()
    failures: tuple[Failure, ...] = ()
    profile: Profile | None = None
