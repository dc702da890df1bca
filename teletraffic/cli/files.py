"""The commands that make model files."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import teletraffic as tt
from teletraffic.cli.running import reporting
from teletraffic.errors import suggestion

Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write the model here, not to the screen.")
]


def import_network(
    file: Annotated[Path, Argument(help="A network in SNDlib's native format.", show_default=False)],
    output: Output = None,
    total_erlangs: Annotated[float | None, Option(metavar="E", help="Scale the demands to this total.")] = None,
    blocking: Annotated[
        float | None, Option(metavar="B", help="Size each group that has no size for this.  [default: 0.01]")
    ] = None,
) -> None:
    """Make a model of another program's network file."""
    with reporting("total_erlangs", "blocking"):
        from teletraffic.io.toml_text import to_toml

        if output and output.exists() and file.exists() and output.samefile(file):
            raise tt.InputError("is the file being imported; write the model to another", file=str(output))
        network = tt.import_network(file, total_erlangs, blocking)
        _put(to_toml(network.to_dict()), output, repr(network).strip("<>").partition(": ")[2])


def example(
    name: Annotated[str | None, Argument(help="Leave it out to list the examples.", show_default=False)] = None,
    output: Output = None,
) -> None:
    """List the example models, or copy one to start from."""
    with reporting("output"):
        from teletraffic.io.examples import examples, title_of
        from teletraffic.io.text import read_text

        known = examples()
        if name in known:
            if output and output.is_file() and output.read_bytes() not in (b"", known[name].read_bytes()):
                raise tt.InputError("already holds something else; remove it, or give another name", file=str(output))
            _put(read_text(known[name]), output, title_of(known[name]))
        elif name:
            raise tt.InputError(f"unknown example {name!r}; {suggestion(name, known)}")
        elif output:
            raise tt.InputError("needs the name of the example to write", ("output",))
        else:
            print("\n".join(f"{name:16}{title_of(path)}" for name, path in known.items()))


def _put(text: str, output: Path | None, summary: str) -> None:
    from teletraffic.io.text import write_text

    if output is None:
        print(text, end="")
    else:
        write_text(output, text)
        print(f"Wrote {output}: {summary}")
