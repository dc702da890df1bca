"""What a plan and its rivals achieve, by the full equations and in simulation.

The search scores arrays at the typical moment. Here each plan is written out as a
model and solved afresh, so that the figures are those of the model that a user gets.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from teletraffic.analytic.long_run import long_run
from teletraffic.analytic.methods import equations_of
from teletraffic.analytic.overload.adjoint import implied_costs
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import loss_of, rates_of
from teletraffic.analytic.search import many_starts, settled
from teletraffic.analytic.solution import result_at
from teletraffic.errors import ComputationError
from teletraffic.model.records import NONE
from teletraffic.planning.controls.goal import Goal
from teletraffic.planning.controls.trials import Scorer, Trial
from teletraffic.results.doubts import is_doubt
from teletraffic.results.network import NetworkResult
from teletraffic.results.table import Table
from teletraffic.stats.intervals import student_t
from teletraffic.studies.starting import start_of
from teletraffic.system.network import NetworkSystem

if TYPE_CHECKING:
    from teletraffic.simulation.run_plan import Plan

HOUR = 3600  # seconds; calls are reported by the hour

_STARTS = 20  # of the search for regimes
_ROUNDING = 1e-9  # a pair that is this near to its floor meets it
# Episodes matter if they lose this share of the attempts, which is as much as the least
# gain for which a plan is made.
_MUCH_IN_EPISODES = 1e-3


class Outcome(NamedTuple):
    """A steady network under one plan, and its solution."""

    network: NetworkSystem
    equations: Equations  # with arrays of their own, and evaluated at the point
    point: np.ndarray
    regimes: int  # how many solutions were found
    solution: NetworkResult

    def calls_per_hour(self, goal: Goal) -> float:
        """Return the weighted calls answered, in the long run."""
        pairs = self.solution._parts["pairs"]
        answered = np.nan_to_num(pairs["attempt_rate"] * pairs["completion"])
        return HOUR * float(goal.weights @ answered)


def outcome_of(scorer: Scorer, trial: Trial, method: str) -> Outcome:
    """Solve the model that a trial makes, in the regime nearest to its score."""
    network = scorer.controls.system(trial.settings, scorer.controls.network)
    net = network.arrays
    # Finding the implied costs changes these for a moment.
    net = net._replace(groups=net.groups.copy(), nodes=net.nodes.copy())
    equations = equations_of(net, method)
    points, _ = settled(equations, many_starts(equations, _STARTS))
    if not points:
        raise ComputationError(
            "the equations did not converge under the plan; try fewer kinds of control"
        )

    def distance(point: np.ndarray) -> float:
        equations(point)
        return abs(scorer.goal.score(equations) - trial.score)

    point = min(points, key=distance)
    equations(point)
    figures = long_run(equations, point, alone=len(points) > 1)
    solution = result_at(network, equations, point, figures)
    return Outcome(network, equations, point, len(points), solution)


def shortcomings(planned: Outcome, goal: Goal) -> list[str]:
    """Return a caveat for a congested regime that is left, and for floors not met."""
    caveats = []
    if planned.regimes > 1:
        caveats.append(
            "The network still has a congested regime. Ask for a single regime to plan "
            "it away."
        )
    shortfalls = goal.floors - goal.completion(planned.equations)
    unmet = np.count_nonzero(shortfalls > _ROUNDING)
    if unmet:
        furthest = planned.network.place_names[shortfalls.argmax()]
        caveats.append(
            f"The floor is not met for {unmet} of the pairs. The furthest below it is "
            f"{furthest}, by {shortfalls.max():.3g}."
        )
    return caveats


def doubts(given: Outcome, planned: Outcome) -> list[str]:
    """Return the reasons why the equations may mislead about the plan."""
    before = list(filter(is_doubt, given.solution.warnings))
    after = list(filter(is_doubt, planned.solution.warnings))
    caveats = [f"As given: {text}" for text in before]
    caveats += [f"With the plan: {text}" for text in after if text not in before]

    typical_loss = loss_of(given.equations.net, rates_of(given.equations))
    if given.solution.network["loss"] - typical_loss > _MUCH_IN_EPISODES:
        caveats.append(
            "The plan and the implied costs leave out the calls that are lost in "
            "episodes of congestion. A trunk reserve, or one more trunk, may gain more "
            "than they show."
        )
    return caveats


def simulated_columns(
    outcomes: list[Outcome], goal: Goal, runs: Plan
) -> dict[str, np.ndarray]:
    """Return each outcome's simulated calls per hour, and the last one's gain on it.

    All are offered the same fresh calls, so a gain is known better than either figure.
    """
    from teletraffic.simulation.network.paired import paired_rates

    networks = [outcome.network for outcome in outcomes]
    starts = [start_of(outcome.solution, outcome.network) for outcome in outcomes]
    calls = HOUR * paired_rates(networks, starts, goal.weights, runs)
    count = len(calls)  # it has a row for each replication
    columns = {}
    for name, samples in (("simulated", calls), ("gain", calls[:, -1:] - calls)):
        deviation = samples.std(axis=0, ddof=1)
        columns[name] = samples.mean(axis=0)
        columns[f"{name}_ci"] = student_t(count) * deviation / math.sqrt(count)
    return columns


def table_of_implied_costs(given: Outcome, planned: Outcome, goal: Goal) -> Table:
    """Return the calls per hour that one more trunk or sender gains, at each place."""
    network = given.network
    nodes = network.arrays.nodes
    groups = network.group_labels
    with_access = network.node_names[nodes["access"] != NONE]
    machines = network.node_names[nodes["senders"] > 0]

    kinds = np.array(["trunk", "access trunk", "sender"], object)
    counts = [len(groups["from"]), len(with_access), len(machines)]
    no_far_end = np.full(len(with_access) + len(machines), None)
    table = Table(one_more=np.repeat(kinds, counts))
    table["from"] = np.concatenate([groups["from"], with_access, machines])
    table["to"] = np.concatenate([groups["to"], no_far_end])
    for column, outcome in (("as_given", given), ("with_plan", planned)):
        gains = implied_costs(outcome.equations, outcome.point, goal.calls)
        table[column] = HOUR * gains
    return table


def table_of_controls(scorer: Scorer, best: Trial) -> Table:
    """Return a row for each control in use, with the calls per hour that it earns."""
    controls = scorer.controls
    knobs = controls.in_use(best.settings)
    ends = np.array([controls.ends(knob) for knob in knobs], object).reshape(-1, 2)
    # A score is a share of these.
    offered = HOUR * scorer.goal.weights @ controls.network.arrays.streams["rate"]
    worths = [best.score - scorer.without(best, knob).score for knob in knobs]
    return Table(
        {
            "kind": controls.knobs["kind"][knobs],
            "from": ends[:, 0],
            "to": ends[:, 1],
            "setting": best.settings[knobs],
            "worth": offered * np.array(worths),
        }
    )
