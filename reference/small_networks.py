"""One four-node network under every policy and control. At `size` 1 it is small enough to solve exactly."""

import math

from scipy import stats

from reference.building import document

TABLES = {
    "A": {"B": ["B", "C", "D"]},
    "C": {"B": ["B", "D"], "D": ["D", "B"]},
    "D": {"B": ["B"]},
    "B": {"D": ["D"]},
}
ROUTES = {"AB": ["AB", "ACB", "ADB"], "CB": ["CB"], "CD": ["CD", "CBD", "CAD"]}
CONTROLS = {
    "none": [],
    "skip": [{"kind": "skip", "from": "A", "to": "C", "fraction": 0.6}],
    "cancel-from": [{"kind": "cancel-from", "from": "A", "to": "B", "fraction": 0.5}],
    "cancel-to": [{"kind": "cancel-to", "from": "A", "to": "C", "fraction": 0.7}],
    "reserve": [],
}
CASES = [
    (policy, control)
    for policy in ("progressive", "alternate", "least-loaded", "sticky")
    for control in CONTROLS
]


def four_nodes(policy, control, size=1, routes=ROUTES):
    trunks = {"AB": 1, "AC": 2, "CB": 2, "AD": 2, "DB": 1, "CD": 1}
    groups = {ends: {"trunks": count * size} for ends, count in trunks.items()}
    if control == "reserve":
        groups["CB"]["reserve"] = groups["AD"]["reserve"] = 1 + size // 10
    demands = {
        "AB": {"erlangs": 2.4 * size},
        "CB": {"erlangs": 1.3 * size},
        "CD": {"erlangs": 1.1 * size},
    }
    if policy == "progressive":
        routing = {"policy": policy, "tables": TABLES}
    else:
        routing = {"policy": policy}
        for pair, demand in demands.items():
            demand["routes"] = [list(path) for path in routes[pair]]
    return document(groups, demands, routing=routing, controls=CONTROLS[control])


LAWS = {
    "exponential": {"law": "exponential", "mean": 2},
    "constant": {"law": "constant", "mean": 2},
    "erlang": {"law": "erlang", "mean": 2, "stages": 3},
    "hyperexponential": {
        "law": "hyperexponential",
        "means": [0.5, 8],
        "probabilities": [0.8, 0.2],
    },
    "lognormal": {"law": "lognormal", "mean": 2, "cv": 1.5},
    "empirical": {"law": "empirical", "values": [0.5, 1, 5.5], "weights": [2, 1, 1.2]},
}
SURVIVAL = {
    "exponential": stats.expon(scale=2).sf,
    "constant": lambda t: t < 2,
    "erlang": stats.gamma(3, scale=2 / 3).sf,
    "hyperexponential": lambda t: 0.8 * math.exp(-t / 0.5) + 0.2 * math.exp(-t / 8),
    "lognormal": stats.lognorm(math.sqrt(math.log(3.25)), scale=2 / math.sqrt(3.25)).sf,
    "empirical": lambda t: (2 * (t < 0.5) + (t < 1) + 1.2 * (t < 5.5)) / 4.2,
}
