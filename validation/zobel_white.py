"""Zobel and White's Table 1.

Rate in less rate out on the triangle, over a window. The paper and our runs both give the most extreme of three pairs
over 100 replications, so both lie beyond the exact value for one pair. The paper's "collection length" is the time at
which the window ends, and its "95%" limits are 99% ones. The exact σ is given for direct routing, where a pair is one
group.
"""

import itertools
from unittest import mock

import numpy as np
from scipy import linalg

import teletraffic as tt
from reference.building import birth_death, network
from teletraffic.analytic.markov import network_chain, process
from teletraffic.analytic.markov.evolution import Evolution
from teletraffic.simulation.paths import sample_paths
from teletraffic.simulation.replications import Runner
from teletraffic.simulation.substreams import Purpose, Substream
from teletraffic.stats.balance import rate_balance
from teletraffic.system.making import system_of
from teletraffic.system.starts import Start
from validation.page import say, section, table

# Routing, arrival rates, departure rate and trunks; then each window, with the paper's mean and σ.
PAPER = {
    ("direct", (5, 5, 5), 1, 4): [
        (0, 1, 2.79, 1.018),
        (0, 100, 0.03, 0.009),
        (10, 11, -0.02, 1.333),
        (10, 100, 0.002, 0.015),
    ],
    ("direct", (8, 3, 1), 1, 4): [
        (0, 1, 3.42, 0.727),
        (0, 100, 0.04, 0.006),
        (10, 11, -0.07, 1.32),
        (10, 100, -0.0007, 0.017),
    ],
    ("direct", (5, 5, 5), 0.1, 4): [
        (0, 1, 3.62, 0.663),
        (1, 2, 0.75, 1.086),
        (10, 11, -0.01, 0.266),
    ],
    ("direct", (5, 5, 5), 0.1, 20): [
        (0, 1, 4.97, 2.115),
        (3, 4, 3.13, 2.273),
        (4, 5, 2.2, 2.27),
        (10, 11, -0.25, 2.129),
    ],
    ("least-loaded", (5, 5, 5), 1, 4): [(1, 2, 0.43, 1.552)],
    ("least-loaded", (5, 5, 5), 0.1, 20): [
        (1, 2, 5.28, 2.151),
        (3, 4, 3.32, 2.274),
        (4, 5, 2.48, 2.83),
    ],
}
EXPERIMENTS = 400


def complete(nodes, policy, rates, departure, trunks):
    pairs = list(itertools.combinations(nodes, 2))
    loads = {
        pair: rate / departure for pair, rate in zip(pairs, itertools.cycle(rates))
    }
    return network(
        dict.fromkeys(pairs, trunks), loads, 1 / departure, routing={"policy": policy}
    )


def paths(model, times, runs):
    return sample_paths(
        system_of(model),
        Start("empty"),
        np.array(times, float),
        (runs, 1),
        Runner(1, 1, False),
        Substream(Purpose.RATE_BALANCE),
        by_place=True,
    )


def one_group(rate, departure, trunks, begin, end):
    busy = np.arange(trunks + 1)
    generator = birth_death([rate] * trunks, departure * busy[1:]).toarray()
    joint = linalg.expm(generator * begin)[0][:, None] * linalg.expm(
        generator * (end - begin)
    )
    gain = (busy - busy[:, None]) / (end - begin)
    mean = (joint * gain).sum()
    return f"{mean:z.4f}, {np.sqrt((joint * gain**2).sum() - mean**2):.3f}"


def exact_calls(model):
    """With 20 trunks the chain has 2.6 million states, which is past the usual limit."""
    with (
        mock.patch.object(process, "MOST_STATES", 4e6),
        mock.patch.object(network_chain, "MOST_STATES", 4e6),
    ):
        chain = network_chain.NetworkChain(system_of(model), 0, 4e6).process()
    start = chain.starting(Start("empty"))
    return [
        p @ chain.present for p in Evolution(chain, 5).through(start, np.arange(6.0))
    ]


def main():
    section(__doc__)
    rows = []
    for (policy, rates, departure, trunks), windows in PAPER.items():
        model = complete("ABC", policy, rates, departure, trunks)
        if policy != "direct":
            calls = exact_calls(model)
        for begin, end, mean, sigma in windows:
            ours = rate_balance(
                np.diff(paths(model, [begin, end], 100), axis=1) / (end - begin),
                0.01,
                corrected=False,
            )
            exact = (
                one_group(rates[0], departure, trunks, begin, end)
                if policy == "direct"
                else f"{(calls[end] - calls[begin]) / 3:.4f}"
            )
            verdicts = [
                "passes" if passes else "fails"
                for passes in (abs(mean) <= 0.2576 * sigma, ours["passes"][0])
            ]
            rows.append(
                [
                    policy,
                    ", ".join(map(str, rates)),
                    departure,
                    trunks,
                    f"{begin} to {end}",
                    f"{mean}, {sigma}",
                    verdicts[0],
                    f"{ours['mean'][0]:.3f}, {ours['sigma'][0]:.3f}",
                    verdicts[1],
                    exact,
                ]
            )
    table(
        [
            "Routing",
            "λ",
            "μ",
            "Trunks",
            "Window",
            "Paper: mean, σ",
            "",
            "Ours",
            "",
            "Exact",
        ],
        rows,
    )
    say(
        f"How often the test rejects at α = 0.05, over {EXPERIMENTS} experiments of 100 replications, with λ = 5, μ = "
        "1 and 4 trunks. The last window's rejections are false alarms. The others are the test's power, against a "
        "network that is still short of its steady load by the share shown."
    )
    rows, begins = [], [0, 1, 1.5, 2, 10]
    times = sorted({*begins, *(begin + 1 for begin in begins)})
    short = (
        1
        - tt.transient(tt.read("triangle"), begins, "analytic").analytic["in_progress"]
        / tt.solve(tt.read("triangle")).network["in_progress"]
    )
    for nodes in ("ABC", "ABCDEFGHIJ"):
        present = paths(complete(nodes, "direct", [5], 1, 4), times, 100 * EXPERIMENTS)
        gains = (
            present[:, [times.index(begin + 1) for begin in begins]]
            - present[:, [times.index(begin) for begin in begins]]
        )
        for corrected in (False, True):
            fails = np.mean(
                [
                    ~rate_balance(part, 0.05, corrected)["passes"]
                    for part in np.split(gains, EXPERIMENTS)
                ],
                axis=0,
            )
            rows.append(
                [
                    gains.shape[2],
                    "corrected" if corrected else "as published",
                    *(f"{share:.1%}" for share in fails),
                ]
            )
    table(
        [
            "Pairs",
            "Test",
            *(
                f"From {begin} ({gap:z.1%} short)"
                for begin, gap in zip(begins, short, strict=True)
            ),
        ],
        rows,
    )
