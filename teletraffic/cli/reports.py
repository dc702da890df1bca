"""The command that goes from an engineer's files to a page."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import files as importing
from teletraffic.cli import options as flag
from teletraffic.cli.running import interruptible, reporting

_IMPORTING = (
    "demands",
    "machines",
    "total_erlangs",
    "blocking",
    "matrix",
    "routing",
    "holding",
    "unit",
    "two_way",
    "encoding",
    "decimal",
)


def report(
    files: Annotated[
        list[Path],
        Argument(
            help="A model or an example; or any files that import takes.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    load: flag.Load = 1,
    demands: importing.Demands = None,
    machines: importing.Machines = None,
    total_erlangs: importing.TotalErlangs = None,
    blocking: importing.Blocking = None,
    matrix: importing.Matrix = None,
    routing: importing.Routing = None,
    holding: importing.Holding = None,
    unit: importing.Unit = None,
    two_way: importing.TwoWay = None,
    encoding: importing.Encoding = None,
    decimal: importing.Decimal = None,
    method: flag.Method = "auto",
    tolerance: flag.Tolerance = 0.02,
    relative: flag.Relative = 0.25,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    budget: flag.Budget = None,
    seed: flag.Seed = None,
    workers: flag.Workers = None,
    progress: flag.Progress = None,
    cluster: flag.Cluster = None,
    checkpoint: flag.Checkpoint = None,
) -> None:
    """One HTML page: the verdict, map, load curve, regimes and warm-up."""
    options = {
        name: value
        for name, value in locals().items()
        if name not in ("files", "output", "load")
    }
    with reporting("load", *options):
        importing.check_apart([*files, demands, machines], output)
        print(
            f"Wrote {output}. Verdict: {interruptible(_write, files, output, load, options)}"
        )


def _write(
    files: list[Path], output: Path, load: float, options: dict[str, Any]
) -> str:
    from teletraffic.io.importing import load_model

    # What the import assumed belongs on the page too.
    with warnings.catch_warnings(
        record=True, action="always", category=tt.ResultWarning
    ) as caught:
        model = load_model(files, **{name: options.pop(name) for name in _IMPORTING})
    notes = [str(each.message) for each in caught if each.category is tt.ResultWarning]
    for note in notes:
        warnings.warn(note, tt.ResultWarning, stacklevel=1)
    scaled = [f"Every demand was multiplied by {load:g}."] * (load != 1)
    return tt.report(
        model.scaled(load), output, notes=notes + scaled, **options
    ).verdict
