"""How numbers, tables and whole results are written."""

import math

import numpy as np
import pytest

import teletraffic as tt
from teletraffic.results import display
from teletraffic.results.blocks import Caveat, Grid, Heading, as_html, as_text
from teletraffic.results.table import Table
from tests.helpers import DATA


@pytest.mark.parametrize(
    ("value", "ci", "text"),
    [
        (0.123456, None, "0.1235"),
        (1.23456, None, "1.235"),
        (12.3456, None, "12.35"),
        (123.456, None, "123.46"),
        (123456.7, None, "123,457"),
        (-1e-9, None, "0.0000"),
        (math.nan, 0.1, "–"),
        (0.5, 0.00101, "0.5000 ± 0.0011"),
        (12.5, 0.07, "12.50 ± 0.07"),
        (0.5, math.inf, "0.5000"),
    ],
)
def test_a_figure_with_its_interval_rounded_up(value, ci, text):
    assert display.figure(value, ci) == text


@pytest.mark.parametrize(
    ("seconds", "exactly", "roughly"),
    [
        (119, "119 s", "119 s"),
        (120, "2 min", "2 min"),
        (5400, "1.5 h", "90 min"),
        (200_000, "55.5556 h", "55.6 h"),
        (1234 * 86_400, "29,616 h", "1,230 days"),
    ],
)
def test_times(seconds, exactly, roughly):
    assert display.duration(seconds) == exactly
    assert display.rough_duration(seconds) == roughly


def test_only_a_long_table_is_cut_to_its_worst_rows():
    table = Table(loss=np.array([*range(20), math.nan]))
    short = table.take(slice(20))
    title, rows = display.worst("Pairs", short, short["loss"])
    assert (title, rows.rows) == ("Pairs", 20)

    title, rows = display.worst("Pairs", table, table["loss"], called="largest")
    assert title == "Pairs: the largest 10 of 21"
    assert rows["loss"].tolist() == list(range(19, 9, -1))


def test_a_name_is_never_taken_for_markup():
    name = "<i>[red]\x1b[2J"
    blocks = [Heading(name), name, Caveat(name), Grid(name, {name: [name]}, labels=1)]
    assert as_text(blocks).count(r"<i>[red]\x1b[2J") == 6
    assert as_html(blocks).count("&lt;i&gt;[red]") == 6


@pytest.mark.parametrize("saved", ["solve", "size", "optimize"])
def test_a_network_without_a_name_is_called_network(saved):
    result = tt.load(DATA / "results" / f"{saved}.json")._with(name="")
    assert repr(result).startswith("Network: ")
