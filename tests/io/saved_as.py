"""The ways in which people save a file, and damage to one."""

import random
import unicodedata

from hypothesis import strategies as st


def saved(folder, name, content):
    """Write text or bytes to a file, and return its path."""
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _with_blank_lines(text):
    return "\n" + text.replace("\n", "\n  \n", 1) + "\n\n"


def _with_header_in_capitals(text):
    header, _, rows = text.partition("\n")
    return f"{header.upper()}\n{rows}"


def _with_remarks(text):
    header, _, rows = text.partition("\n")
    return f"{header},Remarks\n" + rows.replace("\n", ",checked\n")


def _each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def _in_utf8(change):
    return lambda text: change(text).encode()


# Each of these takes the text of a clean file, and returns the bytes of another.
ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "loose accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines": _in_utf8(_with_blank_lines),
    "code fence": lambda text: f"```text\n{text}```\n".encode(),
}
_LAYOUTS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "quoted": _each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "spaces": lambda text: text.replace(",", " , "),
    "capitals": _with_header_in_capitals,
    "title": lambda text: "Survey, spring; second draft\n\nMade by,planning\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,\n", 2) + ",,\n",
    "empty columns": _each_line(lambda line: f",{line},"),
    "remarks": _with_remarks,
    "totals": lambda text: text + "Total,99\n",
}
TABLES = ENCODINGS | {name: _in_utf8(layout) for name, layout in _LAYOUTS.items()}

_PATCHES = [
    *'"[]{}<>,;:.-\n\t 019e#&\0é²',
    *["", "1e999", "nan", "-1", "null", "true", "9" * 400, "total", "1,234"],
]


@st.composite
def damaged(draw, text):
    """Draw the text with up to three stretches of it replaced."""
    for _ in range(draw(st.integers(1, 3))):
        # Hypothesis favours the ends of a range, so it only seeds an even choice.
        rng = random.Random(draw(st.integers(0, 10**6)))
        start = rng.randrange(len(text) + 1)
        patch = "".join(draw(st.lists(st.sampled_from(_PATCHES), max_size=2)))
        end = start + draw(st.sampled_from([0, 1, 2, 5, 20, 10**6]))
        text = text[:start] + patch + text[end:]
    return text
