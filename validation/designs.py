"""Whether designs meet their targets.

40 seeded networks of every policy, with 3 to 11 nodes, are sized by default for a blocking from 0.1% to 2%, and for a
delay where they have machines. None was used in developing `size`. Each design is then simulated afresh, in a long
run from empty and in 20 short runs that follow ten minutes at three times the load. It *holds* if no pair's loss and
no machine's delay is more than a quarter above its target in the long run, and the runs after the surge do not show
the network's loss to be so. The quick design, of `simulate=False`, is put through a shorter run from empty.
"""

import sys
import time
from typing import NamedTuple

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.engineered_networks import engineered_network
from teletraffic.simulation.network.congested import RECOVERY_MEMORIES
from teletraffic.system.making import system_of
from validation.page import say, section, table

SEEDS = range(6000, 6040)
BLOCKINGS = (0.001, 0.002, 0.005, 0.01, 0.02)
DELAYS = (0.05, 0.2, 0.5)
ALLOWED = 1.25
SURGE = 600  # seconds
# The long run would give the smallest pair so many losses at its target, within these bounds on the calls. Calls
# through machines count four times.
LOSSES = 2000
FEWEST_CALLS = 3e7
MOST_CALLS = 1.5e8
QUICK_SHARE = 0.1


class Outcome(NamedTuple):
    seed: int
    kind: str
    nodes: int
    blocking: float
    met: bool
    worst: float  # the highest loss or delay, over its target
    worst_ci: float
    recovers: bool
    quick_worst: float
    trunks: int
    quick_trunks: int
    seconds: float

    @property
    def holds(self):
        return self.worst <= ALLOWED and self.recovers


def worst_over_target(model, blocking, delay, share=1):
    """With its interval."""
    erlangs = model.demands["erlangs"]
    wanted = LOSSES / blocking * erlangs.sum() / erlangs[erlangs > 0].min()
    calls = share * min(max(wanted, FEWEST_CALLS), MOST_CALLS / (4 if delay else 1))
    found = quietly(
        tt.simulate,
        model,
        seed=2,
        start="empty",
        warmup="2 h",
        duration=calls / system_of(model).arrival_rate / 20,
    )
    figures = found.pairs[["loss", "loss_ci"]].to_numpy() / blocking
    if delay:
        figures = np.vstack(
            [figures, found.machines[["delay", "delay_ci"]].to_numpy() / delay]
        )
    return figures[np.nanargmax(figures[:, 0])]


def recovers(model, blocking):
    surged = model.replace(profile={"shape": "steps", "points": [[0, 3], [SURGE, 1]]})
    warmup = SURGE + RECOVERY_MEMORIES * system_of(model).memory
    whole = quietly(
        tt.simulate, surged, seed=3, start="empty", warmup=warmup, duration="2 h"
    ).network
    return whole["loss"] - whole["loss_ci"] <= ALLOWED * blocking


def outcome(seed):
    kind, model = engineered_network(seed)
    rng = np.random.default_rng([seed, 3])
    blocking = float(rng.choice(BLOCKINGS))
    delay = float(rng.choice(DELAYS)) if system_of(model).has_machines else None
    quick = quietly(tt.size, model, blocking, delay, simulate=False)
    quick_worst, _ = worst_over_target(
        quick.model, blocking, delay, QUICK_SHARE
    )  # this compiles what is needed
    start = time.process_time()
    sized = quietly(tt.size, model, blocking, delay, seed=1)
    seconds = time.process_time() - start
    worst, worst_ci = worst_over_target(sized.model, blocking, delay)
    found = Outcome(
        seed=seed,
        kind=kind,
        nodes=len(model.graph),
        blocking=blocking,
        met=sized.met,
        worst=worst,
        worst_ci=worst_ci,
        recovers=recovers(sized.model, blocking),
        quick_worst=quick_worst,
        trunks=sized.cost,
        quick_trunks=quick.cost,
        seconds=seconds,
    )
    print(found, file=sys.stderr, flush=True)
    return found


def summary(name, outcomes):
    worst = max(outcomes, key=lambda each: each.worst)
    added = [each.trunks / each.quick_trunks - 1 for each in outcomes]
    seconds = [each.seconds for each in outcomes]
    return [
        name,
        len(outcomes),
        sum(each.holds for each in outcomes),
        sum(each.quick_worst <= ALLOWED for each in outcomes),
        f"{worst.worst:.2f} ± {worst.worst_ci:.2f}",
        f"{np.median(added):+.1%} ({min(added):+.1%} to {max(added):+.1%})",
        f"{np.median(seconds):.0f} ({max(seconds):.0f})",
    ]


def main():
    section(__doc__)
    outcomes = [outcome(seed) for seed in SEEDS]
    failed = [each for each in outcomes if not each.holds]
    say(
        f"{len(outcomes) - len(failed)} of the {len(outcomes)} designs hold. `met` is true for "
        f"{sum(each.met for each in outcomes)}, and for {sum(each.met for each in failed)} that do not hold. In the "
        f"median design the worst figure is {np.median([each.worst for each in outcomes]):.2f} times its target, and "
        f"in the median quick one {np.median([each.quick_worst for each in outcomes]):.2f} times."
    )
    kinds = sorted({each.kind for each in outcomes})
    rows = [
        summary(kind.capitalize(), [each for each in outcomes if each.kind == kind])
        for kind in kinds
    ]
    rows.append(
        summary("Ten nodes or more", [each for each in outcomes if each.nodes >= 10])
    )
    rows.append(summary("All", outcomes))
    headers = [
        "Networks",
        "Count",
        "Hold",
        "Quick designs within a quarter",
        "Worst figure over its target",
    ]
    table(
        [
            *headers,
            "Trunks beside the quick design: median (range)",
            "CPU seconds: median (most)",
        ],
        rows,
    )
    for each in outcomes:
        if not (each.holds and each.met):
            say(
                f"Seed {each.seed} ({each.kind}, {each.nodes} nodes, blocking {each.blocking:g}): `met` is "
                f"{str(each.met).lower()}, the worst figure is {each.worst:.2f} ± {each.worst_ci:.2f} times its "
                f"target, and it {'recovers' if each.recovers else 'does not recover'} from the surge."
            )
