"""The checks that several tests make."""

from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from teletraffic.cli import app

DATA = Path(__file__).parent / "data"
DOUBT = "The equations may be out by more than a factor of 1.5"
OUTCOMES = ["completion", "no_circuit", "timeout", "unanswered", "control"]


def run(*words):
    return CliRunner().invoke(
        app, [str(word) for word in words], catch_exceptions=False
    )


def doubts(result):
    """Its warnings that the equations may be far out."""
    return [text for text in result.warnings if DOUBT in text]


def assert_meets(figures, name, exact, widths=2.2):
    """2.2 half-widths are about 4.5 standard errors: chance alone fails one check in several thousand."""
    found, ci = (
        np.asarray(figures[name], float),
        np.asarray(figures[f"{name}_ci"], float),
    )
    assert np.all(abs(found - exact) <= widths * ci + 1e-12), (
        f"{name}: {found} ± {ci}, not {exact}"
    )


def assert_conserved(result):
    """What must hold for the figures of any network, from either side."""
    whole, pairs, groups = result.network, result.pairs.dropna(), result.trunk_groups
    assert np.allclose(pairs[OUTCOMES].sum(axis=1), 1, atol=1e-9)
    assert pairs[OUTCOMES].stack().between(0, 1).all()
    assert groups["blocking"].dropna().between(0, 1).all()
    assert groups["carried"].between(-1e-6, groups["trunks"] + 1e-6).all()
    assert (
        result.machines["senders_busy"]
        .between(-1e-6, result.machines["senders"] * (1 + 1e-6))
        .all()
    )
    assert whole["in_progress"] <= groups["carried"].sum() + 1e-6
    if "counts" in whole:
        assert whole["attempts"] == sum(whole["counts"].values())
