"""The analytic and the simulated figures side by side, with a verdict on each and on the whole."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from teletraffic.results.table import Table
from teletraffic.stats import agreement
from teletraffic.stats.intervals import student

Tables = Mapping[str, Mapping[str, Any]]  # a result's columns, by table

# By table: the columns that name a row, and each figure with the count of its trials if it is a share.
_COMPARED: dict[str, tuple[list[str], dict[str, str | None]]] = {
    "network": (
        [],
        {
            "completion": "attempts",
            "in_progress": None,
            "in_system": None,
            "blocking": "attempts",
            "loss": "attempts",
        },
    ),
    "stations": (["name"], {"in_system": None, "wait": None, "blocking": "attempts"}),
    "pairs": (["from", "to"], {"completion": "attempts"}),
    "trunk_groups": (["from", "to"], {"blocking": "attempts", "carried": None}),
    "machines": (["name"], {"delay": None, "timeout": "bids"}),
}


class Criteria(NamedTuple):
    tolerance: float
    relative: float | None  # None leaves loss out of the verdict
    looks: int = 1  # the most times that the verdict may be taken as a run goes on


def overall_verdict(
    analytic: Tables, simulated: Tables, criteria: Criteria, samples: int
) -> str:
    """On the completion and the loss of the network and of each pair, or on the figures of each station."""
    if "pairs" in analytic:
        figures = (
            ["completion"] if criteria.relative is None else ["completion", "loss"]
        )
        deciding = [
            (table, figure) for table in ("network", "pairs") for figure in figures
        ]
    else:
        deciding = [("stations", figure) for figure in _COMPARED["stations"][1]]
        if "completion" in analytic["network"]:
            deciding.append(("network", "completion"))
    found = [
        _verdicts(analytic[table], simulated[table], figure, criteria, samples)
        for table, figure in deciding
    ]
    return agreement.overall(np.concatenate(found))


def agreement_of(
    analytic: Tables, simulated: Tables, criteria: Criteria, samples: int
) -> dict[str, Any]:
    """The `agreement` of a comparison. `samples` is the number of replications or batches behind each interval."""
    tables = {
        name: _side_by_side(name, analytic[name], simulated[name], criteria, samples)
        for name in _COMPARED
        if name in simulated
    }
    if "pairs" in tables:
        _add_losses(
            tables["pairs"], analytic["pairs"], simulated["pairs"], criteria, samples
        )
    spreads = {name: table.pop("spread") for name, table in tables.items()}
    name = "pairs" if "pairs" in tables else "stations"
    judged = tables[name]
    scale = np.maximum(1, judged["analytic"])
    gaps = (abs(judged["difference"]) / scale)[np.isfinite(judged["difference"])]
    margin = agreement.margin(judged["simulated_ci"], criteria.looks, samples)
    reach = ((abs(judged["difference"]) + margin) / scale)[
        np.isfinite(judged["analytic"])
    ]
    kinds = (agreement.AGREES, agreement.DIFFERS, agreement.UNDECIDED)
    return {
        "verdict": overall_verdict(analytic, simulated, criteria, samples),
        "tolerance": criteria.tolerance,
        "relative": criteria.relative,
        "looks": criteria.looks,
        "agrees_within": reach.max() if len(reach) else math.nan,
        "counts": {
            kind.replace(" ", "_"): int((judged["verdict"] == kind).sum())
            for kind in kinds
        },
        "rms": math.sqrt(np.mean(gaps**2)) if len(gaps) else math.nan,
        "largest": gaps.max() if len(gaps) else math.nan,
        "xi": agreement.xi_summary(judged["xi"], spreads[name], judged["analytic"]),
        **tables,
    }


def _verdicts(
    analytic: Mapping[str, Any],
    simulated: Mapping[str, Any],
    figure: str,
    criteria: Criteria,
    samples: int,
) -> np.ndarray:
    """For one column. None where there is no traffic."""
    expected = np.atleast_1d(analytic[figure])
    found = np.atleast_1d(simulated[figure])
    ci = np.atleast_1d(simulated[f"{figure}_ci"])
    # Completion and loss are two chances for each row to differ.
    columns = (
        2 if criteria.relative is not None and figure in ("completion", "loss") else 1
    )
    if figure == "loss" and criteria.relative is not None:
        verdicts = agreement.loss_verdicts(
            expected, found, ci, criteria.relative, samples, criteria.looks, columns
        )
    else:
        verdicts = agreement.verdicts(
            expected, found, ci, criteria.tolerance, samples, criteria.looks, columns
        )
    verdicts[np.isnan(expected)] = None
    return verdicts


def _side_by_side(
    name: str,
    analytic: Mapping[str, Any],
    simulated: Mapping[str, Any],
    criteria: Criteria,
    samples: int,
) -> Table:
    labels, compared = _COMPARED[name]
    parts = []
    for figure, trials in compared.items():
        if figure not in analytic:
            continue
        expected = analytic[figure]
        found = simulated[figure]
        ci = simulated[f"{figure}_ci"]
        if trials:
            spread = agreement.binomial_spread(expected, simulated[trials])
        else:
            spread = np.where(ci > 0, ci, np.nan) / student(samples)
        parts.append(
            {
                **{label: analytic[label] for label in labels},
                "figure": np.full(len(expected), figure, object),
                "analytic": expected,
                "simulated": found,
                "simulated_ci": ci,
                "difference": found - expected,
                "spread": spread,
                "xi": (found - expected) / spread,
                "verdict": _verdicts(analytic, simulated, figure, criteria, samples),
            }
        )
    return Table(
        {
            column: np.concatenate([part[column] for part in parts])
            for column in parts[0]
        }
    )


def _add_losses(
    pairs: Table,
    analytic: Mapping[str, Any],
    simulated: Mapping[str, Any],
    criteria: Criteria,
    samples: int,
) -> None:
    """Each pair keeps its one row, whose `verdict` becomes that of its completion and its loss together."""
    pairs["completion_verdict"] = pairs["verdict"]
    pairs["analytic_loss"] = analytic["loss"]
    pairs["simulated_loss"] = simulated["loss"]
    pairs["simulated_loss_ci"] = simulated["loss_ci"]
    pairs["loss_verdict"] = _verdicts(analytic, simulated, "loss", criteria, samples)
    if criteria.relative is not None:
        pairs["verdict"] = agreement.joint(
            pairs["completion_verdict"], pairs["loss_verdict"]
        )
