"""The commands that read other programs' files and make model files."""

import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.commands import command
from teletraffic.cli.delivery import Delivery, check_apart
from teletraffic.errors import suggestion

if TYPE_CHECKING:
    from teletraffic.system.base import Model

Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write it here, not to the screen."),
]


@dataclasses.dataclass
class ImportFlags:
    """The group of flags for `import_network`. Each is None unless it is given."""

    demands: Annotated[
        Path | None, Option(metavar="FILE", help="The traffic matrix, long or square.")
    ] = None
    machines: Annotated[
        Path | None, Option(metavar="FILE", help="The machine list.")
    ] = None
    total_erlangs: Annotated[
        float | None, Option(metavar="E", help="Scale the demands to this total.")
    ] = None
    blocking: Annotated[
        float | None,
        Option(
            metavar="B",
            help="Size each group that has no size for this.  [default: 0.01]",
        ),
    ] = None
    matrix: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Without demands: uniform or gravity.  [default: uniform]",
        ),
    ] = None
    routing: Annotated[
        str | None,
        Option(metavar="NAME", help="The routing policy.  [default: shortest]"),
    ] = None
    holding: Annotated[
        str | None, Option(metavar="TIME", help="Mean holding time.  [default: 3 min]")
    ] = None
    unit: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="If the table names none: erlangs, ccs or calls_per_hour.",
        ),
    ] = None
    two_way: Annotated[
        bool | None,
        Option(
            "--two-way/--one-way", help="What the file's links are.", show_default=False
        ),
    ] = None
    encoding: flag.Encoding = None
    decimal: flag.Decimal = None

    def tables(self) -> list[Path]:
        """Return the files that these flags name."""
        return [path for path in (self.demands, self.machines) if path is not None]

    def model_of(self, files: list[Path]) -> "Model":
        """Return the model that is in one of our files, or is made of other files."""
        from teletraffic.io.importing import load_model

        return load_model(files, **dataclasses.asdict(self))


@command
def import_network(
    files: Annotated[
        list[Path],
        Argument(
            help="Spreadsheets, or a file of SNDlib, GML, GraphML or node-link JSON.",
            show_default=False,
        ),
    ],
    *,
    output: Output = None,
    importing: ImportFlags,
) -> None:
    """Make a model of spreadsheets or of another program's network file.

    An output that ends in .graphml is written as GraphML, and that may be made of a
    model file too.
    """
    from teletraffic.io.modelfile import model_text

    if output:
        check_apart([*files, *importing.tables()], output)
    model = importing.model_of(files)
    summary = _size_in_words(model)
    if output and output.suffix.lower() == ".graphml":
        tt.write_graphml(cast("tt.Network", model), output)  # it refuses queues
        print(f"Wrote {output}: {summary}")
    else:
        _print_or_write(model_text(model), output, summary)


@command
def traffic(
    file: Annotated[
        Path,
        Argument(
            help="Interval counts or call records, as CSV or xlsx.", show_default=False
        ),
    ],
    *,
    column: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The column of counts, if its header is not known."
        ),
    ] = None,
    interval: Annotated[
        str | None,
        Option(metavar="TIME", help="Count call records by this.  [default: 15 min]"),
    ] = None,
    holding: Annotated[
        str | None,
        Option(metavar="TIME", help="Mean holding time, to turn counts into erlangs."),
    ] = None,
    day_first: Annotated[
        bool | None,
        Option(
            "--day-first/--month-first",
            help="How to read 01/02/2024.",
            show_default=False,
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(metavar="NAME", help="Show times that have UTC offsets in this zone."),
    ] = None,
    encoding: flag.Encoding = None,
    decimal: flag.Decimal = None,
    delivery: Delivery,
) -> None:
    """The busy hour, load profile and holding-time law of measured calls."""
    result = tt.read_traffic(
        file,
        column=column,
        interval=interval,
        holding=holding,
        day_first=day_first,
        timezone=timezone,
        encoding=encoding,
        decimal=decimal,
    )
    delivery.check_spares(file, result)
    delivery.deliver(result)


@command
def schema(*, output: Output = None) -> None:
    """The JSON Schema of the model file, for editors and other programs."""
    text = json.dumps(tt.model_schema(), indent=2) + "\n"
    _print_or_write(text, output, "the JSON Schema of the model file")


@command
def example(
    name: Annotated[
        str | None,
        Argument(help="Leave it out to list the examples.", show_default=False),
    ] = None,
    *,
    output: Output = None,
) -> None:
    """List the example models, or copy one to start from."""
    from teletraffic.io.examples import examples, title_of
    from teletraffic.io.text import read_text

    known = examples()
    if not name:
        if output:
            raise tt.InputError("needs the name of the example to write", ("output",))
        for each, path in known.items():
            print(f"{each:16}{title_of(path)}")
        return

    if name not in known:
        raise tt.InputError(f"unknown example {name!r}; {suggestion(name, known)}")
    path = known[name]
    if output and _holds_other_than(path, output):
        raise tt.InputError(
            "already holds something else; remove it, or give another name",
            file=str(output),
        )
    _print_or_write(read_text(path), output, title_of(path))


def _holds_other_than(original: Path, copy: Path) -> bool:
    """Return whether copying would destroy something, such as a user's own edits."""
    return copy.is_file() and copy.read_bytes() not in (b"", original.read_bytes())


def _size_in_words(model: "Model") -> str:
    """Return what a model's `repr` says after its kind and its name."""
    return repr(model).strip("<>").rpartition(": ")[2]


def _print_or_write(text: str, output: Path | None, summary: str) -> None:
    from teletraffic.io.text import write_text

    if output is None:
        print(text, end="")
    else:
        write_text(output, text)
        print(f"Wrote {output}: {summary}")
