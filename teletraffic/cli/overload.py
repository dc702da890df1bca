"""The commands that look across loads, regimes, sizes and controls."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from teletraffic.cli import options as flag
from teletraffic.cli.running import answer

Parameter = Annotated[
    str,
    Option(
        metavar="KEY",
        help="What to vary: load, a key such as timeout, or nodes.A.senders.",
    ),
]
Simulate = Annotated[bool, Option(help="Whether to simulate as well.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write the new model here."),
]


def regimes(
    model: flag.Model,
    load: flag.Load = 1,
    method: flag.Method = "auto",
    parameter: Parameter = "load",
    span: Annotated[
        str | None,
        Option(
            metavar="LEAST,GREATEST", help="How far to follow it.  [default: 0.1,4]"
        ),
    ] = None,
    starts: Annotated[
        int, Option(metavar="N", help="Most starts to search from.")
    ] = 40,
    lifetimes: Annotated[
        bool, Option(help="Whether to simulate how long each regime lasts.")
    ] = True,
    boundaries: Annotated[
        str | None,
        Option(metavar="LIST", help="For a chain: the numbers present to split at."),
    ] = None,
    duration: flag.Duration = None,
    replications: flag.Replications = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """The regimes that a network can stay in, and for how long."""
    answer("regimes", **locals())


def sweep(
    model: flag.Model,
    load: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Loads, as 1,1.5,2 or first:last:step. With another parameter, one load.",
        ),
    ] = None,
    parameter: Parameter = "load",
    values: Annotated[
        str | None,
        Option(
            metavar="LIST", help="The parameter's values, written as the loads are."
        ),
    ] = None,
    method: flag.Method = "auto",
    direction: Annotated[
        str, Option(metavar="NAME", help="up, down or both.")
    ] = "both",
    simulate: Simulate = True,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """The main figures as the load, or anything else, rises and falls."""
    options, loads = dict(locals()), ",".join(load) if load else None
    scales = (
        loads is not None
        and parameter != "load"
        and loads.replace(".", "", 1).isdecimal()
    )
    options.update(
        {"load": float(str(loads))}
        if scales
        else {"load": 1, "passed": {"load": loads}}
    )
    answer("sweep", **options)


def size(
    model: flag.Model,
    load: flag.Load = 1,
    output: Output = None,
    blocking: Annotated[
        float, Option(metavar="B", help="The most end-to-end blocking for any pair.")
    ] = 0.01,
    delay: Annotated[
        str | None,
        Option(metavar="TIME", help="The longest mean wait; senders are sized for it."),
    ] = None,
    module: Annotated[
        int,
        Option(metavar="N", help="Trunks come in multiples of this, such as 24 or 30."),
    ] = 1,
    method: flag.Method = "auto",
    simulate: Annotated[
        bool,
        Option(
            help="Prove the design by simulation, or give the quick one of the equations, unchecked."
        ),
    ] = True,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """The trunks and senders that meet a grade of service."""
    answer("size", **locals())


def optimize(
    model: flag.Model,
    load: flag.Load = 1,
    output: Output = None,
    method: flag.Method = "auto",
    controls: Annotated[
        str | None,
        Option(
            metavar="KINDS",
            help="Of code-block, skip, cancel-from, cancel-to, reserve, timeout; or none.  [default: all]",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        Option(metavar="PAIRS", help="A call's worth, as 'A to B=2'.  [default: 1]"),
    ] = None,
    floor: Annotated[
        str | None,
        Option(
            metavar="X", help="Least completion ratio: for all, or as 'A to B=0.3'."
        ),
    ] = None,
    single_regime: Annotated[
        bool, Option("--single-regime", help="Leave no congested regime.")
    ] = False,
    simulate: Simulate = True,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """The controls that complete the most calls, and implied costs."""
    answer("optimize", **locals())
