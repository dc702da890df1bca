"""Loss where networks are engineered.

Seeded networks of every policy, with 3 to 11 nodes, are each scaled to a load at which a short simulation loses from
0.1% to 2% of the attempts. Half are full meshes; some have reserves, retrials, machines or controls; and in half the
forecast was wrong, so that some groups are crowded and others idle. None was used in developing the equations or their
warning. The true loss is from a separate run of 15 million calls.
"""

import concurrent.futures
import sys
from typing import NamedTuple

import numpy as np

import teletraffic as tt
from reference.building import quietly
from reference.engineered_networks import at_light_loss, simulated_loss
from teletraffic.plots import style
from teletraffic.results.doubts import is_doubt
from validation.page import picture, say, section, table

SEEDS = range(7000, 7130)
LIGHTEST, HEAVIEST = 0.001, 0.02
CALLS = 1.5e7
METHODS = ("refined", "franks-rishel")
FACTOR = 1.5  # a result that is out by more than this is a miss
CLOSE = 0.15  # a warning on a result that is within this is a false alarm
LOSS_TICKS = (0.001, 0.002, 0.005, 0.01, 0.02)
RATIO_TICKS = (0.01, 0.1, 0.5, 1, 2, 4)


class Answer(NamedTuple):
    ratio: float  # the equations' loss over the true one
    warned: bool

    @property
    def error(self):
        return abs(self.ratio - 1)

    @property
    def misses(self):
        return not 1 / FACTOR <= self.ratio <= FACTOR


class Outcome(NamedTuple):
    seed: int
    kind: str
    loss: float
    loss_ci: float
    answers: dict  # by method


def outcome(seed):
    kind, model = at_light_loss(seed)
    truth = simulated_loss(model, CALLS, seed=2).network
    answers = {}
    for method in METHODS:
        solved = quietly(tt.solve, model, method)
        answers[method] = Answer(
            solved.network["loss"] / truth["loss"], any(map(is_doubt, solved.warnings))
        )
    found = Outcome(seed, kind, truth["loss"], truth["loss_ci"], answers)
    print(found, file=sys.stderr, flush=True)
    return found


def summary(name, answers):
    misses = [each for each in answers if each.misses]
    close = [each for each in answers if each.error <= CLOSE]
    return [
        name,
        len(answers),
        f"{np.median([each.error for each in answers]):.1%}",
        sum(each.error <= 0.25 for each in answers),
        len(answers) - len(misses),
        f"{sum(not each.warned for each in misses)} of {len(misses)}",
        f"{sum(each.warned for each in close)} of {len(close)}",
    ]


def draw(outcomes):
    panels = style.panels(
        [list(METHODS)], (11, 4.4), "The equations' loss over the true loss"
    )
    losses = np.array([each.loss for each in outcomes])
    for method, ax in panels.items():
        ratios = np.array([each.answers[method].ratio for each in outcomes]).clip(
            0.01, 4
        )
        warned = np.array([each.answers[method].warned for each in outcomes])
        ax.axhspan(
            1 / FACTOR,
            FACTOR,
            color=style.GREY,
            alpha=0.15,
            linewidth=0,
            label=f"within {FACTOR} times",
        )
        ax.loglog(
            losses[~warned],
            ratios[~warned],
            "o",
            color=style.SERIES[0],
            markersize=4,
            label="no warning",
        )
        ax.loglog(
            losses[warned],
            ratios[warned],
            "^",
            color=style.SERIES[1],
            markersize=4,
            label="warned",
        )
        ax.set_ylim(0.008, 5)
        ax.minorticks_off()
        ax.set_xticks(LOSS_TICKS, [f"{100 * loss:g}%" for loss in LOSS_TICKS])
        ax.set_yticks(RATIO_TICKS, [f"{ratio:g}" for ratio in RATIO_TICKS])
        style.label(ax, method, "true loss", "ratio, cut off at 0.01 and 4")
    style.legend(panels[METHODS[0]], loc="lower left")
    picture(
        ax.figure,
        "light-loss",
        "Each network's loss by the two methods, over its true loss",
    )


def main():
    section(__doc__)
    with concurrent.futures.ProcessPoolExecutor() as pool:
        every = list(pool.map(outcome, SEEDS))
    outcomes = [each for each in every if LIGHTEST <= each.loss <= HEAVIEST]
    outside = [each.answers["refined"] for each in every if each not in outcomes]
    say(
        f"The true loss of {len(outcomes)} of the {len(every)} networks is in that range. Its 95% interval is "
        f"±{np.median([each.loss_ci / each.loss for each in outcomes]):.0%} in the median."
    )
    rows = [
        summary(
            kind.capitalize(),
            [each.answers["refined"] for each in outcomes if each.kind == kind],
        )
        for kind in sorted({each.kind for each in outcomes})
    ]
    rows += [
        summary(f"**All, by `{method}`**", [each.answers[method] for each in outcomes])
        for method in METHODS
    ]
    rows += [summary("Outside the range, by `refined`", outside)] if outside else []
    headers = [
        "Networks",
        "Count",
        "Median error",
        "Within 25%",
        f"Within {FACTOR} times",
    ]
    table(
        [*headers, "Misses with no warning", f"Warned though within {CLOSE:.0%}"], rows
    )
    for each in outcomes:
        answer = each.answers["refined"]
        if answer.misses and not answer.warned:
            say(
                f"Seed {each.seed} ({each.kind}) is {answer.ratio:.2f} times its true loss, with no warning."
            )
    draw(outcomes)
