"""The commands that give a model's figures. Each hands its arguments on by name."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from teletraffic.cli import options as flag
from teletraffic.cli.running import answer


def solve(
    model: flag.Model,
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
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """Long-run figures from the equations."""
    answer("solve", **locals())


def simulate(
    model: flag.Model,
    load: flag.Load = 1,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    start: flag.Start = "initial",
    precision: flag.Precision = None,
    figures: flag.Figures = None,
    budget: flag.Budget = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """Long-run figures from a call-by-call simulation."""
    answer("simulate", **locals())


def compare(
    model: flag.Model,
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
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    full: Annotated[
        bool, Option("--full", help="Show every row of every table.")
    ] = False,
    xi: Annotated[
        bool, Option("--xi", help="Show the standardised differences.")
    ] = False,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """Both answers side by side, with a verdict.

    Without --duration it runs on until the verdict is decided, or --budget is spent.
    """
    options = dict(locals())
    shown = {name: options.pop(name) for name in ("full", "xi")}
    answer("compare", shown=shown, **options)


def transient(
    model: flag.Model,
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
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """Figures through time, from the equations and from many simulated runs."""
    answer("transient", **locals())
