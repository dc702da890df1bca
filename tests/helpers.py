"""Small models, and the checks that several tests make."""

import itertools
import warnings
from pathlib import Path

import numpy as np

import teletraffic as tt

DATA = Path(__file__).parent / "data"
OUTCOMES = ["completion", "no_circuit", "timeout", "unanswered", "control"]


def document(groups, demands, holding=1, **sections):
    """A model file's keys, from {"AB": trunks or table} and {"AB": erlangs or table}."""

    def table(value, key):
        return value if isinstance(value, dict) else {key: value}

    return {
        "calls": {"holding": holding, **sections.pop("calls", {})},
        "trunk_groups": [{"between": list(ends), **table(size, "trunks")} for ends, size in groups.items()],
        "demands": [{"from": a, "to": b, **table(load, "erlangs")} for (a, b), load in demands.items()],
        **sections,
    }


def network(*arguments, **sections):
    return tt.Network.from_dict(document(*arguments, **sections))


def series(groups, trunks, erlangs):
    names = "ABCDEFGH"[: groups + 1]
    return network(dict.fromkeys(itertools.pairwise(names), trunks), {names[0] + names[-1]: erlangs})


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.ResultWarning)
        return function(*arguments, **options)


def assert_meets(figures, name, exact, widths=2.2):
    """2.2 half-widths are about 4.5 standard errors: chance alone fails one check in several thousand."""
    found, ci = np.asarray(figures[name], float), np.asarray(figures[f"{name}_ci"], float)
    assert np.all(abs(found - exact) <= widths * ci + 1e-12), f"{name}: {found} ± {ci}, not {exact}"


def assert_conserved(result):
    """What must hold for the figures of any network, from either side."""
    whole, pairs, groups = result.network, result.pairs.dropna(), result.trunk_groups
    assert np.allclose(pairs[OUTCOMES].sum(axis=1), 1, atol=1e-9)
    assert pairs[OUTCOMES].stack().between(0, 1).all()
    assert groups["blocking"].dropna().between(0, 1).all()
    assert groups["carried"].between(-1e-6, groups["trunks"] + 1e-6).all()
    assert result.machines["senders_busy"].between(-1e-6, result.machines["senders"] * (1 + 1e-6)).all()
    assert whole["in_progress"] <= groups["carried"].sum() + 1e-6
    if "counts" in whole:
        assert whole["attempts"] == sum(whole["counts"].values())
