"""The command that goes from an engineer's files to a page."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import check_apart
from teletraffic.cli.faults import collecting_caveats
from teletraffic.cli.files import ImportFlags
from teletraffic.cli.running import interruptible
from teletraffic.errors import warn
from teletraffic.simulation.run_options import RunOptions


@command
def report(
    files: Annotated[
        list[Path],
        Argument(
            help="A model or an example; or any files that import takes.",
            show_default=False,
        ),
    ],
    *,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    load: flag.Load = 1,
    importing: ImportFlags,
    method: flag.Method = "auto",
    tolerance: flag.Tolerance = 0.02,
    relative: flag.Relative = 0.25,
    duration: flag.Duration = None,
    warmup: flag.Warmup = None,
    replications: flag.Replications = None,
    budget: flag.Budget = None,
    run_options: RunOptions,
) -> None:
    """One HTML page: the verdict, map, load curve, regimes and warm-up."""
    check_apart([*files, *importing.tables()], output)

    def write_page() -> str:
        # What the import assumed belongs on the page, as well as on the screen.
        with collecting_caveats() as notes:
            model = importing.model_of(files)
        for note in notes:
            warn(note)
        if load != 1:
            notes.append(f"Every demand was multiplied by {load:g}.")
        compared = tt.report(
            model.scaled(load),
            output,
            method=method,
            notes=notes,
            tolerance=tolerance,
            relative=relative,
            duration=duration,
            warmup=warmup,
            replications=replications,
            budget=budget,
            **run_options,
        )
        return compared.verdict

    verdict = interruptible(write_page)
    print(f"Wrote {output}. Verdict: {verdict}")
