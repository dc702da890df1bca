"""The commands that give a model's figures."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import Delivery
from teletraffic.cli.running import run_study
from teletraffic.simulation.run_options import RunOptions


@command
def solve(
    model: flag.Model,
    *,
    load: flag.Load = 1,
    method: flag.Method = "auto",
    iteration: Annotated[
        str, Option(metavar="NAME", help="accelerated, or adaptive: the paper's.")
    ] = "accelerated",
    start: Annotated[
        str, Option(metavar="NAME", help="clear, congested or both.")
    ] = "both",
    residual: Annotated[
        float, Option(metavar="X", help="Stop when the equations hold this well.")
    ] = 1e-10,
    max_iterations: Annotated[
        int, Option(metavar="N", help="Fail after this many.")
    ] = 5000,
    delivery: Delivery,
) -> None:
    """Long-run figures from the equations."""
    result = run_study(
        tt.solve,
        model,
        load,
        method=method,
        iteration=iteration,
        start=start,
        residual=residual,
        max_iterations=max_iterations,
    )
    delivery.deliver(result)


@command
def simulate(
    model: flag.Model,
    *,
    load: flag.Load = 1,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    start: flag.Start = "initial",
    precision: flag.Precision = None,
    figures: flag.Figures = None,
    budget: flag.Budget = None,
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """Long-run figures from a call-by-call simulation."""
    # mypy cannot match unpacked run options to the overloads of `simulate`.
    study: Callable[..., tt.NetworkResult | tt.QueueResult] = tt.simulate
    result = run_study(
        study,
        model,
        load,
        duration=duration,
        warmup=warmup,
        replications=replications,
        start=start,
        precision=precision,
        figures=figures,
        budget=budget,
        **run_options,
    )
    delivery.deliver(result)


@command
def compare(
    model: flag.Model,
    *,
    load: flag.Load = 1,
    method: flag.Method = "auto",
    tolerance: flag.Tolerance = 0.02,
    relative: flag.Relative = 0.25,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    start: flag.Start = "initial",
    precision: flag.Precision = None,
    figures: flag.Figures = None,
    budget: flag.Budget = None,
    run_options: RunOptions,
    full: Annotated[
        bool, Option("--full", help="Show every row of every table.")
    ] = False,
    xi: Annotated[
        bool, Option("--xi", help="Show the standardised differences.")
    ] = False,
    delivery: Delivery,
) -> None:
    """Both answers side by side, with a verdict.

    Without --duration it runs on until the verdict is decided, or --budget is spent.
    """
    result = run_study(
        tt.compare,
        model,
        load,
        method=method,
        tolerance=tolerance,
        relative=relative,
        duration=duration,
        warmup=warmup,
        replications=replications,
        start=start,
        precision=precision,
        figures=figures,
        budget=budget,
        **run_options,
    )
    delivery.deliver(result, result._blocks(full=full, xi=xi))


@command
def transient(
    model: flag.Model,
    *,
    times: Annotated[
        str | None,
        Option(
            metavar="TIMES",
            help='An end, as "1 h"; a list, as 0,5,10; or first:last:step.',
        ),
    ] = None,
    load: flag.Load = 1,
    method: Annotated[
        str, Option(metavar="NAME", help="both, analytic or simulation.")
    ] = "both",
    start: flag.Start = "initial",
    equations: Annotated[
        str,
        Option(
            metavar="NAME",
            help="For a network: auto, exact, reduced-load or franks-rishel.",
        ),
    ] = "auto",
    settle: Annotated[
        float | None,
        Option(metavar="X", help="Find the settling time for this tolerance."),
    ] = None,
    detail: Annotated[
        bool,
        Option(
            "--detail", help="Add state probabilities and pairs to the JSON and CSV."
        ),
    ] = False,
    replications: Annotated[
        int | None, Option(metavar="N", help="Elementary tests.  [default: up to 5000]")
    ] = None,
    part_tests: Annotated[
        int | None, Option(metavar="N", help="Groups of them.  [default: 10]")
    ] = None,
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """Figures through time, from the equations and from many simulated runs."""
    result = run_study(
        tt.transient,
        model,
        load,
        times=times,
        method=method,
        start=start,
        equations=equations,
        settle=settle,
        detail=detail,
        replications=replications,
        part_tests=part_tests,
        **run_options,
    )
    delivery.deliver(result)
