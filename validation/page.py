"""Printing a section of the validation page."""

import inspect
import textwrap


def section(doc):
    """A script's docstring: its first line is the heading."""
    heading, _, text = inspect.cleandoc(doc).partition("\n")
    print(f"## {heading.rstrip('.')}\n{text}\n")


def table(headers, rows):
    for row in (headers, ["---"] * len(headers), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print()


def say(text):
    print(textwrap.fill(text, 120), end="\n\n")
