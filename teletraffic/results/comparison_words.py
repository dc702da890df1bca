"""What a comparison's `agreement` comes to, in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from teletraffic.results.display import counted, figure, share
from teletraffic.stats.agreement import AGREES, DIFFERS, FINEST_LOSS, UNDECIDED, overall

Agreement = Mapping[str, Any]  # its keys are described in `Comparison`

_BORNE_OUT = "Use the equations' figures: the simulation bears them out."


def judges_loss(agreement: Agreement) -> bool:
    """Return whether the verdict is on loss too. A saved result may lack the key."""
    return agreement.get("relative") is not None


def advice(agreement: Agreement) -> str:
    """Say which figures to use, and why."""
    if not sum(agreement["counts"].values()):
        return "There is no traffic to compare."
    if agreement["verdict"] == AGREES:
        return _on_agreeing(agreement)
    if agreement["verdict"] == DIFFERS:
        return _on_differing(agreement)
    return _on_undecided(agreement)


def advice_by_regime(agreements: Mapping[str, Agreement]) -> str:
    """Give the advice of the regime that settles the verdict, then of the others."""
    verdict = overall(each["verdict"] for each in agreements.values())
    deciding = next(
        regime for regime, each in agreements.items() if each["verdict"] == verdict
    )
    words = advice(agreements[deciding])
    others = {regime: each for regime, each in agreements.items() if regime != deciding}
    if others and all(advice(each) == words for each in others.values()):
        return words

    sentences = [f"In the {deciding} regime, {words[0].lower()}{words[1:]}"]
    for regime, each in others.items():
        if each["verdict"] == AGREES:
            sentences.append(f"In the {regime} regime, the equations' figures will do.")
        else:
            sentences.append(f"In the {regime} regime, use the simulated figures.")
    return " ".join(sentences)


def tally(agreement: Agreement) -> str:
    """Say how many rows have each verdict, and by what criteria."""
    counts = agreement["counts"]
    total = counted(sum(counts.values()), _row_noun(agreement))
    criteria = f"to {agreement['tolerance']:g}"
    if "pairs" in agreement:
        criteria = f"completion {criteria}"
    if judges_loss(agreement):
        criteria += f", loss to {loss_criterion(agreement['relative'])}"
    return (
        f"Of {total}, {counts['agrees']:,} agree, {counts['differs']:,} differ, "
        f"{counts['not_enough_data']:,} undecided ({criteria})."
    )


def loss_criterion(relative: float) -> str:
    """Write the error in a loss that still agrees, as "25% or 0.0005"."""
    return f"{100 * relative:g}% or {FINEST_LOSS:g}"


def on_looks(looks: int, budget: int | None) -> str:
    """Say how many times the verdict might have been taken as the run went on."""
    limit = "the budget" if budget is None else f"a budget of {budget:,} arrivals"
    return f"The verdict allows for {looks} looks, within {limit}."


def on_xi(agreement: Agreement) -> Iterator[str]:
    """Sum up the differences, and then the standardised differences ξ."""
    yield (
        f"Differences: r.m.s. {figure(agreement['rms'])}, "
        f"largest {figure(agreement['largest'])}."
    )
    xi = agreement["xi"]
    if xi["count"] > 1:
        shares = [xi["within_1"], xi["within_2"], xi["within_3"]]
        within = " / ".join(f"{100 * each:.0f}" for each in shares)
        yield (
            f"ξ within 1 / 2 / 3: {within}% (by chance alone, 68 / 95 / 99.7%). "
            f"Mean ξ {xi['mean']:.2f}, standard error {xi['mean_se']:.2f}; "
            f"relative error {xi['relative_error']:+.2%}."
        )


def _on_agreeing(agreement: Agreement) -> str:
    if "pairs" not in agreement:
        return _BORNE_OUT
    if not judges_loss(agreement):
        return (
            "Use the equations for completion. Loss was not judged, so take a small "
            "one from the simulation."
        )
    # A loss may be far out as a share of itself, and agree only by being small.
    loss = _network_row(agreement, "loss")
    least_error = abs(loss["difference"]) - loss["simulated_ci"]
    if least_error > agreement["relative"] * loss["simulated"]:
        return (
            f"Use the equations' figures, unless a loss under {FINEST_LOSS:g} matters: "
            f"then use the simulated {_simulated(loss)}, "
            f"not their {share(loss['analytic'])}."
        )
    return _BORNE_OUT


def _on_differing(agreement: Agreement) -> str:
    for name in ("loss", "completion"):
        row = _network_row(agreement, name)
        if row and row["verdict"] == DIFFERS:
            return (
                f"Use the simulated figures: the {name} is {_simulated(row)}, "
                f"where the equations give {share(row['analytic'])}."
            )
    wrong = counted(agreement["counts"]["differs"], _row_noun(agreement))
    return f"Use the simulated figures: the equations are too far out for {wrong}."


def _on_undecided(agreement: Agreement) -> str:
    words = (
        "Use the simulated figures, with their intervals: it takes a longer run to "
        "judge the equations."
    )
    if judges_loss(agreement) and _has_undecided_loss(agreement):
        return words  # a wider tolerance does nothing for a loss
    enough = agreement["agrees_within"]
    if enough < 1:
        rounded_up = math.ceil(enough * 1000) / 1000
        words += f" All agree at a tolerance of {rounded_up:g}."
    return words


def _has_undecided_loss(agreement: Agreement) -> bool:
    of_network = _network_row(agreement, "loss")["verdict"]
    return UNDECIDED in [*agreement["pairs"]["loss_verdict"], of_network]


def _network_row(agreement: Agreement, name: str) -> dict[str, Any]:
    """Return the row of one of the whole model's figures, or {} if there is none."""
    table = agreement["network"]
    rows = table.take(table["figure"] == name)
    return {column: values[0] for column, values in rows.items() if len(values)}


def _simulated(row: Mapping[str, Any]) -> str:
    return share(row["simulated"], row["simulated_ci"])


def _row_noun(agreement: Agreement) -> str:
    return "pair" if "pairs" in agreement else "station figure"
