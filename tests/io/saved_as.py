"""The ways in which people save a file, and damage to one."""

import random
import unicodedata

from hypothesis import strategies as st

ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "loose accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": lambda text: (
        "\n" + text.replace("\n", "\n  \n", 1) + "\n\n"
    ).encode(),
    "code fence": lambda text: f"```text\n{text}```\n".encode(),
}


def _header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def _each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


_LAYOUTS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "quoted": _each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "spaces": lambda text: text.replace(",", " , "),
    "capitals": _header(str.upper),
    "title": lambda text: "Survey, spring; second draft\n\nMade by,planning\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n", 2) + ",,\n",
    "empty columns": _each_line(lambda line: f",{line},"),
    "remarks": lambda text: text.replace("\n", ",checked\n").replace(
        "checked", "Remarks", 1
    ),
    "totals": lambda text: text + "Total,99\n",
}
TABLES = ENCODINGS | {
    name: lambda text, lay=lay: lay(text).encode() for name, lay in _LAYOUTS.items()
}


def saved(folder, name, content):
    (folder / name).write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return folder / name


_PATCHES = [
    *'"[]{}<>,;:.-\n\t 019e#&\0é',
    "",
    "1e999",
    "nan",
    "-1",
    "null",
    "true",
    "9" * 400,
    "total",
    "1,234",
    "²",
]


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 3))):
        start = random.Random(draw(st.integers(0, 10**6))).randrange(
            len(text) + 1
        )  # evenly, not near the ends
        patch = "".join(draw(st.lists(st.sampled_from(_PATCHES), max_size=2)))
        text = (
            text[:start]
            + patch
            + text[start + draw(st.sampled_from([0, 1, 2, 5, 20, 10**6])) :]
        )
    return text
