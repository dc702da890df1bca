"""Plans of controls, and implied costs.

Calls completed per hour, in paired simulation runs. The focused overload is eight times the usual calls to one office.
"""

import numpy as np

import teletraffic as tt
from reference.building import quietly
from validation.page import say, section, table


def focused():
    model = tt.read("toll17")
    demands = model.demands
    demands.loc[demands["to"] == "Birch", "erlangs"] *= 8
    return model.replace(demands=demands.to_dict("records"))


def differences(model):
    def calls():
        return (
            quietly(tt.solve, tt.Network.from_dict(document), start="clear").network[
                "in_progress"
            ]
            * 20
        )

    document = model.to_dict()
    before = calls()
    for key, tables in (
        ("trunks", document["trunk_groups"]),
        ("senders", document.get("nodes", {}).values()),
    ):
        for each in (each for each in tables if key in each):
            each[key] += 1
            yield calls() - before
            each[key] -= 1


def main():
    section(__doc__)
    cases = {
        "toll6 at 4": tt.read("toll6").scaled(4),
        "mesh10": tt.read("mesh10"),
        "toll17, focused": focused(),
    }
    rows, costs = [], []
    for name, model in cases.items():
        result = quietly(tt.optimize, model, seed=1)
        plans, kinds = result.plans, result.controls["kind"].value_counts()
        found = [
            f"{x:,.0f} ± {ci:.0f}"
            for key in ("simulated", "gain")
            for x, ci in zip(plans[key], plans[f"{key}_ci"], strict=True)
        ]
        rows.append(
            [
                name,
                ", ".join(f"{count} {kind}" for kind, count in kinds.items()),
                *found[:-1],
            ]
        )
        ours, exact = (
            result.implied_costs["as_given"],
            np.array(list(differences(model))),
        )
        costs.append(
            [
                name,
                len(exact),
                f"{exact.min():+.1f} to {exact.max():+.1f}",
                f"{abs(ours - exact).median():.3f}",
                f"{abs(ours - exact).max():.2f}",
            ]
        )
    table(
        [
            "Network",
            "Plan",
            "No control",
            "Best uniform blocking",
            "The plan",
            "Its gain on no control",
            "On uniform",
        ],
        rows,
    )
    say(
        "The implied costs, against solving again with one more trunk or sender, in calls per hour:"
    )
    table(
        [
            "Network",
            "Groups and machines",
            "By solving again",
            "Median difference",
            "Largest",
        ],
        costs,
    )
