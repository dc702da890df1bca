"""What a comparison's `agreement` comes to, in sentences. One saved before loss was compared has no `relative`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from teletraffic.results.display import counted, figure, share
from teletraffic.stats.agreement import AGREES, DIFFERS, FINEST_LOSS, UNDECIDED, overall

Agreement = Mapping[str, Any]
_NO_TRAFFIC = "There is no traffic to compare."


def advice(agreement: Agreement) -> str:
    """Which figures to use, and why."""
    if not sum(agreement["counts"].values()):
        return _NO_TRAFFIC
    if agreement["verdict"] == AGREES:
        return _on_agreeing(agreement)
    if agreement["verdict"] == DIFFERS:
        return _on_differing(agreement)
    return _on_undecided(agreement)


def advice_by_regime(agreements: Mapping[str, Agreement]) -> str:
    verdict = overall(each["verdict"] for each in agreements.values())
    # The regime that settles the verdict speaks for it, and the others are named if they were borne out.
    regime = next(
        name for name, each in agreements.items() if each["verdict"] == verdict
    )
    words = advice(agreements[regime])
    if (
        all(advice(each) == words for each in agreements.values())
        and len(agreements) > 1
    ):
        return words
    found = f"In the {regime} regime, {words[0].lower()}{words[1:]}"
    for name, each in agreements.items():
        if name != regime:
            choice = (
                "the equations' figures will do"
                if each["verdict"] == AGREES
                else "use the simulated figures"
            )
            found += f" In the {name} regime, {choice}."
    return found


def tally(agreement: Agreement) -> str:
    """How many rows have each verdict, and by what criteria."""
    counts = agreement["counts"]
    total = sum(counts.values())
    criteria = f"to {agreement['tolerance']:g}"
    if agreement.get("relative") is not None:
        criteria = f"completion {criteria}, loss to {100 * agreement['relative']:g}% or {FINEST_LOSS:g}"
    elif "pairs" in agreement:
        criteria = f"completion {criteria}"
    return (
        f"Of {counted(total, _noun(agreement))}, {counts['agrees']:,} agree, {counts['differs']:,} differ, "
        f"{counts['not_enough_data']:,} undecided ({criteria})."
    )


def on_looks(looks: int, budget: int | None) -> str:
    limit = "the budget" if budget is None else f"a budget of {budget:,} arrivals"
    return f"The verdict allows for {looks} looks, within {limit}."


def on_xi(agreement: Agreement) -> Iterator[str]:
    xi = agreement["xi"]
    yield f"Differences: r.m.s. {figure(agreement['rms'])}, largest {figure(agreement['largest'])}."
    if xi["count"] > 1:
        within = " / ".join(f"{100 * xi[f'within_{k}']:.0f}" for k in (1, 2, 3))
        yield (
            f"ξ within 1 / 2 / 3: {within}% (by chance alone, 68 / 95 / 99.7%). Mean ξ {xi['mean']:.2f}, "
            f"standard error {xi['mean_se']:.2f}; relative error {xi['relative_error']:+.2%}."
        )


def _on_agreeing(agreement: Agreement) -> str:
    if "pairs" not in agreement:
        return "Use the equations' figures: the simulation bears them out."
    if agreement.get("relative") is None:
        return "Use the equations for completion. Loss was not judged, so take a small one from the simulation."
    loss = _network_row(agreement, "loss")
    least_error = abs(loss["difference"]) - loss["simulated_ci"]
    if least_error > agreement["relative"] * loss["simulated"]:
        return (
            f"Use the equations' figures, unless a loss under {FINEST_LOSS:g} matters: then use the simulated "
            f"{_simulated(loss)}, not their {share(loss['analytic'])}."
        )
    return "Use the equations' figures: the simulation bears them out."


def _on_differing(agreement: Agreement) -> str:
    for name in ("loss", "completion"):
        row = _network_row(agreement, name)
        if row and row["verdict"] == DIFFERS:
            return (
                f"Use the simulated figures: the {name} is {_simulated(row)}, where the equations give "
                f"{share(row['analytic'])}."
            )
    wrong = counted(agreement["counts"]["differs"], _noun(agreement))
    return f"Use the simulated figures: the equations are too far out for {wrong}."


def _on_undecided(agreement: Agreement) -> str:
    words = "Use the simulated figures, with their intervals: it takes a longer run to judge the equations."
    enough = agreement["agrees_within"]
    # A wider tolerance does nothing for a loss.
    if agreement.get("relative") is not None:
        losses = [
            *agreement["pairs"]["loss_verdict"],
            _network_row(agreement, "loss")["verdict"],
        ]
        if UNDECIDED in losses:
            return words
    if enough < 1:
        words += f" All agree at a tolerance of {math.ceil(enough * 1000) / 1000:g}."
    return words


def _network_row(agreement: Agreement, name: str) -> dict[str, Any]:
    """Empty if there is no such figure."""
    table = agreement["network"]
    rows = table.take(table["figure"] == name)
    return {column: values[0] for column, values in rows.items() if len(values)}


def _simulated(row: Mapping[str, Any]) -> str:
    return share(row["simulated"], row["simulated_ci"])


def _noun(agreement: Agreement) -> str:
    return "pair" if "pairs" in agreement else "station figure"
