"""The commands that read other programs' files and make model files."""

from __future__ import annotations

import contextlib
import json as json_text
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli import options as flag
from teletraffic.cli.running import deliver, reporting
from teletraffic.errors import suggestion

Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write it here, not to the screen."),
]

# The options of `import_network`. Each is None unless it is given.
Demands = Annotated[
    Path | None, Option(metavar="FILE", help="The traffic matrix, long or square.")
]
Machines = Annotated[Path | None, Option(metavar="FILE", help="The machine list.")]
TotalErlangs = Annotated[
    float | None, Option(metavar="E", help="Scale the demands to this total.")
]
Blocking = Annotated[
    float | None,
    Option(
        metavar="B", help="Size each group that has no size for this.  [default: 0.01]"
    ),
]
Matrix = Annotated[
    str | None,
    Option(
        metavar="NAME", help="Without demands: uniform or gravity.  [default: uniform]"
    ),
]
Routing = Annotated[
    str | None, Option(metavar="NAME", help="The routing policy.  [default: shortest]")
]
Holding = Annotated[
    str | None, Option(metavar="TIME", help="Mean holding time.  [default: 3 min]")
]
Unit = Annotated[
    str | None,
    Option(
        metavar="NAME", help="If the table names none: erlangs, ccs or calls_per_hour."
    ),
]
TwoWay = Annotated[
    bool | None,
    Option(
        "--two-way/--one-way", help="What the file's links are.", show_default=False
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The files' code page, such as cp1250.")
]
Decimal = Annotated[
    str | None,
    Option(metavar="MARK", help="The decimal mark, if it is in doubt: '.' or ','."),
]


def import_network(
    files: Annotated[
        list[Path],
        Argument(
            help="Spreadsheets, or a file of SNDlib, GML, GraphML or node-link JSON.",
            show_default=False,
        ),
    ],
    output: Output = None,
    demands: Demands = None,
    machines: Machines = None,
    total_erlangs: TotalErlangs = None,
    blocking: Blocking = None,
    matrix: Matrix = None,
    routing: Routing = None,
    holding: Holding = None,
    unit: Unit = None,
    two_way: TwoWay = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
) -> None:
    """Make a model of spreadsheets or of another program's network file.

    An output that ends in .graphml is written as GraphML, and that may be made of a model file too.
    """
    options = {
        name: value
        for name, value in locals().items()
        if name not in ("files", "output")
    }
    with reporting(*options):
        from teletraffic.io.importing import load_model
        from teletraffic.io.modelfile import model_text

        check_apart([*files, demands, machines], output)
        model = load_model(files, **options)
        summary = repr(model).strip("<>").rpartition(": ")[2]
        if output and output.suffix.lower() == ".graphml":
            tt.write_graphml(model, output)
            print(f"Wrote {output}: {summary}")
        else:
            _put(model_text(model), output, summary)


def traffic(
    file: Annotated[
        Path,
        Argument(
            help="Interval counts or call records, as CSV or xlsx.", show_default=False
        ),
    ],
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
    encoding: Encoding = None,
    decimal: Decimal = None,
    json: flag.Json = False,
    csv: flag.Csv = None,
    plot: flag.Plot = None,
) -> None:
    """The busy hour, load profile and holding-time law of measured calls."""
    options = {
        name: value
        for name, value in locals().items()
        if name not in ("file", "json", "csv", "plot")
    }
    with reporting(*options):
        from teletraffic.io.export import check_picture

        if plot:
            check_picture(plot)
        result = tt.read_traffic(file, **options)
        check_tables_apart(file, csv, result._tables())
        deliver(result, json, csv, plot)


def schema(output: Output = None) -> None:
    """The JSON Schema of the model file, for editors and other programs."""
    with reporting():
        _put(
            json_text.dumps(tt.model_schema(), indent=2) + "\n",
            output,
            "the JSON Schema of the model file",
        )


def example(
    name: Annotated[
        str | None,
        Argument(help="Leave it out to list the examples.", show_default=False),
    ] = None,
    output: Output = None,
) -> None:
    """List the example models, or copy one to start from."""
    with reporting("output"):
        from teletraffic.io.examples import examples, title_of
        from teletraffic.io.text import read_text

        known = examples()
        if name in known:
            if (
                output
                and output.is_file()
                and output.read_bytes() not in (b"", known[name].read_bytes())
            ):
                raise tt.InputError(
                    "already holds something else; remove it, or give another name",
                    file=str(output),
                )
            _put(read_text(known[name]), output, title_of(known[name]))
        elif name:
            raise tt.InputError(f"unknown example {name!r}; {suggestion(name, known)}")
        elif output:
            raise tt.InputError("needs the name of the example to write", ("output",))
        else:
            print(
                "\n".join(f"{name:16}{title_of(path)}" for name, path in known.items())
            )


def check_tables_apart(
    source: Path, folder: Path | None, tables: Iterable[str]
) -> None:
    """The tables of a result must not replace the file that it came from."""
    for name in tables if folder else ():
        check_apart([source], Path(folder or "", f"{name}.csv"))


def check_apart(sources: list[Path | None], output: Path | None) -> None:
    from teletraffic.io.sheets import split_sheet

    for source in filter(None, sources if output else []):
        with contextlib.suppress(OSError):
            if output and output.samefile(split_sheet(source)[0]):
                raise tt.InputError(
                    "is a file being read; write to another", file=str(output)
                )


def _put(text: str, output: Path | None, summary: str) -> None:
    from teletraffic.io.text import write_text

    if output is None:
        print(text, end="")
    else:
        write_text(output, text)
        print(f"Wrote {output}: {summary}")
