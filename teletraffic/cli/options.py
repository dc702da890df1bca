"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option


def _share_or_none(given: str | float) -> float | None:
    """Read what was typed, or the default, which comes as a number."""
    if str(given).lower() == "none":
        return None
    try:
        return float(given)
    except ValueError:
        raise BadParameter(
            f"must be a share, as 0.25, or none; not {given!r}"
        ) from None


# The model, and where its result goes.
Model = Annotated[
    str, Argument(help="A model file, or the name of an example.", show_default=False)
]
Load = Annotated[float, Option(metavar="X", help="Multiply every demand by this.")]
Json = Annotated[bool, Option("--json", help="Print the whole result as JSON.")]
Csv = Annotated[
    Path | None, Option(metavar="DIR", help="Write every table to this folder.")
]
Plot = Annotated[
    Path | None, Option(metavar="FILE", help="Write the figure, as .png, .svg or .pdf.")
]

# How it is solved and simulated.
Start = Annotated[
    str,
    Option(
        metavar="STATE",
        help="initial, empty, stationary or periodic; a number; probabilities, as "
        "0.2,0.8; or 'A to B=10'.",
    ),
]
Method = Annotated[
    str, Option(metavar="NAME", help="auto, refined, franks-rishel or exact.")
]
Duration = Annotated[
    str | None,
    Option(metavar="TIME", help='Measured time per replication, as 3600 or "10 h".'),
]
Warmup = Annotated[
    str | None,
    Option(metavar="TIME", help="Time to run before measuring.  [default: auto]"),
]
Replications = Annotated[
    int | None, Option(metavar="N", help="Independent runs.  [default: 20]")
]
Precision = Annotated[
    float | None, Option(metavar="X", help="Run until the intervals are this narrow.")
]
Figures = Annotated[
    str | None,
    Option(metavar="NAMES", help="The figures to watch, with commas between."),
]
Budget = Annotated[
    float | None,
    Option(metavar="N", help="Give up after simulating this many arrivals."),
]

# How the two answers are compared.
Tolerance = Annotated[
    float, Option(metavar="X", help="The difference that still counts as agreeing.")
]
Relative = Annotated[
    float | None,
    Option(
        metavar="X",
        parser=_share_or_none,
        help="The error in loss that still agrees, as a share of it; none judges by "
        "the tolerance alone.",
    ),
]

# How a user's own files are read.
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The files' code page, such as cp1250.")
]
Decimal = Annotated[
    str | None,
    Option(metavar="MARK", help="The decimal mark, if it is in doubt: '.' or ','."),
]
