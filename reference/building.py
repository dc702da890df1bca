"""Small models in a line each, and the models and figures that are kept in files."""

import itertools
import warnings
from pathlib import Path

import numpy as np
from scipy import sparse

import teletraffic as tt

FOLDER = Path(__file__).parent


def document(groups, demands, holding=1, **sections):
    """A model file's keys, from {"AB": trunks or table} and {"AB": erlangs or table}."""

    def table(value, key):
        return value if isinstance(value, dict) else {key: value}

    return {
        "calls": {"holding": holding, **sections.pop("calls", {})},
        "trunk_groups": [
            {"between": list(ends), **table(size, "trunks")}
            for ends, size in groups.items()
        ],
        "demands": [
            {"from": a, "to": b, **table(load, "erlangs")}
            for (a, b), load in demands.items()
        ],
        **sections,
    }


def network(*arguments, **sections):
    return tt.Network.from_dict(document(*arguments, **sections))


def series(groups, trunks, erlangs):
    names = "ABCDEFGH"[: groups + 1]
    return network(
        dict.fromkeys(itertools.pairwise(names), trunks),
        {names[0] + names[-1]: erlangs},
    )


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tt.ResultWarning)
        return function(*arguments, **options)


def fault(name):
    """A model on which the equations of a typical moment go far wrong."""
    return tt.read(FOLDER / "faults" / f"{name}.toml")


def queue(arrivals, *stations, **sections):
    """A queueing model, from a rate or an [arrivals] table, and each station's mean service time or table."""
    return tt.QueueNetwork.from_dict(
        {
            "arrivals": arrivals if isinstance(arrivals, dict) else {"rate": arrivals},
            "stations": [
                each if isinstance(each, dict) else {"service": each}
                for each in stations
            ],
            **sections,
        }
    )


def birth_death(births, deaths):
    return sparse.diags_array(
        [births, deaths, -np.r_[births, 0] - np.r_[0, deaths]],
        offsets=[1, -1, 0],
        dtype=float,
    )


# Table 1 of McKinnon and Tipper: seconds for M/M/1/21 to settle to 2%, at loads from 0.1 to 2.
SETTLING = dict(
    zip(
        np.arange(1, 21) / 10,
        [
            6,
            8,
            11,
            15,
            22,
            36,
            63,
            109,
            162,
            184,
            165,
            130,
            99,
            78,
            63,
            52,
            44,
            39,
            34,
            30,
        ],
        strict=True,
    )
)
