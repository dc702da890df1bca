"""The commands that find how a run should begin."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from teletraffic.cli import options as flag
from teletraffic.cli.running import answer

_RULES = "auto, exact, ensemble, crossings, window, welch, welch-tapered, schruben, mser-5, zobel-white[-published]."


def warmup(
    model: flag.Model,
    load: flag.Load = 1,
    rule: Annotated[str, Option(metavar="NAME", help=_RULES)] = "auto",
    tolerance: Annotated[float | None, Option(metavar="X", help="How near counts as settled.  [default: 0.02]")] = None,
    figures: flag.Figures = None,
    budget: flag.Budget = None,
    k: Annotated[int | None, Option("--k", metavar="N", help="A rule's count of crossings, or its window.")] = None,
    alpha: Annotated[float | None, Option(metavar="X", help="A test's level.  [default: 0.05]")] = None,
    window: Annotated[str | None, Option(metavar="TIME", help="Zobel and White's collection time.")] = None,
    start: flag.Start = "initial",
    replications: Annotated[int | None, Option(metavar="N", help="Runs for a published rule to watch.")] = None,
    observations: Annotated[int | None, Option(metavar="N", help="Observations in each.")] = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """How long a simulation must warm up."""
    answer("warmup", **locals())


def slithers(
    model: flag.Model,
    load: flag.Load = 1,
    contents: Annotated[str | None, Option(metavar="LIST", help="Numbers present to try, with commas between.")] = None,
    spread: Annotated[str | None, Option(metavar="LIST", help="Shares by station or pair to start from.")] = None,
    evolving: Annotated[bool, Option("--evolving/--static", help="Whether the spread carries over.")] = True,
    count: Annotated[int | None, Option(metavar="N", help="Slithers at each level.  [default: up to 100]")] = None,
    duration: Annotated[str | None, Option(metavar="TIME", help="Of one slither.")] = None,
    fit: Annotated[str, Option(metavar="NAME", help="rodbard or exponential.")] = "rodbard",
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """A state to start from, found by short bursts of simulation."""
    answer("slithers", **locals())
