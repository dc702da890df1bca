"""The commands that find how a run should begin."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.files import Decimal, Encoding, check_tables_apart
from teletraffic.cli.running import answer, deliver, reporting

_RULES = "auto, exact, ensemble, crossings, window, welch, welch-tapered, schruben, mser-5, zobel-white[-published]."


def warmup(
    model: Annotated[
        str,
        Argument(
            help="A model file, an example's name, or a series in CSV, text or xlsx."
        ),
    ],
    load: flag.Load = 1,
    rule: Annotated[str, Option(metavar="NAME", help=_RULES)] = "auto",
    tolerance: Annotated[
        float | None,
        Option(metavar="X", help="How near counts as settled.  [default: 0.02]"),
    ] = None,
    figures: flag.Figures = None,
    budget: flag.Budget = None,
    k: Annotated[
        int | None,
        Option("--k", metavar="N", help="A rule's count of crossings, or its window."),
    ] = None,
    alpha: Annotated[
        float | None, Option(metavar="X", help="A test's level.  [default: 0.05]")
    ] = None,
    window: Annotated[
        str | None, Option(metavar="TIME", help="Zobel and White's collection time.")
    ] = None,
    start: flag.Start = "initial",
    replications: Annotated[
        int | None, Option(metavar="N", help="Runs for a published rule to watch.")
    ] = None,
    observations: Annotated[
        int | None, Option(metavar="N", help="Observations in each.")
    ] = None,
    column: Annotated[
        str | None,
        Option(metavar="NAME", help="For a series: its column, by header or number."),
    ] = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """How long a simulation must warm up, or how much of a series to drop."""
    options = dict(locals())
    reading = {name: options.pop(name) for name in ("column", "encoding", "decimal")}
    with reporting(*options, *reading):
        from teletraffic.io.modelfile import is_model

        if not is_model(model):
            _of_series(reading, **options)
            return
        for name in (name for name, value in reading.items() if value is not None):
            raise tt.InputError("applies only to a series; leave it out", (name,))
    answer("warmup", **options)


def _of_series(
    reading: dict[str, Any],
    model: str,
    load: float,
    json: bool,
    csv: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    from teletraffic.io.export import check_picture

    if load != 1:
        raise tt.InputError("needs a model, not a series", ("load",))
    if plot:
        check_picture(plot)
    if (
        options["window"] or ""
    ).isdecimal():  # a series' window is a number of observations
        options["window"] = int(options["window"])
    try:
        result = tt.warmup(tt.read_series(model, **reading), axis=0, **options)
    except tt.InputError as error:
        raise (
            tt.InputError(error.cause, file=model)
            if error.place == ("series",)
            else error
        ) from None
    check_tables_apart(Path(model), csv, result._tables())
    deliver(result._with(name=Path(model).stem), json, csv, plot)


def slithers(
    model: flag.Model,
    load: flag.Load = 1,
    contents: Annotated[
        str | None,
        Option(metavar="LIST", help="Numbers present to try, with commas between."),
    ] = None,
    spread: Annotated[
        str | None,
        Option(metavar="LIST", help="Shares by station or pair to start from."),
    ] = None,
    evolving: Annotated[
        bool, Option("--evolving/--static", help="Whether the spread carries over.")
    ] = True,
    count: Annotated[
        int | None,
        Option(metavar="N", help="Slithers at each level.  [default: up to 100]"),
    ] = None,
    duration: Annotated[
        str | None, Option(metavar="TIME", help="Of one slither.")
    ] = None,
    fit: Annotated[
        str, Option(metavar="NAME", help="rodbard or exponential.")
    ] = "rodbard",
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """A state to start from, found by short bursts of simulation."""
    answer("slithers", **locals())
