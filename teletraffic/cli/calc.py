"""The formulas as commands.

A user leaves out what is to be found, and gives ranges for a table.
"""

import dataclasses
from typing import Annotated

from typer import Option, Typer

from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import Delivery

app = Typer(
    rich_markup_mode=None,
    no_args_is_help=True,
    help="One formula, for one case or a table.\n\n"
    "Any value may be a list or a range: 0.01,0.02 or 1%,2% or 1:20 or 10:100:5.\n\n"
    "Try: teletraffic calc erlang-b --trunks 1:20 --blocking 1%,2%,5%",
)

# A value stays a text until `calc_values` reads it, since it may be a list or a range.
Text = str | None

Trunks = Annotated[Text, Option(metavar="N", help="Trunks in the group.")]
Servers = Annotated[Text, Option(metavar="N", help="Agents, senders or other servers.")]
Sources = Annotated[Text, Option(metavar="N", help="Those who make the calls.")]
Erlangs = Annotated[Text, Option(metavar="X", help="Traffic offered.")]
Ccs = Annotated[
    Text, Option(metavar="X", help="The traffic in hundred call-seconds an hour.")
]
Calls = Annotated[
    Text, Option(metavar="X", help="The traffic as a rate, with --holding.")
]
PerIdle = Annotated[
    Text,
    Option(
        metavar="X", help="The traffic as erlangs from each source while it is idle."
    ),
]
Peakedness = Annotated[
    Text, Option(metavar="Z", help="The traffic's variance over its mean.")
]
Holding = Annotated[
    Text, Option(metavar="TIME", help='Mean holding time, as 180 or "3 min".')
]
Within = Annotated[
    Text, Option(metavar="TIME", help="The wait that the service level allows.")
]


@dataclasses.dataclass
class Output:
    """The group of flags that say which figures to give, and where."""

    figures: Annotated[
        Text,
        Option(
            metavar="NAMES",
            help="The figures to give.  [default: all; a grid shows the first]",
        ),
    ] = None
    json: flag.Json = False
    csv: flag.Csv = None


@app.command()
@command
def erlang_b(
    *,
    trunks: Trunks = None,
    erlangs: Erlangs = None,
    blocking: Annotated[
        Text, Option(metavar="SHARE", help="Target share of attempts blocked.")
    ] = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    retry: Annotated[
        Text, Option(metavar="SHARE", help="Chance that a blocked attempt is repeated.")
    ] = None,
    fractional: Annotated[
        bool, Option("--fractional", help="Find a real number of trunks.")
    ] = False,
    derivatives: Annotated[
        bool, Option("--derivatives", help="Add the blocking's derivatives.")
    ] = False,
    output: Output,
) -> None:
    """Loss: find the blocking, trunks or traffic."""
    _calculate(
        "erlang_b",
        output,
        trunks=trunks,
        erlangs=erlangs,
        blocking=blocking,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
        retry=retry,
        fractional=fractional,
        derivatives=derivatives,
    )


@app.command()
@command
def erlang_c(
    *,
    servers: Servers = None,
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    within: Within = None,
    quantile: Annotated[
        Text,
        Option(metavar="SHARE", help="Add the time within which this share is served."),
    ] = None,
    service_level: Annotated[
        Text, Option(metavar="SHARE", help="Target share served --within a time.")
    ] = None,
    wait: Annotated[Text, Option(metavar="TIME", help="Target mean wait.")] = None,
    delayed: Annotated[
        Text, Option(metavar="SHARE", help="Target share that must wait.")
    ] = None,
    occupancy: Annotated[
        Text, Option(metavar="SHARE", help="Target share of a server's time.")
    ] = None,
    output: Output,
) -> None:
    """Delay: find the waits, or the servers."""
    _calculate(
        "erlang_c",
        output,
        servers=servers,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
        within=within,
        quantile=quantile,
        service_level=service_level,
        wait=wait,
        delayed=delayed,
        occupancy=occupancy,
    )


@app.command()
@command
def erlang_a(
    *,
    servers: Servers,
    holding: Holding,
    patience: Annotated[
        str, Option(metavar="TIME", help="Mean time for which a caller will wait.")
    ],
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    within: Within = None,
    output: Output,
) -> None:
    """Delay, with callers who give up."""
    _calculate(
        "erlang_a",
        output,
        servers=servers,
        holding=holding,
        patience=patience,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        within=within,
    )


@app.command()
@command
def engset(
    *,
    sources: Sources,
    trunks: Trunks = None,
    erlangs: Erlangs = None,
    per_idle_source: PerIdle = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    call_congestion: Annotated[
        Text, Option(metavar="SHARE", help="Target share of attempts lost.")
    ] = None,
    time_congestion: Annotated[
        Text, Option(metavar="SHARE", help="Target share of time with all busy.")
    ] = None,
    output: Output,
) -> None:
    """Loss with few sources, and its inverses."""
    _calculate(
        "engset",
        output,
        sources=sources,
        trunks=trunks,
        erlangs=erlangs,
        per_idle_source=per_idle_source,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
        call_congestion=call_congestion,
        time_congestion=time_congestion,
    )


@app.command()
@command
def kaufman_roberts(
    *,
    trunks: Trunks,
    erlangs: Annotated[
        str, Option(metavar="LIST", help="Each class's traffic, counted in calls.")
    ],
    widths: Annotated[
        str, Option(metavar="LIST", help="The trunks that a call of each class takes.")
    ],
    reserve: Annotated[
        Text,
        Option(metavar="LIST", help="The trunks that a call of each must leave free."),
    ] = None,
    output: Output,
) -> None:
    """Loss for classes of call with different widths."""
    _calculate(
        "kaufman_roberts",
        output,
        trunks=trunks,
        erlangs=erlangs,
        widths=widths,
        reserve=reserve,
    )


@app.command()
@command
def overflow_moments(
    *,
    trunks: Trunks,
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    output: Output,
) -> None:
    """The mean and peakedness of overflow."""
    _calculate(
        "overflow_moments",
        output,
        trunks=trunks,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
    )


@app.command()
@command
def equivalent_random(
    *,
    trunks: Trunks,
    peakedness: Peakedness,
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    output: Output,
) -> None:
    """Loss of peaked traffic, by Wilkinson's method."""
    _calculate(
        "equivalent_random",
        output,
        trunks=trunks,
        peakedness=peakedness,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
    )


@app.command()
@command
def hayward(
    *,
    trunks: Trunks,
    peakedness: Peakedness,
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    output: Output,
) -> None:
    """Loss of peaked or smooth traffic, by Hayward's rule."""
    _calculate(
        "hayward",
        output,
        trunks=trunks,
        peakedness=peakedness,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
        holding=holding,
    )


@app.command()
@command
def timeout_queue(
    *,
    servers: Servers,
    holding: Holding,
    timeout: Annotated[
        str, Option(metavar="TIME", help="The wait after which a bid leaves.")
    ],
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    output: Output,
) -> None:
    """Senders: delay with a fixed time-out."""
    _calculate(
        "timeout_queue",
        output,
        servers=servers,
        holding=holding,
        timeout=timeout,
        erlangs=erlangs,
        ccs=ccs,
        calls_per_hour=calls_per_hour,
    )


@app.command()
@command
def finite_source_queue(
    *,
    servers: Servers,
    sources: Sources,
    per_idle_source: PerIdle,
    holding: Holding,
    output: Output,
) -> None:
    """Markers: delay with few sources."""
    _calculate(
        "finite_source_queue",
        output,
        servers=servers,
        sources=sources,
        per_idle_source=per_idle_source,
        holding=holding,
    )


def _calculate(formula: str, output: Output, **flags: str | bool | None) -> None:
    """Print the table of a formula, whose name the result records as its method.

    The table has the given columns in the order of `flags`.
    """
    from teletraffic.cli.calc_tables import tabulate

    result = tabulate(formula, flags, output.figures)._warned()
    Delivery(output.json, output.csv).deliver(result)
