"""Printing a section of the validation page."""

import inspect
import statistics
import textwrap
import time
from pathlib import Path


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


def picture(figure, name, caption):
    import matplotlib.pyplot as plt

    figure.savefig(
        Path(__file__).parents[1] / "docs" / "images" / f"{name}.png", dpi=90
    )
    plt.close(figure)
    print(f"![{caption}](images/{name}.png)\n")


def cpu_seconds(work, rounds=3):
    """The median of a few rounds, after one that may compile."""
    work()
    costs = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        costs.append(time.process_time() - start)
    return statistics.median(costs)
