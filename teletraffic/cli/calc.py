"""The formulas as commands. Leave out what is to be found, and give ranges for a table."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option, Typer

from teletraffic.cli.options import Csv, Json
from teletraffic.cli.running import deliver, reporting

app = Typer(
    rich_markup_mode=None,
    no_args_is_help=True,
    help="One formula, for one case or a table.\n\nAny value may be a list or a range: 0.01,0.02 or 1%,2% or 1:20 or "
    "10:100:5.\n\nTry: teletraffic calc erlang-b --trunks 1:20 --blocking 1%,2%,5%",
)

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
Figures = Annotated[
    Text,
    Option(
        metavar="NAMES",
        help="The figures to give.  [default: all; a grid shows the first]",
    ),
]


@app.command()
def erlang_b(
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
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Loss: find the blocking, trunks or traffic."""
    _calculate("erlang_b", **locals())


@app.command()
def erlang_c(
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
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Delay: find the waits, or the servers."""
    _calculate("erlang_c", **locals())


@app.command()
def erlang_a(
    servers: Servers,
    holding: Holding,
    patience: Annotated[
        str, Option(metavar="TIME", help="Mean time for which a caller will wait.")
    ],
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    within: Within = None,
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Delay, with callers who give up."""
    _calculate("erlang_a", **locals())


@app.command()
def engset(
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
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Loss with few sources, and its inverses."""
    _calculate("engset", **locals())


@app.command()
def kaufman_roberts(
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
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Loss for classes of call with different widths."""
    _calculate("kaufman_roberts", **locals())


@app.command()
def overflow_moments(
    trunks: Trunks,
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    holding: Holding = None,
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """The mean and peakedness of overflow."""
    _calculate("overflow_moments", **locals())


def _peaked(formula: str, summary: str) -> None:
    @app.command(formula.replace("_", "-"), help=summary)
    def command(
        trunks: Trunks,
        peakedness: Peakedness,
        erlangs: Erlangs = None,
        ccs: Ccs = None,
        calls_per_hour: Calls = None,
        holding: Holding = None,
        figures: Figures = None,
        json: Json = False,
        csv: Csv = None,
    ) -> None:
        _calculate(**{**locals(), "formula": formula})


_peaked("equivalent_random", "Loss of peaked traffic, by Wilkinson's method.")
_peaked("hayward", "Loss of peaked or smooth traffic, by Hayward's rule.")


@app.command()
def timeout_queue(
    servers: Servers,
    holding: Holding,
    timeout: Annotated[
        str, Option(metavar="TIME", help="The wait after which a bid leaves.")
    ],
    erlangs: Erlangs = None,
    ccs: Ccs = None,
    calls_per_hour: Calls = None,
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Senders: delay with a fixed time-out."""
    _calculate("timeout_queue", **locals())


@app.command()
def finite_source_queue(
    servers: Servers,
    sources: Sources,
    per_idle_source: PerIdle,
    holding: Holding,
    figures: Figures = None,
    json: Json = False,
    csv: Csv = None,
) -> None:
    """Markers: delay with few sources."""
    _calculate("finite_source_queue", **locals())


def _calculate(formula: str, json: bool, csv: Csv, figures: Text, **flags: Any) -> None:
    with reporting("figures", *flags):
        from teletraffic.cli.calc_tables import tabulate

        deliver(tabulate(formula, flags, figures)._warned(), json, csv, None)
