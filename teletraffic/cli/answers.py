"""The commands that give a model's long-run figures. Each hands its arguments on by name."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from teletraffic.cli import options as flag
from teletraffic.cli.running import answer


def solve(
    model: flag.Model,
    load: flag.Load = 1,
    method: flag.Method = "auto",
    iteration: Annotated[str, Option(metavar="NAME", help="accelerated, or adaptive: the paper's.")] = "accelerated",
    start: Annotated[str, Option(metavar="NAME", help="clear, congested or both.")] = "both",
    residual: Annotated[float, Option(metavar="X", help="Stop when the equations hold this well.")] = 1e-10,
    max_iterations: Annotated[int, Option(metavar="N", help="Fail after this many.")] = 5000,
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
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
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
    tolerance: Annotated[float, Option(metavar="X", help="The difference that still counts as agreeing.")] = 0.02,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """Both answers side by side, with a verdict."""
    answer("compare", **locals())
