"""The commands that find how a run should begin."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import Delivery
from teletraffic.cli.running import run_study
from teletraffic.simulation.run_options import RunOptions

if TYPE_CHECKING:
    from teletraffic.results.warmup import Warmup

_RULES = (
    "auto, exact, ensemble, crossings, window, welch, welch-tapered, schruben, mser-5, "
    "zobel-white[-published]."
)


@dataclasses.dataclass
class SeriesFlags:
    """The group of flags that say how to read a series."""

    column: Annotated[
        str | None,
        Option(metavar="NAME", help="For a series: its column, by header or number."),
    ] = None
    encoding: flag.Encoding = None
    decimal: flag.Decimal = None


@command
def warmup(
    model: Annotated[
        str,
        Argument(
            help="A model file, an example's name, or a series in CSV, text or xlsx."
        ),
    ],
    *,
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
    reading: SeriesFlags,
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """How long a simulation must warm up, or how much of a series to drop."""
    from teletraffic.io.modelfile import is_model

    options: dict[str, Any] = {
        "rule": rule,
        "tolerance": tolerance,
        "figures": figures,
        "budget": budget,
        "k": k,
        "alpha": alpha,
        "window": window,
        "start": start,
        "replications": replications,
        "observations": observations,
        **run_options,
    }
    if is_model(model):
        for name, value in dataclasses.asdict(reading).items():
            if value is not None:
                raise tt.InputError("applies only to a series; leave it out", (name,))
        result = run_study(tt.warmup, model, load, **options)
    else:
        if load != 1:
            raise tt.InputError("needs a model, not a series", ("load",))
        if window is not None and window.isdecimal():
            options["window"] = int(window)  # a number of observations, and not a time
        result = _warmup_of_series(model, reading, options)
        delivery.check_spares(Path(model), result)
    delivery.deliver(result)


def _warmup_of_series(
    file: str, reading: SeriesFlags, options: dict[str, Any]
) -> "Warmup":
    """The file's name stands for the series, in the result and in any fault."""
    try:
        series = tt.read_series(file, **dataclasses.asdict(reading))
        result = tt.warmup(series, axis=0, **options)
    except tt.InputError as error:
        if error.place == ("series",):
            raise tt.InputError(error.cause, file=file) from None
        raise
    return result._with(name=Path(file).stem)


@command
def slithers(
    model: flag.Model,
    *,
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
    run_options: RunOptions,
    delivery: Delivery,
) -> None:
    """A state to start from, found by short bursts of simulation."""
    result = run_study(
        tt.slithers,
        model,
        load,
        contents=contents,
        spread=spread,
        evolving=evolving,
        count=count,
        duration=duration,
        fit=fit,
        **run_options,
    )
    delivery.deliver(result)
