"""The commands that look across loads, regimes, sizes and controls."""

from pathlib import Path
from typing import Annotated

from typer import Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import Delivery
from teletraffic.cli.running import run_study
from teletraffic.simulation.run_options import RunOptions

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


@command
def regimes(
    model: flag.Model,
    *,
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
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """The regimes that a network can stay in, and for how long."""
    result = run_study(
        tt.regimes,
        model,
        load,
        method=method,
        parameter=parameter,
        span=span,
        starts=starts,
        lifetimes=lifetimes,
        boundaries=boundaries,
        duration=duration,
        replications=replications,
        **run_options,
    )
    delivery.deliver(result)


@command
def sweep(
    model: flag.Model,
    *,
    load: Annotated[
        list[str] | None,
        Option(
            metavar="LIST",
            help="Loads, as 1,1.5,2 or first:last:step. With another parameter, one "
            "load.",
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
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """The main figures as the load, or anything else, rises and falls."""
    loads = ",".join(load) if load else None
    factor: float = 1
    if loads is not None and parameter != "load" and _is_plain_number(loads):
        # Something else varies, so one load scales the model as in any other command.
        factor = float(loads)
        loads = None
    result = run_study(
        tt.sweep,
        model,
        factor,
        load=loads,
        parameter=parameter,
        values=values,
        method=method,
        direction=direction,
        simulate=simulate,
        duration=duration,
        warmup=warmup,
        replications=replications,
        **run_options,
    )
    delivery.deliver(result)


def _is_plain_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()


@command
def size(
    model: flag.Model,
    *,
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
            help="Prove the design by simulation, or give the quick one of the "
            "equations, unchecked."
        ),
    ] = True,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """The trunks and senders that meet a grade of service."""
    result = run_study(
        tt.size,
        model,
        load,
        blocking=blocking,
        delay=delay,
        module=module,
        method=method,
        simulate=simulate,
        duration=duration,
        warmup=warmup,
        replications=replications,
        **run_options,
    )
    delivery.deliver(result)
    if output:
        tt.write(result.model, output)


@command
def optimize(
    model: flag.Model,
    *,
    load: flag.Load = 1,
    output: Output = None,
    method: flag.Method = "auto",
    controls: Annotated[
        str | None,
        Option(
            metavar="KINDS",
            help="Of code-block, skip, cancel-from, cancel-to, reserve, timeout; or "
            "none.  [default: all]",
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
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """The controls that complete the most calls, and implied costs."""
    result = run_study(
        tt.optimize,
        model,
        load,
        method=method,
        controls=controls,
        weights=weights,
        floor=floor,
        single_regime=single_regime,
        simulate=simulate,
        duration=duration,
        warmup=warmup,
        replications=replications,
        **run_options,
    )
    delivery.deliver(result)
    if output:
        tt.write(result.model, output)
