"""How a figure of the fixed point answers to changes in the network, without solving again.

If y = F(y) and the figure is J(y), the adjoint λ solves (I - F')ᵀλ = ∇J. It is the worth of a nudge to each unknown.
Then J + λ·F, taken at the old y in a changed network, moves as the figure at the new fixed point would.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from teletraffic.analytic.linear import jacobian
from teletraffic.analytic.overload.equations import Equations

Objective = Callable[[Equations], float]  # at the point where they were last evaluated


def lagrangian(
    equations: Equations, y: np.ndarray, objective: Objective
) -> Callable[[], float]:
    """A function that gives the objective's change, to first order, after the equations' arrays have been changed."""

    def both(point: np.ndarray) -> np.ndarray:
        return np.append(equations(point), objective(equations))

    slopes = jacobian(both, y)
    worth = np.append(np.linalg.solve(np.eye(len(y)) - slopes[:-1].T, slopes[-1]), 1)
    now = both(y)
    return lambda: float(worth @ (both(y) - now))


def implied_costs(
    equations: Equations, y: np.ndarray, objective: Objective
) -> np.ndarray:
    """The gain from one more trunk in each group, and then from one more sender in each machine.

    The equations must have arrays of their own.
    """
    gain, net, found = lagrangian(equations, y, objective), equations.net, []
    for group in net.groups:
        group["trunks"] += 1
        found.append(gain())
        group["trunks"] -= 1
    for node in (node for node in net.nodes if node["senders"]):
        before = node["senders"], node["markers"]
        node["senders"], node["markers"] = (
            before[0] + 1,
            before[1] + (before[0] == before[1]),
        )
        found.append(gain())
        node["senders"], node["markers"] = before
    return np.array(found)
